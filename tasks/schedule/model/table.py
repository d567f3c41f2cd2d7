"""The cost table, which gives a day's weighted cost in one look-up.

That cost depends only on how many units of each group are out, so any number of scenarios folds
into one table, with a row for each day and a column for each point of a grid of such counts.
"""

from typing import NamedTuple

import numpy as np

from vazante.schemas.case import SPILL_TOLERANCE_M3S, Flags, Floats
from vazante.tasks.schedule.compiled import entry, plain
from vazante.tasks.schedule.model.cells import ALWAYS_RULE, AVOIDABLE_SPILL, Cells, cell_cost
from vazante.tasks.schedule.model.problem import Problem

GRID_ROUNDING = 1e-9  # of a step
_MOST_ENTRIES = 6_000_000  # 48 MB
_MOST_STEPS = 20  # to one unit
_ENOUGH_EXACT = 0.9  # a coarser grid will do if it has this share of the best one's exact days
_LEAST_EXACT = 0.5  # a table that is exact on a smaller share of the days does not pay


class Grid(NamedTuple):
    """The table's columns. The column for `n` units of each group out is Σ n·stride."""

    points: Floats  # columns × groups: units out
    steps: Floats  # for each group: points to one unit, more than 1 where tasks derate
    most_out: Floats  # for each group: units out at its last point
    stride: Floats  # for each group: columns to one unit
    exact: Flags  # for each day: whether every share that a task may take lies on the grid


def grid_for(problem: Problem) -> Grid | None:
    """The grid that suits the tasks' shares, or None where it is too large or too seldom exact."""
    steps, exact = np.ones(problem.groups), np.ones(problem.days, bool)
    for group in range(problem.groups):
        loads = problem.loads[problem.group_of[problem.loads["unit"]] == group]
        shares = problem.profiles[np.unique(loads["profile"])]
        exact_days = np.array([_on_grid(shares, n).sum() for n in range(1, _MOST_STEPS + 1)])
        steps[group] = 1 + np.argmax(exact_days >= _ENOUGH_EXACT * exact_days.max())
        exact &= _on_grid(shares, steps[group])
    sizes = np.ceil(problem.most_out().max(0) * steps - GRID_ROUNDING) + 1
    too_large = np.log(sizes).sum() > np.log(_MOST_ENTRIES / problem.days)  # a product may overflow
    if too_large or exact.mean() < _LEAST_EXACT:
        return None
    columns_a_step = np.append(np.cumprod(sizes[::-1])[::-1][1:], 1)  # the last group runs fastest
    return Grid(
        points=np.arange(sizes.prod())[:, None] // columns_a_step % sizes / steps,
        steps=steps,
        most_out=(sizes - 1) / steps,
        stride=columns_a_step * steps,
        exact=exact,
    )


def _on_grid(shares: Floats, steps: float) -> Flags:
    """The days on which all these shares of a unit are whole numbers of steps."""
    in_steps = shares * steps
    return np.asarray((np.abs(in_steps - in_steps.round()) < GRID_ROUNDING).all(0))


def cost_table(cells: Cells, weights: Floats, grid: Grid) -> Floats:
    """Days × the grid's points: the cells' costs, weighted and summed over the scenarios."""
    columns, groups = grid.points.shape
    table = np.zeros((len(weights), columns))
    _fold_scenarios(
        table=table,
        mode=cells.mode,
        flow=plain(cells.flow),
        spare=plain(cells.spare),
        lost=plain(cells.lost),
        exposed=plain(cells.exposed),
        mwh=plain(cells.mwh),
        weights=plain(weights),
        units_out=plain(grid.points.T),
        lost_at=np.zeros(columns),
        exposed_at=np.zeros(columns),
        slopes=np.zeros(groups),
    )
    return table


@entry
def _fold_scenarios(
    table: Floats,
    mode: int,
    flow: Floats,
    spare: Floats,
    lost: Floats,
    exposed: Floats,
    mwh: Floats,
    weights: Floats,
    units_out: Floats,  # groups × columns
    lost_at: Floats,  # work space: one cell's lost capacity at each column
    exposed_at: Floats,  # work space: its exposed MWh
    slopes: Floats,  # work space: what one unit of each group costs in a day's linear cells
) -> None:
    """Fill the table. Only a cell whose spill depends on the tasks is priced column by column."""
    days, groups, scenarios = flow.shape
    columns = units_out.shape[1]
    for day in range(days):
        row, constant = table[day], 0.0
        for scenario in range(scenarios):
            weight, cell_spare = weights[day, scenario], spare[day, scenario]
            most_lost = lost[day, scenario]
            for group in range(groups):
                most_lost += flow[day, group, scenario] * units_out[group, -1]
            if mode == ALWAYS_RULE or cell_spare < -SPILL_TOLERANCE_M3S:
                # Every unit out counts in full, so the cost is linear.
                in_spill = mode == AVOIDABLE_SPILL
                constant += weight * (lost[day, scenario] if in_spill else exposed[day, scenario])
                for group in range(groups):
                    unit_flow = flow[day, group, scenario]
                    counts = mode == ALWAYS_RULE or unit_flow > 0
                    slopes[group] += weight * (unit_flow if in_spill else mwh[group] * counts)
            elif weight > 0 and most_lost > cell_spare:
                for column in range(columns):
                    lost_at[column] = lost[day, scenario]
                    exposed_at[column] = exposed[day, scenario]
                for group in range(groups):
                    unit_flow, out = flow[day, group, scenario], units_out[group]
                    unit_mwh = mwh[group] * (unit_flow > 0)
                    for column in range(columns):
                        lost_at[column] += unit_flow * out[column]
                        exposed_at[column] += unit_mwh * out[column]
                for column in range(columns):
                    cost = cell_cost(mode, lost_at[column], exposed_at[column], cell_spare)
                    row[column] += weight * cost
        for column in range(columns):
            row[column] += constant
            for group in range(groups):
                row[column] += slopes[group] * units_out[group, column]
        for group in range(groups):
            slopes[group] = 0.0
