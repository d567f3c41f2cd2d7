"""PLD for each month in which the plan counts."""

from datetime import date
from pathlib import Path
from typing import NamedTuple

import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.errors import MOST_FAULTS_ALIKE, InputError, listing, suggest
from vazante.schemas.messages import msg
from vazante.schemas.months import counted_months
from vazante.schemas.notes import warning
from vazante.schemas.study import Study
from vazante.tasks.ingest.files import Reading, named_path
from vazante.tasks.ingest.tables.measures import header_key
from vazante.tasks.ingest.tables.moments import read_moments
from vazante.tasks.ingest.tables.quantities import read_quantity
from vazante.tasks.ingest.tables.table import Table

_COLUMNS = {
    "month": "mes mes_referencia date data",
    "pld_brl_mwh": "pld pld_hora pld_media_mes pld_r_mwh price preco preco_r_mwh price_brl_mwh",
    "submarket": "submercado",
    "dia": "",
    "hora": "hour",
}
_SUBMARKETS = {
    "se": "sudeste", "se_co": "sudeste", "seco": "sudeste", "southeast": "sudeste",
    "sudeste_centro_oeste": "sudeste", "s": "sul", "south": "sul", "ne": "nordeste",
    "northeast": "nordeste", "n": "norte", "north": "norte",
}  # fmt: skip


class PriceFile(NamedTuple):
    """The mean price of each month that a file has, by the month's first day."""

    name: str
    means: dict[date, float]


def read_prices(folder: Path, study: Study, reading: Reading) -> DataFrame[tables.Prices]:
    """Lay one price, twelve by calendar month, or a file of prices on the months that count."""
    market, months = study.market, counted_months(study)
    given = market.pld_brl_mwh
    if given is None:
        reading.notes.append(
            warning(msg("The study has no market.pld_brl_mwh, so no cost is given."))
        )
        return tables.Prices.from_rows()
    if isinstance(given, str):
        file = read_price_file(named_path(folder, given), market.submarket, reading)
        prices = _prices_of(months, file, reading)
    else:
        prices = [given if isinstance(given, float) else given[month.month - 1] for month in months]
    table = tables.Prices.shaped(pl.DataFrame({"month": months, "pld_brl_mwh": prices}))
    _refuse_prices_below_teo(table, market.teo_brl_mwh)
    return table


def read_price_file(path: Path, submarket: str | None, reading: Reading) -> PriceFile:
    """Read monthly, daily or hourly prices, such as CCEE's."""
    table = Table.read(reading.open(path, "prices"), reading, _COLUMNS, "month", "pld_brl_mwh")
    with table.checking():
        at = table.locate(_COLUMNS)
        if "submarket" in at:
            _keep_submarket(table, at["submarket"], submarket)
        table.drop_repeats()
        table.require(at["month"])
        price = read_quantity(table, at["pld_brl_mwh"], "price")
        table.refuse(
            price.is_null() | (price < 0), [at["pld_brl_mwh"]], msg("is no price. Correct it.")
        )
        rows = pl.DataFrame({"moment": read_moments(table, at["month"], months=True, daily=True)})
        rows = rows.with_columns(
            **{key: table.text(at[key]) for key in ("dia", "hora") if key in at}
        )
        table.refuse(rows.is_duplicated(), [at["month"]], msg("has another price too. Keep one."))
    by_month = rows.with_columns(price=price).group_by(pl.col("moment").dt.date().dt.month_start())
    return PriceFile(table.name, dict(by_month.agg(pl.col("price").mean()).iter_rows()))


def _prices_of(months: list[date], file: PriceFile, reading: Reading) -> list[float]:
    """Each month's price. Beyond the file, a month takes its price from the nearest year."""
    first, last = min(file.means), max(file.means)
    prices, missing = [], []
    for month in months:
        alike = [other for other in file.means if other.month == month.month]
        if not alike or (first < month < last and month not in file.means):
            missing.append(f"{month:%Y-%m}")
        else:
            prices.append(file.means[min(alike, key=lambda other: abs(other - month))])
    if missing:
        raise InputError(
            msg(
                "{file}: it has no price for {months}. Give at least twelve months in a row.",
                file=file.name,
                months=listing(missing),
            )
        )
    if min(months) < first:
        doubt = msg(
            "{file}: prices begin in {first:%Y-%m}; earlier months take those of its first twelve.",
            file=file.name,
            first=first,
        )
        reading.notes.append(warning(doubt))
    return prices


def _refuse_prices_below_teo(prices: pl.DataFrame, teo: float) -> None:
    too_low = prices.filter(pl.col("pld_brl_mwh") < teo)
    too_low = too_low.unique("pld_brl_mwh", keep="first", maintain_order=True)  # years repeat them
    faults = [
        msg(
            "market.pld_brl_mwh: {price:g} in {month:%Y-%m} is below teo_brl_mwh ({teo:g}), which "
            "would make outages pay. Check both.",
            price=row["pld_brl_mwh"],
            month=row["month"],
            teo=teo,
        )
        for row in too_low.head(MOST_FAULTS_ALIKE).iter_rows(named=True)
    ]
    if faults:
        raise InputError(*faults)


def _submarket_key(name: str) -> str:
    return _SUBMARKETS.get(header_key(name), header_key(name))


def _keep_submarket(table: Table, column: int, wanted: str | None) -> None:
    """Keep the rows of the wanted submarket. With none wanted, the file must have only one."""
    table.require(column)
    names = table.text(column).drop_nulls().unique(maintain_order=True).to_list()
    if wanted is None:
        if len(set(map(_submarket_key, names))) > 1:
            raise InputError(
                msg(
                    "{file}: it has {names}. Set market.submarket to one.",
                    file=table.name,
                    names=listing(names),
                )
            )
        return
    chosen = [name for name in names if _submarket_key(name) == _submarket_key(wanted)]
    if not chosen:
        raise InputError(
            msg(
                '{file}: it has no submarket "{name}". {cure}',
                file=table.name,
                name=wanted,
                cure=suggest(wanted, names),
            )
        )
    table.keep(table.text(column).is_in(chosen))
