"""The mean year beside the paper's model and PyPSA's, then other years and start limits.

python benchmarks/mean_year.py    # needs the `benchmark` extra
"""

import logging
import time
import warnings

import numpy as np
import pandas as pd
import pypsa
from cases import MEAN_YEAR, command

from vazante.schemas.options import SolveOptions
from vazante.tasks.curves.fit import fit_curves
from vazante.tasks.heads.limits import by_group, heads_and_limits
from vazante.tasks.ingest.study import read_case
from vazante.tasks.schedule.objective import build_costs
from vazante.tasks.schedule.solve import Solved, solve

GAP, BASELINE_SECONDS = 0.001, 150


def with_pypsa() -> str:
    """Water is the commodity, and spill the only generator with a cost. It has no start limit."""
    case = read_case(MEAN_YEAR)
    limits = by_group(case, heads_and_limits(case, fit_curves(case, []), []), "flow_limit_m3s")[0]
    flows = {u: limits[:, at] for at, group in enumerate(case.plant.groups) for u in group.units}
    network = pypsa.Network()
    network.set_snapshots(pd.to_datetime(case.study.dates))
    network.snapshot_weightings["generators"] = 24.0
    network.add("Bus", "river")
    network.add(
        "Load", "inflow", bus="river", p_set=np.minimum(case.inflow_m3s[0], sum(flows.values()))
    )
    network.add("Generator", "spill", bus="river", p_nom=1e5, marginal_cost=1.0)
    for task in case.tasks:
        work = {
            "maintainable": True,
            "maintenance_duration": 24.0 * task.days,
            "maintenance_events": 1,
        }
        network.add(
            "Generator", task.unit, bus="river", p_nom=1e3, p_max_pu=flows[task.unit] / 1e3, **work
        )
    began = time.perf_counter()
    options = {"time_limit": BASELINE_SECONDS, "mip_rel_gap": GAP, "output_flag": False}
    _, ended = network.optimize(solver_name="highs", solver_options=options, progress=False)
    return f"{time.perf_counter() - began:.0f} s, {ended}, {network.objective:,.1f}"


def variant(overrides: dict[str, object]) -> Solved:
    case = read_case(MEAN_YEAR, overrides)
    curves = fit_curves(case, [])
    costs = build_costs(case, curves, heads_and_limits(case, curves, []))
    return solve(case, costs, SolveOptions(gap=GAP, time_limit=5, solver="highs"))


def main() -> None:
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    variant({})  # compiles the kernels
    for method, limit in (("auto", 60), ("milp", BASELINE_SECONDS), ("paper", BASELINE_SECONDS)):
        settings = ["--method", method, "--solver", "highs", "--gap", GAP, "--time-limit", limit]
        ran = command("plan", MEAN_YEAR, *settings, "--direct", "--json")
        print(f"{method}: {ran.brief()}", flush=True)
    print(f"PyPSA: {with_pypsa()}", flush=True)
    families = {
        "start limits": {n: {"rules.max_starts_per_day": n} for n in (1, 3, 5, 50)},
        "means of ten years": {y: {"inflows.years": [y, y + 9]} for y in range(1968, 2006, 4)},
        "single years": {y: {"inflows.years": [y, y]} for y in range(1968, 2015)},
    }
    for family, members in families.items():
        solved = {name: variant(overrides) for name, overrides in members.items()}
        times = [each.seconds for each in solved.values() if each.stopped_by == "gap"]
        rest = {
            name: f"{1 - s.bound / s.objective:.1%}"
            for name, s in solved.items()
            if s.stopped_by != "gap"
        }
        print(
            f"{family}: {len(times)} of {len(solved)} proven, median {np.median(times):.1f} s, "
            f"slowest {max(times):.1f} s; gaps of the rest {rest}",
            flush=True,
        )


if __name__ == "__main__":
    main()
