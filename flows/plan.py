"""The `plan` flow, and the chain of stages that every kind of run goes through."""

from functools import partial
from pathlib import Path

from vazante.flows.define import vazante_flow
from vazante.flows.parameters import DEFAULT_WAREHOUSE, Lang, Overrides, StudyFile, WarehouseFolder
from vazante.flows.publishing.request import Origin, RunRequest, recording_failure
from vazante.flows.publishing.stages import Outcome, publish, report
from vazante.flows.record.adopting import enter_into_record
from vazante.flows.record.reading import as_recorded
from vazante.schemas.case import Case
from vazante.schemas.options import SolveOptions
from vazante.schemas.result import Result
from vazante.tasks.check.task import check_rules
from vazante.tasks.curves.task import fit_curves
from vazante.tasks.heads.task import flow_limits
from vazante.tasks.ingest.study import read_case
from vazante.tasks.schedule.task import ScheduleStage, find_schedule
from vazante.tasks.score.task import score_schedule
from vazante.tasks.stage import stage
from vazante.warehouse.store import Warehouse


@vazante_flow
def plan(
    study: StudyFile,
    overrides: Overrides = None,
    warehouse: WarehouseFolder = DEFAULT_WAREHOUSE,
    lang: Lang = "en",
    *,
    options: SolveOptions,  # callers give its fields: method, solver, gap, time_limit and seed
) -> Result:
    """Find the best dates for a study's outages, score them, and publish the run."""
    request = RunRequest(Warehouse(warehouse), Origin(kind="plan"), options, lang)
    case = ingest_to_plan(study, overrides, request.warehouse)
    return chain(case, partial(find_schedule, options=options), request).result


def chain(case: Case, make_schedule: ScheduleStage, request: RunRequest | None) -> Outcome:
    """Every stage after ingestion, written once: flows differ only in how the schedule is made."""
    # The other rules' figures are for a run's summary, which a sweep's member does not get.
    every_rule = request is not None and request.origin.kind != "sweep"
    with recording_failure(request, case):
        fit = fit_curves(case)
        heads = flow_limits(case, fit.curves)
        scheduled = make_schedule(case, fit.curves, heads.hydraulics)
        checked = check_rules(case, scheduled)
        scored = score_schedule(case, fit.curves, heads.hydraulics, checked.schedule, every_rule)
        totals = scored.money.totals
        if request is None:  # a backtest or an explanation needs only the figures
            return Outcome(totals)
        run = publish(request, case, fit, heads, scheduled, checked, scored, *scored.results)
    del heads, scored  # the largest tables; the report needs their room
    enter_into_record(request.warehouse, run, case)
    report(request, run)
    return Outcome(totals, run)


@stage("ingest")
def ingest_to_plan(study: Path, overrides: Overrides, warehouse: Warehouse) -> Case:
    """Read a study and every file that it names, and add the work that runs on into its horizon."""
    return as_recorded(warehouse, read_case(Path(study), overrides), "plan")
