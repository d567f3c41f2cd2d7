"""What a table of prices says of the time that each row covers."""

from dataclasses import replace
from datetime import datetime

import polars as pl

from vazante.schemas.messages import msg
from vazante.schemas.settings import FIRST_YEAR
from vazante.tasks.ingest.dated_tables import (
    calendar_months,
    dating_of,
)
from vazante.tasks.ingest.prices.months import DAY
from vazante.tasks.ingest.tables.dating import Dating, read_dating
from vazante.tasks.ingest.tables.moments import read_stamps
from vazante.tasks.ingest.tables.table import Table


def read_periods(table: Table, at: dict[str, int], step: str | None) -> pl.DataFrame:
    """Each row's `moment`, with what its file says of the time that it covers."""
    dating = dating_of(table, at)
    if (months := calendar_months(table, dating)) is not None:
        moments = [datetime(FIRST_YEAR, month, 1) for month in months]  # which all years repeat
        rows = pl.DataFrame({"moment": moments}).with_columns(
            month_only=True, has_clock=False, is_24h=False
        )
    else:
        _settle_order_of_firsts(table, dating)
        has_no_day = _fill_days_of_months(table, dating)
        rows = read_dating(table, dating, drop_eve=True)
        rows = rows.with_columns(month_only=pl.col("month_only") | has_no_day)
    if dating.date is not None and dating.date == at.get("week"):
        step = "week"
    has_hour = table.text(dating.clock).is_not_null() if dating.clock is not None else False
    # A constant hour beside daily prices is only when they were published.
    is_hourly = pl.lit(has_hour) & (pl.col("moment").dt.time().n_unique() > 1)
    rows = rows.select(
        "moment",
        "month_only",
        "has_clock",
        "is_24h",
        step=pl.when(is_hourly).then(pl.lit("hour")).otherwise(pl.lit(step, pl.String)),
        until=pl.lit(None, pl.Datetime("us")),
    )
    if step == "week" and "month" in at and at["month"] != dating.date:
        rows = _with_weeks_split(table, rows, at["month"])
    if "end" in at and dating.date is not None and table.text(at["end"]).count():
        rows = _with_ends(table, rows, dating.date, at["end"])
    return rows


def _settle_order_of_firsts(table: Table, dating: Dating) -> None:
    """Take 01/01 to 01/12 for twelve months, since twelve days of January price nothing."""
    if dating.date is None or table.layout.format.dates or table.height < 12:
        return
    for order, first in (("day-first", r"^0?1[-/.]\d"), ("month-first", r"^\d\d?[-/.]0?1[-/.]")):
        if table.text(dating.date).str.contains(first).all():
            format = table.layout.format.model_copy(update={"dates": order})
            table.layout = replace(table.layout, format=format)


def _fill_days_of_months(table: Table, dating: Dating) -> pl.Series:
    """Mark the rows that leave their day empty, being for a whole month, and give them the 1st."""
    if dating.day is None:
        return pl.repeat(False, table.height, eager=True)
    days = table.cells.to_series(dating.day)
    is_month = days.is_null()
    if dating.clock is not None:
        is_month &= table.text(dating.clock).is_null()
    table.cells = table.cells.with_columns(days.set(is_month, "1"))
    return is_month


def _with_weeks_split(table: Table, rows: pl.DataFrame, month_column: int) -> pl.DataFrame:
    """A week that is listed under each of its two months begins anew with the second."""
    listed = pl.lit(table.text(month_column))
    is_twice = listed.n_unique().over("moment") > 1
    next_month = pl.col("moment").dt.truncate("1mo").dt.offset_by("1mo")
    is_second = is_twice & (listed == next_month.dt.strftime("%Y%m"))
    return rows.with_columns(moment=pl.when(is_second).then(next_month).otherwise("moment"))


def _with_ends(table: Table, rows: pl.DataFrame, start: int, end: int) -> pl.DataFrame:
    """Give each row the end that it states. A plain date is the last day that it covers."""
    table.require(end)
    stamps = read_stamps(table, start, end, months=True).tail(table.height)
    day = pl.col("day").cast(pl.Datetime("us"))
    until = stamps.select(
        pl.when("month_only")
        .then(day.dt.offset_by("1mo"))
        .when(pl.col("seconds").max() > 0)
        .then(
            day + pl.duration(minutes=(pl.col("seconds").fill_null(86_400) / 60).ceil().cast(int))
        )
        .otherwise(day + DAY)
    ).to_series()
    table.refuse(
        until <= rows["moment"], [end], msg("is before the row's start. Correct one of the two.")
    )
    spans = (
        rows.with_columns(until=until)
        .select("moment", "until")
        .drop_nulls()
        .unique()
        .sort("moment", "until")
    )
    # An end may also be written as the next row's start.
    overlapping = spans.filter(pl.col("until") > pl.col("moment").shift(-1) + DAY)["until"]
    table.refuse(
        until.is_in(overlapping.implode()),
        [end],
        msg("is after the next row's start. Correct one of the two."),
    )
    return rows.with_columns(until=until)
