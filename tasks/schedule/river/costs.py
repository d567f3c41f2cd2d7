"""The objective of plants that store water or are several, as the solvers see it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vazante.schemas.case import Floats, Ints
from vazante.schemas.study import Objective
from vazante.tasks.money.risk import risk_measure
from vazante.tasks.schedule.model.cells import Cells
from vazante.tasks.schedule.model.costs import Costs, Tangent, risk_weights
from vazante.tasks.schedule.model.problem import Problem
from vazante.tasks.schedule.river.limits import Limits
from vazante.tasks.schedule.river.simulation import (
    COST,
    RiverArrays,
    SimulationState,
    new_simulation,
    refresh,
)


class PlantCosts(NamedTuple):
    """One plant's part."""

    groups: Ints  # its own among the problem's, and then their twins
    is_routed: bool  # it stores water, or lies above or below another plant
    # Day by day, with no storage. These are exact for a plant that is not routed. For one that is,
    # they take the least water that it may have to pass, and so never overstate a penalty.
    costs: Costs
    guide: Cells  # the same on the water that passes it with no free task out
    limits: Limits


@dataclass(frozen=True)
class RiverCosts:
    """Cell costs here are plants × days × scenarios, in penalized MWh or the objective's unit.

    It keeps its last simulation, so a schedule is quick to value after one that is like it.
    """

    river: RiverArrays
    plants: tuple[PlantCosts, ...]
    weights: Floats  # of the scenarios
    objective: Objective
    pinned_delays: float

    @property
    def is_linear(self) -> bool:
        return all(plant.costs.is_linear for plant in self.plants)

    @cached_property
    def plant_of(self) -> Ints:
        """Each group's plant."""
        plant_of = np.zeros(len(self.river.flow), np.int64)
        for number, plant in enumerate(self.plants):
            plant_of[plant.groups] = number
        return plant_of

    def runs_water_freely(self, plant: PlantCosts) -> bool:
        """Whether the plant's relaxation is its water balance, and not its `costs`."""
        return plant.is_routed and not self.objective.is_penalty

    def of_schedule(self, problem: Problem, starts: Ints) -> float:
        return self.of_units_out(problem.shares_out(starts)) + problem.start_charge(starts)

    def of_units_out(self, out: Floats) -> float:
        """The objective, less what free tasks pay for their starts. `out` is days × groups."""
        self._simulate(out)
        return self._value(self._totals)

    @cached_property
    def nothing_out(self) -> float:
        """The objective with no free task out. A schedule may score less."""
        return self.of_units_out(np.zeros(self._flows.units_out.shape))

    @cached_property
    def least(self) -> float:
        """What no schedule can beat, even with each day at its own best."""
        return self._value(np.array([self._least_totals(at) for at in range(len(self.plants))]))

    def cell_costs(self, problem: Problem, starts: Ints) -> Floats:
        return self.cell_costs_of(problem.shares_out(starts))

    def cell_costs_of(self, out: Floats) -> Floats:
        self._simulate(out)
        return self._flows.results[:, :, COST].copy()

    def flat_weights(self) -> Floats:
        """The weights of the cells that give the mean over scenarios, at full price."""
        if not self.objective.is_penalty:
            return np.broadcast_to(self.weights, self.river.lost.shape).copy()
        return np.array([plant.costs.flat_weights() for plant in self.plants])

    def tangent(self, cell_costs: Floats) -> Tangent:
        """The objective, linearized at these costs. It is convex in them."""
        totals = np.array([self._totals_of(at, cells) for at, cells in enumerate(cell_costs)])
        weights = np.ones(cell_costs.shape) * risk_weights(
            totals.sum(0), self.weights, self.objective
        )
        if self.objective.is_penalty:
            for plant, own, cells in zip(self.plants, weights, cell_costs, strict=True):
                own *= plant.costs.marginal_prices(plant.costs.period_costs(cells))
        return Tangent(weights, self._value(totals) - float((weights * cell_costs).sum()))

    def daily_weights(self, number: int, weights: Floats) -> Floats:
        """The weights that these amount to on the `Cells` of one plant's `costs` or `guide`."""
        price = 1.0 if self.objective.is_penalty else self.plants[number].costs.price
        return np.asarray(weights[number] * price)

    @cached_property
    def _flows(self) -> SimulationState:
        return new_simulation(self.river)

    @cached_property
    def _totals(self) -> Floats:
        """Plants × scenarios, of the last simulation."""
        return np.zeros((len(self.plants), len(self.weights)))

    def _simulate(self, out: Floats) -> None:
        flows = self._flows
        day, group = np.nonzero(out != flows.units_out)
        flows.is_stale[self.plant_of[group], day] = True
        flows.units_out[:] = out
        days_run = refresh(self.river, flows)
        for number in set(flows.undo_plant[:days_run].tolist()):
            self._totals[number] = self._totals_of(number, flows.results[number, :, COST])

    def _totals_of(self, number: int, cell_costs: Floats) -> Floats:
        if not self.objective.is_penalty:
            return np.asarray(cell_costs.sum(0))
        costs = self.plants[number].costs
        return costs.scenario_totals(costs.period_costs(cell_costs))

    def _value(self, totals: Floats) -> float:
        return risk_measure(totals.sum(0), self.weights, self.objective) + self.pinned_delays

    def _least_totals(self, number: int) -> Floats:
        plant, river = self.plants[number], self.river
        if not self.runs_water_freely(plant):
            return plant.costs.scenario_totals(plant.costs.period_costs(plant.costs.base_costs))
        least, most = plant.limits
        by_day = river.spill_price * (least.spill - river.baseline_spill[number])
        by_day += river.turbine_price[number] * (river.baseline_turbined[number] - most.turbined)
        left = most.evening[-1] - river.baseline_left[number]
        return np.asarray(by_day.sum(0) - river.left_price[number] * left)
