"""A file of prices, such as CCEE's, as the mean of each month."""

from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import polars as pl

from vazante.schemas.errors import InputError, listing
from vazante.schemas.messages import msg
from vazante.schemas.notes import assumption
from vazante.tasks.ingest.dated_tables import (
    DATE_COLUMNS,
    dating_of,
    read_dated_table,
)
from vazante.tasks.ingest.files import File, Reading
from vazante.tasks.ingest.prices.columns import (
    columns_of_submarket,
    price_columns,
    read_price_column,
)
from vazante.tasks.ingest.prices.months import DAY, HOUR, monthly_means, with_periods
from vazante.tasks.ingest.prices.periods import read_periods
from vazante.tasks.ingest.prices.submarkets import (
    choose_submarket,
    is_submarket,
    keep_submarket,
)
from vazante.tasks.ingest.tables.dating import Dating
from vazante.tasks.ingest.tables.missing import is_sentinel
from vazante.tasks.ingest.tables.quantities import refuse_idle_units
from vazante.tasks.ingest.tables.table import Table

_COLUMNS = DATE_COLUMNS | {
    "pld_brl_mwh": "",  # its other names are in columns.py
    "submarket": "submercado subsistema nom_subsistema id_subsistema submercados regiao region",
    "week": "semana semana_operativa",
    "start": "inicio data_inicio data_de_inicio data_inicial start_date from de",
    "end": "fim data_fim data_de_fim data_final end_date to ate",
    "load_level": "patamar patamar_de_carga nom_patamar",
    "hours": "horas duracao duracao_h duracao_horas horas_do_patamar",
    "unit": "unidade units moeda currency",
}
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
        columns = columns_of_submarket(table, at, submarket)
        table.drop_repeats()
        prices = [read_price_column(table, each.place, at.get("unit")) for each in columns]
        periods = read_periods(table, at, columns[0].step)
        rows = periods.with_columns(
            price=pl.mean_horizontal(prices, ignore_nulls=False),
            level=table.text(at["load_level"]) if "load_level" in at else None,
            hours=_hours_of_levels(table, at),
        )
        _refuse_second_prices(table, rows, dating_of(table, at))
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
    required = ("month", "pld_brl_mwh")
    notes, understood = len(reading.notes), len(reading.understood)
    table, at = read_dated_table(
        file, reading, _COLUMNS, required, lambda keys: bool(price_columns(keys))
    )
    sheets = [
        name for name in (table.grid.sheet or "", *table.grid.like_sheets) if is_submarket(name)
    ]
    if len(sheets) < 2:
        return table, at
    del reading.notes[notes:], reading.understood[understood:]  # which were of the first sheet
    sheet = choose_submarket(file.name, sheets, submarket)[0]
    return _find_table(file.on_sheet(sheet), submarket, reading)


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
            pl.col("has_clock", "is_24h", "step", "until").first(),
            price=pl.when(~price.has_nulls()).then(mean),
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
        is_long = pl.col("end") - pl.col("start") > DAY
        if periods.filter(is_long, ~pl.col("is_month"), pl.col("step").is_null()).height:
            rule = msg(
                "{file}: its dates are a week or more apart, and each price is taken to hold from "
                "its date until the next.",
                file=table.name,
            )
            table.reading.notes.append(assumption(rule))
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
