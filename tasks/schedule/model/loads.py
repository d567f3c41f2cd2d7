"""What outages take of each unit, as the scorer counts it: the fixed ones, and each free task."""

from collections.abc import Iterator
from datetime import time, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import polars as pl

from vazante.schemas import tables
from vazante.schemas.case import Case, Floats, midnight
from vazante.schemas.kinds import ALLOWANCES
from vazante.schemas.schedules import pinned_schedule
from vazante.schemas.task import Task
from vazante.tasks.allowances.booking import Booking, book_before_dating
from vazante.tasks.dispatch.nesting import hosts_first, hosts_of
from vazante.tasks.dispatch.outage_days import by_precedence, by_unit, in_role, outage_days

SharesLost = dict[tuple[float, str], Floats]
_LEAST_SHARE = 1e-12


class Taken(NamedTuple):
    """A `Load` before its profile has a number."""

    unit: int
    shares: Floats  # on each day of the horizon
    first_day: int
    end_day: int


def has_twins(case: Case) -> bool:
    """Whether some task is excused, and the objective cares: see `Problem.has_twins`."""
    is_excused = any(task.is_excused for task in case.tasks)
    return is_excused and case.study.objective.is_penalty


def fixed_outages(case: Case) -> pl.DataFrame:
    """Known outages and pinned tasks, in the order in which the scorer counts them."""
    pinned = by_unit(hosts_first(case, pinned_schedule(case.tasks)))
    return pl.concat([in_role(by_precedence(case.outages), "known"), in_role(pinned, "task")])


def fixed_days(case: Case) -> pl.DataFrame:
    """The `outage_days` of the fixed outages, less what free hosts will take of them."""
    outages = _with_cover(case).with_row_index("order")
    # A host counts before its guest. Here a row with no name stands in for it.
    covers = outages.filter(pl.col("cover") > 0).with_columns(
        derate="cover", task=pl.lit(None, pl.String)
    )
    layers = pl.concat([covers, outages]).sort("order", maintain_order=True)
    days = outage_days(layers, case.study).drop_nulls("task")
    booking = book_before_dating(case)
    return booking.settled(days) if booking else days


def _with_cover(case: Case) -> pl.DataFrame:
    """The fixed outages with `cover`: the share that a free task around each takes of its unit.

    Where every task counts alike, it is left to the pinned guest, and is 0.
    """
    outages = fixed_outages(case)
    if not has_twins(case):
        return outages.with_columns(cover=0.0)
    by_name = {task.task: task for task in case.tasks}

    def cover(name: str, unit: str) -> float:
        hosts = hosts_of(by_name[name], by_name)
        return max((h.derate for h in hosts if unit in h.units and not h.pinned_start), default=0)

    rows = outages.select("role", "task", "unit").iter_rows()
    covers = [cover(name, unit) if role == "task" else 0 for role, name, unit in rows]
    return outages.with_columns(cover=pl.Series(covers, dtype=pl.Float64, strict=False))


class FreeLoads:
    """What each free task takes of each unit, beyond what fixed outages and its hosts take."""

    def __init__(self, case: Case, share_lost: SharesLost) -> None:
        """`share_lost` is that of the `fixed_outages`."""
        self.case, self.by_name = case, {task.task: task for task in case.tasks}
        self.unit_number = {unit: number for number, unit in enumerate(case.plant.units)}
        self.has_twins, self.share_lost = has_twins(case), share_lost
        self.booking: Booking | None = None
        self.outages = _with_cover(case)
        if self.has_twins:
            self.booking = book_before_dating(case)
            if (self.outages["cover"] > 0).any():
                self.outages = self.outages.filter(cover=0)
                self.share_lost = shares_lost(case, self.outages)
        is_timed = pl.any_horizontal(pl.col("start_time", "end_time").dt.time() != time())
        self.units_out_by_the_hour = set(self.outages.filter(is_timed)["unit"])

    def of(self, task: Task, length: int) -> Iterator[Taken]:
        """In order of phase. The hours that are excused load the unit's twin."""
        booked = {unit: self._booked(task, unit, length) for unit in task.units}
        edges = {0, length - (task.last_day_share < 1), length}
        edges.update(
            day + 1
            for by_day in booked.values()
            for day in np.flatnonzero(np.diff(by_day)).tolist()
        )
        for first, end in pairwise(sorted(edges)):
            for unit, by_day in booked.items():
                added = self._added(task, unit, task.last_day_share if end == length else 1.0)
                excused = added * by_day[first] * self._in_window(task, unit)
                number = self.unit_number[unit]
                twin = number + len(self.unit_number)
                for loaded, shares in ((number, added - excused), (twin, excused)):
                    if shares.max() > _LEAST_SHARE:
                        yield Taken(loaded, shares, first, end)

    def _added(self, task: Task, unit: str, day_share: float) -> Floats:
        """For each day: what the task adds to the share of a unit lost, in that much of the day.

        A free host counts as out for the whole of its last day, which can only understate.
        """
        hosts = (host for host in hosts_of(task, self.by_name) if unit in host.units)
        under = max(
            (h.derate for h in hosts if not h.pinned_start or h.last_day_share == 1), default=0
        )
        without_task = self.share_lost[under, unit]
        if day_share < 1 and unit in self.units_out_by_the_hour:
            with_task = self._lost_with_mornings(unit, under, task.derate, day_share)
            return np.maximum(with_task - without_task, 0)
        return np.maximum(self.share_lost[task.derate, unit] - without_task, 0) * day_share

    def _lost_with_mornings(
        self, unit: str, under: float, derate: float, day_share: float
    ) -> Floats:
        """The share of a unit lost on each day, with `derate` from midnight and `under` all day."""
        rows = (
            {
                "unit": unit,
                "derate": float(depth),
                "start_time": start,
                "end_time": start + timedelta(days),
            }
            for start in map(midnight, self.case.study.dates)
            for depth, days in ((under, 1.0), (derate, day_share))
        )
        fixed = self.outages.filter(unit=unit).select(list(tables.Outages.dtypes()))
        lost: Floats = shares_by_unit(
            self.case, pl.concat([fixed, tables.Outages.from_rows(rows)])
        )[self.unit_number[unit]]
        return lost

    def _booked(self, task: Task, unit: str, length: int) -> Floats:
        """For each day of the task: the share of its hours that are excused, in their window."""
        if self.booking and task.kind in ALLOWANCES:
            booked = self.booking.booked_by_day(task.task, unit)
            return np.pad(booked, (0, length - len(booked)))
        return np.full(length, float(self.has_twins and task.is_excused))

    def _in_window(self, task: Task, unit: str) -> Floats | float:
        if self.booking and task.kind in ALLOWANCES:
            return self.booking.in_window(unit, task.kind)
        return 1.0


def shares_lost(case: Case, outages: pl.DataFrame) -> SharesLost:
    """By derate and unit: the share of the unit lost on each day to these outages, together
    with that derate over the whole horizon. The derates are 0 and those of the tasks."""
    study, units = case.study, case.plant.units
    outages = outages.select(list(tables.Outages.dtypes()))
    first = midnight(study.start)
    horizon = {"start_time": first, "end_time": first + timedelta(study.days)}
    shares: SharesLost = {}
    for derate in sorted({0.0, *(task.derate for task in case.tasks)}):
        if derate == 1 or outages.is_empty():
            lost = np.full((len(units), study.days), float(derate))
        elif derate == 0:
            lost = shares_by_unit(case, outages)
        else:
            # The scorer's own `outage_days` says how a derate overlaps outages of part of a day.
            rows = ({"unit": unit, "derate": derate} | horizon for unit in units)
            lost = shares_by_unit(case, pl.concat([outages, tables.Outages.from_rows(rows)]))
        shares |= {(derate, unit): row for unit, row in zip(units, lost, strict=True)}
    return shares


def shares_by_unit(case: Case, outages: pl.DataFrame) -> Floats:
    """Units × days: the share of each unit that these outages take."""
    rows, units = outage_days(outages, case.study), case.plant.units
    unit = rows["unit"].cast(pl.Enum(units)).to_physical().to_numpy()
    lost = np.zeros((len(units), case.study.days))
    np.add.at(lost, (unit, rows["day"].to_numpy()), rows["share"].to_numpy())
    return lost
