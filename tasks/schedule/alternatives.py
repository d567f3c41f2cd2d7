"""What a task would cost at other starts, with every other task held where it is."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case, Flags, Floats, Ints
from vazante.schemas.study import Study
from vazante.schemas.task import Task
from vazante.tasks.schedule.model.costs import Costs
from vazante.tasks.schedule.model.problem import Problem
from vazante.tasks.schedule.model.timing import days_worked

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

    own_costs = problem.start_costs[task]
    is_other = np.arange(len(starts)) != task
    others_charge = float(problem.start_costs[is_other, starts[is_other]].sum())

    def value(start: int) -> float:
        with_task = periods
        # Work may have begun before the horizon, where `ends` has no entry.
        end = problem.ends[task, start] if start >= 0 else problem.days
        for phase, before in zip(phases, added_before, strict=True):
            edges = costs.period_edges.clip(start + phase.first_day, start + phase.end_day)
            with_task = with_task + np.diff(before[edges.clip(0, end)], axis=0)
        return (
            costs.value_of_periods(with_task)
            + others_charge
            + float(own_costs[start] * (start >= 0))
        )

    return Alternatives(
        value=value,
        without=costs.value_of_periods(periods) + others_charge,
        daily=added @ costs.weights * costs.day_price,
        open=problem.open_starts(starts, task),
    )


def start_days(study: Study, tasks: Sequence[Task]) -> list[Flags]:
    """For each task, the days on which its calendar and the study let work start."""
    of_study = np.array([study.rules.may_start(day) for day in study.dates])
    return [days_worked(task, study) & (of_study | bool(task.during)) for task in tasks]


def slack_table(
    case: Case, problem: Problem, costs: Costs, starts: Ints
) -> DataFrame[tables.Slack]:
    """For each task that has dates, the range of starts that would serve as well as its own."""
    by_name = {task.task: task for task in case.tasks}
    working = start_days(case.study, [by_name[name] for name in problem.names])
    date_of, rows = case.study.date_of, []
    for task in np.flatnonzero(starts != problem.skip).tolist():
        options = alternatives(problem, costs, starts, task)
        first, last = options.free_range(int(starts[task]), working[task])
        name = problem.names[task]
        rows.append({"task": name, "free_from": date_of(first), "free_to": date_of(last)})
    return tables.Slack.from_rows(rows)
