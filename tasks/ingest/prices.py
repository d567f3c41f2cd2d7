"""PLD for each month in which the plan counts."""

from datetime import date
from pathlib import Path

import polars as pl

from vazante.schemas import tables
from vazante.schemas.case import counted_months
from vazante.schemas.errors import InputError, listing, suggest
from vazante.schemas.notes import warning
from vazante.schemas.study import Study
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.tables.grid import header_key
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


def read_prices(folder: Path, study: Study, reading: Reading) -> pl.DataFrame:
    given, months = study.market.pld_brl_mwh, counted_months(study)
    if given is None:
        reading.notes.append(
            warning(
                "The study has no market.pld_brl_mwh, so no cost is given.",
                "O estudo não tem market.pld_brl_mwh; o custo não é calculado.",
            )
        )
        return tables.Prices.from_rows()
    if isinstance(given, str):
        prices = _from_file(folder / given, study, months, reading)
    else:
        prices = [given if isinstance(given, float) else given[m.month - 1] for m in months]
    for month, price in zip(months, prices, strict=True):
        if price < study.market.teo_brl_mwh:
            raise InputError(
                f"market.pld_brl_mwh: {price:g} in {month:%Y-%m} is below teo_brl_mwh "
                f"({study.market.teo_brl_mwh:g}), which would make outages pay. Check both."
            )
    return pl.DataFrame({"month": months, "pld_brl_mwh": prices})


def _from_file(path: Path, study: Study, months: list[date], reading: Reading) -> list[float]:
    """Monthly means. Beyond the file, a month takes its price from the nearest year."""
    table = Table.read(reading.open(path, "prices"), reading, _COLUMNS, "month", "pld_brl_mwh")
    at = table.locate(_COLUMNS)
    if "submarket" in at:
        _keep_submarket(table, at["submarket"], study.market.submarket)
    table.drop_repeats()
    table.require(at["month"])
    price = table.numbers(at["pld_brl_mwh"])
    table.refuse(price.is_null() | (price < 0), [at["pld_brl_mwh"]], "is no price. Correct it.")
    rows = pl.DataFrame({"moment": table.moments(at["month"], months=True, daily=True)})
    rows = rows.with_columns(**{key: table.text(at[key]) for key in ("dia", "hora") if key in at})
    table.refuse(rows.is_duplicated(), [at["month"]], "has another price too. Keep one.")
    by_month = rows.with_columns(price=price).group_by(pl.col("moment").dt.date().dt.month_start())
    known: dict[date, float] = dict(by_month.agg(pl.col("price").mean()).iter_rows())
    first, last = min(known), max(known)
    source = {}
    for month in months:
        alike = [other for other in known if other.month == month.month]
        if not alike or (first < month < last and month not in known):
            raise InputError(
                f"{table.name}: it has no price for {month:%Y-%m}. Give at least twelve months "
                "in a row."
            )
        source[month] = min(alike, key=lambda other: abs(other - month))
    if months[0] < first:
        table.warn(
            f"prices begin in {first:%Y-%m}; earlier months take those of its first twelve.",
            f"os preços começam em {first:%m/%Y}; os meses anteriores repetem os doze primeiros.",
        )
    return [known[source[month]] for month in months]


def _keep_submarket(table: Table, column: int, wanted: str | None) -> None:
    def key(name: str) -> str:
        return _SUBMARKETS.get(header_key(name), header_key(name))

    table.require(column)
    names = table.text(column).unique(maintain_order=True).to_list()
    if wanted is None:
        if len(set(map(key, names))) > 1:
            raise InputError(f"{table.name}: it has {listing(names)}. Set market.submarket to one.")
        return
    chosen = [name for name in names if key(name) == key(wanted)]
    if not chosen:
        raise InputError(f'{table.name}: it has no submarket "{wanted}". {suggest(wanted, names)}')
    table.keep(table.text(column).is_in(chosen))
