"""The calendar as a Gantt chart, on one time axis with the river (the paper's Fig. 15)."""

from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np

from vazante.schemas.case import Case, midnight
from vazante.schemas.study import Study
from vazante.tasks.report import charts
from vazante.tasks.report.charts import BLUE, INK, RED, SKY, Chart, Trace, escaped
from vazante.tasks.report.stored import Row, Stored, task_rows
from vazante.tasks.report.words import Words

_LANE_PX = 14  # each unit has a lane
_RIVER_PX = 170
# Plotly draws an axis only if a trace uses it, and the dates under the lanes need theirs.
_LOWER_AXIS = {"type": "scatter", "xaxis": "x2", "x": [None], "y": [None], "showlegend": False}


class _Layer(NamedTuple):
    """Outages that are drawn alike, under one name in the legend."""

    name: str
    rows: list[Row]
    colour: str
    pattern: str = ""
    thickness: float = 0.78  # as a share of a lane
    hover: bool = True


def calendar(run: Stored, w: Words, river: list[Trace]) -> Chart:
    """A lane of outages for each unit that has any, under the lines of `river`."""
    case, rows = run.case, task_rows(run).to_dicts()
    busy = {unit for row in rows for unit in row["unit"].split("+")} | set(case.outages["unit"])
    units = [unit for unit in case.plant.units if unit in busy]
    lanes = {unit: lane for lane, unit in enumerate(units)}
    outages = [_bars(layer, lanes, w) for layer in _layers(case, rows, w) if layer.rows]
    return charts.chart(
        "calendar",
        w("Calendar, river and capacity"),
        [*outages, *(trace | {"yaxis": "y2"} for trace in river), _LOWER_AXIS],
        **_layout(case.study, lanes, run.row["as_of"]),
    )


def _layers(case: Case, rows: list[Row], w: Words) -> list[_Layer]:
    """The schedule and the known outages, sorted into layers from the back to the front."""
    free_ranges = [
        row
        | {
            "start_time": midnight(row["free_from"]),
            "end_time": midnight(row["free_to"]) + timedelta(row["days"]),
        }
        for row in rows
        if row["free_from"] != row["free_to"]
    ]
    nested_tasks = {task.task for task in case.tasks if task.during}
    nested = [row for row in rows if row["task"] in nested_tasks]
    outer = [row for row in rows if row["task"] not in nested_tasks]
    threshold = _least_of_costliest([row["penalized_mwh"] for row in rows])
    unpenalized = [row for row in outer if not row["penalized_mwh"]]
    penalized = [row for row in outer if row["penalized_mwh"]]
    cheaper = [row for row in penalized if row["penalized_mwh"] < threshold]
    costliest = [row for row in penalized if row["penalized_mwh"] >= threshold]
    return [
        _Layer(w("Free range"), free_ranges, "#b5b5b5", thickness=0.2, hover=False),
        _Layer(w("Known outage"), case.outages.to_dicts(), "#666666", pattern="x"),
        _Layer(w("No penalty"), unpenalized, SKY),
        _Layer(w("Some hours penalized"), cheaper, BLUE),
        _Layer(w("Costliest: half of the penalty"), costliest, RED, pattern="/"),
        _Layer(w("Nested work"), nested, INK, thickness=0.36),
    ]


def _least_of_costliest(penalties: list[float]) -> float:
    """The least penalty among the largest ones that together make half of the total."""
    if not penalties:
        return 0.0
    descending = np.sort(penalties)[::-1]
    reaches_half = descending.cumsum() >= descending.sum() / 2
    return float(descending[reaches_half.argmax()])


def _bars(layer: _Layer, lanes: dict[str, int], w: Words) -> Trace:
    """A bar for each unit of each outage."""
    placed: list[Row] = [
        row | {"lane": lanes[unit]} for row in layer.rows for unit in row["unit"].split("+")
    ]
    milliseconds = [(row["end_time"] - row["start_time"]).total_seconds() * 1000 for row in placed]
    trace = charts.bars(
        layer.name, [], [row["lane"] for row in placed], layer.colour, layer.pattern
    )
    trace["marker"]["line"] = {"color": "white", "width": 0.7}
    return trace | {
        "orientation": "h",
        "x": milliseconds,  # given here, since `bars` would round them
        "base": [row["start_time"].isoformat() for row in placed],
        "width": [layer.thickness] * len(placed),
        "hovertext": [_hover_text(row, w) for row in placed] if layer.hover else None,
        "hoverinfo": "text" if layer.hover else "skip",
    }


def _hover_text(row: Row, w: Words) -> str:
    """An outage's name, units and dates; for a task, also its cost and free range."""
    last_day = (row["end_time"] - timedelta(microseconds=1)).date()
    lines = [
        f"<b>{escaped(row['task'])}</b>",
        escaped(row["unit"]),
        w.span(row["start_time"].date(), last_day),
    ]
    if row.get("penalized_mwh") is not None:
        lines.append(f"{w.money(row['cost_brl'])}, {w.number(row['penalized_mwh'])} MWh")
    if row.get("free_from"):
        lines.append(f"{w('Free range')}: {w.span(row['free_from'], row['free_to'])}")
    return "<br>".join(lines)


def _layout(study: Study, lanes: dict[str, int], as_of: date | None) -> dict[str, Any]:
    """The river on top and the lanes below, each with the dates under it."""
    height = _RIVER_PX + 110 + _LANE_PX * max(len(lanes), 5)
    river_bottom = 1 - _RIVER_PX / (height - 90)  # as a share of the plot, margins aside
    horizon = charts.for_json([study.start, study.end + timedelta(1)])
    return {
        "height": height,
        "barmode": "overlay",
        "hovermode": "closest",
        "xaxis": {"type": "date", "range": horizon, "anchor": "y2"},
        "xaxis2": {
            "type": "date",
            "matches": "x",
            "overlaying": "x",
            "tickmode": "auto",  # by default it would copy the places of ticks, a day off
            "anchor": "y",
            "showgrid": False,
            "automargin": True,
        },
        "yaxis": {
            "domain": [0, river_bottom - 30 / height],
            "range": [len(lanes) - 0.4, -0.6],
            "showgrid": False,
            "zeroline": False,
            "tickvals": list(lanes.values()),
            "ticktext": [escaped(unit[:24]) for unit in lanes],
            "tickfont": {"size": 10},
        },
        "yaxis2": {
            "domain": [river_bottom, 1],
            "title": {"text": "m³/s"},
            "rangemode": "tozero",
            "automargin": True,
            "exponentformat": "none",
            "separatethousands": True,
        },
        "shapes": [_vertical_line(as_of)] if as_of else [],
    }


def _vertical_line(day: date) -> dict[str, Any]:
    return {
        "type": "line",
        "x0": day.isoformat(),
        "x1": day.isoformat(),
        "y0": 0,
        "y1": 1,
        "yref": "paper",
        "line": {"dash": "dot", "width": 1.5},
    }
