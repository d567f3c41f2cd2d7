"""When each row of a record is: from a date or its parts, with a clock time and a time zone."""

from contextlib import suppress
from datetime import datetime, timedelta
from typing import NamedTuple

import polars as pl

from vazante.schemas.formats import zone_named
from vazante.schemas.messages import msg
from vazante.schemas.settings import FIRST_YEAR, LAST_YEAR
from vazante.tasks.ingest.tables.centuries import full_years
from vazante.tasks.ingest.tables.clocks import read_offset
from vazante.tasks.ingest.tables.dates import month_number, plain_text
from vazante.tasks.ingest.tables.moments import read_stamps, stated_offset, warn_of_years_ahead
from vazante.tasks.ingest.tables.table import Table
from vazante.tasks.ingest.tables.times_of_day import read_times_of_day, whole_numbers
from vazante.tasks.ingest.tables.zones import on_plant_clock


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


def read_dating(table: Table, dating: Dating, *, drop_eve: bool = False) -> pl.DataFrame:
    """Each row's `moment`, with the other columns that `on_plant_clock` gives.

    With `drop_eve`, the first hours have no moment if the plant's zone puts them on the day before.
    A forecast would else pass for that day's, and a replay would use it too early.
    """
    if dating.date is not None:
        table.require(dating.date)
        stamps = read_stamps(table, dating.date, daily=True, months=True)
        if dating.day is not None and dating.day != dating.date and stamps["month_only"].all():
            month = stamps["day"].dt
            stamps = _from_parts(table, month.year(), month.month(), dating.day)
    else:
        stamps = _read_parts(table, dating)
    # Beside stamps that tell the time themselves, a column of hours says nothing new.
    if dating.clock is not None and stamps["seconds"].drop_nulls().n_unique() <= 2:
        stamps = _with_hours(table, stamps, dating.clock, dating.minute)
    if dating.zone is not None:
        offsets = _read_zones(table, dating.zone, stamps)
        offset = pl.when(pl.col("seconds").is_not_null()).then(pl.coalesce("offset", offsets))
        stamps = stamps.with_columns(offset=offset)
    when = on_plant_clock(table, stamps, is_series=True)
    return _without_the_eve(when, stamps["day"]) if drop_eve else when


def _without_the_eve(when: pl.DataFrame, written_days: pl.Series) -> pl.DataFrame:
    first_day = written_days.min()
    is_early = when["moment"].dt.date() < first_day if first_day else None
    if is_early is None or is_early.filter(written_days == first_day).all():
        return when
    return when.with_columns(moment=pl.when(~is_early).then("moment"))


def _read_parts(table: Table, dating: Dating) -> pl.DataFrame:
    """The stamps of a year with a month and perhaps a day, or with a day of the year."""
    assert dating.year is not None
    table.require(dating.year)
    years = whole_numbers(table, dating.year)
    is_short = years < 100
    years = full_years(table, years, is_short)
    is_year = years.is_between(FIRST_YEAR, LAST_YEAR).fill_null(False)
    table.refuse(~is_year, [dating.year], msg("is not a year. Write it as 2021."))
    years = table.without_refused(years, dating.year)
    if dating.day_of_year is not None and None in (dating.month, dating.day):
        stamps = _from_parts(table, years, None, dating.day_of_year)
    else:
        assert dating.month is not None
        stamps = _from_parts(table, years, _read_months(table, dating.month), dating.day)
    warn_of_years_ahead(table, stamps["day"].filter(is_short))
    return stamps


def _read_months(table: Table, column: int) -> pl.Series:
    """The number of each row's month, from that number or from its name."""
    table.require(column)
    cells = table.text(column)
    named = {
        cell: month_number(plain_text(cell).rstrip(".")) for cell in cells.drop_nulls().unique()
    }
    months = whole_numbers(table, column).fill_null(
        cells.replace_strict(named, default=None, return_dtype=pl.Int64)
    )
    problem = msg("is not a month. Write its name, or a number from 1 to 12.")
    table.refuse(~months.is_between(1, 12).fill_null(False), [column], problem)
    return table.without_refused(months, column)


def _from_parts(
    table: Table, years: pl.Series, months: pl.Series | None, day_column: int | None
) -> pl.DataFrame:
    """Stamps with no clock. Without `months`, the days count from the start of the year."""
    first = pl.select(
        pl.date(pl.lit(years), 1 if months is None else pl.lit(months), 1)
    ).to_series()
    day = first
    if day_column is not None:
        table.require(day_column)
        number = whole_numbers(table, day_column).clip(0, 400)
        day = (first.cast(pl.Int32) + number - 1).cast(pl.Date)
        fits = day.dt.truncate("1y" if months is None else "1mo") == first
        problem = msg("makes no date with its year. Correct the row.")
        table.refuse(first.is_not_null() & ~fits.fill_null(False), [day_column], problem)
        day = pl.select(pl.when(fits).then(day)).to_series()
    unknown = pl.lit(None, pl.Int64)
    return day.to_frame("day").with_columns(
        month_only=day_column is None, seconds=unknown, offset=unknown
    )


def _with_hours(table: Table, stamps: pl.DataFrame, clock: int, minute: int | None) -> pl.DataFrame:
    hours = read_times_of_day(table, clock, minute)
    in_header = pl.lit(stated_offset(table, clock), pl.Int64)
    stamps = stamps.with_columns(
        seconds=hours["seconds"], offset=pl.coalesce(hours["offset"], "offset", in_header)
    )
    has_clock = pl.col("seconds").is_not_null()
    lacks_clock = ~has_clock & has_clock.any().over("day") & pl.col("day").is_not_null()
    problem = msg("is empty, and other rows of its day have a time. Fill it in or delete the row.")
    table.refuse(stamps.select(lacks_clock).to_series(), [clock], problem)
    return stamps.with_columns(day=pl.when(table.sound_rows(clock)).then("day"))


def _read_zones(table: Table, column: int, stamps: pl.DataFrame) -> pl.Series:
    """The seconds by which each row's zone is ahead of UTC."""
    cells = table.text(column)
    fixed = {cell: read_offset(cell) for cell in cells.drop_nulls().unique()}
    offsets = cells.replace_strict(fixed, default=None, return_dtype=pl.Int64)
    if table.layout.format.time_zone is None:  # then nothing is converted, and no zone is needed
        return offsets
    shown = stamps.select(
        pl.col("day").cast(pl.Datetime("us")) + pl.duration(seconds="seconds")
    ).to_series()
    unknown = (cells.is_not_null() & offsets.is_null() & shown.is_not_null()).arg_true()
    named = map(_offset_in, cells.gather(unknown), shown.gather(unknown))
    offsets = offsets.scatter(unknown, pl.Series(list(named), dtype=pl.Int64))
    problem = msg("is not a time zone. Write an offset such as -03:00.")
    table.refuse(cells.is_not_null() & offsets.is_null() & shown.is_not_null(), [column], problem)
    return offsets


def _offset_in(name: str, shown: datetime) -> int | None:
    """The offset of a zone such as America/Manaus when its clocks show this time."""
    with suppress(ValueError):
        return int((zone_named(name).utcoffset(shown) or timedelta()).total_seconds())
    return None
