"""Which plans are in force, read from the log of adoptions.

A study has at most one plan in force for any day: a new one replaces those whose horizon it meets.
Only manifests are read here, so that listing runs stays quick.
"""

import json
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from vazante.schemas.errors import InputError, VazanteError, listing
from vazante.schemas.messages import msg
from vazante.schemas.notices import warn
from vazante.warehouse.store import UNREADABLE, Run, Warehouse, read_manifest
from vazante.warehouse.verify import damaged_entries, refuse_damage

if TYPE_CHECKING:
    from vazante.schemas.plant import Plant


class Horizon(NamedTuple):
    start: date
    end: date

    def meets(self, other: "Horizon") -> bool:
        return self.start <= other.end and other.start <= self.end


@dataclass(frozen=True)
class Adoption:
    """A row of the view `adoptions`."""

    study_id: str
    run_id: str
    adopted_at: datetime
    adopted_by: str
    reason: str | None
    action: str
    former_id: str | None = None
    logged_horizon: Horizon | None = None
    old_run: Run | None = None  # of format 1, which came into force by being the newest

    @cached_property
    def horizon(self) -> Horizon:
        if self.logged_horizon:
            return self.logged_horizon
        assert self.old_run
        study = json.loads(self.old_run.row["study_json"])
        return Horizon(date.fromisoformat(study["start"]), date.fromisoformat(study["end"]))

    def replaces(self, earlier: "Adoption") -> bool:
        if self.action == "withdrawal":
            return self.run_id == earlier.run_id
        return self.old_run is not None or self.horizon.meets(earlier.horizon)


@dataclass
class StudyRecord:
    """One study's runs and adoptions, oldest first."""

    warehouse: Warehouse
    study_id: str
    runs: list[Run] = field(default_factory=list)
    adoptions: list[Adoption] = field(default_factory=list)
    # The name that served as its id before it had one, and until when: for ever, while no
    # adoption has recorded the change.
    former_id: str | None = None
    former_id_until: datetime = datetime.max

    @cached_property
    def in_force(self) -> list[Adoption]:
        """The plan in force for each horizon, the last adopted last."""
        standing: list[Adoption] = []
        for adoption in self.adoptions:
            standing = [earlier for earlier in standing if not adoption.replaces(earlier)]
            if adoption.action != "withdrawal":
                standing.append(adoption)
        return standing

    def run(self, adoption: Adoption) -> Run:
        """The run that was adopted. One that is lost or damaged is refused."""
        run = self.warehouse.run(adoption.run_id)
        return run if run.has_schedule else self.warehouse.find(run.id)

    def to_continue(self, horizon: Horizon, as_of: date) -> Adoption | None:
        """The plan in force that a replan of this horizon continues on this date."""
        plans = sorted(self.in_force, key=lambda plan: plan.horizon)
        meeting = [plan for plan in plans if plan.horizon.meets(horizon)]
        begun = [plan for plan in plans if plan.horizon.start <= min(as_of, horizon.end)]
        if meeting and (as_of < horizon.start or not begun):  # it is being prepared ahead of time
            return meeting[0]
        return begun[-1] if begun else None

    def earlier_plans(self, start: date) -> list[Adoption]:
        """The last plan that was followed in each horizon that began before this date."""
        last: dict[date, Adoption] = {}
        of_format_1 = [adoption for adoption in self.adoptions if adoption.old_run]
        for adoption in of_format_1[-1:] + self.adoptions[len(of_format_1) :]:
            # A plan that a replan moves on from was followed. One that a `plan` replaces, or that
            # is rolled back to an earlier start, was not.
            last = {
                began: plan
                for began, plan in last.items()
                if not adoption.replaces(plan)
                or (began < adoption.horizon.start and adoption.action != "plan")
            }
            if adoption.action != "withdrawal":
                last[adoption.horizon.start] = adoption
        return [last[began] for began in sorted(last) if began < start]

    def has_replan_or_adoption(self, horizon: Horizon) -> bool:
        """Whether a replan or an explicit `adopt` covers some of these days."""
        continued = {run.index["parent_run_id"] for run in self._replans}
        return any(
            plan.horizon.meets(horizon) and (plan.action != "plan" or plan.run_id in continued)
            for plan in self.in_force
        )

    @property
    def latest_as_of(self) -> date | None:
        """The date by which work is presumed to have followed the plan in force."""
        newest = self._replans[-1:]
        since = max((run.published_at for run in newest), default=datetime.min)
        adopted = {each.run_id for each in self.adoptions if each.adopted_at > since}
        runs = newest + [r for r in self.runs if r.id in adopted and not self.is_retracted(r)]
        return max((run.as_of for run in runs if run.as_of), default=None)

    @property
    def awaiting_approval(self) -> Run | None:
        """The newest replan, if it continues a plan in force and waits to be adopted."""
        for run in self._replans[-1:]:
            continues = any(plan.run_id == run.index["parent_run_id"] for plan in self.in_force)
            if continues and not self.was_adopted(run):
                return run
        return None

    def run_to_go_back_to(self, run: Run, day: date) -> Run | None:
        """The run, or its nearest ancestor, that is not dated after this day."""
        by_id = {each.id: each for each in self.runs}
        found: Run | None = run
        while found and (found.as_of or date.min) > day:
            found = by_id.get(found.index["parent_run_id"])
        return found

    def was_adopted(self, run: Run) -> bool:
        return any(adoption.run_id == run.id for adoption in self.adoptions)

    def is_retracted(self, run: Run) -> bool:
        """Whether `adopt --retract` went back to before this run, and it was not adopted since."""
        times = [each.adopted_at for each in self.adoptions if each.run_id == run.id]
        return self.retracted_since(run.id, max(times, default=run.published_at))

    def retracted_since(self, run_id: str | None, moment: datetime) -> bool:
        """Whether, at or after this moment, `adopt --retract` went back to before this run."""
        published = self._published.get(run_id or "", datetime.min)
        return any(
            self._published.get(each.run_id, datetime.max) < published and moment <= each.adopted_at
            for each in self._retractions
        )

    @cached_property
    def _retractions(self) -> list[Adoption]:
        return [adoption for adoption in self.adoptions if adoption.action == "retract"]

    @cached_property
    def _published(self) -> dict[str, datetime]:
        return {run.id: run.published_at for run in self.runs}

    @cached_property
    def _replans(self) -> list[Run]:
        replans = [run for run in self.runs if run.is_plan and run.index["kind"] == "replan"]
        if not self._retractions:
            return replans
        return [run for run in replans if not self.is_retracted(run)]


class Record:
    """Every study in a warehouse, as it stands now. A damaged log of adoptions is refused."""

    def __init__(self, warehouse: Warehouse, runs: list[Run] | None = None) -> None:
        self.warehouse = warehouse
        runs = warehouse.runs() if runs is None else runs
        self._runs: dict[str, list[Run]] = defaultdict(list)
        for run in runs:
            self._runs[run.index["study_id"]].append(run)
        self.studies: dict[str, StudyRecord] = {}  # those that have a plan in force, by their ids
        old = [_as_adoption(run) for run in runs if run.format_version == 1 and run.is_plan]
        for adoption in old + _logged(warehouse):
            self._add(adoption)
        for study in self.studies.values():
            study.runs += self._runs[study.study_id]
            study.runs.sort(key=lambda run: run.published_at)

    def _add(self, adoption: Adoption) -> None:
        study_id, former_id, now = adoption.study_id, adoption.former_id, adoption.adopted_at
        study = self.studies.setdefault(study_id, StudyRecord(self.warehouse, study_id))
        if former_id in self.studies:
            study.adoptions += self.studies.pop(former_id).adoptions
            study.former_id, study.former_id_until = former_id, now
            study.runs += [run for run in self._runs[former_id] if run.published_at <= now]
            self._runs[former_id] = [run for run in self._runs[former_id] if run.published_at > now]
        study.adoptions.append(adoption)

    def of_study(self, study_id: str, name: str, plant: "Plant | None" = None) -> StudyRecord:
        """A study's record. One that has just gained an id keeps what was done under its name.

        Whoever is about to write to the record gives the `plant`, so that a study of another plant
        cannot take over a namesake's.
        """
        if study_id in self.studies:
            return self.studies[study_id]
        named = self.studies.get(name)
        if named and not (plant and is_of_another_plant(named.run(named.in_force[-1]), plant)):
            runs = sorted(named.runs + self._runs[study_id], key=lambda run: run.published_at)
            return StudyRecord(self.warehouse, study_id, runs, named.adoptions, former_id=name)
        return StudyRecord(self.warehouse, study_id, self._runs[study_id])

    def of_run(self, run: Run) -> StudyRecord:
        """The record of the study that a run belongs to."""
        for study in self.studies.values():
            if any(own.id == run.id for own in study.runs):
                return study
        return self.of_study(run.index["study_id"], run.index["study"], _plant_of(run))

    @property
    def runs_in_force(self) -> set[str]:
        return {plan.run_id for study in self.studies.values() for plan in study.in_force}

    def current(self, study_id: str | None = None) -> Run:
        """The plan last put in force: of the study with this id, or of the only study."""
        choices = listing((f"current:{each}" for each in self.studies), 20)
        if not self.studies:
            raise InputError(
                msg(
                    "{folder}: no plan is in force. Run `vazante plan` first.",
                    folder=self.warehouse.folder,
                )
            )
        if study_id is None and len(self.studies) > 1:
            raise InputError(
                msg("Several studies have a plan in force. Name one: {names}.", names=choices)
            )
        study = self._known_as(study_id) if study_id else next(iter(self.studies.values()))
        if study is None:
            raise InputError(
                msg(
                    'No study with the id "{id}" has a plan in force. Name one of: {names}.',
                    id=study_id,
                    names=choices,
                )
            )
        return study.run(study.in_force[-1])

    def _known_as(self, study_id: str) -> StudyRecord | None:
        """The study that has this id, had it, or has gained it since its last adoption."""
        if study_id in self.studies:
            return self.studies[study_id]
        for study in self.studies.values():
            names_of_its_runs = {run.index["study"] for run in self._runs[study_id]}
            if study.former_id == study_id or study.study_id in names_of_its_runs:
                return study
        return None


def is_of_another_plant(run: Run, plant: "Plant") -> bool:
    """Whether a run plans a plant of another name. One with the same units was merely renamed.

    That is not believed of a study that has neither an id nor a name, since many share that.
    The order of several plants does not count.
    """
    from vazante.schemas.fleet import name_in_any_order
    from vazante.schemas.study import Study

    old, study = _plant_of(run), Study.model_validate_json(run.row["study_json"])
    is_anonymous = study.study_id == Study.model_fields["name"].default
    has_another_name = name_in_any_order(old) != name_in_any_order(plant)
    return has_another_name and (is_anonymous or old.units != plant.units)


def _plant_of(run: Run) -> "Plant":
    from vazante.schemas.plant import Plant

    return Plant.model_validate_json(run.row["plant_json"])


def runs_in_force(warehouse: Warehouse, runs: list[Run]) -> set[str]:
    """For a listing, which goes on with a warning where damage hides what is in force."""
    try:
        return Record(warehouse, runs).runs_in_force
    except VazanteError as error:
        warn(msg("No run is marked as in force. {reason}", reason=error.message))
        return set()


def is_in_force(warehouse: Warehouse, run: Run) -> bool:
    if run.format_version != 1 and all(each.run_id != run.id for each in _logged(warehouse)):
        return False  # without listing every run, which a sweep would do for each member
    return run.id in Record(warehouse).runs_in_force


def _as_adoption(run: Run) -> Adoption:
    """What format 1 implied by publishing a plan or a replan. `format_1_adoptions.sql` agrees."""
    kind = run.index["kind"]
    began = datetime.fromisoformat(run.index["created_at"])
    return Adoption(run.index["study"], run.id, began, f"vazante {kind}", None, kind, old_run=run)


def _logged(warehouse: Warehouse) -> list[Adoption]:
    refuse_damage(damaged_entries(warehouse, "adoptions"))
    adoptions: list[Adoption] = []
    for entry in warehouse.log_entries("adoptions"):
        try:
            adoptions += map(_from_json, read_manifest(entry)["rows"])
        except UNREADABLE:
            place = f"logs/adoptions/{entry.name}"
            refuse_damage(iter([msg("{place}: changed", place=place)]))
    return adoptions


def _from_json(row: dict[str, Any]) -> Adoption:
    horizon = Horizon(*(date.fromisoformat(row[key]) for key in ("horizon_start", "horizon_end")))
    return Adoption(
        row["study_id"],
        row["run_id"],
        datetime.fromisoformat(row["adopted_at"]),
        row["adopted_by"],
        row["reason"],
        row["action"],
        row["former_id"],
        horizon,
    )
