"""A server started as Prefect's manual says, with a login, which a test can stop and start."""

import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from urllib.parse import urlsplit

import httpx

from support import wait_for
from support.prefect import Api, running

PREFECT = [sys.executable, "-P", "-m", "prefect"]


def configure_own_server(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as free:
        _, port = free.getsockname()
    api = Api(f"http://127.0.0.1:{port}/api", "planner:secret")
    monkeypatch.setenv("PREFECT_API_URL", api.url)
    monkeypatch.setenv("PREFECT_API_AUTH_STRING", api.password)
    monkeypatch.setenv("PREFECT_SERVER_API_AUTH_STRING", api.password)
    monkeypatch.setenv("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
    monkeypatch.setenv("DO_NOT_TRACK", "1")
    return api


@contextmanager
def own_server_running(api):
    def answers():
        try:
            return api.get("/health")
        except httpx.TransportError:
            return False

    port = str(urlsplit(api.url).port)
    start = [*PREFECT, "server", "start", "--host", "127.0.0.1", "--port", port, "--no-ui"]
    with running(subprocess.Popen(start, stdout=subprocess.DEVNULL), signal.SIGTERM):
        wait_for(answers)
        yield
