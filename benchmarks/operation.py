"""Ten years of nightly runs, and a sweep of 200 members on one and two workers.

python benchmarks/operation.py
"""

import json
import os
import tempfile
from pathlib import Path

from cases import ENSEMBLE, MEAN_YEAR, command

NIGHTS, MEMBERS = 3650, 200


def ten_years(folder: Path) -> None:
    """One real run, linked under 3,650 ids."""
    run = command("plan", ENSEMBLE, "--direct", "--json", warehouse=folder).json["run_id"]
    source = folder / "runs" / run
    questions = {
        "runs": ["runs"],
        "one run by SQL": ["sql", f"SELECT sum(spill_m3s) FROM operation WHERE run_id = '{run}'"],
        "all runs by SQL": ["sql", "SELECT run_id, cost_brl FROM runs"],
    }
    alone = {name: command(*each, warehouse=folder).seconds for name, each in questions.items()}
    manifest = json.loads((source / "manifest.json").read_text())
    for night in range(NIGHTS - 1):
        (copy := source.with_name(f"a{night:011x}")).mkdir()
        for name in manifest["files"]:
            os.link(source / name, copy / name)
        (copy / "manifest.json").write_text(json.dumps(manifest | {"run_id": copy.name}))
    for name, each in questions.items():
        print(
            f"{name}: {command(*each, warehouse=folder).seconds:.2f} s; "
            f"with one run {alone[name]:.2f} s",
            flush=True,
        )


def sweeps() -> None:
    vary = ["--vary", f"plant.bypass_m3s={','.join(map(str, range(MEMBERS)))}"]
    for workers in (1, 2):
        ran = command("sweep", MEAN_YEAR, *vary, "--workers", workers, "--json")
        other = 1 - ran.json["work_seconds"] / workers / ran.seconds
        driver = ran.json["driver_seconds"] / MEMBERS
        print(
            f"{workers} workers: {ran.seconds:.0f} s, {other:.0%} of it not planning; "
            f"driver {driver:.2f} s a member",
            flush=True,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        ten_years(Path(scratch))
    sweeps()
