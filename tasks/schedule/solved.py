"""The result of a solve."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from vazante.schemas.case import Case, Ints, schedule_table
from vazante.schemas.notes import Note
from vazante.tasks.schedule.model.problem import Problem


@dataclass(frozen=True)
class Solved:
    """`objective` is the solver's own figure; the scorer's is the one published."""

    problem: Problem
    starts: Ints
    schedule: pl.DataFrame
    objective: float
    bound: float
    solver: str
    solver_version: str
    seconds: float
    stopped_by: str
    notes: tuple[Note, ...] = ()


def dated(case: Case, problem: Problem, starts: Ints) -> pl.DataFrame:
    dates: dict[str, date] = {
        task.task: task.pinned_start for task in case.tasks if task.pinned_start
    }
    dates |= dict(zip(problem.names, map(case.study.date_of, starts), strict=True))
    return schedule_table(case.tasks, dates)
