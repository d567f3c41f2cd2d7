"""A table's column of plants, which says whose each row's units are."""

import polars as pl

from vazante.schemas.errors import listing, suggest
from vazante.schemas.fleet import plants_in, with_plant
from vazante.schemas.messages import msg
from vazante.schemas.plant import Plant, name_key
from vazante.tasks.ingest.plants.names import plant_named, units_under
from vazante.tasks.ingest.tables.table import Table
from vazante.tasks.ingest.work_list.other_rows import says_total
from vazante.tasks.ingest.work_list.unit_cells import units_named, units_of_cells

PLANT_COLUMN = {"plant": "usina nom_usina uhe plant_name nome_da_usina power_plant"}
_NO_PLANT = "^[-–—]+$"


def join_plants_to_units(table: Table, unit_column: int, plant: Plant) -> int | None:
    """Write each row's plant into its cell of units, as `Jirau/UG01`. Gives the plants' column.

    A table of one plant, or with no such column, stays as it is.
    """
    names = plants_in(plant)
    column = table.locate(PLANT_COLUMN).get("plant") if names else None
    if column is None:
        return None
    known, cells, written = plant.units_by_key(), table.text(unit_column), table.text(column)
    has_plant = ~written.str.contains(_NO_PLANT).fill_null(True)
    joined = cells.to_list()
    for text in written.filter(has_plant).unique(maintain_order=True):
        rows = written.eq_missing(text)
        if name := plant_named(text, names):
            own = _cells_of_plant(table.only(rows, unit_column), unit_column, name, known)
        elif says_total(text):
            continue
        else:
            problem = msg("is not a plant of the study. {cure}", cure=suggest(text, names))
            table.refuse(rows, [column], problem)
            own = dict.fromkeys(cells.filter(rows).drop_nulls())
        for index in rows.arg_true():
            # Any unit stands in for a refused one, so that its row has no second fault.
            joined[index] = (
                own[cells[index]] or plant.units[0] if cells[index] in own else cells[index]
            )
    renamed = pl.Series(table.cells.columns[unit_column], joined, dtype=pl.String)
    table.cells = table.cells.with_columns(renamed)
    return column


def _cells_of_plant(
    table: Table, column: int, name: str, known: dict[str, str]
) -> dict[str, str | None]:
    """What each cell of one plant's rows becomes; None if it is refused. The rest name no unit."""
    own, cells = units_under(name, known), table.text(column)
    of_any_plant = {key.rpartition("/")[2] for key in known}
    found: dict[str, str | None] = {}
    paths = []
    for cell, units in units_of_cells(table, column, own).items():
        keys = [name_key(part) for part in cell.split("+")]
        if any(key in own for key in keys) and all(key in own or key in known for key in keys):
            # Joint work may take a unit of another plant too.
            found[cell] = "+".join(own.get(key) or known[key] for key in keys)
        elif units and units != units_named(cell, own):
            found[cell] = "+".join(units)
            paths.append(f"{cell} → {found[cell]}")
        elif units:
            found[cell] = with_plant(name, cell)
        elif units_named(cell, known) or not of_any_plant.isdisjoint(keys):
            found[cell] = None
            cure = suggest(cell, (unit.removeprefix(with_plant(name, "")) for unit in own.values()))
            problem = msg("is not a unit of {plant}. {cure}", plant=name, cure=cure)
            table.refuse(cells.eq_missing(cell), [column], problem)
    if paths:
        table.warn(
            msg(
                "these locations are taken for the units that they hold: {locations}.",
                locations=listing(paths, 50),
            )
        )
    return found
