"""Where the work stands on the as-of date: what is history, under way, frozen or still free."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta

import polars as pl

from vazante.schemas.case import Case, Task
from vazante.schemas.errors import listing
from vazante.schemas.messages import msg
from vazante.schemas.notes import Note, assumption
from vazante.tasks.ingest.progress import Done


def pin_tasks(
    case: Case,
    old_tasks: Sequence[Task],
    old_schedule: pl.DataFrame,
    as_of: date,
    progress: Mapping[str, Done] | None,
    notes: list[Note],
) -> tuple[Task, ...]:
    """The case's tasks, with finished, running and frozen ones pinned to their dates.

    A task that the progress file leaves out is taken to have followed the old plan.
    """
    old, reported = _as_planned(old_tasks, old_schedule), progress or {}
    freeze_end = as_of + timedelta(case.study.replan.freeze_days)  # the first day after the freeze
    tasks = [
        _as_it_stands(task, old.get(task.task), reported.get(task.task), as_of, freeze_end)
        for task in case.tasks
    ]
    listed, units = {task.task for task in tasks}, set(case.plant.units)
    for name, task in old.items():
        if name not in listed and set(task.units) <= units:
            unpinned = replace(task, pinned_start=None)
            was = _as_it_stands(unpinned, task, reported.get(name), as_of, freeze_end)
            if was.pinned_start and was.pinned_start < as_of:  # dropped work that began is history
                days = min(was.days, (as_of - was.pinned_start).days)
                tasks.append(replace(was, days=days, state="finished"))
    begun = [task.task for task in tasks if task.state == "running" and task.task not in reported]
    if progress is not None and begun:
        text = msg(
            "The progress file leaves out {tasks}, taken to be running as planned.",
            tasks=listing(begun),
        )
        notes.append(assumption(text))
    return tuple(tasks)


def _as_planned(old_tasks: Sequence[Task], old_schedule: pl.DataFrame) -> dict[str, Task]:
    """The old plan's tasks by name, each with its start in `pinned_start`; deferred ones, none."""
    rows = {row["task"]: row for row in old_schedule.filter("listed").to_dicts()}
    planned = {}
    for task in old_tasks:
        if row := rows.get(task.task):
            planned[task.task] = replace(task, days=row["days"], pinned_start=row["start"])
        elif task.state == "deferred":
            planned[task.task] = task
    return planned


def _as_it_stands(
    task: Task, old: Task | None, done: Done | None, as_of: date, freeze_end: date
) -> Task:
    """The task pinned to the dates that are reported or planned, or else free after the freeze."""
    start, days = old.pinned_start if old else None, task.days
    if old and start and start <= as_of:
        same_listed_days, over = old.planned_days == task.days, old.end(start) < as_of
        if same_listed_days or over:
            days = old.days  # an earlier report of progress holds until the list itself changes
    if done and done.started:
        start, days = done.started, _reported_days(done, done.started, days, as_of)
    elif done and start and start < as_of:  # it was due, and has not begun
        start, days = None, task.days
    has_begun = bool(done and done.started)
    if start is None or start >= freeze_end:
        start = _due_fixed_start(task, old, done, as_of, freeze_end) or start
    if start is None or (start >= freeze_end and not has_begun):
        return replace(task, not_before=freeze_end)
    if start + timedelta(days) <= as_of or (done and done.finished):
        state = "finished"
    else:
        state = "running" if start < as_of or has_begun else "frozen"
    planned = task.days if days != task.days else None
    return replace(
        task, pinned_start=start, days=days, state=state, planned_days=planned, not_before=None
    )


def _reported_days(done: Done, started: date, expected_days: int, as_of: date) -> int:
    """The length of a task that is reported to have begun."""
    elapsed = (as_of - started).days
    if done.finished:
        return (done.finished - started).days + 1
    if done.remaining_days is not None:
        return max(elapsed + done.remaining_days, 1)
    return max(expected_days, elapsed + 1)


def _due_fixed_start(
    task: Task, old: Task | None, done: Done | None, as_of: date, freeze_end: date
) -> date | None:
    """A `fixed_start` in the past or the freeze, where it may be taken as the task's real start."""
    if not task.fixed_start or task.fixed_start >= freeze_end:
        return None
    if done and task.fixed_start < as_of:  # the progress file says otherwise
        return None
    if old and old.not_before and old.fixed_start == task.fixed_start:
        return None  # the last replan could not keep it, and moved or deferred the task
    return task.fixed_start
