"""The result of a solve."""

from dataclasses import dataclass
from datetime import date

from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case, Ints
from vazante.schemas.notes import Note
from vazante.schemas.schedules import schedule_table
from vazante.tasks.schedule.model.problem import Problem


@dataclass(frozen=True)
class Solved:
    """A schedule, how good it is proven to be, and how it was found."""

    problem: Problem
    starts: Ints  # of the free tasks, as days of the horizon, in the order of `problem.names`
    schedule: DataFrame[tables.Schedule]
    objective: float  # the solver's own figure; the scorer's is the one published
    # On the objective plus the charge for moves. It is as proven, so rounding may leave it a trace
    # above their sum.
    bound: float
    solver: str
    solver_version: str
    seconds: float
    stopped_by: str
    notes: tuple[Note, ...] = ()
    sunk: float | None = None  # in a replan: the objective with no free task out

    @property
    def move_charge(self) -> float:
        return self.problem.move_charge(self.starts)

    @property
    def charged(self) -> float:
        """What was minimized: the objective, plus the charge for moves."""
        return self.objective + self.move_charge


def dated(case: Case, problem: Problem, starts: Ints) -> DataFrame[tables.Schedule]:
    """The schedule of the pinned tasks at their own dates and the free ones at these starts."""
    dates: dict[str, date] = {
        task.task: task.pinned_start for task in case.tasks if task.pinned_start
    }
    for name, start in zip(problem.names, starts, strict=True):
        if start != problem.skip:
            dates[name] = case.study.date_of(start)
    return schedule_table(case.tasks, dates)
