"""Observed volumes in a column for each plant: `Jirau`, or `Jirau_volume_hm3` beside its flow."""

import re
from collections.abc import Collection, Sequence

from vazante.schemas.errors import InputError, listing
from vazante.schemas.messages import msg
from vazante.schemas.plant import Plant
from vazante.tasks.ingest.plants.names import plant_named
from vazante.tasks.ingest.tables.keys import header_key
from vazante.tasks.ingest.tables.measures import split_header
from vazante.tasks.ingest.tables.table import Table

_SAYS_VOLUME = re.compile(r"(^|_)(volume|vol|storage|armazenamento|useful|observed_hm3)(_|$)")
_NOT_OF_A_NAME = re.compile(r"volume|vol|storage|armazenamento|useful|observed|observado|util|hm3")


def says_volume(key: str) -> bool:
    return bool(_SAYS_VOLUME.search(key))


def columns_of_plants(
    table: Table, plants: Sequence[Plant], taken: Collection[int | None]
) -> dict[int, Plant]:
    """Each column that has a plant's volumes. Where some say "volume", the rest may be flows."""
    others = [at for at in range(len(table.keys)) if at not in taken and table.holds_data(at)]
    marked = [at for at in others if says_volume(table.keys[at])]
    by_name = {plant.name: plant for plant in plants}
    names = {at: plant_in(table.header[at], list(by_name)) for at in marked or others}
    found = {at: by_name[name] for at, name in names.items() if name}
    is_beside_flows = 0 < len(marked) < len(others)
    if not (found or is_beside_flows):
        raise InputError(
            msg(
                "{file}: it has no column of volumes. Name one volume_hm3, or name one after each "
                "of {plants}.",
                file=table.name,
                plants=listing(plant.name for plant in plants if plant.storage),
            )
        )
    if unused := [table.label(at) for at in names if at not in found]:
        table.warn(msg("these columns are not used: {columns}.", columns=listing(unused)))
    return found


def plant_in(header: str, names: list[str]) -> str | None:
    """The plant that a header names, before or after its words of volume and its unit."""
    spellings = [header]
    for key in (header_key(header), split_header(header).name):
        words = [word for word in key.split("_") if not _NOT_OF_A_NAME.fullmatch(word)]
        spellings.append(" ".join(words))
    return next(filter(None, (plant_named(text, names) for text in spellings if text)), None)
