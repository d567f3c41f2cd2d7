"""Load whole units, so that as little water as possible is left over (paper, 8).

Arrays here are units × days or groups × days, where the days run through every scenario of a batch.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case, Flags, Floats, Ints
from vazante.tasks.dispatch.batches import Batch, OutageDays, batches
from vazante.tasks.dispatch.outage_days import WHOLE_DAY
from vazante.tasks.heads.limits import by_group


@dataclass(frozen=True)
class UnitsAtHand:
    """The water on offer, and the units that could take it."""

    water: Floats  # for each day: the inflow less the bypass
    group_of: Ints  # for each unit
    group_limit: Floats  # groups × days: the most flow of one unit
    lost: Floats  # units × days: the share that outages take

    @classmethod
    def of(cls, batch: Batch, hydraulics: pl.DataFrame) -> Self:
        case, outages = batch.case, batch.outages
        water, units = water_for_turbines(case), case.plant.units
        unit = outages["unit"].replace_strict(units, range(len(units)), return_dtype=pl.Int64)
        cell = unit * len(water) + outages["draw"] * case.study.days + outages["day"]
        lost = np.bincount(cell.to_numpy(), outages["share"].to_numpy(), len(units) * len(water))
        sizes = [len(group.units) for group in case.plant.groups]
        return cls(
            water=water,
            group_of=np.repeat(np.arange(len(sizes)), sizes),
            group_limit=groups_by_days(case, batch.groups_of(hydraulics), "flow_limit_m3s"),
            lost=lost.reshape(len(units), -1).clip(0, 1),
        )

    @cached_property
    def limit(self) -> Floats:
        """Units × days: the most flow, with no outage."""
        return self.group_limit[self.group_of]

    @cached_property
    def available(self) -> Floats:
        """Units × days: the most flow, with the outages."""
        return self.limit * (1 - self.lost)

    def per_group(self, of_units: Floats | Flags, combine: np.ufunc = np.add) -> Floats:
        """Groups × days, from units × days."""
        firsts = np.searchsorted(self.group_of, np.arange(1, len(self.group_limit)))
        return np.stack([combine.reduce(part) for part in np.split(of_units, firsts)])


def water_for_turbines(case: Case) -> Floats:
    return np.maximum(case.inflow_m3s.ravel() - case.plant.bypass_m3s, 0)


def groups_by_days(case: Case, table: pl.DataFrame, column: str) -> Floats:
    """A column of a table that is laid out as `hydraulics` is, as groups × days."""
    return np.ascontiguousarray(by_group(case, table, column).reshape(-1, len(case.plant.groups)).T)


def dispatch_by_group(
    case: Case, hydraulics: DataFrame[tables.Hydraulics], outages: OutageDays
) -> DataFrame[tables.GroupDispatch]:
    loads = pl.concat(
        _group_rows(UnitsAtHand.of(batch, hydraulics)) for batch in batches(case, outages)
    )
    keys = hydraulics.select("scenario", "date", "unit_group")
    return tables.GroupDispatch.shaped(keys.hstack(loads))


def _group_rows(fleet: UnitsAtHand) -> pl.DataFrame:
    """The figures of `GroupDispatch`, for each day and then each group."""
    packed = best_packing(fleet)
    flow = load_units(fleet, packed)
    idle = flow == 0
    columns = {
        "full_capacity_m3s": fleet.per_group(fleet.limit),
        "capacity_m3s": fleet.per_group(fleet.available),
        "turbined_m3s": fleet.per_group(flow),
        "units_packed": packed.astype(np.int64),  # whole by construction: see `best_packing`
        "units_running": fleet.per_group(~idle),
        "units_out": fleet.per_group(idle & (fleet.lost >= WHOLE_DAY)),
        "next_unit_share": fleet.per_group(idle * (1 - fleet.lost), np.maximum),
    }
    return pl.DataFrame({name: values.T.ravel() for name, values in columns.items()})


def best_packing(fleet: UnitsAtHand) -> Floats:
    """Groups × days: how many units with no outage to run at full load.

    It tries each count of the first group and fills up with the others, which is the best packing
    for two groups.
    """
    at_hand = fleet.per_group(fleet.lost == 0)
    best, least_left = np.zeros(at_hand.shape), fleet.water
    for of_first_group in range(int(at_hand[0].max()) + 1):
        left, trial = fleet.water.copy(), np.empty(at_hand.shape)
        for group, limit in enumerate(fleet.group_limit):
            most = np.minimum(at_hand[group], of_first_group) if group == 0 else at_hand[group]
            trial[group] = np.minimum(most, np.floor(left / np.where(limit > 0, limit, np.inf)))
            left -= trial[group] * limit
        best, least_left = np.where(left < least_left, trial, best), np.minimum(left, least_left)
    return best


def load_units(fleet: UnitsAtHand, packed: Floats) -> Floats:
    """Units × days: the flow of the packed units, and then of any other unit that still fits.

    So every unit that stays idle is large enough to take all the water that is left.
    """
    left = fleet.water.copy()
    for count, limit in zip(packed, fleet.group_limit, strict=True):
        left -= count * limit
    available, to_start = fleet.available, packed.copy()
    flow = np.zeros_like(available)
    for unit, group in enumerate(fleet.group_of):
        runs = (fleet.lost[unit] == 0) & (to_start[group] > 0)
        to_start[group] -= runs
        fits = ~runs & (available[unit] <= left)
        left -= available[unit] * fits
        flow[unit] = available[unit] * (runs | fits)
    return flow
