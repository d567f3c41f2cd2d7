"""The default method on a river or a fleet: each plant's table, the simulated rule, and a bound."""

import numpy as np

from vazante.schemas.case import Floats, Ints
from vazante.tasks.schedule.diagnosis.feasibility import first_schedule
from vazante.tasks.schedule.linearize import mean_tangent
from vazante.tasks.schedule.milp.compact import Job
from vazante.tasks.schedule.model.problem import NO_DAY
from vazante.tasks.schedule.river.bound import river_bound
from vazante.tasks.schedule.river.costs import RiverCosts
from vazante.tasks.schedule.river.guide import guided
from vazante.tasks.schedule.river.milp import river_milp, river_model_size
from vazante.tasks.schedule.river.search import RiverSearch

_PASSES = 60  # in a search of effort 1
_FEWEST_MOVES = 5_000  # a short list needs more for each task, and can afford them
# First temperatures of a search, as shares of a task's usual cost
_HOT, _WARM, _COLD = 0.6, 0.1, 0.02
_LEAST_USUAL_COST = 1e-5  # of the most that a schedule can cost; it stands in for one near 0
_FEW_TASKS = 150  # a list up to this long is searched a second time before its bound
_MOST_GUIDED_ROUNDS = 5
_REWEIGHTINGS = 8
_TIME_FOR_BOUND = 0.75  # the share of the time then left
_QUICK_MILP = 1_000  # by `river_model_size`
_FIRST_LONG_EFFORT, _MOST_LONG_EFFORT = 4, 32
_STALLED_SEARCH = 0.0005  # of the objective
_MOST_STALLED_SEARCHES = 4  # in a row


class RiverAuto:
    """One solve by this method. It has the interface of `Auto`, and linearizes as that does."""

    def __init__(self, job: Job[RiverCosts]) -> None:
        self.job, self.state, self.problem, self.costs = job, job.state, job.problem, job.costs
        self.random = np.random.default_rng(job.seed)
        self.weights, self.constant = job.costs.flat_weights(), job.costs.pinned_delays
        self.search = RiverSearch(job.problem, job.costs, self.weights)
        self.rounds = max(self.search.rounds(_PASSES), _FEWEST_MOVES)

    def find_incumbent(self) -> bool:
        """Search for a good incumbent. False only where it is proven that no schedule exists."""
        problem, state = self.problem, self.state
        if state.incumbent is None and problem.move_cost:
            old = problem.old_starts
            near_old = problem.in_order(np.where(old == NO_DAY, problem.first_starts, old))
            self.job.offer(self.search.run(near_old, 0, 0, self.random, self._should_stop))
        if state.incumbent is None:
            possible, starts = first_schedule(problem, self.job.seed, state)
            if starts is None:
                return possible
            self.job.offer(starts)
        self._improve(self._guided(), temperature=_COLD)
        if not self.costs.is_linear:
            self._linearize()
        if len(problem.names) <= _FEW_TASKS:  # for more, the bound needs that time first
            self._improve(state.incumbent, temperature=_WARM)
        return True

    def close_gap(self) -> None:
        """Raise the lower bound, and search ever longer."""
        state = self.state
        if state.finished:
            return
        deadline = state.seconds + _TIME_FOR_BOUND * state.seconds_left

        def on_bound(bound: float) -> bool:
            state.raise_bound(bound + self.constant)
            return state.finished or state.seconds > deadline

        upper_bound, scale = state.best - self.constant, self._usual_cost()
        river_bound(self.problem, self.costs, self.weights, upper_bound, scale, on_bound)
        self._search_longer()
        if not state.finished and river_model_size(self.problem, self.costs) <= _QUICK_MILP:
            river_milp(self.job)

    def _guided(self) -> Ints:
        """The incumbent, after searches on each plant's table: again while that helps."""
        starts, value = self.state.incumbent, self.state.best
        assert starts is not None
        for _ in range(_MOST_GUIDED_ROUNDS if len(self.costs.plants) > 1 else 1):
            starts = guided(
                self.problem, self.costs, self.weights, starts, self.random, self._should_stop
            )
            self.job.offer(starts)
            before, value = value, self.job.value(starts)
            if before - value <= _STALLED_SEARCH * abs(before):
                break
        return starts

    def _usual_cost(self) -> float:
        """The size of what one task adds to the incumbent's cost, in the mean."""
        added = abs(self.state.best - self.costs.nothing_out)
        return (max(added, _LEAST_USUAL_COST * self.search.scale) or 1.0) / len(self.problem.names)

    def _improve(self, starts: Ints | None, effort: float = 1, temperature: float = _HOT) -> Ints:
        assert starts is not None
        rounds, first = int(effort * self.rounds), temperature * self._usual_cost()
        found = self.search.run(starts, rounds, first, self.random, self._should_stop)
        self.job.offer(found)
        return found

    def _should_stop(self) -> bool:
        return self.state.finished

    def _linearize(self) -> None:
        def search_with(weights: Floats, starts: Ints) -> Ints:
            self.search = RiverSearch(self.problem, self.costs, weights)
            return self._improve(starts, effort=0.5, temperature=_WARM)

        self.weights, self.constant = mean_tangent(self.job, _REWEIGHTINGS, search_with)

    def _search_longer(self) -> None:
        state, stalled, turn = self.state, 0, 0
        while stalled < _MOST_STALLED_SEARCHES and not state.finished:
            before = state.best
            effort = min(_FIRST_LONG_EFFORT * 2**turn, _MOST_LONG_EFFORT)
            self._improve(state.incumbent, effort, _WARM if turn % 2 else _HOT)
            if not all(plant.is_routed for plant in self.costs.plants):
                self._improve(self._guided(), temperature=_COLD)
            gained = before - state.best > _STALLED_SEARCH * abs(before - state.sunk)
            stalled = 0 if gained else stalled + 1
            turn += 1
