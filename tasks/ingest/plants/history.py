"""The history of several plants: each one's own files, and its rows of those that all share."""

import copy
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from vazante.schemas.errors import Faults
from vazante.schemas.fleet import Fleet
from vazante.schemas.messages import msg
from vazante.schemas.notes import warning
from vazante.schemas.study import PlantEntry, Regulation
from vazante.tasks.ingest.files import Reading, named_path
from vazante.tasks.ingest.history import events
from vazante.tasks.ingest.history.read import RecordedHistory, find_history, read_history
from vazante.tasks.ingest.plants.column import join_plants_to_units
from vazante.tasks.ingest.plants.files import about_plant
from vazante.tasks.ingest.plants.names import plant_named
from vazante.tasks.ingest.tables.table import Table
from vazante.tasks.ingest.units import UNIT_HEADERS, read_units

_UNIT_COLUMN = {"unit": f"{events.HEADERS['unit']} {UNIT_HEADERS} nom_unidadegeradora"}
_PLANT_IN_OPEN_DATA = "nom_usina"


def read_histories(
    folder: Path,
    regulation: Regulation,
    entries: Sequence[PlantEntry],
    fleet: Fleet,
    reading: Reading,
) -> RecordedHistory:
    """Each plant's is read by itself, as it has its own reference rates and its own last month."""
    faults, found = Faults(), []
    shared: dict[str, list[Table]] = {plant.name: [] for plant in fleet.plants}
    for file in regulation.history:
        with faults.gather():
            table = find_history(named_path(folder, file), reading)
            for name, part in _by_plant(table, fleet).items():
                shared[name].append(part)
    is_whole = not faults.found
    codes = named_path(folder, regulation.codes) if regulation.codes else None
    for entry, plant in zip(entries, fleet.plants, strict=True):
        paths = [named_path(folder, file) for file in entry.history]
        with about_plant(plant.name, reading, faults):
            named = plant if len(entries) > 1 else fleet.as_one()
            own = read_history(paths, named, codes, reading, shared[plant.name])
            found.append([_with_study_names(table, plant.name, fleet) for table in own])
            if regulation.history and is_whole and own.hours.is_empty():
                doubt = msg("regulation.history has no row of this plant.")
                reading.notes.append(warning(doubt))
    faults.raise_any()
    hours, used, entered = (pl.concat(of_plants) for of_plants in zip(*found, strict=True))
    return RecordedHistory(hours.sort("month", "unit"), used, entered)


def _with_study_names(table: pl.DataFrame, plant: str, fleet: Fleet) -> pl.DataFrame:
    names = {unit: fleet.join(plant, unit) for unit in table["unit"].unique()}
    return table.with_columns(pl.col("unit").replace_strict(names, return_dtype=pl.String))


def _by_plant(table: Table, fleet: Fleet) -> dict[str, Table]:
    """The rows of each plant that has any, under its own names and with no column of plants."""
    if len(fleet.plants) == 1:
        return {fleet.plants[0].name: table}
    whole, names = fleet.as_one(), [plant.name for plant in fleet.plants]
    with table.checking():
        column = table.locate(_UNIT_COLUMN)["unit"]
        if _PLANT_IN_OPEN_DATA in table.keys:  # which holds the whole country's plants
            cells = table.text(table.keys.index(_PLANT_IN_OPEN_DATA))
            ours = [cell for cell in cells.drop_nulls().unique() if plant_named(cell, names)]
            table.keep(cells.is_in(ours).fill_null(True))
        plant_column = join_plants_to_units(table, column, whole)
        units = fleet.rows_split(read_units(table, column, whole).to_frame("unit"))
        problem = msg("names units of several plants. Give each a row.")
        table.refuse(units["plant"].is_null() & units["unit"].is_not_null(), [column], problem)
    table.cells = table.cells.with_columns(units["unit"].alias(table.cells.columns[column]))
    if plant_column is not None:
        table.blank(table.text(plant_column).is_not_null(), [plant_column])
        table.keys[plant_column] = ""
    parts = {name: copy.copy(table) for name in units["plant"].unique()}
    for name, part in parts.items():
        part.keep(units["plant"] == name)
    return parts
