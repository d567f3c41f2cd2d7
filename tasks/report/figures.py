"""The charts of a run: water (the paper's Figs. 8-14), money, and curves."""

from collections.abc import Iterator
from itertools import cycle

import numpy as np
import polars as pl

from vazante.schemas.case import Floats
from vazante.tasks.heads.limits import by_group
from vazante.tasks.report import charts
from vazante.tasks.report.charts import (
    BLUE,
    DASHES,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PALETTE,
    RED,
    SKY,
    Chart,
    area,
    bars,
    chart,
    line,
    spread,
)
from vazante.tasks.report.gantt import calendar
from vazante.tasks.report.stored import Stored
from vazante.tasks.report.words import Words

_COSTLIEST = 12
_HILL_CHARTS = 8


def water_charts(run: Stored, w: Words) -> Iterator[Chart]:
    """The calendar comes first."""
    case, operation = run.case, run.table("operation")
    dates, weights = case.study.dates, case.weights

    def daily(column: str) -> Floats:
        return operation[column].cast(pl.Float64).to_numpy().reshape(len(weights), -1)

    def mean(column: str) -> Floats:
        return weights @ daily(column)

    inflow = spread(w("Inflow"), dates, daily("inflow_m3s"), weights, BLUE)
    capacity = [
        line(w("Capacity, all units"), dates, mean("full_capacity_m3s"), INK, "dot"),
        line(w("Capacity as planned"), dates, mean("capacity_m3s"), ORANGE),
    ]
    yield calendar(run, w, inflow + capacity)
    yield chart("inflow", w("Inflow"), inflow, "m³/s", yaxis={"rangemode": "tozero"})
    limits = by_group(case, run.table("hydraulics", "flow_limit_m3s"), "flow_limit_m3s")
    groups, traces = case.plant.groups, []
    for at, (group, colour, dash) in enumerate(zip(groups[:100], cycle(PALETTE), cycle(DASHES))):
        own = spread(group.name, dates, limits[:, :, at], weights, colour, dash)
        traces += own if len(groups) <= len(DASHES) else own[-1:]
    yield chart(
        "limits",
        w("Flow limit of a unit, by group"),
        traces,
        "m³/s",
        showlegend=len(groups) <= len(PALETTE),
    )
    avoidable = mean("avoidable_spill_m3s")
    water = [
        area(w("Turbined"), dates, mean("turbined_m3s"), SKY),
        area(w("Unavoidable spill"), dates, mean("spill_m3s") - avoidable, GREY, "."),
        area(w("Avoidable spill"), dates, avoidable, RED, "/"),
    ]
    yield chart("water", w("Turbined and spilled flow"), water, "m³/s")
    spill = spread(w("Avoidable spill"), dates, daily("avoidable_spill_m3s"), weights, RED)
    yield chart(
        "avoidable", w("Avoidable spill"), spill, "m³/s", yaxis={"rangemode": "nonnegative"}
    )
    units = [
        area(w("Running"), dates, mean("units_running"), SKY),
        area(w("In maintenance"), dates, mean("units_out"), RED, "/"),
        area(w("Idle"), dates, mean("units_idle"), "#cccccc"),
    ]
    yield chart("units", w("Units"), units)
    yield from _crews(run, w)


def _crews(run: Stored, w: Words) -> Iterator[Chart]:
    study, tasks = run.case.study, {task.task: task for task in run.case.tasks}
    rows = run.table("schedule").filter("listed").select("task", "start", "end").rows()
    for at, crew in enumerate(dict.fromkeys(crew.name for crew in study.rules.crews)):
        load = np.zeros(study.days)
        for name, start, end in rows:
            if tasks[name].crew == crew:
                load[max(study.day_of(start), 0) : max(study.day_of(end) + 1, 0)] += tasks[
                    name
                ].crew_size
        size = [study.rules.crew_size(crew, day) for day in study.dates]
        traces = [
            line(w("At work"), study.dates, load, GREEN, fill="tozeroy"),
            line(w("At hand"), study.dates, size, INK, "dot"),
        ]
        for trace in traces:
            trace["line"]["shape"] = "hv"
        yield chart(f"crew-{at}", w("Crew load: {crew}", crew=crew), traces)


def money_charts(run: Stored, w: Words) -> Iterator[Chart]:
    case, outcomes = run.case, run.table("outcomes")
    hours = (
        run.table("penalties", "scenario", "date", "kind", "penalized_hours")
        .filter(pl.col("penalized_hours") > 0)
        .join(case.scenarios, on="scenario")
        .group_by("kind", month=pl.col("date").dt.month_start())
        .agg(hours=pl.col("penalized_hours").dot("weight"))
    )
    months, traces = sorted({day.replace(day=1) for day in case.study.dates}), []
    for kind, colour, pattern in (("scheduled", RED, ""), ("forced", INK, "/")):
        own = dict(hours.filter(kind=kind).select("month", "hours").iter_rows())
        if own or kind == "scheduled":
            traces.append(
                bars(
                    w(kind),
                    months,
                    [own.get(m, 0) for m in months],
                    colour,
                    pattern,
                    xperiod="M1",
                    xperiodalignment="middle",
                    xhoverformat="%b %Y",
                )
            )
    yield chart(
        "hours",
        w("Penalized hours by month"),
        traces,
        w("unit-hours"),
        barmode="stack",
        yaxis={"rangemode": "nonnegative"},
    )
    ahead = run.table("projection")
    x = ahead["month"].to_list()
    traces = [
        line("1", x, np.ones(len(x)), INK, "dot"),
        line(w("Mean"), x, ahead["afa_mean"], BLUE),
    ]
    if len(outcomes) > 1:
        traces = [
            *charts.band(x, ahead["afa_p10"], ahead["afa_p90"], BLUE),
            *traces,
            line("P50", x, ahead["afa_p50"], BLUE, "dash"),
        ]
    yield chart(
        "afa",
        w("AFA over five years"),
        traces,
        yaxis={"hoverformat": ".6f"},
        xaxis={"hoverformat": "%b %Y"},
    )
    column, unit = ("cost_brl", "R$") if case.prices.height else ("penalized_mwh", "MWh")
    if len(outcomes) > 1:
        values = outcomes[column].to_numpy()
        chance, edges = np.histogram(
            values, 20, (values.min(), values.max() + 1), weights=case.weights
        )
        traces = [bars(w("Chance"), (edges[1:] + edges[:-1]) / 2, 100 * chance, BLUE)]
        yield chart(
            "spread",
            w("Spread of the cost"),
            traces,
            "%",
            unit,
            bargap=0.05,
            xaxis={"exponentformat": "B"},
        )
    costs = (
        run.table("task_costs")
        .filter(pl.col(column) > 0)
        .sort(column, descending=True)
        .head(_COSTLIEST)
    )
    if costs.height:
        yield charts.ranking(
            "costliest",
            w("Costliest tasks"),
            costs["task"].to_list(),
            costs[column].to_list(),
            unit,
        )


def curve_charts(run: Stored, w: Words) -> Iterator[Chart]:
    curves = run.table("curves")
    grid, points = curves.filter(pl.col("measured").is_null()), curves.drop_nulls("measured")
    dots = {"mode": "markers", "marker": {"color": INK, "size": 5}}
    for name, title, axis in (("tailrace", "Tailrace", "m³/s"), ("forebay", "Forebay", "hm³")):
        if (fit := grid.filter(curve=name)).height:
            own = points.filter(curve=name)
            traces = [line(w("Curve"), fit["x"], fit["fitted"], BLUE)]
            traces += [line(w("Measured"), own["x"], own["measured"], INK) | dots] * bool(
                own.height
            )
            yield chart(name, w(title), traces, "m", axis, hovermode="closest")
    hills = grid.filter(curve="hill_chart").group_by("unit_group", maintain_order=True)
    for at, ((group,), fit) in zip(range(_HILL_CHARTS), hills, strict=False):
        own = points.filter(unit_group=group)
        surface = {
            "type": "contour",
            "name": w("Efficiency"),
            **{
                key: charts.plain(fit[column])
                for key, column in zip("xyz", ("x", "flow_m3s", "fitted"), strict=True)
            },
            "colorscale": "Cividis",
            "contours": {"showlabels": True},
            "showscale": False,
        }
        measured = line(w("Measured"), own["x"], own["flow_m3s"], INK) | dots
        measured["marker"] = {"color": "white", "size": 5, "line": {"color": INK, "width": 1}}
        yield chart(
            f"hill-{at}",
            w("Hill chart: {group}", group=group),
            [surface, measured],
            "m³/s",
            w("Net head (m)"),
            hovermode="closest",
        )
