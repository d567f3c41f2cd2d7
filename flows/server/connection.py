"""A command's connection to Prefect: the server in `PREFECT_API_URL`, or else the shared one."""

import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from http import HTTPStatus
from urllib.parse import urlsplit

import httpx
from prefect import tags
from prefect.client.orchestration import get_client
from prefect.settings import (
    get_current_settings,
    temporary_settings,
)

from vazante.flows.server.commands import TAG_PREFIX, Commands, ServerLostError
from vazante.flows.server.history import await_history, drop_unsent
from vazante.flows.server.proxy import past_any_proxy
from vazante.flows.server.shared import SharedServer, idle_seconds
from vazante.schemas.errors import VazanteError
from vazante.schemas.messages import msg
from vazante.tasks.modes import counting_task_runs

_SHARED_RETRIES = 3  # about 15 s; unlike a company's server, the shared one does not come back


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
            task_runs.clear()  # so that their history is not waited for
            drop_unsent()
            raise ServerLostError(
                msg(
                    "The Prefect server at {url} stopped answering ({reason}), so its history of "
                    "this command is incomplete.",
                    url=connection.url,
                    reason=_first_line(error),
                )
            ) from error
        finally:
            await_history(connection.tag, len(task_runs))


@contextmanager
def _shared(idle: float) -> Iterator[Connection]:
    server, url = shared_server(), None
    try:
        with past_any_proxy("127.0.0.1"), ExitStack() as stack:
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
            with temporary_settings(
                {"api.url": url, "api.auth_string": server.password},
                set_defaults={"client.max_retries": _SHARED_RETRIES},
            ):
                _require_client()
                server.commands.crash_abandoned()
                yield Connection(url, tag)
    finally:
        if url and not idle:
            server.stop()


@contextmanager
def _configured(url: str) -> Iterator[Connection]:
    server = shared_server()
    with past_any_proxy(urlsplit(url).hostname), ExitStack() as stack:
        _require_client()
        _require_access(url)
        tag = TAG_PREFIX + f"{os.getpid()}-{time.time_ns()}"
        with suppress(OSError):  # with no home to write in, a killed run is left to Prefect
            server.make_folder()
            commands = Commands(server.folder, url)
            commands.crash_abandoned()
            tag = stack.enter_context(commands.joined())
        yield Connection(url, tag)


def _require_client() -> None:
    """Refuse in one line the settings under which no request can be made, to any server."""
    try:
        get_client(sync_client=True)
    except (OSError, ImportError, ValueError, httpx.InvalidURL) as error:
        raise VazanteError(
            msg(
                "Prefect cannot connect with this machine's settings ({reason}). Check "
                "SSL_CERT_FILE, HTTPS_PROXY, ALL_PROXY and NO_PROXY, or run with --direct.",
                reason=_first_line(error),
            )
        ) from None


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
