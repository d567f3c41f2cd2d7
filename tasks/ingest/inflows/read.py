"""Recognizing an inflow file by its content, and reading it into a record of daily flows."""

from collections.abc import Callable
from datetime import date
from functools import lru_cache
from pathlib import Path

import polars as pl

from vazante.schemas.errors import InputError
from vazante.schemas.messages import msg
from vazante.schemas.notes import Note
from vazante.schemas.study import Inflows
from vazante.tasks.ingest.files import File, Reading
from vazante.tasks.ingest.inflows import columns, gauges, hidroweb, json_replies, periods
from vazante.tasks.ingest.inflows.daily import daily_record, distinct_readings
from vazante.tasks.ingest.inflows.readings import Choice
from vazante.tasks.ingest.tables.grid import read_grid
from vazante.tasks.ingest.tables.table import Table

Reader = Callable[[Table, Choice], pl.DataFrame]
_MOST_BYTES_REMEMBERED = 2**21
# Each format's test of a header, and its reader. The first that passes is used.
_READERS: dict[Callable[[list[str]], bool], Reader] = {
    hidroweb.recognizes: hidroweb.read,
    gauges.is_usgs: gauges.read_usgs,
    gauges.is_grdc: gauges.read_grdc,
    columns.recognizes: columns.read,
}


def read_inflows(
    path: Path, settings: Inflows, reading: Reading, role: str = "inflows"
) -> pl.DataFrame:
    """Read a file of flows in any format that is known.

    Columns: scenario, date, inflow_m3s, weight, interpolated.
    """
    file = reading.open(path, role)
    parse = _parse if len(file.data) > _MOST_BYTES_REMEMBERED else _remembered
    choice = Choice(settings.site, settings.column, role)
    record, notes = parse(file, choice, settings.max_gap_days)
    reading.notes += notes
    return record


def _reader_for(keys: list[str], choice: Choice) -> Reader | None:
    if choice.role == "forecast" and periods.recognizes(keys):
        return periods.read
    return next((read for recognizes, read in _READERS.items() if recognizes(keys)), None)


def outer_dates(file: File, choice: Choice) -> list[date]:
    """The dates at either end of a file of flows. This is much quicker than reading its flows."""
    table, read = _table(file, choice)
    with table.checking():
        if read is periods.read:
            dates = periods.days_of_rows(table).explode()
        elif read is columns.read:
            dates = columns.outer_moments(table, choice.role).dt.date()
        else:
            dates = read(table, choice).drop_nulls("flow")["moment"].dt.date()
    if dates.is_empty():
        raise InputError(msg("{file}: no row has a flow.", file=file.name))
    return dates.unique().to_list()


def _table(file: File, choice: Choice) -> tuple[Table, Reader]:
    """A file's table, and the reader of its format."""

    def is_header(keys: list[str]) -> bool:
        reader = _reader_for(keys, choice)
        if reader is columns.read:
            columns.refuse_too_many_members(file.name, keys, choice)
        return reader is not None

    if json_replies.recognizes(file):
        grid = json_replies.as_grid(file, is_header)
    else:
        grid = read_grid(file, is_header, msg("a date and a flow, such as date,inflow_m3s"))
    table = Table(file, grid, Reading())
    read = _reader_for(table.keys, choice)
    assert read  # `is_header` found it
    return table, read


def _parse(file: File, choice: Choice, max_gap_days: int) -> tuple[pl.DataFrame, list[Note]]:
    """A file's daily record, and the notes about it."""
    table, read = _table(file, choice)
    with table.checking():
        readings = distinct_readings(table, read(table, choice))
    return daily_record(table, readings, choice, max_gap_days), table.reading.notes


_remembered = lru_cache(maxsize=2)(_parse)  # the members of a sweep share their record
