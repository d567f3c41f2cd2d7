"""The requirements of the task list: each task, and each of its dates and links."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from functools import partial
from typing import Any

from vazante.schemas.case import Case, Task
from vazante.schemas.messages import Message, msg
from vazante.schemas.study import Study
from vazante.schemas.terms import term
from vazante.tasks.schedule.diagnosis.requirements import (
    DATE_MOVED,
    LINK_CLEARED,
    TASK_SHORTENED,
    Change,
    Edit,
    Relaxation,
    Requirement,
    in_one_step,
)

_EARLIER, _LATER = -1, 1
_DIRECTIONS = {
    "earliest_start": [_EARLIER],
    "latest_end": [_LATER],
    "fixed_start": [_LATER, _EARLIER],
}


def of_tasks(case: Case) -> Iterator[Requirement]:
    """That each task is done. A free one may be shortened."""
    for task in case.tasks:
        shorter = Relaxation(task.days - 1, TASK_SHORTENED, partial(_shorten, task))
        relaxations = () if task.pinned_start else (shorter,)
        yield Requirement(_described(task), None, relaxations, task.task)


def of_task_rules(case: Case) -> Iterator[Requirement]:
    """The dates that bind each free task, and the link of each task that follows another."""
    for task in case.tasks:
        for column, directions in _DIRECTIONS.items():
            if (given := getattr(task, column)) and not task.pinned_start:
                across_horizon = case.study.days + abs(case.study.day_of(given))
                relaxations = tuple(
                    Relaxation(
                        across_horizon, DATE_MOVED, partial(move_date, task, column, direction)
                    )
                    for direction in directions
                )
                text = msg(
                    '"{task}" has {column} {date}', task=task.task, column=column, date=given
                )
                # An empty latest_end would shut the task out of the tail.
                unbound = case.study.last_day if column == "latest_end" else None
                yield Requirement(text, _set_cells(task, **{column: unbound}), relaxations)
        if case.study.tail_days and not (task.latest_end or task.pinned_start):
            yield _ends_before_tail(task, case.study)
        if task.after:
            yield _precedence(task)


def _ends_before_tail(task: Task, study: Study) -> Requirement:
    def into_tail(days: int) -> Edit:
        last = study.end + timedelta(days)
        text = msg('set latest_end of "{task}" to {date}', task=task.task, date=last)
        return Edit(text, _set_cells(task, latest_end=last))

    return Requirement(
        msg('"{task}" has no latest_end, so it ends by {end}', task=task.task, end=study.end),
        into_tail(study.tail_days).change,
        (Relaxation(study.tail_days, DATE_MOVED, into_tail),),
    )


def _described(task: Task) -> Message:
    text = msg(
        'task "{task}" takes {unit} for {days} days', task=task.task, unit=task.unit, days=task.days
    )
    if task.crew:
        text = msg(
            '{work} with {size} of crew "{crew}"', work=text, size=task.crew_size, crew=task.crew
        )
    if task.pinned_start:
        state = term(task.state or "")
        text = msg(
            "{work}, from {start} ({state})", work=text, start=task.pinned_start, state=state
        )
    return text


def _precedence(task: Task) -> Requirement:
    text = msg(
        '"{task}" starts after "{before}", with min_gap_days {gap}',
        task=task.task,
        before=task.after,
        gap=task.min_gap_days,
    )
    drop = unlink(task).change
    narrower = Relaxation(task.min_gap_days, DATE_MOVED, partial(narrow_gap, task))
    return Requirement(text, drop, (narrower, in_one_step(unlink(task), LINK_CLEARED)))


def unlink(task: Task) -> Edit:
    text = msg('clear the after cell of "{task}"', task=task.task)
    return Edit(text, _set_cells(task, after=None))


def _shorten(task: Task, days: int) -> Edit:
    new = task.days - days
    text = msg('shorten "{task}" from {old} to {new} days', task=task.task, old=task.days, new=new)
    return Edit(text, _set_cells(task, days=new))


def narrow_gap(task: Task, days: int) -> Edit:
    old, new = task.min_gap_days, task.min_gap_days - days
    text = msg(
        'lower min_gap_days of "{task}" from {old} to {new}', task=task.task, old=old, new=new
    )
    return Edit(text, _set_cells(task, min_gap_days=new))


def move_date(task: Task, column: str, direction: int, days: int) -> Edit:
    """Move one of a task's dates by so many days: later for a direction of 1, earlier for −1."""
    old: date = getattr(task, column)
    new = old + timedelta(direction * days)
    text = msg(
        'move {column} of "{task}" from {old} to {new} ({distance})',
        column=column,
        task=task.task,
        old=old,
        new=new,
        distance=msg("1 day") if days == 1 else msg("{days} days", days=days),
    )
    return Edit(text, _set_cells(task, **{column: new}))


def _set_cells(task: Task, **cells: Any) -> Change:
    """The change that gives this task other values, in whichever case holds it."""

    def change(case: Case) -> Case:
        tasks = (replace(each, **cells) if each.task == task.task else each for each in case.tasks)
        return replace(case, tasks=tuple(tasks))

    return change
