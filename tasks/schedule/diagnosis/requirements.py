"""A requirement: one of the user's own tasks or rules, which can be dropped or relaxed alone."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from vazante.schemas.case import Case
from vazante.schemas.messages import Message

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
