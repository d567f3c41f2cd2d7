"""The columns of a table that hold prices: one, or one for each submarket and load level."""

import re
from typing import NamedTuple

import polars as pl

from vazante.schemas.messages import msg
from vazante.tasks.ingest.submarkets import is_submarket, submarket_key
from vazante.tasks.ingest.tables.measures import split_header
from vazante.tasks.ingest.tables.quantities import (
    is_sentinel,
    read_quantity,
    unit_in_header,
    unit_in_settings,
)
from vazante.tasks.ingest.tables.table import Table

# Of several plain columns, the one whose word comes first here is read.
_PRICE_WORDS = ("pld", "price", "preco", "precio", "valor", "value")
_OTHER_WORDS = (
    "media",
    "medio",
    "mean",
    "average",
    "spot",
    "val",
    "de",
    "do",
    "da",
    "r",
    "submercado",
)
_STEPS = {
    "hora": "hour", "horario": "hour", "hourly": "hour",
    "dia": "day", "diario": "day", "diaria": "day", "daily": "day",
    "semana": "week", "semanal": "week", "weekly": "week",
    "mes": "month", "mensal": "month", "monthly": "month",
}  # fmt: skip
_LOAD_LEVEL = re.compile(r"pesad[oa]|leve|heavy|light")
_MIDDLE_LEVEL = re.compile(r"medi[oa]|medium")  # beside the other two; alone it is a mean


class PriceColumn(NamedTuple):
    """A column of prices, and what its header says of them."""

    place: int
    submarket: str = ""
    load_level: bool = False
    step: str | None = None  # "hour", "day", "week" or "month"


def price_columns(keys: list[str]) -> list[PriceColumn]:
    """The columns that a header's keys name as prices, the likeliest first."""
    headings = [split_header(key) for key in keys]
    has_levels = any(
        _LOAD_LEVEL.fullmatch(word) for each in headings for word in each.name.split("_")
    )
    ranked = []
    for place, (name, unit) in enumerate(headings):
        words = [word for word in name.split("_") if word]
        levels = [
            word
            for word in words
            if has_levels and (_LOAD_LEVEL.fullmatch(word) or _MIDDLE_LEVEL.fullmatch(word))
        ]
        known = {*_PRICE_WORDS, *_OTHER_WORDS, *_STEPS, *levels}
        rest = "_".join(word for word in words if word not in known)
        step = next((_STEPS[word] for word in words if word in _STEPS), None)
        rank = min(
            (_PRICE_WORDS.index(word) for word in words if word in _PRICE_WORDS), default=None
        )
        is_in_money = unit is not None and "price" in (unit.quantity, unit.stands_for)
        if is_submarket(rest):
            ranked.append((0, PriceColumn(place, submarket_key(rest), bool(levels), step)))
        elif not rest and (rank is not None or levels):
            ranked.append((rank or 0, PriceColumn(place, "", bool(levels), step)))
        elif is_in_money and sum(each.measure is not None for each in headings) == 1:
            ranked.append((len(_PRICE_WORDS), PriceColumn(place)))
    return [column for _rank, column in sorted(ranked)]


def read_price_column(table: Table, column: int, unit_column: int | None) -> pl.Series:
    """A column's prices in R$/MWh; null where one is missing."""
    unit = unit_in_header(table, column, "price")
    if unit and unit.quantity == "energy" and not unit_in_settings(table, "price"):
        # `Preço (MWh)` is that of a MWh.
        prices = table.numbers(column).set(is_sentinel(table.text(column)), None) / unit.factor
    else:
        prices = read_quantity(table, column, "price", unit_column)
    table.refuse(prices < 0, [column], msg("is no price. Correct it."))
    return prices
