"""Heads and flow limits for each scenario, day and group (paper, 18-21)."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import accumulate, pairwise
from typing import NamedTuple, cast

import numpy as np
import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case, Flags, Floats
from vazante.schemas.errors import InputError
from vazante.schemas.messages import joined, msg
from vazante.schemas.notes import Note, warning
from vazante.schemas.plant import Group
from vazante.tasks.curves.fit import Curves, PlantCurves
from vazante.tasks.curves.turbines import Turbine
from vazante.tasks.river.routing import route
from vazante.tasks.river.rule import Reservoir, Water


class FullLoad(NamedTuple):
    """One unit at its flow limit, under each of some gross heads."""

    net_head_m: Floats
    flow_m3s: Floats
    power_mw: Floats  # by the turbine's curve, which may pass the generator's rating
    can_run: Flags  # the net head is within the unit's limits; the others take no account of them


def full_load(group: Group, unit: Turbine, gross_head: Floats) -> FullLoad:
    """What a unit of the group turbines and yields with its gates as open as they may be."""
    net_head = _net_head(gross_head, group.loss_coefficient, unit)
    can_run = (net_head >= group.min_head_m) & (net_head <= (group.max_head_m or np.inf))
    flow = unit.flow_limit(net_head)
    return FullLoad(net_head, flow, unit.power(net_head, flow), can_run)


def heads_and_limits(case: Case, curves: Curves, notes: list[Note]) -> DataFrame[tables.Hydraulics]:
    """What one unit of each group can turbine. Rows run by plant, scenario, day and group.

    Heads are the baseline's, with every unit available, so they do not depend on the schedule.
    """
    found: dict[int, pl.DataFrame] = {}

    def heads_of(number: int, inflow: Floats) -> pl.DataFrame:
        plant_case, doubts = case.plants[number], list[Note]()
        with _naming_the_plant(case, plant_case):
            found[number] = _of_plant(plant_case, curves[number], inflow, doubts)
        notes.extend(case.notes_of(plant_case, doubts))
        return found[number]

    def operate(number: int, inflow: Floats) -> Water:
        capacity = full_capacity(case.plants[number], heads_of(number, inflow))
        return Reservoir.of(case.plants[number]).operate(inflow, capacity)

    if case.is_routed:
        route(case, operate)
    else:
        for number, plant_case in enumerate(case.plants):
            heads_of(number, plant_case.inflow_m3s)
    by_name = {plant.name: found[number] for number, plant in enumerate(case.fleet.plants)}
    return tables.Hydraulics.shaped(tables.by_plant(by_name))


def hydraulics_by_plant(case: Case, hydraulics: pl.DataFrame) -> list[DataFrame[tables.Hydraulics]]:
    """Each plant's rows."""
    if not case.listed:
        return [cast(DataFrame[tables.Hydraulics], hydraulics)]
    rows = hydraulics.drop("plant", strict=False)
    ends = accumulate(case.inflows.height * len(plant.groups) for plant in case.fleet.plants)
    return [tables.Hydraulics.shaped(rows[first:end]) for first, end in pairwise([0, *ends])]


def full_capacity(
    plant_case: Case, hydraulics: pl.DataFrame, column: str = "flow_limit_m3s"
) -> Floats:
    """Scenarios × days: the limits of all a plant's units together."""
    sizes = np.array([len(group.units) for group in plant_case.plant.groups], float)
    return np.asarray(by_group(plant_case, hydraulics, column) @ sizes)


def _levels(case: Case, curves: PlantCurves, inflow: Floats) -> tuple[Floats, Floats]:
    """Scenarios × days: the forebay and the tailrace."""
    if not case.plant.head_follows_volume:
        return curves.forebay_levels(np.zeros(inflow.shape)), curves.tailrace.held_at_peaks(inflow)

    def capacity(day: int, stored: Floats, outflow_before: Floats) -> Floats:
        head = curves.forebay_levels(stored) - curves.tailrace.held_at_peaks(outflow_before)
        total = np.zeros(len(head))
        for group in case.plant.groups:
            load = full_load(group, curves.turbines[group.name], head)
            total += len(group.units) * load.flow_m3s * load.can_run
        return total

    baseline = Reservoir.of(case).operate(inflow, capacity)
    outflow_before = np.column_stack([inflow[:, 0], baseline.outflow[:, :-1]])
    return curves.forebay_levels(baseline.morning), curves.tailrace.held_at_peaks(outflow_before)


def _of_plant(
    case: Case, curves: PlantCurves, inflow: Floats, notes: list[Note]
) -> DataFrame[tables.Hydraulics]:
    groups, (forebay, tailrace) = case.plant.groups, _levels(case, curves, inflow)
    days = case.inflows.with_columns(
        inflow_m3s=inflow.ravel(), forebay_m=forebay.ravel(), tailrace_m=tailrace.ravel()
    ).with_columns(gross_head_m=pl.col("forebay_m") - pl.col("tailrace_m"))
    gross_head = days["gross_head_m"].to_numpy()
    net_heads, flow_limits, power_limits = [], [], []
    for group in groups:
        unit = curves.turbines[group.name]
        load = full_load(group, unit, gross_head)
        _refuse_negative(days, load.net_head_m)
        _warn_of_heads(group, unit, load.net_head_m[load.can_run], notes)
        net_heads.append(load.net_head_m)
        flow_limits.append(np.where(load.can_run, load.flow_m3s, 0))
        power_limits.append(np.where(load.can_run, np.minimum(load.power_mw, group.rated_mw), 0))
    names = pl.DataFrame({"unit_group": [group.name for group in groups]})
    rows = days.drop("inflow_m3s", "weight", "interpolated").join(
        names, how="cross", maintain_order="left_right"
    )
    return tables.Hydraulics.shaped(
        rows.with_columns(
            net_head_m=np.column_stack(net_heads).ravel(),
            flow_limit_m3s=np.column_stack(flow_limits).ravel(),
            power_limit_mw=np.column_stack(power_limits).ravel(),
        )
    )


def by_group(case: Case, hydraulics: pl.DataFrame, column: str) -> Floats:
    """A column of one plant's `hydraulics`, as scenarios × days × groups."""
    return hydraulics[column].to_numpy().reshape(-1, case.study.days, len(case.plant.groups))


def _net_head(gross: Floats, loss_coefficient: float, unit: Turbine) -> Floats:
    """The head h that is left at full flow: h = gross − loss_coefficient × flow_limit(h)²."""
    head = previous = gross
    for _ in range(8):
        previous, head = head, gross - loss_coefficient * unit.flow_limit(head) ** 2
    # Iteration settles at once unless the flow limit is steep. Where it has not, bisect.
    unsettled = np.abs(head - previous) > 1e-11
    if unsettled.any():
        high = gross[unsettled]
        low = np.full_like(high, -1.0)
        for _ in range(50):
            middle = (low + high) / 2
            too_high = middle + loss_coefficient * unit.flow_limit(middle) ** 2 > gross[unsettled]
            low, high = np.where(too_high, low, middle), np.where(too_high, middle, high)
        head[unsettled] = high
    return head


@contextmanager
def _naming_the_plant(case: Case, plant_case: Case) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if len(case.listed) < 2:
            raise
        raise InputError(joined([plant_case.plant.name, error.message], ": ")) from None


def _refuse_negative(days: pl.DataFrame, net_head: Floats) -> None:
    """Name the first day whose net head is below zero, or is no number."""
    impossible = ~(net_head >= 0)
    if impossible.any():
        day = days.row(int(impossible.argmax()), named=True)
        raise InputError(
            msg(
                'The net head is below zero on {date} in scenario "{scenario}": an inflow of '
                "{inflow:g} m³/s puts the tailrace at {tailrace:.2f} m, with the forebay at "
                "{forebay:.2f} m. Check the inflow's units, and [forebay], [tailrace] and "
                "loss_coefficient in the plant file.",
                date=day["date"],
                scenario=day["scenario"],
                inflow=day["inflow_m3s"],
                tailrace=day["tailrace_m"],
                forebay=day["forebay_m"],
            )
        )


def _warn_of_heads(group: Group, unit: Turbine, running_heads: Floats, notes: list[Note]) -> None:
    """Warn of a group that can never run, or that runs at heads beyond its points."""
    low, high = unit.known_heads
    if not len(running_heads):
        message = msg(
            'Group "{group}" never has a net head within its limits, so its outages cost nothing. '
            "Check min_head_m, max_head_m and the level curves.",
            group=group.name,
        )
        notes.append(warning(message))
    elif running_heads.min() < low or running_heads.max() > high:
        message = msg(
            'Group "{group}" runs at heads from {least:.1f} to {most:.1f} m, beyond its points '
            "({low:g} to {high:g} m); the nearest point is used.",
            group=group.name,
            least=running_heads.min(),
            most=running_heads.max(),
            low=low,
            high=high,
        )
        notes.append(warning(message))
