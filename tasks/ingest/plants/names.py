"""The plants within the one `Plant` that has every unit, and the names that stand for them."""

import re
from collections.abc import Iterable

from vazante.schemas.fleet import plants_in, with_plant
from vazante.schemas.plant import Plant, name_key
from vazante.tasks.ingest.site_names import same_name


def plant_named(text: str, names: Iterable[str]) -> str | None:
    """The one plant that a text names: exactly, or else as `UHE Sto Antonio` does."""
    names = list(names)
    exact = [name for name in names if name_key(name) == name_key(text)]
    found = exact or [name for name in names if same_name(name, text)]
    return found[0] if len(found) == 1 else None


def units_under(plant_name: str, known: dict[str, str]) -> dict[str, str]:
    """Of `units_by_key`, one plant's units: under their own names, and under `plant/unit`."""
    prefix = name_key(with_plant(plant_name, ""))
    whole = {key: unit for key, unit in known.items() if key.startswith(prefix)}
    return {key.removeprefix(prefix): unit for key, unit in whole.items()} | whole


def plants_with_unit(text: str, plant: Plant) -> list[str]:
    """The plants that share a unit's name, or the first of a list or range; none if one has it."""
    names = plants_in(plant)
    known = plant.units_by_key() if names else {}
    for unit in (text, re.split(r"[\s,;]", text.strip())[0]):
        owners = [name for name in names if name_key(with_plant(name, unit)) in known]
        if len(owners) > 1:
            return owners
    return []
