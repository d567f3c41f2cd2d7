"""The server that commands share: its password, its life, and killed commands."""

import json
import os
import stat
import subprocess
import sys

import httpx
import pytest

import vazante
from support import cli, finish, spawn, tiny, wait_for
from support.prefect import FLOWS, Api, read_until, running, server_file
from vazante.flows.server import shared

WATCHER = """
import sys
def hook(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo"):
        host = arguments[1][0] if event == "socket.connect" else arguments[0]
        with open({log!r}, "a") as log:
            print(host, file=log)
sys.addaudithook(hook)
"""
# A plan whose solve waits for a line of input, so that there is time to interfere.
HELD = """
import sys, vazante
from vazante.flows.launch import import_prefect
import_prefect()
from vazante.tasks.schedule import task
solve = task.solve
def held(*arguments):
    print("solving", file=sys.stderr, flush=True)
    sys.stdin.readline()
    return solve(*arguments)
task.solve = held
print(vazante.plan(sys.argv[1], method="milp").run_id)
"""


def held_plan(study, **env):
    command = [sys.executable, "-P", "-c", HELD, study]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen(command, **pipes, text=True, env=os.environ | env)


def status():
    return finish(spawn("server", "status", "--json")).json


@pytest.mark.slow
def test_four_first_runs_at_once_share_one_server_and_report_to_no_one(tmp_path, monkeypatch):
    study = tiny(tmp_path, FLOWS)
    (tmp_path / "sitecustomize.py").write_text(WATCHER.format(log=str(tmp_path / "hosts")))
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    for name in ("CI", "DO_NOT_TRACK"):
        monkeypatch.delenv(name, raising=False)
    commands = list(map(finish, [spawn("plan", study, "--json") for _ in range(4)]))
    assert sum("Starting a Prefect server" in ran.err for ran in commands) == 1
    for ran in commands:
        assert not any(word in ran.err.lower() for word in ("traceback", "error", "warning"))
        states = [run["state_type"] for run in Api().task_runs(ran.json["flow_run_id"])]
        assert states == ["COMPLETED"] * 12
    assert cli("verify", "--json").json == {"runs": 4, "faults": []}
    assert set((tmp_path / "hosts").read_text().split()) == {"127.0.0.1"}


@pytest.mark.slow
def test_it_stays_warm_behind_a_password_until_it_is_stopped(tmp_path, migrated):
    study = tiny(tmp_path, FLOWS)
    assert not status()["running"]
    first, second = (finish(spawn("plan", study)) for _ in range(2))
    assert "Starting" in first.err and "Starting" not in second.err and second.code == 0
    state, api = status(), Api()
    assert state["url"] == api.url and 500 < state["seconds_left"] <= 600

    assert httpx.post(f"{api.url}/flow_runs/filter", trust_env=False).status_code == 401
    assert stat.S_IMODE(server_file("password").stat().st_mode) == 0o600
    opened = finish(spawn("server", "open", env={"BROWSER": "touch opened %s"}))
    assert api.url.removesuffix("/api") in opened.out and (tmp_path / "opened").exists()
    assert api.password not in opened.out + first.err + json.dumps(state)
    page = httpx.get(api.url.removesuffix("api"), trust_env=False, follow_redirects=True)
    assert "Prefect" in page.text

    with running(held_plan(study)) as busy:
        read_until(busy, "solving")
        refused = finish(spawn("server", "stop"))
        assert refused.code == 1 and "Commands are using" in refused.err
    assert finish(spawn("server", "stop")).code == 0
    with pytest.raises(httpx.ConnectError):
        api.get("/health")


@pytest.mark.slow
def test_it_ends_when_idle_and_keeps_its_history(tmp_path, migrated):
    study = tiny(tmp_path, FLOWS)
    result = finish(spawn("plan", study, "--json", env={"VAZANTE_SERVER_IDLE_S": "0"})).json
    assert not server_file("url").exists()
    assert finish(spawn("plan", study, env={"VAZANTE_SERVER_IDLE_S": "20"})).code == 0
    assert len(Api().task_runs(result["flow_run_id"])) == 12
    wait_for(lambda: not server_file("url").exists())


@pytest.mark.slow
def test_a_killed_commands_flow_run_ends_as_crashed(tmp_path, warm):
    study = tiny(tmp_path, FLOWS)
    with running(held_plan(study)) as doomed:
        read_until(doomed, "solving")
        (flow_run,) = Api().flow_runs_on(study)
        wait_for(
            lambda: "RUNNING" in [r["state_type"] for r in Api().task_runs(flow_run["id"])[3:]]
        )
        assert Api().get(f"/flow_runs/{flow_run['id']}")["state_type"] == "RUNNING"
    wait_for(lambda: Api().get(f"/flow_runs/{flow_run['id']}")["state_type"] == "CRASHED")
    assert Api().task_runs(flow_run["id"])[-1]["state_type"] == "CRASHED"
    (tag,) = flow_run["tags"]
    wait_for(lambda: not list(server_file("").glob(f"*{tag.rpartition('-')[2]}*")))


@pytest.mark.slow
def test_on_a_configured_server_the_next_command_ends_a_killed_run(tmp_path, warm):
    study = tiny(tmp_path, FLOWS)
    direct_to = finish(spawn("plan", study)) and Api()
    env = {
        "PREFECT_HOME": str(tmp_path / "elsewhere"),
        "PREFECT_API_URL": direct_to.url,
        "PREFECT_API_AUTH_STRING": direct_to.password,
    }
    with running(held_plan(study, **env)) as doomed:
        read_until(doomed, "solving")
    assert direct_to.flow_runs_on(study)[-1]["state_type"] == "RUNNING"
    assert finish(spawn("plan", study, env=env)).code == 0
    states = [run["state_type"] for run in direct_to.flow_runs_on(study)]
    assert states == ["COMPLETED", "CRASHED", "COMPLETED"]


@pytest.mark.slow
def test_a_run_cancelled_in_prefect_publishes_no_plan(tmp_path, warm):
    study = tiny(tmp_path, FLOWS)
    process = held_plan(study)
    read_until(process, "solving")
    (flow_run,) = Api().flow_runs_on(study)
    Api().call("POST", f"/flow_runs/{flow_run['id']}/set_state", {"state": {"type": "CANCELLING"}})
    _, said = process.communicate("go\n", timeout=120)
    assert "cancelled in Prefect" in said and [run["status"] for run in vazante.runs()] == [
        "failed"
    ]
    assert Api().get(f"/flow_runs/{flow_run['id']}")["state_type"] == "FAILED"


@pytest.mark.slow
def test_a_command_that_loses_its_server_still_returns_its_plan(tmp_path, migrated):
    study = tiny(tmp_path, FLOWS)
    process = held_plan(study, PREFECT_CLIENT_MAX_RETRIES="1")
    read_until(process, "solving")
    server_file("url").unlink()
    wait_for(lambda: not shared.is_held(server_file("alive.lock")))
    run_id, said = process.communicate("go\n", timeout=120)
    assert process.returncode == 0 and "stopped answering" in said and "Traceback" not in said
    assert [run["run_id"] for run in vazante.runs()] == [run_id.strip()]
    assert finish(spawn("plan", study)).code == 0
    assert [run["state_type"] for run in Api().flow_runs_on(study)] == ["CRASHED", "COMPLETED"]


@pytest.mark.parametrize("seconds", ["soon", "-1", "nan"])
def test_a_bad_idle_time_is_refused_by_name(monkeypatch, seconds):
    monkeypatch.setenv("VAZANTE_SERVER_IDLE_S", seconds)
    with pytest.raises(shared.InputError, match="VAZANTE_SERVER_IDLE_S"):
        shared.idle_seconds()


def test_on_windows_it_gets_a_process_group_of_its_own(tmp_path, monkeypatch):
    """Windows ignores `start_new_session`, and would pass a command's Ctrl-C on to the server."""
    asked = {}

    def popen(command, **options):
        asked.update(options)
        raise InterruptedError

    server = shared.SharedServer(tmp_path)
    server.make_folder()
    with monkeypatch.context() as windows, pytest.raises(InterruptedError):
        windows.setattr(sys, "platform", "win32")
        windows.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200, raising=False)
        windows.setattr(subprocess, "Popen", popen)
        server._spawn()
    assert asked["creationflags"] & 0x200
