"""The calendar as a Gantt chart, on one time axis with the river (the paper's Fig. 15)."""

from datetime import timedelta
from typing import Any

import numpy as np

from vazante.schemas.case import midnight
from vazante.tasks.report import charts
from vazante.tasks.report.charts import Chart, Trace, text
from vazante.tasks.report.stored import Stored, task_rows
from vazante.tasks.report.words import Words

_ROW_PX, _RIVER_PX = 14, 170
_LOWER_AXIS = {"type": "scatter", "xaxis": "x2", "x": [None], "y": [None], "showlegend": False}
Row = dict[str, Any]


def _hover(row: Row, w: Words) -> str:
    last = (row["end_time"] - timedelta(microseconds=1)).date()
    lines = [
        f"<b>{text(row['task'])}</b>",
        text(row["unit"]),
        w.span(row["start_time"].date(), last),
    ]
    if row.get("penalized_mwh") is not None:
        lines.append(f"{w.money(row['cost_brl'])}, {w.number(row['penalized_mwh'])} MWh")
    if row.get("free_from"):
        lines.append(f"{w('Free range')}: {w.span(row['free_from'], row['free_to'])}")
    return "<br>".join(lines)


def _spans(
    name: str, rows: list[Row], places: dict[str, int], colour: str, pattern: str, w: Words
) -> Trace:
    each = [(row, places[unit]) for row in rows for unit in row["unit"].split("+")]
    lengths = [(row["end_time"] - row["start_time"]).total_seconds() * 1000 for row, _ in each]
    trace = charts.bars(name, [], [place for _, place in each], colour, pattern, orientation="h")
    trace["marker"]["line"] = {"color": "white", "width": 0.7}
    return trace | {
        "x": lengths,
        "base": [row["start_time"].isoformat() for row, _ in each],
        "width": [row.get("width", 0.78) for row, _ in each],
        "hovertext": [_hover(row, w) for row, _ in each],
        "hoverinfo": "text",
    }


def calendar(run: Stored, w: Words, river: list[Trace]) -> Chart:
    case, rows = run.case, task_rows(run).to_dicts()
    nested = {task.task for task in case.tasks if task.during}
    busy = {unit for row in rows for unit in row["unit"].split("+")} | set(case.outages["unit"])
    places = {unit: at for at, unit in enumerate(u for u in case.plant.units if u in busy)}
    ranges = [
        row
        | {
            "start_time": midnight(row["free_from"]),
            "end_time": midnight(row["free_to"]) + timedelta(row["days"]),
            "width": 0.2,
        }
        for row in rows
        if row["free_from"] != row["free_to"]
    ]
    outer = [row for row in rows if row["task"] not in nested]
    penalties = np.sort([row["penalized_mwh"] for row in rows])[::-1]
    dear = penalties[(penalties.cumsum() >= penalties.sum() / 2).argmax()]
    groups = (
        (w("Free range"), ranges, "#b5b5b5", ""),
        (w("Known outage"), case.outages.to_dicts(), "#666666", "x"),
        (w("No penalty"), [row for row in outer if not row["penalized_mwh"]], charts.SKY, ""),
        (
            w("Some hours penalized"),
            [row for row in outer if 0 < row["penalized_mwh"] < dear],
            charts.BLUE,
            "",
        ),
        (
            w("Costliest: half of the penalty"),
            [row for row in outer if 0 < row["penalized_mwh"] >= dear],
            charts.RED,
            "/",
        ),
        (
            w("Nested work"),
            [row | {"width": 0.36} for row in rows if row["task"] in nested],
            charts.INK,
            "",
        ),
    )
    traces = [
        _spans(name, own, places, colour, pattern, w)
        for name, own, colour, pattern in groups
        if own
    ]
    if ranges:
        traces[0] |= {"hoverinfo": "skip", "hovertext": None}
    height = _RIVER_PX + 110 + _ROW_PX * max(len(places), 5)
    split = 1 - _RIVER_PX / (height - 90)
    horizon = charts.plain([case.study.start, case.study.end + timedelta(1)])
    today = [] if not run.row["as_of"] else [run.row["as_of"].isoformat()]
    return charts.chart(
        "calendar",
        w("Calendar, river and capacity"),
        traces + [trace | {"yaxis": "y2"} for trace in river] + [_LOWER_AXIS],
        height=height,
        barmode="overlay",
        hovermode="closest",
        xaxis={"type": "date", "range": horizon, "anchor": "y2"},
        xaxis2={
            "type": "date",
            "matches": "x",
            "overlaying": "x",
            "tickmode": "auto",  # by default it would copy the places of ticks, a day off
            "anchor": "y",
            "showgrid": False,
            "automargin": True,
        },
        yaxis={
            "domain": [0, split - 30 / height],
            "range": [len(places) - 0.4, -0.6],
            "showgrid": False,
            "zeroline": False,
            "tickvals": list(places.values()),
            "ticktext": [text(unit[:24]) for unit in places],
            "tickfont": {"size": 10},
        },
        yaxis2={
            "domain": [split, 1],
            "title": {"text": "m³/s"},
            "rangemode": "tozero",
            "automargin": True,
            "exponentformat": "none",
            "separatethousands": True,
        },
        shapes=[
            {
                "type": "line",
                "x0": x,
                "x1": x,
                "y0": 0,
                "y1": 1,
                "yref": "paper",
                "line": {"dash": "dot", "width": 1.5},
            }
            for x in today
        ],
    )
