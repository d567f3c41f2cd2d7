"""Reading a study and all that it names, with every fault reported at once."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl
from pandera.typing.polars import DataFrame
from pydantic import BaseModel, ValidationError, ValidatorFunctionWrapHandler, field_validator

from vazante.schemas import limits, tables
from vazante.schemas.case import Case, ListedPlant, fields_of
from vazante.schemas.errors import Faults, InputError
from vazante.schemas.fleet import Fleet
from vazante.schemas.formats import Formats, OwnHeaders
from vazante.schemas.messages import Message, msg
from vazante.schemas.notes import warning
from vazante.schemas.plant import Plant, name_key
from vazante.schemas.study import Inflows, Market, Regulation, Study
from vazante.schemas.validation import validated
from vazante.tasks.allowances.earlier import with_earlier_outages
from vazante.tasks.allowances.notes import notes_of_balances
from vazante.tasks.ingest.allowances import with_plant_names_in_allowances
from vazante.tasks.ingest.calendars import with_holidays
from vazante.tasks.ingest.curves import read_points
from vazante.tasks.ingest.due_hours import with_due_starts
from vazante.tasks.ingest.files import Reading, named_path, table_path
from vazante.tasks.ingest.forebay import read_forebay
from vazante.tasks.ingest.history.codes import codes_of_study
from vazante.tasks.ingest.history.read import RecordedHistory, read_history
from vazante.tasks.ingest.inflows.read import read_inflows
from vazante.tasks.ingest.inflows.scale import intake_m3s, warn_of_scale
from vazante.tasks.ingest.outages import read_outages
from vazante.tasks.ingest.prices.read import read_price_file, read_prices
from vazante.tasks.ingest.scenarios.build import build_scenarios
from vazante.tasks.ingest.settings import Document, Overrides, read_document, read_settings
from vazante.tasks.ingest.targets import read_targets
from vazante.tasks.ingest.tasks import read_tasks
from vazante.tasks.ingest.units import unit_cure
from vazante.tasks.ingest.work_list.unit_cells import units_named

Build = Callable[[pl.DataFrame, Study, str], pl.DataFrame]  # of the record and its file's name
_PLANT_PREFIX = "plant."  # of the overrides that belong to the plant file


class _NamedFiles(BaseModel):
    """The keys of a study that say which files to read and how. A faulty one is None.

    With these, the files of a study can be checked though the study file has a fault.
    """

    plant: str | None = None
    tasks: str | None = None
    links: str | None = None
    outages: str | None = None
    inflows: Inflows | None = None
    regulation: Regulation | None = Regulation()
    market: Market | None = None
    formats: Formats | None = None
    columns: OwnHeaders | None = None

    @field_validator("*", mode="wrap")
    @classmethod
    def _none_if_faulty(cls, value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
        try:
            return validate(value)
        except ValidationError:
            return None


def read_study(path: Path, overrides: Overrides | None, reading: Reading) -> Study:
    """Read the study file alone, and none of the files that it names."""
    study = read_settings(Study, path, "study", reading, _study_overrides(overrides or {}))
    reading.formats, reading.own_headers = study.formats, study.columns
    return study


def read_case(
    path: Path,
    overrides: Overrides | None = None,
    reading: Reading | None = None,
    build: Build | None = None,
) -> Case:
    """Read a study and its files. One `InputError` lists the faults of them all.

    `build` turns the inflow record into scenarios, in place of `inflows.use`.
    """
    reading, overrides, faults, folder = (
        reading or Reading(),
        overrides or {},
        Faults(),
        path.parent,
    )
    document = read_document(path, "study", reading, _study_overrides(overrides), faults)
    named = _NamedFiles.model_validate(document.values)
    reading.formats, reading.own_headers = named.formats or Formats(), named.columns or {}
    # Either stays None if its file has a fault. The other files are then checked without it.
    study: Study | None = None
    plant: Plant | None = None
    with faults.gather():
        study = validated(Study, document.values, document.place_of)
        reading.notes.extend(map(warning, doubts_of_the_rule(study, path.name)))
        study = with_holidays(study, _place(document, "rules.calendars", path), reading.notes)

    # The files are opened in a fixed order, because a sweep resumes by a hash of its sources.
    if named.plant is not None:
        plant_path = named_path(folder, named.plant)
        with faults.gather():
            plant = read_settings(Plant, plant_path, "plant", reading, _plant_overrides(overrides))
    plants = []
    if study and study.plants:
        for entry in study.plants:
            plants.append(read_settings(Plant, named_path(folder, entry.file), "plant", reading))
        plant = Fleet(plants).as_one()
    if study and plant:
        with faults.gather():
            study = _with_plant_names(study, plant, document)
        with faults.gather():
            study = with_plant_names_in_allowances(
                study, plant, _place(document, "regulation", path)
            )
    points = tables.Points.from_rows()
    if plant and not plants:
        with faults.gather():
            points = read_points(plant_path, plant, reading)
    if named.tasks is not None:
        with faults.gather():
            links = table_path(path, named.links) if named.links else None
            tasks = read_tasks(table_path(path, named.tasks), study, plant, reading, links)
    if plant and named.regulation:
        with faults.gather():
            records = _read_history(folder, named.regulation, plant, reading)
    forebay = tables.Forebay.from_rows()
    if plant and not plants and plant.forebay and plant.forebay.is_given:
        with faults.gather():
            forebay = read_forebay(plant_path.parent, plant.forebay, study, reading)
    outages = tables.Outages.from_rows()
    if named.outages:
        with faults.gather():
            codes = codes_of_study(folder, named.regulation)
            outages = read_outages(table_path(path, named.outages), plant, reading, codes)
    if named.inflows and named.inflows.file:
        with faults.gather():
            inflows_path = named_path(folder, named.inflows.file)
            record = read_inflows(inflows_path, named.inflows, reading)
            if study:
                inflows = _scenarios(record, inflows_path.name, study, plant, reading, build)
                if plant:
                    intake = intake_m3s(plant, points)
                    warn_of_scale(inflows, intake, inflows_path.name, reading)
    with faults.gather():
        if study:
            prices = read_prices(folder, study, reading)
        elif named.market and isinstance(price_file := named.market.pld_brl_mwh, str):
            read_price_file(named_path(folder, price_file), named.market.submarket, reading)

    faults.raise_any()
    assert study and plant  # or there had been a fault
    if plants:
        own = fields_of(_listed(plants, study, folder, reading, build))
    else:
        targets = read_targets(plant.storage, study)
        own = {
            "plant": plant,
            "inflows": inflows,
            "forebay": forebay,
            "points": points,
            "targets": targets,
        }
    case = Case(
        study=study,
        tasks=tasks,
        outages=outages,
        **own,
        prices=prices,
        history=records.hours,
        allowance_history=records.allowance_history,
        service_entries=records.service_entries,
        sources=tables.Sources.from_rows(reading.sources),
        notes=tuple(dict.fromkeys(reading.notes)),
    )
    case = with_due_starts(with_earlier_outages(case))
    return replace(case, notes=(*case.notes, *notes_of_balances(case)))


def doubts_of_the_rule(study: Study, file: str) -> Iterator[Message]:
    """The default rule is one plant's waiver, which must not pass for every plant's."""
    if "penalty_rule" in study.regulation.model_fields_set:
        return
    if file.lower().endswith((".xlsx", ".xlsm", ".xls")):
        yield msg(
            '{file} names no regulation.penalty_rule, so "spill" is used: hours out on days with '
            "no spill do not count against the plant. That waiver is known only for Santo "
            'Antônio. On the sheet of settings, choose "always" to count every hour, or "spill" '
            "if your plant has the waiver.",
            file=file,
        )
    else:
        yield msg(
            '{file} names no regulation.penalty_rule, so "spill" is used: hours out on days with '
            "no spill do not count against the plant. That waiver is known only for Santo "
            'Antônio. Under [regulation], write penalty_rule = "always" to count every hour, or '
            'penalty_rule = "spill" if your plant has the waiver.',
            file=file,
        )


def _place(document: Document, key: str, path: Path) -> str:
    """What a message calls the part of the study that holds a key: a sheet, or the TOML file."""
    return document.place_of(key) if document.places else path.name


def _study_overrides(overrides: Overrides) -> Overrides:
    return {key: value for key, value in overrides.items() if not key.startswith(_PLANT_PREFIX)}


def _plant_overrides(overrides: Overrides) -> Overrides:
    return {
        key.removeprefix(_PLANT_PREFIX): value
        for key, value in overrides.items()
        if key.startswith(_PLANT_PREFIX)
    }


def _with_plant_names(study: Study, plant: Plant, document: Document) -> Study:
    """The study with one spelling for each unit and each crew."""
    known, faults, rules = plant.units_by_key(), Faults(), study.rules
    unit_limits = []
    for number, limit in enumerate(rules.limits, 1):
        named = {
            unit: units_named(unit, known) for unit in limit.units or []
        }  # each may be a range
        covered = sorted({unit for units in named.values() for unit in units})
        unit_limits.append(limit.model_copy(update={"units": covered}) if covered else limit)
        for unit, units in named.items():
            if not units:
                faults.add(
                    msg(
                        '{place}: unit "{unit}" of limit "{limit}" is not in the plant file. '
                        "{cure}",
                        place=document.place_of(f"rules.limits.{number}.units"),
                        unit=unit,
                        limit=limit.name,
                        cure=unit_cure(unit, plant),
                    )
                )
    faults.raise_any()
    first_spelling = {name_key(crew.name): crew.name for crew in reversed(rules.crews)}
    crews = [
        crew.model_copy(update={"name": first_spelling[name_key(crew.name)]})
        for crew in rules.crews
    ]
    respelt = rules.model_copy(update={"limits": unit_limits, "crews": crews})
    return study.model_copy(update={"rules": respelt})


def _read_history(
    folder: Path, regulation: Regulation, plant: Plant, reading: Reading
) -> RecordedHistory:
    paths = [named_path(folder, file) for file in regulation.history]
    codes_path = named_path(folder, regulation.codes) if regulation.codes else None
    return read_history(paths, plant, codes_path, reading)


def _scenarios(
    record: pl.DataFrame,
    file: str,
    study: Study,
    plant: Plant | None,
    reading: Reading,
    build: Build | None,
) -> DataFrame[tables.Inflows]:
    """The `inflows` table that a record gives, within the limits on its size."""

    def check_count(scenarios: int) -> None:
        cure = msg("Use fewer scenarios or samples.")
        limits.require_at_most(scenarios, limits.SCENARIOS, msg("scenarios"), file, cure)
        cells = scenarios * study.days * (len(plant.groups) if plant else 1)
        what = msg("scenarios × days × groups")
        limits.require_at_most(cells, limits.HYDRAULIC_CELLS, what, file, cure)

    if build:
        inflows = tables.Inflows.shaped(build(record, study, file))
        check_count(len(inflows) // study.days)
    else:
        inflows = build_scenarios(record, study, file, reading.notes, check_count)
    if inflows.is_empty():
        raise InputError(
            msg("{file}: it has no flows for the horizon. Check its dates.", file=file)
        )
    return inflows


def _listed(
    plants: list[Plant], study: Study, folder: Path, reading: Reading, build: Build | None
) -> list[ListedPlant]:
    flows = {}
    for number, entry in enumerate(study.plants):
        if entry.inflows:
            path = named_path(folder, entry.inflows.file)
            record = read_inflows(
                path, study.inflows.model_copy(update=dict(entry.inflows)), reading
            )
            flows[number] = _scenarios(record, path.name, study, plants[number], reading, build)
    dry = next(iter(flows.values())).with_columns(inflow_m3s=0.0, interpolated=False)
    listed = []
    for number, (entry, plant) in enumerate(zip(study.plants, plants, strict=True)):
        path = named_path(folder, entry.file)
        forebay = tables.Forebay.from_rows()
        if plant.forebay and plant.forebay.is_given:
            forebay = read_forebay(path.parent, plant.forebay, study, reading)
        points, targets = read_points(path, plant, reading), read_targets(plant.storage, study)
        listed.append(ListedPlant(plant, flows.get(number, dry), forebay, points, targets))
    return listed
