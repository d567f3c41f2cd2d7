"""Move costs, sunk cost, bent rules, the tail and carried work, against exhaustive search."""

import os
import random

import pytest
from pytest import approx

from support.exhaustive import OBJECTIVES, RULES
from support.small_replans import SmallReplan
from vazante import InfeasibleError
from vazante.schemas.options import SolveOptions
from vazante.schemas.schedules import starts_of
from vazante.tasks.check.rules import require_rules_kept
from vazante.tasks.curves.fit import fit_curves
from vazante.tasks.heads.limits import heads_and_limits
from vazante.tasks.schedule.objective import build_costs
from vazante.tasks.schedule.solve import solve

SEEDS = range(int(os.environ.get("VAZANTE_RANDOM_CASES", 7)))
BENDING = ("windows", "after", "crews", "limits", "blackout", "starts", "units_out", "weekdays")


def drawn(seed, *rules):
    """With some more rules at random. Headroom is left out beside outages: the model is a floor."""
    rules = {*rules, *random.Random(seed).sample(RULES, 1 + seed % 4)}
    rules -= {"headroom"} if "outages" in rules else set()
    return SmallReplan(seed, rules, *OBJECTIVES[seed % 7])


def exactly(seed):
    return SolveOptions(
        method=["auto", "milp"][seed % 2], solver=["highs", "gurobi"][seed // 2 % 2], gap=0
    )


def close(value):
    return approx(value, rel=1e-6, abs=1e-3)


def moved(starts, old):
    return sum(name in old and start != old[name] for name, start in starts.items())


@pytest.mark.parametrize("seed", SEEDS)
def test_the_least_objective_plus_move_cost(tmp_path, seed):
    while True:
        small = drawn(seed, *["cvar"][: seed % 3 == 0])
        if seed % 5 < 2:
            small.overrun(start=0, days=small.tasks[0]["days"])
        if allowed := [each for each in small.firm_schedules() if not small.bend(each)[0]]:
            break
        seed += 420  # keeps the objective, the method and the solver
    # Most old plans keep the rules. The others force moves, and lack a task.
    old = dict(small.random.choice(allowed if seed % 4 else list(small.firm_schedules())))
    if seed % 4 == 0:
        old.popitem()
    days = small.random.choice([0.05, 0.2, 0.6])
    charge, case = small.move_cost(days), small.case(tmp_path, move_cost_days=days, min_gain=0)
    values = [(small.value(each), moved(each, old)) for each in allowed]

    decision, starts, _ = small.decided(case, old, exactly(seed))
    solved, moves = decision.settled.solved, decision.settled.moves
    assert starts in allowed and solved.objective == close(small.value(starts))
    least = min(value + charge * count for value, count in values)
    assert solved.objective + charge * moved(starts, old) == close(least)
    assert solved.bound == approx(solved.charged, rel=1e-5, abs=1e-3)
    assert solved.sunk == close(small.value({} if small.running is None else {"t0": 0}))
    assert moves["saving"].null_count() == moves["why"].null_count() == 0
    assert small.decided(case, starts, exactly(seed))[1] == starts


@pytest.mark.parametrize("seed", SEEDS)
def test_the_least_bend_and_the_best_schedule_around_it(tmp_path, seed):
    small = drawn(seed, *random.Random(-seed).sample(BENDING, 3))
    old = small.random.choice(list(small.schedules())) | {"t0": 0}
    if seed % 3 == 0 and small.minimize != "cost":
        small.with_tail(2)
    small.overrun(start=small.random.choice([0, 0, -2]), days=small.random.randint(4, small.days))
    case = small.case(tmp_path, min_gain=0)

    decision, starts, breaches = small.decided(case, old, exactly(seed))
    deferred = {task["task"] for task in small.tasks} - set(starts)
    assert bool(deferred) == (next(small.firm_schedules(), None) is None)
    firm = list(small.firm_schedules(without=deferred))
    size, depth, bent = small.bend(starts)
    assert starts in firm and (size, depth) == min(small.bend(each)[:2] for each in firm)
    assert bool(size) == any(not breach.forced_by_facts for breach in breaches)
    around = [
        each
        for each in firm
        if small.bend(each) == (size, depth, bent) and all(each[n] == starts[n] for n in bent)
    ]
    assert small.value(starts) == close(min(map(small.value, around)))
    settled = decision.settled
    if size:  # the bend is placed where it spares moves, whatever another place would save
        as_small = [each for each in firm if small.bend(each)[:2] == (size, depth)]
        assert min(moved(each, old) for each in around) == min(moved(e, old) for e in as_small)
        assert not any(move["saving"] for move in settled.moves.to_dicts() if move["task"] in bent)
        assert any(settled.kept_objective == close(small.value(each)) for each in around)
    assert small.decided(case, starts, exactly(seed))[1] == starts


@pytest.mark.parametrize("seed", SEEDS)
def test_a_plan_with_carried_work_and_a_tail(tmp_path, seed):
    small = SmallReplan(seed, random.Random(seed).sample(RULES, 2), *OBJECTIVES[seed % 4])
    small.with_tail(2)
    small.overrun(start=-3, days=3 + small.random.choice([1, 2, 4, small.days]))
    case = small.case(tmp_path)
    curves = fit_curves(case, [])
    costs = build_costs(case, curves, heads_and_limits(case, curves, []))
    allowed = [each for each in small.firm_schedules() if not small.bend(each)[0]]
    for method in ("auto", "milp", "paper"):
        options = SolveOptions(method=method, solver="highs", gap=0)
        if not allowed:
            with pytest.raises(InfeasibleError):
                solve(case, costs, options)
            return
        schedule = solve(case, costs, options).schedule
        starts = {name: case.study.day_of(start) for name, start in starts_of(schedule).items()}
        require_rules_kept(case, schedule)
        assert starts in allowed
        assert method == "paper" or small.value(starts) == close(min(map(small.value, allowed)))
