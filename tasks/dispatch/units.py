"""Stage 5: load whole units (paper, 8), then run one more at part load (its Fig. 3)."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from vazante.schemas.case import SPILL_TOLERANCE_M3S, Case, Floats, Ints
from vazante.tasks.curves.fit import Curves
from vazante.tasks.dispatch.outage_days import WHOLE_DAY
from vazante.tasks.heads.limits import by_group

_STATES = pl.Series(["full", "part", "idle", "stopped", "out"])


@dataclass(frozen=True)
class Dispatch:
    """Arrays of units × (scenarios × days)."""

    case: Case
    lost: Floats
    limit: Floats
    before: Floats
    after: Floats
    energy: Floats

    def operation(self) -> pl.DataFrame:
        inflow, bypass = pl.col("inflow_m3s"), pl.col("bypass_m3s")
        water = inflow - bypass
        spill = (water - pl.col("capacity_m3s")).clip(0)
        return self.case.inflows.with_columns(
            bypass_m3s=inflow.clip(0, self.case.plant.bypass_m3s),
            full_capacity_m3s=self.limit.sum(0),
            capacity_m3s=(self.limit * (1 - self.lost)).sum(0),
            turbined_before_m3s=self.before.sum(0),
            turbined_m3s=self.after.sum(0),
            units_running=(self.after > 0).sum(0),
            units_out=((self.lost >= WHOLE_DAY) & (self.after == 0)).sum(0),
            energy_mwh=self.energy.sum(0),
        ).with_columns(
            spill_before_m3s=(water - pl.col("turbined_before_m3s")).clip(0),
            spill_m3s=spill,
            to_storage_m3s=0.0,
            avoidable_spill_m3s=(spill - (water - pl.col("full_capacity_m3s")).clip(0)).clip(0),
            units_idle=len(self.lost) - pl.col("units_running") - pl.col("units_out"),
        )

    def by_unit(self) -> pl.DataFrame:
        running = self.after > 0
        cases = [
            running & (self.after == self.limit),
            running,
            self.lost >= WHOLE_DAY,
            self.limit == 0,
        ]
        state = np.select(cases, [0, 1, 4, 3], 2)
        units = self.case.units.select("unit")
        return (
            self.case.inflows.select("scenario", "date")
            .join(units, how="cross", maintain_order="left_right")
            .with_columns(
                state=_STATES.gather(state.T.ravel()),
                flow_before_m3s=self.before.T.ravel(),
                flow_m3s=self.after.T.ravel(),
                energy_mwh=self.energy.T.ravel(),
            )
        )


def dispatch(case: Case, curves: Curves, hydraulics: pl.DataFrame, out: pl.DataFrame) -> Dispatch:
    """`out` is from `outage_days`, with a draw for each scenario, numbered from 0."""
    groups, days = case.plant.groups, case.study.days
    group_of = np.repeat(np.arange(len(groups)), [len(group.units) for group in groups])
    limits, gross, powers = (
        np.ascontiguousarray(by_group(case, hydraulics, column).reshape(-1, len(groups)).T)
        for column in ("flow_limit_m3s", "gross_head_m", "power_limit_mw")
    )
    limit = limits[group_of]
    unit = out["unit"].replace_strict(case.plant.units, range(len(limit)), return_dtype=pl.Int64)
    cell = (unit * limit.shape[1] + out["draw"] * days + out["day"]).to_numpy()
    lost = np.bincount(cell, out["share"].to_numpy(), limit.size).reshape(limit.shape).clip(0, 1)
    available = limit * (1 - lost)
    water = np.maximum(case.inflow_m3s.ravel() - case.plant.bypass_m3s, 0)
    before = _load_whole_units(water, available, limits, lost == 0, group_of)
    after = before.copy()
    left = water - before.sum(0)
    idle = np.where(before == 0, available, 0)
    adjusted = np.flatnonzero((left > SPILL_TOLERANCE_M3S) & idle.any(0))
    chosen = idle.argmax(0)[adjusted]
    after[chosen, adjusted] = np.minimum(left[adjusted], idle[chosen, adjusted])
    energy = (
        24 * powers[group_of] * np.divide(after, limit, out=np.zeros_like(after), where=limit > 0)
    )
    for at, group in enumerate(groups):  # at part load the loss is smaller and the head higher
        where = group_of[chosen] == at
        part = chosen[where], adjusted[where]
        share = 1 - lost[part]
        flow = after[part] / share
        head = gross[at, adjusted[where]] - group.loss_coefficient * flow**2
        power = curves.turbines[group.name].power(head, flow)
        energy[part] = 24 * share * np.minimum(power, group.rated_mw)
    return Dispatch(case, lost, limit, before, after, energy)


def _load_whole_units(
    water: Floats, available: Floats, limits: Floats, whole: np.ndarray, group_of: Ints
) -> Floats:
    """Try each count of the first group and fill up with the others: the best packing for two
    groups. Any unit that still fits is then added, so every idle one can take what is left."""
    counts = np.stack([whole[group_of == group].sum(0) for group in range(len(limits))])
    best, least = np.zeros(counts.shape), water.copy()
    for first in range(int(counts[0].max()) + 1):
        left, trial = water.copy(), np.empty(counts.shape)
        for group, limit in enumerate(limits):
            most = np.minimum(counts[0], first) if group == 0 else counts[group]
            trial[group] = np.minimum(most, np.floor(left / np.where(limit > 0, limit, np.inf)))
            left -= trial[group] * limit
        best, least = np.where(left < least, trial, best), np.minimum(left, least)
    loaded = np.zeros_like(available)
    for unit, group in enumerate(group_of):
        runs = whole[unit] & (best[group] > 0)
        best[group] -= runs
        loaded[unit] = available[unit] * runs
    for unit in range(len(group_of)):
        added = available[unit] * ((loaded[unit] == 0) & (available[unit] <= least))
        loaded[unit] += added
        least -= added
    return loaded
