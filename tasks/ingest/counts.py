"""The whole numbers of a work list: lengths in days, and counts of people or repeats."""

import polars as pl

from vazante.schemas.messages import msg
from vazante.tasks.ingest.tables.table import Table

_MOST_WHOLE_NUMBER = 10**6


def read_days(table: Table, column: int, least: int, *, required: bool) -> pl.Series:
    """A column of lengths, in whole days."""
    return read_counts(table, column, least, required=required)


def read_counts(table: Table, column: int, least: int, *, required: bool) -> pl.Series:
    """A column of whole numbers."""
    values = table.numbers(column)
    bad = (values % 1 != 0) | ~values.is_between(least, _MOST_WHOLE_NUMBER)
    problem = msg("is not a whole number of {least} or more. Correct it.", least=least)
    table.refuse(bad.fill_null(required), [column], problem)
    return table.without_refused(values, column).cast(pl.Int64)
