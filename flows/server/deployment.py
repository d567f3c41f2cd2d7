"""A flow on a schedule, for as long as its server answers.

Prefect's own `serve` gives up after three failed polls, and cannot follow a server to another port.
So the polling is done here, and Prefect's runner is started only for a run that is due.
"""

import asyncio
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from typing import Any, cast
from uuid import UUID

import httpx
from prefect import Flow
from prefect.client.orchestration import get_client
from prefect.exceptions import ObjectNotFound
from prefect.runner import Runner
from prefect.schedules import Schedule
from prefect.settings import get_current_settings
from prefect.types.entrypoint import EntrypointType
from pydantic_core import to_jsonable_python

from vazante.flows.server.commands import ServerLostError
from vazante.schemas.messages import msg


def poll_seconds() -> float:
    return get_current_settings().runner.poll_frequency


@contextmanager
def sigterm_as_ctrl_c() -> Iterator[None]:
    """Within this, a service manager's signal to stop does what Ctrl-C does."""
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


class Deployment:
    """A flow that is registered with the server under a name, with a schedule and parameters."""

    def __init__(
        self, flow: Flow[..., Any], name: str, schedule: Schedule, parameters: Any, tag: str
    ) -> None:
        self._runner = Runner(name=name, limit=1, pause_on_shutdown=False)
        registered = self._runner.add_flow(
            flow,
            name=name,
            schedule=schedule,
            parameters=to_jsonable_python(parameters),
            tags=[tag],
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        self.id = cast(UUID, registered)  # an awaitable only inside an event loop

    def run_next(self) -> bool:
        """Wait for the next run, and run it in a process of its own. Whether that process died."""
        while (due := self._due()) is None:
            time.sleep(poll_seconds())
        self._run_once()
        with get_client(sync_client=True) as client, suppress(ObjectNotFound):
            state = client.read_flow_run(due).state
            if state and state.is_scheduled():  # the server did not let it start
                time.sleep(poll_seconds())
            return bool(state and state.is_crashed())
        return False

    def pause(self) -> None:
        """Keep runs from piling up while no one serves them."""
        with suppress(httpx.HTTPError, ObjectNotFound), get_client(sync_client=True) as client:
            client.pause_deployment(self.id)

    def _due(self) -> UUID | None:
        with get_client(sync_client=True) as client:
            try:
                client.read_deployment(self.id)
            except ObjectNotFound:  # it would have no runs, for ever and in silence
                raise ServerLostError(msg("The Prefect server has lost the deployment.")) from None
            runs = client.get_scheduled_flow_runs_for_deployments([self.id], datetime.now(UTC))
        never = datetime.max.replace(tzinfo=UTC)
        first = min(runs, key=lambda run: run.next_scheduled_start_time or never, default=None)
        return first.id if first else None

    def _run_once(self) -> None:
        try:
            with sigterm_as_ctrl_c():  # puts back the handler, which the runner replaces
                asyncio.run(self._runner.start(run_once=True))
        except Exception as error:  # the runner wraps its client's errors in several ways
            if not self._runner.stopping:
                lost = msg("Prefect could not start a run ({reason}).", reason=repr(error))
                raise ServerLostError(lost) from error
        if self._runner.stopping:
            raise KeyboardInterrupt
