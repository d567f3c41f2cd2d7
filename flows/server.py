"""A Prefect server for the length of a command: the configured one, or else one on loopback.

Commands on one machine share the local server, so that first runs never race on its migrations.
Each holds a lock while it needs the server, which ends when no lock is held.
"""

import os
import secrets
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from vazante.schemas.errors import VazanteError

_DEFAULTS = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
}
_SERVER_DEFAULTS = {
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": "0.2",
    "PREFECT_SERVER_DATABASE_TIMEOUT": "60",
    "PREFECT_API_BLOCKS_REGISTER_ON_START": "false",
}
_START_SECONDS = 300


def quiet_defaults() -> None:
    """Before Prefect is imported. What the user has set stands."""
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)


@contextmanager
def prefect_server(say: Callable[[str], None], ui: bool = False) -> Iterator[str]:
    quiet_defaults()
    from prefect.client.orchestration import get_client
    from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

    settings = get_current_settings()
    if url := settings.api.url:
        with get_client(sync_client=True) as client:
            if fault := client.api_healthcheck():
                raise VazanteError(
                    f"The Prefect server at {url} does not answer ({fault}). Start it, unset "
                    "PREFECT_API_URL, or run with --direct."
                )
        yield url
        return
    folder = settings.home / "vazante-server"
    folder.mkdir(parents=True, exist_ok=True)
    user = folder / f"user-{secrets.token_hex(6)}.lock"
    with FileLock(user):
        with FileLock(folder / "start.lock"):
            url = _local_url(folder, say, ui)
        with temporary_settings({PREFECT_API_URL: url}):
            yield url
    user.unlink(missing_ok=True)


def _is_held(path: Path) -> bool:
    try:
        with FileLock(path, timeout=0):
            return False
    except Timeout:
        return True


def _local_url(folder: Path, say: Callable[[str], None], ui: bool) -> str:
    address, log, server = folder / "url", folder / "server.log", None
    deadline = time.monotonic() + _START_SECONDS
    while time.monotonic() < deadline:
        if server is None and not _is_held(folder / "alive.lock"):
            say("Starting a Prefect server on loopback; --direct runs without one.")
            address.unlink(missing_ok=True)
            with log.open("wb") as output:
                server = subprocess.Popen(
                    [sys.executable, "-P", "-m", __name__, str(folder)],
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    stderr=output,
                    env=_SERVER_DEFAULTS
                    | {"PREFECT_SERVER_UI_ENABLED": str(ui)}
                    | dict(os.environ),
                    start_new_session=True,
                )
            threading.Thread(target=server.wait, daemon=True).start()
        if address.exists():
            return address.read_text()
        if server and server.returncode is not None:
            break
        time.sleep(0.05)
    raise VazanteError(f"The Prefect server did not start; see {log}. --direct runs without one.")


def _serve(folder: Path) -> None:
    listener = socket.create_server(("127.0.0.1", 0))
    url = f"http://127.0.0.1:{listener.getsockname()[1]}/api"
    os.environ.setdefault("PREFECT_SERVER_UI_API_URL", url)
    import uvicorn
    from prefect.server.api.server import create_app

    config = uvicorn.Config(create_app(final=True), log_level="error", timeout_graceful_shutdown=2)
    server = uvicorn.Server(config)

    def attend() -> None:
        while not server.started:
            time.sleep(0.02)
        (folder / "url.new").write_text(url)
        (folder / "url.new").replace(folder / "url")
        while folder.exists():
            time.sleep(0.5)
            with FileLock(folder / "start.lock"):
                if not any(map(_is_held, folder.glob("user-*.lock"))):
                    (folder / "url").unlink(missing_ok=True)
                    break
        server.should_exit = True
        time.sleep(20)
        os._exit(0)

    threading.Thread(target=attend, daemon=True).start()
    server.run([listener])


if __name__ == "__main__":
    with FileLock(Path(sys.argv[1]) / "alive.lock"):
        _serve(Path(sys.argv[1]))
