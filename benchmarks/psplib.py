"""Tight lists: PSPLIB's instances as studies, in their least length and in a day less.

python benchmarks/psplib.py command|cp-sat|milp [NAME...]

With `command`, each answer is a whole `vazante plan --direct`, and counts only within 60 s. The
other two compare the solvers alone, at 5 s for each verdict.
"""

import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from cases import ROOT, SHARED, command

from vazante.tasks.ingest.study import read_case
from vazante.tasks.schedule.diagnosis.feasibility import first_schedule
from vazante.tasks.schedule.milp.compact import run_model
from vazante.tasks.schedule.milp.rule_rows import StartModel
from vazante.tasks.schedule.model.rules import lower
from vazante.tasks.schedule.state import SolveState
from vazante.tasks.schedule.warm_up import compile_kernels

sys.path.insert(0, str(ROOT / "tests"))
from support.psplib import Instance, optima, read_instance, write_study

FOLDER = SHARED / "data" / "psplib"
LIMIT_SECONDS = 60


def questions(names: list[str]) -> Iterator[tuple[str, Instance, int, bool]]:
    """Each instance with a horizon's length, and whether a schedule fits in it."""
    for name, least in optima(FOLDER).items():
        if name in names or not names:
            instance = read_instance(FOLDER / name)
            if least is None:  # no schedule needs more than this
                lags = sum(lag for _, _, lag in instance.lags if lag > 0)
                yield name, instance, sum(instance.days.values()) + lags, False
            else:
                yield name, instance, least, True
                yield name, instance, least - 1, False


def by_command(study: Path, instance: Instance, length: int, fits: bool) -> tuple[str, float]:
    ran = command("plan", study, "--direct", "--json", "--solver", "highs")
    if ran.code not in (0, 3) or ran.seconds > LIMIT_SECONDS:
        return "unanswered", ran.seconds
    is_right = instance.keeps(ran.json["schedule"], length) if ran.code == 0 else not fits
    return "right" if is_right else "wrong", ran.seconds


def by_solver(study: Path, fits: bool, use_milp: bool, seconds: float) -> tuple[str, float]:
    """The verdict alone, from CP-SAT after the search, or else from the MILP."""
    problem, began = lower(read_case(study)), time.perf_counter()
    if use_milp and not problem.plainly_impossible():
        found = []
        model = StartModel(problem, problem.allowed)
        last = run_model(model, "highs", 0, SolveState(seconds), found.append)
        possible, has_schedule = last.kind != "infeasible", any(map(problem.is_feasible, found))
    else:
        possible, starts = first_schedule(problem, 0, SolveState(seconds))
        has_schedule = starts is not None
    verdict = (
        "unanswered" if possible and not has_schedule else "right" if possible == fits else "wrong"
    )
    return verdict, time.perf_counter() - began


def main(folder: Path, route: str, names: list[str]) -> None:
    compile_kernels()
    verdicts, times = Counter[str](), []
    for name, instance, length, fits in questions(names):
        study = write_study(instance, length, folder / f"{name}-{length}")
        if route == "command":
            verdict, seconds = by_command(study, instance, length, fits)
        else:
            verdict, seconds = by_solver(study, fits, route == "milp", seconds=5)
        verdicts[verdict] += 1
        times.append(seconds)
        print(f"{name} in {length} days: {verdict}, {seconds:.1f} s", flush=True)
    print(f"{route}: {dict(verdicts)}; median {median(times):.2f} s, most {max(times):.1f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), sys.argv[1], sys.argv[2:])
