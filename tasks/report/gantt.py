"""The calendar as a Gantt chart, on one time axis with the river (the paper's Fig. 15)."""

import math
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np

from vazante.schemas.case import Case, midnight
from vazante.schemas.text import cut_to, visible
from vazante.tasks.report import charts
from vazante.tasks.report.charts import BLUE, GREEN, INK, PINK, RED, SKY, Chart, Trace, escaped
from vazante.tasks.report.lanes import Lanes
from vazante.tasks.report.own_columns import own_lines
from vazante.tasks.report.stored import Row, Stored, has_several_plants, task_of_rows, task_rows
from vazante.tasks.report.words import Words
from vazante.tasks.report.work import crews_of, length_of, work_statuses

_LANE_PX = 14  # each unit has a lane
_RIVER_PX = 170
_SHORT_MS = 86_400_000  # a day
_MOST_OWN_LINES, _LONGEST_LINE = 6, 80  # in a hover text
_MOST_MARGIN = 0.25  # of the days costed: how far the axis reaches past them, to show work there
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


class _Mark(NamedTuple):
    """A symbol on the bars of some tasks, and its name in the legend."""

    name: str
    tasks: set[str]
    symbol: str
    position: float  # along the bar, from 0 to 1


class _Period(NamedTuple):
    """From one moment up to another."""

    start: datetime
    end: datetime


def calendar(run: Stored, w: Words, river: list[Trace]) -> Chart:
    """A lane of outages for each unit that has any, under the lines of `river`."""
    case, statuses, task_of = run.case, work_statuses(run, w), task_of_rows(run)
    presumed = {task.task for task in case.tasks if task.presumed}
    rows: list[Row] = [
        row
        | {
            "work": task_of(row),
            "status": statuses.get(row["task"]),
            "presumed": row["task"] in presumed,
        }
        for row in task_rows(run).to_dicts()
    ]
    lanes = Lanes(case, rows, w)
    outages = [_bars(layer, lanes, w) for layer in _layers(case, rows, w) if layer.rows]
    shown = _days_shown(case, rows)
    marks = [_marks(mark, rows, lanes, shown) for mark in _kinds_of_mark(case, w) if mark.tasks]
    several_plants = has_several_plants(run)
    return charts.chart(
        "calendar",
        w("Calendar and generation") if several_plants else w("Calendar, river and capacity"),
        [*outages, *marks, *(trace | {"yaxis": "y2"} for trace in river), _LOWER_AXIS],
        **_layout(lanes, shown, "MW" if several_plants else "m³/s"),
        shapes=[*_shapes(case, shown, w), *map(_heading_band, lanes.headings)],
    )


def _layers(case: Case, rows: list[Row], w: Words) -> list[_Layer]:
    """The schedule and the known outages, sorted into layers from the back to the front."""
    free_ranges = [
        row
        | {
            "start_time": midnight(row["free_from"]),
            "end_time": midnight(row["work"].end(row["free_to"])) + timedelta(1),
        }
        for row in rows
        if row["free_from"] != row["free_to"]
    ]
    nested_tasks = {task.task for task in case.tasks if task.during}
    nested = [row for row in rows if row["task"] in nested_tasks and row["unit"]]
    outer = [row for row in rows if row["task"] not in nested_tasks and row["unit"]]
    threshold = _least_of_costliest([row["penalized_mwh"] or 0 for row in rows])
    unpenalized = [row for row in outer if not row["penalized_mwh"]]
    penalized = [row for row in outer if row["penalized_mwh"]]
    cheaper = [row for row in penalized if row["penalized_mwh"] < threshold]
    costliest = [row for row in penalized if row["penalized_mwh"] >= threshold]
    return [
        _Layer(w("Free range"), free_ranges, "#b5b5b5", thickness=0.2, hover=False),
        _Layer(w("Known outage"), case.outages.to_dicts(), "#666666", pattern="x"),
        _Layer(w("No penalty") if case.plant.has_guarantee else w("Outage"), unpenalized, SKY),
        _Layer(w("Some hours penalized"), cheaper, BLUE),
        _Layer(w("Costliest: half of the penalty"), costliest, RED, pattern="/"),
        _Layer(w("Takes no unit out"), [row for row in rows if not row["unit"]], PINK),
        _Layer(w("Nested work"), nested, INK, thickness=0.36),
    ]


def _least_of_costliest(penalties: list[float]) -> float:
    """The least penalty among the largest ones that together make half of the total."""
    if not penalties:
        return 0.0
    descending = np.sort(penalties)[::-1]
    reaches_half = descending.cumsum() >= descending.sum() / 2
    return float(descending[reaches_half.argmax()])


def _bars(layer: _Layer, lanes: Lanes, w: Words) -> Trace:
    """A bar for each unit of each outage."""
    placed: list[Row] = [row | {"lane": lane} for row in layer.rows for lane in lanes.of(row)]
    milliseconds = [(row["end_time"] - row["start_time"]).total_seconds() * 1000 for row in placed]
    trace = charts.bars(
        layer.name, [], [row["lane"] for row in placed], layer.colour, layer.pattern
    )
    # A white edge parts neighbours, but would leave nothing of a short bar.
    edges = [layer.colour if each <= _SHORT_MS else "white" for each in milliseconds]
    trace["marker"]["line"] = {"color": edges, "width": 0.7}
    trace["marker"]["opacity"] = [0.5 if row.get("presumed") else 1 for row in placed]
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
        escaped(row["unit"] or w("no unit")),
        w.span(row["start_time"].date(), last_day),
    ]
    if task := row.get("work"):
        if task.hours or task.calendar:
            lines.append(f"{w('Days')}: {length_of(task, row['days'], w)}")
        more = [f"{w('Crew')}: {crews_of(task)}"] if task.crews else []
        more += own_lines(task)[:_MOST_OWN_LINES]
        lines += [escaped(cut_to(_LONGEST_LINE, visible(line))) for line in more]
    if row.get("status"):
        lines.append(row["status"])
    if row.get("penalized_mwh") is not None:
        lines.append(f"{w.money(row['cost_brl'])}, {w.number(row['penalized_mwh'])} MWh")
    if row.get("free_from"):
        lines.append(f"{w('Free range')}: {w.span(row['free_from'], row['free_to'])}")
    return "<br>".join(lines)


def _kinds_of_mark(case: Case, w: Words) -> list[_Mark]:
    presumed = {task.task for task in case.tasks if task.presumed}
    pinned = {task.task for task in case.tasks if task.state == "pinned"}
    carried = {task.task for task in case.tasks if task.carried}
    return [
        _Mark(w("Presumed, not reported"), presumed, "circle", position=0.5),
        _Mark(w("Pinned start"), pinned, "diamond", position=0),
        _Mark(w("Carried over"), carried, "triangle-right", position=1),
    ]


def _marks(mark: _Mark, rows: list[Row], lanes: Lanes, shown: _Period) -> Trace:
    """The symbol on each of those tasks' bars, within the part of the bar that is shown."""
    x, y = [], []
    for row in rows:
        start, end = max(row["start_time"], shown.start), min(row["end_time"], shown.end)
        if row["task"] in mark.tasks and start < end:
            for lane in lanes.of(row):
                x.append(start + (end - start) * mark.position)
                y.append(lane)
    outline = {"color": INK, "width": 1.3}
    return {
        "type": "scatter",
        "mode": "markers",
        "name": mark.name,
        "x": charts.for_json(x),
        "y": y,
        "marker": {"symbol": mark.symbol, "size": 8, "color": "white", "line": outline},
        "cliponaxis": False,
        "hoverinfo": "skip",
    }


def _days_shown(case: Case, rows: list[Row]) -> _Period:
    """The horizon and its tail, widened towards the work and the as-of date outside them."""
    study = case.study
    start, end = midnight(study.start), midnight(study.last_day) + timedelta(1)
    margin = timedelta(math.ceil(study.days * _MOST_MARGIN))
    moments = [start, end, *(row[key] for row in rows for key in ("start_time", "end_time"))]
    if case.as_of:
        moments.append(midnight(case.as_of))
    return _Period(max(min(moments), start - margin), min(max(moments), end + margin))


def _layout(lanes: Lanes, shown: _Period, upper_unit: str) -> dict[str, Any]:
    """The river on top and the lanes below, each with the dates under it."""
    height = _RIVER_PX + 140 + _LANE_PX * max(len(lanes.labels), 5)
    river_bottom = 1 - _RIVER_PX / (height - 100)  # as a share of the plot, margins aside
    return {
        "height": height,
        "barmode": "overlay",
        "hovermode": "closest",
        "xaxis": {"type": "date", "range": charts.for_json(shown), "anchor": "y2"},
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
            "domain": [0, river_bottom - 50 / height],
            "range": [len(lanes.labels) - 0.4, -0.6],
            "showgrid": False,
            "zeroline": False,
            "tickvals": list(range(len(lanes.labels))),
            "ticktext": [
                f"<b>{escaped(label[:24])}</b>" if lane in lanes.headings else escaped(label[:24])
                for lane, label in enumerate(lanes.labels)
            ],
            "tickfont": {"size": 10},
        },
        "yaxis2": {
            "domain": [river_bottom, 1],
            "title": {"text": upper_unit},
            "rangemode": "tozero",
            "automargin": True,
            "exponentformat": "none",
            "separatethousands": True,
        },
    }


def _shapes(case: Case, shown: _Period, w: Words) -> list[dict[str, Any]]:
    """Shading on the tail and on days that are not costed, and a line on the as-of date."""
    study = case.study
    tail = _Period(midnight(study.end) + timedelta(1), midnight(study.last_day) + timedelta(1))
    uncosted = [_Period(shown.start, midnight(study.start)), _Period(tail.end, shown.end)]
    shade = {"type": "rect", "layer": "below", "line": {"width": 0}}
    shapes = []
    if study.tail_days:
        shapes.append(_upright(tail, w("Tail, costed too")) | shade | {"fillcolor": "#fbf0d4"})
    for number, period in enumerate(each for each in uncosted if each.start < each.end):
        style = shade | {"fillcolor": "#ececec", "showlegend": number == 0}
        shapes.append(_upright(period, w("Outside the horizon")) | style)
    if case.as_of:
        moment, name = midnight(case.as_of), w("As of {day}", day=w.day(case.as_of))
        line = {"type": "line", "line": {"color": GREEN, "dash": "dash", "width": 2}}
        shapes.append(_upright(_Period(moment, moment), name) | line)
    return shapes


def _heading_band(lane: int) -> dict[str, Any]:
    """The strip that parts one plant's lanes from those above."""
    place = {"xref": "paper", "x0": 0, "x1": 1, "y0": lane - 0.4, "y1": lane + 0.4}
    return place | {"type": "rect", "layer": "below", "line": {"width": 0}, "fillcolor": "#dfe6ec"}


def _upright(period: _Period, name: str) -> dict[str, Any]:
    """A shape of the chart's whole height, with its name in the legend."""
    x0, x1 = charts.for_json(period)
    return {"x0": x0, "x1": x1, "y0": 0, "y1": 1, "yref": "paper", "name": name, "showlegend": True}
