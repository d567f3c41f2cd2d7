"""The columns that several tables share: a row's units, and the share of them that is lost."""

import polars as pl

from vazante.schemas.errors import listing, suggest
from vazante.schemas.fleet import with_plant
from vazante.schemas.messages import Message, msg
from vazante.schemas.plant import Plant, name_key
from vazante.tasks.ingest.plants.names import plants_with_unit
from vazante.tasks.ingest.tables.quantities import (
    read_shares,
    stated_unit,
    unit_in_header,
    unit_in_settings,
)
from vazante.tasks.ingest.tables.table import Table

UNIT_HEADERS = "units unidade unidades unidade_geradora ug uge maquina turbina"
_UP_TO_ONE = r"^(0?[.,][0-9]+|1([.,]0*)?)$"
_MOST_UNKNOWN_UNITS = 50  # that are listed


def unknown_unit(name: str, plant: Plant) -> Message:
    """What to say after a name that stands for no one unit."""
    if owners := plants_with_unit(name, plant):
        return msg(
            'is a unit of several plants: {plants}. Write "{example}", or give its plant in a '
            'column "plant" (usina).',
            plants=listing(owners),
            example=with_plant(owners[0], name.strip()),
        )
    return msg("is not in the plant file. {cure}", cure=unit_cure(name, plant))


def unit_cure(name: str, plant: Plant) -> Message:
    """What to do about a unit that the plant does not have."""
    if name.strip().isdigit():
        return msg(
            "A number is never matched to a name: list it under [aliases] in the plant file."
        )
    return suggest(name, plant.units)


def read_units(
    table: Table, column: int, plant: Plant | None, *, required: bool = True
) -> pl.Series:
    """The plant's own spelling of each row's units, joined by +; null where one is refused.

    With no plant, because its file has a fault, the names stay as they are written.
    """
    if required:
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
                    table.refuse_cell(index, column, unknown_unit(name, plant))
            if len(set(units)) < len(units):
                table.refuse_cell(index, column, msg("names a unit twice. Name each once."))
    return cells.replace_strict(respelt, default=None, return_dtype=pl.String)


def read_derate(table: Table, column: int | None) -> pl.Series:
    """The share of the unit lost, written 0.25 or 25%, or 25 under `(%)`; 1 where empty."""
    if column is None:
        return pl.ones(table.height, eager=True)
    cells, unit = table.text(column), unit_in_header(table, column, "share")
    in_power = msg(
        "is a power. Write the share of the unit lost, such as 25% for 50 MW off a unit of 200 MW."
    )
    if unit and unit.quantity == "power" and not unit_in_settings(table, "share"):
        table.refuse(cells.is_not_null(), [column], in_power)
        return pl.ones(table.height, eager=True)
    table.refuse(cells.str.contains(r"(?i)[0-9] ?[mk]w$"), [column], in_power)
    share = read_shares(table, column)
    problem = msg(
        "is not a share above 0 and up to 1. Write 0.25 or 25% for a quarter of the unit lost."
    )
    table.refuse((share <= 0) | (share > 1), [column], problem)
    _warn_of_doubtful_derates(table, column, share)
    return share.fill_null(1)


def _warn_of_doubtful_derates(table: Table, column: int, share: pl.Series) -> None:
    """Say how a word such as `n/a` is read, and a number up to 1 in a column of percentages."""
    cells, header = table.text(column), table.header[column]
    is_sound = table.sound_rows(column)
    if not (rows := table.rows.filter(is_sound & cells.is_not_null() & share.is_null())).is_empty():
        table.warn(
            msg(
                "row {rows}: {column} is not known, so the whole unit is taken to be out. Write "
                "the share that is lost, or 100%.",
                rows=listing(rows),
                column=header,
            )
        )
    if not stated_unit(table, column, "share") or unit_in_settings(table, "share"):
        return
    bare = (is_sound & ~cells.str.ends_with("%") & share.is_not_null()).fill_null(False)
    if (bare & (share <= 0.01)).any() and (bare & (share > 0.01)).any():
        problem = msg("may be a share of 1 or a percentage. Write it with its sign, as 25%.")
        table.refuse(bare & (share <= 0.01), [column], problem)
    # A workbook stores a cell that shows 25% as 0.25, so there this is the usual thing.
    elif bare.any() and table.grid.delimiter and cells.filter(bare).str.contains(_UP_TO_ONE).all():
        table.warn(
            msg(
                'column "{column}" has no number above 1, so 0.25 is read as a quarter. If they '
                'are percentages, set {key} to "%".',
                column=header,
                key=table.layout.setting("unit"),
            )
        )
