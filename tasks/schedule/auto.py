"""The default method: search, then bound, then a warm-started MILP for what gap remains."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vazante.schemas.case import Floats, Ints
from vazante.tasks.schedule.bound.lagrangian import Dual, OnBound, group_bound, unit_bound
from vazante.tasks.schedule.diagnosis.feasibility import first_schedule
from vazante.tasks.schedule.linearize import mean_tangent
from vazante.tasks.schedule.milp.binding_days import LARGEST_MODEL, solve_on_binding_days
from vazante.tasks.schedule.milp.compact import Job
from vazante.tasks.schedule.milp.cost_rows import model_size
from vazante.tasks.schedule.model.cells import AVOIDABLE_SPILL
from vazante.tasks.schedule.model.costs import Costs
from vazante.tasks.schedule.model.problem import NO_DAY
from vazante.tasks.schedule.model.table import cost_table, grid_for
from vazante.tasks.schedule.search.neighbourhood import Search

_PASSES = 60  # rounds for each task, in a search of effort 1
# First temperatures of a search, as shares of a task's mean cost
_HOT, _WARM, _MILD, _COLD = 0.25, 0.12, 0.1, 0.02
_FRESH_RESTARTS = 2
_REWEIGHTINGS = 12
_REDUCED_COST_LIMITS = (0.01, 0.03, 0.06, 0.12, 0.25)  # as shares of the gap
_STALLED_SWEEP = 0.02  # of the gap; a sweep of those limits that gains less is the last
_QUICK_MILP = 1_000  # by `model_size`; a smaller model beats more search
_FIRST_LONG_EFFORT, _MOST_LONG_EFFORT = 8, 24
_STALLED_SEARCH = 0.01  # of the gap
_MOST_STALLED_SEARCHES = 4  # in a row


class _Bound(NamedTuple):
    dual: Dual
    value: float  # what it proves about the objective: its own bound, plus the tangent's constant


class Auto:
    """One solve by this method: call `find_incumbent`, then `close_gap` if a bound is wanted.

    Search and bound need a weighted sum of the cells' costs. CVaR and the guarantee's cap are not
    one, but are convex. For them, `weights` and `constant` are a running mean of tangents, which
    lies under the objective.
    """

    def __init__(self, job: Job[Costs]) -> None:
        self.job, self.state, self.problem, self.costs = job, job.state, job.problem, job.costs
        self.random = np.random.default_rng(job.seed)
        self.grid = grid_for(job.problem)
        self.weights, self.constant = job.costs.flat_weights(), job.costs.pinned_delays
        self.search = Search(job.problem, job.costs.cells, self.weights, self.grid)
        self.rounds = self.search.rounds(_PASSES)

    def find_incumbent(self) -> bool:
        """Search for a good incumbent. False only where it is proven that no schedule exists."""
        state = self.state
        self._improve(self._near_old_plan() if self.problem.move_cost else None)
        if state.incumbent is None:
            possible, starts = first_schedule(self.problem, self.job.seed, state)
            if starts is None:
                return possible
            self.job.offer(starts)
            self._improve(starts)
        if not self.costs.is_linear:
            self._linearize()
        for from_incumbent in [False] * _FRESH_RESTARTS + [True]:
            if state.best > state.lower_bound and state.seconds_left:
                self._improve(state.incumbent if from_incumbent else None)
        return True

    def close_gap(self) -> None:
        """Close the gap: raise the lower bound, and use its prices to improve the incumbent."""
        state, cells, grid = self.state, self.costs.cells, self.grid
        if state.finished:
            return
        bounded, table = self.problem, self.search.table
        if grid is None and bounded.has_twins and self._is_beyond_the_milp():
            # Excused hours only add to the cost, and without them a table may fit.
            bounded = bounded.without_excused_hours()
            grid = grid_for(bounded)
        # Where the objective is not linear, the search's table has a trace of the mean in it.
        if grid and not (self.grid and self.costs.is_linear):
            table = cost_table(cells, self.weights, grid)
        dual = group_bound(
            bounded,
            cells,
            self.weights,
            table=(table, grid) if grid else None,
            upper_bound=state.best - self.constant,
            on_bound=self._bound_listener(),
            sunk=self._weighted_sunk(),
        )
        bound = _Bound(dual, dual.bound + self.constant)
        self._search_near_bound(bound)
        # Avoidable spill is convex in the counts, so prices by unit would gain it nothing.
        if grid and (grid.steps == 1).all() and cells.mode != AVOIDABLE_SPILL:
            upper_bound = state.best - self.constant
            unit_bound(bounded, table, grid, dual, upper_bound, self._bound_listener())
        priced_days = dual.prices.max(0) > 0
        if model_size(self.costs, self.problem.most_out(), priced_days) > _QUICK_MILP:
            self._search_longer(dual)

        def repair(starts: Ints) -> None:
            self._improve(starts, temperature=_COLD)
            self._search_near_bound(bound)

        solve_on_binding_days(self.job, dual, bound.value, repair)

    def _is_beyond_the_milp(self) -> bool:
        every_day = np.ones(self.problem.days, bool)
        return model_size(self.costs, self.problem.most_out(), every_day) > LARGEST_MODEL

    def _near_old_plan(self) -> Ints:
        """The old starts, and a greedy schedule's for the tasks that have none to keep."""
        old = self.problem.old_starts
        return self.problem.in_order(np.where(old == NO_DAY, self._greedy(), old))

    def _greedy(self) -> Ints:
        return self.search.run(
            None, rounds=0, temperature=0, random=self.random, stop=self._out_of_time
        )

    def _weighted_sunk(self) -> float:
        """The sunk cost under the present weights. It must not set the scale of any tuning."""
        return float((self.weights * self.costs.base_costs).sum()) if self.state.sunk else 0.0

    def _improve(self, starts: Ints | None, effort: float = 1, temperature: float = _HOT) -> Ints:
        """Search from these starts, or from a greedy schedule, and offer the result."""
        if starts is None:
            starts = self._greedy()
        typical = starts if self.state.incumbent is None else self.state.incumbent
        cost = float((self.weights * self.costs.cell_costs(self.problem, typical)).sum())
        cost = max(cost - self._weighted_sunk(), 0.0) + self.problem.move_charge(typical)
        cost += self.problem.start_charge(typical)
        found = self.search.run(
            starts,
            rounds=int(effort * self.rounds),
            temperature=temperature * (cost / len(starts)),
            random=self.random,
            stop=self._out_of_time,
        )
        self.job.offer(found)
        return found

    def _out_of_time(self) -> bool:
        return not self.state.seconds_left

    def _linearize(self) -> None:
        def search_with(weights: Floats, starts: Ints) -> Ints:
            self.search = Search(self.problem, self.costs.cells, weights, self.grid)
            return self._improve(starts, effort=0.5, temperature=_MILD)

        self.weights, self.constant = mean_tangent(self.job, _REWEIGHTINGS, search_with)

    def _bound_listener(self) -> OnBound:
        """Records each bound, and stops the ascent once it has had half of the time now left."""
        state = self.state
        deadline = state.seconds + state.seconds_left / 2

        def on_bound(bound: float) -> bool:
            state.raise_bound(bound + self.constant)
            return state.finished or state.seconds > deadline

        return on_bound

    def _search_near_bound(self, bound: _Bound) -> None:
        """Search among the starts that the bound's prices favour, for as long as that pays."""
        state, before = self.state, np.inf
        while not state.finished and (
            before - state.best > _STALLED_SWEEP * abs(state.best - bound.value)
        ):
            before = state.best
            for share in _REDUCED_COST_LIMITS:
                if not state.finished:
                    self._search_within(bound.dual, share * (state.best - bound.value))

    def _search_within(self, dual: Dual, most_reduced_cost: float) -> None:
        """Search among the starts of low reduced cost, then polish the result among all starts."""
        allowed = self.problem.allowed & (dual.reduced_cost <= most_reduced_cost)
        narrow = replace(self.problem, allowed=allowed).tightened()
        if not narrow.allowed.any(1).all():
            return
        search = Search(
            narrow, self.costs.cells, self.search.weights, self.grid, table=self.search.table
        )
        starts = search.run(
            None,
            rounds=self.rounds,
            temperature=most_reduced_cost / 2,
            random=self.random,
            stop=self._out_of_time,
        )
        self._improve(starts, effort=0.5, temperature=_COLD)

    def _search_longer(self, dual: Dual) -> None:
        """Ever longer searches, in turn from the bound's starts and from the incumbent."""
        state, stalled, turn = self.state, 0, 0
        while stalled < _MOST_STALLED_SEARCHES and not state.finished:
            before = state.best
            effort = min(_FIRST_LONG_EFFORT * 2 ** (turn // 2), _MOST_LONG_EFFORT)
            if turn % 2:
                self._improve(state.incumbent, effort, _WARM)
            else:
                self._improve(self.problem.in_order(dual.starts), effort, _HOT)
            gained = before - state.best > _STALLED_SEARCH * (before - state.lower_bound)
            stalled = 0 if gained else stalled + 1
            turn += 1
