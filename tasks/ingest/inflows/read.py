"""Recognizing an inflow file by its content, and reading it into a record of daily flows."""

from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

import polars as pl

from vazante.schemas.messages import msg
from vazante.schemas.notes import Note
from vazante.schemas.study import Formats, Inflows
from vazante.tasks.ingest.files import File, Reading
from vazante.tasks.ingest.inflows import columns, gauges, hidroweb, open_meteo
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
    choice = Choice(settings.site, settings.column)
    record, notes = parse(file, choice, settings.max_gap_days, reading.formats)
    reading.notes += notes
    return record


def _reader_for(keys: list[str]) -> Reader | None:
    return next((read for recognizes, read in _READERS.items() if recognizes(keys)), None)


def _parse(
    file: File, choice: Choice, max_gap_days: int, formats: Formats
) -> tuple[pl.DataFrame, list[Note]]:
    """A file's daily record, and the notes about it."""

    def is_header(keys: list[str]) -> bool:
        reader = _reader_for(keys)
        if reader is columns.read:
            columns.refuse_too_many_members(file.name, keys, choice)
        return reader is not None

    if open_meteo.recognizes(file):
        grid = open_meteo.as_grid(file, is_header)
    else:
        grid = read_grid(file, is_header, msg("a date and a flow, such as date,inflow_m3s"))
    table = Table(file.name, grid, Reading(formats))
    read = _reader_for(table.keys)
    assert read  # `is_header` found it
    with table.checking():
        readings = distinct_readings(table, read(table, choice))
    return daily_record(table, readings, max_gap_days), table.reading.notes


_remembered = lru_cache(maxsize=2)(_parse)  # the members of a sweep share their record
