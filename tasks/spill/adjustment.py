"""Run one more unit at part load, on the water that whole units leave (paper, Fig. 3).

Arrays here are groups × days, where the days run through every scenario.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import SPILL_TOLERANCE_M3S, Case, Floats
from vazante.tasks.curves.fit import PlantCurves
from vazante.tasks.dispatch.outage_days import WHOLE_DAY
from vazante.tasks.dispatch.units import groups_by_days, water_for_turbines


@dataclass(frozen=True)
class PartLoad:
    """For each day, the unit that the adjustment starts. With none, its flow is 0."""

    flow_m3s: Floats
    energy_mwh: Floats
    share: Floats  # how much of that unit is available


def part_load(
    case: Case,
    curves: PlantCurves,
    hydraulics: DataFrame[tables.Hydraulics],
    dispatch: DataFrame[tables.GroupDispatch],
) -> PartLoad:
    """The largest idle unit takes what is left."""
    left = water_for_turbines(case) - groups_by_days(case, dispatch, "turbined_m3s").sum(0)
    shares = groups_by_days(case, dispatch, "next_unit_share")
    can_take = shares * groups_by_days(case, hydraulics, "flow_limit_m3s")
    chosen = can_take.argmax(0)
    flow = np.where(left > SPILL_TOLERANCE_M3S, np.minimum(left, can_take.max(0)), 0)
    gross_head = groups_by_days(case, hydraulics, "gross_head_m")
    energy, share = np.zeros_like(flow), np.zeros_like(flow)
    for number, group in enumerate(case.plant.groups):
        days = (chosen == number) & (flow > 0)
        share[days] = shares[number, days]
        while_running = flow[days] / share[days]
        # At part load the loss is smaller, and the net head higher, than `hydraulics` has them.
        head = gross_head[number, days] - group.loss_coefficient * while_running**2
        power = curves.turbines[group.name].power(head, while_running)
        energy[days] = 24 * share[days] * np.minimum(power, group.rated_mw)
    return PartLoad(flow, energy, share)


def full_load_energy(flow: Floats, flow_limit: Floats, power_limit: Floats) -> Floats:
    """A day's MWh of units that run at their limit for as long as they are available."""
    unit_days = np.divide(flow, flow_limit, out=np.zeros_like(flow), where=flow_limit > 0)
    return 24 * power_limit * unit_days


def operation_table(
    case: Case,
    hydraulics: DataFrame[tables.Hydraulics],
    dispatch: DataFrame[tables.GroupDispatch],
    part: PartLoad,
) -> DataFrame[tables.Operation]:
    """The plant's water on each day, before and after the adjustment."""

    def total(column: str) -> Floats:
        return np.asarray(groups_by_days(case, dispatch, column).sum(0))

    energy = full_load_energy(
        groups_by_days(case, dispatch, "turbined_m3s"),
        groups_by_days(case, hydraulics, "flow_limit_m3s"),
        groups_by_days(case, hydraulics, "power_limit_mw"),
    )
    started = part.flow_m3s > 0
    was_out = started & (part.share <= 1 - WHOLE_DAY)
    water = pl.col("inflow_m3s") - pl.col("bypass_m3s")
    spill = (water - pl.col("capacity_m3s")).clip(0)
    unavoidable = (water - pl.col("full_capacity_m3s")).clip(0)
    days = case.inflows.with_columns(
        bypass_m3s=pl.col("inflow_m3s").clip(0, case.plant.bypass_m3s),
        full_capacity_m3s=total("full_capacity_m3s"),
        capacity_m3s=total("capacity_m3s"),
        turbined_before_m3s=total("turbined_m3s"),
        turbined_m3s=total("turbined_m3s") + part.flow_m3s,
        units_running=total("units_running") + started,
        units_out=total("units_out") - was_out,
        energy_mwh=energy.sum(0) + part.energy_mwh,
        to_storage_m3s=0.0,
    ).with_columns(
        spill_before_m3s=(water - pl.col("turbined_before_m3s")).clip(0),
        spill_m3s=spill,  # from the capacity, so that the table's balance checks the loading
        avoidable_spill_m3s=(spill - unavoidable).clip(0),
        units_idle=len(case.plant.units) - pl.col("units_running") - pl.col("units_out"),
    )
    return tables.Operation.shaped(days)


def with_storage(operation: pl.DataFrame, balance: pl.DataFrame) -> DataFrame[tables.Operation]:
    """The operation on a plant's outflows, with its true inflows and the river's own baseline."""
    return tables.Operation.shaped(
        operation.with_columns(
            inflow_m3s=balance["inflow_m3s"],
            to_storage_m3s=balance["inflow_m3s"] - balance["outflow_m3s"],
            avoidable_spill_m3s=pl.col("spill_m3s") - balance["baseline_spill_m3s"],
        )
    )
