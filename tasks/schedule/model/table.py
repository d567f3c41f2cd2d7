"""The cost table: a day's weighted cost depends only on how many units of each group are out,
so any number of scenarios folds into one table."""

from typing import NamedTuple

import numpy as np

from vazante.schemas.case import SPILL_TOLERANCE_M3S, Flags, Floats
from vazante.tasks.schedule.compiled import entry, kernel, plain
from vazante.tasks.schedule.model.costs import ALWAYS_RULE, AVOIDABLE, NEEDED_RULE, Cells
from vazante.tasks.schedule.model.problem import Problem

_MOST_ENTRIES = 6_000_000
_FINEST_STEP = 20  # parts of a unit


class Grid(NamedTuple):
    """The table's columns. On a day that is not `exact`, some task takes a share off the grid."""

    points: Floats  # columns × groups: units out
    steps: Floats  # points to a unit, for each group
    top: Floats  # units out at the last point, for each group
    stride: Floats  # columns to a unit, for each group
    exact: Flags


def grid_for(problem: Problem) -> Grid | None:
    """The finest useful grid that fits in memory, or None where even whole units do not."""
    groups = problem.groups
    steps, exact = np.ones(groups), np.ones(problem.days, bool)
    shares = [
        problem.profiles[np.unique(problem.loads[problem.group_of[problem.loads[:, 1]] == g, 2])]
        for g in range(groups)
    ]

    def on_grid(group: int, step: float) -> Flags:
        scaled = shares[group] * step
        return np.asarray((np.abs(scaled - scaled.round()) < 1e-9).all(0))

    for group in range(groups):
        counts = [on_grid(group, step).sum() for step in range(1, _FINEST_STEP + 1)]
        steps[group] = 1 + np.argmax(np.array(counts) >= 0.9 * max(counts))
        exact &= on_grid(group, steps[group])
    sizes = np.ceil(problem.most_out().max(0) * steps - 1e-9) + 1
    if np.log(sizes).sum() > np.log(_MOST_ENTRIES / problem.days) or exact.mean() < 0.5:
        return None
    stride = np.append(np.cumprod(sizes[::-1])[::-1][1:], 1)
    points = np.arange(sizes.prod())[:, None] // stride % sizes / steps
    return Grid(points, steps, (sizes - 1) / steps, stride * steps, exact)


@kernel(inline="always")
def cell_cost(mode: int, lost: float, exposed: float, spare: float) -> float:
    """`Cells.cost` for one day and scenario."""
    avoidable = max(lost - max(spare, 0.0), 0.0)
    if mode == AVOIDABLE:
        return avoidable
    if mode != ALWAYS_RULE and lost - spare <= SPILL_TOLERANCE_M3S:
        return 0.0
    return exposed * avoidable / max(lost, 1e-300) if mode == NEEDED_RULE else exposed


def cost_table(cells: Cells, weights: Floats, grid: Grid) -> Floats:
    """Days × the grid's points."""
    arrays = cells.flow, cells.spare, cells.lost, cells.exposed, cells.mwh, weights, grid.points.T
    table = np.zeros((len(weights), len(grid.points)))
    _fold(cells.mode, *map(plain, [*arrays, table, np.zeros((3, max(grid.points.shape)))]))
    return table


@entry
def _fold(
    mode: int,
    flow: Floats,
    spare: Floats,
    lost: Floats,
    exposed: Floats,
    mwh: Floats,
    weights: Floats,
    points: Floats,
    table: Floats,
    work: Floats,
) -> None:
    days, groups, scenarios = flow.shape
    columns = points.shape[1]
    down, hours, slopes = work[0], work[1], work[2]
    for day in range(days):
        row, base = table[day], 0.0
        for s in range(scenarios):
            weight, room, reach = weights[day, s], spare[day, s], lost[day, s]
            for g in range(groups):
                reach += flow[day, g, s] * points[g, -1]
            if mode == ALWAYS_RULE or room < -SPILL_TOLERANCE_M3S:  # linear: it spills anyway
                base += weight * (lost[day, s] if mode == AVOIDABLE else exposed[day, s])
                for g in range(groups):
                    runs = mode == ALWAYS_RULE or flow[day, g, s] > 0
                    slopes[g] += weight * (flow[day, g, s] if mode == AVOIDABLE else mwh[g] * runs)
            elif weight > 0 and reach > room:
                for k in range(columns):
                    down[k], hours[k] = lost[day, s], exposed[day, s]
                for g in range(groups):
                    q, p, out = flow[day, g, s], mwh[g] * (flow[day, g, s] > 0), points[g]
                    for k in range(columns):
                        down[k] += q * out[k]
                        hours[k] += p * out[k]
                for k in range(columns):
                    row[k] += weight * cell_cost(mode, down[k], hours[k], room)
        for k in range(columns):
            row[k] += base
            for g in range(groups):
                row[k] += slopes[g] * points[g, k]
        for g in range(groups):
            slopes[g] = 0.0
