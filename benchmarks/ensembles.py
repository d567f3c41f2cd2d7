"""Ensembles, real rules and ten times the size, each beside `--method milp`.

python benchmarks/ensembles.py
"""

import tempfile
from pathlib import Path

from cases import ENSEMBLE, MEAN_YEAR, command, sets, split_tasks, synthetic, tenfold_units


def main(folder: Path) -> None:
    penalty = [ENSEMBLE, *sets("objective.minimize=penalty")]
    cases = {
        "47 years, spill": ([ENSEMBLE], 10),
        "47 years, penalty": (penalty, 10),
        "1,000 scenarios": ([ENSEMBLE, *synthetic(1000)], 10),
        "split tasks": ([split_tasks(folder / "split"), "--gap", 0.02], 60),
        "500 units": ([tenfold_units(folder / "tenfold")], 20),
    }
    command("plan", MEAN_YEAR, "--direct")  # compiles the kernels
    for name, (arguments, limit) in cases.items():
        for method in ("auto", "milp"):
            settings = ["--method", method, "--solver", "highs", "--time-limit", limit]
            ran = command("plan", *arguments, *settings, "--direct", "--json")
            print(f"{name}, {method}, limit {limit} s: {ran.brief()}", flush=True)
    for name, arguments in (
        ("47 years, penalty", penalty),
        ("10,000 scenarios", [ENSEMBLE, *synthetic(10_000)]),
    ):
        ran = command("plan", *arguments, "--direct", "--json")
        print(
            f"{name}, auto, limit 60 s: {ran.brief()}",
            flush=True,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
