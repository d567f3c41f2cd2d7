"""Where a task stands on the as-of date: finished, running, frozen, pinned or still free.

A task *as planned* has its start of an earlier run in `pinned_start`, and its length there in
`days`. Where nothing is reported, work is presumed to have followed that plan.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta

import polars as pl

from vazante.schemas.case import Case
from vazante.schemas.study import Study
from vazante.schemas.task import Task
from vazante.tasks.ingest.progress import ProgressReport


def tasks_as_they_stand(
    case: Case,
    old_tasks: Sequence[Task],
    old_schedule: pl.DataFrame,
    as_of: date,
    progress: Mapping[str, ProgressReport] | None = None,
) -> tuple[Task, ...]:
    """The case's tasks as they stand, where neither the list nor the horizon has changed."""
    old = {task.id: task for task in as_planned(old_tasks, old_schedule)}
    freeze_end = as_of + timedelta(case.study.replan.freeze_days)
    stand = (
        as_it_stands(task, old.get(task.id), (progress or {}).get(task.id), as_of, freeze_end)
        for task in case.tasks
    )
    return tuple(with_notice(task, old.get(task.id), case.study, as_of) for task in stand)


def with_notice(task: Task, old: Task | None, study: Study, as_of: date) -> Task:
    """A free task may keep its old start; any other must leave the system operator its notice."""
    first = as_of + timedelta(study.rules.notice_days)
    if task.pinned_start or task.not_before is None or first <= task.not_before:
        return task
    start = old.pinned_start if old else None
    may_keep = start is not None and task.not_before <= start < first
    return replace(task, not_before=first, noticed_start=start if may_keep else None)


def as_planned(tasks: Sequence[Task], schedule: pl.DataFrame) -> tuple[Task, ...]:
    """A run's tasks, each with its dates in that run; a deferred one has none."""
    rows = {row["task"]: row for row in schedule.filter("listed").to_dicts()}
    return tuple(
        _dated(task, row["start"], row["days"])
        if (row := rows.get(task.task))
        else replace(task, pinned_start=None)
        for task in tasks
    )


def _dated(task: Task, start: date, days: int) -> Task:
    if task.calendar:  # its working days stay in `planned_days`
        return task.pinned_to(start, days)
    return replace(task, days=days, pinned_start=start)


def as_listed(task: Task) -> Task:
    """A task of an earlier run, as its row in the list gave it."""
    return replace(
        task,
        days=task.listed_days,
        pinned_start=None,
        state=None,
        not_before=None,
        noticed_start=None,
        planned_days=None,
        presumed=False,
    )


def as_it_stands(
    task: Task,
    old: Task | None,
    done: ProgressReport | None,
    as_of: date,
    freeze_end: date,
    pin: date | None = None,
) -> Task:
    """The task fixed to the dates that are reported, pinned or planned; or else free.

    `freeze_end` is the first day after the freeze.
    """
    start = old.pinned_start if old else None
    days = _expected_days(task, old, as_of)
    not_begun_by = (done.reported or as_of) if done and not done.started else date.min
    if pin and pin < not_begun_by:  # the agreed date has passed with no start
        pin = None
    if done and done.started:
        start, days = done.started, _reported_days(task, old, done, done.started, as_of)
    elif pin:
        start, days = pin, days if pin == start else None
    elif start and start < not_begun_by:
        start, days = None, None
    is_reported = bool(done and done.started)
    if not (is_reported or pin or (start and start < freeze_end)):
        start = _due_fixed_start(task, old, not_begun_by, freeze_end)
    if start is None:
        return replace(task, not_before=freeze_end)
    days = days or task.span(start)
    is_reported_over = bool(done and (done.finished or done.remaining_days == 0))
    if start + timedelta(days) <= as_of or (done and done.finished):
        state, presumed = "finished", not (is_reported and is_reported_over)
    elif start < as_of or is_reported:
        state, presumed = "running", not is_reported
    else:
        state, presumed = "pinned" if pin else "frozen", False
    return replace(task.pinned_to(start, days), state=state, presumed=presumed)


def _expected_days(task: Task, old: Task | None, as_of: date) -> int | None:
    """The days in the old plan, if the work is over or had a report; else None, for as listed."""
    if old is None or old.pinned_start is None:
        return None
    if task.carried:  # the row of its name may describe this horizon's job
        return old.days
    is_listed_as_before, is_over = old.planned_days == task.days, old.end(old.pinned_start) < as_of
    return old.days if old.pinned_start <= as_of and (is_listed_as_before or is_over) else None


def _reported_days(
    task: Task, old: Task | None, done: ProgressReport, started: date, as_of: date
) -> int:
    """The length of a task that is reported to have begun."""
    if done.finished:
        return (done.finished - started).days + 1
    elapsed = ((done.reported or as_of) - started).days
    if done.remaining_days is not None:
        return max(elapsed + done.remaining_days, 1)
    # A finish that was reported, and is now taken back, says nothing of the length.
    had_finish = old and old.state == "finished" and not old.presumed
    # On a calendar, the days that were planned hold only for the start that was planned.
    has_moved = task.calendar and old and old.pinned_start != started
    expected = None if had_finish or has_moved else _expected_days(task, old, as_of)
    return max(expected or task.span(started), elapsed + 1)


def _due_fixed_start(
    task: Task, old: Task | None, not_begun_by: date, freeze_end: date
) -> date | None:
    """A `fixed_start` in the past or the freeze, where it may be taken as the task's real start."""
    if not task.fixed_start or not not_begun_by <= task.fixed_start < freeze_end:
        return None
    if old and old.is_optional:
        return None  # the last plan skipped it
    if old and old.not_before and old.fixed_start == task.fixed_start:
        return None  # the last replan could not keep it, and moved or deferred the task
    return task.fixed_start
