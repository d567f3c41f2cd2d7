"""The `nightly` flow: a replan from the newest files in an inbox, with no one watching."""

from collections.abc import Callable
from datetime import date, datetime
from functools import partial
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from prefect.runtime import deployment
from pydantic import Field

from vazante.flows.define import vazante_flow
from vazante.flows.parameters import DEFAULT_WAREHOUSE, Lang, Overrides, StudyFile, WarehouseFolder
from vazante.flows.publishing.artifacts import attach_run, name_flow_run
from vazante.flows.publishing.request import RunRequest
from vazante.flows.publishing.stages import result_of
from vazante.flows.replan import ReplanInputs, continue_plan, ingest_news
from vazante.schemas.errors import InputError, VazanteError
from vazante.schemas.messages import msg, translated
from vazante.schemas.notices import listening, tell
from vazante.schemas.options import SolveOptions
from vazante.schemas.result import Result
from vazante.schemas.text import say
from vazante.tasks.modes import unattended, under_prefect
from vazante.tasks.replan.inbox import collect
from vazante.tasks.report.summary import summary
from vazante.warehouse.draft import replan_lock
from vazante.warehouse.store import Run, Warehouse


@vazante_flow
def nightly(
    study: StudyFile,
    inbox: Annotated[
        Path, Field(description="The folder of files named forecast*, observed* and progress*.")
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
    tonight = partial(_replan_if_news, study, overrides, Path(inbox), today, store, options, lang)
    if not (under_prefect() and deployment.id):
        return tonight()
    # A deployment's run has a process of its own, where no command prints what happens.
    with listening(lambda _level, message: say(translated(message, lang))):
        return announced(tonight, store, lang)


def _replan_if_news(
    study: Path,
    overrides: Overrides,
    inbox: Path,
    today: date,
    warehouse: Warehouse,
    options: SolveOptions,
    lang: str,
) -> Result:
    with unattended(), replan_lock(warehouse):
        news = partial(collect, inbox, today)
        inputs = ingest_news(study, overrides, warehouse, "latest", today, news)
        if not _brings_news(inputs):
            return _keep_in_force(inputs.parent, lang)
        return continue_plan(inputs, RunRequest(warehouse, inputs.origin, options, lang))


def _keep_in_force(plan: Run, lang: str) -> Result:
    tell(msg("Nothing is new since run {run}, which stays in force.", run=plan.id))
    name_flow_run(plan, "keeps")
    attach_run(plan, lang)
    return result_of(plan)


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
    say(summary(warehouse.run(result.run_id), lang))
    return result


def time_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            msg('--timezone "{name}" is not known. Write it as America/Sao_Paulo.', name=name)
        ) from None


def _brings_news(inputs: ReplanInputs) -> bool:
    """Whether any file or setting differs from those of the plan in force."""
    old, new = inputs.parent.case, inputs.case
    return set(old.sources["sha256"]) != set(new.sources["sha256"]) or old.study != new.study
