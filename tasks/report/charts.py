"""Small builders of Plotly figures, as plain data. The colours are Okabe and Ito's."""

import html
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

import numpy as np

from vazante.schemas.case import Floats
from vazante.tasks.money.risk import quantile

BLUE, ORANGE, GREEN, RED, SKY, PINK, GREY, INK = (
    "#0072b2", "#e69f00", "#009e73", "#d55e00", "#56b4e9", "#cc79a7", "#999999", "#222222",
)  # fmt: skip
PALETTE = (BLUE, ORANGE, GREEN, PINK, SKY, RED, INK, GREY)
DASHES = ("solid", "dash", "dot", "dashdot")
Trace = dict[str, Any]
Chart = dict[str, Any]


def text(value: object) -> str:
    """Plotly reads tags in labels, so users' names are escaped."""
    return html.escape(str(value), quote=False)


def plain(values: Iterable[Any]) -> list[Any]:
    def one(value: Any) -> Any:
        if isinstance(value, date):
            return value.isoformat()
        return value if value is None or isinstance(value, str) else float(f"{value:.9g}")

    return [one(value) for value in values]


def line(
    name: str, x: Iterable[Any], y: Iterable[Any], colour: str, dash: str = "solid", **more: Any
) -> Trace:
    style = {"color": colour, "width": 1.8, "dash": dash}
    return {
        "type": "scatter",
        "mode": "lines",
        "name": text(name),
        "x": plain(x),
        "y": plain(y),
        "line": style,
    } | more


def area(name: str, x: Iterable[Any], y: Iterable[Any], colour: str, pattern: str = "") -> Trace:
    fill = {"shape": pattern, "fgcolor": "white", "bgcolor": colour, "solidity": 0.2}
    return line(
        name,
        x,
        y,
        colour,
        stackgroup="all",
        fillcolor=colour,
        fillpattern=fill,
        line={"width": 0, "color": colour},
    )


def bars(
    name: str, x: Iterable[Any], y: Iterable[Any], colour: str, pattern: str = "", **more: Any
) -> Trace:
    marker = {
        "color": colour,
        "pattern": {"shape": pattern, "fgcolor": "white", "bgcolor": colour, "solidity": 0.2},
    }
    return {
        "type": "bar",
        "name": text(name),
        "x": plain(x),
        "y": plain(y),
        "marker": marker,
    } | more


def band(
    x: Sequence[Any], low: Iterable[Any], high: Iterable[Any], colour: str, legend: bool = True
) -> list[Trace]:
    edge = {"line": {"width": 0, "color": colour}}
    return [
        line("P10", x, low, colour, showlegend=False) | edge,
        line("P10–P90", x, high, colour, fill="tonexty", fillcolor=colour + "33", showlegend=legend)
        | edge,
    ]


def spread(
    name: str, x: Sequence[Any], values: Floats, weights: Floats, colour: str, dash: str = "solid"
) -> list[Trace]:
    """The mean of scenarios × days, inside its band where there are several scenarios."""
    mean = line(name, x, weights @ values, colour, dash)
    if len(weights) == 1:
        return [mean]
    low, high = (quantile(values, weights, level) for level in (0.1, 0.9))
    return [*band(x, low, high, colour, legend=dash == "solid"), mean]


def chart(
    key: str, title: str, traces: list[Trace], y_title: str = "", x_title: str = "", **layout: Any
) -> Chart:
    axes = {
        name: {
            "title": {"text": label, "standoff": 6},
            "automargin": True,
            "gridcolor": "#e6e6e6",
            "exponentformat": "none",
            "separatethousands": True,
        }
        | layout.pop(name, {})
        for name, label in (("xaxis", x_title), ("yaxis", y_title))
    }
    base = {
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
    return {"key": key, "title": title, "data": traces, "layout": base | axes | layout}


def ranking(
    key: str, title: str, names: Sequence[str], values: Sequence[float | None], unit: str
) -> Chart:
    """Horizontal bars, the first on top."""
    places = np.arange(len(names))
    labels = [text(name if len(name) <= 32 else "…" + name[-31:]) for name in names]
    ticks = {
        "tickvals": places.tolist(),
        "ticktext": labels,
        "autorange": "reversed",
        "showgrid": False,
        "zeroline": False,
    }
    trace = bars(
        unit,
        values,
        places,
        BLUE,
        orientation="h",
        hovertext=[text(n) for n in names],
        hoverinfo="x+text",
    )
    return chart(
        key,
        title,
        [trace],
        x_title=unit,
        yaxis=ticks,
        xaxis={"exponentformat": "B"},
        hovermode="closest",
        height=max(300, 70 + 18 * len(names)),
    )
