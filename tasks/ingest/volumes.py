"""A file of observed volumes: `date,volume_hm3` and perhaps `plant`, or a column for each plant."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date

import polars as pl

from vazante.schemas.errors import InputError, listing, suggest
from vazante.schemas.messages import Message, msg
from vazante.schemas.notes import warning
from vazante.schemas.plant import Plant
from vazante.tasks.ingest.dated_tables import DATE_COLUMNS, dating_of
from vazante.tasks.ingest.files import File, Reading
from vazante.tasks.ingest.inflows.readings import Choice
from vazante.tasks.ingest.inflows.recognition import find_table
from vazante.tasks.ingest.inflows.sites import site_columns
from vazante.tasks.ingest.plants.names import plant_named
from vazante.tasks.ingest.tables.calendar_words import is_summary
from vazante.tasks.ingest.tables.dating import read_dating
from vazante.tasks.ingest.tables.quantities import read_quantity
from vazante.tasks.ingest.tables.table import Table
from vazante.tasks.ingest.volume_columns import columns_of_plants, plant_in, says_volume

Volumes = dict[str, dict[date, float]]  # by plant and day: the useful volume that morning, in hm³
_SURE_KEYS = ("volume_hm3", "useful_hm3", "observed_hm3", "volume_util_hm3")
_COLUMNS = {
    "date": DATE_COLUMNS["date"] + " day dia",
    "volume_hm3": " ".join(_SURE_KEYS[1:]) + " volume useful_volume volume_util storage",
    "plant": "usina reservoir reservatorio nom_reservatorio site",
}


def has_volumes(file: File, reading: Reading) -> bool:
    """Whether a file of observed flows has a column that is surely of useful volumes."""
    table, _ = find_table(file, Choice(role="observed"))
    marked = {
        key: name for key, name in zip(table.keys, table.header, strict=True) if says_volume(key)
    }
    if any(key in _SURE_KEYS or "hm3" in key.split("_") for key in marked):
        return True
    if marked:
        text = msg(
            "{file}: {columns} are not read as volumes. If they are useful volumes in hm³, name "
            "them volume_hm3 or PLANT_volume_hm3.",
            file=file.name,
            columns=listing(marked.values()),
        )
        reading.notes.append(warning(text))
    return False


def volume_days(file: File) -> list[date]:
    """The dates that a file of volumes gives."""
    table = _read_table(file, Reading())
    with table.checking():
        moments = _moments(table, _locate_without_totals(table))
    return moments.dt.date().drop_nulls().to_list()


def _read_table(file: File, reading: Reading) -> Table:
    """The table with one column of volumes, or else any with dates: each plant may have its own."""
    try:
        return Table.read(file, reading, _COLUMNS, "date", "volume_hm3")
    except InputError:
        with suppress(InputError):
            return Table.read(file, reading, _COLUMNS, "date")
        raise


def _locate_without_totals(table: Table) -> dict[str, int]:
    """The place of each column, once the rows of totals or notes are dropped."""
    at = table.locate(_COLUMNS)
    is_footer = is_summary(table.text(at["date"]))
    if not is_footer.all():
        table.drop_rows(is_footer, warn_of=is_footer)
    return at


def read_volumes(file: File, plants: Sequence[Plant], as_of: date, reading: Reading) -> Volumes:
    """Each reservoir's volumes up to the as-of date. Of a day's readings, the first counts."""
    table = _read_table(file, reading)
    table.drop_repeats()
    found: Volumes = {plant.name: {} for plant in plants if plant.storage}
    later, seen = set(), dict[object, float]()
    with table.checking():
        at = _locate_without_totals(table)
        for column, owners in _series(table, at, plants).items():
            rows = pl.DataFrame(
                {"moment": _moments(table, at), "hm3": read_quantity(table, column, "volume")}
            )
            for index, moment, hm3 in rows.with_row_index().drop_nulls().sort("moment").iter_rows():
                if (plant := owners[index]) is None:
                    continue
                if problem := _problem(plant, hm3):
                    table.refuse_cell(index, column, problem)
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


def _series(
    table: Table, at: dict[str, int], plants: Sequence[Plant]
) -> dict[int, Sequence[Plant | None]]:
    """Each column of volumes, with the plant of each of its rows. Empty rows are dropped."""
    only = at.get("volume_hm3")
    if only is not None and not plant_in(table.header[only], [plant.name for plant in plants]):
        table.keep(table.text(only).is_not_null())
        return {only: _plants_of_rows(table, at, plants)}
    columns = columns_of_plants(table, plants, set(at.values()) - {only})
    if columns:
        given = pl.DataFrame([table.text(column) for column in columns])
        table.keep(given.select(pl.any_horizontal(pl.all().is_not_null())).to_series())
    return {column: [plant] * table.height for column, plant in columns.items()}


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
