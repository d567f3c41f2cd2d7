"""A schedule's column of lengths, checked against its dates. The dates are what is scored."""

import re
from collections.abc import Sequence
from datetime import timedelta
from typing import Any

import polars as pl

from vazante.schemas.errors import MOST_FAULTS_ALIKE
from vazante.schemas.messages import msg
from vazante.schemas.task import Task
from vazante.tasks.ingest.tables.table import Table

_LENGTH = re.compile(r"(?P<number>-?\d{1,9}(?:[.,]\d+)?)\s*(?P<unit>(?:d|h|w|sem)\D*)?")
_DAYS_IN = {"d": 1, "h": 1 / 24, "w": 7, "s": 7}  # by the first letter of a unit
_TOLERANCE_DAYS = 0.05  # a length in days may be rounded to one decimal


def warn_of_other_lengths(
    table: Table, column: int, rows: pl.DataFrame, tasks: Sequence[Task]
) -> None:
    """Name the rows whose length is not that of their dates.

    A length may count working time, where one of these `tasks` would take the row's days for it.
    """
    in_hours = table.keys[column].rpartition("_")[2] in ("h", "horas", "hours")
    on_calendars = [task for task in tasks if task.calendar]
    differing = []
    for cell, row in zip(table.text(column), rows.iter_rows(named=True), strict=True):
        if found := _LENGTH.fullmatch((cell or "").lower()):
            unit = (found["unit"] or ("h" if in_hours else "d"))[0]
            number = float(found["number"].replace(",", "."))
            if not _agrees(number, unit, row, on_calendars):
                differing.append((cell, row))
    for cell, row in differing[:MOST_FAULTS_ALIKE]:
        start, end = row["start_time"].date(), _last_day(row)
        table.warn(
            msg(
                'row {row}{task}: {column} "{length}" disagrees with its dates, {start} to {end}, '
                "which span {days} days. The dates are used. To change the length, change the end.",
                row=row["row"],
                task=f" ({row['task']})" if row["task"] else "",
                column=table.label(column),
                length=cell,
                start=start,
                end=end,
                days=(end - start).days + 1,
            )
        )
    if (more := len(differing) - MOST_FAULTS_ALIKE) > 0:
        table.warn(msg("{count:,} more lengths disagree with their dates.", count=more))


def _last_day(row: dict[str, Any]) -> Any:
    return (row["end_time"] - timedelta(microseconds=1)).date()


def _agrees(number: float, unit: str, row: dict[str, Any], on_calendars: list[Task]) -> bool:
    start, stated = row["start_time"].date(), number * _DAYS_IN[unit]
    touched = (_last_day(row) - start).days + 1
    elapsed = (row["end_time"] - row["start_time"]) / timedelta(1)
    if stated == touched or abs(stated - elapsed) <= _TOLERANCE_DAYS:
        return True
    if unit == "h" and not row["has_clock"] and touched - 1 < stated < touched:
        return True
    return any(
        task.span(start) == touched and number == _working_time(task, unit) for task in on_calendars
    )


def _working_time(task: Task, unit: str) -> float | None:
    """A task's listed length, in this unit."""
    if unit == "h":
        return task.hours
    days_in_unit = len(task.calendar.weekdays) if task.calendar and unit != "d" else 1
    return task.listed_days / days_in_unit
