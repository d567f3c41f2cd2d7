"""The tuned path: search, then bound, then the warm-started MILP for what gap remains."""

from dataclasses import replace

import numpy as np

from vazante.schemas.case import Ints
from vazante.tasks.schedule.bound.lagrangian import Dual, group_bound, unit_bound
from vazante.tasks.schedule.diagnosis.feasibility import first_schedule
from vazante.tasks.schedule.milp.compact import Job, binding_days
from vazante.tasks.schedule.milp.cost_rows import hard_cells
from vazante.tasks.schedule.model.costs import AVOIDABLE
from vazante.tasks.schedule.model.table import cost_table, grid_for
from vazante.tasks.schedule.search.neighbourhood import Search

_ROUNDS_A_TASK = 60
_REWEIGHTINGS = 12
_REGRETS = (0.01, 0.03, 0.06, 0.12, 0.25)  # shares of the gap that a start may add to the bound
_PATIENCE = 4  # long searches in a row that close under 1 % of the gap
_QUICK_MILP = 1_000  # hard cells; a smaller model beats more search


class Auto:
    """CVaR and the guarantee's cap are convex in the cells' costs. For them, search and bound work
    on the running mean of tangents, which lies under the objective."""

    def __init__(self, job: Job) -> None:
        self.job, self.state, self.problem, self.costs = job, job.state, job.problem, job.costs
        self.random = np.random.default_rng(job.seed)
        self.grid = grid_for(job.problem)
        self.weights, self.constant = job.costs.flat_weights(), 0.0
        self.search = Search(job.problem, job.costs.cells, self.weights, self.grid)
        self.rounds = self.search.rounds(_ROUNDS_A_TASK)

    def _linear_cost(self, starts: Ints) -> float:
        return float((self.weights * self.costs.cell_costs(self.problem, starts)).sum())

    def descend(self, starts: Ints | None, effort: float, heat: float = 0.25) -> Ints:
        """`heat` is a share of a task's mean cost."""
        state, search = self.state, self.search
        if starts is None:
            starts = search.run(None, 0, 0, self.random, lambda: True)
        known = starts if state.incumbent is None else state.incumbent
        heat *= self._linear_cost(known) / len(starts)
        found = search.run(
            starts, int(effort * self.rounds), heat, self.random, lambda: not state.seconds_left
        )
        self.job.offer(found)
        return found

    def find(self) -> bool:
        """Offer a good schedule. False only where it is proven that there is none."""
        state = self.state
        self.descend(None, 1)
        if state.incumbent is None:
            possible, starts = first_schedule(self.problem, self.job.solver, self.job.seed, state)
            if starts is None:
                return possible
            self.job.offer(starts)
            self.descend(starts, 1)
        if not self.costs.is_linear:
            self._reweigh()
        for restart in range(3):
            if state.best > state.lower_bound and state.seconds_left:
                self.descend(None if restart < 2 else state.incumbent, 1)
        return True

    def _reweigh(self) -> None:
        """Fictitious play: each schedule's tangent joins the mean that guides the next."""
        starts, flat = self.state.incumbent, self.costs.flat_weights()
        for played in range(_REWEIGHTINGS):
            if starts is None or self.state.finished:
                return
            slopes, constant = self.costs.tangent(self.costs.cell_costs(self.problem, starts))
            step = 2 / (played + 2)
            self.weights = self.weights + step * (slopes - self.weights)
            self.constant += step * (constant - self.constant)
            # The trace of the mean keeps the search off scenarios that the tangents ignore so far.
            self.search = Search(
                self.problem, self.costs.cells, self.weights + 1e-6 * flat, self.grid
            )
            starts = self.descend(starts, 0.5, 0.1)

    def prove(self) -> None:
        state = self.state
        if state.finished:
            return
        table = self.search.table
        if self.grid and not self.costs.is_linear:
            table = cost_table(self.costs.cells, self.weights, self.grid)
        priced = (table, self.grid) if self.grid else None

        def tell(bound: float) -> bool:
            state.raise_bound(bound + self.constant)
            return state.finished or state.seconds > deadline

        deadline = state.seconds + state.seconds_left / 2
        dual = group_bound(
            self.problem, self.costs.cells, self.weights, priced, state.best - self.constant, tell
        )
        floor = dual.bound + self.constant

        def explore() -> None:
            before = np.inf
            while not state.finished and before - state.best > 0.02 * abs(state.best - floor):
                before = state.best
                for share in _REGRETS:
                    if not state.finished:
                        self._near_bound(dual, share * (state.best - floor))

        def repair(starts: Ints) -> None:
            self.descend(starts, 1, 0.02)
            explore()

        explore()
        if self.grid and (self.grid.steps == 1).all() and self.costs.cells.mode != AVOIDABLE:
            deadline = state.seconds + state.seconds_left / 2
            unit_bound(self.problem, table, self.grid, dual, state.best - self.constant, tell)
        if hard_cells(self.costs, self.problem.most_out(), dual.prices.max(0) > 0) > _QUICK_MILP:
            self._persist(dual)
        binding_days(self.job, dual, floor, repair)

    def _near_bound(self, dual: Dual, regret: float) -> None:
        """Search among the starts that the bound's prices favour, then let the answer loose."""
        problem, search = self.problem, self.search
        narrow = replace(problem, allowed=problem.allowed & (dual.regret <= regret)).tightened()
        if narrow.allowed.any(1).all():
            search = Search(narrow, self.costs.cells, search.weights, self.grid, table=search.table)
            starts = search.run(
                None, self.rounds, regret / 2, self.random, lambda: not self.state.seconds_left
            )
            self.descend(starts, 0.5, 0.02)

    def _persist(self, dual: Dual) -> None:
        """Longer searches, from the bound's starts and from the best, while they pay."""
        state, idle, turn = self.state, 0, 0
        while idle < _PATIENCE and not state.finished:
            before = state.best
            starts = state.incumbent if turn % 2 else self.problem.in_order(dual.starts)
            self.descend(starts, min(8 * 2 ** (turn // 2), 24), 0.12 if turn % 2 else 0.25)
            idle = 0 if before - state.best > 0.01 * (before - state.lower_bound) else idle + 1
            turn += 1
