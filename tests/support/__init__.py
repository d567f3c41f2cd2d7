"""What the tests share: the real data, tiny studies, and the command line."""

import contextlib
import io
import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from unittest import mock

import pytest
import tomli_w

from vazante.cli import main

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared"
DATA = SHARED / "data"
REFERENCE = SHARED / "studies" / "santo-antonio"
needs_shared = pytest.mark.skipif(not DATA.is_dir(), reason="the real data in ../shared is absent")
COMMAND = [sys.executable, "-P", "-m", "vazante.cli"]
START = date(2021, 1, 1)


def day(number):
    return START + timedelta(number)


def group(name, units, flow=100.0, mw=10.0, **more):
    """At the tiny plant's head of 10 m, a unit takes exactly `flow` and gives `mw`."""
    return {
        "name": name,
        "units": units,
        "rated_mw": mw,
        "rated_flow_m3s": flow,
        "rated_head_m": 10.0,
    } | more


def flows_csv(series, start=START, weights=None):
    series = series if isinstance(series, dict) else {"base": series}
    rows = [
        f"{name},{start + timedelta(at)},{flow},{(weights or {}).get(name, 1)}\n"
        for name, flows in series.items()
        for at, flow in enumerate(flows)
    ]
    return "scenario,date,inflow_m3s,weight\n" + "".join(rows)


def tiny(
    folder, flows, tasks="unit,days\nA,2\nB,2\n", plant=None, files=None, weights=None, **study
):
    """Units A and B, each 100 m³/s and 10 MW, on the given daily flows. Returns the study file."""
    folder.mkdir(parents=True, exist_ok=True)
    start = study.get("start", START)
    days = len(next(iter(flows.values())) if isinstance(flows, dict) else flows)
    plant = {
        "name": "Tiny",
        "physical_guarantee_mw": 10.0,
        "reference_scheduled_rate": 0.0,
        "reference_forced_rate": 0.0,
        "forebay": {"level_m": 20.0},
        "tailrace": {"coefficients": [10.0]},
        "groups": [group("g", ["A", "B"])],
    } | (plant or {})
    study = {
        "name": "Tiny",
        "start": start,
        "end": start + timedelta(days - 1),
        "plant": "plant.toml",
        "tasks": "tasks.csv",
        "inflows": {"file": "flows.csv"},
        "market": {"pld_brl_mwh": 110.0, "teo_brl_mwh": 10.0},
    } | study
    study["regulation"] = {"penalty_rule": "spill"} | study.get("regulation", {})
    texts = {
        "study.toml": tomli_w.dumps(study),
        "plant.toml": tomli_w.dumps(plant),
        "tasks.csv": tasks,
        "flows.csv": flows_csv(flows, start, weights),
    }
    for name, text in (texts | (files or {})).items():
        (folder / name).write_text(text, "utf-8")
    return folder / "study.toml"


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


def cli(*arguments):
    """The command line, in this process and the current folder."""
    out, err = io.StringIO(), io.StringIO()
    with (
        mock.patch.object(sys, "argv", ["vazante", *map(str, arguments)]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        pytest.raises(SystemExit) as ended,
    ):
        main()
    return Ran(ended.value.code or 0, out.getvalue(), err.getvalue())


def direct(*arguments):
    return cli(*arguments, "--direct", "--json").json


def starts(result):
    return {
        row["task"]: (date.fromisoformat(row["start"]) - START).days for row in result["schedule"]
    }


def spawn(*arguments, env=None, **more):
    """The command line, in a process of its own."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | more
    return subprocess.Popen(
        [*COMMAND, *map(str, arguments)], env=os.environ | (env or {}), text=True, **pipes
    )


def finish(process):
    out, err = process.communicate(timeout=280)
    return Ran(process.returncode, out, err)


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return found
