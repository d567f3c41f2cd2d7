"""When each row of a record is: from a date or its parts, with a clock time and a time zone."""

from typing import NamedTuple

import polars as pl

from vazante.schemas.messages import msg
from vazante.schemas.settings import FIRST_YEAR, LAST_YEAR
from vazante.tasks.ingest.tables.dates import month_number
from vazante.tasks.ingest.tables.measures import header_key
from vazante.tasks.ingest.tables.moments import read_moments
from vazante.tasks.ingest.tables.table import Table

_LAST_MINUTE = 24 * 60 - 1


class Dating(NamedTuple):
    """The columns that date a table's rows: a date, or a year with a month or a day of the year."""

    date: int | None = None
    year: int | None = None
    month: int | None = None
    day: int | None = None
    day_of_year: int | None = None
    clock: int | None = None  # a time, or an hour
    minute: int | None = None
    zone: int | None = None

    @property
    def columns(self) -> list[int]:
        return [column for column in self if column is not None]


def read_dating(table: Table, dating: Dating, role: str) -> pl.DataFrame:
    """Each row's `moment`. `role` is the file's: all but a forecast lie in the past."""
    if dating.date is not None:
        table.require(dating.date)
        moment = read_moments(table, dating.date, daily=True, months=True)
    else:
        assert dating.year is not None and dating.month is not None
        finest = dating.month if dating.day is None else dating.day
        table.require(finest)
        moment = _join_date_parts(table, dating.year, dating.month, dating.day)
        wrong = ~moment.dt.year().is_between(FIRST_YEAR, LAST_YEAR).fill_null(False)
        table.refuse(wrong, [finest], msg("makes no date with its year. Correct the row."))
        moment = table.without_refused(moment, finest)
    if dating.clock is not None:
        hours, minutes = (
            table.text(dating.clock).str.extract(pattern).cast(pl.Int64).fill_null(0)
            for pattern in (r"^([0-9]{1,2})", r"[:h]([0-9]{2})")
        )
        # The clock only tells a day's readings apart, and hour 24 closes its own day.
        time_of_day = pl.duration(minutes=pl.lit(hours * 60 + minutes).clip(0, _LAST_MINUTE))
        moment = pl.select(pl.lit(moment) + time_of_day).to_series()
    return pl.DataFrame({"moment": moment})


def _join_date_parts(table: Table, year: int, month: int, day: int | None) -> pl.Series:
    """The dates that these columns give together; null where they give none."""
    months = [str(month_number(header_key(cell or "")) or cell) for cell in table.text(month)]
    parts = [table.text(year), pl.Series(months), "1" if day is None else table.text(day)]
    text = pl.concat_str([pl.lit(part) for part in parts], separator="-")
    return pl.select(text.str.to_datetime("%Y-%m-%d", time_unit="us", strict=False)).to_series()
