"""What whole commands cost: under Prefect beside `--direct`, and both beside another version.

    python benchmarks/commands.py [OTHER]

OTHER is the `vazante` program of another install, such as the last release's. Each figure is the
median of several rounds, in which the commands take turns so that they meet the same machine.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

from cases import ENSEMBLE, MEAN_YEAR

ROUNDS, QUICK_ROUNDS = 7, 31
THIS = str(Path(sys.executable).with_name("vazante"))
PLANS = {
    "mean year, --direct": ["plan", MEAN_YEAR, "--direct"],
    "mean year, under Prefect": ["plan", MEAN_YEAR],
    "47 years, --direct": ["plan", ENSEMBLE, "--direct"],
    "47 years, under Prefect": ["plan", ENSEMBLE],
}
QUICK = {"--help": ["--help"], "runs": ["runs"], "sql": ["sql", "SELECT run_id FROM runs"]}


def seconds(program: str, arguments: list, folder: Path) -> float:
    """One command, in a folder that holds its warehouse and its Prefect home."""
    env = os.environ | {"PREFECT_HOME": str(folder / "prefect")}
    began = time.perf_counter()
    subprocess.run([program, *arguments], cwd=folder, env=env, check=True, capture_output=True)
    return time.perf_counter() - began


def compare(folders: dict[str, Path], commands: dict[str, list], rounds: int) -> None:
    times = defaultdict(list)
    for _ in range(rounds):
        for name, arguments in commands.items():
            for program, folder in folders.items():
                times[name, program].append(seconds(program, arguments, folder))
    for name in commands:
        medians = (f"{statistics.median(times[name, program]):.2f} s" for program in folders)
        print(f"{name}: {', other '.join(medians)}", flush=True)


def main(scratch: Path) -> None:
    folders = {program: scratch / str(at) for at, program in enumerate([THIS, *sys.argv[1:]])}
    for program, folder in folders.items():
        folder.mkdir()
        seconds(program, ["plan", MEAN_YEAR], folder)  # compiles, and makes Prefect's database
    stop = ["server", "stop"]
    seconds(THIS, stop, folders[THIS])
    print(
        f"mean year, starting the server: {seconds(THIS, ['plan', MEAN_YEAR], folders[THIS]):.2f} s"
    )
    try:
        compare(folders, PLANS, ROUNDS)
    finally:
        seconds(THIS, stop, folders[THIS])
    compare(folders, QUICK, QUICK_ROUNDS)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
