"""Every rule and objective, alone and combined, against exhaustive search."""

import itertools
import os
import random

import pytest
from pytest import approx

from support.exhaustive import OBJECTIVES, RULES, Small
from vazante import InfeasibleError
from vazante.flows.scoring import score
from vazante.schemas.options import SolveOptions
from vazante.schemas.schedules import schedule_table, starts_of
from vazante.tasks.check.rules import check_schedule
from vazante.tasks.curves.fit import fit_curves
from vazante.tasks.heads.limits import heads_and_limits
from vazante.tasks.ingest.study import read_case
from vazante.tasks.schedule.bound.lagrangian import group_bound, unit_bound
from vazante.tasks.schedule.model.costs import build_costs
from vazante.tasks.schedule.model.rules import lower
from vazante.tasks.schedule.model.table import cost_table, grid_for
from vazante.tasks.schedule.solve import solve

COMBINED = int(os.environ.get("VAZANTE_RANDOM_CASES", 42))
ALONE = [([rule], OBJECTIVES[(3 * at + n) % 7]) for at, rule in enumerate(RULES) for n in range(2)]
ALONE += [([rule], objective) for rule in ("headroom", "cvar") for objective in OBJECTIVES]
MIXED = [
    (random.Random(n).sample(RULES, 2 + n % 7), OBJECTIVES[n // 3 % 7]) for n in range(COMBINED)
]
CASES = [
    pytest.param(seed, rules, *objective, id=f"{seed}-{'+'.join(rules)}-{'-'.join(objective)}")
    for seed, (rules, objective) in enumerate(ALONE + MIXED)
]


def close(value):
    return approx(value, rel=1e-6, abs=1e-4)


@pytest.mark.parametrize(("seed", "rules", "minimize", "penalty_rule"), CASES)
def test_small_case(tmp_path, seed, rules, minimize, penalty_rule):
    small = Small(seed, rules, minimize, penalty_rule)
    case, optimum = read_case(small.write(tmp_path)), small.optimum()
    curves = fit_curves(case, [])
    heads = heads_and_limits(case, curves, [])
    costs = build_costs(case, curves, heads)
    for starts in random.Random(seed).sample(list(small.schedules()), 5):
        schedule = schedule_table(case.tasks, {name: small.date(at) for name, at in starts.items()})
        assert small.keeps_rules(starts) == (
            not any(b.tasks for b in check_schedule(case, schedule))
        )
    assert score(case, schedule).objective == close(small.value(starts))
    if optimum is None:
        with pytest.raises(InfeasibleError):
            solve(
                case,
                costs,
                SolveOptions(
                    method=["auto", "milp"][seed % 2], solver=["highs", "gurobi"][seed // 2 % 2]
                ),
            )
        return
    # Where forced outages use up headroom, the solvers' model is a floor under the true cost.
    exact = not (minimize == "cost" and {"headroom", "outages"} <= set(rules))
    for method, solver in itertools.product(("auto", "milp"), ("highs", "gurobi")):
        solved = solve(case, costs, SolveOptions(method=method, solver=solver, gap=0))
        starts = {
            name: case.study.day_of(start) for name, start in starts_of(solved.schedule).items()
        }
        assert small.keeps_rules(starts)
        assert solved.bound <= optimum * (1 + 1e-6) + 1e-4  # the bound as proven, never clipped
        if exact:
            assert (small.value(starts), solved.objective) == close((optimum, optimum))
            assert solved.bound == approx(optimum, rel=1e-5, abs=1e-3)
    paper = solve(case, costs, SolveOptions(method="paper", solver=["highs", "gurobi"][seed % 2]))
    starts = {name: case.study.day_of(start) for name, start in starts_of(paper.schedule).items()}
    assert small.keeps_rules(starts)
    assert paper.bound - 1e-4 <= optimum <= small.value(starts) + 1e-4
    if costs.is_linear:
        assert max(lagrangian_bounds(case, costs, 2 * optimum + 1)) <= optimum * (1 + 1e-7) + 1e-4


def lagrangian_bounds(case, costs, aim):
    """Each bound that the Lagrangian climbs prove. They aim too high, so a false one shows."""
    problem, weights, bounds = lower(case), costs.flat_weights(), []

    def tell(bound):
        bounds.append(bound)
        return len(bounds) % 150 == 0

    group_bound(problem, costs.cells, weights, None, aim, tell)
    if grid := grid_for(problem):
        table = cost_table(costs.cells, weights, grid)
        dual = group_bound(problem, costs.cells, weights, (table, grid), aim, tell)
        if (grid.steps == 1).all():
            unit_bound(problem, table, grid, dual, aim, tell)
    return bounds
