"""What the warehouse knows of a study: its plans in force, its facts, and its earlier work."""

from datetime import date
from typing import Literal

import polars as pl

from vazante.schemas.case import Case
from vazante.schemas.plant import Plant
from vazante.schemas.study import Study
from vazante.schemas.tables.logs import Facts
from vazante.tasks.allowances.earlier import with_carried_allowances
from vazante.tasks.record.logbook import Fact, Logbook
from vazante.tasks.record.past import Past, Plan
from vazante.tasks.record.pins import pins
from vazante.tasks.record.work import with_task_ids
from vazante.tasks.replan.volumes import with_doubts_of_start
from vazante.warehouse import logs
from vazante.warehouse.record import Adoption, Horizon, Record, StudyRecord
from vazante.warehouse.store import Run, Warehouse

# Plans of horizons that ended longer ago are not read. They could only give a name to a stale row.
_DAYS_REMEMBERED = 366


def record_of(warehouse: Warehouse, study: Study, plant: Plant | None = None) -> StudyRecord:
    return Record(warehouse).of_study(study.study_id, study.name, plant)


def horizon_of(study: Study) -> Horizon:
    return Horizon(study.start, study.end)


def facts_of(record: StudyRecord) -> list[Fact]:
    """The study's rows of the log of facts, oldest first."""
    if not record.warehouse.runs_folder.is_dir():
        return []
    under_its_name = pl.col("study_id").eq_missing(pl.lit(record.former_id, pl.String)) & (
        pl.col("recorded_at") <= record.former_id_until
    )
    rows = logs.read(record.warehouse, Facts)
    return rows.filter((pl.col("study_id") == record.study_id) | under_its_name).to_dicts()


def log_facts(record: StudyRecord, plant: str, facts: list[Fact], run_id: str | None) -> None:
    """Add these facts to the log, as one entry."""
    about = {
        "study_id": record.study_id,
        "recorded_at": logs.now(),
        "run_id": run_id,
    }
    rows = (fact | about | {"plant": fact.get("at_plant") or plant} for fact in facts)
    logs.append(record.warehouse, Facts, Facts.from_rows(rows))


def pins_of(record: StudyRecord) -> dict[str, date]:
    """The pinned starts, by task id."""
    return pins(Logbook(facts_of(record), date.max))


def past_of(record: StudyRecord, followed: Adoption | None) -> Past:
    """A plan in force, with the plans of the horizons before it."""
    starts = frozenset(plan.horizon.start for plan in record.in_force)
    if followed is None:
        return Past(horizon_starts=starts)
    run, first_day = record.run(followed), followed.horizon.start
    earlier = record.earlier_plans(first_day)
    earlier = [
        plan
        for plan in earlier
        if plan is earlier[-1] or (first_day - plan.horizon.end).days <= _DAYS_REMEMBERED
    ]
    # Next year's plan takes up this year's leftovers once. It must do so again if this year's is
    # replanned meanwhile, and a `plan`, which has no as-of date, has not done so at all.
    leftovers_are_new = any(
        plan in record.in_force and (run.as_of is None or plan.adopted_at > run.published_at)
        for plan in earlier[-1:]
    )
    plans = tuple(Plan.of(record.run(plan)) for plan in earlier)
    return Past(Plan.of(run), plans, leftovers_are_new, horizon_starts=starts)


def last_unretracted(record: StudyRecord, logged: list[Fact]) -> dict[str, Fact]:
    """By fact id, the newest row that no retraction wrote or went back on."""
    return {
        fact["fact_id"]: fact
        for fact in logged
        if fact["source"] != "retract"
        and not record.retracted_since(fact["run_id"], fact["recorded_at"])
    }


def unlogged_news(record: StudyRecord, run: Run, logged: list[Fact]) -> list[Fact]:
    """The facts that a run rests on and the log lacks, as for a what-if or a retracted replan.

    A fact of which the log has later word is left out: if Monday's what-if says that 8 days remain,
    and Tuesday's replan logs 5, adopting the what-if on Wednesday leaves the 5.
    """
    newest = {fact["fact_id"]: fact for fact in logged}
    standing = last_unretracted(record, logged)
    lineage, by_id = [run], {each.id: each for each in record.runs}
    while (parent := by_id.get(lineage[-1].index["parent_run_id"])) and record.is_retracted(parent):
        lineage.append(parent)

    def is_lacking(fact: Fact, brought_by: Run) -> bool:
        known = newest.get(fact["fact_id"])
        if known and known["source"] == "retract":  # it only restores an earlier row, or none
            known = standing.get(fact["fact_id"])
            if known and known["run_id"] == brought_by.id:
                return True  # a retraction that was cut off may have withdrawn this very row
        if known is None:
            return True
        is_older = known["recorded_at"] < brought_by.published_at
        return bool(is_older and known["known_on"] <= fact["known_on"])

    news = {
        fact["fact_id"]: fact
        for each in reversed(lineage)
        for fact in each.table("news").to_dicts()
        if is_lacking(fact, each)
    }
    return list(news.values())


def as_recorded(warehouse: Warehouse, case: Case, kind: Literal["plan", "evaluate"]) -> Case:
    """A case read from files, with its tasks and its allowances as the record knows them.

    A plan also gains the work of an earlier horizon that is still running on its first day.
    """
    study, record = case.study, record_of(warehouse, case.study, case.plant)
    if not record.in_force:
        return case
    if earlier := record.earlier_plans(study.start):
        case = with_carried_allowances(case, record.run(earlier[-1]))
        case = with_doubts_of_start(case, record.run(earlier[-1]))
    horizon = horizon_of(study)
    past = past_of(record, record.to_continue(horizon, study.start))
    book = Logbook(facts_of(record), record.latest_as_of or date.min)
    return with_task_ids(
        case, past, book, rename=record.has_replan_or_adoption(horizon), carry=kind == "plan"
    )
