"""The MILP of several plants, or of one that stores water. docs/rivers.md has its constraints.

It is exact for a plant that is not routed, and a relaxation for one that is. So its bound holds,
and each schedule that it finds is scored by the rule.
"""

import numpy as np

from vazante.schemas.case import Ints
from vazante.tasks.schedule.milp.compact import Job, run_model
from vazante.tasks.schedule.milp.cost_rows import (
    CostRows,
    counts_by_group,
    model_size,
    risk_objective,
    units_out,
)
from vazante.tasks.schedule.milp.rule_rows import StartModel
from vazante.tasks.schedule.milp.solvers.model import Event
from vazante.tasks.schedule.model.problem import Problem
from vazante.tasks.schedule.river.costs import RiverCosts
from vazante.tasks.schedule.river.simulation import NO_PLANT, NOT_OBSERVED


def river_milp(job: Job[RiverCosts]) -> Event:
    """Solve the model with every day and every start in it."""
    costs, state = job.costs, job.state
    model, every_day = StartModel(job.problem, job.problem.allowed), np.ones(job.problem.days, bool)
    totals = _free_operation(model, costs) + [
        CostRows(model, plant.costs, every_day, plant.groups).scenario_totals()
        for plant in costs.plants
        if not costs.runs_water_freely(plant)
    ]
    risk_objective(model, totals, costs.weights, costs.objective)
    model.offset += costs.pinned_delays
    model.start_cost()
    model.move_cost()
    return run_model(
        model, job.solver, job.seed, state, job.offer, state.raise_bound, state.incumbent
    )


def river_model_size(problem: Problem, costs: RiverCosts) -> int:
    """A rough measure of how hard that model would be to solve, as `model_size` gives it."""
    most_out, every_day = problem.most_out(), np.ones(problem.days, bool)
    return sum(
        plant.guide.lost.size
        if costs.runs_water_freely(plant)
        else model_size(plant.costs, most_out[:, plant.groups], every_day)
        for plant in costs.plants
    )


def _free_operation(model: StartModel, costs: RiverCosts) -> list[Ints]:
    """Add the water balance of each plant that runs freely, and return their scenarios' totals."""
    river, most_out = costs.river, model.problem.most_out()
    _, days, scenarios = river.lost.shape
    shape, every_day = (days, scenarios), np.arange(days)
    balances: dict[int, Ints] = {}
    totals = []
    for number in river.order[::-1].tolist():  # so that the balance downstream is there to add to
        plant = costs.plants[number]
        if not costs.runs_water_freely(plant):
            continue
        least, most = plant.limits
        evening, bypass, added_to_reach_zero, spill = (
            model.variables(shape, low=np.minimum(low, high), high=high)
            for low, high in (
                (least.evening, most.evening),
                (least.bypass, most.bypass),
                (least.added_to_reach_zero, most.added_to_reach_zero),
                (least.spill, most.spill),
            )
        )
        turbined = model.variables(shape, high=most.turbined)

        counts = counts_by_group(model, plant.groups, every_day)
        out = units_out(model, counts, most_out[:, plant.groups], every_day)
        capacity = model.rows(
            shape, high=(river.full_capacity[number] - river.lost[number]).clip(0)
        )
        model.add(capacity, turbined)
        model.add(capacity[:, None], out[:, :, None], plant.guide.flow)

        known_morning = river.known_mornings(number)
        is_known = known_morning != NOT_OBSERVED
        given = river.own_inflow[number] + (known_morning * is_known)[:, None]
        balance = balances[number] = model.rows(shape, low=given, high=given)
        model.add(balance, np.array([evening, bypass, turbined, spill]))
        model.add(balance, added_to_reach_zero, -1)
        model.add(balance[~is_known], evening[np.flatnonzero(~is_known) - 1], -1)
        if (below := river.plants[number].downstream) != NO_PLANT:
            travel, late_share = river.plants[number].travel_days, river.late_share[number]
            for lag, share in ((travel, 1 - late_share), (travel + 1, late_share)):
                outflow = np.array([bypass, turbined, spill])[:, : max(days - lag, 0)]
                model.add(balances[below][lag:], outflow, -share)

        price, left_price = river.turbine_price[number], river.left_price[number]
        in_baseline = (
            river.spill_price * river.baseline_spill[number]
            - price * river.baseline_turbined[number]
        ).sum(0) - left_price * river.baseline_left[number]
        totals.append(model.variables(scenarios, low=-np.inf))
        rows = model.rows(scenarios, low=-in_baseline)
        model.add(rows, totals[-1])
        model.add(rows, spill, -river.spill_price)
        model.add(rows, turbined, price)
        model.add(rows, evening[-1], left_price)
    return totals
