"""Observed volumes: read from a file, logged as facts, and given to the operating rule."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from vazante.schemas import tables
from vazante.schemas.case import Case, fields_of
from vazante.schemas.errors import InputError, listing
from vazante.schemas.messages import msg
from vazante.schemas.notes import Note, assumption, warning
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.volumes import Volumes, has_volumes, read_volumes
from vazante.tasks.record.logbook import Logbook, Source
from vazante.tasks.replan.files import ReplanFiles
from vazante.tasks.replan.reports import Arrival, read_in_turn, source_of
from vazante.tasks.report.stored import Stored
from vazante.tasks.river.rule import Reservoir

_RECENT_DAYS = 7  # a volume simulated for longer than this is warned of


def with_observed_volumes(case: Case, news: ReplanFiles, book: Logbook, reading: Reading) -> Case:
    """Log the files' volumes, and give each reservoir all that are known of its horizon."""
    if not any(plant.storage for plant in case.fleet.plants):
        if news.volumes:
            text = msg(
                "{file}: no plant has [storage], so its volumes cannot be used. Add [storage] to "
                "the plant file, or leave the file out.",
                file=news.volumes.name,
            )
            if not news.unattended:
                raise InputError(text)
            reading.notes.append(warning(text))
        return case
    _log_files(case, news, book, reading)
    targets = []
    for plant in case.plants:
        known = _known(book, _in_log(case, plant.plant.name)) if plant.plant.storage else {}
        inside = {day: known[day] for day in known if day >= case.study.start}
        _require_within_storage(plant, inside)
        observed = pl.Series([inside.get(day) for day in plant.targets["date"]], dtype=pl.Float64)
        targets.append(tables.Targets.shaped(plant.targets.with_columns(observed_hm3=observed)))
        if plant.plant.storage:
            reading.notes += case.notes_of(plant, _notes_of_volume(plant, known, book.as_of))
    if not case.listed:
        return replace(case, targets=targets[0])
    pairs = zip(case.listed, targets, strict=True)
    return replace(case, **fields_of([replace(each, targets=own) for each, own in pairs]))


def _in_log(case: Case, plant: str) -> str | None:
    """What the log calls a plant. A study's only one has no name there, so it may be renamed."""
    return plant if len(case.plants) > 1 else None


def _log_files(case: Case, news: ReplanFiles, book: Logbook, reading: Reading) -> None:
    """A file of volumes has the last word, after any column of them among the observed flows."""

    def read(arrival: Arrival, reading: Reading) -> None:
        file = reading.open(arrival.path, "volumes")
        volumes = read_volumes(file, case.fleet.plants, book.as_of, reading)
        source = source_of(reading, "volumes")
        rows = [(plant, *row) for plant in volumes for row in volumes[plant].items()]
        is_news = book.receive(source, rows) is None and not arrival.came_late
        if overruled := _log(book, case, volumes, source, corrects=is_news):
            text = msg(
                "{file} was read before, or came late, so later word on the volumes of {days} "
                "stands. To take that back, give a file of just those days.",
                file=arrival.path.name,
                days=listing(overruled, 4),
            )
            reading.notes.append(warning(text, "work"))

    was_read = {source["sha256"] for source in reading.sources if source["role"] == "observed"}
    for path in filter(None, [*news.earlier_observed, news.observed]):
        if _is_read_with_volumes(path, was_read, reading):
            read(Arrival(path, Source("volumes"), came_late=False), reading)
    read_in_turn("volumes", news.earlier_volumes, news.volumes, book, reading, read)


def _is_read_with_volumes(path: Path, was_read: set[object], reading: Reading) -> bool:
    """Whether this replan read a file of observed flows, and it has a column of volumes."""
    scratch = reading.afresh()
    with suppress(InputError):  # the reader of its flows has said what is wrong
        if path.is_file():  # a pipe can be read only once
            file = scratch.open(path, "observed")
            return source_of(scratch, "observed").sha256 in was_read and has_volumes(file, reading)
    return False


def _log(book: Logbook, case: Case, volumes: Volumes, source: Source, corrects: bool) -> list[date]:
    """Add the volumes. Return the days on which another one is known, and stays."""
    overruled = set()
    for name, by_day in volumes.items():
        plant = _in_log(case, name)
        for day, hm3 in by_day.items():
            fact_id = f"volume at {plant}: {day}" if plant else f"volume: {day}"
            if (known := book.get(fact_id)) is None or corrects:
                book.report(fact_id, "volume", source, date=day, volume_hm3=hm3, at_plant=plant)
            elif known["volume_hm3"] != hm3:
                overruled.add(day)
    return sorted(overruled)


def _known(book: Logbook, plant: str | None) -> dict[date, float]:
    return {
        fact["date"]: fact["volume_hm3"]
        for fact in book.of_kind("volume")
        if fact["at_plant"] == plant and fact["date"] <= book.as_of
    }


def _require_within_storage(plant: Case, volumes: Mapping[date, float]) -> None:
    """The plant file may have changed since a volume was logged."""
    useful = plant.plant.storage.useful_hm3 if plant.plant.storage else 0
    if over := sorted(day for day, hm3 in volumes.items() if hm3 > useful):
        raise InputError(
            msg(
                "{plant}: the volumes logged for {days} are above storage.useful_hm3, {useful:g}. "
                "Correct that, or give those days again with --volumes.",
                plant=plant.plant.name,
                days=listing(over, 4),
                useful=useful,
            )
        )


def _notes_of_volume(plant: Case, known: Mapping[date, float], as_of: date) -> Iterator[Note]:
    """Say what the volume of the as-of date rests on."""
    start, last = plant.study.start, max(known, default=None)
    assumed = Reservoir.of(plant).start
    if last and last >= start:
        if last == as_of:
            text = msg(
                "The useful volume on the morning of {as_of} is the {hm3:,.1f} hm³ observed.",
                as_of=as_of,
                hm3=known[last],
            )
            yield assumption(text)
            return
        text = msg(
            "The volume on {as_of} is only simulated, from the {hm3:,.1f} hm³ observed on {day}. "
            "Give a newer one with --volumes.",
            as_of=as_of,
            hm3=known[last],
            day=last,
        )
        yield (assumption if (as_of - last).days <= _RECENT_DAYS else warning)(text)
        return
    if as_of > start:
        text = msg(
            "The volume on {as_of} is only simulated, from the plant file's {hm3:,.1f} hm³ on "
            "{start}. Give the observed one with --volumes.",
            as_of=as_of,
            hm3=assumed,
            start=start,
        )
        yield warning(text)
    if last:
        text = msg(
            "The {observed:,.1f} hm³ observed on {day} came before the horizon, which begins with "
            "the plant file's {hm3:,.1f}. Set storage.start_hm3, or give the volume of a day from "
            "{start} on.",
            observed=known[last],
            day=last,
            hm3=assumed,
            start=start,
        )
        yield warning(text)


def with_doubts_of_start(case: Case, earlier: Stored) -> Case:
    """The case, with a warning of each volume that the horizon before left and this one drops."""
    if not any(plant.storage for plant in case.fleet.plants):
        return case
    eve, notes = case.study.start - timedelta(1), list(case.notes)
    balance = earlier.table("water_balance", "plant", "scenario", "date", "evening_hm3")
    evenings = balance.filter(pl.col("date") <= eve).join(earlier.case.scenarios, on="scenario")
    for plant in case.plants:
        own = evenings.filter(plant=plant.plant.name) if len(case.plants) > 1 else evenings
        if own.is_empty() or not plant.plant.storage or plant.targets["observed_hm3"].count():
            continue
        own = own.filter(pl.col("date") == pl.col("date").max())
        left, start = own["evening_hm3"].dot(own["weight"]) or 0.0, Reservoir.of(plant).start
        if round(left, 1) != round(start, 1):
            text = msg(
                "Run {run} left {left:,.1f} hm³ in store on {day}, in the mean. That is not "
                "carried: this horizon begins with the plant file's {start:,.1f}. Set "
                "storage.start_hm3, or give a replan --volumes.",
                run=earlier.row["run_id"],
                left=left,
                day=own["date"][0],
                start=start,
            )
            notes += case.notes_of(plant, [warning(text)])
    return replace(case, notes=tuple(notes))
