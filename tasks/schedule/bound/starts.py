"""The tasks' subproblem: at given prices, each task picks its cheapest start.

It keeps at most one positive lag into each task, so that the lags form a forest and dynamic
programming solves it. Dropping the other lags can only lower the bound.
"""

from typing import NamedTuple

import numpy as np

from vazante.schemas.case import Floats, Ints
from vazante.tasks.schedule.compiled import entry
from vazante.tasks.schedule.model.problem import Problem, Use
from vazante.tasks.schedule.model.records import Records, from_columns
from vazante.tasks.schedule.model.table import GRID_ROUNDING

NEVER = 1e100  # the cost of a start that is not allowed
SOFT_RANGE = 25  # temperatures; a value this far above the least adds nothing to a soft minimum
_ROOT = -1


class _Forest(NamedTuple):
    """Tasks, each tied to at most one parent that it must follow."""

    start_cost: Floats  # tasks × days, before any price: the move cost, or NEVER
    order: Ints  # parents first
    parent: Ints  # or _ROOT
    lag: Ints  # the least days from the parent's start
    uses: Records  # of `Use`, whose resource is here any row of the prices
    profiles: Floats


class Picked(NamedTuple):
    cost: float  # what the tasks pay, less the worth of the resources' capacity
    taken: Floats  # its slope in each price: the units taken, and each resource's use less capacity


class StartsSubproblem:
    """Prices are rows × days. The first `unit_rows` are for units, and the rest for resources."""

    def __init__(self, problem: Problem, row_of_unit: Ints, grid_steps: Floats | None) -> None:
        """With `grid_steps`, shares are rounded down to the grid, which can only lower the cost."""
        self.unit_rows, self._capacity = int(row_of_unit.max()) + 1, problem.capacity
        tasks, loads = len(problem.names), problem.loads
        shares = problem.profiles[loads["profile"]]
        if grid_steps is not None:
            steps = grid_steps[problem.group_of[loads["unit"]], None]
            shares = np.floor(shares * steps + GRID_ROUNDING) / steps
        # A later phase is a use up to its end, less the same use up to its first day.
        is_later = loads["first_day"] > 0
        days_held = np.append(loads["end_day"], loads["first_day"][is_later])
        loads, shares = np.append(loads, loads[is_later]), np.vstack([shares, -shares[is_later]])
        of_units = from_columns(
            Use,
            task=loads["task"],
            resource=row_of_unit[loads["unit"]],
            days_held=days_held,
            profile=np.arange(len(shares)),
        )
        of_resources = problem.uses.copy()
        of_resources["resource"] += self.unit_rows
        of_resources["profile"] += len(shares)
        parent, lag = np.full(tasks, _ROOT), np.zeros(tasks, np.int64)
        for predecessor, successor, days in problem.lags[problem.lags["days"] > 0].tolist():
            parent[successor], lag[successor] = predecessor, days
        self._forest = _Forest(
            start_cost=np.where(problem.allowed, problem.move_costs(), NEVER),
            order=np.argsort(problem.first_starts, kind="stable"),
            parent=parent,
            lag=lag,
            uses=np.concatenate([of_units, of_resources]),
            profiles=np.vstack([shares, problem.profiles]),
        )
        self._cost, self._chance = np.zeros((2, tasks, problem.days))

    def solve(self, prices: Floats, temperature: float) -> Picked:
        taken = np.zeros(prices.shape)
        taken[self.unit_rows :] -= self._capacity
        cost = _pick_starts(self._forest, prices, temperature, taken, self._cost, self._chance)
        return Picked(cost - float((prices[self.unit_rows :] * self._capacity).sum()), taken)

    def picked_starts(self) -> Ints:
        """The starts of the last `solve`."""
        return np.asarray(self._chance.argmax(1))

    def reduced_costs(self) -> Floats:
        """Tasks × days: what forcing each start would add to the last `solve`, at temperature 0."""
        forest = self._forest
        reduced = self._cost - self._cost.min(1, keepdims=True)  # right for the roots
        for task in forest.order[forest.parent[forest.order] != _ROOT]:
            lag, cost = forest.lag[task], self._cost[task]
            # For each start of the parent: this task's least cost, and the reduced cost without it
            least_own = np.minimum.accumulate(cost[::-1])[::-1][lag:]
            of_parent = reduced[forest.parent[task], :-lag]
            of_others = np.where(least_own < NEVER, of_parent - least_own, NEVER)
            reduced[task, :lag] = NEVER
            reduced[task, lag:] = cost[lag:] + np.minimum.accumulate(of_others)
        return np.asarray(reduced)


@entry
def _pick_starts(
    forest: _Forest, prices: Floats, temperature: float, taken: Floats, cost: Floats, chance: Floats
) -> float:
    """Return the least cost of all the tasks, and add what they take to `taken`.

    It fills in, for each task and start, the `cost` with the task's descendants, and the `chance`
    that the start is picked, which at temperature 0 is 0 or 1.
    """
    tasks, days = forest.start_cost.shape
    cost_before, total = np.zeros(days + 1), 0.0

    # What each start costs the task itself.
    for task in range(tasks):
        for day in range(days):
            cost[task, day] = forest.start_cost[task, day]
    for row in range(len(forest.uses)):
        use = forest.uses[row]
        task, days_held = use.task, use.days_held
        price, amount = prices[use.resource], forest.profiles[use.profile]
        for day in range(days):
            cost_before[day + 1] = cost_before[day] + price[day] * amount[day]
        for day in range(days - days_held + 1):
            cost[task, day] += cost_before[day + days_held] - cost_before[day]

    # Children first, and back from the last day: start now, or wait? The parent pays the lesser.
    # For the moment, `chance` is that of starting on a day, given that the task has waited so long.
    for at in range(tasks - 1, -1, -1):
        task, later = forest.order[at], NEVER
        parent, lag = forest.parent[task], forest.lag[task]
        for day in range(days - 1, -1, -1):
            now = cost[task, day]
            chance[task, day] = now <= later
            if abs(now - later) < SOFT_RANGE * temperature and now < NEVER:
                odds = np.exp(-abs(now - later) / temperature)
                chance[task, day] = (1.0 if now <= later else odds) / (1 + odds)
                later = min(now, later) - temperature * np.log1p(odds)
            else:
                later = min(now, later)
            if parent != _ROOT and day >= lag:
                cost[parent, day - lag] += later
        total += later if parent == _ROOT else 0.0

    # Parents first, and on from the first day: the chance of each start.
    for task in forest.order:
        parent, lag = forest.parent[task], forest.lag[task]
        waiting = 1.0 if parent == _ROOT else 0.0
        for day in range(days):
            if parent != _ROOT and day >= lag:
                waiting += chance[parent, day - lag]
            chance[task, day] *= waiting
            waiting -= chance[task, day]

    # What the tasks take at those chances.
    for row in range(len(forest.uses)):
        use = forest.uses[row]
        task, days_held, under_way = use.task, use.days_held, 0.0
        total_taken, amount = taken[use.resource], forest.profiles[use.profile]
        for day in range(days):
            ended = chance[task, day - days_held] if day >= days_held else 0.0
            under_way += chance[task, day] - ended
            total_taken[day] += under_way * amount[day]
    return total
