"""Kernels for one task: put it in the schedule, take it out, and find its best start.

The search spends nearly all its time here. The busiest loops count in unsigned numbers, which
spares every look-up numba's test for a negative index.
"""

import numpy as np

from vazante.tasks.schedule.compiled import inner, merged
from vazante.tasks.schedule.model.cells import ALWAYS_RULE, AVOIDABLE_SPILL, cell_cost
from vazante.tasks.schedule.model.problem import NO_DAY
from vazante.tasks.schedule.search.arrays import UNLIMITED, Prices, Rules, State

PUT_IN, TAKE_OUT = 1.0, -1.0


@inner
def place(rules: Rules, prices: Prices, state: State, task: int, start: int, sign: float) -> None:
    """Add a task at `start` to the state (PUT_IN), or subtract it (TAKE_OUT)."""
    state.starts[task] = start if sign > 0 else NO_DAY
    own, profiles, flow = rules.tasks[task], rules.profiles, prices.flow
    units_out, column, lost, exposed = state.units_out, state.column, state.lost, state.exposed
    end = rules.ends[task, start]
    for phase_row in range(own.phases_begin, own.phases_end):
        phase = rules.phases[phase_row]
        for row in range(phase.loads_begin, phase.loads_end):
            group, profile = rules.loads[row].group, rules.loads[row].profile
            most_out, stride = prices.most_out[group], prices.stride[group]
            for day in range(start + phase.first_day, min(start + phase.end_day, end)):
                share = sign * profiles[profile, day]
                if prices.tabled[day]:
                    # A schedule with excess may take more units than the table has columns for.
                    column[day] -= int(min(units_out[group, day], most_out) * stride + 0.5)
                    units_out[group, day] += share
                    column[day] += int(min(units_out[group, day], most_out) * stride + 0.5)
                else:
                    for scenario in range(lost.shape[1]):
                        lost[day, scenario] += share * flow[day, group, scenario]
                        counts = flow[day, group, scenario] > 0 or prices.mode == ALWAYS_RULE
                        exposed[day, scenario] += share * prices.mwh[group] * counts
    for row in range(own.uses_begin, own.uses_end):
        resource, profile = rules.uses[row].resource, rules.uses[row].profile
        for day in range(start, min(start + rules.uses[row].days_held, end)):
            state.used[resource, day] += sign * profiles[profile, day]


@inner
def best_start(
    rules: Rules,
    prices: Prices,
    state: State,
    task: int,
    earliest: int,
    latest: int,
    may_skip: bool,
) -> tuple[int, float, float]:
    """The best allowed start for a task that is out, with the excess and the cost that it adds.

    Least excess comes first, then least cost, and ties are drawn at random; but a task is skipped
    only if that is better. The start is NO_DAY if there is none. This leaves `state.cost_at` and
    `state.excess_at` filled in for the window.
    """
    kept, skip = rules.tasks[task].kept_start, len(state.column)
    if earliest <= latest:
        _sum_costs(rules, prices, state, task, earliest, latest)
        _sum_excess(rules, state, task, earliest, latest)
    allowed, cost_at, excess_at = rules.allowed[task], state.cost_at, state.excess_at
    least_excess, least_cost, tied, ties = UNLIMITED, UNLIMITED, state.scratch, 0
    for start in range(earliest, latest + 1):
        if allowed[start] and excess_at[start] <= least_excess:
            cost = cost_at[start] + prices.move_cost * (start != kept)
            if excess_at[start] < least_excess or cost < least_cost - prices.tolerance:
                least_excess, least_cost, ties = excess_at[start], cost, 0
            if cost <= least_cost + prices.tolerance:
                tied[ties] = start
                ties += 1
    if may_skip:
        cost = rules.start_costs[task, skip] + prices.move_cost * (skip != kept)
        if least_excess > 0 or cost < least_cost - prices.tolerance:
            return skip, 0.0, cost
    if ties == 0:
        return NO_DAY, 0.0, 0.0
    start = int(tied[int(np.random.random() * ties)])
    return start, least_excess, cost_at[start] + prices.move_cost * (start != kept)


@merged
def _sum_costs(
    rules: Rules, prices: Prices, state: State, task: int, earliest: int, latest: int
) -> None:
    """Fill `state.cost_at` for each start of the window, leaving aside the move cost."""
    own, cost_before, cost_at = rules.tasks[task], state.cost_before, state.cost_at
    ends, first, stop = rules.ends[task], np.uint64(earliest), np.uint64(latest + 1)
    if own.phases_end - own.phases_begin == 1 and not own.length_varies:  # the common case
        phase = rules.phases[own.phases_begin]
        _sum_daily_costs(
            rules,
            prices,
            state,
            own.phases_begin,
            earliest + phase.first_day,
            latest + phase.end_day,
        )
        first_day, end_day = np.uint64(phase.first_day), np.uint64(phase.end_day)
        for at in range(first, stop):
            cost_at[at] = cost_before[at + end_day] - cost_before[at + first_day]
    else:
        for at in range(first, stop):
            cost_at[at] = 0.0
        for row in range(own.phases_begin, own.phases_end):
            phase = rules.phases[row]
            since = min(earliest + phase.first_day, ends[earliest])
            _sum_daily_costs(
                rules, prices, state, row, since, min(latest + phase.end_day, ends[latest])
            )
            for start in range(earliest, latest + 1):
                begin = np.uint64(min(start + phase.first_day, ends[start]))
                end = np.uint64(min(start + phase.end_day, ends[start]))
                cost_at[start] += cost_before[end] - cost_before[begin]
    if own.has_start_costs:
        start_costs = rules.start_costs[task]
        for at in range(first, stop):
            cost_at[at] += start_costs[at]


@merged
def _sum_daily_costs(
    rules: Rules, prices: Prices, state: State, phase: int, earliest: int, end: int
) -> None:
    """Fill `state.cost_before` with the running sum of what a phase would add to these days."""
    loads, profiles, table = rules.loads, rules.profiles, prices.table
    loads_begin, loads_end = rules.phases[phase].loads_begin, rules.phases[phase].loads_end
    cost_before, column, total = state.cost_before, state.column, 0.0
    cost_before[earliest] = 0.0
    if prices.all_tabled and loads_end - loads_begin == 1:  # the common case
        group = loads[loads_begin].group
        shares, units_out = profiles[loads[loads_begin].profile], state.units_out[group]
        most_out, stride = prices.most_out[group], prices.stride[group]
        for at in range(np.uint64(earliest), np.uint64(end)):
            share = max(min(shares[at], most_out - units_out[at]), 0)
            without_task = np.uint64(column[at])
            with_task = without_task + np.uint64(np.int64(share * stride + 0.5))
            total += table[at, with_task] - table[at, without_task]
            cost_before[at + np.uint64(1)] = total
        return
    for day in range(earliest, end):
        if prices.tabled[day]:
            columns_on = 0.0
            for row in range(loads_begin, loads_end):
                group = loads[row].group
                units_left = max(prices.most_out[group] - state.units_out[group, day], 0.0)
                share = min(profiles[loads[row].profile, day], units_left)
                columns_on += share * prices.stride[group]
            total += table[day, column[day] + int(columns_on + 0.5)] - table[day, column[day]]
        elif loads_end > loads_begin:
            total += _cost_by_scenario(rules, prices, state, phase, day)
        cost_before[day + 1] = total


@inner
def _cost_by_scenario(rules: Rules, prices: Prices, state: State, phase: int, day: int) -> float:
    """What a phase would add to the cost of a day that the table does not price."""
    loads_begin, loads_end = rules.phases[phase].loads_begin, rules.phases[phase].loads_end
    lost, exposed = state.lost[day], state.exposed[day]
    spare, weights = prices.spare[day], prices.weights[day]
    total, always, one_load = 0.0, prices.mode == ALWAYS_RULE, loads_end - loads_begin == 1
    if one_load:  # the common case, in a form that the compiler vectorizes
        load = rules.loads[loads_begin]
        share, flow = rules.profiles[load.profile, day], prices.flow[day, load.group]
        mwh, mode = share * prices.mwh[load.group], prices.mode
        for s in range(prices.own_scenarios):
            now_exposed = exposed[s] + (mwh if flow[s] > 0 or always else 0.0)
            after = cell_cost(mode, lost[s] + share * flow[s], now_exposed, spare[s])
            total += weights[s] * (after - cell_cost(mode, lost[s], exposed[s], spare[s]))
    for s in range(prices.own_scenarios if one_load else 0, len(lost)):
        now_lost, now_exposed = lost[s], exposed[s]
        for row in range(loads_begin, loads_end):
            group, share = rules.loads[row].group, rules.profiles[rules.loads[row].profile, day]
            unit_flow = prices.flow[day, group, s]
            now_lost += share * unit_flow
            now_exposed += share * prices.mwh[group] * (unit_flow > 0 or always)
        mode = prices.mode if s < prices.own_scenarios else AVOIDABLE_SPILL
        before = cell_cost(mode, lost[s], exposed[s], spare[s])
        total += weights[s] * (cell_cost(mode, now_lost, now_exposed, spare[s]) - before)
    return total


@merged
def _sum_excess(rules: Rules, state: State, task: int, earliest: int, latest: int) -> None:
    """Fill `state.excess_at` for each start of the window."""
    excess_at, excess_before, ends = state.excess_at, state.scratch, rules.ends[task]
    first, last, one = np.uint64(earliest), np.uint64(latest), np.uint64(1)
    for start in range(first, last + one):
        excess_at[start] = 0.0
    for row in range(rules.tasks[task].uses_begin, rules.tasks[task].uses_end):
        use = rules.uses[row]
        days_held, amount = np.uint64(use.days_held), rules.profiles[use.profile]
        used, capacity, total = state.used[use.resource], rules.capacity[use.resource], 0.0
        excess_before[first] = 0.0
        for day in range(first, min(last + days_held, np.uint64(ends[last]))):
            total += min(max(used[day] + amount[day] - capacity[day], 0.0), amount[day])
            excess_before[day + one] = total
        if rules.tasks[task].length_varies:
            for start in range(first, last + one):
                end = min(start + days_held, np.uint64(ends[start]))
                excess_at[start] += excess_before[end] - excess_before[start]
        else:
            for start in range(first, last + one):
                excess_at[start] += excess_before[start + days_held] - excess_before[start]
