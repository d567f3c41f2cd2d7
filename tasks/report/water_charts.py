"""The charts of a run's water, units and crews, day by day (the paper's Figs. 8-14)."""

from itertools import cycle

import polars as pl

from vazante.schemas.case import Floats
from vazante.tasks.heads.limits import by_group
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
    Trace,
    area,
    chart,
    line,
    mean_in_band,
)
from vazante.tasks.report.crew_load import CrewDay, daily_load
from vazante.tasks.report.stored import Stored
from vazante.tasks.report.words import Words

_MOST_GROUPS = 100


class WaterCharts:
    """Draws from one plant's `operation` table, which it reads once."""

    def __init__(self, run: Stored, w: Words, is_routed: bool) -> None:
        self.run, self.w = run, w
        self.is_routed = is_routed  # if so, a day's avoidable spill may be negative
        self.operation = run.table("operation")
        self.dates, self.weights = run.case.study.dates, run.case.weights

    def river_and_capacity(self) -> list[Trace]:
        """The lines that stand above the calendar."""
        w = self.w
        return [
            *self._inflow_traces(),
            line(w("Capacity, all units"), self.dates, self._mean("full_capacity_m3s"), INK, "dot"),
            line(w("Capacity as planned"), self.dates, self._mean("capacity_m3s"), ORANGE),
        ]

    def charts(self) -> list[Chart]:
        return [self._inflow(), self.flow_limits(), *self.uses()]

    def uses(self) -> list[Chart]:
        """What becomes of the water, and of the units."""
        return [self._turbined_and_spilled(), self._avoidable_spill(), self._units()]

    def inflow_and_capacity(self) -> Chart:
        title, traces = self.w("Inflow and capacity"), self.river_and_capacity()
        return chart("inflow", title, traces, "m³/s", yaxis={"rangemode": "tozero"})

    def _daily(self, column: str) -> Floats:
        """A column of `operation`, as scenarios × days."""
        return self.operation[column].cast(pl.Float64).to_numpy().reshape(len(self.weights), -1)

    def _mean(self, column: str) -> Floats:
        return self.weights @ self._daily(column)

    def _inflow_traces(self) -> list[Trace]:
        w = self.w
        return mean_in_band(w("Inflow"), self.dates, self._daily("inflow_m3s"), self.weights, BLUE)

    def _inflow(self) -> Chart:
        w, traces = self.w, self._inflow_traces()
        return chart("inflow", w("Inflow"), traces, "m³/s", yaxis={"rangemode": "tozero"})

    def flow_limits(self) -> Chart:
        w, case = self.w, self.run.case
        groups = case.plant.groups
        limits = by_group(case, self.run.table("hydraulics", "flow_limit_m3s"), "flow_limit_m3s")
        styled = zip(groups[:_MOST_GROUPS], cycle(PALETTE), cycle(DASHES))
        traces = []
        for index, (group, colour, dash) in enumerate(styled):
            own = limits[:, :, index]
            if len(groups) <= len(DASHES):
                traces += mean_in_band(group.name, self.dates, own, self.weights, colour, dash)
            else:  # so many bands would hide one another
                traces.append(line(group.name, self.dates, self.weights @ own, colour, dash))
        title = w("Flow limit of a unit, by group")
        return chart("limits", title, traces, "m³/s", showlegend=len(groups) <= len(PALETTE))

    def _turbined_and_spilled(self) -> Chart:
        w, avoidable = self.w, self._mean("avoidable_spill_m3s")
        unavoidable = self._mean("spill_m3s") - avoidable
        traces = [area(w("Turbined"), self.dates, self._mean("turbined_m3s"), SKY)]
        if self.is_routed:
            traces.append(area(w("Spilled"), self.dates, self._mean("spill_m3s"), GREY, "."))
        else:
            traces.append(area(w("Unavoidable spill"), self.dates, unavoidable, GREY, "."))
            traces.append(area(w("Avoidable spill"), self.dates, avoidable, RED, "/"))
        return chart("water", w("Turbined and spilled flow"), traces, "m³/s")

    def _avoidable_spill(self) -> Chart:
        w, spill = self.w, self._daily("avoidable_spill_m3s")
        title = w("Avoidable spill")
        traces = mean_in_band(title, self.dates, spill, self.weights, RED)
        axis = {"rangemode": "tozero" if self.is_routed else "nonnegative"}
        return chart("avoidable", title, traces, "m³/s", yaxis=axis)

    def _units(self) -> Chart:
        w = self.w
        traces = [
            area(w("Running"), self.dates, self._mean("units_running"), SKY),
            area(w("In maintenance"), self.dates, self._mean("units_out"), RED, "/"),
            area(w("Idle"), self.dates, self._mean("units_idle"), "#cccccc"),
        ]
        return chart("units", w("Units"), traces)


def generation_traces(run: Stored, w: Words) -> list[Trace]:
    """The lines above the calendar of several plants, whose flows cannot be added up."""
    case, dates = run.case, run.case.study.dates
    mwh = run.table("operation", "energy_mwh").to_series().to_numpy()
    mw = mwh.reshape(len(case.plants), -1, len(dates)).sum(axis=0) / 24
    return [
        *mean_in_band(w("Generation, all plants"), dates, mw, case.weights, BLUE),
        line(w("Installed"), dates, [case.plant.installed_mw] * len(dates), INK, "dot"),
    ]


def crew_charts(run: Stored, w: Words) -> list[Chart]:
    crews = enumerate(daily_load(run).items())
    return [_crew_load(f"crew-{number}", crew, days, w) for number, (crew, days) in crews]


def _crew_load(key: str, crew: str, days: list[CrewDay], w: Words) -> Chart:
    """How much of a crew is at work each day, under how much of it there is."""
    dates = [load.day for load in days]
    at_work, at_hand = [load.used for load in days], [load.at_hand for load in days]
    traces = [
        line(w("At work"), dates, at_work, GREEN, fill="tozeroy"),
        line(w("At hand"), dates, at_hand, INK, "dot"),
    ]
    for trace in traces:
        trace["line"]["shape"] = "hv"  # steps, not slopes
    return chart(key, w("Crew load: {crew}", crew=crew), traces)
