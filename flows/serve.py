"""One command for nightly operation: a server, a first plan, and the nightly flow on a schedule."""

import hashlib
import socket
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

import httpx
from filelock import FileLock, Timeout
from prefect.schedules import Cron, Schedule

from vazante.flows import notify
from vazante.flows.first_plan import first_plan
from vazante.flows.nightly import announced, nightly, reporting_failure, time_zone
from vazante.flows.record.attention import horizon_warning
from vazante.flows.record.reading import horizon_of, record_of
from vazante.flows.server.connection import Connection, connected, pages_of
from vazante.flows.server.deployment import Deployment, poll_seconds, sigterm_as_ctrl_c
from vazante.schemas.case import Case
from vazante.schemas.errors import InputError, VazanteError
from vazante.schemas.messages import msg
from vazante.schemas.notices import tell, warn
from vazante.schemas.result import Result
from vazante.schemas.study import Study
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.study import read_case, read_study
from vazante.tasks.modes import attended
from vazante.tasks.replan.inbox.choice import has_forecast
from vazante.warehouse.disk import writing
from vazante.warehouse.store import Warehouse

NOTIFY_AFTER = timedelta(hours=1)  # of a server that is away
_HANDOVER_SECONDS = 60  # the shared server stays this long between the start and the schedule


@dataclass(frozen=True)
class Night:
    """The parameters of the `nightly` flow, with absolute paths."""

    parameters: dict[str, Any]

    @property
    def warehouse(self) -> Warehouse:
        return Warehouse(self.parameters["warehouse"])

    @property
    def inbox(self) -> Path:
        return Path(self.parameters["inbox"])

    @property
    def lang(self) -> str:
        return str(self.parameters["lang"])

    @property
    def now(self) -> datetime:
        return datetime.now(time_zone(self.parameters["timezone"]))

    @property
    def today(self) -> date:
        return self.parameters["as_of"] or self.now.date()

    @contextmanager
    def failure_reported(self) -> Iterator[None]:
        study, overrides = self.parameters["study"], self.parameters["overrides"]
        with reporting_failure(self.warehouse, study, overrides, self.today, self.lang):
            yield


def serve(cron: str | None, **parameters: Any) -> Result | None:
    """Serve the nightly flow until interrupted. With no `cron`, run it once.

    `parameters` are that flow's, with absolute paths.
    """
    night = Night(parameters)
    time_zone(parameters["timezone"])
    schedule = _schedule(cron, parameters["timezone"]) if cron else None
    with night.failure_reported():
        case = read_case(parameters["study"], parameters["overrides"])
        _require_folder(night.inbox)
    study = case.study
    if schedule is None:
        with _ready(night, case, idle=None):
            result: Result = nightly(**parameters)
            return result
    with _served_here_alone(night.warehouse, study):
        with _ready(night, case, idle=_HANDOVER_SECONDS):
            # A night that catches up says it anyway.
            if not _has_forecast(night) and (running_out := horizon_warning(study, night.today)):
                warn(running_out)
        with sigterm_as_ctrl_c(), suppress(KeyboardInterrupt):
            _serve_through_outages(night, study, schedule)
    return None


def deployment_name(warehouse: Warehouse, study: Study) -> str:
    """The study's id, and a mark that tells it from that id in another warehouse or machine."""
    readable = "".join(char if char.isalnum() else "-" for char in study.study_id)
    return f"{readable}-{_mark(socket.gethostname(), warehouse.folder.resolve(), study.study_id)}"


@contextmanager
def _ready(night: Night, case: Case, idle: float | None) -> Iterator[None]:
    """Within this there is a server, and a plan to continue."""
    with ExitStack() as stack:
        with night.failure_reported():
            stack.enter_context(connected(idle))
            stack.enter_context(attended())
            record = record_of(night.warehouse, case.study, case.plant)
            if record.to_continue(horizon_of(case.study), night.today) is None:
                tell(msg("There is no plan yet; making the first."))
                given = night.parameters | {"as_of": night.today}
                first_plan(**{name: given[name] for name in first_plan.parameters.properties})
        yield


def _serve_through_outages(night: Night, study: Study, schedule: Schedule) -> None:
    """Serve for ever. A server that is lost is waited for, and the shared one is started again."""
    away_since: datetime | None = None
    notified_on: date | None = None
    has_served = False
    while True:
        try:
            with connected() as server:
                name = deployment_name(night.warehouse, study)
                deployment = Deployment(nightly, name, schedule, night.parameters, server.tag)
                if away_since:
                    tell(msg("The Prefect server is back."))
                away_since, notified_on, has_served = None, None, True
                _serve_while_connected(night, deployment, schedule, server)
        except Exception as error:  # whatever parts us from the server, the cure is to reconnect
            if not has_served:  # it never worked, and waiting would hide why
                raise
            now = night.now
            if away_since is None:
                away_since = now
                warn(
                    msg(
                        "The Prefect server is away. Waiting for it, however long that takes; a "
                        "night that is missed is then made up. ({reason})",
                        reason=notify.reason_of(error),
                    )
                )
            if now - away_since >= NOTIFY_AFTER and notified_on != now.date():
                notified_on = now.date()
                notify.server_away(night.warehouse, study, away_since, now.date(), night.lang)
            time.sleep(poll_seconds())


def _serve_while_connected(
    night: Night, deployment: Deployment, schedule: Schedule, server: Connection
) -> None:
    try:
        _catch_up(night)
        tell(
            msg(
                'Replanning at "{cron}", {timezone}. Prefect is at {pages}; Ctrl-C stops.',
                cron=schedule.cron,
                timezone=schedule.timezone,
                pages=pages_of(server.url),
            )
        )
        while True:
            if deployment.run_next():
                _report_crash(night)
    except KeyboardInterrupt:
        deployment.pause()
        raise


def _catch_up(night: Night) -> None:
    """Replan now, since a night may have been missed. With nothing new, that changes nothing."""
    if not _has_forecast(night):
        return
    try:
        announced(lambda: nightly(**night.parameters), night.warehouse, night.lang)
    except httpx.HTTPError:
        raise
    except Exception:  # it has been reported as a failed night, and the next may do better
        pass


def _has_forecast(night: Night) -> bool:
    try:
        study = read_study(night.parameters["study"], night.parameters["overrides"], Reading())
        return bool(study.replan.forecast_url or has_forecast(night.inbox))
    except (VazanteError, OSError):
        return True  # so that the night runs, and says what is wrong


def _report_crash(night: Night) -> None:
    """Report the failure of a night whose process was killed, and so could not do it itself."""
    died = msg("The night's process died. Check the machine's memory, and Prefect's log.")
    warn(died)
    with suppress(VazanteError), night.failure_reported():
        raise VazanteError(died)


@contextmanager
def _served_here_alone(warehouse: Warehouse, study: Study) -> Iterator[None]:
    """Refuse a second `serve` of one study. The first to stop would pause the other's nights."""
    lock = FileLock(warehouse.folder / f"serve-{_mark(study.study_id)}.lock")
    with writing(warehouse.folder), suppress(Timeout):
        warehouse.folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    if not lock.is_locked:
        raise InputError(
            msg(
                '{folder}: the study "{id}" is already being served. Stop that `serve`, or, if '
                "this is another study, give it an `id` of its own.",
                folder=warehouse.folder,
                id=study.study_id,
            )
        )
    try:
        yield
    finally:
        lock.release()


def _mark(*parts: object) -> str:
    return hashlib.sha256(repr(list(map(str, parts))).encode()).hexdigest()[:8]


def _require_folder(inbox: Path) -> None:
    if not inbox.is_dir():
        raise InputError(msg("--inbox {inbox}: there is no such folder. Create it.", inbox=inbox))


def _schedule(cron: str, timezone: str) -> Schedule:
    try:
        return Cron(cron, timezone=timezone)
    except ValueError:
        raise InputError(
            msg('--cron "{cron}" is not a schedule. Write it as "0 2 * * *".', cron=cron)
        ) from None
