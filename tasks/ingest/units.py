"""The columns that several tables share: a row's units, and the share of them that is lost."""

import polars as pl

from vazante.schemas.errors import suggest
from vazante.schemas.messages import Message, msg
from vazante.schemas.plant import Plant, name_key
from vazante.tasks.ingest.tables.table import Table

UNIT_HEADERS = "units unidade unidades unidade_geradora ug uge maquina turbina"
_MOST_UNKNOWN_UNITS = 50  # that are listed


def unit_cure(name: str, plant: Plant) -> Message:
    """What to do about a unit that the plant does not have."""
    if name.strip().isdigit():
        return msg(
            "A number is never matched to a name: list it under [aliases] in the plant file."
        )
    return suggest(name, plant.units)


def read_units(table: Table, column: int, plant: Plant | None) -> pl.Series:
    """The plant's own spelling of each row's units, joined by +; null where one is refused.

    With no plant, because its file has a fault, the names stay as they are written.
    """
    table.require(column)
    cells = table.text(column)
    if plant is None:
        return cells
    known = plant.units_by_key()
    respelt: dict[str, str] = {}
    refused = 0
    for index in cells.arg_unique():
        cell = cells[index]
        if cell is None:
            continue
        names = cell.split("+")
        units = [known[name_key(name)] for name in names if name_key(name) in known]
        if len(set(units)) == len(names):
            respelt[cell] = "+".join(units)
        elif refused < _MOST_UNKNOWN_UNITS:
            refused += 1
            for name in names[:_MOST_UNKNOWN_UNITS]:
                if name_key(name) not in known:
                    problem = msg("is not in the plant file. {cure}", cure=unit_cure(name, plant))
                    table.refuse_cell(index, column, problem)
            if len(set(units)) < len(units):
                table.refuse_cell(index, column, msg("names a unit twice. Name each once."))
    return cells.replace_strict(respelt, default=None, return_dtype=pl.String)


def read_derate(table: Table, column: int | None) -> pl.Series:
    """The share of the unit lost, written 0.25 or 25%; 1 where empty."""
    if column is None:
        return pl.ones(table.height, eager=True)
    is_percent = table.text(column).str.ends_with("%").fill_null(False)
    whole_unit = pl.select(pl.when(is_percent).then(100.0).otherwise(1.0)).to_series()
    share = (table.numbers(column, suffix="%") / whole_unit).fill_null(1)
    problem = msg(
        "is not a share above 0 and up to 1. Write 0.25 or 25% for a quarter of the unit lost."
    )
    table.refuse((share <= 0) | (share > 1), [column], problem)
    return share
