"""The `replan` flow: the chain, continuing the plan in force with what has become known."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import Annotated

import polars as pl
from pydantic import Field

from vazante.flows import notify
from vazante.flows.define import vazante_flow
from vazante.flows.parameters import DEFAULT_WAREHOUSE, Lang, Overrides, StudyFile, WarehouseFolder
from vazante.flows.plan import chain
from vazante.flows.publishing.request import Origin, RunRequest, recording_failure
from vazante.flows.record.continuing import Continued, is_trial, notes_on, require_same_plant
from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.errors import InputError
from vazante.schemas.options import SolveOptions
from vazante.schemas.result import Result
from vazante.schemas.schedules import Starts
from vazante.schemas.stages import StageResult
from vazante.schemas.study import Study
from vazante.tasks.ingest.due_hours import notes_of_due_starts, notes_of_restarted_hours
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.study import read_case, read_study
from vazante.tasks.replan.files import ReplanFiles
from vazante.tasks.replan.inputs import read_replan
from vazante.tasks.replan.task import reschedule
from vazante.tasks.stage import stage
from vazante.warehouse.draft import replan_lock
from vazante.warehouse.store import Run, Warehouse


@dataclass(frozen=True)
class ReplanInputs(StageResult):
    """A case as it stands on its as-of date, and the plan that it continues."""

    case: Case
    old_starts: Starts
    origin: Origin
    # The plan in force, or the proposal that is waiting, if it had these very files and facts.
    unchanged_since: Run | None = None

    def frames(self) -> dict[type[tables.Table], pl.DataFrame]:
        return self.case.frames()


@vazante_flow
def replan(
    study: StudyFile,
    as_of: Annotated[date, Field(description="The first day that has not yet happened.")],
    from_run: Annotated[
        str, Field(description="The run to continue; one that is not in force makes a what-if.")
    ] = "current",
    observed: Annotated[Path | None, Field(description="Flows up to the as-of date.")] = None,
    forecast: Annotated[Path | None, Field(description="Flows from the as-of date on.")] = None,
    progress: Annotated[
        Path | None,
        Field(description="A table of task, started, finished, remaining_days and reported."),
    ] = None,
    overrides: Overrides = None,
    warehouse: WarehouseFolder = DEFAULT_WAREHOUSE,
    lang: Lang = "en",
    volumes: Annotated[
        Path | None, Field(description="A table of date, volume_hm3 and plant: what was in store.")
    ] = None,
    *,
    options: SolveOptions,
) -> Result:
    """Continue the plan in force with new flows and progress, and publish the run."""
    store = Warehouse(warehouse)
    news = ReplanFiles(as_of, observed, forecast, progress, volumes=volumes)
    with ExitStack() as told_of_failure:
        # Planners run this from cron too. A what-if is someone's own trial, and no one else's news.
        if not is_trial(store, from_run):
            told_of_failure.enter_context(notify.on_failure(store, study, lang, overrides, as_of))
        with replan_lock(store):
            inputs = ingest_news(study, overrides, store, from_run, as_of, lambda _: news)
            result = continue_plan(inputs, RunRequest(store, inputs.origin, options, lang))
    notify.after_replan(store, store.run(result.run_id), lang)
    return result


def continue_plan(inputs: ReplanInputs, request: RunRequest) -> Result:
    """The chain, with the schedule stage of a replan."""
    assert request.options
    make_schedule = partial(reschedule, old_starts=inputs.old_starts, options=request.options)
    return chain(inputs.case, make_schedule, request).result


@stage("ingest")
def ingest_news(
    study: Path,
    overrides: Overrides,
    warehouse: Warehouse,
    from_run: str,
    as_of: date,
    collect: Callable[[Study], ReplanFiles],
) -> ReplanInputs:
    """Read a study, the plan that it continues, and the files of news that `collect` names."""
    settings = settings_of(Path(study), overrides)
    continued = Continued.find(warehouse, settings, from_run, as_of)
    origin, known = continued.origin, continued.known()
    # Only bad input is recorded here: a transient fault is retried, and is no run yet.
    with recording_failure(RunRequest(warehouse, origin), settings, only=InputError):
        news = replace(collect(settings), downloads=warehouse.folder / "downloads")
        case, old_starts = read_replan(Path(study), overrides or {}, news, known)
        require_same_plant(continued.parent, case)
    of_due_hours = (
        *notes_of_due_starts(case),
        *notes_of_restarted_hours(case, continued.parent.case),
    )
    case = replace(case, notes=(*case.notes, *of_due_hours, *notes_on(continued, known, case)))
    return ReplanInputs(case, old_starts, origin, continued.unchanged_since(case))


def settings_of(study: Path, overrides: Overrides) -> Study:
    """The study file alone."""
    try:
        return read_study(study, overrides, Reading())
    except InputError:
        read_case(study, overrides)  # raises these faults together with those of the other files
        raise
