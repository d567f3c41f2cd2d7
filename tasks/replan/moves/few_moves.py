"""Searches for good schedules that leave many tasks at their old starts."""

from functools import cached_property

import numpy as np

from vazante.schemas.case import Ints
from vazante.tasks.schedule.model.table import grid_for
from vazante.tasks.schedule.objective import AnyCosts
from vazante.tasks.schedule.river.costs import RiverCosts
from vazante.tasks.schedule.river.search import RiverSearch
from vazante.tasks.schedule.search.neighbourhood import Search
from vazante.tasks.schedule.solved import Solved

_ROUNDS_A_TASK = 30
_BISECTIONS = 5


class FewMovesSearch:
    """Schedules that lie between the `old` starts and those of the `best` schedule."""

    def __init__(self, best: Solved, costs: AnyCosts, old: Ints, seed: int) -> None:
        self.problem, self.best = best.problem, best.starts
        self.costs = costs
        self.old = old
        self.random = np.random.default_rng(seed)

    @cached_property
    def search(self) -> Search | RiverSearch:
        costs = self.costs
        slopes, _ = costs.tangent(costs.cell_costs(self.problem, self.best))
        # The trace of the mean keeps the search off scenarios that the tangent ignores.
        weights = slopes + 1e-6 * costs.flat_weights()
        if isinstance(costs, RiverCosts):
            return RiverSearch(self.problem, costs, weights)
        return Search(self.problem, costs.cells, weights, grid_for(self.problem))

    def objective(self, starts: Ints) -> float:
        return self.costs.of_schedule(self.problem, starts)

    def charged(self, starts: Ints) -> float:
        """The objective, plus the charge for moves."""
        return self.objective(starts) + self.problem.move_charge(starts)

    def moved(self, starts: Ints) -> list[int]:
        return [int(task) for task in np.flatnonzero(starts != self.old)]

    def with_move_undone(self, starts: Ints, task: int) -> Ints | None:
        """These starts with one task back at its old one. None where the rules forbid that."""
        trial = starts.copy()
        trial[task] = self.old[task]
        return trial if self.problem.is_feasible(trial) else None

    def with_forced_moves(self) -> Ints:
        """The old plan, with the fewest moves that the rules need."""
        if self.problem.is_feasible(self.old):
            return self.old
        best, prohibitive = self.best, 2 * self.search.scale + 1
        near_old = self.problem.in_order(np.where(self.old >= 0, self.old, best))
        trials = [self._run(starts, prohibitive, temperature=0) for starts in (near_old, best)]
        return min(
            filter(self.problem.is_feasible, [best, *trials]), key=self._moves_then_objective
        )

    def with_fewest_moves(self, kept: Ints, target: float) -> Ints:
        """A schedule whose objective reaches the target, with as few moves as can be found.

        It bisects on a charge for each move, then undoes single moves while the target holds.
        """
        gain, fewest = self.objective(kept) - self.objective(self.best), self.best
        low, high = gain / len(fewest) ** 2 / 4, gain
        for _ in range(_BISECTIONS):
            charge = float(np.sqrt(low * high))
            trials = [
                self._run(starts, charge, temperature=charge / 3) for starts in (kept, fewest)
            ]
            good = [
                trial
                for trial in trials
                if self.problem.is_feasible(trial) and self.objective(trial) <= target
            ]
            fewest = min(reversed([fewest, *good]), key=self._moves_then_objective)  # newest wins
            low, high = (charge, high) if good else (low, charge)
        return self.with_moves_undone(fewest, target)

    def with_moves_undone(self, starts: Ints, target: float) -> Ints:
        """Undo single moves, the least useful first, while the charged objective is in target."""
        while True:
            undone = (self.with_move_undone(starts, task) for task in self.moved(starts))
            good = [each for each in undone if each is not None and self.charged(each) <= target]
            if not good:
                return starts
            starts = min(good, key=self.objective)

    def _moves_then_objective(self, starts: Ints) -> tuple[int, float]:
        return len(self.moved(starts)), self.objective(starts)

    def _run(self, starts: Ints, move_cost: float, temperature: float) -> Ints:
        self.search.prefer(self.old, move_cost)
        rounds = self.search.rounds(_ROUNDS_A_TASK)
        return self.search.run(starts, rounds, temperature, self.random, lambda: False)
