"""The shared server's own process: Prefect's server, and a watch that ends it when it is idle."""

import os
import socket
import sys
import threading
import time
import traceback
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout

from vazante.flows.server.shared import SharedServer

_POLL_SECONDS = 0.25
_GRACE_SECONDS = 10
_DEFAULTS = {
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": "0.2",  # commands wait for history
    "PREFECT_SERVER_DATABASE_TIMEOUT": "60",
    "PREFECT_API_BLOCKS_REGISTER_ON_START": "false",  # no flow uses blocks, and they take seconds
}


def serve(shared: SharedServer) -> None:
    listener = socket.create_server(("127.0.0.1", 0))
    host, port = listener.getsockname()
    url = f"http://{host}:{port}/api"
    _configure(shared, url)
    import uvicorn
    from prefect.server.api.server import create_app

    config = uvicorn.Config(create_app(final=True), log_level="error", timeout_graceful_shutdown=2)
    server = uvicorn.Server(config)

    def attend() -> None:
        try:
            while not server.started:
                time.sleep(0.02)
            shared.announce(url)
            _wait_until_unneeded(shared)
        finally:
            server.should_exit = True
            time.sleep(_GRACE_SECONDS)
            os._exit(0)

    threading.Thread(target=attend, daemon=True).start()
    server.run([listener])


def _configure(shared: SharedServer, url: str) -> None:
    """Prefect reads its settings from the environment as it is imported."""
    os.environ.pop("SSL_CERT_FILE", None)  # it speaks plain HTTP, and a stale path would stop it
    os.environ.update(_DEFAULTS | dict(os.environ))
    os.environ.setdefault("PREFECT_SERVER_UI_STATIC_DIRECTORY", str(shared.folder / "pages"))
    os.environ.update(
        PREFECT_HOME=str(shared.home),
        PREFECT_SERVER_API_AUTH_STRING=shared.password,
        PREFECT_SERVER_UI_API_URL=url,
        # This process is its own client too, when it ends the runs of killed commands.
        PREFECT_API_URL=url,
        PREFECT_API_AUTH_STRING=shared.password,
    )


def _wait_until_unneeded(shared: SharedServer) -> None:
    """Return once it is told to stop, its folder is gone, or it has been idle long enough."""
    while shared.url_file.exists():
        try:
            shared.commands.crash_abandoned()
        except Exception:  # the next round tries again; the server itself is sound
            traceback.print_exc()
        with suppress(Timeout), shared.deciding.acquire(timeout=0):
            if shared.commands.running():
                shared.idle_file.touch()  # a command that is killed cannot
            elif not shared.seconds_left:
                shared.url_file.unlink()
        time.sleep(_POLL_SECONDS)


if __name__ == "__main__":
    _, home = sys.argv
    shared = SharedServer(Path(home))
    with FileLock(shared.alive_lock, timeout=5):  # any longer, and another server holds it
        serve(shared)
        os._exit(0)  # Prefect's threads would keep the lock for seconds more
