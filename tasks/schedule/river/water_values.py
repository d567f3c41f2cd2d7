"""The days' subproblem of plants whose water is run freely: a *value* for each day's water.

The rule is one way to run the water, so free operation within its `Limits` costs no more. Price
each day's water balance and each day's capacity, and free operation falls into terms that each pick
an end of their own range. Their sum is a bound at any prices.

A cell has two variables, neither negative: the price of its capacity, and that of the rule that
turbines do not pump. Then

    value = value below + price of capacity − price of no pumping − gain of turbining

That gain is never negative, since no price of energy is.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from vazante.schemas.case import SPILL_TOLERANCE_M3S, Floats
from vazante.tasks.river.routing import delayed
from vazante.tasks.schedule.bound.counts import Counted
from vazante.tasks.schedule.river.costs import RiverCosts
from vazante.tasks.schedule.river.simulation import NO_PLANT, NOT_OBSERVED

_OF_CAPACITY, _OF_NO_PUMPING = range(2)  # a cell's two variables
_LEAST_FLOW = 1e-9  # as a divisor, for a plant that can never run


class _Chosen(NamedTuple):
    cost: Floats
    amount: Floats


class WaterValues:
    """It serves `bound.lagrangian` as the classes of `bound.counts` do, for all these plants.

    A value here is a cost: what one more m³/s on that day would add to the objective.
    """

    def __init__(self, costs: RiverCosts, weights: Floats, scale: float) -> None:
        """`weights` is of the scenarios."""
        self._costs, self._river, self._weights = costs, costs.river, weights
        river = costs.river
        self.plants = [p for p in river.order.tolist() if costs.runs_water_freely(costs.plants[p])]
        self.groups = np.concatenate([costs.plants[plant].groups for plant in self.plants])
        self._scale = scale / max(river.flow.max(), _LEAST_FLOW)
        self._turbine_gain = {p: weights * river.turbine_price[p] for p in self.plants}
        self._shape = len(self.plants), 2, *river.lost.shape[1:]
        upper = np.full(self._shape, np.inf)
        for at, plant in enumerate(self.plants):
            # At a higher price of capacity, spilling would pay.
            upper[at, _OF_CAPACITY] = (
                weights * river.spill_price + self._turbine_gain[plant]
            ) / self._scale
            if river.spill_price and river.plants[plant].downstream == NO_PLANT:
                upper[at, _OF_NO_PUMPING] = 0  # to hold water back could spare nothing
        self._is_variable = upper > 0
        self.upper_limits = upper[self._is_variable]
        self._multipliers = np.zeros(self._shape)

    def first_variables(self) -> Floats:
        """Those at which capacity has its full price where the baseline spills, and else none."""
        at_limit = np.zeros(self._shape, bool)
        at_limit[:, _OF_CAPACITY] = self._river.baseline_spill[self.plants] > SPILL_TOLERANCE_M3S
        return np.where(at_limit[self._is_variable], self.upper_limits, 0)

    def prices(self, variables: Floats) -> Floats:
        """`groups` × days. The next `solve` uses these variables."""
        self._multipliers[self._is_variable] = variables * self._scale
        return np.vstack(
            [
                np.einsum("gds,ds->gd", self._flow(plant), of_capacity)
                for plant, (of_capacity, _) in zip(self.plants, self._multipliers, strict=True)
            ]
        )

    def solve(self, prices: Floats, temperature: float, taken: Floats) -> Counted:
        """`taken` is the units that the tasks took, as `groups` × days."""
        river, weights, days = self._river, self._weights, self._shape[2]
        value, value_below = self._values()
        by_day, gradient = np.zeros(days), np.zeros(self._shape)
        arriving = {plant: river.own_inflow[plant].copy() for plant in self.plants}
        softness, first_group = temperature * weights, 0
        for at, plant in enumerate(self.plants):
            (least, most), own_value = self._costs.plants[plant].limits, value[plant]
            known_morning = river.known_mornings(plant)
            is_known = (known_morning != NOT_OBSERVED)[:, None]
            left_value = -weights * river.left_price[plant]
            next_value = np.vstack([(own_value * ~is_known)[1:], left_value])
            evening = _cheapest(next_value - own_value, least.evening, most.evening, softness)
            bypass = _cheapest(value_below[plant] - own_value, least.bypass, most.bypass, softness)
            added_to_reach_zero = _cheapest(
                own_value, least.added_to_reach_zero, most.added_to_reach_zero, softness
            )
            given = known_morning[:, None] * is_known
            capacity = river.full_capacity[plant] - river.lost[plant]
            of_capacity, _ = self._multipliers[at]
            cells = (
                evening.cost
                + bypass.cost
                + added_to_reach_zero.cost
                + own_value * (river.own_inflow[plant] + given)
                - of_capacity * capacity
                + self._turbine_gain[plant] * river.baseline_turbined[plant]
                - weights * river.spill_price * river.baseline_spill[plant]
            )
            by_day += cells.sum(1)
            by_day[-1] -= left_value @ river.baseline_left[plant]

            # The slope in a value is the water that the balance leaves for turbines and spillway.
            morning = np.where(is_known, given, np.roll(evening.amount, 1, 0))
            outflow = arriving[plant] + added_to_reach_zero.amount + morning - evening.amount
            if (below := int(river.plants[plant].downstream)) != NO_PLANT:
                arriving[below] += delayed(outflow.T, np.zeros(len(weights)), self._travel(plant)).T
            flow = self._flow(plant)
            out, first_group = taken[first_group : first_group + len(flow)], first_group + len(flow)
            left = outflow - bypass.amount
            lost = np.einsum("gds,gd->ds", flow, out)
            gradient[at, _OF_CAPACITY] = left - capacity + lost
            gradient[at, _OF_NO_PUMPING] = -left
        return Counted(by_day, gradient[self._is_variable] * self._scale)

    def _values(self) -> tuple[dict[int, Floats], dict[int, Floats]]:
        """For each plant: the value of its water, and that of its outflow to the plant below."""
        value: dict[int, Floats] = {}
        value_below: dict[int, Floats] = {}
        for at, plant in reversed(list(enumerate(self.plants))):
            of_capacity, of_no_pumping = self._multipliers[at]
            value_below[plant] = np.zeros(of_capacity.shape)
            if (below := int(self._river.plants[plant].downstream)) != NO_PLANT:
                # Water leaves before it arrives, so its value is delayed against the flow of time.
                backwards, nothing = value[below][::-1].T, np.zeros(len(self._weights))
                value_below[plant] = delayed(backwards, nothing, self._travel(plant)).T[::-1]
            value[plant] = (
                value_below[plant] + of_capacity - of_no_pumping - self._turbine_gain[plant]
            )
        return value, value_below

    def _flow(self, plant: int) -> Floats:
        return self._river.flow[self._costs.plants[plant].groups]

    def _travel(self, plant: int) -> float:
        return float(self._river.plants[plant].travel_days + self._river.late_share[plant])


def _cheapest(price: Floats, least: Floats, most: Floats, temperature: Floats) -> _Chosen:
    """The amount in each range that costs least at its price; above temperature 0, a soft one."""
    span = most - least
    if not span.any():
        return _Chosen(price * least, least)
    if not temperature.any():
        amount = least + span * (price < 0)
        return _Chosen(price * amount, amount)
    gain = -price * span / temperature.clip(1e-300)
    softplus = np.maximum(gain, 0) + np.log1p(np.exp(-np.abs(gain)))
    return _Chosen(price * least - temperature * softplus, least + span * expit(gain))
