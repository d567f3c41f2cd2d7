"""What a notice says: each matter that someone should hear of, in the reader's language."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime

from vazante.flows.record.attention import forecast_warning, horizon_warning
from vazante.flows.record.reading import horizon_of
from vazante.schemas.errors import VazanteError
from vazante.schemas.notes import Note
from vazante.schemas.study import Study
from vazante.tasks.report.changes import move_rows, what_moved
from vazante.tasks.report.standing import adopt_command
from vazante.tasks.report.stored import deferred_tasks, skipped_tasks
from vazante.tasks.report.words import Words
from vazante.warehouse.record import StudyRecord
from vazante.warehouse.store import Run, Warehouse

_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_FIGURE_OR_FILE = re.compile(r"\S*(\d|\.\w)\S*")
_MOST_REASON_CHARACTERS = 2000


@dataclass(frozen=True)
class Matter:
    """One thing to tell. Two with one `repeat_key` are the same thing, whatever their words."""

    headline: str
    text: str
    repeat_key: str = ""
    is_failure: bool = False


def changes(warehouse: Warehouse, run: Run, w: Words) -> list[Matter]:
    """How a replan that is in force differs from the plan before it."""
    parent = warehouse.run(run.index["parent_run_id"])
    matters = _differences(parent, run, w)
    if not matters:
        return []
    opening = w("Run {run} is now the plan in force.", run=run.id)
    headline = ", ".join(matter.headline for matter in matters)
    return [Matter(headline, "\n".join([opening, *(matter.text for matter in matters)]))]


def proposal(warehouse: Warehouse, run: Run | None, w: Words) -> list[Matter]:
    """A replan that waits to be adopted, unless adopting it would change nothing."""
    if run is None:
        return []
    matters = _differences(warehouse.run(run.index["parent_run_id"]), run, w)
    if not matters:
        return []
    lines = [
        w("Run {run} is a proposal, and waits to be adopted.", run=run.id),
        *(matter.text for matter in matters),
        w("To put it in force: {command}", command=adopt_command(run.id, run.warehouse.folder)),
    ]
    repeat_key = "\n".join(["proposal", *(matter.repeat_key for matter in matters)])
    return [Matter(w("a proposal is waiting"), "\n".join(lines), repeat_key)]


def doubts(notes: Iterable[Note], w: Words) -> list[Matter]:
    """The warnings about a forecast. Tomorrow's file and figures make no new doubt."""
    return [
        Matter(
            w("a doubtful forecast"),
            note.text_pt if w.portuguese else str(note.text),
            _FIGURE_OR_FILE.sub("", note.text),
        )
        for note in notes
        if (note.kind, note.topic) == ("warning", "forecast")
    ]


def running_out(record: StudyRecord, study: Study, today: date, w: Words) -> list[Matter]:
    """The end of the horizon, and a forecast that is not being renewed."""
    matters = []
    if text := forecast_warning(record, study, today, w):
        matters.append(Matter(w("no new forecast"), text, "no forecast"))
    if warning := horizon_warning(study, today):
        repeat_key = f"horizon {study.end}"
        matters.append(Matter(w("the horizon is running out"), w.say(warning), repeat_key))
    return matters


def failure(
    error: Exception, record: StudyRecord | None, study: Study | None, today: date, w: Words
) -> Matter:
    """A failed replan. Each day's failure is a matter of its own."""
    reason = w.say(reason_of(error))[:_MOST_REASON_CHARACTERS]
    lines = [w("The replan of {day} failed: {reason}", day=w.day(today), reason=reason)]
    if record and study and (plan := record.to_continue(horizon_of(study), today)):
        lines.append(w("The plan in force is run {run}.", run=plan.run_id))
    return Matter(w("the replan failed"), "\n".join(lines), f"{today} {reason}", is_failure=True)


def server_away(since: datetime, w: Words) -> Matter:
    text = w(
        "The Prefect server has been away since {day}, {time}. Nothing is replanned until it is "
        "back.",
        day=w.day(since),
        time=f"{since:%H:%M}",
    )
    return Matter(w("the Prefect server is away"), text, is_failure=True)


def reason_of(error: Exception) -> str:
    """Our own message, or the kind and words of a fault that we did not foresee."""
    return error.message if isinstance(error, VazanteError) else f"{type(error).__name__}: {error}"


def _differences(parent: Run, run: Run, w: Words) -> list[Matter]:
    found = (
        _moved(parent, run, w),
        _newly_deferred(parent, run, w),
        _newly_skipped(parent, run, w),
        _newly_broken(parent, run, w),
    )
    return [matter for matter in found if matter]


def _moved(parent: Run, run: Run, w: Words) -> Matter | None:
    """Each task whose dates changed, with the reason and the gain."""
    moves = move_rows(run, w, parent)
    if not moves:
        return None
    lines = [what_moved(run, w, parent), *(f"- {move.as_line()}" for move in moves)]
    repeat_key = str(sorted((move.task, move.after) for move in move_rows(run, Words(), parent)))
    return Matter(w("dates moved"), "\n".join(lines), repeat_key)


def _newly_deferred(parent: Run, run: Run, w: Words) -> Matter | None:
    before = {task.id for task in deferred_tasks(parent)}
    names = ", ".join(task.task for task in deferred_tasks(run) if task.id not in before)
    if not names:
        return None
    return Matter(w("work deferred"), w("Deferred, with no dates: {tasks}.", tasks=names), names)


def _newly_skipped(parent: Run, run: Run, w: Words) -> Matter | None:
    before = {task.id for task in skipped_tasks(parent)}
    names = ", ".join(task.task for task in skipped_tasks(run) if task.id not in before)
    if not names:
        return None
    text = w("Optional work that is skipped: {tasks}.", tasks=names)
    return Matter(w("work skipped"), text, f"skipped {names}")


def _newly_broken(parent: Run, run: Run, w: Words) -> Matter | None:
    """The breaches that the plan before did not have, on these days or on others."""
    old, new = (each.table("notes").filter(kind="broken") for each in (parent, run))
    before = {_DATE.sub("", text) for text in old["text"]}
    lines, gists = [], []
    for note in new.iter_rows(named=True):
        if (repeat_key := _DATE.sub("", note["text"])) not in before:
            text = note["text_pt" if w.portuguese else "text"]
            lines.append(w("A rule is broken: {breach}", breach=text))
            gists.append(repeat_key)
    return Matter(w("a rule broken"), "\n".join(lines), "\n".join(gists)) if lines else None
