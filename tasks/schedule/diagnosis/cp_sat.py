"""Find any schedule, or prove that there is none, with OR-Tools' constraint solver CP-SAT.

It settles tight lists that neither the search nor a MILP on days can. Optional tasks are left out,
since that breaks no rule.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from vazante.schemas.case import Flags, Ints
from vazante.tasks.schedule.model.problem import Problem
from vazante.tasks.schedule.state import SolveState

_POLL_SECONDS = 0.05  # between chances for Ctrl-C to stop it


class Answer(NamedTuple):
    is_infeasible: bool
    starts: Ints | None


def any_schedule(problem: Problem, seed: int, state: SolveState) -> Answer:
    """Solve until there is an answer, or `state` has no time left."""
    model = _Intervals(problem)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = state.seconds_left
    solver.parameters.random_seed = seed
    solver.parameters.num_workers = 1  # several race, and a seed would not give one schedule
    solver.parameters.linearization_level = 0  # with no objective, an LP only slows it
    solver.parameters.catch_sigint_signal = False
    with ThreadPoolExecutor(1) as thread:
        solving = thread.submit(solver.solve, model.model)
        try:
            while state.seconds_left and not solving.done():
                wait([solving], _POLL_SECONDS)
        finally:
            solver.stop_search()
    status = solving.result()
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Answer(status == cp_model.INFEASIBLE, None)
    starts = np.full(len(problem.names), problem.skip)
    for task, start in model.starts.items():
        starts[task] = solver.value(start)
    return Answer(is_infeasible=False, starts=starts)


class _Intervals:
    """The problem as intervals of time, under cumulative constraints."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.model = problem, cp_model.CpModel()
        self.options = {
            task: np.flatnonzero(problem.allowed[task])
            for task in np.flatnonzero(~problem.may_skip).tolist()
        }
        self.starts = {task: self._variable(days) for task, days in self.options.items()}
        self._intervals: dict[tuple[int, int], cp_model.IntervalVar] = {}
        self.time_lags()
        for resource in range(len(problem.capacity)):
            self.capacity(resource)

    def time_lags(self) -> None:
        lags = self.problem.lags.tolist()
        for (predecessor, successor), earliest in zip(lags, self.problem.earliest, strict=True):
            if predecessor in self.starts and successor in self.starts:
                options = self.options[predecessor]
                # Where a lag leaves the successor any start, so would any smaller figure.
                shift = (earliest[options] - options).min()
                is_shift = (np.maximum(options + shift, 0) == earliest[options]).all()
                least = (
                    self.starts[predecessor] + int(shift)
                    if is_shift
                    else self._by_start(predecessor, earliest[options])
                )
                self.model.add(self.starts[successor] >= least)

    def capacity(self, resource: int) -> None:
        """CP-SAT's demands are constant, so days on which they differ get constraints of their own.

        On the days of each, fixed intervals take up what the resource lacks of the common limit.
        """
        problem = self.problem
        uses = problem.uses[
            (problem.uses["resource"] == resource) & ~problem.may_skip[problem.uses["task"]]
        ]
        amounts = problem.profiles[uses["profile"]].round().astype(np.int64)
        capacity = problem.capacity[resource].round().astype(np.int64)
        can_run_short = amounts.sum(0) > capacity
        for demands in np.unique(amounts[:, can_run_short], axis=1).T:
            is_alike = (amounts == demands[:, None]).all(0)
            limit = np.where(is_alike, np.minimum(capacity, demands.sum()), demands.sum())
            held = [self._interval(use.task, use.days_held) for use in uses[demands > 0]]
            sizes = demands[demands > 0].tolist()
            for first, days in _runs(limit, limit < limit.max()):
                held.append(self.model.new_fixed_size_interval_var(first, days, ""))
                sizes.append(int(limit.max() - limit[first]))
            self.model.add_cumulative(held, sizes, int(limit.max()))

    def _interval(self, task: int, days_held: int) -> cp_model.IntervalVar:
        """The task's first so many days."""
        if (task, days_held) not in self._intervals:
            start, options = self.starts[task], self.options[task]
            ends = self.problem.day_at(task, options, days_held)
            lengths = np.unique(ends - options)
            if len(lengths) == 1:
                interval = self.model.new_fixed_size_interval_var(start, lengths.item(), "")
            else:
                end = self._by_start(task, ends)
                interval = self.model.new_interval_var(start, self._variable(lengths), end, "")
            self._intervals[task, days_held] = interval
        return self._intervals[task, days_held]

    def _by_start(self, task: int, values: Ints) -> cp_model.IntVar:
        """A variable that has these values at the task's allowed starts."""
        variable, table = self._variable(values), np.full(self.problem.days, values.min())
        table[self.options[task]] = values
        self.model.add_element(self.starts[task], table.tolist(), variable)
        return variable

    def _variable(self, values: Ints) -> cp_model.IntVar:
        domain = cp_model.Domain.from_values(np.unique(values).tolist())
        return self.model.new_int_var_from_domain(domain, "")


def _runs(values: Ints, wanted: Flags) -> Iterator[tuple[int, int]]:
    """The first day and the length of each run of equal values, among the days that are wanted."""
    firsts = np.flatnonzero(np.diff(values, prepend=-1))
    for first, days in zip(
        firsts.tolist(), np.diff(firsts, append=len(values)).tolist(), strict=True
    ):
        if wanted[first]:
            yield first, days
