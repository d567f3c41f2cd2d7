"""Lagrangian bounds on a weighted sum of the cells' costs.

Price the link between the tasks and each day's units out, and each resource. Tasks then pick their
starts alone and days their counts alone, and the sum is a bound at any prices.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import fmin_l_bfgs_b

from vazante.schemas.case import Flags, Floats, Ints
from vazante.tasks.schedule.bound import kernel
from vazante.tasks.schedule.compiled import plain
from vazante.tasks.schedule.model.costs import Cells
from vazante.tasks.schedule.model.problem import Problem, row_ranges
from vazante.tasks.schedule.model.table import Grid

Tell = Callable[[float], bool]  # takes a bound, and answers whether to stop


@dataclass(frozen=True)
class Dual:
    """Any schedule costs at least `bound` + the `regret` of any one of its starts, and each day at
    least `least` + `prices` × its units out."""

    bound: float
    prices: Floats  # groups, then resources, × days
    least: Floats
    regret: Floats
    starts: Ints


class _Tasks:
    """The tasks' half. `rows` gives each unit its row of the prices; resources come after."""

    def __init__(self, problem: Problem, rows: Ints, steps: Floats | None) -> None:
        jobs, self.capacity, self.own = len(problem.names), problem.capacity, int(rows.max()) + 1
        task, unit, profile = problem.loads.T
        shares = problem.profiles[profile]
        if steps is not None:  # rounding a share down to the table's grid can only lower the cost
            step = steps[problem.group_of[unit], None]
            shares = np.floor(shares * step + 1e-9) / step
        loads = np.c_[task, rows[unit], problem.length[task], np.arange(len(task))]
        parent, lag = np.full(jobs, -1), np.zeros(jobs, np.int64)
        for a, b, days in problem.lags[problem.lags[:, 2] > 0]:
            parent[b], lag[b] = a, days
        forest = (
            problem.allowed,
            np.argsort(problem.allowed.argmax(1), kind="stable"),
            parent,
            lag,
            np.vstack([loads, problem.uses + np.array([0, self.own, 0, len(task)])]),
            np.vstack([shares, problem.profiles]),
        )
        self.tree = kernel.Forest(*map(plain, forest))
        self.cost, self.chance = np.zeros((2, jobs, problem.days))
        self.shape = self.own + len(self.capacity), problem.days

    def __call__(self, prices: Floats, heat: float) -> tuple[float, Floats]:
        taken = np.zeros(self.shape)
        taken[self.own :] -= self.capacity
        value = kernel.pick_starts(self.tree, prices, heat, taken, self.cost, self.chance)
        return value - float((prices[self.own :] * self.capacity).sum()), taken

    def regret(self) -> Floats:
        """After a call with no heat: what each start adds to the least price."""
        regret = self.cost - self.cost.min(1, keepdims=True)
        for task in self.tree.order[self.tree.parent[self.tree.order] >= 0]:
            lag, cost = self.tree.lag[task], self.cost[task]
            onward = np.minimum.accumulate(cost[::-1])[::-1][lag:]
            above = regret[self.tree.parent[task], :-lag]
            rest = np.where(onward < kernel.NEVER, above - onward, kernel.NEVER)
            regret[task, :lag] = kernel.NEVER
            regret[task, lag:] = cost[lag:] + np.minimum.accumulate(rest)
        return np.asarray(regret)


class _TableDays:
    """Days that pick a column of the cost table. The variables are the prices themselves."""

    def __init__(self, table: Floats, grid: Grid, scale: float) -> None:
        day, column = np.nonzero(_corners(table, grid))
        self.corners = row_ranges(day, len(table)), table[day, column], grid.points[column]
        self.shape, self.scale = (grid.points.shape[1], len(table)), scale
        self.upper = np.full(np.prod(self.shape), np.inf)

    def prices(self, x: Floats) -> Floats:
        return x.reshape(self.shape) * self.scale

    def settle(
        self, x: Floats, prices: Floats, heat: float, taken: Floats
    ) -> tuple[Floats, Floats]:
        least = np.zeros(self.shape[1])
        kernel.pick_counts(*self.corners, prices, heat, taken, least)
        return least, taken[: self.shape[0]].ravel() * self.scale


def _corners(table: Floats, grid: Grid) -> Flags:
    """An entry that is no lower than the middle of two neighbours is never the only minimum."""
    sizes = (grid.top * grid.steps).round().astype(int) + 1
    cube = table.reshape(-1, *sizes[sizes > 1])
    kept, axes = np.ones(cube.shape, bool), np.eye(cube.ndim - 1, dtype=int)
    diagonals = [a + sign * b for at, a in enumerate(axes) for b in axes[:at] for sign in (1, -1)]
    cuts: dict[int, Any] = {0: (slice(None),) * 3, 1: (slice(-2), slice(1, -1), slice(2, None))}
    cuts[-1] = cuts[1][::-1]
    for direction in [*axes, *diagonals[:6]]:
        parts: Any = ((..., *(cuts[d][part] for d in direction)) for part in range(3))
        before, middle, after = parts
        kept[middle] &= 2 * cube[middle] < (cube[before] + cube[after]) * (1 - 1e-13)
    return kept.reshape(table.shape)


class _HingeDays:
    """With no table, each cell's convex floor stands in. A variable weighs its hinge."""

    def __init__(self, cells: Cells, weights: Floats, most_out: Floats, scale: float) -> None:
        hinges = cells.hinges(most_out)
        self.flow, self.room, self.active = cells.flow, hinges.room, weights * hinges.slope > 0
        self.idle = (weights * hinges.idle).sum(1)
        self.linear = np.einsum("dgs,ds->gd", hinges.linear, weights)
        self.scale = scale / max(cells.flow.max(), 1e-9)
        self.upper = (weights * hinges.slope)[self.active] / self.scale
        self.slopes = np.zeros_like(weights)

    def prices(self, x: Floats) -> Floats:
        self.slopes[self.active] = x * self.scale
        return np.asarray(self.linear + (self.flow @ self.slopes[..., None])[..., 0].T)

    def settle(
        self, x: Floats, prices: Floats, heat: float, taken: Floats
    ) -> tuple[Floats, Floats]:
        over = (taken[: len(self.linear)].T[:, None] @ self.flow)[:, 0] - self.room
        return self.idle - (self.slopes * self.room).sum(1), over[self.active] * self.scale


def group_bound(
    problem: Problem,
    cells: Cells,
    weights: Floats,
    table: tuple[Floats, Grid] | None,
    best: float,
    tell: Tell,
) -> Dual:
    """Climb a soft version of the bound with L-BFGS, and cool it until the bound stalls."""
    tasks = _Tasks(problem, problem.group_of, table[1].steps if table else None)
    scale = best / len(problem.names)
    days = (
        _TableDays(*table, scale)
        if table
        else _HingeDays(cells, weights, problem.most_out(), scale)
    )
    own = len(days.upper)
    # A price on a resource that is held for long moves the bound far more than one on starts.
    held = np.ones(len(problem.capacity))
    np.maximum.at(held, problem.uses[:, 1], problem.uses[:, 2])
    resource_scale = scale * np.where(held > 1, 1.0, 5.0)[:, None]
    upper = np.append(days.upper, np.full(problem.capacity.size, np.inf))
    limits = np.c_[np.zeros_like(upper), upper]

    def evaluate(x: Floats, heat: float) -> tuple[float, Floats, Floats, Floats]:
        rents = x[own:].reshape(problem.capacity.shape) * resource_scale
        prices = np.vstack([days.prices(x[:own]), rents])
        prices = plain(prices)
        value, taken = tasks(prices, heat)
        least, slope = days.settle(x[:own], prices, heat, taken)
        slope = np.append(slope, taken[tasks.own :] * resource_scale)
        return value + least.sum(), slope, prices, least

    def descend(x: Floats, heat: float) -> tuple[float, Floats]:
        value, slope, *_ = evaluate(x, heat)
        return -value / scale, -slope / scale

    x = np.zeros_like(upper)
    top, top_x = evaluate(x, 0.0)[0], x.copy()

    def look(at: Floats) -> None:
        nonlocal top, top_x
        if (value := evaluate(at, 0.0)[0]) > top:
            top, top_x = value, at.copy()

    steps = 0

    def each_step(at: Floats) -> None:
        nonlocal steps
        steps += 1
        if steps % 10 == 0:
            look(at)
        if tell(top):
            raise StopIteration

    for stage, heat in enumerate(scale * 0.3 * 0.3 ** np.arange(8)):
        before = top
        if tell(top) or not len(x):
            break
        options: dict[str, Any] = {"m": 8, "factr": 1e4, "maxiter": 150, "callback": each_step}
        x = fmin_l_bfgs_b(descend, x, args=(heat,), bounds=limits, **options)[0]
        look(x)
        if stage > 1 and before > 0 and top - before < 0.15 * (best - top):
            break
    tell(top)
    _, _, prices, least = evaluate(top_x, 0.0)
    return Dual(top, prices, least, tasks.regret(), tasks.chance.argmax(1))


def unit_bound(
    problem: Problem, table: Floats, grid: Grid, dual: Dual, best: float, tell: Tell
) -> None:
    """A price for each unit tightens the bound where the cost is not convex in the counts.

    It climbs from the groups' prices by the volume algorithm (Barahona and Anbil, 2000).
    """
    units = len(problem.group_of)
    tasks = _Tasks(problem, np.arange(units), grid.steps)
    sizes, firsts = (
        grid.top.round().astype(np.int64) + 1,
        row_ranges(problem.group_of, problem.groups),
    )
    ranks = np.tile(np.arange(units), (problem.days, 1))

    def evaluate(prices: Floats) -> tuple[float, Floats]:
        value, taken = tasks(prices, 0.0)
        return value + kernel.pick_units(table, sizes, firsts, ranks, prices, taken), taken

    centre = np.vstack([dual.prices[problem.group_of], dual.prices[problem.groups :]])
    top, direction = evaluate(centre)
    step, failures, checkpoint = 0.01, 0, top
    for iteration in range(1, 40_000):
        direction[units:] = np.where(
            centre[units:] > 0, direction[units:], direction[units:].clip(0)
        )
        size = float(np.vdot(direction, direction))
        if tell(top) or size == 0:
            return
        trial = centre + step * (best - top) / size * direction
        trial[units:] = trial[units:].clip(0)
        value, slope = evaluate(trial)
        failures = 0 if value > top else failures + 1
        if value > top:
            step *= 1.1 if np.vdot(slope, direction) > 0 else 1
            top, centre = value, trial
        elif failures % 20 == 0:
            step *= 0.67
        direction += max(0.1 / (1 + iteration / 100), 0.01) * (slope - direction)
        if iteration % 1000 == 0:
            if top - checkpoint < 0.02 * (best - top):
                return
            checkpoint = top
