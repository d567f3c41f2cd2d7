"""A table's numbers in our own units. A unit that a file states is converted or refused."""

import polars as pl

from vazante.schemas.errors import listing
from vazante.schemas.messages import msg
from vazante.tasks.ingest.tables.measures import (
    Measure,
    Quantity,
    measure_named,
    measures_in_title,
    split_header,
)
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


def read_quantity(table: Table, column: int, quantity: Quantity) -> pl.Series:
    """A column of numbers in our unit of that quantity; null where empty."""
    unit = stated_unit(table, column, quantity)
    return table.numbers(column) * (unit.factor if unit else 1.0)


def stated_unit(table: Table, column: int, quantity: Quantity) -> Measure | None:
    """A column's unit: from the user's setting, else its header, else a title above the table."""
    in_header = unit_in_header(table, column, quantity)
    if given := unit_in_settings(table, quantity):
        if in_header and (in_header.quantity, in_header.factor) != (quantity, given.factor):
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
    return in_header or _unit_in_titles(table, quantity)


def unit_in_header(table: Table, column: int, quantity: Quantity) -> Measure | None:
    """The unit in a column's header. In `Vazão (dias)` or `flow_7_days` the time is no unit."""
    measure = split_header(table.header[column]).measure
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


def refuse_unit(table: Table, column: int, unit: Measure, quantity: Quantity) -> None:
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


def _unit_in_titles(table: Table, quantity: Quantity) -> Measure | None:
    by_factor = {
        unit.factor: unit
        for line in table.grid.preamble.splitlines()
        for unit in measures_in_title(line)
        if unit.quantity == quantity
    }
    if len(by_factor) > 1:
        table.report(
            msg(
                "{file}: its titles state several units ({units}), and its header none. Set {key}.",
                file=table.name,
                units=listing(unit.text for unit in by_factor.values()),
                key=table.layout.setting("unit"),
            )
        )
    return next(iter(by_factor.values()), None)
