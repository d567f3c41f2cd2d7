"""The user's rules, lowered to the primitives of `Problem`: a method for each family.

Pinned tasks are facts. They take capacity and set windows, and are never refused.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from vazante.schemas.case import Case, Flags, Floats, Task
from vazante.schemas.study import Crew, Limit
from vazante.tasks.dispatch.nesting import host_derate, hosts_of
from vazante.tasks.dispatch.outage_days import WHOLE_DAY
from vazante.tasks.schedule.model import records
from vazante.tasks.schedule.model.loads import FreeLoads, fixed_outages, has_twins, shares_lost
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


def lower(case: Case) -> Problem:
    """Turn a case's tasks and rules into the arrays that every method of solving reads."""
    return _Lowering(case, may_bend=False).problem()


def lower_for_bending(case: Case) -> tuple[Problem, list[SharedRule]]:
    """The same, but the shared rules remove no start, so that a caller may let them be passed."""
    lowering = _Lowering(case, may_bend=True)
    return lowering.problem(), lowering.shared_rules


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
        self.share_lost = shares_lost(case, fixed_outages(case))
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
        twins = has_twins(self.case)
        groups = self.case.plant.groups * (2 if twins else 1)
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
            has_twins=twins,
        ).tightened()

    def _loads(self) -> Iterator[Load]:
        loads = FreeLoads(self.case, self.share_lost)
        for number, task in enumerate(self.free):
            for unit, shares, first_day, end_day in loads.of(task):
                yield Load(number, unit, self._profile_number(shares), first_day, end_day)

    def _hosts(self, task: Task, unit: str) -> Iterator[Task]:
        """The tasks around this one that take the unit too, innermost first."""
        return (host for host in hosts_of(task, self.by_name) if unit in host.units)

    def _host_derate(self, task: Task, unit: str) -> float:
        return host_derate(task, unit, self.by_name)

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
