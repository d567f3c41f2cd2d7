"""Every rule and objective, alone and combined, against exhaustive search."""

import itertools
import os
import random
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from support import tiny
from support.exhaustive import EXCUSES, OBJECTIVES, RULES, Small
from support.exhaustive_lists import LIST_RULES, SmallList
from vazante import InfeasibleError
from vazante.flows.scoring import score
from vazante.schemas.options import SolveOptions
from vazante.schemas.schedules import schedule_table, starts_of
from vazante.tasks.check.rules import check_schedule
from vazante.tasks.curves.fit import fit_curves
from vazante.tasks.heads.limits import heads_and_limits
from vazante.tasks.ingest.study import read_case
from vazante.tasks.schedule.alternatives import alternatives
from vazante.tasks.schedule.bound.lagrangian import group_bound, unit_bound
from vazante.tasks.schedule.diagnosis.cp_sat import any_schedule
from vazante.tasks.schedule.model.rules import lower
from vazante.tasks.schedule.model.table import cost_table, grid_for
from vazante.tasks.schedule.objective import build_costs
from vazante.tasks.schedule.search.neighbourhood import Search
from vazante.tasks.schedule.solve import solve
from vazante.tasks.schedule.state import SolveState

COMBINED = int(os.environ.get("VAZANTE_RANDOM_CASES", 42))
ALONE = [([rule], OBJECTIVES[(3 * at + n) % 7]) for at, rule in enumerate(RULES) for n in range(2)]
ALONE += [([rule], objective) for rule in ("headroom", "cvar") for objective in OBJECTIVES]
MIXED = [
    (random.Random(n).sample(RULES, 2 + n % 7), OBJECTIVES[n // 3 % 7]) for n in range(COMBINED)
]
_BESIDE_EXCUSES = ("during", "derate", "outages", "joint", "repeats", "headroom", "cvar", "curves")
EXCUSED = [
    (
        [*EXCUSES[: 1 + n // 6 % 2], *random.Random(n).sample(_BESIDE_EXCUSES, n % 5)],
        OBJECTIVES[1 + n % 6],
    )
    for n in range(COMBINED // 4)
]
LISTS = [([rule], OBJECTIVES[at % 7]) for at, rule in enumerate(2 * LIST_RULES)]
LISTS += [
    (
        [
            *random.Random(n).sample(LIST_RULES, 2 + n % 4),
            *random.Random(n).sample([*RULES, "allowances", "during", "outages"], n % 3),
        ],
        OBJECTIVES[n // 2 % 7],
    )
    for n in range(COMBINED)
]
FULL = [
    (
        ["calendar", "full", *random.Random(n).sample([*LIST_RULES, "crews"], n % 3)],
        OBJECTIVES[n % 7],
    )
    for n in range(COMBINED // 5)
]
CASES = [
    pytest.param(seed, rules, *objective, id=f"{seed}-{'+'.join(rules)}-{'-'.join(objective)}")
    for seed, (rules, objective) in enumerate(ALONE + MIXED + EXCUSED + LISTS + FULL)
]


def close(value):
    return approx(value, rel=1e-6, abs=1e-4)


@pytest.mark.parametrize(("seed", "rules", "minimize", "penalty_rule"), CASES)
def test_small_case(tmp_path, seed, rules, minimize, penalty_rule):
    is_list = not set(rules).isdisjoint(LIST_RULES)
    small = (SmallList if is_list else Small)(seed, rules, minimize, penalty_rule)
    case, optimum = read_case(small.write(tmp_path)), small.optimum()
    curves = fit_curves(case, [])
    heads = heads_and_limits(case, curves, [])
    costs = build_costs(case, curves, heads)
    for starts in random.Random(seed).sample(list(small.schedules()), 5):
        schedule = schedule_table(case.tasks, {name: small.date(at) for name, at in starts.items()})
        assert small.keeps_rules(starts) == (
            not any(b.tasks for b in check_schedule(case, schedule))
        )
    if (
        small.balances or is_list
    ):  # where work of two kinds overlaps against the rules, `small` has no value
        starts = next(filter(small.keeps_rules, reversed(list(small.schedules()))), None)
        schedule = starts and schedule_table(
            case.tasks, {n: small.date(at) for n, at in starts.items()}
        )
    if starts:
        assert score(case, schedule).objective == close(small.value(starts))
    if (problem := lower(case)).allowed.any(1).all():
        by_cp_sat = any_schedule(problem, seed, SolveState(60))
        assert by_cp_sat.is_infeasible == (optimum is None)
        assert optimum is None or problem.is_feasible(by_cp_sat.starts)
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
    exact &= not (is_list and small.hides_hours)  # likewise where a guest outlasts its host's hours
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
    if minimize == "spill" or {"optional", "preferred"}.isdisjoint(rules):
        options = SolveOptions(method="paper", solver=["highs", "gurobi"][seed % 2])
        paper = solve(case, costs, options)
        starts = {n: case.study.day_of(start) for n, start in starts_of(paper.schedule).items()}
        assert small.keeps_rules(starts)
        assert paper.bound - 1e-4 <= optimum <= small.value(starts) + 1e-4
    if costs.is_linear:
        for bounded in [problem, problem.without_excused_hours()][: 1 + problem.has_twins]:
            bounds = lagrangian_bounds(bounded, costs, 2 * optimum + 1)
            assert max(bounds) <= optimum * (1 + 1e-7) + 1e-4


def lagrangian_bounds(problem, costs, aim):
    """Each bound that the Lagrangian climbs prove. They aim too high, so a false one shows."""
    weights, bounds = costs.flat_weights(), []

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


@pytest.mark.parametrize("seed", range(COMBINED // 10))
def test_excused_work_is_priced_exactly_whichever_tasks_are_pinned(tmp_path, seed):
    """A replan pins some tasks, and `explain` all but one: even a guest whose host is free."""
    rules = [*EXCUSES[: 1 + seed % 2], "during", "derate", "joint", "outages"][: 4 + seed % 3]
    small = Small(seed, rules, *OBJECTIVES[1 + seed % 6])
    case, draw = read_case(small.write(tmp_path)), random.Random(seed)
    curves = fit_curves(case, [])
    heads = heads_and_limits(case, curves, [])
    feasible = list(filter(small.keeps_rules, small.schedules()))
    for free in case.tasks if feasible else ():
        starts = draw.choice(feasible)
        pins = {name: small.date(at) for name, at in starts.items() if name != free.task}
        held = replace(
            case, tasks=tuple(replace(t, pinned_start=pins.get(t.task)) for t in case.tasks)
        )
        problem, costs = lower(held), build_costs(held, curves, heads)
        values = {
            other[free.task]: small.value(other)
            for other in feasible
            if other | {free.task: starts[free.task]} == starts
        }
        options = alternatives(problem, costs, np.array([starts[free.task]]), 0)
        assert {start: options.value(start) for start in values} == close(values)
        # With one task free, the search's first greedy choice is the best, if it prices rightly.
        search = Search(problem, costs.cells, costs.flat_weights(), grid_for(problem))
        (chosen,) = search.run(None, 0, 0, np.random.default_rng(seed), stop=lambda: False)
        assert values[chosen] == close(min(values.values()))


def test_the_search_alone_finds_where_only_a_tasks_last_day_counts(tmp_path):
    """Two of its three days are excused, and day 6 is the only dry one that can be its third."""
    study = tiny(
        tmp_path,
        [50, 50, 150, 150, 150, 150, 50, 150],
        "unit,days,kind\nA,3,GMT\n",
        objective={"minimize": "penalty"},
        regulation={"allowances": {"GMT": {"limit_hours": 48}}},
    )
    case = read_case(study)
    curves, problem = fit_curves(case, []), lower(case)
    costs = build_costs(case, curves, heads_and_limits(case, curves, []))
    for grid in (grid_for(problem), None):
        search = Search(problem, costs.cells, costs.flat_weights(), grid)
        assert search.run(None, 0, 0, np.random.default_rng(0), stop=lambda: False).tolist() == [4]


@pytest.mark.parametrize("seed", range(COMBINED // 3))
def test_the_primitives_admit_and_price_just_the_schedules_that_a_list_allows(tmp_path, seed):
    """Every schedule, and not only the best; and again with one task pinned, as in a replan."""
    draw = random.Random(seed)
    rules = [*draw.sample(LIST_RULES, 3), *draw.sample(["during", "outages", "limits", "crews"], 2)]
    small = SmallList(seed, rules, *OBJECTIVES[seed % 4])
    case = read_case(small.write(tmp_path))
    curves = fit_curves(case, [])
    heads = heads_and_limits(case, curves, [])
    schedules = [(starts, small.keeps_rules(starts)) for starts in small.schedules()]
    feasible = [starts for starts, keeps_rules in schedules if keeps_rules and starts]
    for pins in [{}, *(dict([draw.choice(list(x.items()))]) for x in feasible[-1:])]:
        tasks = (t.pinned_to(small.date(pins[t.task])) if t.task in pins else t for t in case.tasks)
        held = replace(case, tasks=tuple(tasks))
        problem, costs = lower(held), build_costs(held, curves, heads)
        has_priced = False
        for starts, keeps_rules in schedules:
            if starts.items() >= pins.items():
                days = np.array([starts.get(name, problem.skip) for name in problem.names])
                assert problem.is_feasible(days) == keeps_rules
                if (
                    keeps_rules
                    and not small.hides_hours
                    and (not has_priced or draw.random() < 0.1)
                ):
                    assert costs.of_schedule(problem, days) == close(small.value(starts))
                    has_priced = True


def test_work_that_needs_every_working_day_is_not_taken_for_work_of_one_length(tmp_path):
    """From Friday, 6 working days end with the horizon's 8. From Saturday they would span 10."""
    rules = {"calendars": [{"name": "w"}]}
    study = tiny(tmp_path, [150] * 8, "task,unit,days,calendar\na,A,6,w\nb,B,8,\n", rules=rules)
    problem = lower(read_case(study))
    assert (problem.length.tolist(), problem.length_varies.tolist()) == ([10, 8], [True, False])
