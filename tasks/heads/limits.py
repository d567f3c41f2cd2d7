"""Heads and flow limits for each scenario, day and group (paper, 18-21)."""

from typing import NamedTuple

import numpy as np
import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case, Flags, Floats
from vazante.schemas.errors import InputError
from vazante.schemas.messages import msg
from vazante.schemas.notes import Note, warning
from vazante.schemas.plant import Group
from vazante.tasks.curves.fit import Curves
from vazante.tasks.curves.turbines import Turbine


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
    """What one unit of each group can turbine. Rows run by scenario, then day, then group."""
    groups = case.plant.groups
    days = case.inflows.with_columns(
        forebay_m=np.tile(curves.forebay_m, len(case.scenarios)),
        tailrace_m=curves.tailrace.held_at_peaks(case.inflow_m3s.ravel()),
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
    """A column of `hydraulics`, as scenarios × days × groups."""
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
