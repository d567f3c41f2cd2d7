"""The benchmarks' studies, built from the reference case, and a way to time a command."""

import csv
import json
import os
import subprocess
import sys
import tempfile
import time
import tomllib
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import tomli_w

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
REFERENCE = SHARED / "studies" / "santo-antonio"
MEAN_YEAR, ENSEMBLE = REFERENCE / "mean-year.toml", REFERENCE / "ensemble.toml"
LONG_RECORD = SHARED / "data" / "flows" / "madeira_porto_velho_daily_1967_2026.csv"


@dataclass(frozen=True)
class Timed:
    seconds: float
    cpu_seconds: float
    peak_gb: float
    output: str
    code: int

    @property
    def json(self) -> Any:
        return json.loads(self.output)

    def brief(self) -> str:
        whole = f"whole command {self.seconds:.1f} s, {self.peak_gb:.2f} GB"
        if self.code:
            return f"no schedule; {whole}"
        run = self.json
        solve = f"{run['solve_seconds']:.1f} s ({run['stopped_by']})"
        return f"{run['objective']:,.1f}, gap {run['gap']:.2%}, {solve}; {whole}"


def command(
    *arguments: object, warehouse: Path | None = None, python: str = sys.executable
) -> Timed:
    """A whole `vazante` command, in a fresh warehouse unless one is given."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as output:
        line = [python, "-P", "-m", "vazante.cli", *map(str, arguments)]
        line += ["--warehouse", str(warehouse or folder)]
        began = time.perf_counter()
        process = subprocess.Popen(line, stdout=output, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - began, os.waitstatus_to_exitcode(status)
        output.seek(0)
        cpu_seconds = usage.ru_utime + usage.ru_stime
        return Timed(
            seconds, cpu_seconds, usage.ru_maxrss / 2**20, output.read(), process.returncode
        )


def sets(*assignments: str) -> list[str]:
    return [part for each in assignments for part in ("--set", each)]


def synthetic(count: int) -> list[str]:
    return sets("inflows.use=synthetic", f"inflows.count={count}")


def table_1() -> list[tuple[str, int]]:
    with (REFERENCE / "tasks.csv").open() as file:
        return [(row["unit"], int(row["days"])) for row in csv.DictReader(file)]


def _ensemble(folder: Path, tasks: list[str]) -> dict[str, Any]:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "tasks.csv").write_text("\n".join(tasks) + "\n")
    study = tomllib.loads(ENSEMBLE.read_text("utf-8"))
    study["plant"] = str(REFERENCE / "plant.toml")
    study["inflows"]["file"] = str(REFERENCE / study["inflows"]["file"])
    return study


def _written(folder: Path, study: dict[str, Any]) -> Path:
    (folder / "study.toml").write_text(tomli_w.dumps(study), "utf-8")
    return folder / "study.toml"


def split_tasks(folder: Path) -> Path:
    """Synthetic rules: each unit's days as four jobs in order, with crews and powerhouse limits."""
    jobs = (
        ("open", 0.15, "riggers"),
        ("turbine", 0.4, "mechanics"),
        ("generator", 0.3, "electricians"),
        ("close", 0.15, "riggers"),
    )
    rows = ["task,unit,days,crew,after"]
    for unit, days in table_1():
        lengths = [round(days * share) for _, share, _ in jobs]
        lengths[1] += days - sum(lengths)
        before = ""
        for (name, _, crew), length in zip(jobs, lengths, strict=True):
            if length:
                rows.append(f"{unit} {name},{unit},{length},{crew},{before}")
                before = f"{unit} {name}"
    study, units = _ensemble(folder, rows), [unit for unit, _ in table_1()]
    study["rules"] = {
        "max_starts_per_day": 4,
        "crews": [
            {"name": name, "size": size}
            for name, size in (("riggers", 10), ("mechanics", 14), ("electricians", 11))
        ],
        "limits": [
            {"name": f"powerhouse {n + 1}", "units": units[n::4], "max_out": 8} for n in range(4)
        ]
        + [
            {"name": "year end", "max_out": 4, "from": date(2021, 12, 24), "to": date(2021, 12, 31)}
        ],
    }
    return _written(folder, study)


def tenfold_units(folder: Path) -> Path:
    """Synthetic: ten units in place of each, a tenth of its size."""
    study = _ensemble(
        folder,
        ["unit,days", *(f"{unit}-{n},{days}" for unit, days in table_1() for n in range(10))],
    )
    plant = tomllib.loads((REFERENCE / "plant.toml").read_text("utf-8"))
    for group in plant["groups"]:
        group["units"] = [f"{unit}-{n}" for unit in group["units"] for n in range(10)]
        group["rated_mw"] /= 10
        group["rated_flow_m3s"] /= 10
        group["loss_coefficient"] *= 100
    (folder / "plant.toml").write_text(tomli_w.dumps(plant), "utf-8")
    study["plant"], study["rules"]["max_starts_per_day"] = "plant.toml", 20
    return _written(folder, study)
