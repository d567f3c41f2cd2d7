"""A real Prefect server on loopback, read through its API as any client would."""

import os
import signal
import time
from contextlib import contextmanager
from pathlib import Path

import httpx

FLOWS = [150] * 10 + [50] * 5 + [150] * 15  # both of the tiny study's tasks fit in the dry days


def server_file(name):
    return Path(os.environ["PREFECT_HOME"]) / "vazante-server" / name


class Api:
    """By default, the shared server of the test's Prefect home."""

    def __init__(self, url=None, password=None):
        self.url = url or server_file("url").read_text()
        self.password = password or server_file("password").read_text()

    def call(self, method, path, body=None):
        login = tuple(self.password.split(":"))
        for _ in range(10):  # 503 is how Prefect asks for a retry while its database is busy
            answer = httpx.request(
                method, self.url + path, json=body, auth=login, timeout=60, trust_env=False
            )
            if answer.status_code != 503:
                break
            time.sleep(0.5)
        return answer.raise_for_status().json()

    def get(self, path):
        return self.call("GET", path)

    def flow_runs(self, **filters):
        return self.call("POST", "/flow_runs/filter", {"sort": "START_TIME_ASC", **filters})

    def flow_runs_on(self, study):
        return [run for run in self.flow_runs() if run["parameters"].get("study") == str(study)]

    def task_runs(self, flow_run_id):
        own = {"flow_runs": {"id": {"any_": [flow_run_id]}}}
        return sorted(self.call("POST", "/task_runs/filter", own), key=lambda r: r["created"])

    def logs(self, flow_run_id):
        return self.call("POST", "/logs/filter", {"logs": {"flow_run_id": {"any_": [flow_run_id]}}})

    def artifacts(self, flow_run_id):
        own = {"artifacts": {"flow_run_id": {"any_": [flow_run_id]}}}
        return {each["key"]: each["data"] for each in self.call("POST", "/artifacts/filter", own)}


@contextmanager
def running(process, stop=signal.SIGKILL):
    try:
        yield process
    finally:
        process.send_signal(stop)
        process.communicate(timeout=90)


def read_until(process, text):
    """Read a command's standard error up to a line that holds the text."""
    while text not in (line := process.stderr.readline()):
        assert line, f"it ended without saying {text}"
