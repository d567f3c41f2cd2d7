"""Small builders of Plotly figures, as plain data. The colours are Okabe and Ito's."""

import html
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

from vazante.schemas.case import Floats
from vazante.tasks.money.risk import quantile

BLUE = "#0072b2"
ORANGE = "#e69f00"
GREEN = "#009e73"
RED = "#d55e00"
SKY = "#56b4e9"
PINK = "#cc79a7"
GREY = "#999999"
INK = "#222222"
PALETTE = (BLUE, ORANGE, GREEN, PINK, SKY, RED, INK, GREY)
DASHES = ("solid", "dash", "dot", "dashdot")
_FAINT = "33"  # after a colour, an opacity of 20 %
_LONGEST_LABEL = 32

Trace = dict[str, Any]
Chart = dict[str, Any]


def escaped(text: str) -> str:
    """Users' text as a label. Plotly would read tags in it."""
    return html.escape(text, quote=False)


def for_json(values: Iterable[Any]) -> list[Any]:
    """Dates as text, and numbers cut to nine digits to keep the page small."""

    def one(value: Any) -> Any:
        if isinstance(value, date):
            return value.isoformat()
        return value if value is None or isinstance(value, str) else float(f"{value:.9g}")

    return [one(value) for value in values]


def line(
    name: str, x: Iterable[Any], y: Iterable[Any], colour: str, dash: str = "solid", **more: Any
) -> Trace:
    """A line. Here and below, `more` holds further attributes of Plotly's trace."""
    return {
        "type": "scatter",
        "mode": "lines",
        "name": escaped(name),
        "x": for_json(x),
        "y": for_json(y),
        "line": {"color": colour, "width": 1.8, "dash": dash},
        **more,
    }


def area(name: str, x: Iterable[Any], y: Iterable[Any], colour: str, pattern: str = "") -> Trace:
    """A filled area, stacked on those before it in the chart."""
    return line(name, x, y, colour) | {
        "stackgroup": "all",
        "fillcolor": colour,
        "fillpattern": _hatching(pattern, colour),
        "line": {"width": 0, "color": colour},
    }


def bars(
    name: str, x: Iterable[Any], y: Iterable[Any], colour: str, pattern: str = "", **more: Any
) -> Trace:
    return {
        "type": "bar",
        "name": escaped(name),
        "x": for_json(x),
        "y": for_json(y),
        "marker": {"color": colour, "pattern": _hatching(pattern, colour)},
        **more,
    }


def _hatching(pattern: str, colour: str) -> dict[str, Any]:
    return {"shape": pattern, "fgcolor": "white", "bgcolor": colour, "solidity": 0.2}


def band(
    x: Sequence[Any], p10: Iterable[Any], p90: Iterable[Any], colour: str, legend: bool = True
) -> list[Trace]:
    """The shaded space between the 10th and 90th percentiles."""
    no_edge = {"line": {"width": 0, "color": colour}}
    shade = {"fill": "tonexty", "fillcolor": colour + _FAINT}
    return [
        line("P10", x, p10, colour, showlegend=False) | no_edge,
        line("P10–P90", x, p90, colour, showlegend=legend) | no_edge | shade,
    ]


def mean_in_band(
    name: str, x: Sequence[Any], values: Floats, weights: Floats, colour: str, dash: str = "solid"
) -> list[Trace]:
    """The mean of scenarios × days, inside its band where there are several scenarios."""
    mean = line(name, x, weights @ values, colour, dash)
    if len(weights) == 1:
        return [mean]
    p10, p90 = quantile(values, weights, 0.1), quantile(values, weights, 0.9)
    return [*band(x, p10, p90, colour, legend=dash == "solid"), mean]


def chart(
    key: str, title: str, traces: list[Trace], y_title: str = "", x_title: str = "", **layout: Any
) -> Chart:
    """A figure in the page's style, with `key` as its HTML id. `layout` adds to Plotly's."""
    style = {
        "height": 300,
        "margin": {"l": 10, "r": 14, "t": 10, "b": 10},
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1.0,
            "yanchor": "bottom",
            "traceorder": "normal",
        },
        "hovermode": "x unified",
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
    }
    axes = {
        "xaxis": _axis(x_title) | layout.get("xaxis", {}),
        "yaxis": _axis(y_title) | layout.get("yaxis", {}),
    }
    return {"key": key, "title": title, "data": traces, "layout": style | layout | axes}


def _axis(title: str) -> dict[str, Any]:
    return {
        "title": {"text": title, "standoff": 6},
        "automargin": True,
        "gridcolor": "#e6e6e6",
        "exponentformat": "none",
        "separatethousands": True,
    }


def ranking(
    key: str, title: str, names: Sequence[str], values: Sequence[float | None], unit: str
) -> Chart:
    """Horizontal bars, the first on top."""
    positions = list(range(len(names)))
    names_axis = {
        "tickvals": positions,
        "ticktext": [escaped(_shortened(name)) for name in names],
        "autorange": "reversed",
        "showgrid": False,
        "zeroline": False,
    }
    hover = {"hovertext": [escaped(name) for name in names], "hoverinfo": "x+text"}
    return chart(
        key,
        title,
        [bars(unit, values, positions, BLUE, orientation="h") | hover],
        x_title=unit,
        yaxis=names_axis,
        xaxis={"exponentformat": "B"},
        hovermode="closest",
        height=max(300, 70 + 18 * len(names)),
    )


def _shortened(name: str) -> str:
    """Its end is kept, since that is where the labels of a sweep differ."""
    return name if len(name) <= _LONGEST_LABEL else "…" + name[1 - _LONGEST_LABEL :]
