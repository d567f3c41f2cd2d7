"""The operating rule as kernels, which run again only the days that a change of outages reaches.

The scorer has the same rule in `tasks/river/rule.py`, written apart so that each checks the other.
"""

from typing import NamedTuple

import numpy as np

from vazante.schemas.case import SPILL_TOLERANCE_M3S, Flags, Floats, Ints
from vazante.tasks.schedule.compiled import entry, inner, merged
from vazante.tasks.schedule.model.cells import ALWAYS_RULE, AVOIDABLE_SPILL, NEEDED_RULE
from vazante.tasks.schedule.model.records import Records

NO_PLANT, NOT_OBSERVED = -1, -1.0
_TINY = 1e-300  # as a least divisor, it makes 0 ÷ 0 come to 0


class PlantRow(NamedTuple):
    """One plant. Its groups are `RiverArrays.groups`[groups_begin:groups_end]."""

    mode: int  # as in `Cells`
    groups_begin: int
    groups_end: int
    downstream: int  # or NO_PLANT
    travel_days: int  # the whole ones


class RiverArrays(NamedTuple):
    """All that the rule needs, and what its results cost. Arrays are by plant unless they say."""

    plants: Records  # of `PlantRow`
    order: Ints  # upstream first
    groups: Ints
    useful: Floats
    start: Floats
    min_outflow: Floats
    bypass: Floats
    late_share: Floats  # of an outflow: that which takes one more day to arrive
    target: Floats  # plants × days, as is the next
    observed: Floats  # or NOT_OBSERVED
    flow: Floats  # groups × days × scenarios: the limit of one unit
    mwh: Floats  # by group, as in `Cells`
    # Plants × days × scenarios:
    own_inflow: Floats  # with the outflows from before the first day
    full_capacity: Floats
    lost: Floats  # these two as in `Cells`
    exposed: Floats
    baseline_spill: Floats
    baseline_turbined: Floats
    # Under an objective on water, a cell costs its avoidable spill and the water that it does not
    # turbine, each at a price. The last day's also gains by what is left in store.
    spill_price: float
    turbine_price: Floats
    baseline_left: Floats  # plants × scenarios
    left_price: Floats

    def known_mornings(self, plant: int) -> Floats:
        """For each day: its volume if that is given, as the first one's is; else NOT_OBSERVED."""
        known = self.observed[plant].copy()
        if known[0] == NOT_OBSERVED:
            known[0] = self.start[plant]
        return np.asarray(known)


class SimulationState(NamedTuple):
    """The state of a simulation."""

    units_out: Floats  # days × groups
    is_stale: Flags  # plants × days: its units out or its inflow have changed
    results: Floats  # plants × days × the three below × scenarios
    # The days that the last `simulate` ran, and their results before it, by which it can be undone
    undo_plant: Ints
    undo_day: Ints
    undo_results: Floats
    work: Floats  # the six below × scenarios


EVENING, OUTFLOW, COST = range(3)
_INFLOW, _MORNING, _LOST, _EXPOSED, _TURBINED, _SPILL = range(6)


def new_simulation(river: RiverArrays) -> SimulationState:
    """A state with no free task out, in which every day is still to be run."""
    plants, days, scenarios = river.own_inflow.shape
    return SimulationState(
        units_out=np.zeros((days, len(river.flow))),
        is_stale=np.ones((plants, days), bool),
        results=np.zeros((plants, days, 3, scenarios)),
        undo_plant=np.zeros(plants * days, np.int64),
        undo_day=np.zeros(plants * days, np.int64),
        undo_results=np.empty((plants * days, 3, scenarios)),
        work=np.zeros((6, scenarios)),
    )


@entry
def refresh(river: RiverArrays, flows: SimulationState) -> int:
    """`simulate`, for Python to call."""
    return simulate(river, flows)


@inner
def simulate(river: RiverArrays, flows: SimulationState) -> int:
    """Run each stale day, and those after it until the volumes are as before. Returns how many."""
    days, count = flows.is_stale.shape[1], 0
    for plant in river.order:
        own, is_stale, differs = river.plants[plant], flows.is_stale[plant], False
        for day in range(days):
            if not (differs or is_stale[day]):
                continue
            is_stale[day] = False
            now, before = flows.results[plant, day], flows.undo_results[count]
            flows.undo_plant[count], flows.undo_day[count] = plant, day
            count += 1
            _copy(now, before)
            _gather(river, flows, plant, day)
            _operate(river, flows, plant, day)
            differs = _differ(now[EVENING], before[EVENING])
            if own.downstream != NO_PLANT and _differ(now[OUTFLOW], before[OUTFLOW]):
                for arrival in range(day + own.travel_days, min(day + own.travel_days + 2, days)):
                    flows.is_stale[own.downstream, arrival] = True
    return count


@inner
def undo(flows: SimulationState, count: int) -> None:
    """Put back the results of the days that the last `simulate` ran."""
    for at in range(count):
        _copy(flows.undo_results[at], flows.results[flows.undo_plant[at], flows.undo_day[at]])


@merged
def _copy(source: Floats, target: Floats) -> None:
    for row in range(len(source)):
        for s in range(source.shape[1]):
            target[row, s] = source[row, s]


@merged
def _differ(one: Floats, other: Floats) -> bool:
    count = 0
    for s in range(len(one)):
        count += one[s] != other[s]
    return count > 0


@merged
def _gather(river: RiverArrays, flows: SimulationState, plant: int, day: int) -> None:
    """Fill `flows.work` with a day's inflow, its morning's volume, and what outages take."""
    inflow, morning = flows.work[_INFLOW], flows.work[_MORNING]
    lost, exposed = flows.work[_LOST], flows.work[_EXPOSED]
    own, scenarios = river.plants[plant], len(inflow)
    own_inflow, fixed = river.own_inflow[plant, day], river.lost[plant, day]
    for s in range(scenarios):
        inflow[s], lost[s] = own_inflow[s], fixed[s]
    for above in range(len(river.plants)):
        if river.plants[above].downstream == plant:
            left_on, late_share = day - river.plants[above].travel_days, river.late_share[above]
            if left_on >= 0:
                _add(inflow, 1 - late_share, flows.results[above, left_on, OUTFLOW])
            if left_on >= 1:
                _add(inflow, late_share, flows.results[above, left_on - 1, OUTFLOW])
    observed = river.observed[plant, day]
    if day == 0 or observed != NOT_OBSERVED:
        for s in range(scenarios):
            morning[s] = river.start[plant] if observed == NOT_OBSERVED else observed
    else:
        evening = flows.results[plant, day - 1, EVENING]
        for s in range(scenarios):
            morning[s] = evening[s]
    for row in range(own.groups_begin, own.groups_end):
        _add(lost, flows.units_out[day, river.groups[row]], river.flow[river.groups[row], day])
    if own.mode != AVOIDABLE_SPILL:
        fixed, always = river.exposed[plant, day], own.mode == ALWAYS_RULE
        for s in range(scenarios):
            exposed[s] = fixed[s]
        for row in range(own.groups_begin, own.groups_end):
            group = river.groups[row]
            mwh, flow = flows.units_out[day, group] * river.mwh[group], river.flow[group, day]
            for s in range(scenarios):
                exposed[s] += mwh if flow[s] > 0 or always else 0.0


@merged
def _add(total: Floats, times: float, values: Floats) -> None:
    for s in range(len(total)):
        total[s] += times * values[s]


@merged
def _operate(river: RiverArrays, flows: SimulationState, plant: int, day: int) -> None:
    """Apply the rule to what `_gather` left, and price the result."""
    evening, outflow = flows.results[plant, day, EVENING], flows.results[plant, day, OUTFLOW]
    inflow, morning, lost = flows.work[_INFLOW], flows.work[_MORNING], flows.work[_LOST]
    cost, full, scenarios = (
        flows.results[plant, day, COST],
        river.full_capacity[plant, day],
        len(lost),
    )
    useful, target = river.useful[plant], river.target[plant, day]
    most_bypass, min_outflow = river.bypass[plant], river.min_outflow[plant]
    turbined, spill = flows.work[_TURBINED], flows.work[_SPILL]
    for s in range(scenarios):
        water = max(inflow[s], 0.0) + morning[s]
        bypass = min(most_bypass, water)
        at_hand, capacity = water - bypass, max(full[s] - lost[s], 0.0)
        may_stay = at_hand - min(max(min_outflow - bypass, 0.0), at_hand)
        # In this form a volume that reaches a limit or its target equals it to the last bit.
        left = min(useful, may_stay, max(target, at_hand - capacity))
        evening[s], outflow[s] = left, water - left
        turbined[s] = min(capacity, at_hand - left)
        spill[s] = max(at_hand - left - capacity, 0.0)
    mode, baseline_spill = river.plants[plant].mode, river.baseline_spill[plant, day]
    if mode == AVOIDABLE_SPILL:
        price, baseline_turbined = (
            river.turbine_price[plant, day],
            river.baseline_turbined[plant, day],
        )
        for s in range(scenarios):
            not_turbined = baseline_turbined[s] - turbined[s]
            cost[s] = river.spill_price * (spill[s] - baseline_spill[s]) + price[s] * not_turbined
        if day == river.target.shape[1] - 1:
            for s in range(scenarios):
                cost[s] -= river.left_price[plant] * (evening[s] - river.baseline_left[plant, s])
        return
    exposed, always = flows.work[_EXPOSED], mode == ALWAYS_RULE
    for s in range(scenarios):
        cost[s] = exposed[s] if spill[s] > SPILL_TOLERANCE_M3S or always else 0.0
    if mode == NEEDED_RULE:
        for s in range(scenarios):
            cost[s] *= min(max(spill[s] - baseline_spill[s], 0.0), lost[s]) / max(lost[s], _TINY)
