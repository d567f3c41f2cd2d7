"""A requirement: one of the user's own tasks or rules, which can be dropped or relaxed alone."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from vazante.schemas.case import Case
from vazante.schemas.messages import Message
from vazante.schemas.task import Task

Change = Callable[[Case], Case]

# How large one step of each relaxation counts, in days by which a date moves.
DATE_MOVED = 1
TASK_SHORTENED = 3
RULE_RAISED = 7
LINK_CLEARED = 30


class Edit(NamedTuple):
    """A change to a case, and the words that ask the user for it."""

    text: Message
    change: Change


class Relaxation(NamedTuple):
    """A way to relax a requirement, by 1 to `most_steps` steps."""

    most_steps: int
    step_size: float
    by: Callable[[int], Edit]


@dataclass(frozen=True, eq=False)
class Requirement:
    """What the user asked for, in words, with the ways to give it up wholly or in part."""

    text: Message
    drop: Change | None  # None where it is a task, which `without` takes out by name
    relaxations: tuple[Relaxation, ...] = ()
    task: str | None = None  # set where the requirement is the task itself
    owner: str = ""  # the task whose priority it has, if any


def in_one_step(edit: Edit, size: float) -> Relaxation:
    """A relaxation that is all or nothing."""
    return Relaxation(1, size, lambda steps: edit)


def without(case: Case, dropped: Iterable[Requirement]) -> Case:
    """The case with these requirements dropped."""
    dropped = list(dropped)
    gone = {each.task for each in dropped}
    case = replace(case, tasks=tuple(task for task in case.tasks if task.task not in gone))
    for each in dropped:
        if each.drop:
            case = each.drop(case)
    return case


def without_optional(case: Case) -> Case:
    """The work that must be done, with the optional tasks that it lies during or requires."""
    by_name = {task.task: task for task in case.tasks}
    needed: set[str] = set()
    pending = [task.task for task in case.tasks if not task.is_optional]
    while pending:
        if (task := by_name.get(pending.pop())) and task.task not in needed:
            needed.add(task.task)
            pending += [*task.requires, task.during or ""]
    tasks = (replace(task, skip_cost=None) for task in case.tasks if task.task in needed)
    return replace(case, tasks=tuple(tasks))


def priority_ranks(tasks: Sequence[Task]) -> dict[str, int]:
    """Each free task's rank: 0 for the lowest priority present, rising with importance.

    No priority ranks lowest.
    """
    levels = {task.task: task.priority or math.inf for task in tasks if not task.pinned_start}
    lowest_first = sorted(set(levels.values()), reverse=True)
    return {name: lowest_first.index(level) for name, level in levels.items()}


def set_cells(task: Task, **cells: Any) -> Change:
    """The change that gives this task other values."""
    return edit_task(task, lambda own: replace(own, **cells))


def edit_task(task: Task, edit: Callable[[Task], Task]) -> Change:
    """The change that edits this task, in whichever case holds it."""

    def change(case: Case) -> Case:
        tasks = (edit(each) if each.task == task.task else each for each in case.tasks)
        return replace(case, tasks=tuple(tasks))

    return change
