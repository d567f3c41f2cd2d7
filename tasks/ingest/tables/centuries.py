"""The centuries of two-digit years, chosen so that a record stays in order and unbroken."""

from datetime import date

import numpy as np
import polars as pl

from vazante.schemas.case import Ints
from vazante.tasks.ingest.tables.dates import YEARS_AHEAD
from vazante.tasks.ingest.tables.table import Table

_OF_THE_PAST = ("inflows", "observed", "records", "history", "progress")  # kinds of table
_LEAST_SHARE_OF_YEARS = 0.8  # that a record of over a century has rows for


def full_years(table: Table, years: pl.Series, is_short: pl.Series) -> pl.Series:
    """Each row's year. Of those marked `is_short`, only the last two digits count."""
    is_short = is_short.fill_null(False) & years.is_not_null()
    if not is_short.any():
        return years
    written = years.drop_nulls().cast(pl.Int64).to_numpy()
    is_full = ~is_short.filter(years.is_not_null()).to_numpy()
    placed = _place(written % 100, _latest_year(table, written % 100))
    if len(shifts := np.unique((written - placed)[is_full])) == 1:
        placed += shifts[0]  # the years that are written in full settle it
    placed = np.where(is_full, written, placed)
    return years.cast(pl.Int64).clone().scatter(years.is_not_null().arg_true(), placed)


def _latest_year(table: Table, digits: Ints) -> int:
    """The last year that a table of this kind may reach."""
    this_year = date.today().year
    if table.layout.table not in _OF_THE_PAST:
        return this_year + YEARS_AHEAD
    if "observ" in " ".join([table.grid.preamble, *table.header]).lower():
        return this_year
    # A file of inflows may also hold the flows expected for the coming horizon.
    lies_ahead = ((digits - this_year) % 100 <= 3).all()
    return this_year + (3 if lies_ahead else 1)


def _place(digits: Ints, latest: int) -> Ints:
    """Years with these last digits, none of them after `latest`."""

    def ending_by_latest(years: Ints) -> Ints:
        return np.asarray(years + (latest - years.max()) // 100 * 100)

    if (long_record := _over_a_century(digits)) is not None:
        return ending_by_latest(long_record)
    recent = latest - (latest - digits) % 100
    # The shortest span begins after the longest run of years that have no row.
    present = np.unique(recent)
    first = present[np.diff(present, prepend=present[-1] - 100).argmax()]
    shortest = ending_by_latest(first + (digits - first) % 100)
    is_cut_in_two = np.ptp(recent) >= 98
    if is_cut_in_two or (_is_in_order(shortest) and not _is_in_order(recent)):
        return shortest
    return recent


def _over_a_century(digits: Ints) -> Ints | None:
    """The years of rows that run on for a hundred years or more, forwards or backwards."""
    for direction in (1, -1):
        steps = direction * np.diff(digits, prepend=digits[0]) % 100
        passed = np.cumsum(steps)
        # A second scenario starts again from the first year, but with a jump.
        starts_again = ((passed % 100 == 0) & (steps > 1)).any()
        is_dense = np.count_nonzero(steps) >= _LEAST_SHARE_OF_YEARS * passed[-1]
        if 99 <= passed[-1] < 230 and is_dense and not starts_again:
            return np.asarray(digits[0] + direction * passed)
    return None


def _is_in_order(years: Ints) -> bool:
    steps = np.diff(years)
    return bool((steps >= 0).all() or (steps <= 0).all())
