"""The starts and the rules of the compact MILP. docs/model.md has each named constraint."""

from typing import NamedTuple

import numpy as np

from vazante.schemas.case import Flags, Floats, Ints
from vazante.tasks.schedule.milp.solvers.model import Model
from vazante.tasks.schedule.model.problem import NO_DAY, Problem
from vazante.tasks.schedule.model.records import Records, from_columns

_NOT_OFFERED = -1
_LONGEST_DIRECT_SUM = 3  # days; beyond this, a running count needs fewer entries for each start


class Options(NamedTuple):
    """A task's offered starts, and the binary of each."""

    starts: Ints
    binaries: Ints


class _Span(NamedTuple):
    """The days of a task on which it holds something. A `Load` has these fields too."""

    task: int
    profile: int
    first_day: int
    end_day: int


class Count(NamedTuple):
    """How many tasks of one profile are under way, on each of some days."""

    variables: Ints
    amount: Floats  # that each such task takes
    most: int


class StartModel(Model):
    """A binary for each task and offered start, under the lags and the resources' capacities."""

    def __init__(
        self, problem: Problem, offered: Flags, kept_capacity: Flags | None = None
    ) -> None:
        """`offered` is tasks × starts. `kept_capacity` is resources × days, and by default all."""
        super().__init__()
        self.problem = problem
        self.task, self.day = np.nonzero(offered)
        self.binary = np.full(offered.shape, _NOT_OFFERED)
        self.binary[offered] = self.variables(len(self.task), high=1, integer=True)
        self.one_start()
        self.time_lag()
        self.capacity(
            np.ones(problem.capacity.shape, bool) if kept_capacity is None else kept_capacity
        )

    def options(self, task: int) -> Options:
        starts = np.flatnonzero(self.binary[task] != _NOT_OFFERED)
        return Options(starts, self.binary[task, starts])

    def one_start(self) -> None:
        """Each task starts exactly once."""
        rows = self.rows(len(self.binary), low=1, high=1)
        self.add(rows[self.task], self.binary[self.task, self.day])

    def time_lag(self) -> None:
        """The successor starts no sooner than the predecessor's start lets it."""
        problem = self.problem
        for lag, earliest in zip(problem.lags, problem.earliest, strict=True):
            before, after = self.options(lag.predecessor), self.options(lag.successor)
            row = self.rows(1, low=0)
            self.add(row, after.binaries, after.starts)
            self.add(row, before.binaries, -earliest[before.starts])

    def capacity(self, kept: Flags) -> None:
        """On each kept day of a resource, the tasks under way hold no more than it has."""
        for resource in np.flatnonzero(kept.any(1)).tolist():
            days = np.flatnonzero(kept[resource])
            rows = self.rows(len(days), high=self.problem.capacity[resource, days])
            for count in self.holders(resource, days):
                self.add(rows, count.variables, count.amount)

    def start_cost(self) -> None:
        """Charge each start for the preferences that it misses."""
        if (costs := self.problem.start_costs[self.task, self.day]).any():
            row = self.rows(1, low=0)
            self.add(row, self.variables(1, cost=costs.max()))
            self.add(row, self.binary[self.task, self.day], -costs / costs.max())

    def move_cost(self) -> None:
        """Charge for the tasks that have an old start, less those that keep it."""
        if self.problem.move_cost:
            old = self.problem.old_starts
            stays = self.day == old[self.task]
            row = self.rows(1, low=np.count_nonzero(old != NO_DAY))
            self.add(row, self.variables(1, cost=self.problem.move_cost))
            self.add(row, self.binary[self.task[stays], self.day[stays]])

    def holders(self, resource: int, days: Ints) -> list[Count]:
        """Count the tasks that hold a resource on these days."""
        uses = self.problem.uses[self.problem.uses["resource"] == resource]
        spans = from_columns(
            _Span,
            task=uses["task"],
            profile=uses["profile"],
            first_day=0,
            end_day=uses["days_held"],
        )
        return self.counts(spans, days)

    def counts(self, spans: Records, days: Ints) -> list[Count]:
        """Count the `_Span`s that are under way on these days, apart for each profile."""
        return [
            self._count(spans[spans["profile"] == profile], profile, days)
            for profile in np.unique(spans["profile"])
        ]

    def _count(self, spans: Records, profile: int, days: Ints) -> Count:
        count = self.variables(len(days), high=len(spans), integer=True)
        rows = self.rows(len(days), low=0, high=0)
        self.add(rows, count)
        options = [self.options(task) for task in spans["task"]]
        binaries = np.concatenate([each.binaries for each in options])
        starts = np.concatenate([each.starts for each in options])
        of_start = np.repeat(spans, [len(each.starts) for each in options])
        # A start is counted in the rows from `enters` up to `leaves`.
        enters, leaves = (
            np.searchsorted(days, self.problem.day_at(of_start["task"], starts, of_start[edge]))
            for edge in ("first_day", "end_day")
        )
        if (leaves - enters).max(initial=0) > _LONGEST_DIRECT_SUM:
            self.add(rows[1:], count[:-1], -1)  # c[d] = c[d−1] + starts − ends
            for at, sign in ((enters, -1), (leaves, 1)):
                self.add(rows[at[at < len(days)]], binaries[at < len(days)], sign)
        else:
            for offset in range(_LONGEST_DIRECT_SUM):
                at = enters + offset
                self.add(rows[at[at < leaves]], binaries[at < leaves], -1)
        return Count(count, self.problem.profiles[profile, days], most=len(spans))

    def starts_in(self, solution: Floats) -> Ints:
        """The schedule in a solver's values of the variables."""
        chosen = np.where(self.binary != _NOT_OFFERED, solution[self.binary], -1)
        return np.asarray(chosen.argmax(1))

    def warm_start(self, starts: Ints) -> tuple[Ints, Floats]:
        """The binaries and their values in a schedule. The solver works out the other variables."""
        return self.binary[self.task, self.day], 1.0 * (self.day == starts[self.task])
