"""The tasks' subproblem: at given prices, each task picks its cheapest start.

It keeps at most one lag into each task, so that the lags form a forest and dynamic programming
solves it. Dropping the other lags can only lower the bound.
"""

from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from vazante.schemas.case import Flags, Floats, Ints
from vazante.tasks.schedule.compiled import entry, plain
from vazante.tasks.schedule.model.problem import Problem, Use
from vazante.tasks.schedule.model.records import Records, from_columns
from vazante.tasks.schedule.model.table import GRID_ROUNDING

NEVER = 1e100  # the cost of a start that is not allowed
SOFT_RANGE = 25  # temperatures; a value this far above the least adds nothing to a soft minimum
_ROOT = -1


class _Forest(NamedTuple):
    """Tasks, each tied to at most one parent that it must follow."""

    start_cost: Floats  # tasks × starts, before any price; NEVER where not allowed
    ends: Ints  # as in `Problem`
    length_varies: Flags
    order: Ints  # parents first
    parent: Ints  # or _ROOT
    lag: Ints  # the row of `earliest` that ties it to its parent
    earliest: Ints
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
        parent, lag = _spanning_forest(problem)
        self._forest = _Forest(
            start_cost=np.where(problem.allowed, problem.start_costs + problem.move_costs(), NEVER),
            ends=plain(problem.ends),
            length_varies=problem.length_varies,
            order=_parents_first(parent),
            parent=parent,
            lag=lag,
            earliest=plain(problem.earliest),
            uses=np.concatenate([of_units, of_resources]),
            profiles=np.vstack([shares, problem.profiles]),
        )
        self._cost, self._chance = np.zeros((2, tasks, problem.days + 1))

    def solve(self, prices: Floats, temperature: float) -> Picked:
        taken = np.zeros(prices.shape)
        taken[self.unit_rows :] -= self._capacity
        cost = _pick_starts(self._forest, prices, temperature, taken, self._cost, self._chance)
        return Picked(cost - float((prices[self.unit_rows :] * self._capacity).sum()), taken)

    def picked_starts(self) -> Ints:
        """The starts of the last `solve`."""
        return np.asarray(self._chance.argmax(1))

    def reduced_costs(self) -> Floats:
        """Tasks × starts: what forcing each would add to the last `solve`, at temperature 0."""
        forest = self._forest
        reduced = self._cost - self._cost.min(1, keepdims=True)  # right for the roots
        for task in forest.order[forest.parent[forest.order] != _ROOT]:
            earliest, cost = forest.earliest[forest.lag[task]], self._cost[task]
            # By the parent's start: this task's least cost, and the reduced cost without it
            least_own = np.minimum.accumulate(cost[::-1])[::-1][earliest]
            of_others = np.where(least_own < NEVER, reduced[forest.parent[task]] - least_own, NEVER)
            from_day = np.full(len(cost), NEVER)
            np.minimum.at(from_day, earliest, of_others)
            reduced[task] = cost + np.minimum.accumulate(from_day)
        return np.asarray(reduced)


def _spanning_forest(problem: Problem) -> tuple[Ints, Ints]:
    """Each task's parent and the lag from it. Lags that push their successors most come first."""
    tasks = len(problem.names)
    parent, lag_of = np.full(tasks, _ROOT), np.zeros(tasks, np.int64)
    first = problem.first_starts
    pushes = problem.earliest_of_successors(first) - first[problem.lags["predecessor"]]
    trees = DisjointSet(range(tasks))
    for lag in np.argsort(-pushes, kind="stable").tolist():
        predecessor, successor = problem.lags[lag].tolist()
        if parent[successor] == _ROOT and trees.merge(predecessor, successor):
            parent[successor], lag_of[successor] = predecessor, lag
    return parent, lag_of


def _parents_first(parent: Ints) -> Ints:
    depth, ancestor = np.zeros(len(parent), np.int64), parent
    while (has_one := ancestor != _ROOT).any():
        depth += has_one
        ancestor = np.where(has_one, parent[ancestor], _ROOT)
    return np.argsort(depth, kind="stable")


@entry
def _pick_starts(
    forest: _Forest, prices: Floats, temperature: float, taken: Floats, cost: Floats, chance: Floats
) -> float:
    """Return the least cost of all the tasks, and add what they take to `taken`.

    It fills in, for each task and start, the `cost` with the task's descendants, and the `chance`
    that the start is picked, which at temperature 0 is 0 or 1.
    """
    tasks, starts = forest.start_cost.shape
    days, by_day, total = starts - 1, np.zeros(starts), 0.0

    # What each start costs the task itself. `by_day` is the price of the days before.
    for task in range(tasks):
        for start in range(starts):
            cost[task, start] = forest.start_cost[task, start]
    for row in range(len(forest.uses)):
        use = forest.uses[row]
        task, days_held, ends = use.task, use.days_held, forest.ends[use.task]
        price, amount = prices[use.resource], forest.profiles[use.profile]
        for day in range(days):
            by_day[day + 1] = by_day[day] + price[day] * amount[day]
        if forest.length_varies[task]:
            for day in range(days):
                cost[task, day] += by_day[min(day + days_held, ends[day])] - by_day[day]
        else:
            for day in range(days - days_held + 1):
                cost[task, day] += by_day[day + days_held] - by_day[day]

    # Children first, and back from the last start: start now, or wait? The parent pays the lesser,
    # which `by_day` holds. For the moment, `chance` is that of a start once the task has waited.
    for at in range(tasks - 1, -1, -1):
        task, later = forest.order[at], NEVER
        for start in range(days, -1, -1):
            now = cost[task, start]
            chance[task, start] = now <= later
            if abs(now - later) < SOFT_RANGE * temperature and now < NEVER:
                odds = np.exp(-abs(now - later) / temperature)
                chance[task, start] = (1.0 if now <= later else odds) / (1 + odds)
                later = min(now, later) - temperature * np.log1p(odds)
            else:
                later = min(now, later)
            by_day[start] = later
        parent = forest.parent[task]
        if parent == _ROOT:
            total += later
        else:
            for start in range(starts):
                cost[parent, start] += by_day[forest.earliest[forest.lag[task], start]]

    # Parents first, and on from the first day: the chance of each start. `by_day` is the chance
    # that the parent frees the task on that day.
    for task in forest.order:
        parent, waiting = forest.parent[task], 0.0
        for start in range(starts):
            by_day[start] = 0.0
        by_day[0] = 1.0 if parent == _ROOT else 0.0
        for start in range(starts if parent != _ROOT else 0):
            by_day[forest.earliest[forest.lag[task], start]] += chance[parent, start]
        for start in range(starts):
            waiting += by_day[start]
            chance[task, start] *= waiting
            waiting -= chance[task, start]

    # What the tasks take at those chances. `by_day` is the chance that a use ends on that day.
    for row in range(len(forest.uses)):
        use = forest.uses[row]
        task, days_held, under_way = use.task, use.days_held, 0.0
        total_taken, amount = taken[use.resource], forest.profiles[use.profile]
        if forest.length_varies[task]:
            for day in range(starts):
                by_day[day] = 0.0
            for day in range(days):
                by_day[min(day + days_held, forest.ends[task, day])] += chance[task, day]
            for day in range(days):
                under_way += chance[task, day] - by_day[day]
                total_taken[day] += under_way * amount[day]
        else:
            for day in range(days):
                ended = chance[task, day - days_held] if day >= days_held else 0.0
                under_way += chance[task, day] - ended
                total_taken[day] += under_way * amount[day]
    return total
