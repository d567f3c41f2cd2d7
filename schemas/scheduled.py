"""What the schedule stage returns, whether it solved for the dates or was given them."""

from dataclasses import dataclass

import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case, tasks_table
from vazante.schemas.stages import StageResult
from vazante.schemas.task import Task


@dataclass(frozen=True)
class SolveFigures:
    """How a solve went, as the columns of `runs` have it."""

    bound: float
    method: str
    solver: str
    solver_version: str
    solve_seconds: float
    stopped_by: str
    saving: float | None = None
    sunk: float | None = None
    move_charge: float | None = None


@dataclass(frozen=True)
class Scheduled(StageResult):
    schedule: DataFrame[tables.Schedule]
    slack: DataFrame[tables.Slack] | None = None
    moves: DataFrame[tables.Moves] | None = None
    solve: SolveFigures | None = None
    as_solved: Case | None = None  # the rules that the solver had to keep; a replan may relax some
    tasks: tuple[Task, ...] | None = None  # in place of the study's, where a replan may defer some

    def frames(self) -> dict[type[tables.Table], pl.DataFrame]:
        held = super().frames()
        return held if self.tasks is None else held | {tables.Tasks: tasks_table(self.tasks)}
