"""The `nightly` flow: a replan from the newest files in an inbox, with no one watching."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, date, datetime
from functools import partial
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from prefect.runtime import deployment
from pydantic import Field

from vazante.flows import notify
from vazante.flows.define import vazante_flow
from vazante.flows.parameters import DEFAULT_WAREHOUSE, Lang, Overrides, StudyFile, WarehouseFolder
from vazante.flows.publishing.artifacts import attach_run, name_flow_run
from vazante.flows.publishing.request import Origin, RunRequest
from vazante.flows.publishing.result import result_of
from vazante.flows.publishing.standing import standing_of
from vazante.flows.record.attention import horizon_warning
from vazante.flows.record.reading import record_of
from vazante.flows.replan import continue_plan, ingest_news
from vazante.schemas.errors import InputError, VazanteError
from vazante.schemas.messages import msg, translated
from vazante.schemas.notices import listening, tell, warn
from vazante.schemas.options import SolveOptions
from vazante.schemas.result import Result
from vazante.schemas.study import Study
from vazante.schemas.text import say
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.study import read_case, read_study
from vazante.tasks.modes import unattended, under_prefect
from vazante.tasks.replan.files import ReplanFiles
from vazante.tasks.replan.inbox.choice import collect
from vazante.tasks.replan.river.inlets import ONLY, inlets_of
from vazante.tasks.report.summary import summary
from vazante.warehouse.draft import replan_lock
from vazante.warehouse.store import Run, Warehouse


@vazante_flow
def nightly(
    study: StudyFile,
    inbox: Annotated[
        Path, Field(description="The folder of forecast*, observed*, progress* and volume*.")
    ],
    as_of: Annotated[
        date | None, Field(description="For a rehearsal; by default, the night's own date.")
    ] = None,
    timezone: Annotated[str, Field(description="Of each night's date.")] = "America/Sao_Paulo",
    overrides: Overrides = None,
    warehouse: WarehouseFolder = DEFAULT_WAREHOUSE,
    lang: Lang = "en",
    *,
    options: SolveOptions,
) -> Result:
    """Replan from the newest files in an inbox. With nothing new, the plan in force stays."""
    store, today = Warehouse(warehouse), as_of or datetime.now(time_zone(timezone)).date()
    tonight = partial(_night, Path(study), overrides, Path(inbox), today, store, options, lang)
    if not (under_prefect() and deployment.id):
        return tonight()
    # A deployment's run has a process of its own, where no command prints what happens.
    with listening(lambda _level, message: say(translated(message, lang))):
        return announced(tonight, store, lang)


def _night(
    study: Path,
    overrides: Overrides,
    inbox: Path,
    today: date,
    warehouse: Warehouse,
    options: SolveOptions,
    lang: str,
) -> Result:
    """Replan if anything is new, and tell someone what they should know."""
    with reporting_failure(warehouse, study, overrides, today, lang):
        settings = _settings_if_readable(study, overrides)
        if settings and (running_out := horizon_warning(settings, today)):
            warn(running_out)
        with unattended(), replan_lock(warehouse):
            news = partial(_collect, inbox, today, study, overrides)
            inputs = ingest_news(study, overrides, warehouse, "current", today, news)
            if inputs.unchanged_since:
                result = _keep(inputs.unchanged_since, lang)
            else:
                result = continue_plan(inputs, RunRequest(warehouse, inputs.origin, options, lang))
    if inputs.unchanged_since:
        notify.after_quiet_night(warehouse, inputs.case, lang)
    else:
        notify.after_replan(warehouse, warehouse.run(result.run_id), lang)
    return result


def _collect(
    inbox: Path, today: date, study: Path, overrides: Overrides, settings: Study
) -> ReplanFiles:
    """Tonight's files. Those of flows are sound only if they name the study's plants."""
    inlets = inlets_of(read_case(study, overrides)) if settings.plants else (ONLY,)
    return collect(inbox, today, settings, inlets)


def _keep(run: Run, lang: str) -> Result:
    result = result_of(run)
    if result.in_force:
        tell(msg("Nothing is new since run {run}, which stays in force.", run=run.id))
    else:
        tell(msg("Nothing is new since run {run}, which still waits to be adopted.", run=run.id))
    name_flow_run(run, "keeps")
    attach_run(run, lang)
    return result


@contextmanager
def reporting_failure(
    warehouse: Warehouse, study: Path, overrides: Overrides, today: date, lang: str
) -> Iterator[None]:
    """A failure within is a failed night: it is in the warehouse, and someone is told."""
    began = datetime.now(UTC).replace(tzinfo=None)
    with notify.on_failure(warehouse, study, lang, overrides, today):
        try:
            yield
        except Exception as error:
            with suppress(VazanteError, OSError):  # the first error is the one to raise
                _record_failure(warehouse, study, overrides, today, began, error)
            raise


def _record_failure(
    warehouse: Warehouse,
    study: Path,
    overrides: Overrides,
    today: date,
    began: datetime,
    error: Exception,
) -> None:
    """Publish a failed run for a night that has left none, so that `status` can show it."""
    settings = _settings_if_readable(study, overrides)
    runs = record_of(warehouse, settings).runs if settings else warehouse.runs()
    # With no run at all, a person is still setting the study up.
    if runs and all(run.published_at < began for run in runs):
        request = RunRequest(warehouse, Origin("replan", as_of=today))
        request.publish_failure(settings or study, error)


def _settings_if_readable(study: Path, overrides: Overrides) -> Study | None:
    try:
        return read_study(study, overrides, Reading())
    except InputError:  # ingestion raises these faults, together with those of the other files
        return None


def announced(night: Callable[[], Result], warehouse: Warehouse, lang: str) -> Result:
    """Run a night, and say on standard error how it ended."""
    try:
        result = night()
    except Exception as error:
        reason = error.message if isinstance(error, VazanteError) else str(error)
        failed = msg(
            "The nightly replan failed, and the last good plan stays in force: {reason}",
            reason=reason,
        )
        say(translated(failed, lang))
        raise
    run = warehouse.run(result.run_id)
    say(summary(run, lang, standing_of(run)))
    return result


def time_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            msg('--timezone "{name}" is not known. Write it as America/Sao_Paulo.', name=name)
        ) from None
