"""One command for nightly operation: a server, a first plan, and the nightly flow on a schedule."""

from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType
from pydantic_core import to_jsonable_python

from vazante.flows.nightly import announced, nightly, time_zone
from vazante.flows.plan import plan
from vazante.flows.record import horizon_of, record_of
from vazante.flows.server.connection import connected, pages_of
from vazante.schemas.errors import InputError, VazanteError
from vazante.schemas.messages import msg
from vazante.schemas.notices import tell
from vazante.schemas.result import Result
from vazante.tasks.ingest.study import read_case
from vazante.tasks.modes import attended
from vazante.tasks.replan.inbox import newest
from vazante.warehouse.store import Warehouse


def serve(cron: str | None, **night: Any) -> Result | None:
    """Serve the nightly flow until interrupted. With no `cron`, run it once.

    `night` holds that flow's parameters, with absolute paths.
    """
    case, warehouse = read_case(night["study"], night["overrides"]), Warehouse(night["warehouse"])
    _require_folder(night["inbox"])
    zone = time_zone(night["timezone"])
    today = night["as_of"] or datetime.now(zone).date()
    schedule = _schedule(cron, night["timezone"]) if cron else None
    with connected() as server, attended():
        if record_of(warehouse, case.study).to_continue(horizon_of(case.study), today) is None:
            tell(msg("There is no plan yet; making the first."))
            plan(**{name: night[name] for name in plan.parameters.properties})
        if schedule is None:
            result: Result = nightly(**night)
            return result
        if newest(night["inbox"], "forecast"):  # a night may have been missed while this was down
            with suppress(VazanteError):
                announced(lambda: nightly(**night), warehouse, night["lang"])
        tell(
            msg(
                'Replanning at "{cron}", {timezone}. Prefect is at {pages}; Ctrl-C stops.',
                cron=cron,
                timezone=night["timezone"],
                pages=pages_of(server.url),
            )
        )
        nightly.serve(
            name="".join(char if char.isalnum() else "-" for char in case.study.name),
            schedule=schedule,
            parameters=to_jsonable_python(night),
            tags=[server.tag],
            entrypoint_type=EntrypointType.MODULE_PATH,
            limit=1,
            print_starting_message=False,
        )
    return None


def _require_folder(inbox: Path) -> None:
    if not inbox.is_dir():
        raise InputError(msg("--inbox {inbox}: there is no such folder. Create it.", inbox=inbox))


def _schedule(cron: str, timezone: str) -> Any:
    try:
        return Cron(cron, timezone=timezone)
    except ValueError:
        raise InputError(
            msg('--cron "{cron}" is not a schedule. Write it as "0 2 * * *".', cron=cron)
        ) from None
