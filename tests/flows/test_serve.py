"""`serve` through outages of a real server, and beside another `serve`."""

import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

import vazante
from support import cli, day, finish, flows_csv, spawn, tiny, wait_for
from support.own_server import configure_own_server, own_server_running
from support.prefect import Api, running, server_file
from support.unattended import DRY_EARLIER, RIVER, SECRET, planned, put, service

pytestmark = pytest.mark.slow

NEVER = "0 0 1 1 *"
# The command, with an hour made a few seconds.
IMPATIENT = """
from datetime import timedelta
from vazante.flows.launch import import_prefect
import_prefect()
from vazante.cli import main
from vazante.flows import serve
serve.NOTIFY_AFTER = timedelta(seconds=12)
main()
"""


@pytest.fixture(autouse=True)
def quick_polls(monkeypatch):
    monkeypatch.setenv("PREFECT_RUNNER_POLL_FREQUENCY", "1")


def serving(study, *more):
    return ["serve", study, "--inbox", "inbox", "--as-of", str(day(2)), "--cron", NEVER, *more]


def start_night(api, deployment):
    """A night on demand, as from Prefect's pages. Returns the path of its flow run."""
    run = api.call("POST", f"/deployments/{deployment['id']}/create_flow_run", {})
    return f"/flow_runs/{run['id']}"


def test_it_waits_for_its_server_says_so_once_and_makes_up_the_night(
    tmp_path, migrated, monkeypatch
):
    study, log, api = planned(tmp_path), tmp_path / "log", configure_own_server(monkeypatch)
    with ExitStack() as stack:
        told = stack.enter_context(service())
        monkeypatch.setenv("VAZANTE_NOTIFY", told.url)
        with own_server_running(api):
            line = [sys.executable, "-P", "-c", IMPATIENT, *serving(study)]
            process = subprocess.Popen(line, stdout=(out := log.open("w")), stderr=out)
            stack.enter_context(running(process))
            wait_for(lambda: "Replanning at" in log.read_text())
        put("forecast.csv", flows_csv(DRY_EARLIER[2:], day(2)))
        # By now it has failed some ten polls. Prefect's own loop ends at three.
        (away,) = wait_for(told.take)
        time.sleep(3)
        assert "the Prefect server is away" in away and not told.take()
        with own_server_running(api):
            wait_for(lambda: log.read_text().count("Replanning at") == 2)
            assert "dates moved" in told.take()[0]
            process.terminate()
            assert process.wait(90) == 0
            assert [each["paused"] for each in api.call("POST", "/deployments/filter")] == [True]
    said = log.read_text()
    assert said.count("is away") == said.count("is back") == 1 and "Traceback" not in said
    kept = b"".join(file.read_bytes() for file in Path("prefect").glob("prefect.db*"))
    assert b"Changes as of" in kept and SECRET.encode() not in kept and SECRET not in said


def children_of(process, doing):
    """The ids of a process's children whose command line holds these words."""
    tasks = Path(f"/proc/{process.pid}/task").glob("*/children")
    ids = [int(each) for task in tasks for each in task.read_text().split()]
    return [each for each in ids if doing in Path(f"/proc/{each}/cmdline").read_text()]


@pytest.mark.skipif(sys.platform != "linux", reason="it finds processes through /proc")
def test_two_studies_of_one_name_outlive_the_shared_server_and_each_other(tmp_path, migrated):
    study = planned(tmp_path)
    logs = [tmp_path / "one.log", tmp_path / "two.log"]

    def started(times):
        return all(log.read_text().count("Replanning at") == times for log in logs)

    with ExitStack() as stack:
        told = stack.enter_context(service())
        one = stack.enter_context(running(spawn(*serving(study), stderr=logs[0].open("w"))))
        wait_for(lambda: "Replanning at" in logs[0].read_text())
        twice = finish(spawn(*serving(study)))
        assert twice.code == 2 and "already being served" in twice.err
        other = serving(study, "--warehouse", "other")
        two = spawn(*other, stderr=logs[1].open("w"), env={"VAZANTE_NOTIFY": told.url})
        stack.enter_context(running(two))
        wait_for(lambda: started(1))
        (server,) = children_of(one, "vazante.flows.server.process")
        os.kill(server, signal.SIGKILL)
        wait_for(lambda: started(2) and server_file("url").exists())
        one.terminate()
        assert one.wait(90) == 0
        api = Api()
        deployments = api.call("POST", "/deployments/filter")
        (live,) = [each for each in deployments if not each["paused"]]
        assert len(deployments) == 2 and live["parameters"]["warehouse"].endswith("other")

        killed = start_night(api, live)
        (night,) = wait_for(lambda: children_of(two, "spawn_main"))
        os.kill(night, signal.SIGKILL)
        assert "process died" in wait_for(told.take)[0]
        assert api.get(killed)["state_type"] == "CRASHED"

        # The next night finds the study edited: the horizon is longer, and has more work.
        tiny(tmp_path, RIVER + [50] * 30, "task,unit,days\nrotor,A,4\nseal,B,20\n")
        put("forecast.csv", flows_csv(RIVER[2:], day(2)))
        good = start_night(api, live)
        wait_for(lambda: api.get(good)["state_type"] == "COMPLETED")
    shown = cli("status", study, "--warehouse", "other", "--json").json["in_force"]
    assert (shown["kind"], shown["end"]) == ("replan", str(day(149)))
    assert len(vazante.runs()) == 1


def test_the_first_plan_starts_nothing_in_the_past_but_what_is_reported(tmp_path, warm):
    study = tiny(tmp_path, RIVER, "task,unit,days\nrotor,A,4\nseal,B,3\n")
    (tmp_path / "inbox").mkdir()
    put("forecast.csv", flows_csv(RIVER[70:], day(70)))
    put("progress.csv", f"task,started,finished\nseal,{day(5)},{day(7)}\n")
    put(f"progress_{day(72)}.csv", f"task,started\nrotor,{day(72)}\n")  # last, and not yet due
    ran = finish(spawn("serve", study, "--inbox", "inbox", "--once", "--as-of", day(70)))
    assert ran.code == 0 and ran.err.count("The horizon runs out") == 1
    starts = vazante.sql("SELECT task, min(start) FROM schedule GROUP BY task ORDER BY task")
    (_, rotor), (_, seal) = starts.rows()
    assert rotor >= day(70) and seal == day(5)
