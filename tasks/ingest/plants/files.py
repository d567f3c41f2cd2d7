"""A plant file, and the curves, levels and targets that it names."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.errors import Faults, InputError
from vazante.schemas.messages import joined
from vazante.schemas.plant import Plant
from vazante.schemas.study import Study
from vazante.schemas.validation import Absent, validated
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.forebay import read_forebay
from vazante.tasks.ingest.settings import Overrides, read_document
from vazante.tasks.ingest.targets import notes_of_storage, read_targets

_OF_A_GUARANTEE = ("physical_guarantee_mw", "reference_scheduled_rate", "reference_forced_rate")


class PlantFile(NamedTuple):
    path: Path
    plant: Plant


class Levels(NamedTuple):
    """Where a plant's water stands, or should, on each day."""

    forebay: DataFrame[tables.Forebay]
    targets: DataFrame[tables.Targets]


def read_plant(
    path: Path, overrides: Overrides, needs_guarantee: bool, reading: Reading
) -> PlantFile:
    faults = Faults()
    document = read_document(path, "plant", reading, overrides, faults)
    required = dict.fromkeys(_OF_A_GUARANTEE if needs_guarantee else (), Absent())
    with faults.gather():
        plant = validated(Plant, required | document.values, document.place_of)
    faults.raise_any()
    reading.notes.extend(notes_of_storage(plant, path.name))
    return PlantFile(path, plant)


def read_levels(file: PlantFile, study: Study | None, reading: Reading) -> Levels:
    plant, folder, faults = file.plant, file.path.parent, Faults()
    forebay, targets = tables.Forebay.from_rows(), tables.Targets.from_rows()
    if plant.forebay and plant.forebay.is_given:
        with faults.gather():
            forebay = read_forebay(folder, plant.forebay, study, reading)
    if plant.storage:
        with faults.gather():
            targets = read_targets(folder, plant.storage, study, reading)
    faults.raise_any()
    return Levels(forebay, targets)


@contextmanager
def about_plant(name: str, reading: Reading, faults: Faults) -> Iterator[None]:
    """Gather the block's faults. They, its notes and what it understood get the plant's name."""
    first_note, understood = len(reading.notes), reading.understood
    reading.understood = []
    try:
        yield
    except InputError as error:
        faults.found += (joined([name, fault], ": ") for fault in error.faults)
    finally:
        reading.understood = understood + [joined([name, x], ": ") for x in reading.understood]
    reading.notes[first_note:] = [note.about(name) for note in reading.notes[first_note:]]
