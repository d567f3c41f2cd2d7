"""The worked example of docs/money.md, and the commands that score it."""

import csv
import io

import tomli_w

from support import cli, direct

WINDOW_HOURS = 1827 * 24  # February 2016 to January 2021

SCHEDULE = {"s.csv": "unit,start,end\nA,2021-01-01,2021-01-02\nB,2021-01-03,2021-01-04\n"}

FLOWS = [150, 90, 250, 100]


def evaluate(study, *more):
    return direct("evaluate", study, "--schedule", study.parent / "s.csv", *more)


def afa(tmp_path, *files, units=("A", "B"), mw=10.0):
    plant = {
        "physical_guarantee_mw": 10.0,
        "reference_scheduled_rate": 0.0,
        "reference_forced_rate": 0.0,
        "groups": [{"name": "g", "units": list(units), "rated_mw": mw}],
    }
    (tmp_path / "p.toml").write_text(tomli_w.dumps(plant))
    ran = cli("afa", *files, "--plant", "p.toml")
    return ran, {row["month"]: row for row in csv.DictReader(io.StringIO(ran.out))}
