"""The columns of a table that hold prices: one, or one for each submarket and load level."""

import re
from typing import NamedTuple

import polars as pl

from vazante.schemas.errors import InputError
from vazante.schemas.messages import msg
from vazante.tasks.ingest.dated_tables import warn_of_unused_columns
from vazante.tasks.ingest.prices.submarkets import (
    choose_submarket,
    is_submarket,
    refuse_other_submarket,
    submarket_key,
)
from vazante.tasks.ingest.tables.measures import split_header
from vazante.tasks.ingest.tables.missing import is_sentinel
from vazante.tasks.ingest.tables.quantities import read_quantity, unit_in_header, unit_in_settings
from vazante.tasks.ingest.tables.table import Table

# Of several plain columns, the one whose word comes first here is read.
_PRICE_WORDS = ("pld", "price", "preco", "precio", "valor", "value")
# Means of hourly or daily prices often keep the header, so those two words prove no step.
_OTHER_WORDS = (
    "hora", "horario", "hourly", "dia", "diario", "diaria", "daily", "media", "medio", "mean",
    "average", "spot", "val", "de", "do", "da", "r", "submercado",
)  # fmt: skip
_STEPS = {
    "semana": "week", "semanal": "week", "weekly": "week",
    "mes": "month", "mensal": "month", "monthly": "month",
}  # fmt: skip
_CCEE_KEYS = ("periodo_comercializacao", "id")  # which say nothing that the other columns do not
_MOST_PRICE = 1e9  # R$/MWh
_LOAD_LEVEL = re.compile(r"pesad[oa]|leve|heavy|light")
_MIDDLE_LEVEL = re.compile(r"medi[oa]|medium")  # beside the other two; alone it is a mean


class PriceColumn(NamedTuple):
    """A column of prices, and what its header says of them."""

    place: int
    submarket: str = ""
    load_level: bool = False
    step: str | None = None  # "week" or "month"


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


def columns_of_submarket(table: Table, at: dict[str, int], wanted: str | None) -> list[PriceColumn]:
    """The column of prices to read; or one for each load level."""
    keys = [key if place not in at.values() else "" for place, key in enumerate(table.keys)]
    found = price_columns(keys)
    of_submarkets = [each for each in found if each.submarket]
    plain = [each for each in found if not each.submarket]
    if "pld_brl_mwh" in at:
        plain = [PriceColumn(at["pld_brl_mwh"])]
    if plain and len(of_submarkets) == 1 and len(keys[of_submarkets[0].place]) < 3:
        of_submarkets = []  # a lone `n` is a count
    if not (plain or of_submarkets):
        key = table.layout.column_setting("pld_brl_mwh")
        raise InputError(
            msg("{file}: no column holds prices. Set {key}.", file=table.name, key=key)
        )
    is_named = "pld_brl_mwh" in table.grid.our_names.values()
    is_wanted = wanted and submarket_key(wanted) in {each.submarket for each in of_submarkets}
    if not plain or (is_wanted and not is_named):
        labels = {each: each.submarket.upper() for each in of_submarkets}
        chosen = choose_submarket(table.name, labels.values(), wanted)
        columns = [each for each, label in labels.items() if label in chosen]
    else:
        columns, of_submarkets = plain, []
        if "submarket" not in at:
            refuse_other_submarket(table, wanted)
    columns = [each for each in columns if each.load_level] or columns[:1]
    first = table.keys[columns[0].place]
    table.find([first] if first else [])  # it must be the only one of its name
    spared = [place for place, key in enumerate(table.keys) if key in _CCEE_KEYS]
    used = [each.place for each in (*columns, *of_submarkets)]
    warn_of_unused_columns(table, [*at.values(), *used, *spared])
    return columns


def read_price_column(table: Table, column: int, unit_column: int | None) -> pl.Series:
    """A column's prices in R$/MWh; null where one is missing."""
    unit = unit_in_header(table, column, "price")
    if unit and unit.quantity == "energy" and not unit_in_settings(table, "price"):
        # `Preço (MWh)` is that of a MWh.
        prices = table.numbers(column).set(is_sentinel(table.text(column)), None) / unit.factor
    else:
        prices = read_quantity(table, column, "price", unit_column)
    table.refuse(~prices.is_between(0, _MOST_PRICE), [column], msg("is no price. Correct it."))
    return prices
