"""Hand a model to a solver, and take its schedules and bounds into the state of the solve."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from vazante.schemas.case import Ints
from vazante.tasks.schedule.milp.cost_rows import CostRows
from vazante.tasks.schedule.milp.rule_rows import StartModel
from vazante.tasks.schedule.milp.solvers.model import Event, Request
from vazante.tasks.schedule.milp.solvers.run import run
from vazante.tasks.schedule.model.costs import Costs
from vazante.tasks.schedule.model.problem import Problem
from vazante.tasks.schedule.objective import AnyCosts
from vazante.tasks.schedule.state import SolveState

Priced = TypeVar("Priced", bound=AnyCosts, covariant=True)
_GAP_MARGIN = 0.999  # a solver aims just inside the gap, so that rounding cannot leave it outside


@dataclass(frozen=True)
class Job(Generic[Priced]):
    """One solve: what to minimize, with what, and how far it has come."""

    problem: Problem
    costs: Priced
    solver: str
    seed: int
    state: SolveState

    def value(self, starts: Ints) -> float:
        """What is minimized: a schedule's objective, plus the charge for its moves."""
        return self.costs.of_schedule(self.problem, starts) + self.problem.move_charge(starts)

    def offer(self, starts: Ints) -> None:
        """Make a schedule the incumbent if it is feasible and better."""
        if self.problem.is_feasible(starts):
            self.state.offer(starts, self.value(starts))


def run_model(
    model: StartModel,
    solver: str,
    seed: int,
    state: SolveState,
    on_starts: Callable[[Ints], object],
    on_bound: Callable[[float], object] = lambda bound: None,
    warm_start: Ints | None = None,
) -> Event:
    """Solve a model until the solver or `state` is finished, and return the solver's last event."""

    def listen(event: Event) -> bool:
        if event.solution is not None:
            on_starts(model.starts_in(event.solution))
        on_bound(event.bound + state.sunk)
        return state.finished

    start = None if warm_start is None else model.warm_start(warm_start)
    # A solver's gap is a share of its own objective, so that must not hold the sunk cost.
    matrix = model.matrix()._replace(offset=model.offset - state.sunk)
    request = Request(matrix, state.seconds_left, state.gap * _GAP_MARGIN, seed, start)
    return run(solver, request, listen)


def whole_milp(job: Job[Costs]) -> Event:
    """Solve the compact model with every day and every start in it."""
    model = StartModel(job.problem, job.problem.allowed)
    CostRows(model, job.costs, kept_days=np.ones(job.problem.days, bool)).minimize()
    state = job.state
    return run_model(
        model, job.solver, job.seed, state, job.offer, state.raise_bound, state.incumbent
    )
