"""A study's calendar, worked out by going through its adoptions in order.

An event's key is made of the plant, the horizon's start and the task's name, as they were when the
task first had dates. Calendars hold the ids that are made from those keys, so the recipe must not
change. From then on the key follows the task's identity.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import NamedTuple

from vazante.schemas import notices
from vazante.schemas.errors import VazanteError, listing
from vazante.schemas.messages import msg
from vazante.tasks.report.ics import Event, Revision
from vazante.tasks.report.stored import Row
from vazante.warehouse.record import Adoption, Record, StudyRecord
from vazante.warehouse.store import Run


@dataclass(frozen=True)
class _Dates:
    """What a calendar needs of an adopted run."""

    run: Run
    outages: list[Row]
    task_ids: dict[str, str]  # by name
    undated_ids: list[str]  # of deferred and skipped work
    key_prefix: str


class _Plan(NamedTuple):
    """An adoption, with its events by their keys."""

    adoption: Adoption
    events: dict[str, Event]


class _Claim(NamedTuple):
    """A study's right to a key that another study has too. The least prevails."""

    rank: int
    order: timedelta


def events_in_force(record: Record, study: StudyRecord, run: Run) -> list[Event]:
    """The events of a run in force, those of its study's other horizons, and all cancellations."""
    for adoption in study.in_force:
        _read_dates(study.run(adoption))  # without these, there is no calendar to give
    history = _History(study)
    if history.unreadable:
        notices.warn(
            msg(
                "The calendar may lack cancellations, as earlier plans are lost or damaged: "
                "{runs}. `vazante verify` lists all damage.",
                runs=listing(history.unreadable),
            )
        )
    starts = {adoption.horizon.start for adoption in study.adoptions}
    rivals = [
        _History(other)
        for other in record.studies.values()
        if other is not study and any(each.horizon.start in starts for each in other.adoptions)
    ]
    taken = {
        key
        for rival in rivals
        for key, claim in rival.claims.items()
        if key in history.claims and claim < history.claims[key]
    }
    first_run = study.adoptions[0].run_id
    return [
        event._replace(key=f"{first_run}\n{event.key}") if event.key in taken else event
        for event in history.events(run)
    ]


def revision_of(study: StudyRecord) -> Revision:
    """The calendar's revision, which is above all that was exported from a warehouse of format 1.

    There, every run's events had its place among all runs and its time, whatever its study.
    """
    old_runs = [run for run in study.warehouse.runs() if run.may_be_old]
    made_at = max((run.published_at for run in old_runs), default=datetime.min)
    for adoption in study.adoptions:
        if not adoption.old_run:
            # A calendar reads whole seconds, and the clock may have been set back.
            made_at = max(adoption.adopted_at, made_at + timedelta(seconds=1))
    return Revision(len(old_runs) + len(study.adoptions), made_at)


class _History:
    """The events that a study's adoptions have confirmed, moved and cancelled."""

    def __init__(self, study: StudyRecord) -> None:
        self.claims: dict[str, _Claim] = {}
        self.unreadable: list[str] = []
        self._study = study
        self._keys: dict[str, str] = {}  # by task id
        self._plans: list[_Plan] = []  # those in force, the last adopted last
        self._latest: dict[str, Event] = {}  # the last word on each key
        self._today = date.min  # the as-of date that the plans in force have reached
        for adoption, dates in self._adopted_dates():
            self._follow(adoption, dates)

    def events(self, run: Run) -> list[Event]:
        """Those of this run and of any plan whose horizon is not over, then the cancelled ones."""
        shown = [p for p in self._plans if p.adoption.run_id == run.id or not self._is_over(p)]
        keys = [key for plan in shown for key in plan.events]
        keys += [key for key, event in self._latest.items() if event.cancelled_by]
        return [self._latest[key] for key in dict.fromkeys(keys)]

    def _adopted_dates(self) -> Iterator[tuple[Adoption, _Dates]]:
        """Each adoption that can be read, but for the replans between that changed no date."""
        in_force = {plan.run_id for plan in self._study.in_force}
        previous = None
        for adoption in self._study.adoptions:
            try:
                run = self._study.run(adoption)
                schedule = (run.manifest["files"].get("schedule.parquet"), adoption.horizon)
                quiet_night = adoption.action == "replan" and schedule == previous
                if quiet_night and run.id not in in_force and not adoption.old_run:
                    self._today = run.as_of or self._today
                    continue
                dates = _read_dates(run)
            except VazanteError:
                self.unreadable.append(adoption.run_id)
                continue
            previous = None if adoption.action == "withdrawal" else schedule
            yield adoption, dates

    def _follow(self, adoption: Adoption, dates: _Dates) -> None:
        """Give the adopted run's work its dates, and cancel the work that it leaves without any."""
        withdrawn, run = adoption.action == "withdrawal", dates.run
        replaced = [plan for plan in self._plans if _ends(adoption, plan.adoption)]
        self._plans = [plan for plan in self._plans if not _ends(adoption, plan.adoption)]
        undated = [key for plan in replaced for key in _given_up(plan, adoption)]
        events: dict[str, Event] = {}
        if not withdrawn:
            if run.as_of or adoption.action == "retract":
                self._today = run.as_of or date.min
            events = self._events_of(dates)
            undated += [self._keys[id_] for id_ in dates.undated_ids if id_ in self._keys]
            self._plans.append(_Plan(adoption, events))
        claim = _claim(adoption)
        self.claims |= {key: min(claim, self.claims.get(key, claim)) for key in events}
        self._latest |= events
        for key in undated:
            # Work that is carried over New Year may have dates in two plans.
            holders = [p for p in self._plans if key in p.events and not self._is_over(p)]
            if key not in events and holders:
                self._latest[key] = holders[-1].events[key]
            elif key not in events and not self._latest[key].cancelled_by:
                self._latest[key] = self._latest[key]._replace(cancelled_by=run.id)

    def _events_of(self, dates: _Dates) -> dict[str, Event]:
        """The run's outages, each under the key that its task has or is now given."""
        if dates.run.format_version == 1:  # there, next year's task has this year's id
            for task_id in dates.task_ids.values():
                self._keys.pop(task_id, None)
        owners = {self._keys[id_]: id_ for id_ in dates.task_ids.values() if id_ in self._keys}
        keys = {task_id: key for key, task_id in owners.items()}
        events: dict[str, Event] = {}
        for outage in dates.outages:
            task_id = dates.task_ids.get(outage["task"], "") if outage["listed"] else ""
            if not (key := keys.get(task_id)):
                key = f"{dates.key_prefix}\n{outage['task']}"
                while key in owners or key in events:  # a name is used again, or shared
                    key += "\n"
            if task_id:
                self._keys[task_id] = key
            events[key] = Event(key, outage, dates.run)
        return events

    def _is_over(self, plan: _Plan) -> bool:
        return plan.adoption.horizon.end < self._today


def _ends(adoption: Adoption, earlier: Adoption) -> bool:
    """Whether one plan ends another. A withdrawal may name a quiet night that was passed over."""
    if adoption.action == "withdrawal":
        return adoption.horizon == earlier.horizon
    return adoption.replaces(earlier)


def _given_up(plan: _Plan, adoption: Adoption) -> list[str]:
    """The keys of a replaced plan's events, less those that its successor has no say in."""
    if adoption.action == "withdrawal":
        return list(plan.events)
    if not adoption.horizon.meets(plan.adoption.horizon):  # as in format 1, with its one plan
        return []
    start = adoption.horizon.start
    return [key for key, event in plan.events.items() if event.outage["end"] >= start]


def _claim(adoption: Adoption) -> _Claim:
    """The first study to use a key keeps it.

    In format 1, studies overwrote each other's events. There, the key stays with the study that was
    replanned last, or else planned last, as it is the one that calendars follow.
    """
    if adoption.old_run:
        return _Claim(0 if adoption.action == "replan" else 1, datetime.max - adoption.adopted_at)
    return _Claim(2, adoption.adopted_at - datetime.min)


def _read_dates(run: Run) -> _Dates:
    study, plant = json.loads(run.row["study_json"]), json.loads(run.row["plant_json"])
    tasks = run.table("tasks", "task", "task_id", "state").rows(named=True)
    return _Dates(
        run,
        outages=run.with_plants(run.table("schedule")).rows(named=True),
        task_ids={task["task"]: task["task_id"] for task in tasks},
        undated_ids=[task["task_id"] for task in tasks if task["state"] in ("deferred", "skipped")],
        # An id tells studies apart even where they have warehouses of their own.
        key_prefix="\n".join(filter(None, [study.get("id"), plant["name"], study["start"]])),
    )
