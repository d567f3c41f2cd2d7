"""Progress and pins as dated facts: from a file's rows into the logbook, and back."""

from collections.abc import Mapping
from datetime import date, timedelta

from vazante.schemas.errors import listing
from vazante.schemas.messages import msg
from vazante.schemas.notes import Note, warning
from vazante.schemas.task import Task
from vazante.tasks.ingest.progress import ProgressReport
from vazante.tasks.record.logbook import Fact, Logbook, Source

_KINDS = ("start", "not started", "running", "remaining", "finish")


def fact_id(kind: str, task_id: str) -> str:
    return f"{kind}: {task_id}"


def reported_names(book: Logbook) -> set[str]:
    """The names under which any progress was reported."""
    return {fact["task"] for fact in book.of_kind(*_KINDS)}


def progress_of(book: Logbook, task_id: str) -> ProgressReport | None:
    """How far a task is known to have come. None where nothing was reported."""
    facts = _facts_of(book, task_id)
    if "start" not in facts:
        unbegun = facts.get("not started")
        return ProgressReport(None, None, None, unbegun["date"]) if unbegun else None
    started = facts["start"]["date"]
    if finish := facts.get("finish"):
        return ProgressReport(started, finish["date"], None, finish["date"])
    running_on = facts["running"]["date"] if "running" in facts else started
    if remaining := facts.get("remaining"):
        back_on = remaining["date"] + timedelta(remaining["remaining_days"])
        if "running" not in facts or running_on < back_on:
            return ProgressReport(started, None, remaining["remaining_days"], remaining["date"])
    return ProgressReport(started, None, None, running_on)


def last_word_on(book: Logbook, task_id: str) -> ProgressReport | None:
    """`progress_of`, dated like the newest report: an estimate may outlast a later `running`."""
    known, running = progress_of(book, task_id), book.get(fact_id("running", task_id))
    if known and known.reported and running:
        return known._replace(reported=max(known.reported, running["date"]))
    return known


def _facts_of(book: Logbook, task_id: str) -> dict[str, Fact]:
    return {kind: fact for kind in _KINDS if (fact := book.get(fact_id(kind, task_id)))}


def is_unchanged(book: Logbook, task_id: str, row: ProgressReport) -> bool:
    """Whether a row with no `reported` date says just what the task's last row said."""
    known = _facts_of(book, task_id)
    if row.reported or not known:
        return False
    started, finished = (
        known[kind]["date"] if kind in known else None for kind in ("start", "finish")
    )
    estimate = None if "running" in known else known.get("remaining")
    remaining_days = estimate["remaining_days"] if estimate else None
    if (row.started, row.finished) != (started, finished):
        return False
    return not row.started or bool(row.finished) or row.remaining_days == remaining_days


def log_row(book: Logbook, task: Task, row: ProgressReport, source: Source, seen_on: date) -> None:
    """Log one row that was first seen on this date, and withdraw what it contradicts."""
    known, on = _facts_of(book, task.id), row.reported or seen_on

    def say(kind: str, day: date, remaining_days: int | None = None) -> None:
        about = {"task_id": task.id, "task": task.task, "remaining_days": remaining_days}
        book.report(fact_id(kind, task.id), kind, source, date=day, **about)

    if row.started is None:
        say("not started", on)
        holding = {"not started"}
    elif row.finished:
        say("finish", row.finished)
        holding = {"start", "finish"}
    elif row.remaining_days is None:
        say("running", on)
        holding = {"start", "running", "remaining"}  # an earlier estimate is not taken back
    else:
        say("remaining", on, row.remaining_days)
        holding = {"start", "remaining"}
    if row.started:
        say("start", row.started)
    for kind in known.keys() - holding:
        book.withdraw(fact_id(kind, task.id), source)


def is_outdated(row: ProgressReport, known: ProgressReport | None, came_late: bool) -> bool:
    """Whether the logbook has later word of a task than this row.

    Without a `reported` date, a row is the latest word, unless its file came after a newer one.
    """
    if known is None or known.reported is None:
        return False
    if dated := row.reported:
        return dated < known.reported and not (row.finished and not known.finished)
    adds_a_date = (row.started and not known.started) or (row.finished and not known.finished)
    return came_late and not adds_a_date


def stale_file_warnings(
    file: str, read_on: date, rows: Mapping[Task, ProgressReport], book: Logbook
) -> list[Note]:
    """Say where a file that was read before differs from what has been reported since."""

    def differs(row: ProgressReport, known: ProgressReport | None) -> bool:
        return known is not None and (
            (row.started, row.finished) != (known.started, known.finished)
            or row.remaining_days not in (None, known.remaining_days)
        )

    names = [task.task for task, row in rows.items() if differs(row, progress_of(book, task.id))]
    text = msg(
        "{file} says what a file said on {date}, and later reports of {tasks} stand. To say it "
        "again, give those rows today's date in a column reported.",
        file=file,
        date=read_on,
        tasks=listing(names),
    )
    return [warning(text, "work")] if names else []
