"""The user's rules, lowered to the primitives of `Problem`: a method for each family.

Pinned tasks are facts. They take capacity and set windows, and are never refused.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

import numpy as np
import polars as pl

from vazante.schemas import tables
from vazante.schemas.case import Case, Flags, Floats, Task, midnight
from vazante.schemas.schedules import pinned_schedule
from vazante.schemas.study import Crew, Limit
from vazante.tasks.dispatch.outage_days import WHOLE_DAY, by_precedence, by_unit, outage_days
from vazante.tasks.schedule.model import records
from vazante.tasks.schedule.model.problem import NO_DAY, Lag, Load, Problem, Use, window_sums

_DECIMALS = 12  # of a daily amount; what lies beyond them is rounding


class _Demand(NamedTuple):
    """What a task asks of a resource."""

    task: Task
    days_held: int  # from its start
    amount: Floats  # on each day of the horizon


class SharedRule(NamedTuple):
    """A rule of the study on what tasks share, and the resource that stands for it."""

    rule: Limit | Crew | None  # None for `max_starts_per_day`
    resource: int
    left: Floats  # by the facts, on each day; negative where they alone pass the rule


def fixed_outages(case: Case) -> pl.DataFrame:
    """Known outages and pinned tasks, in the order in which the scorer counts them."""
    pinned = pinned_schedule(case.tasks)
    return pl.concat([by_precedence(case.outages), by_unit(pinned)])


def lower(case: Case) -> Problem:
    """Turn a case's tasks and rules into the arrays that every method of solving reads."""
    return _Lowering(case, may_bend=False).problem()


def lower_for_bending(case: Case) -> tuple[Problem, list[SharedRule]]:
    """The same, but the shared rules remove no start, so that a caller may let them be passed."""
    lowering = _Lowering(case, may_bend=True)
    return lowering.problem(), lowering.shared_rules


def with_stray_guests_unlinked(case: Case) -> Case:
    """Clear `during` of each pinned task that its host cannot hold, whatever the schedule.

    Such a task then keeps other work off its unit by itself, and no longer ties a late host to days
    that are gone. The checker still reports the broken link, from the study's own tasks.
    """
    by_name = {task.task: task for task in case.tasks}

    def strays(guest: Task) -> bool:
        host, start = by_name.get(guest.during or ""), guest.pinned_start
        if host is None or start is None:
            return False
        if host.pinned_start:
            return start < host.pinned_start or guest.end(start) > host.end(host.pinned_start)
        return start < max(host.not_before or case.study.start, case.study.start)

    tasks = (replace(task, during=None) if strays(task) else task for task in case.tasks)
    return replace(case, tasks=tuple(tasks))


def successions(case: Case) -> Iterator[tuple[Task, Task]]:
    """Each task that an `after` names, with its follower, unless that began before the horizon."""
    by_name = {task.task: task for task in case.tasks}
    for task in case.tasks:
        began_earlier = task.pinned_start and task.pinned_start < case.study.start
        if task.after in by_name and not began_earlier:
            yield by_name[task.after], task


class _Lowering:
    """A `Problem` under construction. A task's *host* is the task that its `during` names."""

    def __init__(self, case: Case, may_bend: bool) -> None:
        self.case, self.study, self.dates = case, case.study, case.study.dates
        self.by_name = {task.task: task for task in case.tasks}
        self.free = [task for task in case.tasks if not task.pinned_start]
        self.number = {task.task: number for number, task in enumerate(self.free)}
        self.day = np.arange(self.study.days)
        self.ones = np.ones(self.study.days)
        self.working = np.array([self.study.rules.may_start(day) for day in self.dates])
        self.allowed = np.array([self.window(task) for task in self.free], bool)
        self.allowed = self.allowed.reshape(len(self.free), self.study.days)
        self.lags: list[Lag] = []
        self.capacity: list[Floats] = []
        self.uses: list[Use] = []
        self.profiles = {self.ones.tobytes(): 0}  # each profile's bytes, and its number
        self.share_lost = _shares_lost(case)
        self.may_bend = may_bend
        self.shared_rules: list[SharedRule] = []
        self.time_lags()
        self.one_task_a_unit()
        self.max_starts()
        self.crews()
        self.limits()

    def window(self, task: Task) -> Flags:
        """The starts that the task's own dates, the horizon and the working days leave it."""
        day, day_of = self.day, self.study.day_of
        allowed = day + task.days <= min(day_of(task.latest_end or self.study.end) + 1, len(day))
        for first in filter(None, (task.earliest_start, task.not_before)):
            allowed &= day >= day_of(first)
        if task.fixed_start:
            allowed &= day == day_of(task.fixed_start)
        return np.asarray(allowed if task.during else allowed & self.working)

    def time_lags(self) -> None:
        """`after` is one lag. `during` is two: start no sooner than the host, and end no later."""
        predecessor = {task.task: before for before, task in successions(self.case)}
        for task in self.case.tasks:
            if before := predecessor.get(task.task):
                self._add_lag(before, task, before.days + task.min_gap_days)
            if host := self.by_name.get(task.during or ""):
                self._add_lag(host, task, 0)
                self._add_lag(task, host, task.days - host.days)

    def one_task_a_unit(self) -> None:
        """Tasks that deepen the same outage of a unit, or lie in none, exclude one another."""
        rivals = defaultdict(list)
        for task in self.case.tasks:
            for unit in task.units:
                if task.derate > self._host_derate(task, unit):
                    outermost_first = list(self._hosts(task, unit))[::-1]
                    deepest = max(outermost_first, key=lambda host: host.derate, default=None)
                    rivals[unit, deepest].append(_Demand(task, task.days, self.ones))
        for (unit, host), demands in rivals.items():
            # Facts may put other work on a host's unit, and the host's guests must keep off it too.
            around = [host, *self._hosts(host, unit)] if host else []
            intruders = [
                demand
                for demand in rivals.get((unit, None), [])
                if host and demand.task.pinned_start and demand.task not in around
            ]
            self._add_resource(self.ones, demands + intruders)

    def max_starts(self) -> None:
        """A resource that each task holds on its first day alone. One with a host is exempt."""
        if (most := self.study.rules.max_starts_per_day) is not None:
            demands = (_Demand(task, 1, self.ones) for task in self.case.tasks if not task.during)
            self._add_shared_rule(None, most * self.ones, demands)

    def crews(self) -> None:
        """A resource for each crew, whose size may change by day."""
        rules = self.study.rules
        for name, crew in {crew.name: crew for crew in rules.crews}.items():
            size = np.array([rules.crew_size(name, day) for day in self.dates], float)
            tasks = [task for task in self.case.tasks if task.crew == name]
            demands = (_Demand(task, task.days, task.crew_size * self.ones) for task in tasks)
            self._add_shared_rule(crew, size, demands)

    def limits(self) -> None:
        """A resource for each limit on units out. A unit that is out anyway counts only once."""
        zeros = np.zeros(self.study.days)
        for limit in self.study.rules.all_limits:
            units = set(limit.units or self.case.plant.units)
            applies = np.array([limit.covers(day) for day in self.dates], float)
            # 1 on the days when taking the unit would add to the limit's count
            counts = {unit: applies * (self.share_lost[0, unit] < WHOLE_DAY) for unit in units}
            demands = []
            for task in self.free:
                taken = [u for u in task.units if u in units and self._host_derate(task, u) < 1]
                if task.derate == 1 and taken:
                    amount = sum((counts[unit] for unit in taken), zeros)
                    demands.append(_Demand(task, task.days, amount))
            out_anyway = len(units) - sum(counts.values(), zeros)
            self._add_shared_rule(limit, limit.max_out - out_anyway, demands)

    def problem(self) -> Problem:
        groups = self.case.plant.groups
        loads = records.from_rows(Load, self._loads())  # first, because it adds profiles
        return Problem(
            names=list(self.number),
            length=np.array([task.days for task in self.free], np.int64),
            allowed=self.allowed,
            lags=records.from_rows(Lag, self.lags),
            capacity=np.array(self.capacity).reshape(-1, len(self.day)),
            uses=records.from_rows(Use, sorted(self.uses)),
            loads=loads,
            profiles=np.array([np.frombuffer(profile) for profile in self.profiles]),
            group_of=np.repeat(np.arange(len(groups)), [len(group.units) for group in groups]),
            old_starts=np.full(len(self.free), NO_DAY),
        ).tightened()

    def _loads(self) -> Iterator[Load]:
        """What each task takes of each unit, beyond what fixed outages and its hosts take."""
        unit_number = {unit: number for number, unit in enumerate(self.case.plant.units)}
        for number, task in enumerate(self.free):
            for unit in task.units:
                without_task = self.share_lost[self._host_derate(task, unit), unit]
                added = self.share_lost[task.derate, unit] - without_task
                if added.max() > 10.0**-_DECIMALS:
                    yield Load(number, unit_number[unit], self._profile_number(added.clip(0)))

    def _hosts(self, task: Task, unit: str) -> Iterator[Task]:
        """The tasks around this one that take the unit too, innermost first."""
        while host := self.by_name.get(task.during or ""):
            task = host
            if unit in host.units:
                yield host

    def _host_derate(self, task: Task, unit: str) -> float:
        return max((host.derate for host in self._hosts(task, unit)), default=0)

    def _add_lag(self, predecessor: Task, successor: Task, days: int) -> None:
        """Add a lag between two free tasks. Where one is pinned, narrow the other's window."""
        day_of, number = self.study.day_of, self.number
        if predecessor.pinned_start and not successor.pinned_start:
            earliest = day_of(predecessor.pinned_start) + days
            self.allowed[number[successor.task]] &= self.day >= earliest
        elif successor.pinned_start and not predecessor.pinned_start:
            latest = day_of(successor.pinned_start) - days
            self.allowed[number[predecessor.task]] &= self.day <= latest
        elif not predecessor.pinned_start:
            self.lags.append(Lag(number[predecessor.task], number[successor.task], days))

    def _add_shared_rule(
        self, rule: Limit | Crew | None, capacity: Floats, demands: Iterable[_Demand]
    ) -> None:
        if not self.may_bend:
            self._add_resource(capacity, demands)
            return
        left, movable = self._less_pinned(capacity, demands)
        if (sum(demand.amount for demand in movable) > left.clip(0)).any():
            self.shared_rules.append(SharedRule(rule, len(self.capacity), left))
            self._append_resource(left.clip(0), movable)

    def _add_resource(self, capacity: Floats, demands: Iterable[_Demand]) -> None:
        """Add a resource, less what pinned tasks hold of it, unless it could never run short.

        A start at which a task would exceed it even alone is simply disallowed.
        """
        left, movable = self._less_pinned(capacity, demands)
        capacity = left.clip(0)
        for task, days_held, amount in movable:
            self.allowed[self.number[task.task]] &= window_sums(amount > capacity, days_held) == 0
        all_at_once = sum(demand.amount * (demand.amount <= capacity) for demand in movable)
        if (all_at_once > capacity).any():
            self._append_resource(capacity, movable)

    def _less_pinned(
        self, capacity: Floats, demands: Iterable[_Demand]
    ) -> tuple[Floats, list[_Demand]]:
        """What pinned tasks leave of a capacity, and the demands of the free tasks."""
        left, movable = capacity.copy(), []
        for task, days_held, amount in demands:
            if task.pinned_start:
                since_start = self.day - self.study.day_of(task.pinned_start)
                left -= amount * ((since_start >= 0) & (since_start < days_held))
            elif amount.any():
                movable.append(_Demand(task, days_held, amount))
        return left, movable

    def _append_resource(self, capacity: Floats, demands: list[_Demand]) -> None:
        resource = len(self.capacity)
        self.capacity.append(capacity)
        self.uses += [
            Use(self.number[task.task], resource, days_held, self._profile_number(amount))
            for task, days_held, amount in demands
        ]

    def _profile_number(self, amount: Floats) -> int:
        rounded = amount.round(_DECIMALS) + 0.0  # −0.0 becomes 0.0, whose bytes differ
        return self.profiles.setdefault(rounded.tobytes(), len(self.profiles))


def _shares_lost(case: Case) -> dict[tuple[float, str], Floats]:
    """By derate and unit: the share of the unit lost on each day to the fixed outages, together
    with that derate over the whole horizon. The derates are 0 and those of the tasks."""
    study, units, outages = case.study, case.plant.units, fixed_outages(case)
    first = midnight(study.start)
    horizon = {"start_time": first, "end_time": first + timedelta(study.days)}
    shares: dict[tuple[float, str], Floats] = {}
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
