"""Row generation: solve the compact model on the days that bind, and add days as they are needed.

A model that leaves days out is a relaxation, so each round gives a valid lower bound.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from vazante.schemas.case import Flags, Floats, Ints
from vazante.tasks.schedule.bound.lagrangian import Dual
from vazante.tasks.schedule.milp.compact import Job, run_model
from vazante.tasks.schedule.milp.cost_rows import CostRows, model_size
from vazante.tasks.schedule.milp.rule_rows import StartModel
from vazante.tasks.schedule.model.costs import Costs
from vazante.tasks.schedule.model.problem import Problem

LARGEST_MODEL = 12_000  # by `model_size`; beyond this, a solver needs minutes for the first LP
# The first round keeps what the Lagrangian bound prices above these shares.
_BINDING_DAY_PRICE = 0.003  # of the dearest day's price
_BINDING_RESOURCE_PRICE = 1e-4  # of a task's mean cost
_SOLUTIONS_A_ROUND = 3  # a solver's last few, whose costly days and broken rows are added
_ROUNDING = 1e-7


def solve_on_binding_days(
    job: Job[Costs], dual: Dual, dual_bound: float, repair: Callable[[Ints], object]
) -> None:
    """Close the gap, unless the model grows too large or a round adds nothing.

    `dual_bound` is what `dual` proves about the objective. Between rounds, `repair` gets the
    relaxation's optimum, which may break the rows that were left out.
    """
    state, costs, tasks = job.state, job.costs, np.arange(len(job.problem.names))
    assert state.incumbent is not None
    weights = costs.flat_weights()

    def costly_days(starts: Ints) -> Flags:
        added: Floats = costs.cell_costs(job.problem, starts) - costs.base_costs
        return np.asarray((added * weights).sum(1) > 0)

    group_prices, resource_prices = np.split(dual.prices, [job.problem.groups])
    day_price = group_prices.max(0)
    kept_days = costly_days(state.incumbent) | (day_price > _BINDING_DAY_PRICE * day_price.max())
    kept_capacity = resource_prices > _BINDING_RESOURCE_PRICE * state.changeable / len(tasks)
    while not state.finished:
        # Reduced-cost fixing: drop each start with which no schedule can beat the incumbent.
        may_improve = dual_bound + dual.reduced_cost <= state.best * (1 + _ROUNDING)
        allowed = job.problem.allowed & may_improve
        allowed[tasks, state.incumbent] = True
        problem = replace(job.problem, allowed=allowed)
        if model_size(costs, problem.most_out(), kept_days) > LARGEST_MODEL:
            return
        offered = _undominated_starts(problem, kept_days, kept_capacity)
        offered[tasks, state.incumbent] = True
        model = StartModel(problem, offered, kept_capacity)
        cost_rows = CostRows(model, costs, kept_days)
        cost_rows.minimize()
        if costs.is_linear:
            cost_rows.price_cut(group_prices, dual.day_minimum)
        found: list[Ints] = []
        last = run_model(
            model, job.solver, job.seed, state, found.append, state.raise_bound, state.incumbent
        )
        kept_before = kept_days.sum() + kept_capacity.sum()
        for starts in found[-_SOLUTIONS_A_ROUND:]:
            job.offer(starts)
            kept_days |= costly_days(starts)
            kept_capacity |= problem.used(starts) > problem.capacity
        nothing_added = kept_days.sum() + kept_capacity.sum() == kept_before
        if last.kind != "optimal" or state.finished or nothing_added:
            return
        repair(found[-1])


def _undominated_starts(problem: Problem, kept_days: Flags, kept_capacity: Flags) -> Flags:
    """The allowed starts, less each whose neighbour covers only kept rows that it covers too.

    A task keeps all its starts if it has a lag, several phases, a calendar or costs by start. An
    old start is kept, since it spares the move cost.
    """
    offered = problem.allowed.copy()
    with_lags = {*problem.lags["predecessor"], *problem.lags["successor"]}
    with_phases = set(problem.loads["task"][problem.loads["first_day"] > 0])
    is_plain = ~(problem.length_varies | problem.start_costs.any(1) | problem.may_skip)
    for task in set(np.flatnonzero(is_plain).tolist()) - with_lags - with_phases:
        uses = problem.uses[problem.uses["task"] == task]
        spans = [(kept_capacity[use.resource], use.days_held) for use in uses]
        spans.append((kept_days, problem.length[task]))
        for by_the_next in (True, False):  # dominated by the next start, then by the one before
            starts = np.flatnonzero(offered[task])
            dominated = np.ones(len(starts) - 1, bool)
            for kept, days_held in spans:
                # Each start covers the kept rows numbered from `first` up to `end`.
                first, end = np.searchsorted(np.flatnonzero(kept), [starts, starts + days_held])
                covers_none = first == end
                if by_the_next:
                    dominated &= (np.diff(end) == 0) | covers_none[1:]
                else:
                    dominated &= (np.diff(first) == 0) | covers_none[:-1]
            offered[task, (starts[:-1] if by_the_next else starts[1:])[dominated]] = False
    offered |= problem.allowed & (problem.every_start == problem.old_starts[:, None])
    return offered
