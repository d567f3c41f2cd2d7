"""Reading the plant file that a fit starts from."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from vazante.schemas.case import Floats
from vazante.schemas.errors import InputError
from vazante.schemas.messages import msg
from vazante.schemas.plant import Forebay, Plant
from vazante.tasks.fitting.plant_curves import PlantCurves
from vazante.tasks.ingest.curves import read_points
from vazante.tasks.ingest.files import Reading, named_path
from vazante.tasks.ingest.forebay import values_in_file
from vazante.tasks.ingest.records.site import PlantName
from vazante.tasks.ingest.settings import read_settings


class OldPlant(NamedTuple):
    text: str
    name: PlantName
    curves: PlantCurves


def read_old_plant(path: Path, reading: Reading, site: str | None = None) -> OldPlant:
    """The plant file and the files that it names. Its notes are for `check` to give."""
    reading = reading.afresh()
    plant = read_settings(Plant, path, "plant", reading)
    points = read_points(path, plant, reading)
    assert plant.forebay  # or `read_points` had refused it
    name = plant.name if "name" in plant.model_fields_set else None
    sites = [each for each in (site, name) if each]
    if plant.storage and not plant.forebay.is_given:
        forebay_values = plant.dead_volume_hm3 + np.array([0, plant.storage.useful_hm3])
    else:
        forebay_values = _forebay_values(path.parent, plant.forebay, sites, reading)
    curves = PlantCurves(plant, points, forebay_values)
    if not curves.usual_head_m > 0:
        raise InputError(
            msg("{file}: its tailrace is not below its forebay. Correct one.", file=path.name)
        )
    text = reading.open(path, "plant").text()
    return OldPlant(text, PlantName(name, plant.ons_code), curves)


def _forebay_values(folder: Path, forebay: Forebay, sites: list[str], reading: Reading) -> Floats:
    """Every level, or every volume, that the plant file may give to a study."""
    name = "level_m" if forebay.level_m is not None else "volume_hm3"
    given = getattr(forebay, name)
    if not isinstance(given, str):
        return np.array(given, float).ravel()
    return np.array(values_in_file(named_path(folder, given), name, reading, sites))
