"""Between tasks with their starts and the `schedule` table."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date, timedelta

import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Task, midnight
from vazante.schemas.kinds import TASK_KINDS

Starts = dict[str, date]  # each task's first day out, by its name
# True for a row of a schedule that has no clock times.
IN_WHOLE_DAYS = pl.col("end_time") - pl.col("start_time") == pl.duration(days="days")


def schedule_table(tasks: Iterable[Task], starts: Mapping[str, date]) -> DataFrame[tables.Schedule]:
    rows = (
        {
            "task": task.task,
            "unit": task.unit,
            "start": starts[task.task],
            "end": task.end(starts[task.task]),
            "days": task.days,
            "start_time": midnight(starts[task.task]),
            "end_time": midnight(starts[task.task]) + timedelta(task.days),
            "kind": task.kind,
            "derate": task.derate,
            "listed": True,
        }
        for task in tasks
    )
    return tables.Schedule.from_rows(rows)


def starts_of(schedule: pl.DataFrame) -> Starts:
    """Each task's first day out, by its name."""
    return dict(schedule.filter("listed").select("task", "start").iter_rows())


def pinned_schedule(tasks: Iterable[Task]) -> DataFrame[tables.Schedule]:
    """The schedule of the tasks that can no longer move."""
    pinned = {task: task.pinned_start for task in tasks if task.pinned_start}
    return schedule_table(pinned, {task.task: start for task, start in pinned.items()})


def with_kinds_of(tasks: Iterable[Task], schedule: pl.DataFrame) -> tuple[Task, ...]:
    """The tasks with the kinds that a user's own schedule gives them."""
    rows = schedule.filter("listed", pl.col("kind").is_in(TASK_KINDS))
    kinds = dict(rows.select("task", "kind").iter_rows())
    return tuple(replace(task, kind=kinds.get(task.task, task.kind)) for task in tasks)
