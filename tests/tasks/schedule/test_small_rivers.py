"""Storage, cascades and fleets, against exhaustive search under an independent simulator."""

import os
import random

import numpy as np
import pytest
from pytest import approx

from support import day
from support.small_rivers import SmallRiver
from vazante.flows.scoring import score
from vazante.schemas.options import SolveOptions
from vazante.schemas.schedules import schedule_table
from vazante.tasks.curves.fit import fit_curves
from vazante.tasks.heads.limits import heads_and_limits
from vazante.tasks.ingest.study import read_case
from vazante.tasks.schedule.alternatives import alternatives
from vazante.tasks.schedule.objective import build_costs
from vazante.tasks.schedule.river.bound import river_bound
from vazante.tasks.schedule.solve import solve

OBJECTIVES = ("spill", "penalty", "energy", "revenue", "penalty")
CASES = int(os.environ.get("VAZANTE_RANDOM_CASES", 15))


@pytest.mark.parametrize("seed", range(CASES))
def test_the_optimum_is_found_and_no_bound_passes_it(tmp_path, seed):
    small = SmallRiver(seed, OBJECTIVES[seed % 5], cvar_weight=0.5 * (seed % 7 == 6))
    values = {starts: small.objective(starts) for starts in small.schedules()}
    best = min(values.values())
    rounding = 1e-6 * (1 + max(map(abs, values.values())))
    case = read_case(small.write(tmp_path))
    curves = fit_curves(case, [])
    costs = build_costs(case, curves, heads_and_limits(case, curves, []))

    solved = solve(case, costs, SolveOptions(solver="highs", gap=0, seed=seed))
    problem = solved.problem
    assert values[tuple(solved.starts)] == approx(best, abs=rounding)
    assert solved.bound <= best + rounding

    by_milp = solve(case, costs, SolveOptions(method="milp", solver="highs", gap=0))
    assert by_milp.bound <= best + rounding
    assert by_milp.objective == approx(values[tuple(by_milp.starts)], abs=rounding)
    if by_milp.objective > best + rounding:
        assert "solves a relaxation" in by_milp.notes[-1].text
    if not case.is_routed:
        assert by_milp.bound == approx(best, abs=rounding)

    # The solve may stop before its bound has climbed, so climb it to the end.
    bounds = [costs.least]
    if costs.is_linear:
        scale = max(map(abs, values.values())) or 1
        river_bound(problem, costs, costs.flat_weights(), best, scale, bounds.append)
    assert max(bounds) <= best + rounding

    for starts, value in values.items():
        assert costs.of_schedule(problem, np.array(starts)) == approx(value, abs=rounding)
    starts = random.Random(seed).choice(list(values))
    dates = dict(zip(problem.names, map(day, starts), strict=True))
    scored = score(case, schedule_table(case.tasks, dates))
    assert scored.objective == approx(values[starts], abs=rounding)
    options = alternatives(problem, costs, np.array(starts), 0)
    for start in np.flatnonzero(options.open).tolist():
        assert options.value(start) == approx(values[start, *starts[1:]], abs=rounding)
