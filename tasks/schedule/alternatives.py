"""What a task would cost at other starts, with every other task held where it is."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case, Flags, Floats, Ints
from vazante.tasks.schedule.model.costs import Costs
from vazante.tasks.schedule.model.problem import Problem

_RELATIVE_ROUNDING, _ABSOLUTE_ROUNDING = 1e-9, 1e-6  # an objective within these is as good


@dataclass(frozen=True)
class Alternatives:
    """One task's choices."""

    value: Callable[[int], float]  # the objective, for a start
    without: float  # the objective with no such task
    daily: Floats  # the mean cost that it adds on each day, at full price, in its last phase
    open: Flags  # the starts that break no rule

    def free_range(self, start: int, working: Flags) -> tuple[int, int]:
        """The first and last of the unbroken run of starts around this one that are open and as
        good. A day that is not `working` is stepped over."""
        limit = self.value(start) * (1 + _RELATIVE_ROUNDING) + _ABSOLUTE_ROUNDING

        def furthest(days: Ints) -> int:
            reached = start
            for day in days:
                if not self.open[day] or self.value(day) > limit:
                    break
                reached = int(day)
            return reached

        days = np.flatnonzero(working)
        return furthest(days[days < start][::-1]), furthest(days[days > start])


def alternatives(problem: Problem, costs: Costs, starts: Ints, task: int) -> Alternatives:
    """Price a task on every day at once, so that any start is then quick to value."""
    out = problem.shares_out(starts, without=task)
    without_task = costs.cells.cost(out)
    periods, phases = costs.period_costs(without_task), problem.phases(task)
    added_before = []  # for each phase
    for phase in phases:
        with_task = out.copy()
        for load in phase.loads:
            with_task[:, problem.group_of[load.unit]] += problem.profiles[load.profile]
        added = costs.cells.cost(with_task) - without_task
        added_before.append(costs.costs_before(added))

    def value(start: int) -> float:
        with_task = periods
        for phase, before in zip(phases, added_before, strict=True):
            edges = costs.period_edges.clip(start + phase.first_day, start + phase.end_day)
            with_task = with_task + np.diff(before[edges.clip(0, problem.days)], axis=0)
        return costs.value_of_periods(with_task)

    return Alternatives(
        value=value,
        without=costs.value_of_periods(periods),
        daily=added @ costs.weights * costs.day_price,
        open=problem.open_starts(starts, task),
    )


def working_days(case: Case, nested: bool) -> Flags:
    """The days on which a task may start. For one that is `nested` in another, that is any day."""
    return np.array([nested or case.study.rules.may_start(day) for day in case.study.dates])


def slack_table(
    case: Case, problem: Problem, costs: Costs, starts: Ints
) -> DataFrame[tables.Slack]:
    """For each task, the range of starts that would serve as well as its own."""
    is_nested = {task.task: bool(task.during) for task in case.tasks}
    working = {nested: working_days(case, nested) for nested in (False, True)}
    date_of, rows = case.study.date_of, []
    for task, name in enumerate(problem.names):
        options = alternatives(problem, costs, starts, task)
        first, last = options.free_range(int(starts[task]), working[is_nested[name]])
        rows.append({"task": name, "free_from": date_of(first), "free_to": date_of(last)})
    return tables.Slack.from_rows(rows)
