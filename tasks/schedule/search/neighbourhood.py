"""Large-neighbourhood search for the least weighted sum of the cells' costs and move costs.

Effort is counted in rounds, never in seconds, so that a seed always gives the same schedule.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vazante.schemas.case import Floats, Ints
from vazante.tasks.schedule.compiled import plain
from vazante.tasks.schedule.model.cells import AVOIDABLE_SPILL, Cells
from vazante.tasks.schedule.model.problem import Problem
from vazante.tasks.schedule.model.table import Grid, cost_table
from vazante.tasks.schedule.search.anneal import CONTINUE, PLACE, PLACE_AND_REBUILD, Score, anneal
from vazante.tasks.schedule.search.arrays import (
    RELATIVE_TOLERANCE,
    Prices,
    Rules,
    State,
    empty_state,
    rules_of,
)

# Work is counted in look-ups of the cost table.
_CELLS_A_LOOKUP = 4  # priced scenario by scenario in the time of one look-up
_MOST_LOOKUPS_A_PASS = 250_000  # a pass is one round for each task
_LOOKUPS_BETWEEN_STOP_CHECKS = 1_000_000
_FEWEST_PASSES = 2
_FINAL_TEMPERATURE = 0.01  # as a share of the first
_ORDER_NOISE = 1.5  # the most by which a family's size is stretched, so that restarts differ


class Stress(NamedTuple):
    """Scenarios that a search weighs beside the study's own, by their avoidable spill."""

    cells: Cells
    weights: Floats


class Search:
    """A search that is set up once, for one problem and weights, and may be run many times."""

    def __init__(
        self,
        problem: Problem,
        cells: Cells,
        weights: Floats,
        grid: Grid | None,
        stress: Stress | None = None,
        table: Floats | None = None,
    ) -> None:
        """`weights` is days × scenarios. Pass their cost `table` if it is already at hand."""
        if table is None:
            table = cost_table(cells, weights, grid) if grid else np.zeros((problem.days, 1))
        self.problem, self.table, self.weights = problem, table, weights
        most_out, own_scenarios = problem.most_out(), weights.shape[1]
        self.scale = float((weights * cells.cost(most_out)).sum())  # no schedule costs more
        self.scale += float((problem.start_costs * problem.allowed).max(1, initial=0).sum())
        tabled = grid.exact if grid else np.zeros(problem.days, bool)
        if stress:
            self.scale += float((stress.weights * stress.cells.cost(most_out)).sum())
            if grid:
                table = table + cost_table(stress.cells, stress.weights, grid)
            if not tabled.all():
                cells = _side_by_side(cells, stress.cells)
                weights = np.hstack([weights, stress.weights])
        self._cells, self._rules = cells, rules_of(problem)
        self._prices = Prices(
            move_cost=float(problem.move_cost),
            tolerance=RELATIVE_TOLERANCE * max(self.scale, problem.move_cost),
            table=plain(table),
            tabled=tabled,
            all_tabled=bool(tabled.all()),
            most_out=grid.most_out if grid else np.zeros(problem.groups),
            stride=grid.stride if grid else np.zeros(problem.groups),
            mode=cells.mode,
            flow=plain(cells.flow),
            spare=plain(cells.spare),
            mwh=plain(cells.mwh),
            weights=plain(weights),
            own_scenarios=own_scenarios,
        )
        untabled_cells = int((~tabled).sum()) * weights.shape[1]
        self._lookups_a_round = problem.days + untabled_cells // _CELLS_A_LOOKUP

    def rounds(self, passes: int) -> int:
        """So many rounds for each task, or fewer where the problem's size makes them slow."""
        tasks = len(self.problem.names)
        affordable = passes * _MOST_LOOKUPS_A_PASS // self._lookups_a_round
        return max(min(passes * tasks, affordable), _FEWEST_PASSES * tasks)

    def prefer(self, kept_starts: Ints, move_cost: float) -> None:
        """From now on, charge `move_cost` for each task that starts on any other day than these."""
        self._rules.tasks["kept_start"] = kept_starts
        tolerance = RELATIVE_TOLERANCE * max(self.scale, move_cost)
        self._prices = self._prices._replace(move_cost=float(move_cost), tolerance=tolerance)

    def run(
        self,
        starts: Ints | None,
        rounds: int,
        temperature: float,
        random: np.random.Generator,
        stop: Callable[[], bool],
    ) -> Ints:
        """Anneal, and return the best starts met, which may exceed a capacity.

        It begins from `starts`, which must keep the lags, or with None from a greedy schedule.
        `temperature` is the mean rise in cost that the first rounds accept.
        """
        problem, rules, prices = self.problem, self._rules, self._prices
        state, order = empty_state(problem, self._cells), self._largest_families_first(random)

        def call_kernel(begin: int, temperatures: Floats, score: Score, best: Ints) -> Score:
            seed = int(random.integers(2**31))
            return anneal(rules, prices, state, begin, temperatures, seed, score, best, order)

        score = Score(excess=0.0, cost=0.0, best_excess=0.0, best_cost=0.0)
        if starts is None:
            call_kernel(PLACE_AND_REBUILD, np.zeros(0), score, problem.least_starts())
        else:
            call_kernel(PLACE, np.zeros(0), score, np.array(starts, np.int64))
        best_starts = state.starts.copy()
        excess = float((state.used - problem.capacity).clip(0).sum())
        score = score._replace(excess=excess, best_excess=excess)
        temperatures = temperature * np.geomspace(1, _FINAL_TEMPERATURE, max(rounds, 1))
        nothing_costs = self.scale == 0 and prices.move_cost == 0
        batch = max(1, _LOOKUPS_BETWEEN_STOP_CHECKS // self._lookups_a_round)
        for done in range(0, rounds, batch):
            if stop() or (nothing_costs and score.best_excess == 0):
                break
            score = call_kernel(CONTINUE, temperatures[done : done + batch], score, best_starts)
        return best_starts

    def placed(self, starts: Ints) -> tuple[Rules, Prices, State]:
        """The kernels' arrays with this schedule in them, for another loop to work on."""
        state, tasks = empty_state(self.problem, self._cells), np.array(starts, np.int64)
        score = Score(excess=0.0, cost=0.0, best_excess=0.0, best_cost=0.0)
        anneal(self._rules, self._prices, state, PLACE, np.zeros(0), 0, score, tasks, tasks.copy())
        return self._rules, self._prices, state

    def _largest_families_first(self, random: np.random.Generator) -> Ints:
        """The order in which a greedy schedule takes the tasks: by their family's days of work."""
        family, tasks = self._rules.tasks["family"], len(self.problem.names)
        days_of_work = np.bincount(family, self.problem.length, tasks)
        size = days_of_work * random.uniform(1, _ORDER_NOISE, tasks)
        return np.argsort(-size[family], kind="stable")


def feasibility_search(problem: Problem) -> Search:
    """A search that minds the rules alone: nothing in it costs anything."""
    return rules_search(replace(problem, start_costs=0 * problem.start_costs, move_cost=0.0))


def rules_search(problem: Problem) -> Search:
    """A search in which water costs nothing. Starts and moves still do."""
    zeros = np.zeros((problem.days, 1))
    cells = Cells(
        mode=AVOIDABLE_SPILL,
        flow=np.zeros((problem.days, problem.groups, 1)),
        spare=zeros,
        lost=zeros,
        exposed=zeros,
        mwh=np.zeros(problem.groups),
    )
    return Search(replace(problem, loads=problem.loads[:0]), cells, weights=zeros, grid=None)


def _side_by_side(cells: Cells, more: Cells) -> Cells:
    """The cells with more scenarios after their own."""
    return replace(
        cells,
        flow=np.concatenate([cells.flow, more.flow], -1),
        spare=np.concatenate([cells.spare, more.spare], -1),
        lost=np.concatenate([cells.lost, more.lost], -1),
        exposed=np.concatenate([cells.exposed, more.exposed], -1),
    )
