"""The user's rules, lowered to the primitives of `Problem`: a method for each family.

Pinned tasks are facts. They take capacity and set windows, and are never refused.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import timedelta
from typing import Any

import numpy as np
import polars as pl

from vazante.schemas import tables
from vazante.schemas.case import Case, Floats, Ints, Task, midnight, pinned_schedule
from vazante.tasks.dispatch.outage_days import WHOLE_DAY, by_precedence, by_unit, outage_days
from vazante.tasks.schedule.model.problem import Problem, window_sums

Use = tuple[Task, int, Floats]  # days held from the start, and the amount on each day


def fixed_outages(case: Case) -> pl.DataFrame:
    """Known outages and pinned tasks, in the order in which the scorer counts them."""
    pinned = pinned_schedule(case.tasks)
    return pl.concat([by_precedence(case.outages), by_unit(pinned)])


def lower(case: Case) -> Problem:
    lowering = _Lowering(case)
    lowering.time_lags()
    lowering.one_task_a_unit()
    lowering.max_starts()
    lowering.crews()
    lowering.limits()
    return lowering.problem()


class _Lowering:
    def __init__(self, case: Case) -> None:
        self.case, self.study, self.dates = case, case.study, case.study.dates
        self.by_name = {task.task: task for task in case.tasks}
        self.free = [task for task in case.tasks if not task.pinned_start]
        self.number = {task.task: at for at, task in enumerate(self.free)}
        self.day = np.arange(self.study.days)
        self.ones = np.ones(self.study.days)
        self.working = np.array([self.study.rules.may_start(day) for day in self.dates])
        self.allowed = np.array([self.window(task) for task in self.free], bool)
        self.allowed = self.allowed.reshape(len(self.free), self.study.days)
        self.lags: list[tuple[int, int, int]] = []
        self.capacity: list[Floats] = []
        self.uses: list[tuple[int, int, int, int]] = []
        self.profiles = {self.ones.tobytes(): 0}
        self.fixed = fixed_outages(case)
        self.fixed_shares = self._shares(self.fixed)

    def window(self, task: Task) -> Any:
        day, day_of = self.day, self.study.day_of
        allowed = day + task.days <= min(day_of(task.latest_end or self.study.end) + 1, len(day))
        for first in filter(None, (task.earliest_start, task.not_before)):
            allowed &= day >= day_of(first)
        if task.fixed_start:
            allowed &= day == day_of(task.fixed_start)
        return allowed if task.during else allowed & self.working

    def time_lags(self) -> None:
        for task in self.case.tasks:
            if before := self.by_name.get(task.after or ""):
                self._lag(before, task, before.days + task.min_gap_days)
            if host := self.by_name.get(task.during or ""):
                self._lag(host, task, 0)
                self._lag(task, host, task.days - host.days)

    def _lag(self, a: Task, b: Task, lag: int) -> None:
        if a.pinned_start and not b.pinned_start:
            self.allowed[self.number[b.task]] &= self.day >= self.study.day_of(a.pinned_start) + lag
        elif b.pinned_start and not a.pinned_start:
            self.allowed[self.number[a.task]] &= self.day <= self.study.day_of(b.pinned_start) - lag
        elif not a.pinned_start:
            self.lags.append((self.number[a.task], self.number[b.task], lag))

    def _hosts(self, task: Task, unit: str) -> Iterator[Task]:
        """The tasks around this one that take the unit too, innermost first."""
        while host := self.by_name.get(task.during or ""):
            task = host
            if unit in host.units:
                yield host

    def _host_derate(self, task: Task, unit: str) -> float:
        return max((host.derate for host in self._hosts(task, unit)), default=0)

    def one_task_a_unit(self) -> None:
        """Tasks that deepen the same outage of a unit, or lie in none, exclude one another."""
        rivals = defaultdict(list)
        for task in self.case.tasks:
            for unit in task.units:
                if task.derate > self._host_derate(task, unit):
                    hosts = list(self._hosts(task, unit))[::-1]
                    deepest = max(hosts, key=lambda host: host.derate, default=None)
                    rivals[unit, deepest].append((task, task.days, self.ones))
        for uses in rivals.values():
            self._resource(self.ones, uses)

    def max_starts(self) -> None:
        if (most := self.study.rules.max_starts_per_day) is not None:
            uses = ((task, 1, self.ones) for task in self.case.tasks if not task.during)
            self._resource(most * self.ones, uses)

    def crews(self) -> None:
        rules = self.study.rules
        for crew in dict.fromkeys(crew.name for crew in rules.crews):
            size = np.array([rules.crew_size(crew, day) for day in self.dates], float)
            tasks = [task for task in self.case.tasks if task.crew == crew]
            self._resource(size, ((t, t.days, t.crew_size * self.ones) for t in tasks))

    def limits(self) -> None:
        for limit in self.study.rules.all_limits:
            units = set(limit.units or self.case.plant.units)
            active = np.array([limit.covers(day) for day in self.dates])
            up = {u: active * (self.fixed_shares[0, u] < WHOLE_DAY) * self.ones for u in units}
            uses = [
                (task, task.days, sum((up[unit] for unit in taken), 0 * self.ones))
                for task in self.free
                if task.derate == 1
                and (taken := [u for u in task.units if u in up and self._host_derate(task, u) < 1])
            ]
            self._resource(limit.max_out - len(units) + sum(up.values(), 0 * self.ones), uses)

    def _resource(self, capacity: Floats, uses: Iterable[Use]) -> None:
        capacity, movable = capacity.copy(), []
        for task, held, amount in uses:
            if task.pinned_start:
                since = self.day - self.study.day_of(task.pinned_start)
                capacity -= amount * ((since >= 0) & (since < held))
            elif amount.any():
                movable.append((self.number[task.task], held, amount))
        capacity = capacity.clip(0)
        for at, held, amount in movable:
            self.allowed[at] &= window_sums(amount > capacity, held) == 0
        if (sum(amount * (amount <= capacity) for _, _, amount in movable) > capacity).any():
            resource = len(self.capacity)
            self.uses += [(at, resource, held, self._profile(a)) for at, held, a in movable]
            self.capacity.append(capacity)

    def _profile(self, amount: Floats) -> int:
        return self.profiles.setdefault((amount.round(12) + 0.0).tobytes(), len(self.profiles))

    def _shares(self, outages: pl.DataFrame) -> dict[tuple[float, str], Floats]:
        """The share of each unit lost on each day, if it were derated by the first key too."""
        shares: dict[tuple[float, str], Floats] = {}
        derates = sorted({0.0, *(task.derate for task in self.case.tasks)})
        touched = set(outages["unit"])
        for derate in derates:
            level = derate * self.ones
            shares |= {(derate, unit): level for unit in self.case.plant.units}
            if not touched:
                continue
            first = midnight(self.study.start)
            whole = {"start_time": first, "end_time": first + timedelta(self.study.days)}
            probes = tables.Outages.from_rows(
                {"unit": unit, "derate": derate} | whole for unit in touched
            )
            days = outage_days(pl.concat([outages, probes]), self.study)
            for (unit,), rows in days.group_by("unit"):
                summed = np.bincount(rows["day"], rows["share"], len(self.day))
                shares[derate, str(unit)] = summed.astype(float)
        return shares

    def problem(self) -> Problem:
        plant, shares = self.case.plant, self.fixed_shares
        unit_number = {unit: at for at, unit in enumerate(plant.units)}
        loads = []
        for at, task in enumerate(self.free):
            for unit in task.units:
                added = shares[task.derate, unit] - shares[self._host_derate(task, unit), unit]
                if added.max() > 1e-12:
                    loads.append((at, unit_number[unit], self._profile(added.clip(0))))
        return Problem(
            names=list(self.number),
            length=np.array([task.days for task in self.free], np.int64),
            allowed=self.allowed,
            lags=_rows(self.lags, 3),
            capacity=np.array(self.capacity).reshape(-1, len(self.day)),
            uses=_rows(sorted(self.uses), 4),
            loads=_rows(loads, 3),
            profiles=np.array([np.frombuffer(profile) for profile in self.profiles]),
            group_of=np.repeat(np.arange(len(plant.groups)), [len(g.units) for g in plant.groups]),
        ).tightened()


def _rows(rows: list[Any], width: int) -> Ints:
    return np.array(rows, np.int64).reshape(-1, width)
