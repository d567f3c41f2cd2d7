"""Reading a replan's files of progress and of observed flows into the logbook."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import polars as pl

from vazante.schemas.errors import InputError, listing
from vazante.schemas.fleet import Fleet
from vazante.schemas.messages import msg
from vazante.schemas.notes import Note, assumption, warning
from vazante.schemas.study import Study
from vazante.schemas.task import Task
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.progress import ProgressReport, read_progress
from vazante.tasks.record.flows import log_flows
from vazante.tasks.record.logbook import Logbook, Source
from vazante.tasks.record.progress import (
    is_outdated,
    is_unchanged,
    last_word_on,
    log_row,
    reported_names,
    stale_file_warnings,
)
from vazante.tasks.record.roster import without_year
from vazante.tasks.record.work import Work
from vazante.tasks.replan.files import ReplanFiles
from vazante.tasks.replan.river.doubts import begins_too_late
from vazante.tasks.replan.river.forecast import read_observed
from vazante.tasks.replan.river.inlets import Inlet, Inlets
from vazante.tasks.replan.river.outlook import known_before

_DAYS_LOGGED_BEFORE = 366  # older flows than these tell a replan nothing


class Arrival(NamedTuple):
    """A file to read. It `came_late` if a newer one of its kind was read on an earlier night."""

    path: Path
    source: Source
    came_late: bool


def read_in_turn(
    role: str,
    earlier: Sequence[Path],
    newest: Path | None,
    book: Logbook,
    reading: Reading,
    read: Callable[[Arrival, Reading], None],
) -> None:
    """Read those of an inbox's earlier files that are new, and then the newest file."""
    arrivals, came_late = [], False
    for path in filter(None, [newest, *reversed(earlier)]):
        source = _source(path, role)
        was_read = book.has_read(source.sha256 or "")
        if path == newest or not was_read:
            arrivals.append(Arrival(path, source, came_late))
        came_late |= was_read
    for arrival in reversed(arrivals):
        if arrival.path == newest:
            read(arrival, reading)
            continue
        own = replace(reading, notes=[], sources=[])
        try:
            read(arrival, own)
        except InputError as error:  # an old file must not stop every night
            text = msg("An older file in the inbox is passed over. {reason}", reason=error.message)
            reading.notes.append(warning(text, "work"))
        else:
            reading.notes += own.notes
            reading.sources += own.sources


def _source(path: Path, role: str) -> Source:
    """A file's hash; none if it cannot be read, which its reader will explain."""
    scratch = Reading()
    try:
        if path.is_file():  # a pipe can be read only once
            scratch.open(path, role)
    except InputError:
        return Source(role)
    return source_of(scratch, role)


def source_of(reading: Reading, role: str) -> Source:
    """The file of this role that was read last."""
    hashes = [str(source["sha256"]) for source in reading.sources if source["role"] == role]
    return Source(role, hashes[-1] if hashes else None)


def log_observed(
    news: ReplanFiles, study: Study, inlets: Inlets, book: Logbook, reading: Reading
) -> dict[Inlet, pl.DataFrame]:
    """Log the files of observed flows, and return what the newest says of the days gone by."""
    newest, found = news.observed, dict[Inlet, pl.DataFrame]()

    def read(arrival: Arrival, reading: Reading) -> None:
        by_inlet = read_observed(arrival.path, study, inlets, reading)
        rows: list[object] = []
        for inlet, flows in by_inlet.items():
            _require_one_past_series(arrival.path, flows, book.as_of)
            days = flows.select("date", "inflow_m3s").iter_rows()
            rows += ((inlet.plant, *day) if inlet.plant else day for day in days)
        source = source_of(reading, "observed")
        read_on = book.receive(source, rows)
        is_news, overruled = read_on is None and not arrival.came_late, set[date]()
        for inlet, flows in by_inlet.items():
            logged = recent(flows, study, book.as_of)
            overruled.update(log_flows(book, logged, source, is_news, inlet.plant))
            if arrival.path == newest:
                found[inlet] = known_before(flows, book.as_of)
        if overruled and arrival.path == newest:
            text = msg(
                "{file} says what a file said on {date}, and later corrections of {days} stand. "
                "To take those back, give a file of just those days.",
                file=arrival.path.name,
                date=read_on,
                days=listing(sorted(overruled), 4),
            )
            reading.notes.append(warning(text, "work"))

    read_in_turn("observed", news.earlier_observed, newest, book, reading, read)
    return found


def recent(flows: pl.DataFrame, study: Study, as_of: date) -> pl.DataFrame:
    """The part of a record that a replan on this date can use."""
    first = min(study.start, as_of) - timedelta(_DAYS_LOGGED_BEFORE)
    return known_before(flows, as_of).filter(pl.col("date") >= first)


def _require_one_past_series(path: Path, observed: pl.DataFrame, as_of: date) -> None:
    if (first := min(observed["date"])) > as_of:
        raise InputError(begins_too_late(path.name, first, as_of))
    if observed["scenario"].n_unique() > 1:
        raise InputError(
            msg(
                "{file}: observed flows are one series, and it has {names}. Set replan.site to "
                "one.",
                file=path.name,
                names=listing(observed["scenario"].unique(maintain_order=True)),
            )
        )


def log_progress(
    earlier: Sequence[Path],
    newest: Path | None,
    work: Work,
    start: date,
    book: Logbook,
    reading: Reading,
    read_before: Mapping[str, date],
    fleet: Fleet,
) -> None:
    """Log the files of progress. `start` is the horizon's first day.

    `read_before` dates, by their hashes, the files that were read before there was a log.
    """
    names = [*reported_names(book), *work.old_starts]
    names += [task.task for task in (*work.earlier, *work.tasks)]
    plants = [plant.name for plant in fleet.plants] if len(fleet.plants) > 1 else []
    plants_of_tasks: dict[str, list[str]] = {}
    for task in (*work.earlier, *work.tasks):  # earlier work may have had the same name
        own = plants_of_tasks.setdefault(task.task, [])
        own += [name for name in plants if name not in own and fleet.at(name, task.unit)]

    def read(arrival: Arrival, reading: Reading) -> None:
        by_name = read_progress(arrival.path, names, book.as_of, reading, plants, plants_of_tasks)
        source = source_of(reading, "progress")
        meant = ((_task_meant(name, row, work, start), row) for name, row in by_name.items())
        rows = {task: row for task, row in meant if task}
        if read_on := book.receive(source, by_name.items()):
            if arrival.path == newest:
                reading.notes += stale_file_warnings(arrival.path.name, read_on, rows, book)
            return
        seen_on = read_before.get(source.sha256 or "", book.as_of)
        changed = {task: row for task, row in rows.items() if not is_unchanged(book, task.id, row)}
        reading.notes += _log_rows(changed, arrival, source, seen_on, start, book)

    read_in_turn("progress", earlier, newest, book, reading, read)


def _log_rows(
    rows: Mapping[Task, ProgressReport],
    arrival: Arrival,
    source: Source,
    seen_on: date,
    start: date,
    book: Logbook,
) -> list[Note]:
    """Log a file's new rows, and say what was passed over or had to be assumed."""
    outdated, undated, early = [], [], []
    for task, row in rows.items():
        known = last_word_on(book, task.id)
        if is_outdated(row, known, arrival.came_late):
            if row.reported and known and row._replace(reported=known.reported) != known:
                outdated.append(task.task)
            continue
        log_row(book, task, row, source, seen_on)
        if row.started and row.remaining_days and not row.reported:
            undated.append(task.task)
        if row.started and row.started < start and not task.carried:
            early.append(task.task)
    file, notes = arrival.path.name, []
    if outdated:
        text = msg(
            "{file}: its rows of {tasks} are older than what is known, and change nothing.",
            file=file,
            tasks=listing(outdated),
        )
        notes.append(warning(text, "work"))
    if undated:
        text = msg(
            "{file}: the remaining days of {tasks} count from {date}. If they were true on another "
            "day, give it in a column reported.",
            file=file,
            tasks=listing(undated),
            date=seen_on,
        )
        notes.append(assumption(text))
    if early:
        text = msg(
            "{file}: {tasks} started before the horizon did, on {start}. Check that day and month "
            "are not swapped.",
            file=file,
            tasks=listing(early),
            start=start,
        )
        notes.append(warning(text, "work"))
    return notes


def _task_meant(name: str, row: ProgressReport, work: Work, start: date) -> Task | None:
    """The task of this name; or its namesake of an earlier horizon, if the row's dates lie there.

    None for a task that was dropped before it began.
    """
    own = next((task for task in work.tasks if task.task == name), None)
    namesakes = [task for task in work.earlier if name in (task.task, without_year(task.task))]
    if own and (row.started is None or row.started >= start):
        return own
    if row.started is None:
        return namesakes[-1] if namesakes else None
    started = row.started

    def days_apart(task: Task) -> int:
        return abs((started - (task.pinned_start or start)).days)

    nearest = min(namesakes, key=days_apart, default=None)
    if own and nearest and nearest.pinned_start and nearest.state == "finished":
        is_done_again = not nearest.presumed and started > nearest.end(nearest.pinned_start)
        return own if is_done_again else nearest
    return nearest or own
