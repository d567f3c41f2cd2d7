"""Stage 1: read a study and all that it names, and report every fault at once."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import polars as pl

from vazante.schemas import limits, tables
from vazante.schemas.case import Case
from vazante.schemas.errors import Faults, InputError
from vazante.schemas.notes import warning
from vazante.schemas.plant import Plant, name_key
from vazante.schemas.study import Study
from vazante.tasks.ingest.curves import read_forebay, read_points
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.history.read import read_history
from vazante.tasks.ingest.inflows.read import read_inflows
from vazante.tasks.ingest.outages import read_outages
from vazante.tasks.ingest.prices import read_prices
from vazante.tasks.ingest.scenarios.build import build_scenarios
from vazante.tasks.ingest.settings import read_settings
from vazante.tasks.ingest.tasks import read_tasks
from vazante.tasks.ingest.units import unit_cure

Overrides = Mapping[str, Any]
Build = Callable[[pl.DataFrame, Study, str], pl.DataFrame]  # of the record and its file's name


def read_study(path: Path, overrides: Overrides | None, reading: Reading) -> Study:
    """Keys under `plant.` belong to the plant file."""
    own = {key: value for key, value in (overrides or {}).items() if not key.startswith("plant.")}
    study = read_settings(Study, path, "study", reading, own)
    reading.formats = study.formats
    return study


def read_case(
    path: Path,
    overrides: Overrides | None = None,
    reading: Reading | None = None,
    build: Build | None = None,
) -> Case:
    """`build` turns the inflow record into scenarios, in place of `inflows.use`."""
    reading, faults, folder = reading or Reading(), Faults(), path.parent
    study = read_study(path, overrides, reading)
    plant_path = folder / study.plant
    parts: dict[str, Any] = {"study": study, "outages": tables.Outages.from_rows()}

    def read(name: str, how: Callable[..., object], *arguments: object) -> None:
        with faults.gather():
            parts[name] = how(*arguments)

    of_plant = {
        key.removeprefix("plant."): value
        for key, value in (overrides or {}).items()
        if key.startswith("plant.")
    }
    read("plant", read_settings, Plant, plant_path, "plant", reading, of_plant)
    plant: Plant | None = parts.get("plant")
    if plant:
        regulation = study.regulation
        history = [folder / file for file in regulation.history]
        codes = folder / regulation.codes if regulation.codes else None
        read("study", _with_plant_names, study, plant, path.name)
        read("points", read_points, plant_path.parent, plant_path.name, plant, reading)
        read("tasks", read_tasks, folder / study.tasks, parts["study"], plant, reading)
        read("history", read_history, history, plant, codes, reading)
        if plant.forebay:
            read("forebay", read_forebay, plant_path.parent, plant.forebay, study, reading)
        if study.outages:
            read("outages", read_outages, folder / study.outages, plant, reading)
    read("inflows", _read_scenarios, folder / study.inflows.file, study, plant, reading, build)
    read("prices", read_prices, folder, study, reading)
    faults.raise_any()
    sources = tables.Sources.from_rows(reading.sources)
    return Case(**parts, sources=sources, notes=tuple(dict.fromkeys(reading.notes)))


def _with_plant_names(study: Study, plant: Plant, place: str) -> Study:
    """The study with one spelling for each unit and each crew."""
    known, faults, rules = plant.units_by_key(), Faults(), study.rules
    for limit in rules.limits:
        for unit in limit.units or []:
            if name_key(unit) not in known:
                faults.add(
                    f'{place}: unit "{unit}" of limit "{limit.name}" is not in the plant file. '
                    f"{unit_cure(unit, plant)}"
                )
    faults.raise_any()
    unit_limits = [
        limit.model_copy(update={"units": sorted({known[name_key(u)] for u in limit.units})})
        if limit.units
        else limit
        for limit in rules.limits
    ]
    names = {name_key(crew.name): crew.name for crew in reversed(rules.crews)}
    crews = [crew.model_copy(update={"name": names[name_key(crew.name)]}) for crew in rules.crews]
    spelt = rules.model_copy(update={"limits": unit_limits, "crews": crews})
    return study.model_copy(update={"rules": spelt})


def _read_scenarios(
    path: Path, study: Study, plant: Plant | None, reading: Reading, build: Build | None
) -> pl.DataFrame:
    def check_count(scenarios: int) -> None:
        cure = "Use fewer scenarios or samples."
        limits.require_at_most(scenarios, limits.SCENARIOS, "scenarios", path.name, cure)
        cells = scenarios * study.days * (len(plant.groups) if plant else 1)
        what = "scenarios × days × groups"
        limits.require_at_most(cells, limits.HYDRAULIC_CELLS, what, path.name, cure)

    record = read_inflows(path, study.inflows, reading)
    if build:
        inflows = build(record, study, path.name)
        check_count(len(inflows) // study.days)
    else:
        inflows = build_scenarios(record, study, path.name, reading.notes, check_count)
    if plant:
        warn_of_scale(inflows, plant, path.name, reading)
    return inflows


def warn_of_scale(inflows: pl.DataFrame, plant: Plant, place: str, reading: Reading) -> None:
    rated = sum((group.rated_flow_m3s or 0) * len(group.units) for group in plant.groups)
    mean = inflows.select(pl.col("inflow_m3s").mean()).item()
    if mean is None:
        raise InputError(f"{place}: it has no flows for the horizon. Check its dates.")
    if rated and not 1 / 30 < mean / rated < 10:
        reading.notes.append(
            warning(
                f"{place}: the mean flow of {mean:g} m³/s is far out of scale for a plant that "
                f"takes {rated:g}. Check the file's units and site.",
                f"{place}: a vazão média de {mean:g} m³/s está fora de escala para uma usina que "
                f"engole {rated:g}. Verifique as unidades e o posto.",
            )
        )
