"""When a task may start, when it then ends, and what that start costs by the list's own prices."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vazante.schemas.case import Case, Flags, Floats, Ints
from vazante.schemas.study import Study
from vazante.schemas.task import Link, Task


def finishes(task: Task, study: Study) -> Ints:
    """For each day of the horizon as its start, the first day after the task."""
    day = np.arange(study.days)
    if task.calendar is None:
        return day + task.days
    return day + task.calendar.spans(study.start, study.days, task.days)


def moments(task: Task, study: Study, of_finish: bool) -> Ints:
    """The day of a task's start or finish, for each start. A pinned task has only one."""
    if task.pinned_start:
        return np.array([study.day_of(task.pinned_start) + task.days * of_finish])
    return finishes(task, study) if of_finish else np.arange(study.days)


def days_worked(task: Task, study: Study) -> Flags:
    if task.calendar is None:
        return np.ones(study.days, bool)
    return task.calendar.working(study.start, study.days)


def window(task: Task, study: Study) -> Flags:
    """The days on which the task's own dates, its calendar and the horizon let it start."""
    day, day_of = np.arange(study.days), study.day_of
    allowed = finishes(task, study) <= min(day_of(task.latest_end or study.end) + 1, study.days)
    for first in filter(None, (task.earliest_start, task.interval_begins)):
        allowed &= day >= day_of(first)
    if task.not_before:
        allowed &= (day >= day_of(task.not_before)) | (
            day == day_of(task.noticed_start or task.not_before)
        )
    for last in filter(None, (task.interval_ends, task.due_start)):
        allowed &= day <= day_of(last)
    if task.fixed_start:
        allowed &= day == day_of(task.fixed_start)
    return np.asarray(allowed & days_worked(task, study))


def delay_costs(task: Task, study: Study, starts: Ints) -> Floats:
    """What the days between each of these starts and the preferred one cost."""
    # `money/work.py` prices this again on purpose, so that the scorer checks the solvers.
    if task.preferred_start is None:
        return np.zeros(len(starts))
    days_away = np.abs(starts - study.day_of(task.preferred_start))
    return np.asarray(days_away * (task.delay_cost or 0.0), float)


def pinned_delay_cost(case: Case) -> float:
    """The delay costs that no schedule can change."""
    pinned = (task for task in case.tasks if task.pinned_start)
    return sum(
        delay_costs(task, case.study, moments(task, case.study, of_finish=False)).item()
        for task in pinned
    )


class BindingLink(NamedTuple):
    """A link, with the tasks at its two ends."""

    predecessor: Task
    successor: Task
    link: Link


def binding_links(case: Case) -> Iterator[BindingLink]:
    """(predecessor, successor, link) for each link whose successor did not begin before the
    horizon."""
    by_name = {task.task: task for task in case.tasks}
    for task in case.tasks:
        if not (task.pinned_start and task.pinned_start < case.study.start):
            for link in task.all_links:
                if link.before in by_name:
                    yield BindingLink(by_name[link.before], task, link)
