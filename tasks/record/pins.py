"""Pins: which hold, which can be made, and when one ends. Replans obey one whatever it breaks."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

from vazante.schemas.case import Case
from vazante.schemas.errors import InputError
from vazante.schemas.messages import Message, msg
from vazante.schemas.notes import Note, warning
from vazante.schemas.schedules import pinned_schedule
from vazante.schemas.study import Study
from vazante.schemas.task import Task
from vazante.tasks.check.rules import check_schedule
from vazante.tasks.record.logbook import Logbook, Source
from vazante.tasks.record.state import as_listed


def pins(book: Logbook) -> dict[str, date]:
    """The pinned starts, by task id."""
    return {pin["task_id"]: pin["date"] for pin in book.of_kind("pin")}


def require_can_be_pinned(
    task: Task, start: date, tasks: Sequence[Task], study: Study, as_of: date | None
) -> None:
    """Refuse a start that cannot be: of begun work, in the past, or on a unit that is out."""
    if task.has_begun:
        raise InputError(
            msg(
                'Task "{task}" began on {start}, as reported or presumed, so it cannot be pinned. '
                "If it did not, say so in a progress file and replan.",
                task=task.task,
                start=task.pinned_start,
            )
        )
    first = max(study.start, as_of or study.start)
    if not first <= start <= study.last_day:
        raise InputError(
            msg(
                "{start} is not among the days that are still to be planned, {first} to {last}. "
                "Give one of those.",
                start=start,
                first=first,
                last=study.last_day,
            )
        )
    for other in tasks:
        if (other.has_begun or other.state == "pinned") and _clashes(task, start, other):
            assert other.pinned_start
            raise InputError(
                msg(
                    'Task "{other}" has {unit} out from {start} to {end}, and cannot move. Pin '
                    '"{task}" to other days.',
                    other=other.task,
                    unit=other.unit,
                    start=other.pinned_start,
                    end=other.end(other.pinned_start),
                    task=task.task,
                )
            )


def _clashes(task: Task, start: date, other: Task) -> bool:
    if other.id == task.id or other.pinned_start is None or task.during or other.during:
        return False
    at_once = start <= other.end(other.pinned_start) and other.pinned_start <= as_listed(task).end(
        start
    )
    return at_once and bool(set(task.units) & set(other.units))


def withdraw_orphaned_pins(book: Logbook, tasks: Sequence[Task], study: Study) -> list[Note]:
    """Withdraw this horizon's pins of work that has left it, or a new row would inherit them."""
    ids, notes = {task.id for task in tasks}, []
    for pin in book.of_kind("pin"):
        if pin["task_id"] not in ids and study.start <= pin["date"] <= study.end:
            book.withdraw(pin["fact_id"], Source("pin"))
            text = msg(
                'Task "{task}" has left the task list, so its pin to {start} is withdrawn.',
                task=pin["task"],
                start=pin["date"],
            )
            notes.append(warning(text, "work"))
    return notes


def doubts_about(case: Case, task: Task, start: date) -> Iterator[Message]:
    """The rules that the task would break by this start alone."""
    pinned = replace(as_listed(task).pinned_to(start), state="pinned")
    alone = replace(case, tasks=(pinned,))
    for breach in check_schedule(alone, pinned_schedule(alone.tasks)):
        if breach.tasks:
            yield msg("The pin breaks a rule, and replans will obey it: {rule}", rule=breach.text)
