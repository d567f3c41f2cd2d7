"""The operating rule of one plant, day by day. docs/rivers.md has its formulas.

It turbines what it can of the water above the target, and spills only what the store cannot hold
or the minimum outflow needs. Flows are in m³/s and volumes in hm³, with a value for each scenario.
"""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from vazante.schemas.case import Case, Floats
from vazante.schemas.plant import Storage
from vazante.schemas.tables.river import HM3_PER_M3S_DAY

# What the units at hand can take, from the day, its morning's volume and the outflow before
Capacity = Callable[[int, Floats, Floats], Floats]


class Water(NamedTuple):
    """What a plant does on one day; or, as scenarios × days, on all of them."""

    inflow: Floats
    bypass: Floats
    turbined: Floats
    spill: Floats
    morning: Floats
    evening: Floats

    @property
    def outflow(self) -> Floats:
        return self.bypass + self.turbined + self.spill


class Reservoir(NamedTuple):
    """The terms of a plant's rule. One with no storage has a useful volume of 0."""

    useful: float
    start: float
    min_outflow: float
    bypass: float
    target: Floats  # for each day
    observed: Floats  # for each day: the volume that morning, or NaN

    @classmethod
    def of(cls, plant_case: Case) -> Self:
        plant, targets, days = plant_case.plant, plant_case.targets, plant_case.study.days
        storage = plant.storage or Storage(useful_hm3=0)
        target, observed = np.zeros(days), np.full(days, np.nan)
        if plant.storage:
            target, observed = targets["target_hm3"].to_numpy(), targets["observed_hm3"].to_numpy()
        start = float(target[0]) if storage.start_hm3 is None else storage.start_hm3
        return cls(
            storage.useful_hm3, start, storage.min_outflow_m3s, plant.bypass_m3s, target, observed
        )

    def morning(self, day: int, evening_before: Floats) -> Floats:
        """The volume with which a day begins. One that was observed is a fact."""
        observed = self.observed[day]
        return evening_before if np.isnan(observed) else np.full_like(evening_before, observed)

    def one_day(self, day: int | slice, stored: Floats, inflow: Floats, capacity: Floats) -> Water:
        """The rule on one day; or on each of several, from its own morning."""
        bypass = np.minimum(self.bypass, inflow + stored / HM3_PER_M3S_DAY)
        at_hand = np.maximum(inflow - bypass + stored / HM3_PER_M3S_DAY, 0)
        least = np.clip(self.min_outflow - bypass, 0, at_hand)
        release = np.maximum(least, at_hand - self.target[day] / HM3_PER_M3S_DAY)
        turbined = np.minimum(capacity, release)
        must_leave = np.maximum(least, at_hand - self.useful / HM3_PER_M3S_DAY)
        spill = np.maximum(must_leave - turbined, 0)
        evening = (HM3_PER_M3S_DAY * (at_hand - turbined - spill)).clip(0, self.useful)
        return Water(inflow, bypass, turbined, spill, stored, evening)

    def operate(self, inflow: Floats, capacity: Floats | Capacity) -> Water:
        """Run the rule through every day. `inflow` is scenarios × days, as is a fixed capacity."""
        stored, outflow, days = np.full(len(inflow), self.start), inflow[:, 0], []
        for day, of_the_day in enumerate(inflow.T):
            stored = self.morning(day, stored)
            most = capacity(day, stored, outflow) if callable(capacity) else capacity[:, day]
            days.append(water := self.one_day(day, stored, of_the_day, most))
            stored, outflow = water.evening, water.outflow
        return Water(*(np.column_stack(series) for series in zip(*days, strict=True)))
