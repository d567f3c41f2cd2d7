"""The example's synthetic list of 300 tasks, on the 47 years, beside `--method milp`.

python benchmarks/work_list.py [SEEDS]
"""

import sys
import time

from cases import ENSEMBLE, ROOT, command, sets

from vazante.schemas.options import SolveOptions
from vazante.tasks.curves.fit import fit_curves
from vazante.tasks.heads.limits import heads_and_limits
from vazante.tasks.ingest.study import read_case
from vazante.tasks.schedule.objective import build_costs
from vazante.tasks.schedule.solve import solve
from vazante.tasks.schedule.warm_up import compile_kernels

STUDY = ROOT / "examples" / "work_list.toml"
FLOWS = ENSEMBLE.parent / "../../data/flows/vazoes_T_15400000.txt"
ON_THE_RECORD = {"inflows.file": str(FLOWS), "inflows.use": "years", "inflows.years": [1968, 2014]}


def seconds_to_first_schedule(seed: int) -> float:
    """From the reading of the study, with the kernels already loaded."""
    began, found_at = time.perf_counter(), []
    case = read_case(STUDY, ON_THE_RECORD)
    curves = fit_curves(case, [])
    costs = build_costs(case, curves, heads_and_limits(case, curves, []))
    options = SolveOptions(solver="highs", seed=seed)
    solve(case, costs, options, lambda *_: found_at.append(time.perf_counter()), prove=False)
    return found_at[0] - began


def main(seeds: int) -> None:
    compile_kernels()
    settings = sets(*(f"{key}={value}" for key, value in ON_THE_RECORD.items()))
    plan = ["plan", STUDY, *settings, "--solver", "highs", "--direct", "--json"]
    for seed in range(seeds):
        ran = command(*plan, "--gap", 0.02, "--seed", seed)
        first = seconds_to_first_schedule(seed)
        print(f"seed {seed}: first schedule in {first:.1f} s; {ran.brief()}", flush=True)
    print(f"milp: {command(*plan, '--gap', 0.02, '--method', 'milp').brief()}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 3)
