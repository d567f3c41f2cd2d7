"""Reading a study's `[[plants]]`: first their plant files, and then the water of each."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import polars as pl
from pandera.typing.polars import DataFrame
from pydantic import ValidationError

from vazante.schemas import limits, tables
from vazante.schemas.case import ListedPlant
from vazante.schemas.errors import Faults, InputError
from vazante.schemas.fleet import Fleet
from vazante.schemas.messages import msg
from vazante.schemas.notes import warning
from vazante.schemas.plant import Plant
from vazante.schemas.study import Inflows, PlantEntry, Study
from vazante.tasks.ingest.curves import read_points
from vazante.tasks.ingest.files import Reading, named_path
from vazante.tasks.ingest.inflows.read import read_inflows
from vazante.tasks.ingest.inflows.scale import intake_m3s, warn_of_scale
from vazante.tasks.ingest.plants.files import PlantFile, about_plant, read_levels, read_plant
from vazante.tasks.ingest.plants.order import PlaceOf, RiverOrder, check_names
from vazante.tasks.ingest.plants.overrides import plant_overrides
from vazante.tasks.ingest.plants.pairing import FlowRecord, paired_scenarios, without_water
from vazante.tasks.ingest.plants.totals import doubts_of_totals
from vazante.tasks.ingest.scenarios.sized import Build
from vazante.tasks.ingest.settings import Overrides


def read_plant_files(
    folder: Path,
    entries: Sequence[PlantEntry],
    overrides: Overrides,
    needs_guarantee: bool,
    reading: Reading,
) -> list[PlantFile]:
    files, faults = [], Faults()
    names = [Path(entry.file).name for entry in entries]
    for number, entry in enumerate(entries, 1):
        path, own = named_path(folder, entry.file), plant_overrides(overrides, number)
        is_in_doubt = names.count(names[number - 1]) > 1  # messages name a file without its folder
        with about_plant(f"plants.{number}", reading, faults) if is_in_doubt else faults.gather():
            files.append(read_plant(path, own, needs_guarantee, reading))
    faults.raise_any()
    return files


def as_one_plant(files: Sequence[PlantFile], place_of: PlaceOf) -> Plant:
    """The plant that has every unit, if the plants' names and their number allow one."""
    plants, place = [file.plant for file in files], place_of("plants")
    check_names([plant.name for plant in plants], place_of)
    units = sum(len(plant.units) for plant in plants)
    limits.require_at_most(units, limits.UNITS, msg("units"), place, msg("Split the study."))
    try:
        return Fleet(plants).as_one()
    except ValidationError:
        raise InputError(
            msg(
                "{place}: two units or groups have the same name once each follows its plant's, "
                'as in "Plant/unit". Take the "/" out of those names.',
                place=place,
            )
        ) from None


def read_records(
    folder: Path,
    entries: Sequence[PlantEntry],
    settings: Inflows,
    river: RiverOrder | None,
    reading: Reading,
) -> dict[int, FlowRecord]:
    """The record of each plant that has one, by number. With no river, they are only checked."""
    records, faults = {}, Faults()
    for number, entry in enumerate(entries):
        if entry.inflows:
            name = river.names[number] if river else f"plants.{number + 1}"
            path = named_path(folder, entry.inflows.file)
            own = settings.model_copy(update=dict(entry.inflows))
            is_below = not river or bool(river.above(number))
            with about_plant(name, reading, faults):
                flows = read_inflows(path, own, reading, is_incremental=is_below)
                records[number] = FlowRecord(path.name, flows, name)
    faults.raise_any()
    return records


def read_own_tables(
    files: Sequence[PlantFile], study: Study | None, reading: Reading
) -> list[ListedPlant]:
    """Each plant with its curves, levels and targets. Its inflows are still empty."""
    listed, faults = [], Faults()
    for number, file in enumerate(files):
        own_study = study.of_plant(number, lambda unit: None) if study else None
        points = tables.Points.from_rows()
        with about_plant(file.plant.name, reading, faults):
            points = read_points(file.path, file.plant, reading)
        with about_plant(file.plant.name, reading, faults):
            levels = read_levels(file, own_study, reading)
            no_flows = tables.Inflows.from_rows()
            listed.append(ListedPlant(file.plant, no_flows, levels.forebay, points, levels.targets))
    faults.raise_any()
    return listed


def scenarios_of_plants(
    records: dict[int, FlowRecord],
    study: Study,
    whole: Plant,
    reading: Reading,
    build: Build | None,
) -> list[DataFrame[tables.Inflows]]:
    """The `inflows` table of every plant. Where no water joins, it is all 0."""
    paired = paired_scenarios(list(records.values()), study, whole, reading, build)
    dry = tables.Inflows.shaped(without_water(paired[0]))
    by_number = dict(zip(records, paired, strict=True))
    return [by_number.get(number, dry) for number in range(len(study.plants))]


def question_flows(listed: Sequence[ListedPlant], river: RiverOrder, reading: Reading) -> None:
    """Warn of totals given for increments, and of a river out of scale with a plant on it."""
    flows = [each.inflows["inflow_m3s"].to_numpy() for each in listed]
    reading.notes.extend(map(warning, doubts_of_totals(flows, river)))
    for number, each in enumerate(listed):
        total = np.sum([x for other, x in enumerate(flows) if number in river.course(other)], 0)
        natural = each.inflows.with_columns(inflow_m3s=pl.Series(total))
        warn_of_scale(natural, intake_m3s(each.plant, each.points), each.plant.name, reading)
