"""Known outages as facts. One that has begun stays when its row leaves the study's file."""

from collections.abc import Callable
from datetime import timedelta
from itertools import count
from typing import Any

import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case, midnight
from vazante.schemas.errors import listing
from vazante.schemas.messages import msg
from vazante.schemas.notes import Note, assumption, warning
from vazante.tasks.ingest.outages import has_own_name
from vazante.tasks.record.logbook import Fact, Logbook, Source

Row = dict[str, Any]  # of the table `outages`


def _same_times(row: Row, fact: Fact) -> bool:
    return bool(row["start_time"] == fact["start_time"] and row["end_time"] == fact["end_time"])


def _overlaps(row: Row, fact: Fact) -> bool:
    at_once = row["start_time"] < fact["end_time"] and fact["start_time"] < row["end_time"]
    return bool(at_once and row["unit"] == fact["unit"])


def _is_unchanged(row: Row, fact: Fact) -> bool:
    as_deep = (row["kind"], row["derate"]) == (fact["outage_kind"], fact["derate"])
    return as_deep and _same_times(row, fact) and row["unit"] == fact["unit"]


def _has_its_name(row: Row, fact: Fact) -> bool:
    """Whether the name is the same, and the unit.

    Users reuse names. So the dates must be near, and what was over cannot have moved to later.
    """
    if fact["start_time"] < midnight(fact["known_on"]) <= row["start_time"]:
        return False
    is_near = abs(row["start_time"] - fact["start_time"]) <= timedelta(31)
    same = (row["task"], row["unit"]) == (fact["task"], fact["unit"])
    return bool(same and is_near and has_own_name(row["task"]))


# The ways in which a row can be a logged outage, the surest first. The last is a mistyped unit.
_LIKENESSES: tuple[Callable[[Row, Fact], bool], ...] = (
    _is_unchanged,
    _overlaps,
    _has_its_name,
    _same_times,
)


def with_logged_outages(
    book: Logbook, case: Case, cancelled: pl.DataFrame, source: Source, notes: list[Note]
) -> DataFrame[tables.Outages]:
    """Log the study's outages, and return them with the logged ones that have left its file."""
    study, unlisted = case.study, _log_rows(book, case.outages.to_dicts(), source, notes)
    first, last = midnight(study.start), midnight(study.last_day + timedelta(1))
    kept: list[Row] = []
    for fact in unlisted:
        is_cancelled = any(_overlaps(row, fact) for row in cancelled.iter_rows(named=True))
        if is_cancelled or max(midnight(book.as_of), first) <= fact["start_time"] < last:
            book.withdraw(fact["fact_id"], source)
        elif first < fact["end_time"] and fact["start_time"] < last:
            # The number of its old row may now be another outage's.
            name = fact["task"] if has_own_name(fact["task"]) else f"outage {_in_brief(fact)}"
            kept.append(fact | {"kind": fact["outage_kind"], "task": name})
    kept = [row for row in kept if row["unit"] in case.plant.units]
    if kept:
        text = msg(
            "These outages had begun when they left the file of outages, and still count: "
            "{outages}. To correct one, list it again; to strike it out, list it with the kind "
            "cancelled.",
            outages=listing(map(_in_brief, kept)),
        )
        goes_on = any(row["end_time"] > midnight(book.as_of) for row in kept)
        notes.append(warning(text, "work") if goes_on else assumption(text, "work"))
    both = pl.concat([case.outages, tables.Outages.from_rows(kept)])
    return tables.Outages.shaped(both.unique(maintain_order=True))


def _log_rows(book: Logbook, rows: list[Row], source: Source, notes: list[Note]) -> list[Fact]:
    """Log each row as the outage that it corrects, or as a new one. Return the outages left."""
    unlisted = {fact["fact_id"]: fact for fact in book.of_kind("outage")}
    for is_like in _LIKENESSES:
        unmatched = []
        for row in rows:
            if fact := next((fact for fact in unlisted.values() if is_like(row, fact)), None):
                _report(book, unlisted.pop(fact["fact_id"])["fact_id"], row, source)
                if not _overlaps(row, fact) and fact["start_time"] < midnight(book.as_of):
                    text = msg(
                        "The outage {new} is taken to correct {old}, which no longer counts. If "
                        "both happened, list both.",
                        new=_in_brief(row),
                        old=_in_brief(fact),
                    )
                    notes.append(warning(text, "work"))
            else:
                unmatched.append(row)
        rows = unmatched
    for row in rows:
        ids = (f"outage: {row['unit']} {row['start_time']:%Y-%m-%d} #{n}" for n in count(1))
        _report(book, next(each for each in ids if book.get(each) is None), row, source)
    return list(unlisted.values())


def _report(book: Logbook, fact_id: str, row: Row, source: Source) -> None:
    columns = {name: value for name, value in row.items() if name != "kind"}
    book.report(fact_id, "outage", source, outage_kind=row["kind"], **columns)


def _in_brief(row: Row) -> str:
    return f"{row['unit']} {row['start_time']:%Y-%m-%d}"
