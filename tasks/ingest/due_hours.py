"""Running hours that a unit has left, turned into the latest start of its task."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from vazante.schemas.case import Case, Floats
from vazante.schemas.errors import listing
from vazante.schemas.messages import msg
from vazante.schemas.notes import Note, assumption, warning
from vazante.schemas.task import Task
from vazante.tasks.curves.fit import fit_curves
from vazante.tasks.heads.limits import by_group, heads_and_limits, hydraulics_by_plant
from vazante.tasks.river.balance import baseline_of

_ROUNDING = 1e-9


def with_due_starts(case: Case) -> Case:
    """The case with a `due_start` for each task whose `due_hours` run out within the horizon."""
    if all(task.due_hours is None for task in case.tasks):
        return case
    hours_by_evening = _running_hours(case).cumsum(0)
    group_of = {unit: at for at, group in enumerate(case.plant.groups) for unit in group.units}

    def dated(task: Task) -> Task:
        if task.due_hours is None or not task.units:
            return task
        run = hours_by_evening[:, [group_of[unit] for unit in task.units]].max(1)
        whole_days = int(np.count_nonzero(run <= task.due_hours + _ROUNDING))
        has_limit = whole_days < case.study.days
        return replace(task, due_start=case.study.date_of(whole_days) if has_limit else None)

    case = replace(case, tasks=tuple(map(dated, case.tasks)))
    return replace(case, notes=(*case.notes, *notes_of_due_starts(case)))


def notes_of_due_starts(case: Case) -> Iterator[Note]:
    """The date on which each task's hours run out, for the listed work that has not begun."""
    if due := _counting(case):
        text = msg(
            "due_hours count from {start}, on the mean of the scenarios, with the running shared "
            "evenly among the units. The latest starts are: {starts}.",
            start=case.study.start,
            starts=listing(f"{task.task} {task.due_start or '-'}" for task in due),
        )
        yield assumption(text)


def notes_of_restarted_hours(case: Case, before: Case) -> Iterator[Note]:
    """A warning where the study's start has moved since `before`, and `due_hours` have not."""
    old_hours = {task.id: task.due_hours for task in before.tasks}
    same = [task.task for task in _counting(case) if task.due_hours == old_hours.get(task.id)]
    if same and case.study.start != before.study.start:
        text = msg(
            "The study's start moved from {old} to {new}, and these tasks have the same due_hours "
            "as before, which now count from {new}: {tasks}. Give the hours left on that day.",
            old=before.study.start,
            new=case.study.start,
            tasks=listing(same),
        )
        yield warning(text, "work")


def _counting(case: Case) -> list[Task]:
    """The tasks whose hours count from the study's start. Carried work keeps its old date."""
    due = (task for task in case.tasks if task.due_hours is not None)
    return [task for task in due if not (task.has_begun or task.carried)]


def _running_hours(case: Case) -> Floats:
    """Days × groups: the hours that one unit is expected to run, with no unit out.

    As many whole units run as the water needs, of those whose head lets them.
    """
    hydraulics = heads_and_limits(case, fit_curves(case, []), [])
    plants = zip(
        case.plants,
        hydraulics_by_plant(case, hydraulics),
        baseline_of(case, hydraulics),
        strict=True,
    )
    return np.hstack(
        [_at_plant(plant, heads, reach.water.turbined) for plant, heads, reach in plants]
    )


def _at_plant(case: Case, hydraulics: pl.DataFrame, water: Floats) -> Floats:
    limit = by_group(case, hydraulics, "flow_limit_m3s")  # scenarios × days × groups
    sizes = np.array([len(group.units) for group in case.plant.groups])
    able = np.maximum((limit > 0) @ sizes, 1)
    needed = np.ceil(able * water / np.maximum(limit @ sizes, _ROUNDING) - _ROUNDING)
    share = np.minimum(needed / able, 1)[..., None] * (limit > 0)
    return np.asarray(24 * np.einsum("s,sdg->dg", case.weights, share))
