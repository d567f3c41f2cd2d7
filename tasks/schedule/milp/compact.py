"""Solve the compact MILP: whole, or on the binding days alone."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from vazante.schemas.case import Flags, Ints
from vazante.tasks.schedule.bound.lagrangian import Dual
from vazante.tasks.schedule.milp.cost_rows import CostRows, hard_cells
from vazante.tasks.schedule.milp.rule_rows import StartModel
from vazante.tasks.schedule.milp.solvers.model import Event, Request
from vazante.tasks.schedule.milp.solvers.run import run
from vazante.tasks.schedule.model.costs import Costs
from vazante.tasks.schedule.model.problem import Problem
from vazante.tasks.schedule.state import SolveState

_MOST_HARD_CELLS = 12_000  # beyond this, a solver needs minutes for the first LP


@dataclass(frozen=True)
class Job:
    """One solve: what to minimize, with what, and how far it has come."""

    problem: Problem
    costs: Costs
    solver: str
    seed: int
    state: SolveState

    def value(self, starts: Ints) -> float:
        return self.costs.value(self.costs.cell_costs(self.problem, starts))

    def offer(self, starts: Ints) -> None:
        if self.problem.admits(starts):
            self.state.offer(starts, self.value(starts))


def run_model(
    model: StartModel,
    solver: str,
    seed: int,
    state: SolveState,
    on_starts: Callable[[Ints], object],
    on_bound: Callable[[float], object] = lambda bound: None,
    start: Ints | None = None,
) -> Event:
    def listen(event: Event) -> bool:
        if event.solution is not None:
            on_starts(model.starts_in(event.solution))
        on_bound(event.bound)
        return state.finished

    warm = None if start is None else model.warm_start(start)
    return run(
        solver, Request(model.matrix(), state.seconds_left, state.gap * 0.999, seed, warm), listen
    )


def whole_milp(job: Job) -> Event:
    model = StartModel(job.problem, job.problem.allowed)
    CostRows(model, job.costs, np.ones(job.problem.days, bool))
    return run_model(model, job.solver, job.seed, job.state, job.offer, job.state.raise_bound)


def binding_days(job: Job, dual: Dual, floor: float, repair: Callable[[Ints], object]) -> None:
    """Keep the rows of a few days, solve, add the days on which the answer costs or breaks a rule,
    and repeat. Each round gives a bound. `floor` is the bound that `dual` proves."""
    state, cells = job.state, job.costs.cells
    assert state.incumbent is not None
    idle = cells.cost(np.zeros((job.problem.days, job.problem.groups)))
    prices, rents = np.split(dual.prices, [job.problem.groups])
    weights = job.costs.flat_weights()

    def added(starts: Ints) -> np.ndarray:
        return np.asarray(((job.costs.cell_costs(job.problem, starts) - idle) * weights).sum(1))

    worth = prices.max(0)
    kept = (added(state.incumbent) > 0) | (worth > 0.003 * worth.max())
    kept_rows = rents > 1e-4 * state.best / len(job.problem.names)
    while not state.finished:
        hopeful = job.problem.allowed & (floor + dual.regret <= state.best * (1 + 1e-7))
        hopeful[np.arange(len(hopeful)), state.incumbent] = True
        problem = replace(job.problem, allowed=hopeful)
        if hard_cells(job.costs, problem.most_out(), kept) > _MOST_HARD_CELLS:
            return
        offered = _undominated(problem, kept, kept_rows)
        offered[np.arange(len(hopeful)), state.incumbent] = True
        model = StartModel(problem, offered, kept_rows)
        rows = CostRows(model, job.costs, kept)
        if job.costs.is_linear:
            rows.price_cut(dual.prices, dual.least)
        found: list[Ints] = []
        last = run_model(
            model, job.solver, job.seed, state, found.append, state.raise_bound, state.incumbent
        )
        size = kept.sum() + kept_rows.sum()
        for starts in found[-3:]:
            job.offer(starts)
            kept |= added(starts) > 0
            kept_rows |= problem.used(starts) > problem.capacity
        if last.kind != "optimal" or state.finished or kept.sum() + kept_rows.sum() == size:
            return
        repair(found[-1])


def _undominated(problem: Problem, kept: Flags, kept_rows: Flags) -> Flags:
    """Drop each start whose neighbour covers only kept rows that it covers too."""
    offered, linked = problem.allowed.copy(), set(problem.lags[:, :2].ravel())
    for task in set(range(len(offered))) - linked:
        spans = [(kept_rows[r], held) for _, r, held, _ in problem.uses[problem.uses[:, 0] == task]]
        spans.append((kept, problem.length[task]))
        for forward in (True, False):
            starts = np.flatnonzero(offered[task])
            within = np.ones(len(starts) - 1, bool)
            for rows, held in spans:
                first, end = np.searchsorted(np.flatnonzero(rows), [starts, starts + held])
                empty = first == end
                within &= (
                    (np.diff(end) == 0) | empty[1:]
                    if forward
                    else (np.diff(first) == 0) | empty[:-1]
                )
            offered[task, (starts[:-1] if forward else starts[1:])[within]] = False
    return offered
