"""The least and the most that the rule can give on each day, under any schedule.

A fuller store and a larger inflow never lower a volume, a spill or an outflow. More capacity never
raises a volume or a spill, and never lowers an outflow. So running the rule on each day's extremes
encloses every schedule.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vazante.schemas.case import Case, Floats
from vazante.schemas.tables.river import HM3_PER_M3S_DAY
from vazante.tasks.river.routing import Reach, delayed, travel_days, upstream_first
from vazante.tasks.river.rule import Reservoir, Water


class Extreme(NamedTuple):
    """One end of the range of each of a plant's quantities."""

    evening: Floats
    bypass: Floats
    turbined: Floats
    spill: Floats
    must_leave: Floats  # what would spill if no unit could run
    added_to_reach_zero: Floats  # what holding a negative total inflow at 0 adds to it


class Limits(NamedTuple):
    least: Extreme
    most: Extreme


def limits_of(case: Case, capacities: Sequence[Floats], baseline: Sequence[Reach]) -> list[Limits]:
    """For each plant. `capacities` are those with no free task out, as scenarios × days."""
    lowest = [plant.inflow_m3s.copy() for plant in case.plants]
    highest = [plant.inflow_m3s.copy() for plant in case.plants]
    found = {}
    for number in upstream_first(case):
        rule, full = Reservoir.of(case.plants[number]), capacities[number]
        none = np.zeros(full.shape)
        emptiest = rule.operate(lowest[number].clip(0), full)
        fullest = rule.operate(highest[number].clip(0), none)
        held_back, let_through = (
            _with_capacity(rule, emptiest, none),
            _with_capacity(rule, fullest, full),
        )
        # The highest inflow needs the least added to reach 0.
        found[number] = Limits(
            least=_extreme(emptiest, held_back.turbined, held_back.spill, inflow=highest[number]),
            most=_extreme(fullest, let_through.turbined, fullest.spill, inflow=lowest[number]),
        )
        if (below := case.downstream[number]) is not None:
            before, days = baseline[number].water.outflow[:, 0], travel_days(case, number)
            lowest[below] += delayed(held_back.outflow, before, days)
            highest[below] += delayed(let_through.outflow, before, days)
    return [found[number] for number in sorted(found)]


def _with_capacity(rule: Reservoir, water: Water, capacity: Floats) -> Water:
    """Each day run again from its own morning, with another capacity."""
    return rule.one_day(slice(None), water.morning, water.inflow, capacity)


def _extreme(water: Water, turbined: Floats, must_leave: Floats, inflow: Floats) -> Extreme:
    return Extreme(
        evening=water.evening.T / HM3_PER_M3S_DAY,
        bypass=water.bypass.T,
        turbined=turbined.T,
        spill=water.spill.T,
        must_leave=must_leave.T,
        added_to_reach_zero=(-inflow.T).clip(0),
    )
