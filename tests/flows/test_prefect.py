"""Against a real Prefect server and real Dask workers, all on loopback."""

import json
import os
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import vazante
from support import (
    REFERENCE,
    cli,
    day,
    direct,
    finish,
    flows_csv,
    needs_shared,
    spawn,
    tiny,
    wait_for,
)

FLOWS = [150] * 10 + [50] * 5 + [150] * 15


def history(query):
    with closing(
        sqlite3.connect(Path(os.environ["PREFECT_HOME"]) / "prefect.db", timeout=30)
    ) as database:
        return database.execute(query).fetchall()


@contextmanager
def running(process, stop=signal.SIGKILL):
    try:
        yield process
    finally:
        process.send_signal(stop)
        process.communicate(timeout=60)


WATCHER = """
import sys
def hook(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo"):
        host = arguments[1][0] if event == "socket.connect" else arguments[0]
        with open({log!r}, "a") as log:
            print(host, file=log)
sys.addaudithook(hook)
"""


def test_four_first_runs_at_once_report_to_no_one(tmp_path, monkeypatch):
    study = tiny(tmp_path, FLOWS)
    (tmp_path / "sitecustomize.py").write_text(WATCHER.format(log=str(tmp_path / "hosts")))
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    for name in ("CI", "DO_NOT_TRACK"):
        monkeypatch.delenv(name, raising=False)
    for ran in map(finish, [spawn("plan", study, "--json") for _ in range(4)]):
        assert ran.json["objective"] == 0
        assert not any(word in ran.err.lower() for word in ("traceback", "error", "warning"))
    assert history("SELECT state_type, count(*) FROM flow_run GROUP BY 1") == [("COMPLETED", 4)]
    assert history("SELECT state_type, count(*) FROM task_run GROUP BY 1") == [("COMPLETED", 4 * 7)]
    assert history("SELECT count(*) FROM artifact WHERE data LIKE '%Proven optimal%'") == [(4,)]
    assert cli("verify", "--json").json == {"runs": 4, "faults": []}
    wait_for(lambda: not (tmp_path / "prefect/vazante-server/url").exists())
    assert set((tmp_path / "hosts").read_text().split()) == {"127.0.0.1"}


@needs_shared
def test_ctrl_c_keeps_the_best_so_far(migrated):
    process = spawn(
        "plan",
        REFERENCE / "ensemble.toml",
        "--gap",
        0,
        "--time-limit",
        250,
        "--set",
        "objective.minimize=penalty",
        "--json",
    )
    while "best" not in (line := process.stderr.readline()):
        assert line
    process.send_signal(signal.SIGINT)
    result = finish(process).json
    assert (result["status"], result["stopped_by"], len(result["schedule"])) == (
        "feasible",
        "interrupt",
        50,
    )


def test_serve_fires_on_schedule_fails_visibly_and_resumes(tmp_path, migrated):
    study, inbox, log = (
        tiny(tmp_path, FLOWS, replan={"freeze_days": 1}),
        tmp_path / "inbox",
        tmp_path / "log",
    )
    inbox.mkdir()
    good = flows_csv([150] * 18 + [50] * 10, day(2))
    arguments = ["serve", study, "--inbox", inbox, "--as-of", day(2), "--cron", "* * * * * */15"]

    def kinds():
        return [(run["kind"], run["status"]) for run in vazante.runs()]

    def serving():
        return running(
            spawn(*arguments, env={"PREFECT_RUNNER_POLL_FREQUENCY": "1"}, stderr=log.open("w")),
            signal.SIGTERM,
        )

    with serving():
        wait_for(lambda: "Replanning at" in log.read_text())
        (inbox / "forecast-1.csv").write_text(good)
        wait_for(lambda: ("replan", "optimal") in kinds())
        wait_for(
            lambda: history(
                "SELECT 1 FROM flow_run WHERE auto_scheduled AND state_type = 'COMPLETED'"
            )
        )
        assert history("SELECT 1 FROM artifact WHERE data LIKE '%Changes as of%'")
        (inbox / "forecast-2.csv").write_text(good[:-4])
        wait_for(lambda: "half copied" in log.read_text())
        wait_for(
            lambda: history(
                "SELECT 1 FROM flow_run_state WHERE type = 'FAILED' AND message LIKE '%half "
                "copied%'"
            )
        )
        assert history("SELECT max(run_count) FROM task_run WHERE name LIKE 'replan from%'") == [
            (1,)
        ]
        assert history(
            "SELECT 1 FROM task_run WHERE name LIKE 'schedule%' AND state_type = 'COMPLETED'"
        )
    (inbox / "forecast-2.csv").write_text(good)
    with serving():
        wait_for(lambda: "Replanning at" in log.read_text())
        assert "Nothing is new" in log.read_text()
        configured = {
            "PREFECT_API_URL": (tmp_path / "prefect/vazante-server/url").read_text(),
            "PREFECT_HOME": str(tmp_path / "other"),
        }
        assert finish(spawn("evaluate", study, "--schedule", "latest", env=configured)).code == 0
        assert history("SELECT 1 FROM flow WHERE name = 'vazante-evaluate'")
    assert kinds().count(("replan", "optimal")) == 1 and ("replan", "failed") in kinds()


def test_a_passing_fault_is_retried(tmp_path, migrated):
    study, inbox = tiny(tmp_path, FLOWS), tmp_path / "inbox"
    inbox.mkdir()
    direct("plan", study)
    (inbox / "forecast.csv").write_text(flows_csv([50] * 9, day(2)))
    process = spawn("serve", study, "--inbox", inbox, "--as-of", day(2), "--once")

    def retrying():
        (inbox / "forecast.csv").touch()  # as a copy in progress does
        try:
            return history("SELECT 1 FROM task_run_state WHERE name = 'AwaitingRetry'")
        except sqlite3.OperationalError:
            return False

    wait_for(retrying)
    assert finish(process).code == 0
    assert vazante.runs()[-1]["kind"] == "replan"


def test_two_replans_at_once_do_not_fork(tmp_path):
    study = tiny(tmp_path, FLOWS)
    first = direct("plan", study)["run_id"]
    both = [
        finish(each).json
        for each in [
            spawn("replan", study, "--as-of", day(2), "--direct", "--json") for _ in range(2)
        ]
    ]
    both.sort(key=lambda run: run["parent_run_id"] != first)
    assert [run["parent_run_id"] for run in both] == [first, both[0]["run_id"]]


def test_sweep_on_local_cores_records_failures_and_resumes(tmp_path, migrated):
    study, grid = tiny(tmp_path, FLOWS), ["--vary", "rules.max_units_out=0,1,oops"]
    earlier = direct("sweep", study, "--vary", "rules.max_units_out=1")["members"]
    members = finish(
        spawn("sweep", study, *grid, "--vary", "rules.max_units_out=2", "--json")
    ).json["members"]
    assert [row["status"] for row in members] == ["failed", "optimal", "failed", "optimal"]
    assert "No schedule exists" in members[0]["error"] and members[1] == earlier[0]
    assert history("SELECT DISTINCT state_type FROM task_run") == [("COMPLETED",)]


def test_sweep_survives_a_killed_worker_with_no_shared_disk(tmp_path, migrated):
    """Scenario n has one best day for each unit, on which n m³/s spill."""
    flows = {f"s{n}": [200] * 5 + [100 + n] * 4 for n in range(24)}
    study, elsewhere = tiny(tmp_path, flows), tmp_path / "elsewhere"
    elsewhere.mkdir()
    dask = [sys.executable, "-P", "-m", "dask"]
    shared = ["--host", "127.0.0.1", "--no-dashboard", "--scheduler-file", "s.json"]
    quiet = {
        "cwd": elsewhere,
        "stderr": subprocess.DEVNULL,
        "env": os.environ | {"DO_NOT_TRACK": "1"},
    }
    worker = [*dask, "worker", *shared, "--nthreads", "1", "--no-nanny"]
    with (
        running(
            subprocess.Popen(
                [*dask, "scheduler", *shared, "--port", "0", "--dashboard-address", "127.0.0.1:0"],
                **quiet,
            )
        ),
        running(subprocess.Popen(worker, **quiet)) as doomed,
    ):
        address = json.loads(
            wait_for(lambda: (elsewhere / "s.json").exists() and (elsewhere / "s.json").read_text())
        )["address"]
        process = spawn("sweep", study.name, "--each-scenario", "--dask", address, "--json")
        while "[1/24]" not in (line := process.stderr.readline()):
            assert line
        doomed.kill()
        with running(subprocess.Popen(worker, **quiet)):
            members = finish(process).json["members"]
    assert [row["objective"] for row in members] == [4 * n for n in range(24)]
    assert not list(elsewhere.rglob("*.parquet")) and cli("verify").code == 0
