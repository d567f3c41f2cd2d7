"""A table's numbers in our own units. A unit that a file states is converted or refused."""

import copy
import math
import re

import polars as pl

from vazante.schemas.errors import listing
from vazante.schemas.messages import msg
from vazante.tasks.ingest.tables.measures import (
    Measure,
    Quantity,
    measure_named,
    measures_in_title,
    rates_of_figures,
    split_header,
)
from vazante.tasks.ingest.tables.missing import is_sentinel
from vazante.tasks.ingest.tables.table import Table

_USUAL_UNITS = {
    "flow": "m³/s, l/s, ft³/s, m³/day, hm³/day, ML/day",
    "length": "m, cm, ft",
    "volume": "hm³, m³, km³",
    "power": "MW, kW",
    "energy": "MWh, GWh",
    "duration": "days, hours, weeks",
    "share": "%",
    "price": "R$/MWh",
}
_WEATHER_MODEL = re.compile(r"(^|_)(gefs|ecmwf|eta40|cptec|cosmo|wrf)(_|$)")
_MOST_UNIT_NAMES = 20  # in a column of units


def read_quantity(
    table: Table, column: int, quantity: Quantity, unit_column: int | None = None
) -> pl.Series:
    """A column of numbers in our unit of that quantity; null where empty or a sentinel.

    `unit_column` names the unit of each row, unless the user's setting does.
    """
    values = table.numbers(column).set(is_sentinel(table.text(column)), None)
    unit = stated_unit(table, column, quantity)
    factor = unit.factor if unit else 1.0
    if unit_column is None or unit_in_settings(table, quantity):
        return values * factor
    by_row = _factors_of_rows(table, unit_column, quantity)
    if unit and unit_in_header(table, column, quantity):
        problem = msg("is not the header's unit, {unit}. Correct one of the two.", unit=unit.text)
        table.refuse((by_row / factor - 1).abs() > 1e-9, [unit_column], problem)
    return values * by_row.fill_null(factor)


def numbers_in(table: Table, column: int, cells: pl.Series) -> pl.Series:
    """Like `Table.numbers`, for a column's cells after their words or signs have been taken off."""
    rewritten = copy.copy(table)  # which keeps its faults with those of the table
    rewritten.cells = table.cells.with_columns(cells.alias(table.cells.columns[column]))
    return rewritten.numbers(column)


def read_shares(table: Table, column: int) -> pl.Series:
    """A column of shares of 1, written 0.25 or 25%, or 25 where the unit is said to be %."""
    cells = table.stacked([column])
    has_sign = cells.str.ends_with("%").fill_null(False)
    values = numbers_in(table, column, cells.str.strip_suffix("%"))
    bare = values.filter(~has_sign).drop_nulls()
    is_percent = has_sign
    if stated_unit(table, column, "share") and (
        (bare > 1).any() or unit_in_settings(table, "share")
    ):
        is_percent = values.is_not_null()
    return values / is_percent.replace_strict({True: 100.0, False: 1.0})


def stated_unit(table: Table, column: int, quantity: Quantity) -> Measure | None:
    """A column's unit: from the user's setting, else its header, else a title above the table."""
    in_header = unit_in_header(table, column, quantity)
    if given := unit_in_settings(table, quantity):
        if in_header and not _are_alike(in_header, given):
            table.warn(
                msg(
                    'column "{column}" is read in {unit}, as {key} says.',
                    column=table.header[column],
                    unit=given.text,
                    key=table.layout.setting("unit"),
                )
            )
        return given
    if in_header and in_header.quantity != quantity:
        refuse_unit(table, column, in_header, quantity)
        return None
    return in_header or _unit_in_titles(table, column, quantity)


def unit_in_header(table: Table, column: int, quantity: Quantity) -> Measure | None:
    """The unit in a column's header, or else the one that a workbook shows in its cells.

    In `Vazão (dias)` or `flow_7_days` the time is no unit.
    """
    measure = split_header(table.header[column]).measure
    if measure is None and column in table.grid.cell_units:
        return measure_named(table.grid.cell_units[column])
    if (
        measure
        and measure.text.lower() == "cfs"
        and _WEATHER_MODEL.search("_".join(table.keys[:30]))
    ):
        return None  # beside its like, CFS is NOAA's model
    is_period = measure and measure.quantity == "duration" and quantity != "duration"
    return None if is_period else measure


def unit_in_settings(table: Table, quantity: Quantity) -> Measure | None:
    """The unit of this quantity among those that the user gave for the table."""
    given = [measure_named(text) for text in table.layout.format.unit]
    for unknown in (unit for unit in given if unit.quantity not in _USUAL_UNITS):
        table.report(
            msg(
                '{file}: {key} is "{unit}", which cannot be converted. Use one of: {units}.',
                file=table.name,
                key=table.layout.setting("unit"),
                unit=unknown.text,
                units=_USUAL_UNITS[quantity],
            )
        )
    return next((unit for unit in given if unit.quantity == quantity), None)


def refuse_idle_units(table: Table, *quantities: Quantity) -> None:
    """Refuse a unit in the user's setting that is of none of the quantities in this table."""
    for unit in map(measure_named, table.layout.format.unit):
        if unit.quantity in _USUAL_UNITS and unit.quantity not in quantities:
            table.report(
                msg(
                    '{file}: {key} is "{unit}", which fits none of its columns. Use one of: '
                    "{units}.",
                    file=table.name,
                    key=table.layout.setting("unit"),
                    unit=unit.text,
                    units=", ".join(_USUAL_UNITS[quantity] for quantity in quantities),
                )
            )


def refuse_unit(table: Table, column: int, unit: Measure, quantity: Quantity) -> None:
    """Report a column whose stated unit cannot be converted to this quantity."""
    table.report(
        msg(
            '{file}: column "{column}" is in {unit}, a unit that is not read here. Give it in one '
            "of {units}; or, if the file misstates its unit, set {key}.",
            file=table.name,
            column=table.header[column],
            unit=unit.text,
            units=_USUAL_UNITS[quantity],
            key=table.layout.setting("unit"),
        )
    )


def _are_alike(one: Measure, other: Measure) -> bool:
    return one.quantity == other.quantity and math.isclose(one.factor, other.factor)


def _factors_of_rows(table: Table, unit_column: int, quantity: Quantity) -> pl.Series:
    """The factor of the unit that each row names; null where it names none."""
    cells = table.text(unit_column)
    if quantity == "price":  # the currency alone does not say for how much energy
        cells = cells.set(cells.str.contains(r"(?i)^(r\$|brl|real|reais)$").fill_null(False), None)
    names = cells.drop_nulls().unique(maintain_order=True).head(_MOST_UNIT_NAMES)
    units = {name: measure_named(name) for name in names}
    factors = {name: unit.factor for name, unit in units.items() if unit.quantity == quantity}
    by_row = cells.replace_strict(factors, default=None, return_dtype=pl.Float64)
    problem = msg(
        "is a unit that is not read here. Use one of: {units}.", units=_USUAL_UNITS[quantity]
    )
    table.refuse(by_row.is_null() & cells.is_not_null(), [unit_column], problem)
    return by_row


def _unit_in_titles(table: Table, column: int, quantity: Quantity) -> Measure | None:
    """The one unit that the titles give for this quantity."""
    stated = [unit for line in table.titles for unit in measures_in_title(line)]
    fitting = list({unit.factor: unit for unit in stated if unit.quantity == quantity}.values())
    if len(fitting) > 1:
        table.report(
            msg(
                "{file}: its titles state several units ({units}), and its header none. Set {key}.",
                file=table.name,
                units=listing(unit.text for unit in fitting),
                key=table.layout.setting("unit"),
            )
        )
    if fitting:
        return fitting[0]
    for unit in stated:
        # A reservoir's volume is often given as a share of the useful volume.
        if unit.stands_for == quantity or (quantity, unit.quantity) == ("volume", "share"):
            refuse_unit(table, column, unit, quantity)
            break
    question_units_of_figures(table, quantity)
    return None


def question_units_of_figures(table: Table, quantity: Quantity) -> None:
    """Where a table states no unit, warn of a figure in its titles that has another than ours."""
    rates = (rate for line in table.titles for rate in rates_of_figures(line))
    if other := next((x for x in rates if x.quantity == quantity and x.factor != 1), None):
        table.warn(
            msg(
                "a title has a figure in {unit}, which is not taken for the table's unit. If the "
                "table is in {unit} too, set {key}.",
                unit=other.text,
                key=table.layout.setting("unit"),
            )
        )
