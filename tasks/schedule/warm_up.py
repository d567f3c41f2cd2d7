"""Compile or load the kernels before a solve's clock starts. Compiling happens once a machine."""

from functools import cache

import numpy as np

from vazante.tasks.schedule.bound.lagrangian import group_bound, unit_bound
from vazante.tasks.schedule.model.costs import AVOIDABLE, Cells
from vazante.tasks.schedule.model.problem import Problem
from vazante.tasks.schedule.model.table import grid_for
from vazante.tasks.schedule.search.neighbourhood import Search


@cache
def compile_kernels() -> None:
    one, none = np.ones((1, 2)), np.zeros((0, 4), np.int64)
    load = np.zeros((1, 3), np.int64)
    problem = Problem(
        ["task"], load[0, :1] + 1, one > 0, load[:0], one[:0], none, load, one, load[0, :1]
    )
    cells = Cells(AVOIDABLE, one.T[:, None], 0 * one.T, 0 * one.T, 0 * one.T, one[:, 0])
    grid = grid_for(problem)
    assert grid
    search = Search(problem, cells, one.T, grid)
    search.run(None, 0, 0, np.random.default_rng(0), lambda: True)
    dual = group_bound(problem, cells, one.T, (search.table, grid), 1.0, lambda bound: True)
    unit_bound(problem, search.table, grid, dual, 1.0, lambda bound: True)
