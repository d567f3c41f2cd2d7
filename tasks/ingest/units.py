"""Unit names in a user's table, matched to the plant's."""

import polars as pl

from vazante.schemas.errors import InputError, suggest
from vazante.schemas.plant import Plant, name_key
from vazante.tasks.ingest.tables.table import Table

UNIT_HEADERS = "units unidade unidades unidade_geradora ug uge maquina turbina"


def unit_cure(name: str, plant: Plant) -> str:
    if name.strip().isdigit():
        return "A number is never matched to a name: list it under [aliases] in the plant file."
    return suggest(name, plant.units)


def read_units(table: Table, column: int, plant: Plant) -> pl.Series:
    """The plant's own spelling of each row's units, joined by +."""
    table.require(column)
    known = plant.units_by_key()
    cells = table.text(column)
    spelt: dict[str, str] = {}
    faults = []
    for index in cells.arg_unique():
        names = cells[index].split("+")
        units = [known.get(name_key(name), "") for name in names]
        spelt[cells[index]] = "+".join(units)
        if "" in units:
            cure = unit_cure(names[units.index("")], plant)
            faults.append(table.fault(index, column, f"is not in the plant file. {cure}"))
        elif len(set(units)) < len(units):
            faults.append(table.fault(index, column, "names a unit twice. Name each once."))
        if len(faults) == 50:
            break
    if faults:
        raise InputError(*faults)
    return cells.replace(spelt)


def read_derate(table: Table, column: int | None) -> pl.Series:
    """The share of the unit lost, written 0.25 or 25%; 1 where empty."""
    if column is None:
        return pl.ones(len(table.rows), eager=True)
    percent = table.text(column).str.ends_with("%").fill_null(False)
    table.cells = table.cells.with_columns(pl.nth(column).str.strip_chars_end("% "))
    share = (table.numbers(column) / (1 + 99 * percent.cast(pl.Float64))).fill_null(1)
    table.refuse(
        (share <= 0) | (share > 1),
        [column],
        "is not a share above 0 and up to 1. Write 0.25 or 25% for a quarter of the unit lost.",
    )
    return share
