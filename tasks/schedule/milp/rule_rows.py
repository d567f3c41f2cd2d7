"""The starts and the rules of the compact MILP. docs/model.md has each named constraint."""

import numpy as np

from vazante.schemas.case import Flags, Floats, Ints
from vazante.tasks.schedule.milp.solvers.model import Model
from vazante.tasks.schedule.model.problem import Problem

Count = tuple[Ints, Floats, int]  # its variables by day, what each one counted amounts to, its most


class StartModel(Model):
    """A binary for each task and start, under the lags and the kept rows of the resources."""

    def __init__(self, problem: Problem, offered: Flags, kept: Flags | None = None) -> None:
        super().__init__()
        self.problem = problem
        self.task, self.day = np.nonzero(offered)
        self.column = np.full(offered.shape, -1)
        self.column[offered] = self.variables(len(self.task), 1, integer=True)
        self.one_start()
        self.time_lag()
        self.capacity(np.ones(problem.capacity.shape, bool) if kept is None else kept)

    def options(self, task: int) -> tuple[Ints, Ints]:
        """A task's starts, and their variables."""
        days = np.flatnonzero(self.column[task] >= 0)
        return days, self.column[task, days]

    def one_start(self) -> None:
        self.add(self.rows(len(self.column), 1, 1)[self.task], self.column[self.task, self.day])

    def time_lag(self) -> None:
        for a, b, lag in self.problem.lags:
            row = self.rows(1, low=lag)
            for task, sign in ((a, -1), (b, 1)):
                days, columns = self.options(task)
                self.add(row, columns, sign * days)

    def capacity(self, kept: Flags) -> None:
        uses = self.problem.uses
        for resource in np.flatnonzero(kept.any(1)):
            days = np.flatnonzero(kept[resource])
            rows = self.rows(len(days), high=self.problem.capacity[resource, days])
            for counts, amounts, _ in self.counts(uses[uses[:, 1] == resource][:, [0, 2, 3]], days):
                self.add(rows, counts, amounts)

    def counts(self, terms: Ints, days: Ints) -> list[Count]:
        """Count the tasks under way on these days, for each profile of (task, held, profile)."""
        found = []
        for profile in np.unique(terms[:, 2]):
            alike = terms[terms[:, 2] == profile]
            count = self.variables(len(days), len(alike), integer=True)
            rows = self.rows(len(days), 0, 0)
            self.add(rows, count)
            options = [(*self.options(task), held) for task, held, _ in alike]
            column = np.concatenate([columns for _, columns, _ in options])
            enters = np.searchsorted(days, np.concatenate([starts for starts, _, _ in options]))
            leaves = np.searchsorted(days, np.concatenate([s + held for s, _, held in options]))
            if (leaves - enters).max(initial=0) > 3:  # n[d] = n[d−1] + starts − ends
                self.add(rows[1:], count[:-1], -1)
                for at, sign in ((enters, -1), (leaves, 1)):
                    self.add(rows[at[at < len(days)]], column[at < len(days)], sign)
            else:
                for at in (enters, enters + 1, enters + 2):
                    self.add(rows[at[at < leaves]], column[at < leaves], -1)
            found.append((count, self.problem.profiles[profile, days], len(alike)))
        return found

    def starts_in(self, solution: Floats) -> Ints:
        return np.asarray(np.where(self.column >= 0, solution[self.column], -1).argmax(1))

    def warm_start(self, starts: Ints) -> tuple[Ints, Floats]:
        return self.column[self.task, self.day], 1.0 * (self.day == starts[self.task])
