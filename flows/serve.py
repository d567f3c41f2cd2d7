"""One command for nightly operation."""

from contextlib import suppress
from datetime import date
from pathlib import Path
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from vazante.flows.context import Context
from vazante.flows.inbox import newest
from vazante.flows.plan import plan
from vazante.flows.replan import can_continue, plan_in_force
from vazante.flows.server import prefect_server
from vazante.schemas.errors import InputError, VazanteError
from vazante.schemas.study import SolveOptions
from vazante.tasks.ingest.settings import parse_overrides
from vazante.tasks.ingest.study import read_case
from vazante.warehouse.store import Run


def serve(
    context: Context,
    study: Path,
    assignments: list[str],
    inbox: Path,
    options: SolveOptions,
    timezone: str,
    cron: str | None,
    as_of: date | None,
) -> Run | None:
    """With no `cron`, replan once from the inbox and return the plan in force."""
    case = read_case(study, parse_overrides(assignments))
    if not inbox.is_dir():
        raise InputError(f"--inbox {inbox}: there is no such folder. Create it.")
    try:
        ZoneInfo(timezone)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f'--timezone "{timezone}" is not known. Write it as America/Sao_Paulo.'
        ) from None
    with prefect_server(context.say, ui=cron is not None) as url:
        from prefect.schedules import Cron

        from vazante.flows.nightly import Night, deploy, nightly, replan_tonight
        from vazante.flows.orchestration import as_flow

        try:
            Cron(cron or "0 2 * * *", timezone=timezone)
        except ValueError:
            raise InputError(
                f'--cron "{cron}" is not a schedule. Write it as "0 2 * * *".'
            ) from None
        current = plan_in_force(context.warehouse, case.study.name)
        if current is None or not can_continue(current, case):
            context.say("There is no plan yet; making the first.")
            context.flow("plan", lambda inner: plan(inner, case, options))
        night = Night(
            name=case.study.name,
            study=study.absolute(),
            inbox=inbox.absolute(),
            warehouse=context.warehouse.folder,
            assignments=assignments,
            options=options,
            timezone=timezone,
            lang=context.lang or "en",
            as_of=as_of,
        )
        if cron is None:
            return as_flow("nightly", lambda: replan_tonight(night))
        if newest(inbox, "forecast"):  # a night may have been missed while this was down
            with suppress(VazanteError):
                nightly(night)
        context.say(
            f'Replanning at "{cron}", {timezone}. Prefect is at {url.removesuffix("/api")}; '
            "Ctrl-C stops."
        )
        deploy(night, cron)
    return None
