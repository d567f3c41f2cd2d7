"""`serve` and the nightly flow, against a real server."""

import signal
import subprocess
import sys

import pytest

import vazante
from support import day, direct, finish, flows_csv, spawn, tiny, wait_for
from support.prefect import FLOWS, Api, running, server_file

pytestmark = pytest.mark.slow


def test_serve_fires_on_schedule_fails_visibly_and_resumes(tmp_path, migrated):
    study = tiny(tmp_path, FLOWS, replan={"freeze_days": 1})
    inbox, log = tmp_path / "inbox", tmp_path / "log"
    inbox.mkdir()
    good = flows_csv([150] * 18 + [50] * 10, day(2))
    arguments = ["serve", study, "--inbox", inbox, "--as-of", day(2), "--cron", "* * * * * */15"]

    def kinds():
        return [(run["kind"], run["status"]) for run in vazante.runs()]

    def scheduled(state):
        runs = Api().flow_runs(flow_runs={"state": {"type": {"any_": [state]}}})
        return [run for run in runs if run["auto_scheduled"]]

    def serving():
        env = {"PREFECT_RUNNER_POLL_FREQUENCY": "1"}
        return running(spawn(*arguments, env=env, stderr=log.open("w")), signal.SIGTERM)

    with serving():
        wait_for(lambda: "Replanning at" in log.read_text())
        (inbox / "forecast-1.csv").write_text(good)
        (night,) = wait_for(lambda: [r for r in scheduled("COMPLETED") if "replan-" in r["name"]])
        assert "Changes as of" in Api().artifacts(night["id"])["vazante-summary"]
        assert "Changes as of" in log.read_text()
        (inbox / "forecast-2.csv").write_text(good[:-4])
        failed, *_ = wait_for(
            lambda: [run for run in scheduled("FAILED") if "half copied" in run["state"]["message"]]
        )
        assert "half copied" in log.read_text()
        assert [run["run_count"] for run in wait_for(lambda: Api().task_runs(failed["id"]))] == [1]
    (inbox / "forecast-2.csv").write_text(good)
    with serving():
        wait_for(lambda: "Replanning at" in log.read_text())
        assert "Nothing is new" in log.read_text()
    assert kinds().count(("replan", "optimal")) == 1 and ("replan", "failed") in kinds()


def test_a_file_still_being_copied_is_retried(tmp_path, warm):
    study, inbox = tiny(tmp_path, FLOWS), tmp_path / "inbox"
    inbox.mkdir()
    direct("plan", study)
    (inbox / "forecast.csv").write_text(flows_csv([50] * 9, day(2)))
    process = spawn("serve", study, "--inbox", inbox, "--as-of", day(2), "--once")

    def retrying():
        (inbox / "forecast.csv").touch()  # as a copy in progress does
        flow_runs = Api().flow_runs_on(study) if server_file("url").exists() else []
        task_runs = [each for run in flow_runs for each in Api().task_runs(run["id"])]
        return "AwaitingRetry" in [run["state_name"] for run in task_runs]

    wait_for(retrying)
    assert finish(process).code == 0
    assert [run["status"] for run in vazante.runs()] == ["optimal", "optimal"]


def test_two_replans_at_once_do_not_fork(tmp_path):
    study = tiny(tmp_path, FLOWS)
    first = direct("plan", study)["run_id"]
    processes = [spawn("replan", study, "--as-of", day(2), "--direct", "--json") for _ in range(2)]
    both = sorted((finish(p).json for p in processes), key=lambda r: r["parent_run_id"] != first)
    assert [run["parent_run_id"] for run in both] == [first, both[0]["run_id"]]


FULL_ONCE = """
import errno, sys
from vazante.flows.launch import import_prefect
import_prefect()
from vazante.cli import main
from vazante.warehouse import draft
seal = draft.seal
def full(*_):
    draft.seal = seal
    raise OSError(errno.ENOSPC, "No space left on device")
draft.seal = full
main()
"""


def test_a_full_disk_is_retried_at_night_but_not_while_a_person_waits(tmp_path, warm):
    study, inbox = tiny(tmp_path, FLOWS), tmp_path / "inbox"
    inbox.mkdir()
    (inbox / "forecast.csv").write_text(flows_csv([50] * 9, day(2)))
    direct("plan", study)
    for command, code, attempts in (
        (["replan", study], 1, 1),
        (["serve", study, "--inbox", inbox, "--once"], 0, 2),
    ):
        line = [sys.executable, "-P", "-c", FULL_ONCE, *command, "--as-of", str(day(2))]
        assert subprocess.run(line, capture_output=True).returncode == code
        task_runs = Api().task_runs(Api().flow_runs_on(study)[-1]["id"])
        counts = {run["name"]: run["run_count"] for run in task_runs}
        assert (counts["schedule"], counts["publish"]) == (1, attempts)
    assert [run["status"] for run in vazante.runs()] == ["optimal", "failed", "optimal"]
