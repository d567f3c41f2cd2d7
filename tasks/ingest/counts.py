"""The whole numbers of a work list: lengths in days, and counts of people or repeats."""

import polars as pl

from vazante.schemas.messages import msg
from vazante.tasks.ingest.durations import read_durations
from vazante.tasks.ingest.tables.table import Table

_MOST_WHOLE_NUMBER = 10**6


def read_whole_days(table: Table, column: int, least: int, *, required: bool) -> pl.Series:
    """A column of lengths, in whole days."""
    return _whole_numbers(table, column, read_durations(table, column), least, required)


def read_counts(table: Table, column: int, least: int, *, required: bool) -> pl.Series:
    """A column of whole numbers."""
    return _whole_numbers(table, column, table.numbers(column), least, required)


def _whole_numbers(
    table: Table, column: int, values: pl.Series, least: int, required: bool
) -> pl.Series:
    bad = (values % 1 != 0) | ~values.is_between(least, _MOST_WHOLE_NUMBER)
    problem = msg("is not a whole number of {least} or more. Correct it.", least=least)
    table.refuse(bad.fill_null(required), [column], problem)
    return table.without_refused(values, column).cast(pl.Int64)
