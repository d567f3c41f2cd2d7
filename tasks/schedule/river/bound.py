"""The Lagrangian bound of several plants, or of one that stores water.

The tasks' subproblem is the usual one, over every plant's groups. The days' is a sum of parts: one
for each plant that is priced day by day, and one for all whose water is run freely.
"""

from typing import NamedTuple

import numpy as np

from vazante.schemas.case import Floats, Ints
from vazante.tasks.schedule.bound.counts import Counted, Counts, HingeCounts, TableCounts
from vazante.tasks.schedule.bound.lagrangian import OnBound, highest_bound
from vazante.tasks.schedule.compiled import plain
from vazante.tasks.schedule.model.problem import Problem
from vazante.tasks.schedule.model.table import cost_table, grid_for
from vazante.tasks.schedule.river.costs import RiverCosts
from vazante.tasks.schedule.river.guide import at_groups
from vazante.tasks.schedule.river.simulation import NO_PLANT
from vazante.tasks.schedule.river.water_values import WaterValues

_UNROUNDED = 2.0**40  # as a grid's steps to one unit
# Water values settle soon at a plant on its own, and slowly where they depend on the plant below.
_STEPS_A_STAGE, _STEPS_ON_A_CASCADE = 60, 150


class _Part(NamedTuple):
    counts: Counts
    groups: Ints


class _Parts:
    """Subproblems of the days, side by side as one."""

    def __init__(self, parts: list[_Part]) -> None:
        self._parts, self._groups = parts, np.concatenate([part.groups for part in parts])
        self.upper_limits = np.concatenate([part.counts.upper_limits for part in parts])
        self._ends = np.cumsum([len(part.counts.upper_limits) for part in parts])

    def first_variables(self) -> Floats:
        return np.concatenate([part.counts.first_variables() for part in self._parts])

    def prices(self, variables: Floats) -> Floats:
        own = zip(self._parts, np.split(variables, self._ends[:-1]), strict=True)
        return np.vstack([part.counts.prices(each) for part, each in own])[np.argsort(self._groups)]

    def solve(self, prices: Floats, temperature: float, taken: Floats) -> Counted:
        solved = [
            counts.solve(plain(prices[groups]), temperature, plain(taken[groups]))
            for counts, groups in self._parts
        ]
        day_minimum = np.sum([each.day_minimum for each in solved], 0)
        return Counted(day_minimum, np.concatenate([each.gradient for each in solved]))


def river_bound(
    problem: Problem,
    costs: RiverCosts,
    weights: Floats,
    upper_bound: float,
    scale: float,
    on_bound: OnBound,
) -> None:
    """Give `on_bound` ever higher bounds on the weighted cells. `scale` is a task's usual cost."""
    parts, grid_steps = [], np.full(problem.groups, _UNROUNDED)
    for number, plant in enumerate(costs.plants):
        if costs.runs_water_freely(plant):
            continue
        own, cells = at_groups(problem, plant.groups), plant.costs.cells
        own_weights = costs.daily_weights(number, weights)
        if grid := grid_for(own):
            grid_steps[plant.groups] = grid.steps
            counts: Counts = TableCounts(cost_table(cells, own_weights, grid), grid, scale)
        else:
            counts = HingeCounts(cells, own_weights, own.most_out(), scale)
        parts.append(_Part(counts, plant.groups))
    if any(map(costs.runs_water_freely, costs.plants)):
        of_scenarios = weights[0, 0]  # on water, every plant and day has the same
        water = WaterValues(costs, of_scenarios, scale)
        parts.append(_Part(water, water.groups))
    is_cascade = (costs.river.plants["downstream"] != NO_PLANT).any()
    steps = _STEPS_ON_A_CASCADE if is_cascade else _STEPS_A_STAGE
    highest_bound(problem, _Parts(parts), grid_steps, scale, upper_bound, on_bound, 0.0, steps)
