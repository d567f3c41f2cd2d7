"""Putting a run in force, with the facts that it brought; and going back on that."""

import getpass
from contextlib import suppress
from datetime import date, datetime
from typing import Any

from vazante.flows.record.reading import (
    facts_of,
    horizon_of,
    last_unretracted,
    log_facts,
    past_of,
    record_of,
    unlogged_news,
)
from vazante.schemas.case import Case
from vazante.schemas.errors import InputError, VazanteError, listing
from vazante.schemas.messages import joined, msg
from vazante.schemas.notices import tell, warn
from vazante.schemas.tables.logs import Adoptions
from vazante.tasks.record.contradictions import contradictions
from vazante.tasks.record.logbook import Fact, Logbook
from vazante.tasks.record.past import Plan
from vazante.tasks.record.pins import pins
from vazante.warehouse import logs
from vazante.warehouse.draft import replan_lock
from vazante.warehouse.record import Adoption, Horizon, Record, StudyRecord
from vazante.warehouse.store import Run, Warehouse
from vazante.warehouse.verify import damaged_files, refuse_damage

_MOST_CONTRADICTIONS_SHOWN = 8


def enter_into_record(warehouse: Warehouse, run: Run, case: Case) -> None:
    """Log the facts of a run that was just published, and put it in force unless it is a proposal.

    The facts go first. A run that is cut off between the two is then a proposal, and nothing worse.
    """
    study = case.study
    try:
        if run.index["kind"] == "replan":  # its flow holds the lock
            record = record_of(warehouse, study, case.plant)
            _log_news(record, run, run.table("news").to_dicts())
            if study.replan.approval == "auto":
                _log_adoptions(record, [_row(run.id, horizon_of(study), "replan")])
        elif run.index["kind"] == "plan":
            with replan_lock(warehouse):
                record = record_of(warehouse, study, case.plant)
                if not record.has_replan_or_adoption(horizon_of(study)):
                    _log_news(record, run, run.table("news").to_dicts())
                    _log_adoptions(record, [_row(run.id, horizon_of(study), "plan")])
                    for plan in record.in_force:
                        if plan.horizon.meets(horizon_of(study)):
                            tell(
                                msg(
                                    "This plan is now in force, in place of run {run}.",
                                    run=plan.run_id,
                                )
                            )
    except VazanteError as error:
        raise VazanteError(
            msg(
                "Run {run} is published, but it is not in force: {reason} Then `vazante adopt "
                "{run}` puts it in force.",
                run=run.id,
                reason=error.message,
            )
        ) from error


def adopt(warehouse: Warehouse, name: str, by: str | None, why: str | None, retract: bool) -> Run:
    """Put a run in force. With `retract`, also withdraw what later runs brought."""
    with replan_lock(warehouse):
        run = warehouse.find(name)
        refuse_damage(damaged_files(run))
        record, study = Record(warehouse).of_run(run), run.case.study
        logged, rows = facts_of(record), []
        if retract:
            _withdraw_facts_after(record, run, logged)
            logged, rows = facts_of(record), _other_horizons_undone(record, run)
        news = unlogged_news(record, run, logged)
        if not retract:
            _require_agreement(record, run, [*logged, *news])
        _log_news(record, run, news)
        rows.append(_row(run.id, horizon_of(study), "retract" if retract else "adopt"))
        said = {"adopted_by": by or _user(), "reason": why}
        _log_adoptions(record, [row | said for row in rows])
    _warn_of_pins(run, logged)
    return run


def _require_agreement(record: StudyRecord, run: Run, facts: list[Fact]) -> None:
    """Refuse a run that contradicts the work that has begun by the study's latest as-of date."""
    if record.latest_as_of is None:
        return
    study, as_of = run.case.study, max(record.latest_as_of, run.as_of or date.min)
    followed = record.to_continue(horizon_of(study), max(as_of, study.start))
    past, book = past_of(record, followed), Logbook(facts, as_of)
    if found := list(contradictions(Plan.of(run), study, past, book)):
        raise InputError(
            msg(
                "Run {run} contradicts the work as it stands on {as_of}.\n{contradictions}\n"
                "`vazante replan STUDY --from {run} --as-of {as_of}` keeps its other dates, in a "
                "run that you can adopt. If presumed work did not happen, say so in that replan's "
                "progress file. If the later runs were a mistake, `vazante adopt {run} "
                "--retract` goes back regardless, and withdraws their facts.",
                run=run.id,
                as_of=as_of,
                contradictions=joined(found[:_MOST_CONTRADICTIONS_SHOWN], "\n"),
            )
        )


def _withdraw_facts_after(record: StudyRecord, run: Run, logged: list[Fact]) -> None:
    """Log, for each fact that a later run brought, its withdrawal or the value that it had."""
    later = {each.id for each in record.runs if each.published_at > run.published_at}
    newest = {fact["fact_id"]: fact for fact in logged}
    remaining = last_unretracted(record, [fact for fact in logged if fact["run_id"] not in later])
    first_known: dict[str, date] = {}
    for fact in logged:
        if fact["run_id"] in later:
            earlier = first_known.get(fact["fact_id"], date.max)
            first_known[fact["fact_id"]] = min(earlier, fact["known_on"])
    rows = []
    for fact_id, known_on in first_known.items():
        fact, kept = newest[fact_id], remaining.get(fact_id)
        if kept is not fact:
            stands = kept is not None and kept["action"] != "withdrawal"
            # Dated like the first row that it undoes, so that on no date was any of them known.
            undoing = {"known_on": known_on, "source": "retract", "source_sha256": None}
            action = "correction" if stands else "withdrawal"
            rows.append((kept or fact) | undoing | {"action": action})
    log_facts(record, run.case.plant.name, rows, run_id=None)


def _other_horizons_undone(record: StudyRecord, run: Run) -> list[dict[str, Any]]:
    """Rows that take later replans of other horizons out of force, since their facts are gone."""

    def is_undone(plan: Adoption) -> bool:
        other = record.warehouse.run(plan.run_id)
        is_later_replan = other.as_of is not None and other.published_at > run.published_at
        return is_later_replan or record.is_retracted(other)

    rows, horizon = [], horizon_of(run.case.study)
    for plan in record.in_force:
        if not plan.horizon.meets(horizon) and is_undone(plan):
            rows.append(_row(plan.run_id, plan.horizon, "withdrawal"))
            before = [
                other
                for other in record.adoptions
                if other.horizon == plan.horizon and other.action != "withdrawal"
            ]
            if last := next((other for other in reversed(before) if not is_undone(other)), None):
                rows.append(_row(last.run_id, last.horizon, "adopt"))
    return rows


def _warn_of_pins(run: Run, logged: list[Fact]) -> None:
    pinned = pins(Logbook(logged, date.max))
    tasks = Plan.of(run).tasks
    unkept = [
        task.task
        for task in tasks
        if task.id in pinned and task.pinned_start != pinned[task.id]
        if not task.has_begun
    ]
    if unkept:
        warn(
            msg(
                "This run does not keep the pins of {tasks}. The next replan will, unless you "
                "unpin them.",
                tasks=listing(unkept),
            )
        )


def _log_news(record: StudyRecord, run: Run, news: list[Fact]) -> None:
    if news:
        log_facts(record, run.case.plant.name, news, run.id)


def _row(run_id: str, horizon: Horizon, action: str) -> dict[str, Any]:
    return {
        "run_id": run_id,
        "action": action,
        "adopted_by": f"vazante {action}",
        "horizon_start": horizon.start,
        "horizon_end": horizon.end,
    }


def _log_adoptions(record: StudyRecord, rows: list[dict[str, Any]]) -> None:
    about = {"study_id": record.study_id, "adopted_at": logs.now()}
    first, *others = (row | about for row in rows)
    if record.former_id_until == datetime.max:  # no row has yet recorded the change of id
        first["former_id"] = record.former_id
    logs.append(record.warehouse, Adoptions, Adoptions.from_rows([first, *others]))
    if first.get("former_id"):
        tell(
            msg(
                'The runs and facts of the study named "{name}" now belong to the id "{id}".',
                name=record.former_id,
                id=record.study_id,
            )
        )


def _user() -> str:
    with suppress(OSError, KeyError):
        return getpass.getuser()
    return "vazante adopt"
