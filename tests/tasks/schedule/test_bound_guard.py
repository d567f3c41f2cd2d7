"""A lower bound above a schedule's objective is a fault, and no run is published with one."""

from dataclasses import replace

import pytest

import vazante
from support import cli, day, direct, tiny
from support.replans import OPTIONS, Plan
from vazante.schemas.errors import SolverError
from vazante.schemas.schedules import starts_of
from vazante.tasks.curves.fit import fit_curves
from vazante.tasks.heads.limits import heads_and_limits
from vazante.tasks.ingest.study import read_case
from vazante.tasks.replan.moves.choice import choose_moves
from vazante.tasks.schedule.objective import build_costs
from vazante.tasks.schedule.solve import OldPlan, solve
from vazante.tasks.schedule.state import SolveState, relative_gap, require_bound_holds

FALSE_CLAIMS = {"1e9": lambda bound: 1e9, "1 % too high": lambda bound: 1.01 * bound}


@pytest.fixture
def study(tmp_path):
    """A unit out spills 100 a day, and 50 on days 6 and 7. So the optimum is 100."""
    flows = [200] * 6 + [150] * 2 + [200] * 4
    return tiny(tmp_path, flows, "unit,days\nA,2\n", replan={"freeze_days": 0})


def costs_of(case):
    curves = fit_curves(case, [])
    return build_costs(case, curves, heads_and_limits(case, curves, []))


def falsify_bounds(monkeypatch, claim):
    honest = SolveState.raise_bound
    monkeypatch.setattr(SolveState, "raise_bound", lambda self, bound: honest(self, claim(bound)))


@pytest.mark.parametrize("claim", FALSE_CLAIMS)
@pytest.mark.parametrize(
    "command", [["plan"], ["replan", "--as-of", day(1)]], ids=["plan", "replan"]
)
def test_a_run_with_a_false_bound_is_not_published(study, monkeypatch, command, claim):
    assert direct("plan", study)["bound"] == pytest.approx(100, rel=0.01)
    falsify_bounds(monkeypatch, FALSE_CLAIMS[claim])
    ran = cli(*command, study, "--gap", 0, "--direct")
    assert ran.code == 1 and "exceeds the schedule's score 100" in ran.err
    assert [run["status"] for run in vazante.runs()] == ["optimal", "failed"]


def test_solve_itself_refuses_it_and_progress_shows_it_unclipped(study, monkeypatch):
    falsify_bounds(monkeypatch, FALSE_CLAIMS["1e9"])
    case, shown = read_case(study), []
    with pytest.raises(SolverError, match=r"The bound 1e\+09 exceeds"):
        solve(case, costs_of(case), OPTIONS, lambda seconds, best, bound, gap: shown.append(bound))
    assert set(shown) == {1e9}


def test_a_bound_within_rounding_is_passed_on_as_it_is(study, monkeypatch):
    falsify_bounds(monkeypatch, lambda bound: 100.001)
    assert Plan.first(study).replanned(1).settled.solved.bound == 100.001


def test_a_bound_that_only_the_old_plan_disproves_is_refused(study):
    old = Plan.first(study)
    costs = costs_of(old.case)
    best = solve(old.case, costs, OPTIONS)
    worse = replace(best, starts=best.starts - 1, objective=150, bound=150)
    with pytest.raises(SolverError, match="The bound 150 exceeds the schedule's score 100"):
        choose_moves(old.case, costs, worse, OldPlan(starts_of(old.schedule), 0), OPTIONS, True)


@pytest.mark.parametrize(
    ("objective", "within_rounding", "too_high"),
    [
        (0, 0.009, 0.02),
        (1e6, 1e6 + 0.9, 1e6 + 2),
        (-1e6, -1e6 + 0.9, -1e6 + 2),
        (1, 1, float("nan")),
    ],
)
def test_rounding_is_allowed_on_either_side_of_zero(objective, within_rounding, too_high):
    require_bound_holds(within_rounding, objective)
    with pytest.raises(SolverError):
        require_bound_holds(too_high, objective)


@pytest.mark.parametrize(
    ("objective", "bound", "gap"),
    [(200, 150, 0.25), (-150, -200, 0.25), (0, -5, 1), (50, -100, 1.5), (0, 0, 0), (-1e9, -1e9, 0)],
)
def test_the_gap_is_a_share_of_the_larger_in_size(objective, bound, gap):
    assert relative_gap(objective, bound) == gap
