"""PLD for each month in which the plan counts."""

import re
from datetime import date
from pathlib import Path

import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.errors import MOST_FAULTS_ALIKE, InputError, listing
from vazante.schemas.messages import joined, msg
from vazante.schemas.months import counted_months, months_between
from vazante.schemas.notes import warning
from vazante.schemas.settings import FIRST_YEAR
from vazante.schemas.study import Study
from vazante.tasks.ingest.files import Reading, named_path
from vazante.tasks.ingest.prices.files import PriceFile, read_price_table

# With a comma or three decimals, the mark may be that of thousands.
_NUMBER_IN_QUOTES = re.compile(r"[0-9]{1,6}(\.[0-9]{1,2})?")


def read_prices(
    folder: Path, study: Study, reading: Reading, has_guarantee: bool = True
) -> DataFrame[tables.Prices]:
    """Lay one price, twelve by calendar month, or a file of prices on the months that count.

    With no guarantee there is no penalty to come, so only the horizon's own months count.
    """
    market, given = study.market, study.market.pld_brl_mwh
    months = counted_months(study) if has_guarantee else months_between(study.start, study.last_day)
    if given is None:
        if has_guarantee:
            doubt = msg("The study has no market.pld_brl_mwh, so no cost is given.")
            reading.notes.append(warning(doubt))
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
    """Read the prices that a study's text stands for: a file, or else a number in quotes."""
    if _NUMBER_IN_QUOTES.fullmatch(path.name) and not path.is_file():
        months = (date(FIRST_YEAR, month, 1) for month in range(1, 13))
        return PriceFile(path.name, dict.fromkeys(months, float(path.name)))
    return read_price_table(path, submarket, reading)


def _prices_of(months: list[date], file: PriceFile, reading: Reading) -> list[float]:
    """Each month's price. One that is beyond the file, or thin in it, takes the nearest year's."""
    first, last = min(file.means, default=date.max), max(file.means, default=date.min)
    prices, missing = [], []
    for month in months:
        alike = [other for other in file.means if other.month == month.month]
        is_hole = first < month < last and month not in file.means and month not in file.thin_months
        if not alike or is_hole:
            missing.append(f"{month:%Y-%m}")
        else:
            nearest = min(alike, key=lambda other: (abs(other.year - month.year), other))
            prices.append(file.means[nearest])
    if missing:
        fault = msg(
            "{file}: it has no price for {months}. Give at least twelve months in a row.",
            file=file.name,
            months=listing(missing),
        )
        why = msg(
            "It has prices for less than half of {months}, and part of a month does not stand "
            "for the month.",
            months=listing(f"{month:%Y-%m}" for month in file.thin_months),
        )
        raise InputError(joined([fault, why]) if file.thin_months else fault)
    if any(month < first and month not in file.thin_months for month in months):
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
