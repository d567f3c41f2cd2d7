"""The nightly deployment. Import it only under `prefect_server`."""

from datetime import date, datetime
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from prefect import flow, task
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType
from pydantic import BaseModel

from vazante.flows.context import Context
from vazante.flows.inbox import collect
from vazante.flows.orchestration import NO_STORING, as_task, attach_summary, count_task
from vazante.flows.recording import Origin, record_failure
from vazante.flows.replan import replan
from vazante.schemas.errors import InfeasibleError, InputError
from vazante.schemas.study import SolveOptions
from vazante.schemas.text import say
from vazante.tasks.ingest.settings import parse_overrides
from vazante.tasks.report.summary import summary
from vazante.warehouse.store import Run, Warehouse

_RETRY_SECONDS = [5.0, 60.0, 300.0]


class Night(BaseModel):
    """The deployment's parameters."""

    name: str
    study: Path
    inbox: Path
    warehouse: Path
    assignments: list[str]
    options: SolveOptions
    timezone: str
    lang: str
    as_of: date | None = None


def _may_pass(_task: Any, _run: Any, state: Any) -> bool:
    return not isinstance(state.data, InputError | InfeasibleError)


def replan_tonight(night: Night) -> Run:
    """Inside a flow run: replan from the inbox, and try again after a fault that may pass."""
    as_of = night.as_of or datetime.now(ZoneInfo(night.timezone)).date()
    context = Context(Warehouse(night.warehouse), True, night.lang, say, step=as_task)
    results: list[Run] = []

    @task(
        name="replan from the inbox",
        retries=len(_RETRY_SECONDS),
        retry_delay_seconds=_RETRY_SECONDS,
        retry_condition_fn=_may_pass,
        **NO_STORING,
    )
    def attempt() -> None:
        try:
            news = collect(night.inbox, as_of)
        except InputError as error:
            record_failure(context.warehouse, Origin("replan", as_of=as_of).row(night.name), error)
            raise
        results.append(
            replan(context, night.study, parse_overrides(night.assignments), news, night.options)
        )

    count_task()
    attempt()
    return results[0]


@flow(name="vazante-nightly", persist_result=False)
def nightly(night: Night) -> None:
    try:
        run = replan_tonight(night)
    except Exception as error:
        say(f"The nightly replan failed, and the last good plan stays in force: {error}")
        raise
    attach_summary(run)
    say(summary(run))


def deploy(night: Night, cron: str) -> None:
    """Register the deployment and serve it until interrupted."""
    nightly.serve(
        name="".join(char if char.isalnum() else "-" for char in night.name),
        schedule=Cron(cron, timezone=night.timezone),
        parameters={"night": night.model_dump(mode="json")},
        entrypoint_type=EntrypointType.MODULE_PATH,
        limit=1,
        print_starting_message=False,
    )
