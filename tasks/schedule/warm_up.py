"""Compile or load the kernels before a solve's clock starts. Compiling happens once a machine."""

from functools import cache

import numpy as np

from vazante.tasks.schedule.bound.lagrangian import group_bound, unit_bound
from vazante.tasks.schedule.model.cells import AVOIDABLE_SPILL, Cells
from vazante.tasks.schedule.model.problem import NO_DAY, Lag, Load, Problem, Use
from vazante.tasks.schedule.model.records import from_rows
from vazante.tasks.schedule.model.table import grid_for
from vazante.tasks.schedule.objective import AnyCosts
from vazante.tasks.schedule.river.costs import RiverCosts
from vazante.tasks.schedule.river.search import RiverSearch
from vazante.tasks.schedule.search.neighbourhood import Search


def compile_for(costs: AnyCosts, method: str) -> None:
    """Compile what this method needs for these costs, and no more."""
    if method == "auto":
        compile_kernels()
    if isinstance(costs, RiverCosts):
        _ = costs.nothing_out  # valuing anything compiles the simulation
        if method == "auto":
            groups = len(costs.river.flow)
            toy = _toy_problem(days=costs.river.target.shape[1], groups=groups)
            search, random = RiverSearch(toy, costs, costs.flat_weights()), np.random.default_rng(0)
            search.run(toy.first_starts, rounds=1, temperature=0, random=random, stop=lambda: False)


def _toy_problem(days: int, groups: int) -> Problem:
    """One task of one day."""
    return Problem(
        names=["task"],
        length=np.ones(1, np.int64),
        allowed=np.arange(days + 1)[None] < days,
        ends=np.minimum(np.arange(days + 1)[None] + 1, days),
        start_costs=np.zeros((1, days + 1)),
        lags=from_rows(Lag, []),
        earliest=np.zeros((0, days + 1), np.int64),
        capacity=np.zeros((0, days)),
        uses=from_rows(Use, []),
        loads=from_rows(Load, [Load(task=0, unit=0, profile=0, first_day=0, end_day=1)]),
        profiles=np.ones((1, days)),
        group_of=np.arange(groups),
        old_starts=np.full(1, NO_DAY),
    )


@cache
def compile_kernels() -> None:
    """Call every kernel but the river's once, on one task, one unit and one scenario."""
    days = 2
    problem = _toy_problem(days, groups=1)
    cells = Cells(
        mode=AVOIDABLE_SPILL,
        flow=np.ones((days, 1, 1)),
        spare=np.zeros((days, 1)),
        lost=np.zeros((days, 1)),
        exposed=np.zeros((days, 1)),
        mwh=np.ones(1),
    )
    weights, grid = np.ones((days, 1)), grid_for(problem)
    assert grid
    search = Search(problem, cells, weights, grid)
    search.run(None, rounds=0, temperature=0, random=np.random.default_rng(0), stop=lambda: True)
    dual = group_bound(
        problem, cells, weights, (search.table, grid), upper_bound=1.0, on_bound=_stop_at_once
    )
    unit_bound(problem, search.table, grid, dual, upper_bound=1.0, on_bound=_stop_at_once)


def _stop_at_once(bound: float) -> bool:
    return True
