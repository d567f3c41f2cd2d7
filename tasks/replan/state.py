"""Where the work stands on the as-of date: what is history, under way, frozen or still free."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta

import polars as pl

from vazante.schemas.case import Case, Task
from vazante.schemas.errors import listing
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
    """A task that the progress file leaves out is taken to have followed the plan."""
    rows = {row["task"]: row for row in old_schedule.filter("listed").to_dicts()}
    old = {
        task.task: replace(
            task, days=rows[task.task]["days"], pinned_start=rows[task.task]["start"]
        )
        for task in old_tasks
        if task.task in rows
    }
    thaw, reported = as_of + timedelta(case.study.replan.freeze_days), progress or {}
    tasks = [
        _pinned(task, old.get(task.task), reported.get(task.task), as_of, thaw)
        for task in case.tasks
    ]
    listed, units = {task.task for task in tasks}, set(case.plant.units)
    for name, task in old.items():
        if name not in listed and set(task.units) <= units:
            was = _pinned(replace(task, pinned_start=None), task, reported.get(name), as_of, thaw)
            if was.pinned_start and was.pinned_start < as_of:  # dropped work that began is history
                days = min(was.days, (as_of - was.pinned_start).days)
                tasks.append(replace(was, days=days, state="finished"))
    begun = [task.task for task in tasks if task.state == "running" and task.task not in reported]
    if progress is not None and begun:
        notes.append(
            assumption(
                f"The progress file leaves out {listing(begun)}, taken to be running as planned.",
                f"O arquivo de andamento omite {listing(begun)}; supõe-se que seguem o plano.",
            )
        )
    return tuple(tasks)


def _pinned(task: Task, old: Task | None, done: Done | None, as_of: date, thaw: date) -> Task:
    start, days = old.pinned_start if old else None, task.days
    if (
        old
        and start
        and start <= as_of
        and (old.planned_days == task.days or old.end(start) < as_of)
    ):
        days = old.days  # an earlier report of progress holds until the list itself changes
    if done and done.started:
        start, elapsed = done.started, (as_of - done.started).days
        if done.finished:
            days = (done.finished - start).days + 1
        elif done.remaining_days is not None:
            days = max(elapsed + done.remaining_days, 1)
        else:
            days = max(days, elapsed + 1)
    elif done and start and start < as_of:  # it was due, and has not begun
        start, days = None, task.days
    if (start is None or start >= thaw) and task.fixed_start and task.fixed_start < thaw:
        start = task.fixed_start if not done or task.fixed_start >= as_of else None
    if start is None or (start >= thaw and not (done and done.started)):
        return replace(task, not_before=thaw)
    state = "running" if start < as_of or (done and done.started) else "frozen"
    if start + timedelta(days) <= as_of or (done and done.finished):
        state = "finished"
    planned = task.days if days != task.days else None
    return replace(
        task, pinned_start=start, days=days, state=state, planned_days=planned, not_before=None
    )
