"""Reading a file of flows, in any format that is known, into a record of daily flows."""

from datetime import date
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import polars as pl

from vazante.schemas.errors import InputError
from vazante.schemas.messages import Message, msg
from vazante.schemas.notes import Note
from vazante.schemas.study import Inflows
from vazante.tasks.ingest.files import File, Reading
from vazante.tasks.ingest.inflows import columns, periods
from vazante.tasks.ingest.inflows.daily import daily_record, distinct_readings
from vazante.tasks.ingest.inflows.readings import Choice
from vazante.tasks.ingest.inflows.recognition import find_table
from vazante.tasks.ingest.inflows.summary import summary

_MOST_BYTES_REMEMBERED = 2**21


class _Parsed(NamedTuple):
    record: pl.DataFrame
    notes: list[Note]
    understood: Message


def read_inflows(
    path: Path,
    settings: Inflows,
    reading: Reading,
    role: str = "inflows",
    *,
    is_incremental: bool = False,
) -> pl.DataFrame:
    """Read a file of flows in any format that is known.

    Columns: scenario, date, inflow_m3s, weight, interpolated. A negative flow is a gap, unless
    the flows are those that join below another plant: `is_incremental`.
    """
    file = reading.open(path, role)
    parse = _parse if len(file.data) > _MOST_BYTES_REMEMBERED else _remembered
    choice = Choice(settings.site, settings.column, role, reading.has_flags, is_incremental)
    parsed = parse(file, choice, settings.max_gap_days)
    reading.notes += parsed.notes
    reading.understood.insert(0, parsed.understood)  # a misread river matters most
    return parsed.record


def outer_dates(file: File, choice: Choice) -> list[date]:
    """The dates at either end of a file of flows. This is much quicker than reading its flows."""
    table, read = find_table(file, choice)
    with table.checking():
        if read is periods.read:
            dates = periods.days_of_rows(table).explode()
        elif read is columns.read:
            dates = columns.outer_moments(table, choice).dt.date()
        else:
            dates = read(table, choice).drop_nulls("flow")["moment"].dt.date()
    dates = dates.drop_nulls()
    if dates.is_empty():
        raise InputError(msg("{file}: no row has a flow.", file=file.name))
    return dates.unique().to_list()


def _parse(file: File, choice: Choice, max_gap_days: int) -> _Parsed:
    table, read = find_table(file, choice)
    with table.checking():
        readings = distinct_readings(table, read(table, choice))
    record = daily_record(table, readings, choice, max_gap_days)
    return _Parsed(record, table.reading.notes, summary(table, record))


_remembered = lru_cache(maxsize=2)(_parse)  # the members of a sweep share their record
