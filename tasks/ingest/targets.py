"""The volume that a plant's rule aims for, on each day of the horizon."""

from collections.abc import Iterator
from pathlib import Path

from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.messages import msg
from vazante.schemas.notes import Note, assumption, warning
from vazante.schemas.plant import Plant, Storage
from vazante.schemas.study import Study
from vazante.tasks.ingest.files import Reading, named_path
from vazante.tasks.ingest.forebay import targets_in_file


def read_targets(
    folder: Path, storage: Storage, study: Study | None, reading: Reading
) -> DataFrame[tables.Targets]:
    """Lay one figure, twelve by calendar month, or a file of dated values on the horizon.

    With no study, because its file has a fault, a file is only checked and the table is empty.
    """
    given, dates = storage.target_hm3, study.dates if study else []
    if isinstance(given, str):
        values = targets_in_file(named_path(folder, given), storage.useful_hm3, study, reading)
    else:
        values = [given if isinstance(given, float) else given[day.month - 1] for day in dates]
    return tables.Targets.from_rows(
        {"date": day, "target_hm3": min(value, storage.useful_hm3)}
        for day, value in zip(dates, values, strict=True)
    )


def notes_of_storage(plant: Plant, file: str) -> Iterator[Note]:
    """Say where the useful storage is taken to begin on the forebay's curve."""
    if plant.storage and plant.storage.min_hm3 is not None and not plant.head_follows_volume:
        yield warning(
            msg(
                '{file}: storage.min_hm3 is not used, because storage.head is "fixed". Remove it, '
                'or set head = "volume". To keep water in store, raise target_hm3.',
                file=file,
            )
        )
    if not (plant.storage and plant.forebay and plant.head_follows_volume):
        return
    if plant.storage.min_hm3 is None and plant.forebay.min_volume_hm3 is None:
        yield warning(
            msg(
                "{file}: storage.min_hm3 is taken as 0, so the forebay's curve is read at the "
                "useful volume alone. If the curve is of total volume, give the volume that lies "
                "under the useful storage; if it is not, write min_hm3 = 0.",
                file=file,
            )
        )
    elif plant.storage.min_hm3 is None:
        yield assumption(
            msg(
                "{file}: storage.min_hm3 is taken as forebay.min_volume_hm3, {volume:g}.",
                file=file,
                volume=plant.dead_volume_hm3,
            )
        )
