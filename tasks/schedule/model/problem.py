"""The primitives that every rule is lowered to: allowed starts, time lags and resources.

Tasks, units, resources and days are numbered from 0. A schedule is an array of `starts`, with a day
for each task. An amount that varies by day is a row of `Problem.profiles`, shared where equal.

A task that is left out starts on `Problem.skip`, the day after the last, and so covers no day. An
array by start has that one more column. Days that count from a task's start stop at its end, which
on a calendar depends on the start.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from vazante.schemas.case import Flags, Floats, Ints
from vazante.tasks.schedule.model.records import Records

NO_DAY = -1
_ROUNDING = 1e-9


class Lag(NamedTuple):
    """start[successor] ≥ `Problem.earliest`[this lag, start[predecessor]]."""

    predecessor: int
    successor: int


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
    length: Ints  # of each task, in days: the most that any start gives it
    allowed: Flags  # tasks × starts
    ends: Ints  # tasks × starts: the first day after the task, and at most `skip`
    start_costs: Floats  # tasks × starts: for leaving a preferred start, and for being skipped
    lags: Records  # of `Lag`
    earliest: Ints  # lags × starts. It never falls from one day to the next, but may at `skip`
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
        return int(self.allowed.shape[1]) - 1

    @property
    def skip(self) -> int:
        return self.days

    @property
    def every_start(self) -> Ints:
        return np.arange(self.days + 1)

    @property
    def groups(self) -> int:
        return int(self.group_of.max()) + 1

    @property
    def may_skip(self) -> Flags:
        return self.allowed[:, self.skip]

    @property
    def first_starts(self) -> Ints:
        return np.asarray(self.allowed.argmax(1))

    @property
    def last_dates(self) -> Ints:
        """Each task's last allowed start other than `skip`; NO_DAY if it has none."""
        dated = self.allowed[:, : self.skip]
        return np.where(dated.any(1), self.days - 1 - dated[:, ::-1].argmax(1), NO_DAY)

    @property
    def length_varies(self) -> Flags:
        """The tasks that some start makes shorter than their `length`, as a calendar does.

        Any other task has its whole `length` within the horizon from each date that it may take.
        The kernels rely on that, and check no index.
        """
        full = np.minimum(self.every_start + self.length[:, None], self.skip)
        last = self.last_dates
        is_cut_short = (last != NO_DAY) & (last + self.length > self.skip)
        return np.asarray((self.ends != full).any(1) | is_cut_short)

    @property
    def latest(self) -> Ints:
        """Lags × the successor's starts: the predecessor's last start, leaving `skip` aside."""
        latest = np.empty_like(self.earliest)
        for lag, earliest in enumerate(self.earliest[:, : self.skip]):
            latest[lag] = earliest.searchsorted(self.every_start, "right") - 1
        return latest

    def day_at(self, task: int | Ints, starts: int | Ints, offset: int | Ints) -> Ints:
        """The day so many after a task's start, or else its end if that comes first."""
        return np.asarray(np.minimum(starts + offset, self.ends[task, starts]))

    def span(self, task: int, start: int, first_day: int, end_day: int) -> slice:
        """The days of the horizon that are these days of a task."""
        end = self.ends[task, start]
        return slice(min(start + first_day, end), min(start + end_day, end))

    def sums_by_start(self, task: int, daily: Floats | Flags, days: int) -> Floats:
        """For each start, the sum of `daily` over the task's first so many days."""
        return sums_until(daily, self.day_at(task, self.every_start, days))

    def charging_moves(self, old_starts: Ints, move_cost: float) -> Self:
        """The problem with a charge for leaving these starts. One that is not allowed is free."""
        may_stay = (self.allowed & (self.every_start == old_starts[:, None])).any(1)
        return replace(self, old_starts=np.where(may_stay, old_starts, NO_DAY), move_cost=move_cost)

    def without_excused_hours(self) -> Self:
        """The problem in which a unit is not out during them. No schedule costs more in it."""
        return replace(self, loads=self.loads[self.loads["unit"] < self.plant_units])

    def move_charge(self, starts: Ints) -> float:
        """What a schedule pays for its moves."""
        moved = (starts != self.old_starts) & (self.old_starts != NO_DAY)
        return self.move_cost * int(moved.sum())

    def start_charge(self, starts: Ints) -> float:
        """What a schedule pays for the preferences that it misses."""
        return float(self.start_costs[np.arange(len(starts)), starts].sum())

    def move_costs(self) -> Floats:
        """Tasks × starts: what each pays for being a move."""
        old = self.old_starts[:, None]
        return np.asarray(self.move_cost * ((self.every_start != old) & (old != NO_DAY)), float)

    def phases(self, task: int) -> list[Phase]:
        """A task's phases in order. One that takes nothing out has a single one, with no load."""
        loads = self.loads[self.loads["task"] == task]
        spans = sorted({(load.first_day, load.end_day) for load in map(Load._make, loads.tolist())})
        return [
            Phase(first, end, loads[loads["first_day"] == first])
            for first, end in spans or [(0, int(self.length[task]))]
        ]

    def shares_out(self, starts: Ints, only: int | None = None) -> Floats:
        """Days × groups: how many units the tasks take out, or `only` one of them."""
        out = np.zeros((self.days, self.groups))
        for task, unit, profile, first, end in _rows_of(self.loads, only):
            span = self.span(task, starts[task], first, end)
            out[span, self.group_of[unit]] += self.profiles[profile, span]
        return out

    def most_out(self) -> Floats:
        """Days × groups: an upper bound on the units that any schedule takes out."""
        by_unit = np.zeros((len(self.group_of), self.days))
        for task, unit, profile, first, end in self.loads.tolist():
            by_unit[unit] += self.profiles[profile] * self._can_cover(task, first, end)
        by_group = np.zeros((self.groups, self.days))
        np.add.at(by_group, self.group_of, by_unit.clip(0, 1))
        return by_group.T

    def _can_cover(self, task: int, first_day: int, end_day: int) -> Flags:
        """The days that are among these days of the task, at some allowed start."""
        starts = np.flatnonzero(self.allowed[task])
        begun, ended = (
            np.bincount(self.day_at(task, starts, day), minlength=self.days + 1)
            for day in (first_day, end_day)
        )
        return np.asarray((begun - ended).cumsum()[: self.days] > 0)

    def used(self, starts: Ints, only: int | None = None) -> Floats:
        """Resources × days: how much the tasks hold, or `only` one of them."""
        used = np.zeros_like(self.capacity)
        for task, resource, days_held, profile in _rows_of(self.uses, only):
            span = self.span(task, starts[task], 0, days_held)
            used[resource, span] += self.profiles[profile, span]
        return used

    def earliest_of_successors(self, starts: Ints) -> Ints:
        """For each lag, the first start that it leaves to its successor."""
        return np.asarray(
            self.earliest[np.arange(len(self.lags)), starts[self.lags["predecessor"]]]
        )

    def is_feasible(self, starts: Ints) -> bool:
        """Whether the schedule is feasible: it keeps every window, lag and capacity."""
        return bool(
            ((starts >= 0) & (starts <= self.skip)).all()
            and self.allowed[np.arange(len(starts)), starts].all()
            and (starts[self.lags["successor"]] >= self.earliest_of_successors(starts)).all()
            and (self.used(starts) <= self.capacity).all()
        )

    def clashing(self, starts: Ints) -> Flags:
        """The tasks that have a part in a broken lag or an exceeded capacity."""
        found, lags = np.zeros(len(starts), bool), self.lags
        broken = lags[starts[lags["successor"]] < self.earliest_of_successors(starts)]
        found[broken["predecessor"]] = found[broken["successor"]] = True
        exceeded = self.used(starts) > self.capacity
        for task, resource, days_held, profile in self.uses.tolist():
            span = self.span(task, starts[task], 0, days_held)
            found[task] |= self.profiles[profile, span][exceeded[resource, span]].any()
        return found

    def least_starts(self) -> Ints:
        """Starts that keep every lag: each task's first, with all skipped that may be."""
        return np.where(self.may_skip, self.skip, self.first_starts)

    def in_order(self, wanted: Ints) -> Ints:
        """Allowed starts that keep every lag: those wanted, or the nearest later ones that do."""
        starts = np.clip(wanted, 0, np.where(self.may_skip, self.skip, self.last_dates))
        while True:
            before, later = starts, self.allowed & (self.every_start >= starts[:, None])
            if not later.any(1).all():  # an optional task has pushed another out of its window
                assert (wanted[self.may_skip] != self.skip).any(), "the problem is not tightened"
                return self.in_order(np.where(self.may_skip, self.skip, wanted))
            starts = later.argmax(1)
            np.maximum.at(starts, self.lags["successor"], self.earliest_of_successors(starts))
            if (starts == before).all():
                return np.asarray(starts)

    def open_starts(self, starts: Ints, task: int, used_by_others: Floats) -> Flags:
        """The starts that a task could take, with every other task held where it is."""
        is_open = self.allowed[task].copy()
        capacity_left = (self.capacity - used_by_others).clip(0)
        for use in self.uses[self.uses["task"] == task]:
            too_much = self.profiles[use.profile] > capacity_left[use.resource]
            is_open &= self.sums_by_start(task, too_much, use.days_held) == 0
        for lag in np.flatnonzero(self.lags["successor"] == task):
            is_open &= self.every_start >= self.earliest[lag, starts[self.lags[lag].predecessor]]
        for lag in np.flatnonzero(self.lags["predecessor"] == task):
            is_open &= self.earliest[lag] <= starts[self.lags[lag].successor]
        return np.asarray(is_open)

    def tightened(self) -> Self:
        """The problem without the starts that its lags rule out.

        Unless a task is left with no start, the `least_starts` of the result keep every lag.
        """
        allowed, changed = self.allowed.copy(), True
        lags = list(zip(self.lags.tolist(), self.earliest, strict=True))
        while changed:
            changed = False
            for (predecessor, successor), earliest in lags + lags[::-1]:
                if not (allowed[predecessor].any() and allowed[successor].any()):
                    return replace(self, allowed=allowed)
                too_early = allowed[successor, : earliest[allowed[predecessor]].min()]
                last = self.skip - allowed[successor, ::-1].argmax()
                too_late = allowed[predecessor] & (earliest > last)
                changed |= bool(too_early.any() or too_late.any())
                too_early[:] = allowed[predecessor, too_late] = False
        return replace(self, allowed=allowed)

    def plainly_impossible(self) -> bool:
        """A quick proof of infeasibility: a task has no start, or a resource is overbooked."""
        if not self.allowed.any(1).all():
            return True
        first, last = self.first_starts, self.last_dates
        return any(self._overbooked(each, first, last) for each in range(len(self.capacity)))

    def _overbooked(self, resource: int, first_starts: Ints, last_starts: Ints) -> bool:
        """Whether the work that must lie within some period exceeds that period's capacity."""
        uses = self.uses[(self.uses["resource"] == resource) & ~self.may_skip[self.uses["task"]]]
        least_work, most_needed = [], np.zeros(self.days)
        for task, _, days_held, profile in uses.tolist():
            amount = self.profiles[profile]
            least_work.append(self.sums_by_start(task, amount, days_held)[self.allowed[task]].min())
            most_needed += amount * self._can_cover(task, 0, days_held)
        supply_before = np.append(0, np.minimum(self.capacity[resource], most_needed).cumsum())
        releases = first_starts[uses["task"]]
        deadlines = self.day_at(uses["task"], last_starts[uses["task"]], uses["days_held"])
        order = np.argsort(deadlines)
        work, releases, deadlines = np.array(least_work)[order], releases[order], deadlines[order]
        for release in np.unique(releases):
            demand = (work * (releases >= release)).cumsum()
            supply = (supply_before[deadlines] - supply_before[release]).clip(0)
            if (demand > supply + _ROUNDING).any():
                return True
        return False


def _rows_of(rows: Records, task: int | None) -> list[tuple[int, ...]]:
    """Those of one task, or with None all of them."""
    return list((rows if task is None else rows[rows["task"] == task]).tolist())


def sums_until(daily: Floats | Flags, ends: Ints) -> Floats:
    """For each start, the sum of `daily` from it up to the day before its entry of `ends`."""
    before = np.append(0.0, np.cumsum(daily))
    return np.asarray(before[ends] - before)
