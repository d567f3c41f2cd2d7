"""The user's rules, lowered to the primitives of `Problem`: a method for each family.

Pinned tasks are facts. They take capacity and set windows, and are never refused.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vazante.schemas.case import Case, Floats, Ints
from vazante.schemas.study import Crew, Limit
from vazante.schemas.task import Task
from vazante.tasks.dispatch.nesting import host_derate, hosts_of
from vazante.tasks.dispatch.outage_days import WHOLE_DAY
from vazante.tasks.schedule.model import records, timing
from vazante.tasks.schedule.model.loads import FreeLoads, fixed_outages, has_twins, shares_lost
from vazante.tasks.schedule.model.problem import NO_DAY, Lag, Load, Problem, Use, sums_until

_DECIMALS = 12  # of a daily amount; what lies beyond them is rounding


class _Demand(NamedTuple):
    """What a task asks of a resource."""

    task: Task
    days_held: int  # from its start
    amount: Floats  # on each day of the horizon


class _Moment(NamedTuple):
    """A task's start, or its finish."""

    task: Task
    is_finish: bool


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


class _Lowering:
    """A `Problem` under construction. A task's *host* is the task that its `during` names."""

    def __init__(self, case: Case, may_bend: bool) -> None:
        self.case, self.study, self.dates = case, case.study, case.study.dates
        self.by_name = {task.task: task for task in case.tasks}
        self.free = [task for task in case.tasks if not task.pinned_start]
        self.number = {task.task: number for number, task in enumerate(self.free)}
        self.day = np.arange(self.study.days)
        self.ones = np.ones(self.study.days)
        self.skip = self.study.days
        working = np.array([self.study.rules.may_start(day) for day in self.dates])
        self.allowed = np.zeros((len(self.free), self.skip + 1), bool)
        self.ends = np.full(self.allowed.shape, self.skip)
        self.length: dict[str, int] = {task.task: task.days for task in case.tasks}
        for number, task in enumerate(self.free):
            starts = timing.window(task, self.study) & (working | bool(task.during))
            self.allowed[number] = np.append(starts, task.is_optional)
            finishes = timing.finishes(task, self.study)
            self.ends[number, : self.skip] = finishes.clip(0, self.skip)
            self.length[task.task] = int((finishes - self.day).max())
        self.lags: list[Lag] = []
        self.earliest: list[Ints] = []
        self.capacity: list[Floats] = []
        self.uses: list[Use] = []
        self.profiles = {self.ones.tobytes(): 0}  # each profile's bytes, and its number
        self.share_lost = shares_lost(case, fixed_outages(case))
        self.may_bend = may_bend
        self.shared_rules: list[SharedRule] = []
        self.time_lags()
        self.nesting()
        self.required_parts()
        self.one_task_a_unit()
        self.max_starts()
        self.crews()
        self.limits()

    def time_lags(self) -> None:
        """A link's least days are a lag, and its most days are a lag the other way."""
        for before, task, link in timing.binding_links(self.case):
            first, second = _Moment(before, link.from_finish), _Moment(task, link.to_finish)
            self._add_lag(first, second, link.min_days)
            if link.max_days is not None:
                self._add_lag(second, first, -link.max_days)

    def nesting(self) -> None:
        """A guest starts no sooner than its host and ends no later, and is skipped with it."""
        for task in self.case.tasks:
            if host := self.by_name.get(task.during or ""):
                starts = _Moment(host, is_finish=False), _Moment(task, is_finish=False)
                self._add_lag(*starts, 0, skip_passes_on=True)
                self._add_lag(_Moment(task, is_finish=True), _Moment(host, is_finish=True), 0)

    def required_parts(self) -> None:
        """A task is skipped with each one that it requires: a lag that binds no date."""
        for task in self.case.tasks:
            for required in (self.number[name] for name in task.requires if name in self.number):
                if task.pinned_start:
                    self.allowed[required, self.skip] = False
                else:
                    self.lags.append(Lag(required, self.number[task.task]))
                    self.earliest.append(np.append(np.zeros_like(self.day), self.skip))

    def one_task_a_unit(self) -> None:
        """Tasks that deepen the same outage of a unit, or lie in none, exclude one another."""
        rivals = defaultdict(list)
        for task in self.case.tasks:
            for unit in task.units:
                if task.derate > self._host_derate(task, unit):
                    outermost_first = list(self._hosts(task, unit))[::-1]
                    deepest = max(outermost_first, key=lambda host: host.derate, default=None)
                    rivals[unit, deepest].append(self._throughout(task, self.ones))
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
        """A resource for each crew, whose size may change by day. Days off leave it free."""
        rules = self.study.rules
        for name, crew in {crew.name: crew for crew in rules.crews}.items():
            size = np.array([rules.crew_size(name, day) for day in self.dates], float)
            demands = (
                self._throughout(task, need.size * self.ones * timing.days_worked(task, self.study))
                for task in self.case.tasks
                for need in task.crews
                if need.crew == name
            )
            self._add_shared_rule(crew, size, demands)

    def limits(self) -> None:
        """A resource for each limit on units out. A unit that is out anyway counts only once."""
        zeros, share_lost = np.zeros(self.study.days), self.share_lost
        if any(task.pinned_start and task.last_day_share < 1 for task in self.case.tasks):
            whole_days = replace(
                self.case, tasks=tuple(replace(t, hours=None) for t in self.case.tasks)
            )
            share_lost = shares_lost(whole_days, fixed_outages(whole_days))
        for limit in self.study.rules.all_limits:
            units = set(limit.units or self.case.plant.units)
            applies = np.array([limit.covers(day) for day in self.dates], float)
            # 1 on the days when taking the unit would add to the limit's count
            counts = {unit: applies * (share_lost[0, unit] < WHOLE_DAY) for unit in units}
            demands = []
            for task in self.free:
                taken = [u for u in task.units if u in units and self._host_derate(task, u) < 1]
                if task.derate == 1 and taken:
                    amount = sum((counts[unit] for unit in taken), zeros)
                    demands.append(self._throughout(task, amount))
            out_anyway = len(units) - sum(counts.values(), zeros)
            self._add_shared_rule(limit, limit.max_out - out_anyway, demands)

    def problem(self) -> Problem:
        twins = has_twins(self.case)
        groups = self.case.plant.groups * (2 if twins else 1)
        loads = records.from_rows(Load, self._loads())  # first, because it adds profiles
        return Problem(
            names=list(self.number),
            length=np.array([self.length[task.task] for task in self.free], np.int64),
            allowed=self.allowed,
            ends=self.ends,
            start_costs=self._start_costs(),
            lags=records.from_rows(Lag, self.lags),
            earliest=np.array(self.earliest, np.int64).reshape(-1, self.skip + 1),
            capacity=np.array(self.capacity).reshape(-1, len(self.day)),
            uses=records.from_rows(Use, sorted(self.uses)),
            loads=loads,
            profiles=np.array([np.frombuffer(profile) for profile in self.profiles]),
            group_of=np.repeat(np.arange(len(groups)), [len(group.units) for group in groups]),
            old_starts=np.full(len(self.free), NO_DAY),
            has_twins=twins,
        ).tightened()

    def _start_costs(self) -> Floats:
        costs = np.zeros(self.allowed.shape)
        for number, task in enumerate(self.free):
            costs[number, : self.skip] = timing.delay_costs(task, self.study, self.day)
            costs[number, self.skip] = task.skip_cost or 0.0
        return costs

    def _throughout(self, task: Task, amount: Floats) -> _Demand:
        return _Demand(task, self.length[task.task], amount)

    def _loads(self) -> Iterator[Load]:
        loads = FreeLoads(self.case, self.share_lost)
        for number, task in enumerate(self.free):
            for unit, shares, first_day, end_day in loads.of(task, self.length[task.task]):
                yield Load(number, unit, self._profile_number(shares), first_day, end_day)

    def _hosts(self, task: Task, unit: str) -> Iterator[Task]:
        """The tasks around this one that take the unit too, innermost first."""
        return (host for host in hosts_of(task, self.by_name) if unit in host.units)

    def _host_derate(self, task: Task, unit: str) -> float:
        return host_derate(task, unit, self.by_name)

    def _add_lag(
        self, first: _Moment, second: _Moment, days: int, skip_passes_on: bool = False
    ) -> None:
        """The second moment comes at least so many days after the first, unless a task is skipped.

        Where one task is pinned, this only narrows the other's window.
        """
        predecessor, successor = (self.number.get(each.task.task) for each in (first, second))
        needed = timing.moments(first.task, self.study, first.is_finish) + days
        reached = timing.moments(second.task, self.study, second.is_finish)
        if predecessor is not None and successor is not None:
            self.lags.append(Lag(predecessor, successor))
            self.earliest.append(
                np.append(reached.searchsorted(needed), self.skip * skip_passes_on)
            )
        elif successor is not None:
            self.allowed[successor, : self.skip] &= reached >= needed
        elif predecessor is not None:
            self.allowed[predecessor] &= np.append(reached >= needed, not skip_passes_on)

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
            number = self.number[task.task]
            ends = np.minimum(np.arange(self.skip + 1) + days_held, self.ends[number])
            self.allowed[number] &= sums_until(amount > capacity, ends) == 0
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
