"""Which run a replan continues, what it takes from the record, and whether it is a what-if."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

from vazante.flows.publishing.request import Origin
from vazante.flows.record.attention import forecast_day
from vazante.flows.record.reading import facts_of, horizon_of, past_of, unlogged_news
from vazante.schemas.case import Case
from vazante.schemas.errors import InputError, listing
from vazante.schemas.messages import Message, msg
from vazante.schemas.notes import Note, warning
from vazante.schemas.study import Study
from vazante.tasks.record.logbook import Logbook
from vazante.tasks.record.past import Past, Plan
from vazante.tasks.replan.inputs import Known
from vazante.warehouse.record import Adoption, Record, StudyRecord, is_of_another_plant
from vazante.warehouse.store import Run, Warehouse

_IN_FORCE = ("current", "latest")  # what `--from` calls the plan in force
# To continue a run of these kinds that is newer than the plan in force is to adopt its dates.
_ADOPTED_BY_CONTINUING = ("evaluate", "sweep", "repeat")


@dataclass(frozen=True)
class Continued:
    """A replan's place in its study's record."""

    record: StudyRecord
    study: Study
    as_of: date
    parent: Run
    in_force: Adoption | None  # the plan that the work has been following

    @classmethod
    def find(cls, warehouse: Warehouse, study: Study, from_run: str, as_of: date) -> Self:
        everything = Record(warehouse)
        record = everything.of_study(study.study_id, study.name)
        in_force = record.to_continue(horizon_of(study), as_of)
        if from_run not in _IN_FORCE:
            parent = warehouse.find(from_run)
            if all(run.id != parent.id for run in record.runs):
                raise InputError(_of_another_study(parent, everything.of_run(parent), study))
        elif in_force:
            parent = record.run(in_force)
        else:
            raise InputError(_nothing_to_continue(everything, record))
        if parent.as_of and as_of < parent.as_of:
            raise InputError(_before_its_date(record, parent, as_of))
        if parent.case.study.start > study.end:
            raise InputError(
                msg(
                    "Run {run} plans a later horizon than this study. Run `vazante plan` first, or "
                    "name another run with --from.",
                    run=parent.id,
                )
            )
        return cls(record, study, as_of, parent, in_force)

    @property
    def _continues_plan_in_force(self) -> bool:
        return self.in_force is not None and self.in_force.run_id == self.parent.id

    @property
    def origin(self) -> Origin:
        """A replan where it continues the plan in force or newer dates, and else a what-if."""
        is_newer = self.in_force is None or self.in_force.adopted_at < self.parent.published_at
        adopts = is_newer and self.parent.index["kind"] in _ADOPTED_BY_CONTINUING
        kind = "replan" if self._continues_plan_in_force or adopts else "what-if"
        return Origin(kind, self.parent, self.as_of)

    def known(self) -> Known:
        """The earlier plans and the facts that the replan starts from."""
        record, parent, logged = self.record, self.parent, facts_of(self.record)
        book = Logbook(logged, self.as_of)
        if not self._continues_plan_in_force:
            book.take_over(unlogged_news(record, parent, logged))
        earlier = record.earlier_plans(self.study.start)
        read_before = {}
        if parent.format_version == 1 and parent.as_of:
            read_before = dict.fromkeys(parent.table("sources")["sha256"], parent.as_of)
        return Known(self._past(), book, record.run(earlier[-1]) if earlier else None, read_before)

    def _past(self) -> Past:
        """Whose dates the work is presumed to have followed, where `--from` names another run.

        Say that the last replan was on 10 November, and this one is on the 20th. Then that run's
        dates hold from:

        - the 20th, in a what-if or a proposal, since the crews went on with the plan in force;
        - the 10th, where this replan adopts them, since no later word contradicts them;
        - the horizon's first day, where there has been no replan yet, or this one is dated before
          the plan in force.
        """
        past = past_of(self.record, self.in_force)
        if self._continues_plan_in_force:
            return past
        chosen, latest = Plan.of(self.parent), self.record.latest_as_of
        if self.in_force is None or past.followed is None:
            return replace(past, followed=chosen)
        chosen = chosen.with_ids_of(past.followed)
        comes_into_force = self.origin.kind == "replan" and self.study.replan.approval == "auto"
        has_no_past_on_record = latest is None and (
            comes_into_force or self.origin.kind == "what-if"
        )
        is_of_an_earlier_day = self.as_of < (self.record.run(self.in_force).as_of or date.min)
        if has_no_past_on_record or is_of_an_earlier_day:
            return replace(past, followed=chosen)
        since = min(latest, self.as_of) if latest and comes_into_force else self.as_of
        return replace(past, chosen=chosen, chosen_from=since)

    def unchanged_since(self, case: Case) -> Run | None:
        """The plan in force or the waiting proposal, if this case brings it nothing new."""
        for run in filter(None, (self._waiting_proposal(), self.parent)):
            # A night does not undo a rollback with the very files whose replan was rolled back.
            turned_down = self._rolled_back() if run is self.parent else None
            has_its_files = any(_had_these_files(each, case) for each in (run, turned_down) if each)
            if has_its_files and _agrees_with_facts(run, case):
                return run
        return None

    def _rolled_back(self) -> Run | None:
        """The plan that the one in force replaced, if someone chose that with `adopt`."""
        adoptions = self.record.adoptions
        if self.in_force is None or self.in_force.action != "adopt":
            return None
        before = adoptions[: adoptions.index(self.in_force)]
        replaced = [each for each in before if self.in_force.replaces(each)]
        return self.record.run(replaced[-1]) if replaced else None

    def _waiting_proposal(self) -> Run | None:
        """The replan that awaits approval; not one that was killed before it entered the record."""
        run = self.record.awaiting_approval
        if run is None or self.study.replan.approval == "auto":
            return None
        return None if unlogged_news(self.record, run, facts_of(self.record)) else run


def is_trial(warehouse: Warehouse, from_run: str) -> bool:
    """Whether `--from` names a run that is not in force."""
    return from_run not in _IN_FORCE and not warehouse.find(from_run).in_force


def _had_these_files(run: Run, case: Case) -> bool:
    """Whether the run had the case's settings and every one of its files."""
    has_files = set(case.sources["sha256"]) <= set(run.case.sources["sha256"])
    return has_files and case.study == run.case.study


def _agrees_with_facts(run: Run, case: Case) -> bool:
    """Whether the run has the case's outages and tasks, and the dates that are fixed in it."""
    if set(case.outages.iter_rows()) != set(run.case.outages.iter_rows()):
        return False
    old = {task.id: task for task in Plan.of(run).tasks}
    if old.keys() != {task.id for task in case.tasks}:
        return False
    return all(
        (task.pinned_start, task.days) == (old[task.id].pinned_start, old[task.id].days)
        for task in case.tasks
        if task.pinned_start or old[task.id].state not in (None, "deferred", "skipped")
    )


def require_same_plant(parent: Run, case: Case) -> None:
    """Refuse to continue a plan of another plant, whose study has this one's name or id."""
    if not is_of_another_plant(parent, case.plant):
        return
    before, now = ([plant.name for plant in each.fleet.plants] for each in (parent.case, case))
    if len(before) == len(now) == 1:
        raise InputError(
            msg(
                "Run {run} plans another plant, {plant}. Give this study an id of its own, and run "
                "`vazante plan`. If it is the same plant, give it its old name back.",
                run=parent.id,
                plant=parent.case.plant.name,
            )
        )
    raise InputError(
        msg(
            "Run {run} plans {before}, and this study lists {now}. To continue that plan, list "
            "its plants under those names, in any order. To add or remove a plant, give the study "
            "a new id, run `vazante plan`, and report its progress, flows, volumes and pins again.",
            run=parent.id,
            before=listing(before, len(before)),
            now=listing(now, len(now)),
        )
    )


def notes_on(continued: Continued, known: Known, case: Case) -> Iterator[Note]:
    """Warnings of what the replan leaves out of the record."""
    if unlisted := continued.parent.table("schedule").filter(listed=False)["task"].to_list():
        yield warning(
            msg(
                "These rows of the parent run are no task, and are left behind: {rows}. List them "
                "as tasks or outages.",
                rows=listing(unlisted),
            )
        )
    yield from _displaced_replan(continued)
    yield from _dropped_forecast(continued.parent, case)
    if (later := known.book.known_later_on) and continued.origin.kind == "replan":
        text = msg(
            "The log has facts that became known on {date}, after this replan's date, and they are "
            "not used. If that date was a slip, `vazante adopt {run} --retract` withdraws them.",
            date=later,
            run=_run_before_slip(continued.record, later, continued.as_of),
        )
        yield warning(text, "work")


def _displaced_replan(continued: Continued) -> Iterator[Note]:
    """Format 1 put every `plan` in force, even a trial that came after replans."""
    parent = continued.parent
    if parent.format_version != 1 or parent.as_of or continued.origin.kind != "replan":
        return
    replans = [run for run in continued.record.runs if run.is_plan and run.as_of]
    for replan in replans[-1:]:
        if (
            replan.published_at < parent.published_at
            and (replan.as_of or date.min) >= parent.case.study.start
        ):
            text = msg(
                "Run {run} is in force only because an earlier Vazante made it after the replan "
                "{replan}, and work is presumed to have followed it. If it was a trial, run "
                "`vazante adopt {replan} --retract`, and replan again.",
                run=parent.id,
                replan=replan.id,
            )
            yield warning(text, "work")


def _dropped_forecast(parent: Run, case: Case) -> Iterator[Note]:
    """Without the forecast that it was made on, a plan's moves would be undone as a saving."""
    day = forecast_day(parent)
    if day is None or case.as_of is None or not case.forecasts.is_empty():
        return
    if (case.as_of - day).days <= case.study.replan.max_forecast_age_days:
        text = msg(
            "Run {run} used a forecast of {day}, which is still fresh, and this replan has none. "
            "Its moves may only undo that forecast's. Replan again with --forecast.",
            run=parent.id,
            day=day,
        )
        yield warning(text, "forecast")


def _run_before_slip(record: StudyRecord, slip: date, as_of: date) -> str:
    """The id of the run to retract to, so that the replans of a mistyped date are undone."""
    mistyped = (run for run in record.runs if run.is_plan and run.as_of == slip)
    first = next((run for run in mistyped if not record.is_retracted(run)), None)
    back_to = first and record.run_to_go_back_to(first, as_of)
    return back_to.id if back_to else "RUN"


def _before_its_date(record: StudyRecord, parent: Run, as_of: date) -> Message:
    back_to = record.run_to_go_back_to(parent, as_of)
    if back_to is None:
        return msg(
            "--as-of {as_of} is before that of run {run}, {since}. Give a later date. If {since} "
            "was a slip, make a new `vazante plan`, and put it in force with `vazante adopt "
            "--retract`.",
            as_of=as_of,
            run=parent.id,
            since=parent.as_of,
        )
    return msg(
        "--as-of {as_of} is before that of run {run}, {since}. Give a later date. If {since} was a "
        "slip, `vazante adopt --retract {earlier}` puts the plan before it back in force, and "
        "withdraws the facts that came since.",
        as_of=as_of,
        run=parent.id,
        since=parent.as_of,
        earlier=back_to.id,
    )


def _nothing_to_continue(everything: Record, record: StudyRecord) -> Message:
    folder = record.warehouse.folder
    if record.in_force:
        return msg(
            "{folder}: this study's plan in force is for another horizon, a later one. Run "
            "`vazante plan` first.",
            folder=folder,
        )
    if everything.studies:
        return msg(
            '{folder}: there is no plan to continue for the study "{id}". Run `vazante plan` '
            "first. If it is one of these under a new name, give it that id: {others}.",
            folder=folder,
            id=record.study_id,
            others=listing(f'id = "{other}"' for other in everything.studies),
        )
    return msg("{folder}: there is no plan to continue. Run `vazante plan` first.", folder=folder)


def _of_another_study(run: Run, owner: StudyRecord, study: Study) -> Message:
    return msg(
        'Run {run} belongs to the study "{owner}", and this is "{id}". Name a run of this study; '
        "or score those dates with `vazante evaluate STUDY --schedule {run}`, and continue that.",
        run=run.id,
        owner=owner.study_id,
        id=study.study_id,
    )
