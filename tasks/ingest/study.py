"""Reading a study and all that it names, with every fault reported at once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError, ValidatorFunctionWrapHandler, field_validator

from vazante.schemas import tables
from vazante.schemas.case import Case, fields_of
from vazante.schemas.errors import Faults
from vazante.schemas.fleet import Fleet
from vazante.schemas.formats import Formats, OwnHeaders
from vazante.schemas.messages import Message, msg
from vazante.schemas.notes import warning
from vazante.schemas.plant import Plant
from vazante.schemas.study import (
    OBJECTIVES_OF_GENERATION,
    Inflows,
    Market,
    PlantEntry,
    Regulation,
    Study,
)
from vazante.schemas.validation import validated
from vazante.tasks.allowances.earlier import with_earlier_outages
from vazante.tasks.allowances.notes import notes_of_balances
from vazante.tasks.ingest.allowances import with_plant_names_in_allowances
from vazante.tasks.ingest.calendars import with_holidays
from vazante.tasks.ingest.curves import read_points
from vazante.tasks.ingest.due_hours import with_due_starts
from vazante.tasks.ingest.files import Reading, named_path, table_path
from vazante.tasks.ingest.history.codes import codes_of_study
from vazante.tasks.ingest.history.read import read_history
from vazante.tasks.ingest.inflows.read import read_inflows
from vazante.tasks.ingest.inflows.scale import intake_m3s, warn_of_scale
from vazante.tasks.ingest.outages import read_outages
from vazante.tasks.ingest.plants import listed, order
from vazante.tasks.ingest.plants.files import PlantFile, read_levels, read_plant
from vazante.tasks.ingest.plants.history import read_histories
from vazante.tasks.ingest.plants.overrides import plant_overrides, stray_overrides, study_overrides
from vazante.tasks.ingest.plants.summary import plants_in_brief, river_in_brief
from vazante.tasks.ingest.prices.read import read_price_file, read_prices
from vazante.tasks.ingest.rule_names import with_plant_names
from vazante.tasks.ingest.scenarios.sized import Build, scenarios_of
from vazante.tasks.ingest.settings import Document, Overrides, read_document, read_settings
from vazante.tasks.ingest.tasks import read_tasks


class _NamedFiles(BaseModel):
    """The keys of a study that say which files to read and how. A faulty one is None.

    With these, the files of a study can be checked though the study file has a fault.
    """

    plant: str | None = None
    plants: list[PlantEntry] | None = []
    tasks: str | None = None
    links: str | None = None
    outages: str | None = None
    inflows: Inflows | None = Inflows()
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
    study = read_settings(Study, path, "study", reading, study_overrides(overrides or {}))
    reading.formats, reading.own_headers = study.formats, study.columns
    return study


def read_case(
    path: Path,
    overrides: Overrides | None = None,
    reading: Reading | None = None,
    build: Build | None = None,
) -> Case:
    """Read a study and its files. One `InputError` lists the faults of them all.

    `build` turns the inflow record into scenarios, in place of `inflows.use`. With `[[plants]]`
    it is called for each plant that has inflows, in the order of the list.
    """
    reading, overrides, faults = reading or Reading(), overrides or {}, Faults()
    document = read_document(path, "study", reading, study_overrides(overrides), faults)
    named = _NamedFiles.model_validate(document.values)
    reading.formats, reading.own_headers = named.formats or Formats(), named.columns or {}
    reader = _CaseReader(path, document, named, reading, faults)

    # The files are opened in a fixed order, because a sweep resumes by a hash of its sources.
    reader.read_settings(overrides)
    if not named.plants:
        reader.read_points()
    reader.read_tasks()
    reader.read_history()
    if not named.plants:
        reader.read_levels()
    reader.read_outages()
    if named.plants:
        reader.read_listed_plants(named.plants, build)
    else:
        reader.read_inflows(build)
    reader.read_prices()

    faults.raise_any()
    assert reader.study  # or there had been a fault
    reader.fields.setdefault("plant", reader.plant)
    case = Case(
        study=reader.study,
        **reader.fields,
        sources=tables.Sources.from_rows(reading.sources),
        notes=tuple(dict.fromkeys(reading.notes)),
    )
    case = with_due_starts(with_earlier_outages(case))
    return replace(case, notes=(*case.notes, *notes_of_balances(case)))


@dataclass
class _CaseReader:
    """The steps of `read_case`. Each adds to `fields`, or else to `faults`."""

    path: Path
    document: Document
    named: _NamedFiles
    reading: Reading
    faults: Faults
    # These stay empty if their files have a fault. The other files are then checked without them.
    study: Study | None = None
    plant: Plant | None = None  # with every unit
    files: list[PlantFile] = field(default_factory=list)
    river: order.RiverOrder | None = None
    fields: dict[str, Any] = field(default_factory=dict)  # of the `Case`

    @property
    def folder(self) -> Path:
        return self.path.parent

    @property
    def needs_guarantee(self) -> bool:
        objective = self.document.values.get("objective")
        minimize = objective.get("minimize") if isinstance(objective, dict) else None
        return minimize not in OBJECTIVES_OF_GENERATION

    def read_settings(self, overrides: Overrides) -> None:
        """The study, and its plant files."""
        document, notes = self.document, self.reading.notes
        first_note = len(notes)
        with self.faults.gather():
            self.study = validated(Study, document.values, document.place_of)
            self.study = with_holidays(self.study, self._place("rules.calendars"), notes)
        with self.faults.gather():
            self._read_plants(overrides)
        if self.study:
            doubts = doubts_of_the_rule(self.study, self.path.name, [x.plant for x in self.files])
            notes[first_note:first_note] = map(warning, doubts)
        if self.study and self.plant:
            with self.faults.gather():
                self.study = with_plant_names(self.study, self.plant, document)
            with self.faults.gather():
                place = self._place("regulation")
                self.study = with_plant_names_in_allowances(self.study, self.plant, place)

    def _read_plants(self, overrides: Overrides) -> None:
        entries, reading, place_of = self.named.plants, self.reading, self.document.place_of
        if entries is not None:
            self.faults.found += stray_overrides(overrides, len(entries))
        if entries:
            self.files = listed.read_plant_files(
                self.folder, entries, overrides, self.needs_guarantee, reading
            )
            self.plant = listed.as_one_plant(self.files, place_of)
            self.river = order.read_river(entries, [x.plant.name for x in self.files], place_of)
            reading.notes.extend(map(warning, order.doubts_of_travel(entries, self.river)))
            reading.understood.append(river_in_brief(entries, self.river))
        elif self.named.plant is not None:
            path = named_path(self.folder, self.named.plant)
            self.files = [
                read_plant(path, plant_overrides(overrides), self.needs_guarantee, reading)
            ]
            self.plant = self.files[0].plant
        if self.study and self.river:
            self.study = order.with_exact_names(self.study, self.river)
        if self.study and (entries or any(file.plant.storage for file in self.files)):
            reading.understood += plants_in_brief(self.study, [x.plant for x in self.files])

    def read_points(self) -> None:
        self.fields["points"] = tables.Points.from_rows()
        for file in self.files:
            with self.faults.gather():
                self.fields["points"] = read_points(file.path, file.plant, self.reading)

    def read_tasks(self) -> None:
        if self.named.tasks is not None:
            with self.faults.gather():
                links = table_path(self.path, self.named.links) if self.named.links else None
                path = table_path(self.path, self.named.tasks)
                self.fields["tasks"] = read_tasks(path, self.study, self.plant, self.reading, links)

    def read_history(self) -> None:
        regulation, folder = self.named.regulation, self.folder
        if not (self.plant and regulation):
            return
        with self.faults.gather():
            if self.named.plants:
                fleet = Fleet([file.plant for file in self.files])
                found = read_histories(folder, regulation, self.named.plants, fleet, self.reading)
            else:
                paths = [named_path(folder, file) for file in regulation.history]
                codes = named_path(folder, regulation.codes) if regulation.codes else None
                found = read_history(paths, self.plant, codes, self.reading)
            self.fields |= {
                "history": found.hours,
                "allowance_history": found.allowance_history,
                "service_entries": found.service_entries,
            }

    def read_levels(self) -> None:
        for file in self.files:
            with self.faults.gather():
                self.fields |= read_levels(file, self.study, self.reading)._asdict()

    def read_outages(self) -> None:
        self.fields["outages"] = tables.Outages.from_rows()
        if self.named.outages:
            with self.faults.gather():
                codes = codes_of_study(self.folder, self.named.regulation)
                path = table_path(self.path, self.named.outages)
                self.fields["outages"] = read_outages(path, self.plant, self.reading, codes)

    def read_inflows(self, build: Build | None) -> None:
        settings, reading = self.named.inflows, self.reading
        if not settings or settings.file is None:
            return
        with self.faults.gather():
            path = named_path(self.folder, settings.file)
            record = read_inflows(path, settings, reading)
            if self.study:
                inflows = scenarios_of(
                    record, path.name, self.study, self.plant, reading.notes, build
                )
                self.fields["inflows"] = inflows
                if self.plant:
                    intake = intake_m3s(self.plant, self.fields["points"])
                    warn_of_scale(inflows, intake, path.name, reading)

    def read_listed_plants(self, entries: list[PlantEntry], build: Build | None) -> None:
        """The curves, levels, targets and inflows of each."""
        study, river, reading = self.study, self.river, self.reading
        plants, inflows = [], []
        with self.faults.gather():
            plants = listed.read_own_tables(self.files, study, reading)
        with self.faults.gather():
            settings = self.named.inflows or Inflows()
            records = listed.read_records(self.folder, entries, settings, river, reading)
            if study and river and self.plant:
                inflows = listed.scenarios_of_plants(records, study, self.plant, reading, build)
        if river and plants and inflows:
            plants = [replace(x, inflows=own) for x, own in zip(plants, inflows, strict=True)]
            listed.question_flows(plants, river, reading)
            self.fields |= fields_of(plants)

    def read_prices(self) -> None:
        market, reading = self.named.market, self.reading
        has_guarantee = self.plant.has_guarantee if self.plant else self.needs_guarantee
        with self.faults.gather():
            if self.study:
                self.fields["prices"] = read_prices(self.folder, self.study, reading, has_guarantee)
            elif market and isinstance(file := market.pld_brl_mwh, str):
                read_price_file(named_path(self.folder, file), market.submarket, reading)

    def _place(self, key: str) -> str:
        """What a message calls the part of the study that holds a key: a sheet or the TOML file."""
        return self.document.place_of(key) if self.document.places else self.path.name


def doubts_of_the_rule(study: Study, file: str, plants: Sequence[Plant] = ()) -> Iterator[Message]:
    """The default rule is one plant's waiver, which must not pass for every plant's.

    It matters only to `plants` that have a guarantee. With none given, the objective tells.
    """
    own_rules = [entry.penalty_rule for entry in study.plants] or [None]
    is_needed = study.objective.minimize not in OBJECTIVES_OF_GENERATION
    guarantees = [plant.has_guarantee for plant in plants] or [is_needed] * len(own_rules)
    is_used = any(has and not rule for has, rule in zip(guarantees, own_rules, strict=True))
    if not is_used or "penalty_rule" in study.regulation.model_fields_set:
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
