"""What a task would cost at other starts, with the rest held."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl

from vazante.schemas import tables
from vazante.schemas.case import Case, Flags, Floats, Ints
from vazante.tasks.schedule.model.costs import Costs
from vazante.tasks.schedule.model.problem import Problem


@dataclass(frozen=True)
class Alternatives:
    value: Callable[[int], float]  # the objective, for a start
    without: float  # the objective with no such task
    daily: Floats  # the mean cost that it adds on each day, at full price
    open: Flags

    def free_range(self, start: int, working: Flags) -> tuple[int, int]:
        """The first and last of the starts around this one that are open and as good."""
        limit, ends = self.value(start) * (1 + 1e-9) + 1e-6, []
        for days in (
            np.flatnonzero(working[:start])[::-1],
            start + np.flatnonzero(working[start:]),
        ):
            reached = start
            for day in days[days != start]:
                if not self.open[day] or self.value(day) > limit:
                    break
                reached = int(day)
            ends.append(reached)
        return ends[0], ends[1]


def alternatives(problem: Problem, costs: Costs, starts: Ints, task: int) -> Alternatives:
    out = problem.shares_out(starts, without=task)
    base = costs.cells.cost(out)
    for _, unit, profile in problem.loads[problem.loads[:, 0] == task]:
        out[:, problem.group_of[unit]] += problem.profiles[profile]
    added = costs.cells.cost(out) - base
    periods, running, length = costs.periods(base), costs.running(added), problem.length[task]

    def value(start: int) -> float:
        return costs.value_of(
            periods + np.diff(running[costs.edges.clip(start, start + length)], axis=0)
        )

    daily = added @ costs.weights * costs.day_price
    return Alternatives(value, costs.value_of(periods), daily, problem.open_starts(starts, task))


def working_days(case: Case, nested: bool) -> Flags:
    return np.array([nested or case.study.rules.may_start(day) for day in case.study.dates])


def slack_table(case: Case, problem: Problem, costs: Costs, starts: Ints) -> pl.DataFrame:
    nested = {task.task: bool(task.during) for task in case.tasks}
    working, rows = {each: working_days(case, each) for each in (False, True)}, []
    for task, name in enumerate(problem.names):
        options = alternatives(problem, costs, starts, task)
        first, last = map(
            case.study.date_of, options.free_range(int(starts[task]), working[nested[name]])
        )
        rows.append({"task": name, "free_from": first, "free_to": last})
    return tables.Slack.from_rows(rows)
