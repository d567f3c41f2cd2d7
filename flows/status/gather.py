"""The plan in force on a day, its forecast, and the work at hand."""

from datetime import date, timedelta
from pathlib import Path

import polars as pl

from vazante.flows.record.attention import forecast_day
from vazante.flows.record.reading import horizon_of, record_of
from vazante.flows.status.concerns import Concerns
from vazante.schemas.errors import InputError
from vazante.schemas.figures import SCORE_FIGURES
from vazante.schemas.messages import msg
from vazante.schemas.status import PlanInForce, Status, Work
from vazante.schemas.study import Study
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.settings import Overrides
from vazante.tasks.ingest.study import read_study
from vazante.tasks.report.plants import plant_rows
from vazante.tasks.report.stored import skipped_tasks
from vazante.tasks.report.words import Words
from vazante.warehouse.forecast_skill import recent_skill
from vazante.warehouse.record import Adoption, StudyRecord
from vazante.warehouse.store import Run, Warehouse

SOON = timedelta(days=14)


def study_status(
    study_path: Path,
    as_of: date | None,
    overrides: Overrides | None,
    warehouse: Path,
    lang: str = "en",
) -> Status:
    """Where a study stands on a day, which is today by default."""
    study = read_study(study_path, overrides, Reading())
    record = record_of(Warehouse(warehouse).require(), study)
    today = as_of or date.today()
    adoption = _plan_to_show(record, study, today)
    plan, horizon = record.run(adoption), adoption.horizon
    is_outside = as_of is None and not horizon.start <= today <= horizon.end
    day = (plan.as_of or horizon.start) if is_outside else today
    forecast = forecast_day(plan)
    later = [record.run(each) for each in record.in_force if each.horizon.start > horizon.start]
    proposal = record.awaiting_approval
    return Status(
        study=study.name,
        study_id=study.study_id,
        as_of=day,
        today_is_outside_horizon=is_outside,
        in_force=_described(adoption, plan),
        proposal=proposal.id if proposal else None,
        forecast_day=forecast,
        forecast_age_days=(day - forecast).days if forecast else None,
        forecast_skill=recent_skill(record.warehouse, record.study_id),
        running=_running(plan, proposal, day),
        starting=_work([plan, *later], pl.col("start").is_between(day, day + SOON, closed="left")),
        attention=Concerns(record, study, study_path, adoption, day, today, Words(lang)).all(),
    )


def _plan_to_show(record: StudyRecord, study: Study, today: date) -> Adoption:
    """The plan in force today; or else the one that a replan would continue, or the last."""
    if not record.in_force:
        raise InputError(
            msg(
                '{folder}: the study "{id}" has no plan in force. Run `vazante plan` first.',
                folder=record.warehouse.folder,
                id=study.study_id,
            )
        )
    for plan in record.in_force:
        if plan.horizon.start <= today <= plan.horizon.end:
            return plan
    return record.to_continue(horizon_of(study), today) or record.in_force[-1]


def _described(adoption: Adoption, plan: Run) -> PlanInForce:
    return PlanInForce(
        run_id=plan.id,
        kind=plan.index["kind"],
        as_of=plan.as_of,
        start=adoption.horizon.start,
        end=adoption.horizon.end,
        adopted_at=adoption.adopted_at.replace(microsecond=0),
        adopted_by=adoption.adopted_by,
        reason=adoption.reason,
        skipped=[task.task for task in skipped_tasks(plan)],
        plants=plant_rows(plan),
        **{figure: plan.row[figure] for figure in ("minimize", "objective", *SCORE_FIGURES)},
    )


def _running(plan: Run, proposal: Run | None, day: date) -> list[Work]:
    """What is out on a day: the plan's work, and known outages.

    A proposal has later reports than the plan, so its word on begun work and outages holds.
    """
    is_out = (pl.col("start") < day) & (pl.col("end") >= day)
    newest = proposal if proposal and proposal.index["parent_run_id"] == plan.id else plan
    reported = [task.task for task in newest.case.tasks if task.has_begun and not task.presumed]
    work = _work([newest], is_out & pl.col("task").is_in(reported))
    work += _work([plan], is_out & ~pl.col("task").is_in(reported))
    outages = newest.case.outages.select(
        "task",
        "unit",
        start=pl.col("start_time").dt.date(),
        end=(pl.col("end_time") - pl.duration(microseconds=1)).dt.date(),
    ).filter(pl.lit(day).is_between("start", "end"))
    return [*work, *(Work(**row) for row in newest.with_plants(outages).to_dicts())]


def _work(plans: list[Run], wanted: pl.Expr) -> list[Work]:
    rows = pl.concat(
        (
            plan.with_plants(plan.table("schedule", "task", "unit", "start", "end"))
            for plan in plans
        ),
        how="diagonal",
    )
    return [Work(**row) for row in rows.filter(wanted).unique().sort("start", "task").to_dicts()]
