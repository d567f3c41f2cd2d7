"""Studies that the release could run, in this install and in others: their costs and CPU times.

python benchmarks/released.py OTHER_PYTHON...
"""

import sys
import tempfile
from pathlib import Path
from statistics import median

from cases import ENSEMBLE, MEAN_YEAR, command, split_tasks, tenfold_units

SEEDS = 5


def main(folder: Path, pythons: list[str]) -> None:
    cases = {
        "mean year": [MEAN_YEAR, "--gap", 0.001],
        "47 years": [ENSEMBLE],
        "split tasks": [split_tasks(folder / "split"), "--gap", 0.02],
        "500 units": [tenfold_units(folder / "tenfold")],
    }
    for python in pythons:
        command("plan", MEAN_YEAR, "--direct", python=python)  # compiles the kernels
    for name, arguments in cases.items():
        plan = ["plan", *arguments, "--solver", "highs", "--direct", "--json"]
        rounds = [
            {python: command(*plan, "--seed", seed, python=python) for python in pythons}
            for seed in range(SEEDS)
        ]
        for python in pythons:
            runs = [each[python] for each in rounds]
            objective = median(ran.json["objective"] for ran in runs)
            solve = median(ran.json["solve_seconds"] for ran in runs)
            whole = median(ran.cpu_seconds for ran in runs)
            print(
                f"{name}, {python}: {objective:,.1f}; solve {solve:.2f} s, CPU {whole:.2f} s",
                flush=True,
            )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), [sys.executable, *sys.argv[1:]])
