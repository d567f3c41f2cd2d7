"""A file of observed volumes: `date,volume_hm3` and, with several reservoirs, `plant`."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from vazante.schemas.errors import InputError, listing, suggest
from vazante.schemas.messages import Message, msg
from vazante.schemas.plant import Plant
from vazante.tasks.ingest.dated_tables import DATE_COLUMNS, dating_of
from vazante.tasks.ingest.files import File, Reading
from vazante.tasks.ingest.inflows.readings import Choice
from vazante.tasks.ingest.inflows.recognition import find_table
from vazante.tasks.ingest.inflows.sites import site_columns
from vazante.tasks.ingest.plants.names import plant_named
from vazante.tasks.ingest.tables.dating import read_dating
from vazante.tasks.ingest.tables.quantities import read_quantity
from vazante.tasks.ingest.tables.table import Table

Volumes = dict[str, dict[date, float]]  # by plant and day: the useful volume that morning, in hm³
_SURE_KEYS = ("volume_hm3", "useful_hm3", "observed_hm3", "volume_util_hm3")
_COLUMNS = {
    "date": DATE_COLUMNS["date"] + " day dia",
    "volume_hm3": " ".join(_SURE_KEYS[1:]) + " volume useful_volume volume_util storage",
    "plant": "usina reservoir reservatorio nom_reservatorio site",
}


def has_volumes(file: File) -> bool:
    """Whether a file of observed flows has a column that is surely of useful volumes."""
    table, _ = find_table(file, Choice(role="observed"))
    return not set(table.keys).isdisjoint(_SURE_KEYS)


def volume_days(file: File) -> list[date]:
    """The dates that a file of volumes gives."""
    table = Table.read(file, Reading(), _COLUMNS, "date", "volume_hm3")
    with table.checking():
        moments = _moments(table, table.locate(_COLUMNS))
    return moments.dt.date().drop_nulls().to_list()


def read_volumes(file: File, plants: Sequence[Plant], as_of: date, reading: Reading) -> Volumes:
    """Each reservoir's volumes up to the as-of date. Of a day's readings, the first counts."""
    table = Table.read(file, reading, _COLUMNS, "date", "volume_hm3")
    table.drop_repeats()
    found: Volumes = {plant.name: {} for plant in plants if plant.storage}
    later = set()
    with table.checking():
        at = table.locate(_COLUMNS)
        table.keep(table.text(at["volume_hm3"]).is_not_null())
        rows = pl.DataFrame(
            {
                "moment": _moments(table, at),
                "hm3": read_quantity(table, at["volume_hm3"], "volume"),
            }
        )
        owners, seen = _plants_of_rows(table, at, plants), dict[object, float]()
        for index, moment, hm3 in rows.with_row_index().drop_nulls().sort("moment").iter_rows():
            if (plant := owners[index]) is None:
                continue
            if problem := _problem(plant, hm3):
                table.refuse_cell(index, at["volume_hm3"], problem)
            elif seen.setdefault((plant.name, moment), hm3) != hm3:
                table.refuse_cell(index, at["date"], msg("has two values. Keep one."))
            elif moment.date() > as_of:
                later.add(moment.date())
            elif plant.storage:
                found[plant.name].setdefault(moment.date(), hm3)
    if later:
        table.warn(
            msg(
                "its volumes of {days} are after the as-of date, and are not read.",
                days=listing(sorted(later), 4),
            )
        )
    if lacking := [name for name, volumes in found.items() if not volumes]:
        table.warn(msg("it has no volume of {plants}.", plants=listing(lacking)))
    return found


def _moments(table: Table, at: dict[str, int]) -> pl.Series:
    return read_dating(table, dating_of(table, at))["moment"]


def _problem(plant: Plant, hm3: float) -> Message | None:
    if plant.storage is None:
        no_storage = msg(
            "is of {plant}, which has no [storage]. Clear it, or add that to its file.",
            plant=plant.name,
        )
        return no_storage if hm3 else None
    if 0 <= hm3 <= plant.storage.useful_hm3:
        return None
    return msg(
        "is outside the useful volume of {plant}, 0 to {useful:g} hm³. Count it from the bottom "
        "of the useful storage.",
        plant=plant.name,
        useful=plant.storage.useful_hm3,
    )


def _plants_of_rows(
    table: Table, at: dict[str, int], plants: Sequence[Plant]
) -> list[Plant | None]:
    """Each row's plant; None where its cell is refused."""
    storing = [plant for plant in plants if plant.storage]
    column = at.get("plant", next(iter(site_columns(table)), None))
    if column is None or (len(plants) == 1 and table.text(column).n_unique() == 1):
        if len(storing) > 1:
            raise InputError(
                msg(
                    "{file}: {plants} all store water, and it does not say whose its volumes are. "
                    "Add a column plant.",
                    file=table.name,
                    plants=listing(plant.name for plant in storing),
                )
            )
        return [storing[0]] * table.height
    table.require(column)
    owners, by_name = [], {plant.name: plant for plant in plants}
    for index, cell in enumerate(table.text(column)):
        owners.append(by_name.get(plant_named(cell or "", list(by_name)) or ""))
        if cell and owners[-1] is None:
            cure = suggest(cell, by_name)
            table.refuse_cell(index, column, msg("is not a plant of the study. {cure}", cure=cure))
    return owners
