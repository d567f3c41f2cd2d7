"""Look for the prices that give the highest bound on a weighted sum of the cells' costs."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import fmin_l_bfgs_b

from vazante.schemas.case import Floats, Ints
from vazante.tasks.schedule.bound.counts import Counts, HingeCounts, TableCounts, UnitCounts
from vazante.tasks.schedule.bound.starts import Picked, StartsSubproblem
from vazante.tasks.schedule.compiled import plain
from vazante.tasks.schedule.model.cells import Cells
from vazante.tasks.schedule.model.problem import Problem
from vazante.tasks.schedule.model.table import Grid

OnBound = Callable[[float], bool]  # is given the best bound so far, and answers whether to stop

# Tuning of `highest_bound`
_STAGES = 8
_COOLING = 0.3  # each stage's temperature over the last one's, beginning from a task's mean cost
_FEWEST_STAGES = 3
_STALLED_STAGE = 0.15  # a stage that gains less than this share of the gap left is the last
_REACH = 0.3  # of the bound: a wider gap counts as this, since the relaxation cannot close it
_STEPS_A_STAGE, _STEPS_BETWEEN_BOUNDS = 150, 10
_ONE_DAY_SCALE = 5.0  # a price moves the bound far less on a resource that is held for one day
_LBFGS: dict[str, Any] = {"m": 8, "factr": 1e4}

# Tuning of `unit_bound`
_MOST_ITERATIONS = 40_000
_FIRST_STEP, _STEP_GROWTH, _STEP_SHRINKAGE = 0.01, 1.1, 0.67
_FAILURES_TO_SHRINK = 20
_FIRST_BLEND, _LAST_BLEND = 0.1, 0.01  # the share of a new subgradient in the direction
_ITERATIONS_TO_HALVE_BLEND = 100
_ITERATIONS_A_CHECK = 1000
_STALLED_CHECK = 0.02  # of the gap left


@dataclass(frozen=True)
class Dual:
    """The best prices found, and what they prove about any schedule."""

    bound: float
    prices: Floats  # groups, then resources, × days
    day_minimum: Floats  # a day costs at least this, plus the price of its units out
    reduced_cost: Floats  # tasks × starts: a schedule with this start costs at least `bound` + this
    starts: Ints  # those that the tasks pick at these prices, which may break rules


def group_bound(
    problem: Problem,
    cells: Cells,
    weights: Floats,
    table: tuple[Floats, Grid] | None,
    upper_bound: float,
    on_bound: OnBound,
    sunk: float = 0.0,
) -> Dual:
    """The bound with a price for each group and day.

    `upper_bound` is the incumbent's cost, which only sets the scale and says when to stop. So does
    `sunk`, the part of it that no schedule can change.
    """
    scale = (upper_bound - sunk) / len(problem.names)
    if table is None:
        hinges = HingeCounts(cells, weights, problem.most_out(), scale)
        return highest_bound(problem, hinges, None, scale, upper_bound, on_bound, sunk)
    costs, grid = table
    counts = TableCounts(costs, grid, scale)
    return highest_bound(problem, counts, grid.steps, scale, upper_bound, on_bound, sunk)


def highest_bound(
    problem: Problem,
    counts: Counts,
    grid_steps: Floats | None,
    scale: float,
    upper_bound: float,
    on_bound: OnBound,
    sunk: float = 0.0,
    steps_a_stage: int = _STEPS_A_STAGE,
) -> Dual:
    """L-BFGS climbs the smoothed bound, at falling temperatures, until the true one stalls."""
    ascent = _GroupAscent(problem, counts, grid_steps, scale)
    variables = ascent.best_variables.copy()
    temperatures = ascent.scale * _COOLING * _COOLING ** np.arange(_STAGES)
    for stage, temperature in enumerate(temperatures, 1):
        before = ascent.bound
        if on_bound(ascent.bound) or not len(variables):
            break
        variables = ascent.climb(variables, temperature, steps_a_stage, on_bound)
        within_reach = min(upper_bound - ascent.bound, _REACH * abs(ascent.bound - sunk))
        stalled = ascent.bound - before < _STALLED_STAGE * within_reach
        if stage >= _FEWEST_STAGES and before > sunk and stalled:
            break
    on_bound(ascent.bound)
    return ascent.dual()


class _Evaluation(NamedTuple):
    value: float
    gradient: Floats
    prices: Floats
    day_minimum: Floats


class _GroupAscent:
    """The bound as a function of scaled variables, and the best point met so far.

    The days' subproblem has the first variables. The rest are the prices of the resources.
    """

    def __init__(
        self, problem: Problem, counts: Counts, grid_steps: Floats | None, scale: float
    ) -> None:
        self.scale, self._steps, self._counts = scale, 0, counts
        self._starts = StartsSubproblem(problem, problem.group_of, grid_steps)
        longest_held = np.ones(len(problem.capacity))
        np.maximum.at(longest_held, problem.uses["resource"], problem.uses["days_held"])
        self._resource_scale = scale * np.where(longest_held > 1, 1.0, _ONE_DAY_SCALE)[:, None]
        self._resource_shape = problem.capacity.shape
        upper = np.append(self._counts.upper_limits, np.full(problem.capacity.size, np.inf))
        self._limits: Any = np.column_stack([np.zeros_like(upper), upper])
        self.best_variables = np.append(counts.first_variables(), np.zeros(problem.capacity.size))
        self.bound = self._evaluate(self.best_variables, temperature=0.0).value

    def climb(self, variables: Floats, temperature: float, steps: int, on_bound: OnBound) -> Floats:
        """Run L-BFGS at one temperature, and return where it ends."""

        def loss(at: Floats) -> tuple[float, Floats]:
            smoothed = self._evaluate(at, temperature)
            return -smoothed.value / self.scale, -smoothed.gradient / self.scale

        def after_step(at: Floats) -> None:
            self._steps += 1
            if self._steps % _STEPS_BETWEEN_BOUNDS == 0:
                self._keep_if_best(at)
            if on_bound(self.bound):
                raise StopIteration

        end, _, _ = fmin_l_bfgs_b(
            loss, variables, bounds=self._limits, callback=after_step, maxiter=steps, **_LBFGS
        )
        self._keep_if_best(end)
        return np.asarray(end)

    def dual(self) -> Dual:
        best = self._evaluate(self.best_variables, temperature=0.0)
        return Dual(
            bound=self.bound,
            prices=best.prices,
            day_minimum=best.day_minimum,
            reduced_cost=self._starts.reduced_costs(),
            starts=self._starts.picked_starts(),
        )

    def _keep_if_best(self, variables: Floats) -> None:
        if (bound := self._evaluate(variables, temperature=0.0).value) > self.bound:
            self.bound, self.best_variables = bound, variables.copy()

    def _evaluate(self, variables: Floats, temperature: float) -> _Evaluation:
        split = len(self._counts.upper_limits)
        resource_prices = variables[split:].reshape(self._resource_shape) * self._resource_scale
        prices = plain(np.vstack([self._counts.prices(variables[:split]), resource_prices]))
        cost, taken = self._starts.solve(prices, temperature)
        day_minimum, gradient = self._counts.solve(prices, temperature, taken)
        gradient = np.append(gradient, taken[self._starts.unit_rows :] * self._resource_scale)
        return _Evaluation(cost + day_minimum.sum(), gradient, prices, day_minimum)


def unit_bound(
    problem: Problem, table: Floats, grid: Grid, dual: Dual, upper_bound: float, on_bound: OnBound
) -> None:
    """The bound with a price for each unit and day, which goes to `on_bound` as it rises.

    It is tighter than `dual` where the cost is not convex in the counts, and needs a grid of whole
    units. It climbs from the groups' prices by the volume algorithm (Barahona and Anbil, 2000).
    """
    units = len(problem.group_of)
    starts = StartsSubproblem(problem, np.arange(units), grid.steps)
    counts = UnitCounts(problem, table, grid)

    def evaluate(prices: Floats) -> Picked:
        cost, taken = starts.solve(prices, temperature=0.0)
        return Picked(cost + counts.solve(prices, taken), taken)

    resources = slice(units, None)  # their prices may not fall below 0
    best_prices = np.vstack([dual.prices[problem.group_of], dual.prices[problem.groups :]])
    bound, direction = evaluate(best_prices)
    step, failures, bound_at_last_check = _FIRST_STEP, 0, bound
    for iteration in range(1, _MOST_ITERATIONS):
        direction[resources] = np.where(
            best_prices[resources] > 0, direction[resources], direction[resources].clip(0)
        )
        squared_norm = float(np.vdot(direction, direction))
        if on_bound(bound) or squared_norm == 0:
            return
        prices = best_prices + step * (upper_bound - bound) / squared_norm * direction
        prices[resources] = prices[resources].clip(0)
        value, subgradient = evaluate(prices)
        if value > bound:
            bound, best_prices, failures = value, prices, 0
            if np.vdot(subgradient, direction) > 0:
                step *= _STEP_GROWTH
        else:
            failures += 1
            if failures % _FAILURES_TO_SHRINK == 0:
                step *= _STEP_SHRINKAGE
        blend = max(_FIRST_BLEND / (1 + iteration / _ITERATIONS_TO_HALVE_BLEND), _LAST_BLEND)
        direction += blend * (subgradient - direction)
        if iteration % _ITERATIONS_A_CHECK == 0:
            if bound - bound_at_last_check < _STALLED_CHECK * (upper_bound - bound):
                return
            bound_at_last_check = bound
