"""A command's connection to Prefect: the server in `PREFECT_API_URL`, or else the shared one."""

import os
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from http import HTTPStatus
from urllib.parse import urlsplit
from urllib.request import getproxies

import httpx
from prefect import tags
from prefect.client.orchestration import get_client
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import (
    get_current_settings,
    temporary_settings,
)

from vazante.flows.server.commands import TAG_PREFIX, Commands
from vazante.flows.server.shared import SharedServer, idle_seconds
from vazante.schemas.errors import VazanteError
from vazante.schemas.messages import msg
from vazante.tasks.modes import counting_task_runs

_LOOPBACK = ("127.0.0.1", "localhost", "::1")
_HISTORY_SECONDS = 30


@dataclass(frozen=True)
class Connection:
    url: str
    tag: str  # of this command's flow runs


def shared_server() -> SharedServer:
    return SharedServer(get_current_settings().home)


def configured_url() -> str | None:
    """The user's own server. The shared one is not that, even where `PREFECT_API_URL` names it."""
    url = get_current_settings().api.url
    with suppress(OSError):
        if url == shared_server().url:
            return None
    return url


def pages_of(url: str) -> str:
    """The address for a browser, from that of the API."""
    return (configured_url() and get_current_settings().ui_url) or url.removesuffix("/api")


@contextmanager
def connected(idle: float | None = None) -> Iterator[Connection]:
    """Within this, flows report to a server. On leaving it, the server has their whole history.

    `idle` is how long the shared server stays afterwards; by default, as the user has set it.
    """
    url = configured_url()
    server = _configured(url) if url else _shared(idle_seconds() if idle is None else idle)
    with server as connection, tags(connection.tag), counting_task_runs() as task_runs:
        try:
            yield connection
        except httpx.HTTPError as error:
            raise VazanteError(
                msg(
                    "The Prefect server at {url} stopped answering ({reason}). `vazante runs` "
                    "shows whether the run was published; --direct runs without a server.",
                    url=connection.url,
                    reason=_first_line(error),
                )
            ) from error
        finally:
            _await_history(connection.tag, len(task_runs))


@contextmanager
def _shared(idle: float) -> Iterator[Connection]:
    server, url = shared_server(), None
    try:
        with _past_any_proxy("127.0.0.1"), ExitStack() as stack:
            try:
                server.make_folder()
                tag = stack.enter_context(server.commands.joined())
                url = stack.enter_context(server.in_use(idle))
            except OSError as error:
                raise VazanteError(
                    msg(
                        "{folder}: Prefect cannot write here ({reason}). Set PREFECT_HOME to "
                        "another folder, or run with --direct.",
                        folder=server.home,
                        reason=error.strerror or str(error),
                    )
                ) from None
            with temporary_settings({"api.url": url, "api.auth_string": server.password}):
                server.commands.crash_abandoned()
                yield Connection(url, tag)
    finally:
        if url and not idle:
            server.stop()


@contextmanager
def _configured(url: str) -> Iterator[Connection]:
    server = shared_server()
    with _past_any_proxy(urlsplit(url).hostname), ExitStack() as stack:
        _require_access(url)
        tag = TAG_PREFIX + f"{os.getpid()}-{time.time_ns()}"
        with suppress(OSError):  # with no home to write in, a killed run is left to Prefect
            server.make_folder()
            commands = Commands(server.folder, url)
            commands.crash_abandoned()
            tag = stack.enter_context(commands.joined())
        yield Connection(url, tag)


def _require_access(url: str) -> None:
    """Refuse in one line a server that is down, or that wants a password."""
    with get_client(sync_client=True) as client:
        fault = client.api_healthcheck()
        try:
            if not fault:
                client.read_flow_runs(limit=1)  # the health check needs no login
        except httpx.HTTPError as error:
            fault = error
    if not fault:
        return
    status = fault.response.status_code if isinstance(fault, httpx.HTTPStatusError) else None
    if status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
        raise VazanteError(
            msg(
                "The Prefect server at {url} refuses the login. Set PREFECT_API_AUTH_STRING (for "
                "Prefect Cloud, PREFECT_API_KEY), or run with --direct.",
                url=url,
            )
        )
    raise VazanteError(
        msg(
            "The Prefect server at {url} does not answer ({reason}). Start it, unset "
            "PREFECT_API_URL, or run with --direct.",
            url=url,
            reason=_first_line(fault),
        )
    )


def _first_line(error: Exception) -> str:
    line, _, _ = str(error).partition("\n")
    return line or type(error).__name__


@contextmanager
def _past_any_proxy(host: str | None) -> Iterator[None]:
    """A proxy cannot reach this machine's loopback, so keep it out of the way for the while."""
    if host not in _LOOPBACK:
        yield
        return
    exempt = ",".join(filter(None, [getproxies().get("no"), host]))
    before = {name: os.environ.get(name) for name in ("no_proxy", "NO_PROXY")}
    os.environ.update(dict.fromkeys(before, exempt))
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


def _await_history(tag: str, task_runs: int) -> None:
    """Task runs and logs reach the server in the background. Wait until it has recorded them."""
    # In a notebook this thread has an event loop, in which Prefect's drains would not block.
    with ThreadPoolExecutor(1) as elsewhere:
        for worker in (EventsWorker, APILogWorker):
            elsewhere.submit(worker.drain_all, _HISTORY_SECONDS, at_exit=False).result()
    ended = {
        "flow_runs": {"tags": {"all_": [tag]}},
        "task_runs": {"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED", "CANCELLED"]}}},
    }
    deadline = time.monotonic() + _HISTORY_SECONDS
    with suppress(httpx.HTTPError), get_client(sync_client=True) as client:
        while task_runs and time.monotonic() < deadline:
            if client.request("POST", "/task_runs/count", json=ended).json() >= task_runs:
                return
            time.sleep(0.05)
