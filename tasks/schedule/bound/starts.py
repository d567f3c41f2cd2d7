"""The tasks' subproblem: at given prices, each task picks its cheapest start.

It keeps the lags of a spanning forest, so that dynamic programming solves it. Dropping the other
lags can only lower the bound.
"""

from typing import NamedTuple

import numpy as np

from vazante.schemas.case import Flags, Floats, Ints
from vazante.tasks.schedule.compiled import entry, plain
from vazante.tasks.schedule.model.forest import (
    NEVER,
    ROOT,
    SOFT_RANGE,
    Forest,
    cheapest_start,
    spanning_forest,
    window_minima,
)
from vazante.tasks.schedule.model.problem import Problem, Use
from vazante.tasks.schedule.model.records import Records, from_columns
from vazante.tasks.schedule.model.table import GRID_ROUNDING


class _Tasks(NamedTuple):
    start_cost: Floats  # tasks × starts, before any price; NEVER where not allowed
    ends: Ints  # as in `Problem`
    length_varies: Flags
    uses: Records  # of `Use`, whose resource is here any row of the prices
    profiles: Floats


class _Solution(NamedTuple):
    """Each of these is tasks × starts, but `starts`."""

    cost: Floats  # the least of the task's whole tree, if it starts then
    of_branch: Floats  # the least of the task and its descendants, by its parent's start
    chance: Floats  # that the start is picked, which at temperature 0 is 0 or 1
    starts: Ints  # those picked at temperature 0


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
        self._forest = spanning_forest(problem)
        self._tasks = _Tasks(
            start_cost=np.where(problem.allowed, problem.start_costs + problem.move_costs(), NEVER),
            ends=plain(problem.ends),
            length_varies=problem.length_varies,
            uses=np.concatenate([of_units, of_resources]),
            profiles=np.vstack([shares, problem.profiles]),
        )
        cost, of_branch, chance = np.zeros((3, tasks, problem.days + 1))
        self._solution = _Solution(cost, of_branch, chance, np.zeros(tasks, np.int64))

    def solve(self, prices: Floats, temperature: float) -> Picked:
        taken = np.zeros(prices.shape)
        taken[self.unit_rows :] -= self._capacity
        cost = _pick_starts(self._tasks, self._forest, prices, temperature, taken, self._solution)
        return Picked(cost - float((prices[self.unit_rows :] * self._capacity).sum()), taken)

    def picked_starts(self) -> Ints:
        """The starts of the last `solve`, which was at temperature 0."""
        return self._solution.starts.copy()

    def reduced_costs(self) -> Floats:
        """Tasks × starts: what forcing each would add to the last `solve`, at temperature 0."""
        cost = self._solution.cost
        return np.asarray(cost - cost.min(1, keepdims=True))


@entry
def _pick_starts(
    tasks: _Tasks,
    forest: Forest,
    prices: Floats,
    temperature: float,
    taken: Floats,
    solution: _Solution,
) -> float:
    """Fill in the solution, add what it takes to `taken`, and return its cost."""
    cost, of_branch, chance = solution.cost, solution.of_branch, solution.chance
    count, starts = cost.shape
    days, total = starts - 1, 0.0
    price_before, chance_of_ending = np.zeros(starts), np.zeros(starts)  # by day
    of_others, of_rest, scratch = np.zeros(starts), np.zeros(starts), np.zeros(starts)  # by start

    # What each start costs the task itself.
    for task in range(count):
        for start in range(starts):
            cost[task, start] = tasks.start_cost[task, start]
    for row in range(len(tasks.uses)):
        use = tasks.uses[row]
        task, days_held, ends = use.task, use.days_held, tasks.ends[use.task]
        price, amount = prices[use.resource], tasks.profiles[use.profile]
        for day in range(days):
            price_before[day + 1] = price_before[day] + price[day] * amount[day]
        if tasks.length_varies[task]:
            for day in range(days):
                cost[task, day] += price_before[min(day + days_held, ends[day])] - price_before[day]
        else:
            for day in range(days - days_held + 1):
                cost[task, day] += price_before[day + days_held] - price_before[day]

    # Children first: each adds its branch's least cost to every start of its parent.
    for at in range(count - 1, -1, -1):
        task = forest.order[at]
        parent = forest.parent[task]
        if parent != ROOT:
            tie = forest.own_window[task]
            window_minima(forest.windows, tie, cost[task], temperature, of_branch[task], scratch)
            for start in range(starts):
                cost[parent, start] += of_branch[task, start]

    # Parents first: each task picks its start, and gets the least cost of the rest of its tree.
    for task in forest.order:
        parent, own = forest.parent[task], cost[task]
        solution.starts[task] = cheapest_start(forest, task, own, solution.starts[parent])
        if parent != ROOT:
            for start in range(starts):
                of_others[start] = NEVER
                if cost[parent, start] < NEVER:
                    of_others[start] = cost[parent, start] - of_branch[task, start]
            tie = forest.parents_window[task]
            window_minima(forest.windows, tie, of_others, temperature, of_rest, scratch)
            for start in range(starts):
                own[start] += of_rest[start]
        least, odds = NEVER, 0.0
        for start in range(starts):
            least = min(least, own[start])
        for start in range(starts):
            if own[start] - least < SOFT_RANGE * temperature:
                chance[task, start] = np.exp((least - own[start]) / temperature)
            else:
                chance[task, start] = temperature == 0 and start == solution.starts[task]
            odds += chance[task, start]
        for start in range(starts):
            chance[task, start] /= odds
        if parent == ROOT:
            total += least - temperature * np.log(odds)

    # What the tasks take at those chances.
    for row in range(len(tasks.uses)):
        use = tasks.uses[row]
        task, days_held, under_way = use.task, use.days_held, 0.0
        total_taken, amount = taken[use.resource], tasks.profiles[use.profile]
        if tasks.length_varies[task]:
            for day in range(starts):
                chance_of_ending[day] = 0.0
            for day in range(days):
                chance_of_ending[min(day + days_held, tasks.ends[task, day])] += chance[task, day]
            for day in range(days):
                under_way += chance[task, day] - chance_of_ending[day]
                total_taken[day] += under_way * amount[day]
        else:
            for day in range(days):
                ended = chance[task, day - days_held] if day >= days_held else 0.0
                under_way += chance[task, day] - ended
                total_taken[day] += under_way * amount[day]
    return total
