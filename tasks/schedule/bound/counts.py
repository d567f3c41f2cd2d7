"""The days' subproblem: each day picks the units out that minimize its cost less their price.

`TableCounts` and `HingeCounts` have a price for each group, and serve the same caller with and
without a cost table. `UnitCounts` has a price for each unit.
"""

from typing import NamedTuple, Protocol

import numpy as np

from vazante.schemas.case import Flags, Floats, Ints
from vazante.tasks.schedule.compiled import entry
from vazante.tasks.schedule.model.cells import Cells
from vazante.tasks.schedule.model.forest import NEVER, SOFT_RANGE
from vazante.tasks.schedule.model.problem import Problem
from vazante.tasks.schedule.model.records import row_ranges
from vazante.tasks.schedule.model.table import Grid

_MOST_DIAGONALS = 6  # all those of three groups; each more is another pass over the table
_ROUNDING = 1e-13
_LEAST_FLOW = 1e-9  # as a divisor, for a plant that can never run


class Counted(NamedTuple):
    day_minimum: Floats  # each day's least cost less the price of its units out
    gradient: Floats  # of the whole bound, in the subproblem's variables


class Counts(Protocol):
    """A subproblem of the days, whose variables lie from 0 to their upper limits."""

    upper_limits: Floats

    def first_variables(self) -> Floats:
        """Where the ascent begins."""

    def prices(self, variables: Floats) -> Floats:
        """Groups × days: what the tasks pay for each unit that they take out."""

    def solve(self, prices: Floats, temperature: float, taken: Floats) -> Counted:
        """`taken` is what the tasks took at the last `prices`."""


class TableCounts:
    """Each day picks a column of the cost table. The variables are the prices over `scale`."""

    def __init__(self, table: Floats, grid: Grid, scale: float) -> None:
        self._days, self._groups, self._scale = len(table), len(grid.steps), scale
        day, column = np.nonzero(_may_be_minimum(table, grid))
        self._day_rows = row_ranges(day, self._days)
        self._costs, self._units_out = table[day, column], grid.points[column]
        self.upper_limits = np.full(self._groups * self._days, np.inf)

    def first_variables(self) -> Floats:
        return np.zeros(len(self.upper_limits))

    def prices(self, variables: Floats) -> Floats:
        """Groups × days."""
        return variables.reshape(self._groups, self._days) * self._scale

    def solve(self, prices: Floats, temperature: float, taken: Floats) -> Counted:
        """`taken` is what the tasks took. The counts that the days pick come off it."""
        day_minimum = np.zeros(self._days)
        _pick_counts(
            self._day_rows, self._costs, self._units_out, prices, temperature, taken, day_minimum
        )
        return Counted(day_minimum, taken[: self._groups].ravel() * self._scale)


def _may_be_minimum(table: Floats, grid: Grid) -> Flags:
    """The entries worth trying. One that is no lower than the mean of its two neighbours along
    some line is never the only minimum, whatever the prices."""
    sizes = (grid.most_out * grid.steps).round().astype(int) + 1
    cube = table.reshape(-1, *sizes[sizes > 1])  # days, then an axis for each group
    kept, axes = np.ones(cube.shape, bool), np.eye(cube.ndim - 1, dtype=int)
    diagonals = [a + sign * b for at, a in enumerate(axes) for b in axes[:at] for sign in (1, -1)]
    moved_by = {-1: slice(None, -2), 0: slice(1, -1), 1: slice(2, None)}  # an axis's inner points
    for direction in [*axes, *diagonals[:_MOST_DIAGONALS]]:
        before, middle, after = (
            (slice(None), *(moved_by[side * step] if step else slice(None) for step in direction))
            for side in (-1, 0, 1)
        )
        kept[middle] &= 2 * cube[middle] < (cube[before] + cube[after]) * (1 - _ROUNDING)
    return kept.reshape(table.shape)


@entry
def _pick_counts(
    day_rows: Ints,
    costs: Floats,
    units_out: Floats,
    prices: Floats,
    temperature: float,
    taken: Floats,
    day_minimum: Floats,
) -> None:
    """Fill in each day's minimum over its rows of `costs`, and take their counts off `taken`."""
    work, groups = np.zeros(len(costs)), units_out.shape[1]
    for day in range(len(day_minimum)):
        lowest, total_odds = NEVER, 0.0
        for row in range(day_rows[day], day_rows[day + 1]):
            value = costs[row]
            for group in range(groups):
                value -= prices[group, day] * units_out[row, group]
            work[row], lowest = value, min(lowest, value)
        for row in range(day_rows[day], day_rows[day + 1]):  # each row's value becomes its odds
            above = work[row] - lowest
            is_near = above < SOFT_RANGE * temperature
            work[row] = np.exp(-above / temperature) if is_near else 1.0 * (above == 0)
            total_odds += work[row]
        for row in range(day_rows[day], day_rows[day + 1]):
            if work[row]:
                for group in range(groups):
                    taken[group, day] -= units_out[row, group] * work[row] / total_odds
        day_minimum[day] = lowest - temperature * np.log(total_odds)


class HingeCounts:
    """With no table, each cell's `Hinges` stand in for its cost.

    A hinge is the highest of the lines through its corner with a slope from 0 to its own. Each
    variable chooses one such line, and the prices are set to cancel the lines' slopes, so every
    count gives a day the same value.
    """

    def __init__(self, cells: Cells, weights: Floats, most_out: Floats, scale: float) -> None:
        hinges = cells.hinges(most_out)
        self._flow, self._threshold = hinges.flow, hinges.threshold
        self._has_hinge = weights * hinges.slope > 0
        self._base = (weights * hinges.base).sum(1)
        self._linear = np.einsum("dgs,ds->gd", hinges.linear, weights)
        self._scale = scale / max(cells.flow.max(), _LEAST_FLOW)
        self._slopes = np.zeros_like(weights)
        self.upper_limits = (weights * hinges.slope)[self._has_hinge] / self._scale

    def first_variables(self) -> Floats:
        return np.zeros(len(self.upper_limits))

    def prices(self, variables: Floats) -> Floats:
        """Groups × days. The next `solve` uses the lines chosen here."""
        self._slopes[self._has_hinge] = variables * self._scale
        return np.asarray(self._linear + (self._flow @ self._slopes[..., None]).squeeze(-1).T)

    def solve(self, prices: Floats, temperature: float, taken: Floats) -> Counted:
        """`taken` is what the tasks took. No minimum is left to soften, so the rest goes unused."""
        units_out = taken[: len(self._linear)].T
        beyond_threshold = (units_out[:, None] @ self._flow).squeeze(1) - self._threshold
        return Counted(
            day_minimum=self._base - (self._slopes * self._threshold).sum(1),
            gradient=beyond_threshold[self._has_hinge] * self._scale,
        )


class UnitCounts:
    """Each day picks a column of a table of whole units, and of each group its dearest units."""

    def __init__(self, problem: Problem, table: Floats, grid: Grid) -> None:
        self._table, self._sizes = table, grid.most_out.round().astype(np.int64) + 1
        self._group_rows = row_ranges(problem.group_of, problem.groups)
        self._ranked = np.tile(np.arange(len(problem.group_of)), (problem.days, 1))

    def solve(self, prices: Floats, taken: Floats) -> float:
        """The sum of the days' minima. The units that they pick come off `taken`."""
        return _pick_units(self._table, self._sizes, self._group_rows, self._ranked, prices, taken)


@entry
def _pick_units(
    table: Floats, sizes: Ints, group_rows: Ints, ranked: Ints, prices: Floats, taken: Floats
) -> float:
    """`UnitCounts.solve`. `sizes` is the number of counts, from 0, that each group has in `table`.

    `ranked` holds each day's units, dearest first within a group. It is nearly in order from the
    last call, which suits an insertion sort.
    """
    total, price_of_column = 0.0, np.zeros(table.shape[1])
    for day in range(len(table)):
        units, columns = ranked[day], 1
        for group in range(len(sizes) - 1, -1, -1):
            first = group_rows[group]
            for at in range(first + 1, group_rows[group + 1]):
                unit, to = units[at], at
                while to > first and prices[units[to - 1], day] < prices[unit, day]:
                    units[to] = units[to - 1]
                    to -= 1
                units[to] = unit
            # Each further unit of this group repeats the columns so far, with its price added.
            for count in range(1, sizes[group]):
                price = prices[units[first + count - 1], day]
                one_fewer = price_of_column[(count - 1) * columns :]
                with_unit = price_of_column[count * columns :]
                for column in range(columns):
                    with_unit[column] = one_fewer[column] + price
            columns *= sizes[group]
        costs, lowest, best = table[day], NEVER, 0
        for column in range(columns):
            if costs[column] - price_of_column[column] < lowest:
                lowest, best = costs[column] - price_of_column[column], column
        total += lowest
        for group in range(len(sizes) - 1, -1, -1):  # the column's digits are the groups' counts
            for at in range(best % sizes[group]):
                taken[units[group_rows[group] + at], day] -= 1
            best //= sizes[group]
    return total
