"""The plans that came before a run, and the work that they hold between them."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Self

from vazante.schemas.case import tasks_in
from vazante.schemas.study import Study
from vazante.schemas.task import Task
from vazante.tasks.record.identity import match
from vazante.tasks.record.state import as_listed, as_planned
from vazante.tasks.report.stored import Stored


@dataclass(frozen=True)
class Plan:
    """A run's horizon, and its tasks as planned."""

    start: date
    end: date
    tasks: tuple[Task, ...]

    @classmethod
    def of(cls, run: Stored) -> Self:
        study = Study.model_validate_json(run.row["study_json"])
        tasks = tasks_in(run.table("tasks"), study)
        return cls(study.start, study.end, as_planned(tasks, run.table("schedule")))

    def with_ids_of(self, other: "Plan") -> Self:
        """This plan, with the ids by which the other knows the same tasks."""
        same = match([as_listed(task) for task in self.tasks], other.tasks).old
        taken = {task.id for task in other.tasks}

        def id_of(task: Task) -> str:
            if task.task in same:
                return same[task.task].id
            return f"{task.id}@{self.start}" if task.id in taken else task.id

        return replace(self, tasks=tuple(replace(t, task_id=id_of(t)) for t in self.tasks))


@dataclass(frozen=True)
class Past:
    """What the warehouse holds of a study's work."""

    followed: Plan | None = None  # work is presumed to have followed this one
    earlier: tuple[Plan, ...] = ()  # the last plan of each horizon before that one's, oldest first
    # Whether the last of those is in force beside it, and has changed since it was taken into
    # account, or never was.
    leftovers_are_new: bool = False
    # In `replan --from`: the plan whose dates hold for work that had not begun by `chosen_from`.
    chosen: Plan | None = None
    chosen_from: date = date.min
    horizon_starts: frozenset[date] = frozenset()  # of every plan in force


def known_work(past: Past, study: Study, as_of: date) -> dict[str, Task]:
    """Every task that the plans hold, as planned, by id. Those of earlier horizons are carried."""
    followed = past.followed
    if followed is None:
        return {}

    def is_carried(task: Task) -> bool:
        if followed.end < study.start or task.carried:
            return True
        has_begun = task.pinned_start is not None and task.pinned_start < min(study.start, as_of)
        return followed.start < study.start and (has_begun or task.state == "deferred")

    # Optional work that a horizon skipped is not left over: the next list says if it is wanted.
    own = {
        task.id: replace(task, carried=is_carried(task))
        for task in followed.tasks
        if not (task.state == "skipped" and is_carried(task))
    }
    work: dict[str, Task] = {}
    for plan, successor in zip(past.earlier, (*past.earlier[1:], followed), strict=False):
        is_new = past.leftovers_are_new and successor is followed
        for task in plan.tasks:
            began_there = task.pinned_start is not None and task.pinned_start < successor.start
            if began_there or (is_new and task.state != "skipped"):
                work[task.id] = replace(task, carried=True, dropped=False)
            if is_new and began_there and task.id in own:  # that plan has the later word on it
                own[task.id] = replace(work[task.id], task=own[task.id].task)
    return work | own
