"""When an outage begins and ends, from dates that may or may not have clock times."""

from datetime import timedelta

import polars as pl

from vazante.schemas.messages import msg
from vazante.tasks.ingest.tables.moments import read_moments
from vazante.tasks.ingest.tables.table import Table


def read_times(table: Table, start_column: int, end_column: int) -> tuple[pl.Series, pl.Series]:
    """The first moment out, and the first moment back.

    A plain end date is the last day out. With a clock time, it is the moment of return.
    """
    table.require(start_column)
    table.require(end_column)
    moments = read_moments(table, start_column, end_column)
    start, end = table.unstack(moments, 2)
    if table.grid.delimiter is None:  # a workbook's dates all carry a clock
        has_clock = _is_past_midnight(start) | _is_past_midnight(end)
    else:
        # Spreadsheets add 00:00 to plain dates, so it is a clock time only beside other ones.
        shows_clock = table.text(end_column).str.contains(r"\d[:h]\d")
        has_clock = (shows_clock & _is_past_midnight(moments).any()) | _is_past_midnight(end)
    end = end.zip_with(has_clock, end + timedelta(1))
    table.refuse(
        end <= start, [end_column], msg("is not after the row's start. Correct one of the two.")
    )
    return start, end


def _is_past_midnight(moments: pl.Series) -> pl.Series:
    return moments != moments.dt.truncate("1d")
