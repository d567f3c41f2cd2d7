"""A file of prices, such as CCEE's, as the mean of each month."""

from dataclasses import replace
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import polars as pl

from vazante.schemas.errors import InputError, listing
from vazante.schemas.messages import msg
from vazante.schemas.settings import FIRST_YEAR
from vazante.tasks.ingest.dated_tables import (
    DATE_COLUMNS,
    calendar_months,
    find_dating,
    read_dated_table,
    warn_of_unused_columns,
)
from vazante.tasks.ingest.files import File, Reading
from vazante.tasks.ingest.inflows.dating import Dating, read_dating
from vazante.tasks.ingest.price_columns import PriceColumn, price_columns, read_price_column
from vazante.tasks.ingest.price_months import DAY, HOUR, monthly_means, with_periods
from vazante.tasks.ingest.submarkets import (
    choose_submarket,
    is_submarket,
    keep_submarket,
    refuse_other_submarket,
    submarket_key,
)
from vazante.tasks.ingest.tables.moments import read_stamps
from vazante.tasks.ingest.tables.quantities import is_sentinel, refuse_idle_units
from vazante.tasks.ingest.tables.table import Table

_COLUMNS = DATE_COLUMNS | {
    "pld_brl_mwh": "",  # its other names are in price_columns.py
    "submarket": "submercado subsistema nom_subsistema id_subsistema submercados regiao region",
    "week": "semana semana_operativa",
    "start": "inicio data_inicio data_de_inicio data_inicial start_date from de",
    "end": "fim data_fim data_de_fim data_final end_date to ate",
    "load_level": "patamar patamar_de_carga nom_patamar",
    "hours": "horas duracao duracao_h duracao_horas horas_do_patamar",
    "unit": "unidade units moeda currency",
}
_CCEE_KEYS = ("periodo_comercializacao", "id")  # which say nothing that the other columns do not
_LEAST_SHARE = 0.5  # of a month's time that must have prices


class PriceFile(NamedTuple):
    """The mean price of each month that a file has, by the month's first day."""

    name: str
    means: dict[date, float]
    thin_months: tuple[date, ...] = ()  # with too few prices to count


def read_price_table(path: Path, submarket: str | None, reading: Reading) -> PriceFile:
    """Read prices by the month, week, day or hour, or any mix of those."""
    table, at = _find_table(reading.open(path, "prices"), submarket, reading)
    with table.checking():
        refuse_idle_units(table, "price")
        if "submarket" in at:
            keep_submarket(table, at["submarket"], submarket)
        columns = _columns_of_submarket(table, at, submarket)
        table.drop_repeats()
        prices = [read_price_column(table, each.place, at.get("unit")) for each in columns]
        periods = _read_periods(table, at, columns[0].step)
        rows = periods.with_columns(
            price=pl.mean_horizontal(prices, ignore_nulls=False),
            level=table.text(at["load_level"]) if "load_level" in at else None,
            hours=_hours_of_levels(table, at),
        )
        _refuse_second_prices(table, rows, find_dating(table, at))
    _warn_of_equal_weights(table, rows, prices)
    for each in columns:
        if not (marked := table.rows.filter(is_sentinel(table.text(each.place)))).is_empty():
            table.warn(
                msg("row {rows} has a missing value, and is left out.", rows=listing(marked))
            )
    return _by_month(table, _without_levels(rows))


def _find_table(
    file: File, submarket: str | None, reading: Reading
) -> tuple[Table, dict[str, int]]:
    """The table of prices; where each submarket has a sheet, that of the wanted one."""

    def find(file: File, reading: Reading) -> tuple[Table, dict[str, int]]:
        required = ("month", "pld_brl_mwh")
        return read_dated_table(
            file, reading, _COLUMNS, required, lambda keys: bool(price_columns(keys))
        )

    if file.is_zip and file.layout.format.sheet is None:
        grid = find(file, reading.afresh())[0].grid
        sheets = [name for name in (grid.sheet, *grid.like_sheets) if name and is_submarket(name)]
        if len(sheets) > 1:
            sheet = choose_submarket(file.name, sheets, submarket)[0]
            format = file.layout.format.model_copy(update={"sheet": sheet})
            file = replace(file, layout=replace(file.layout, format=format))
    return find(file, reading)


def _columns_of_submarket(
    table: Table, at: dict[str, int], wanted: str | None
) -> list[PriceColumn]:
    """The column of prices to read; or one for each load level."""
    keys = [key if place not in at.values() else "" for place, key in enumerate(table.keys)]
    found = price_columns(keys)
    of_submarkets = [each for each in found if each.submarket]
    plain = [each for each in found if not each.submarket]
    if "pld_brl_mwh" in at:
        plain = [PriceColumn(at["pld_brl_mwh"])]
    is_named = "pld_brl_mwh" in table.grid.our_names.values()
    is_wanted = wanted and submarket_key(wanted) in {each.submarket for each in of_submarkets}
    if not plain or (is_wanted and not is_named):
        labels = {each: each.submarket.upper() for each in of_submarkets}
        chosen = choose_submarket(table.name, labels.values(), wanted)
        columns = [each for each, label in labels.items() if label in chosen]
    else:
        columns = plain
        if "submarket" not in at:
            refuse_other_submarket(table, wanted)
    columns = [each for each in columns if each.load_level] or columns[:1]
    first = table.keys[columns[0].place]
    table.find([first] if first else [])  # it must be the only one of its name
    spared = [place for place, key in enumerate(table.keys) if key in _CCEE_KEYS]
    used = [each.place for each in (*columns, *of_submarkets)]
    warn_of_unused_columns(table, [*at.values(), *used, *spared])
    return columns


def _read_periods(table: Table, at: dict[str, int], step: str | None) -> pl.DataFrame:
    """Each row's `moment`, with what its file says of the time that it covers."""
    dating = find_dating(table, at)
    if (months := calendar_months(table, dating)) is not None:
        moments = [datetime(FIRST_YEAR, month, 1) for month in months]  # which all years repeat
        rows = pl.DataFrame({"moment": moments}).with_columns(month_only=True, is_24h=False)
    else:
        _settle_order_of_firsts(table, dating)
        rows = read_dating(table, dating, "forecast")
    if dating.date is not None and dating.date == at.get("week"):
        step = "week"
    has_hour = table.text(dating.clock).is_not_null() if dating.clock is not None else False
    # A constant hour beside daily prices is only when they were published.
    is_hourly = pl.lit(has_hour) & (pl.col("moment").dt.time().n_unique() > 1)
    rows = rows.select(
        "moment",
        "month_only",
        "is_24h",
        step=pl.when(is_hourly).then(pl.lit("hour")).otherwise(pl.lit(step, pl.String)),
        until=pl.lit(None, pl.Datetime("us")),
    )
    if step == "week" and "month" in at and at["month"] != dating.date:
        rows = _with_weeks_split(table, rows, at["month"])
    if "end" in at and dating.date is not None:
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


def _hours_of_levels(table: Table, at: dict[str, int]) -> pl.Series | None:
    """How long each row's load level lasts, if the table says."""
    if "load_level" not in at or "hours" not in at:
        return None
    hours = table.numbers(at["hours"])
    problem = msg("is no number of hours. Correct it.")
    table.refuse(hours.is_null() | (hours < 0), [at["hours"]], problem)
    return hours


def _refuse_second_prices(table: Table, rows: pl.DataFrame, dating: Dating) -> None:
    twice = rows.select("moment", "month_only", "level").is_duplicated()
    # CCEE lists a week under each of its months, and the rows differ in nothing else.
    differs = rows.select(pl.col("price").n_unique().over("moment", "month_only", "level") > 1)
    is_clash = twice & differs.to_series() & rows["moment"].is_not_null()
    table.refuse(is_clash, dating.columns[:1], msg("has another price too. Keep one."))


def _warn_of_equal_weights(table: Table, rows: pl.DataFrame, prices: list[pl.Series]) -> None:
    """Say so, if load levels have different prices and the table does not give their hours."""
    in_columns = any((price != prices[0]).any() for price in prices)
    in_rows = rows.select((pl.col("price").n_unique().over("moment", "month_only") > 1).any())
    if in_columns or (in_rows.item() and not rows["hours"].count()):
        table.warn(
            msg(
                "its load levels count alike, though they last for different hours. For an exact "
                "mean, give a row for each level, with the columns load_level and hours."
            )
        )


def _without_levels(rows: pl.DataFrame) -> pl.DataFrame:
    """One row for each period, at the mean of its load levels. One that lacks a level has none."""
    hours, price = pl.col("hours").cast(pl.Float64).fill_null(1), pl.col("price")
    mean = ((price * hours).sum() / hours.sum()).fill_nan(None)
    return (
        rows.unique(["moment", "month_only", "level"])
        .group_by("moment", "month_only")
        .agg(
            pl.col("is_24h", "step", "until").first(), price=pl.when(~price.has_nulls()).then(mean)
        )
    )


def _by_month(table: Table, rows: pl.DataFrame) -> PriceFile:
    """The months that have enough prices, with a warning of each that has not all of them."""
    if rows["until"].count():
        end = pl.min_horizontal("until", pl.col("moment").shift(-1))
        periods = rows.sort("moment").with_columns(start="moment", end=end, is_month=False)
    else:
        periods = with_periods(rows)
        if not (guessed := periods.filter("is_guess")["start"]).is_empty():
            table.warn(
                msg(
                    "one dated price stands for its whole month in {months}. Write a month as "
                    "2021-12.",
                    months=_named(guessed),
                )
            )
    months = monthly_means(periods)
    has_prices = pl.col("covered") > timedelta()
    # Blank months at either end, as a year's table has, are no part of the file.
    months = months.filter(has_prices.cum_max() & has_prices.cum_max(reverse=True))
    if months.is_empty():
        raise InputError(msg("{file}: it has no prices. Fill them in.", file=table.name))
    whole = pl.duration(days=pl.col("month").dt.month_end().dt.day())
    is_enough = pl.col("covered") >= _LEAST_SHARE * whole
    # Summer time takes an hour, and a file of weeks seldom begins on the 1st.
    has_gaps = whole - pl.col("covered") >= pl.col("step").clip(2 * HOUR, 7 * DAY)
    thin, kept = months.filter(~is_enough)["month"], months.filter(is_enough)
    _warn_of_parts(table, thin, kept.filter(has_gaps)["month"], kept.filter("given_twice")["month"])
    return PriceFile(table.name, dict(kept.select("month", "price").iter_rows()), tuple(thin))


def _warn_of_parts(table: Table, thin: pl.Series, partial: pl.Series, twice: pl.Series) -> None:
    if not thin.is_empty():
        table.warn(
            msg(
                "it has prices for less than half of {months}. Such a month counts as absent, and "
                "takes the price of the nearest year that has it.",
                months=_named(thin),
            )
        )
    if not partial.is_empty():
        table.warn(
            msg(
                "some prices of {months} are missing. The mean of the others stands for the month.",
                months=_named(partial),
            )
        )
    if not twice.is_empty():
        table.warn(
            msg(
                "it prices {months} both as a whole and in parts. The month's own price is used.",
                months=_named(twice),
            )
        )


def _named(months: pl.Series) -> str:
    return listing(months.dt.strftime("%Y-%m"), most=24)
