"""What a task would cost at other starts, with every other task held where it is."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case, Flags, Floats, Ints
from vazante.schemas.study import Study
from vazante.schemas.task import Task
from vazante.tasks.schedule.model.costs import Costs
from vazante.tasks.schedule.model.problem import Phase, Problem
from vazante.tasks.schedule.model.timing import days_worked
from vazante.tasks.schedule.objective import AnyCosts
from vazante.tasks.schedule.river.costs import RiverCosts

_RELATIVE_ROUNDING, _ABSOLUTE_ROUNDING = 1e-9, 1e-6  # an objective within these is as good
_SHARE_ROUNDING = 1e-12


@dataclass(frozen=True)
class Alternatives:
    """One task's choices."""

    value: Callable[[int], float]  # the objective, for a start
    without: float  # the objective with no such task
    # The mean cost that it adds on each day, at full price, in its last phase
    daily: Callable[[], Floats]
    open: Flags  # the starts that break no rule

    def free_range(self, start: int, working: Flags) -> tuple[int, int]:
        """The first and last of the unbroken run of starts around this one that are open and as
        good. A day that is not `working` is stepped over."""
        now = self.value(start)
        limit = now + _RELATIVE_ROUNDING * abs(now) + _ABSOLUTE_ROUNDING

        def furthest(days: Ints) -> int:
            reached = start
            for day in days:
                if not self.open[day] or self.value(day) > limit:
                    break
                reached = int(day)
            return reached

        days = np.flatnonzero(working)
        return furthest(days[days < start][::-1]), furthest(days[days > start])


class _Prices(NamedTuple):
    """As in `Alternatives`, but without what any task pays for its start."""

    value: Callable[[int], float]
    without: float
    daily: Callable[[], Floats]


class Around:
    """A schedule, set up so that the alternatives of one task after another are quick to find."""

    def __init__(self, problem: Problem, costs: AnyCosts, starts: Ints) -> None:
        self.problem, self.costs, self.starts = problem, costs, starts

    @cached_property
    def _out(self) -> Floats:
        return self.problem.shares_out(self.starts)

    @cached_property
    def _used(self) -> Floats:
        return self.problem.used(self.starts)

    def alternatives(self, task: int) -> Alternatives:
        problem, starts = self.problem, self.starts
        if starts[task] < 0:  # work that began before the horizon has no entry in the arrays
            others = np.where(np.arange(len(starts)) == task, problem.skip, starts)
            return Around(problem, self.costs, others).alternatives(task)
        out = self._out - problem.shares_out(starts, only=task)
        out[out < _SHARE_ROUNDING] = 0
        if isinstance(self.costs, RiverCosts):
            priced = _by_simulation(problem, self.costs, out, task)
        else:
            priced = _day_by_day(problem, self.costs, out, task)
        own_costs = problem.start_costs[task]
        others_charge = problem.start_charge(starts) - float(own_costs[starts[task]])

        def value(start: int) -> float:
            return priced.value(start) + others_charge + float(own_costs[start] * (start >= 0))

        used = self._used - problem.used(starts, only=task)
        is_open = problem.open_starts(starts, task, used)
        return Alternatives(value, priced.without + others_charge, priced.daily, is_open)


def alternatives(problem: Problem, costs: AnyCosts, starts: Ints, task: int) -> Alternatives:
    return Around(problem, costs, starts).alternatives(task)


def _with_phase(problem: Problem, out: Floats, phase: Phase, days: slice) -> Floats:
    """The units out, and on these days also those that a phase takes."""
    with_phase = out.copy()
    for load in phase.loads:
        with_phase[days, problem.group_of[load.unit]] += problem.profiles[load.profile, days]
    return with_phase


def _end(problem: Problem, task: int, start: int) -> int:
    # Work may have begun before the horizon, where `ends` has no entry.
    return int(problem.ends[task, start]) if start >= 0 else problem.days


def _day_by_day(problem: Problem, costs: Costs, out: Floats, task: int) -> _Prices:
    """Price a task on every day at once, so that any start is then quick to value."""
    without_task = costs.cells.cost(out)
    periods, phases = costs.period_costs(without_task), problem.phases(task)
    added_before = []  # for each phase
    for phase in phases:
        added = costs.cells.cost(_with_phase(problem, out, phase, slice(None))) - without_task
        added_before.append(costs.costs_before(added))

    def value(start: int) -> float:
        with_task, end = periods, _end(problem, task, start)
        for phase, before in zip(phases, added_before, strict=True):
            edges = costs.period_edges.clip(start + phase.first_day, start + phase.end_day)
            with_task = with_task + np.diff(before[edges.clip(0, end)], axis=0)
        return costs.value_of_periods(with_task)

    return _Prices(
        value, costs.value_of_periods(periods), lambda: (added * costs.flat_weights()).sum(1)
    )


def _by_simulation(problem: Problem, costs: RiverCosts, out: Floats, task: int) -> _Prices:
    phases = problem.phases(task)

    def value(start: int) -> float:
        with_task, end = out, _end(problem, task, start)
        for phase in phases:
            edges = np.clip([start + phase.first_day, start + phase.end_day], 0, end)
            with_task = _with_phase(problem, with_task, phase, slice(*edges))
        return costs.of_units_out(with_task)

    def daily() -> Floats:
        """Approximate: what each day's cost gains if the last phase lasts the whole horizon."""
        all_year = _with_phase(problem, out, phases[-1], slice(None))
        added = costs.cell_costs_of(all_year) - costs.cell_costs_of(out)
        return np.asarray((added * costs.flat_weights()).sum((0, 2)))

    return _Prices(value, costs.of_units_out(out), daily)


def start_days(study: Study, tasks: Sequence[Task]) -> list[Flags]:
    """For each task, the days on which its calendar and the study let work start."""
    of_study = np.array([study.rules.may_start(day) for day in study.dates])
    return [days_worked(task, study) & (of_study | bool(task.during)) for task in tasks]


def slack_table(
    case: Case, problem: Problem, costs: AnyCosts, starts: Ints
) -> DataFrame[tables.Slack]:
    """For each task that has dates, the range of starts that would serve as well as its own."""
    by_name = {task.task: task for task in case.tasks}
    working = start_days(case.study, [by_name[name] for name in problem.names])
    date_of, rows, around = case.study.date_of, [], Around(problem, costs, starts)
    for task in np.flatnonzero(starts != problem.skip).tolist():
        options = around.alternatives(task)
        first, last = options.free_range(int(starts[task]), working[task])
        name = problem.names[task]
        rows.append({"task": name, "free_from": date_of(first), "free_to": date_of(last)})
    return tables.Slack.from_rows(rows)
