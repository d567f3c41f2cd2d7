"""Between tasks with their starts and the `schedule` table."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case, midnight
from vazante.schemas.kinds import TASK_KINDS
from vazante.schemas.task import Task

Starts = dict[str, date]  # each task's first day out, by its name
_DAY_S = 86_400


def schedule_table(tasks: Iterable[Task], starts: Mapping[str, date]) -> DataFrame[tables.Schedule]:
    """The schedule with these starts. An optional task that has none is skipped."""
    dated = (task for task in tasks if task.task in starts or not task.is_optional)
    return tables.Schedule.from_rows(schedule_row(task, starts[task.task]) for task in dated)


def schedule_row(task: Task, start: date) -> dict[str, Any]:
    days = task.span(start)
    seconds_out = max(round(_DAY_S * (days - 1 + task.last_day_share)), _DAY_S * (days - 1) + 1)
    return {
        "task": task.task,
        "unit": task.unit,
        "start": start,
        "end": start + timedelta(days - 1),
        "days": days,
        "start_time": midnight(start),
        "end_time": midnight(start) + timedelta(seconds=seconds_out),
        "kind": task.kind,
        "derate": task.derate,
        "listed": True,
    }


def rows_a_solver_could_give(tasks: Iterable[Task], schedule: pl.DataFrame) -> pl.Series:
    """Which rows are tasks from midnight: in whole days, or for just the hours that they list."""
    in_hours = {task.task: task for task in tasks if task.last_day_share < 1}

    def is_plain(row: Mapping[str, Any]) -> bool:
        start = midnight(row["start"])
        if task := in_hours.get(row["task"]):
            end = schedule_row(task, row["start"])["end_time"]
        else:
            end = start + timedelta(row["days"])
        return bool(row["listed"] and (row["start_time"], row["end_time"]) == (start, end))

    return pl.Series(map(is_plain, schedule.iter_rows(named=True)), dtype=pl.Boolean)


def starts_of(schedule: pl.DataFrame) -> Starts:
    """Each task's first day out, by its name."""
    return dict(schedule.filter("listed").select("task", "start").iter_rows())


def schedule_at(
    case: Case, plant_case: Case, schedule: DataFrame[tables.Schedule]
) -> DataFrame[tables.Schedule]:
    """The rows of a case's schedule that take units of one of its plants, by their own names."""
    if not case.listed:
        return schedule
    return tables.Schedule.shaped(case.fleet.rows_at(plant_case.plant.name, schedule))


def pinned_schedule(tasks: Iterable[Task]) -> DataFrame[tables.Schedule]:
    """The schedule of the tasks that can no longer move."""
    pinned = {task: task.pinned_start for task in tasks if task.pinned_start}
    return schedule_table(pinned, {task.task: start for task, start in pinned.items()})


def with_kinds_of(tasks: Iterable[Task], schedule: pl.DataFrame) -> tuple[Task, ...]:
    """The tasks with the kinds that a user's own schedule gives them."""
    rows = schedule.filter("listed", pl.col("kind").is_in(TASK_KINDS))
    kinds = dict(rows.select("task", "kind").iter_rows())
    return tuple(replace(task, kind=kinds.get(task.task, task.kind)) for task in tasks)


def with_skipped_marked(tasks: Iterable[Task], schedule: pl.DataFrame) -> tuple[Task, ...]:
    """The tasks, with the state `skipped` on each optional one that the schedule leaves out."""
    dated = starts_of(schedule)
    return tuple(
        replace(task, state=None if task.task in dated else "skipped") if task.is_optional else task
        for task in tasks
    )
