"""The primitives that every rule is lowered to: allowed starts, time lags and resources.

Tasks, units, resources and days are numbered from 0. A schedule is an array of `starts`, with a day
for each task. An amount that varies by day is a row of `Problem.profiles`, shared where equal.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from vazante.schemas.case import Flags, Floats, Ints
from vazante.tasks.schedule.model.records import Records

NO_DAY = -1
_ROUNDING = 1e-9


class Lag(NamedTuple):
    """start[successor] ≥ start[predecessor] + days, where `days` may be negative."""

    predecessor: int
    successor: int
    days: int


class Use(NamedTuple):
    """From its start and for `days_held`, a task holds the profile's amount of a resource."""

    task: int
    resource: int
    days_held: int
    profile: int


class Load(NamedTuple):
    """In one of its phases, a task takes the profile's share of a unit out of service."""

    task: int
    unit: int
    profile: int
    first_day: int  # from the task's start
    end_day: int  # the first day after the phase


class Phase(NamedTuple):
    """Days of a task on which it has the same loads. It has several if its allowance runs out."""

    first_day: int
    end_day: int
    loads: Records  # of `Load`


@dataclass(frozen=True)
class Problem:
    """The tasks that are free to move, the rules that bind them, and the units that they take."""

    names: list[str]
    length: Ints  # of each task, in days
    allowed: Flags  # tasks × days: whether the task may start then
    lags: Records  # of `Lag`
    capacity: Floats  # resources × days
    uses: Records  # of `Use`, in order of task
    loads: Records  # of `Load`, in order of task and then of phase
    profiles: Floats  # profiles × days
    group_of: Ints  # each unit's group; the units of a group are numbered together
    # In a replan: each task's start in the old plan. NO_DAY where it had none, or may not keep it.
    old_starts: Ints
    move_cost: float = 0.0  # charged for each task that leaves its old start
    # Whether the units and groups stand a second time, after the plant's own. Such a *twin* takes
    # a unit's excused hours: it has the unit's flow, and no MWh to penalize.
    has_twins: bool = False

    @property
    def plant_units(self) -> int:
        return len(self.group_of) // (2 if self.has_twins else 1)

    @property
    def days(self) -> int:
        return int(self.allowed.shape[1])

    @property
    def groups(self) -> int:
        return int(self.group_of.max()) + 1

    @property
    def first_starts(self) -> Ints:
        return np.asarray(self.allowed.argmax(1))

    @property
    def last_starts(self) -> Ints:
        return np.asarray(self.days - 1 - self.allowed[:, ::-1].argmax(1))

    def charging_moves(self, old_starts: Ints, move_cost: float) -> Self:
        """The problem with a charge for leaving these starts. One that is not allowed is free."""
        may_stay = (self.allowed & (np.arange(self.days) == old_starts[:, None])).any(1)
        return replace(self, old_starts=np.where(may_stay, old_starts, NO_DAY), move_cost=move_cost)

    def without_excused_hours(self) -> Self:
        """The problem in which a unit is not out during them. No schedule costs more in it."""
        return replace(self, loads=self.loads[self.loads["unit"] < self.plant_units])

    def move_charge(self, starts: Ints) -> float:
        """What a schedule pays for its moves."""
        moved = (starts != self.old_starts) & (self.old_starts != NO_DAY)
        return self.move_cost * int(moved.sum())

    def move_costs(self) -> Floats:
        """Tasks × days: what each start pays for being a move."""
        old = self.old_starts[:, None]
        return np.asarray(self.move_cost * ((np.arange(self.days) != old) & (old != NO_DAY)), float)

    def phases(self, task: int) -> list[Phase]:
        """A task's phases in order. One that takes nothing out has a single one, with no load."""
        loads = self.loads[self.loads["task"] == task]
        spans = sorted({(load.first_day, load.end_day) for load in map(Load._make, loads.tolist())})
        return [
            Phase(first, end, loads[loads["first_day"] == first])
            for first, end in spans or [(0, int(self.length[task]))]
        ]

    def shares_out(self, starts: Ints, without: int = -1) -> Floats:
        """Days × groups: how many units the tasks take out, leaving aside the task `without`."""
        out = np.zeros((self.days, self.groups))
        for task, unit, profile, first, end in self.loads[self.loads["task"] != without].tolist():
            span = slice(starts[task] + first, starts[task] + end)
            out[span, self.group_of[unit]] += self.profiles[profile, span]
        return out

    def most_out(self) -> Floats:
        """Days × groups: an upper bound on the units that any schedule takes out."""
        by_unit = np.zeros((len(self.group_of), self.days))
        for task, unit, profile, first, end in self.loads.tolist():
            can_cover = self._can_cover(task, end - first)[: max(self.days - first, 0)]
            by_unit[unit, first:] += self.profiles[profile, first:] * can_cover
        by_group = np.zeros((self.groups, self.days))
        np.add.at(by_group, self.group_of, by_unit.clip(0, 1))
        return by_group.T

    def _can_cover(self, task: int, span: int) -> Flags:
        """The days that lie within the first `span` days from some allowed start of the task."""
        starts_so_far = self.allowed[task].cumsum()
        ended_so_far = np.concatenate([np.zeros(span), starts_so_far])[: self.days]
        return np.asarray(starts_so_far > ended_so_far)

    def used(self, starts: Ints, without: int = -1) -> Floats:
        """Resources × days: how much the tasks hold, leaving aside the task `without`."""
        used = np.zeros_like(self.capacity)
        for task, resource, days_held, profile in self.uses[self.uses["task"] != without].tolist():
            span = slice(starts[task], starts[task] + days_held)
            used[resource, span] += self.profiles[profile, span]
        return used

    def is_feasible(self, starts: Ints) -> bool:
        """Whether the schedule is feasible: it keeps every window, lag and capacity."""
        lags = self.lags
        return bool(
            ((starts >= 0) & (starts < self.days)).all()
            and self.allowed[np.arange(len(starts)), starts].all()
            and (starts[lags["successor"]] >= starts[lags["predecessor"]] + lags["days"]).all()
            and (self.used(starts) <= self.capacity).all()
        )

    def clashing(self, starts: Ints) -> Flags:
        """The tasks that have a part in a broken lag or an exceeded capacity."""
        found, lags = np.zeros(len(starts), bool), self.lags
        broken = lags[starts[lags["successor"]] < starts[lags["predecessor"]] + lags["days"]]
        found[broken["predecessor"]] = found[broken["successor"]] = True
        exceeded = self.used(starts) > self.capacity
        for task, resource, days_held, profile in self.uses.tolist():
            span = slice(starts[task], starts[task] + days_held)
            found[task] |= self.profiles[profile, span][exceeded[resource, span]].any()
        return found

    def in_order(self, wanted: Ints) -> Ints:
        """Allowed starts that keep every lag: those wanted, or the nearest later ones that do."""
        starts, lags = np.clip(wanted, 0, self.last_starts), self.lags
        while True:
            before = starts
            starts = (self.allowed & (np.arange(self.days) >= starts[:, None])).argmax(1)
            np.maximum.at(starts, lags["successor"], starts[lags["predecessor"]] + lags["days"])
            if (starts == before).all():
                return np.asarray(starts)

    def open_starts(self, starts: Ints, task: int) -> Flags:
        """The days on which a task could start, with every other task held where it is."""
        is_open, day, lags = self.allowed[task].copy(), np.arange(self.days), self.lags
        capacity_left = (self.capacity - self.used(starts, without=task)).clip(0)
        for use in self.uses[self.uses["task"] == task]:
            too_much = self.profiles[use.profile] > capacity_left[use.resource]
            is_open &= window_sums(too_much, use.days_held) == 0
        for lag in lags[(lags["predecessor"] == task) | (lags["successor"] == task)]:
            if lag.successor == task:
                is_open &= day >= starts[lag.predecessor] + lag.days
            else:
                is_open &= day <= starts[lag.successor] - lag.days
        return np.asarray(is_open)

    def tightened(self) -> Self:
        """The problem without the starts that its lags rule out.

        Unless a task is left with no start, the first starts of the result keep every lag.
        """
        allowed, lags, changed = self.allowed.copy(), self.lags.tolist(), True
        while changed:
            changed = False
            for predecessor, successor, days in lags + lags[::-1]:
                if not (allowed[predecessor].any() and allowed[successor].any()):
                    return replace(self, allowed=allowed)
                earliest = allowed[predecessor].argmax() + days
                latest = self.days - 1 - allowed[successor, ::-1].argmax() - days
                too_early = allowed[successor, : max(earliest, 0)]
                too_late = allowed[predecessor, max(latest + 1, 0) :]
                changed |= bool(too_early.any() or too_late.any())
                too_early[:] = too_late[:] = False
        return replace(self, allowed=allowed)

    def plainly_impossible(self) -> bool:
        """A quick proof of infeasibility: a task has no start, or a resource is overbooked."""
        if not self.allowed.any(1).all():
            return True
        first, last = self.first_starts, self.last_starts
        return any(self._overbooked(each, first, last) for each in range(len(self.capacity)))

    def _overbooked(self, resource: int, first_starts: Ints, last_starts: Ints) -> bool:
        """Whether the work that must lie within some period exceeds that period's capacity."""
        uses = self.uses[self.uses["resource"] == resource]
        least_work, most_needed = [], np.zeros(self.days)
        for task, _, days_held, profile in uses.tolist():
            amount = self.profiles[profile]
            least_work.append(window_sums(amount, days_held)[self.allowed[task]].min())
            most_needed += amount * self._can_cover(task, days_held)
        supply_before = np.append(0, np.minimum(self.capacity[resource], most_needed).cumsum())
        releases = first_starts[uses["task"]]
        deadlines = last_starts[uses["task"]] + uses["days_held"]
        order = np.argsort(deadlines)
        work, releases, deadlines = np.array(least_work)[order], releases[order], deadlines[order]
        for release in np.unique(releases):
            demand = (work * (releases >= release)).cumsum()
            supply = (supply_before[deadlines] - supply_before[release]).clip(0)
            if (demand > supply + _ROUNDING).any():
                return True
        return False


def window_sums(daily: Floats | Flags, span: int) -> Floats:
    """For each start along the last axis, the sum over `span` days; cut at the horizon's end."""
    days = daily.shape[-1]
    sums = np.zeros((*daily.shape[:-1], days + 1))
    np.cumsum(daily, -1, out=sums[..., 1:])
    return sums[..., np.minimum(np.arange(days) + span, days)] - sums[..., :days]
