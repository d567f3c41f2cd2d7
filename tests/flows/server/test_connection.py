"""Reaching a server from an ordinary machine: a proxy, a login, a read-only home, a notebook."""

import socket
import subprocess
import sys
from pathlib import Path

import pytest

import vazante
from support import finish, spawn, tiny
from support.prefect import FLOWS, Api

pytestmark = pytest.mark.slow

NOTEBOOK = """
import asyncio, sys, vazante
async def cell():
    print(vazante.plan(sys.argv[1]).run_id)
asyncio.run(cell())
"""
OWN_FLOW = """
import sys, prefect, vazante
from vazante.flows.evaluate import evaluate
@prefect.flow
def mine():
    vazante.plan(sys.argv[1], direct=True)
    evaluate(sys.argv[1], "latest")
    print(prefect.runtime.flow_run.id)
mine()
"""


@pytest.fixture
def closed_port():
    """A loopback address of the test's own, at which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}"


@pytest.fixture
def api(warm):
    assert finish(spawn("server", "open", env={"BROWSER": "true"})).code == 0
    return Api()


def python(script, *arguments):
    command = [sys.executable, "-P", "-c", script, *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True)


def one_line(ran, *words):
    return ran.code == 1 and ran.err.count("\n") == 1 and all(word in ran.err for word in words)


def test_a_proxy_is_passed_by(tmp_path, migrated, closed_port, monkeypatch):
    for name in ("NO_PROXY", "no_proxy"):
        monkeypatch.delenv(name, raising=False)
    for name in ("HTTP_PROXY", "http_proxy", "ALL_PROXY"):
        monkeypatch.setenv(name, closed_port)
    result = finish(spawn("plan", tiny(tmp_path, FLOWS), "--json")).json
    assert len(Api().task_runs(result["flow_run_id"])) == 12


def test_settings_that_stop_any_client_are_passed_by_or_named(tmp_path, api, closed_port):
    study = tiny(tmp_path, FLOWS)
    socks = closed_port.replace("http", "socks5")
    for env in ({"all_proxy": socks}, {"http_proxy": closed_port, "no_proxy": "<local>;[::1]"}):
        ran = finish(spawn("plan", study, env=env))
        assert ran.code == 0, ran.err
    for how in ([], ["--direct"]):
        ran = finish(spawn("plan", study, *how, env={"SSL_CERT_FILE": str(tmp_path / "gone.pem")}))
        assert ran.code == 0 and "Traceback" not in ran.err, ran.err
    ran = finish(
        spawn("plan", study, env={"PREFECT_API_SSL_CERT_FILE": str(tmp_path / "gone.pem")})
    )
    assert one_line(ran, "SSL_CERT_FILE", "--direct"), ran.err


def test_a_configured_server_that_wants_a_login_or_is_down(tmp_path, api, closed_port):
    study, home = tiny(tmp_path, FLOWS), {"PREFECT_HOME": str(tmp_path / "elsewhere")}
    ran = finish(spawn("plan", study, env=home | {"PREFECT_API_URL": api.url}))
    assert one_line(ran, "PREFECT_API_AUTH_STRING", "--direct"), ran.err
    ran = finish(spawn("plan", study, env=home | {"PREFECT_API_URL": f"{closed_port}/api"}))
    assert one_line(ran, "does not answer", "--direct"), ran.err


def test_a_home_that_cannot_be_written(tmp_path):
    Path("file").write_text("")
    study, home = tiny(tmp_path, FLOWS), {"PREFECT_HOME": str(tmp_path / "file" / "prefect")}
    ran = finish(spawn("plan", study, env=home))
    assert one_line(ran, "PREFECT_HOME", "--direct"), ran.err
    ran = finish(spawn("plan", study, "--direct", env=home))
    assert ran.code == 0 and "refect" not in ran.err.replace(str(tmp_path), "")


def test_inside_an_event_loop_nothing_is_said_and_history_is_whole(tmp_path, api):
    ran = python(NOTEBOOK, tiny(tmp_path, FLOWS))
    assert ran.stderr == ""
    task_runs = api.task_runs(vazante.sql("SELECT flow_run_id FROM runs").item())
    assert [run["state_type"] for run in task_runs] == ["COMPLETED"] * 12


def test_inside_a_users_own_flow_ours_are_subflows_unless_direct(tmp_path, api, monkeypatch):
    monkeypatch.setenv("PREFECT_API_URL", api.url)
    monkeypatch.setenv("PREFECT_API_AUTH_STRING", api.password)
    theirs = python(OWN_FLOW, tiny(tmp_path, FLOWS)).stdout.strip()
    assert [run["name"].rpartition("-")[0] for run in api.task_runs(theirs)] == ["vazante-evaluate"]
    ids = vazante.sql("SELECT flow_run_id FROM runs ORDER BY created_at")["flow_run_id"]
    assert ids[0] is None and api.get(f"/flow_runs/{ids[1]}")["parent_task_run_id"]
