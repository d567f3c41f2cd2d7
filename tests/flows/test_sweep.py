"""Sweeps, directly and on real Dask workers on loopback."""

import json
import os
import subprocess
import sys

import pytest

import vazante
from support import cli, direct, finish, spawn, tiny, wait_for
from support.prefect import FLOWS, Api, read_until, running

DASK = [sys.executable, "-P", "-m", "dask"]
ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--scheduler-file", "s.json"]


def dask(folder, *arguments):
    env = os.environ | {"DO_NOT_TRACK": "1"}
    command = [*DASK, *arguments, *ON_LOOPBACK]
    return running(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL, env=env))


@pytest.fixture
def scheduler(tmp_path):
    """A scheduler's address, and a folder that is not the sweep's."""
    folder = tmp_path / "elsewhere"
    folder.mkdir()
    with dask(folder, "scheduler", "--port", "0", "--dashboard-address", "127.0.0.1:0"):
        file = folder / "s.json"
        yield json.loads(wait_for(lambda: file.exists() and file.read_text()))["address"], folder


def test_failures_are_recorded_and_a_second_sweep_resumes(tmp_path):
    study = tiny(tmp_path, FLOWS)
    earlier = direct("sweep", study, "--vary", "rules.max_units_out=1")["members"]
    ran = cli("sweep", study, "--vary", "rules.max_units_out=0,1,oops", "--direct", "--json")
    members = ran.json["members"]
    assert [row["status"] for row in members] == ["failed", "optimal", "failed"]
    assert "No schedule exists" in members[0]["error"] and members[1] == earlier[0]
    assert "(already done)" in ran.err and "best" not in ran.err


@pytest.mark.slow
def test_each_member_is_a_task_run_and_the_runs_name_each_other(tmp_path, warm):
    study = tiny(tmp_path, FLOWS)
    ran = finish(spawn("sweep", study, "--vary", "rules.max_units_out=0,1,2", "--json"))
    members = ran.json["members"]
    assert [row["status"] for row in members] == ["failed", "optimal", "optimal"]
    flow_run_id = vazante.sql("SELECT DISTINCT flow_run_id FROM runs").item()
    ingest, *planned = Api().task_runs(flow_run_id)
    assert {run["name"] for run in planned} == {row["label"] for row in members}
    assert all(run["task_inputs"]["order"][0]["id"] == ingest["id"] for run in planned)
    listed = json.loads(Api().artifacts(flow_run_id)["vazante-sweep"])
    assert [row["run_id"] for row in listed] == [row["run_id"] for row in members]


@pytest.mark.slow
def test_a_scheduler_with_no_workers_is_waited_for_and_then_given_up(tmp_path, warm, scheduler):
    address, _ = scheduler
    options = ["--vary", "rules.max_units_out=1", "--dask", address, "--wait", 2]
    ran = finish(spawn("sweep", tiny(tmp_path, FLOWS), *options))
    assert ran.code == 1 and "Waiting up to 2 s" in ran.err and "Traceback" not in ran.err
    assert f"dask worker {address}" in ran.err


@pytest.mark.slow
def test_it_survives_a_killed_worker_with_no_shared_disk(tmp_path, warm, scheduler):
    """Scenario n has one best day for each unit, on which n m³/s spill."""
    address, elsewhere = scheduler
    study = tiny(tmp_path, {f"s{n}": [200] * 5 + [100 + n] * 4 for n in range(12)})
    worker = ["worker", "--nthreads", "1", "--no-nanny"]
    with dask(elsewhere, *worker) as doomed:
        process = spawn("sweep", study.name, "--each-scenario", "--dask", address, "--json")
        read_until(process, "[1/12]")
        doomed.kill()
        with dask(elsewhere, *worker):
            members = finish(process).json["members"]
    assert [row["objective"] for row in members] == [4 * n for n in range(12)]
    assert not list(elsewhere.rglob("*.parquet")) and cli("verify").code == 0
