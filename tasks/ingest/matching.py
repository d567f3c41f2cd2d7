"""Which task each row of a user's schedule is."""

import math
from collections.abc import Callable, Collection
from datetime import timedelta
from functools import partial
from typing import Any

import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.errors import listing
from vazante.schemas.kinds import ALLOWANCES, UNLIMITED_ORIGINS
from vazante.schemas.messages import msg
from vazante.schemas.notes import Note, warning
from vazante.schemas.plant import name_key
from vazante.schemas.schedules import schedule_row
from vazante.schemas.task import Task
from vazante.tasks.ingest.row_names import label_key, name_keys, order_keys, row_label

_KINDS_OF_WORK = ("scheduled", *ALLOWANCES, *UNLIMITED_ORIGINS)
_MINUTE = timedelta(minutes=1)  # a spreadsheet may drop the seconds
Row = dict[str, Any]
Finder = Callable[[Task, list[Row]], list[Row]]


def match_schedule(rows: pl.DataFrame, case: Case, notes: list[Note]) -> DataFrame[tables.Schedule]:
    """Turn a user's rows into a schedule of the case's tasks.

    Rows match tasks by name, else by order number, else by unit and length. The rest are outages
    of their own.
    """
    dated = rows.with_columns(
        label=row_label("row"),
        start=pl.col("start_time").dt.date(),
        end=(pl.col("end_time") - pl.duration(microseconds=1)).dt.date(),
    ).with_columns(days=(pl.col("end") - pl.col("start")).dt.total_days() + 1)
    unmatched = [_with_keys(row) for row in dated.sort("start_time", "row").to_dicts()]
    matched: dict[str, Row] = {}
    for tasks, find in _passes(case):
        for task in tasks:
            if task.task not in matched and (found := find(task, unmatched)):
                matched[task.task] = _listed_row(task, found)
                unmatched = [row for row in unmatched if all(row is not used for used in found)]
    _warn_of_changed_kinds(case, matched, notes)
    _warn_of_changed_hours(case, matched, notes)
    _warn_of_shortened_days(case, matched, notes)
    _warn_of_changed_derates(case, matched, notes)
    _warn_of_other_orders(case, matched, notes)
    names = {task.task for task in case.tasks}
    listed = [matched[task.task] for task in case.tasks if task.task in matched]
    unlisted = [_unlisted_row(row, names) for row in unmatched]
    schedule = tables.Schedule.from_rows(listed + unlisted).unique(maintain_order=True)
    study = case.study
    outside = schedule.filter((pl.col("end") < study.start) | (pl.col("start") > study.last_day))
    if outside.height:
        doubt = msg(
            "{outside} of the schedule's {count} rows lie wholly outside {start} to {end}, and "
            "cost nothing here.",
            outside=outside.height,
            count=schedule.height,
            start=study.start,
            end=study.last_day,
        )
        notes.append(warning(doubt))
    return tables.Schedule.shaped(schedule)


def _with_keys(row: Row) -> Row:
    labels = filter(None, [row["task"], row.get("order")])
    return row | {"name_key": name_key(row["task"] or ""), "keys": set(map(label_key, labels))}


def _passes(case: Case) -> list[tuple[list[Task], Finder]]:
    """The tasks to match and how, from the surest way to the least sure."""
    tasks = sorted(case.tasks, key=_matching_order)
    by_label: list[Finder] = [_by_exact_name, _by_name, _by_order]
    by_length: list[Finder] = [_by_length, partial(_by_length, other_kinds=_KINDS_OF_WORK)]
    # Work that may be left out must not take the row of work that may not.
    groups = [
        [task for task in tasks if task.is_optional == optional] for optional in (False, True)
    ]
    return [
        *((tasks, find) for find in by_label),
        *((group, find) for group in groups for find in by_length),
    ]


def _matching_order(task: Task) -> tuple[bool, bool, str]:
    """Among like tasks, rows go first to a fixed start, then to the earliest window."""
    return task.is_optional, task.fixed_start is None, str(task.earliest_start or "")


def _by_exact_name(task: Task, rows: list[Row]) -> list[Row]:
    key = name_key(task.task)
    return _dates_of(task, [row for row in rows if row["name_key"] == key], any_units=True)


def _by_name(task: Task, rows: list[Row]) -> list[Row]:
    keys = name_keys(task)
    return _dates_of(task, [row for row in rows if row["keys"] & keys], any_units=True)


def _by_order(task: Task, rows: list[Row]) -> list[Row]:
    """An order may hold several tasks, so the units must agree, and the length breaks a tie."""
    keys = order_keys(task)
    fitting = [row for row in rows if row["keys"] & keys and set(_units(row)) <= set(task.units)]
    fitting.sort(key=lambda row: row["days"] != task.span(row["start"]))
    return _dates_of(task, fitting, any_units=False)


def _by_length(task: Task, rows: list[Row], other_kinds: Collection[str] = ()) -> list[Row]:
    fitting = [
        row
        for row in rows
        if row["unit"]
        and set(_units(row)) <= set(task.units)
        and row["kind"] in (None, task.kind, *other_kinds)
        and row["days"] == task.span(row["start"])
        and not (task.is_optional and _is_other_work(task, row))
    ]
    return _dates_of(task, fitting, any_units=False)


def _is_other_work(task: Task, row: Row) -> bool:
    """Whether a row has a name or an order number, where the task has another."""
    has_other_name = bool(row["task"]) and not task.unnamed and not row["keys"] & name_keys(task)
    return has_other_name or _has_other_order(task, row)


def _has_other_order(task: Task, row: Row) -> bool:
    orders = order_keys(task)
    return bool(row.get("order") and orders) and not row["keys"] & (orders | name_keys(task))


def _dates_of(task: Task, fitting: list[Row], any_units: bool) -> list[Row]:
    """The row that gives a task's dates, or one for each of its units on the same dates."""
    for first in sorted(fitting, key=lambda row: row["start"] != task.fixed_start):
        if set(_units(first)) == set(task.units):
            return [first]
        times = first["start_time"], first["end_time"]
        by_unit = {
            row["unit"]: row for row in fitting if (row["start_time"], row["end_time"]) == times
        }
        if any_units or set(_units(*by_unit.values())) == set(task.units):
            return list(by_unit.values())
    return []


def _units(*rows: Row) -> list[str]:
    cells = (row["unit"] for row in rows if row["unit"])
    return list(dict.fromkeys(unit for cell in cells for unit in cell.split("+")))


def _listed_row(task: Task, rows: list[Row]) -> Row:
    """A task's row of the schedule. The user's units, derating and kind outrank the task's own."""
    first, *_ = rows
    units = _units(*rows)
    has_derate = first.get("has_derate") or first["derate"] != 1
    return first | {
        "task": task.task,
        "unit": task.unit if set(units) == set(task.units) else "+".join(units) or None,
        "end_time": _end_time(task, first),
        "derate": first["derate"] if has_derate else task.derate,
        "kind": first["kind"] or task.kind,
        "listed": True,
    }


def _end_time(task: Task, row: Row) -> Any:
    """A row of plain dates that has the days of a task in hours takes those hours."""
    planned = schedule_row(task, row["start"]) if task.last_day_share < 1 else None
    if planned and (row["start_time"], row["days"]) == (planned["start_time"], planned["days"]):
        is_plain = not row.get("has_clock", True)  # a run's rows are exact
        if is_plain or abs(row["end_time"] - planned["end_time"]) < _MINUTE:
            return planned["end_time"]
    return row["end_time"]


def _unlisted_row(row: Row, task_names: set[str]) -> Row:
    """An outage that is no task, under a name that no task has."""
    name = row["label"]
    while name in task_names:
        name += f" (row {row['row']})"
    return row | {"task": name, "kind": row["kind"] or "scheduled", "listed": False}


def _warn_of_changed_kinds(case: Case, matched: dict[str, Row], notes: list[Note]) -> None:
    """Say where a schedule takes a task's excuse away, as one exported before it had it does."""
    changed = [
        task.task
        for task in case.tasks
        if task.is_excused and matched.get(task.task, {}).get("kind", task.kind) != task.kind
    ]
    if changed:
        doubt = msg(
            "The schedule gives {tasks} another kind than the task list does, and the schedule's "
            "is used. To use the list's, leave those cells empty.",
            tasks=listing(changed),
        )
        notes.append(warning(doubt))


def _warn_of_changed_hours(case: Case, matched: dict[str, Row], notes: list[Note]) -> None:
    """The checker counts days, and would not see that a task in hours has other hours."""
    changed = [
        task.task
        for task in case.tasks
        if task.hours and task.last_day_share < 1 and (row := matched.get(task.task))
        if abs(row["end_time"] - row["start_time"] - timedelta(hours=task.hours)) >= _MINUTE
    ]
    if changed:
        doubt = msg(
            "The schedule gives {tasks} other hours than the task list does, and the schedule's "
            "are used.",
            tasks=listing(changed),
        )
        notes.append(warning(doubt))


def _warn_of_shortened_days(case: Case, matched: dict[str, Row], notes: list[Note]) -> None:
    """Nor would the checker see that clock times leave out part of a task's first or last day."""
    for task in case.tasks:
        row = matched.get(task.task)
        if row and task.last_day_share == 1 and row["days"] == task.span(row["start"]):
            elapsed = row["end_time"] - row["start_time"]
            if timedelta(row["days"]) - elapsed >= _MINUTE:
                doubt = msg(
                    "The schedule's clock times give {task} {hours:g} hours, and the task list "
                    "{listed}. The schedule's are used. For whole days, write plain dates.",
                    task=task.task,
                    hours=round(elapsed / timedelta(hours=1), 2),
                    listed=24 * row["days"],
                )
                notes.append(warning(doubt))


def _warn_of_changed_derates(case: Case, matched: dict[str, Row], notes: list[Note]) -> None:
    changed = [
        f"{task.task} ({task.derate:.0%} → {row['derate']:.0%})"
        for task in case.tasks
        if (row := matched.get(task.task)) and not math.isclose(row["derate"], task.derate)
    ]
    if changed:
        doubt = msg(
            "The schedule gives {tasks} another derate than the task list does, and the "
            "schedule's is used. To use the list's, leave those cells empty.",
            tasks=listing(changed),
        )
        notes.append(warning(doubt))


def _warn_of_other_orders(case: Case, matched: dict[str, Row], notes: list[Note]) -> None:
    guessed = [
        f"{row['order']} → {task.task}"
        for task in case.tasks
        if (row := matched.get(task.task)) and _has_other_order(task, row)
    ]
    if guessed:
        doubt = msg(
            "These orders of the schedule are taken for tasks of another order, by unit and "
            "length: {orders}. If they are other work, give those tasks their own rows.",
            orders=listing(guessed),
        )
        notes.append(warning(doubt))
