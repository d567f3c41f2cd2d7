"""The front door: recognize an inflow file by its content, and read it."""

from functools import lru_cache
from pathlib import Path

import polars as pl

from vazante.schemas.notes import Note
from vazante.schemas.study import Formats, Inflows
from vazante.tasks.ingest.files import File, Reading
from vazante.tasks.ingest.inflows import columns, gauges, hidroweb, open_meteo
from vazante.tasks.ingest.inflows.daily import daily_record
from vazante.tasks.ingest.inflows.readings import Choice
from vazante.tasks.ingest.tables.grid import read_grid
from vazante.tasks.ingest.tables.table import Table

_MOST_BYTES_REMEMBERED = 2**21
_FORMATS = (
    (hidroweb.recognizes, hidroweb.read),
    (gauges.is_usgs, gauges.read_usgs),
    (gauges.is_grdc, gauges.read_grdc),
    (columns.recognizes, columns.read),
)


def read_inflows(
    path: Path, settings: Inflows, reading: Reading, role: str = "inflows"
) -> pl.DataFrame:
    """Columns: scenario, date, inflow_m3s, weight, interpolated."""
    file = reading.open(path, role)
    parse = _parse if len(file.data) > _MOST_BYTES_REMEMBERED else _remembered
    choice = Choice(settings.site, settings.column)
    record, notes = parse(file, choice, settings.max_gap_days, reading.formats)
    reading.notes += notes
    return record


def _parse(
    file: File, choice: Choice, max_gap_days: int, formats: Formats
) -> tuple[pl.DataFrame, list[Note]]:
    reading = Reading(formats)
    if open_meteo.recognizes(file):
        table = open_meteo.as_table(file, reading)
    else:
        grid = read_grid(
            file,
            lambda keys: any(recognizes(keys) for recognizes, _ in _FORMATS),
            "a date and a flow, such as date,inflow_m3s",
        )
        table = Table(file.name, grid, reading)
    read = next(read for recognizes, read in _FORMATS if recognizes(table.keys))
    return daily_record(table, read(table, choice), max_gap_days), reading.notes


_remembered = lru_cache(maxsize=2)(_parse)  # the members of a sweep share their record
