"""The `replan` flow: the chain, continuing a published plan with what has become known."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path
from typing import Annotated

from pydantic import Field

from vazante.flows.define import vazante_flow
from vazante.flows.evaluate import Inputs
from vazante.flows.parameters import DEFAULT_WAREHOUSE, Lang, Overrides, StudyFile, WarehouseFolder
from vazante.flows.plan import chain
from vazante.flows.publishing.request import Origin, RunRequest, recording_failure
from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.errors import InputError
from vazante.schemas.messages import msg
from vazante.schemas.options import SolveOptions
from vazante.schemas.result import Result
from vazante.schemas.schedules import starts_of
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.study import read_case, read_study
from vazante.tasks.replan.inputs import read_replan
from vazante.tasks.replan.news import News
from vazante.tasks.replan.task import reschedule
from vazante.tasks.stage import stage
from vazante.warehouse.draft import replan_lock
from vazante.warehouse.store import Run, Warehouse


@dataclass(frozen=True)
class ReplanInputs(Inputs):
    parent: Run
    origin: Origin


@vazante_flow
def replan(
    study: StudyFile,
    as_of: Annotated[date, Field(description="The first day that has not yet happened.")],
    from_run: Annotated[
        str, Field(description="The run to continue; an older one makes a what-if.")
    ] = "latest",
    observed: Annotated[Path | None, Field(description="Flows up to the as-of date.")] = None,
    forecast: Annotated[Path | None, Field(description="Flows from the as-of date on.")] = None,
    progress: Annotated[
        Path | None, Field(description="A table of task, started, finished and remaining_days.")
    ] = None,
    overrides: Overrides = None,
    warehouse: WarehouseFolder = DEFAULT_WAREHOUSE,
    lang: Lang = "en",
    *,
    options: SolveOptions,
) -> Result:
    """Continue the plan in force with new flows and progress, and publish the run."""
    store, news = Warehouse(warehouse), News(as_of, observed, forecast, progress)
    with replan_lock(store):
        inputs = ingest_news(study, overrides, store, from_run, as_of, lambda: news)
        return continue_plan(inputs, RunRequest(store, inputs.origin, options, lang))


def continue_plan(inputs: Inputs, request: RunRequest) -> Result:
    """The chain, with the schedule stage of a replan."""
    assert request.options
    make_schedule = partial(
        reschedule, old_starts=starts_of(inputs.schedule), options=request.options
    )
    return chain(inputs.case, make_schedule, request).result


@stage("ingest")
def ingest_news(
    study: Path,
    overrides: Overrides,
    warehouse: Warehouse,
    from_run: str,
    as_of: date,
    collect: Callable[[], News],
) -> ReplanInputs:
    """Read a study, the plan that it continues, and the files of news that `collect` names."""
    name = _name_of(Path(study), overrides)
    origin = _origin(warehouse, name, from_run, as_of)
    parent = origin.parent
    assert parent
    old_schedule = tables.Schedule.shaped(parent.table("schedule"))
    # Only bad input is recorded here: a transient fault is retried, and is no run yet.
    with recording_failure(RunRequest(warehouse, origin), name, only=InputError):
        case = read_replan(Path(study), overrides or {}, collect(), parent.case, old_schedule)
        if not can_continue(parent, case):
            raise InputError(
                msg(
                    "Run {run} plans another plant or another horizon than this study. Run "
                    "`vazante plan` first, or name a run with --from.",
                    run=parent.id,
                )
            )
    return ReplanInputs(case, old_schedule, parent, origin)


def _name_of(study: Path, overrides: Overrides) -> str:
    try:
        return read_study(study, overrides, Reading()).name
    except InputError:
        read_case(study, overrides)  # raises these faults together with those of the other files
        raise


def plan_in_force(warehouse: Warehouse, study: str) -> Run | None:
    """The newest plan or replan of the study with this name, or else of any."""
    plans = [run for run in warehouse.runs() if run.is_plan]
    own = [run for run in plans if run.index["study"] == study]
    return (own or plans)[-1] if plans else None


def can_continue(run: Run, case: Case) -> bool:
    """Whether a run plans this plant, and some of this horizon.

    Last year's plan would otherwise pass for this year's work, all of it finished.
    """
    old, new = run.case.study, case.study
    same_plant = old.name == new.name or run.case.plant.name == case.plant.name
    return same_plant and old.start <= new.end and new.start <= old.end


def _origin(warehouse: Warehouse, study: str, from_run: str, as_of: date) -> Origin:
    """The run to continue, and whether that makes a replan or only a what-if."""
    current = plan_in_force(warehouse, study)
    parent = current if from_run == "latest" else warehouse.find(from_run)
    if parent is None:
        raise InputError(
            msg(
                "{folder}: there is no plan to continue. Run `vazante plan` first.",
                folder=warehouse.folder,
            )
        )
    if (since := parent.row["as_of"]) and as_of < since:
        raise InputError(
            msg(
                "--as-of {as_of} is before that of run {run}, {since}. Give a later date, or an "
                "older run with --from.",
                as_of=as_of,
                run=parent.id,
                since=since,
            )
        )
    newer = current is None or parent.manifest["published_at"] >= current.manifest["published_at"]
    continues = newer and parent.index["kind"] != "what-if"
    return Origin("replan" if continues else "what-if", parent, as_of)
