"""The compiled inner loop of the search: take a few tasks out, and put each back at its best start.

Allowed starts and lags always hold. Capacity may be exceeded, and less excess beats any cost.
"""

from typing import NamedTuple

import numpy as np

from vazante.schemas.case import Flags, Floats, Ints
from vazante.tasks.schedule.compiled import inner, kernel
from vazante.tasks.schedule.model.costs import ALWAYS_RULE, AVOIDABLE
from vazante.tasks.schedule.model.table import cell_cost

CONTINUE, PLACE, PLACE_AND_REBUILD = range(3)
_LARGEST_FAMILY = 40  # that is moved as a block


class Model(NamedTuple):
    """`Problem` and its prices, flat. An array named `x_at` gives each task's rows of `x`."""

    length: Ints
    allowed: Flags
    first: Ints
    last: Ints
    profiles: Floats
    loads_at: Ints
    loads: Ints  # task, group, profile
    uses_at: Ints
    uses: Ints
    capacity: Floats
    links_at: Ints
    links: Ints  # task, other, lag, and 1 if the other comes first, else 0
    family: Ints  # tasks that lags tie together
    members_at: Ints  # by family
    members: Ints
    home: Ints  # a start that saves `move_cost`
    move_cost: float
    tie: float  # costs closer than this are equal
    table: Floats
    tabled: Flags  # other days are priced scenario by scenario
    all_tabled: bool
    top: Floats
    stride: Floats
    mode: int
    own_scenarios: int  # the rest are stress scenarios, priced by avoidable spill
    flow: Floats
    spare: Floats
    weights: Floats
    mwh: Floats


class State(NamedTuple):
    starts: Ints  # −1 while a task is out
    out: Floats  # groups × days
    column: Ints
    lost: Floats
    exposed: Floats
    used: Floats
    cost: Floats  # work space: the running sum of a task's marginal cost by day
    excess: Floats  # work space: the excess that each start would add
    running: Floats  # work space
    together: Floats  # work space: the price of each shift of a family


@inner
def _shift(m: Model, s: State, task: int, start: int, sign: float) -> None:
    """Put a task in (sign 1) or take it out (−1)."""
    s.starts[task] = start if sign > 0 else -1
    out, column, profiles, lost, exposed, flow = (
        s.out,
        s.column,
        m.profiles,
        s.lost,
        s.exposed,
        m.flow,
    )
    for row in range(m.loads_at[task], m.loads_at[task + 1]):
        g, profile = m.loads[row, 1], m.loads[row, 2]
        top, stride = m.top[g], m.stride[g]
        for day in range(start, start + m.length[task]):
            share = sign * profiles[profile, day]
            if m.tabled[day]:
                column[day] -= int(min(out[g, day], top) * stride + 0.5)
                out[g, day] += share
                column[day] += int(min(out[g, day], top) * stride + 0.5)
            else:
                for k in range(lost.shape[1]):
                    lost[day, k] += share * flow[day, g, k]
                    runs = flow[day, g, k] > 0 or m.mode == ALWAYS_RULE
                    exposed[day, k] += share * m.mwh[g] * runs
    for row in range(m.uses_at[task], m.uses_at[task + 1]):
        resource, profile = m.uses[row, 1], m.uses[row, 3]
        for day in range(start, start + m.uses[row, 2]):
            s.used[resource, day] += sign * profiles[profile, day]


@inner
def _scenario_price(m: Model, s: State, task: int, day: int) -> float:
    first, end = m.loads_at[task], m.loads_at[task + 1]
    lost, exposed, spare, weights = s.lost[day], s.exposed[day], m.spare[day], m.weights[day]
    total, always = 0.0, m.mode == ALWAYS_RULE
    if end - first == 1:  # the common case, in a form that the compiler vectorizes
        share, flow = m.profiles[m.loads[first, 2], day], m.flow[day, m.loads[first, 1]]
        mwh, mode = share * m.mwh[m.loads[first, 1]], m.mode
        for k in range(m.own_scenarios):
            hours = exposed[k] + (mwh if flow[k] > 0 or always else 0.0)
            after = cell_cost(mode, lost[k] + share * flow[k], hours, spare[k])
            total += weights[k] * (after - cell_cost(mode, lost[k], exposed[k], spare[k]))
    for k in range(m.own_scenarios if end - first == 1 else 0, len(lost)):
        down, hours = lost[k], exposed[k]
        for row in range(first, end):
            g, share = m.loads[row, 1], m.profiles[m.loads[row, 2], day]
            down += share * m.flow[day, g, k]
            hours += share * m.mwh[g] * (m.flow[day, g, k] > 0 or always)
        mode = m.mode if k < m.own_scenarios else AVOIDABLE
        before = cell_cost(mode, lost[k], exposed[k], spare[k])
        total += weights[k] * (cell_cost(mode, down, hours, spare[k]) - before)
    return total


@inner
def _best_start(m: Model, s: State, task: int, low: int, high: int) -> tuple[int, float, float]:
    """The best allowed start from `low` to `high` (−1 if none), with its excess and cost."""
    length, cost, excess, running = m.length[task], s.cost, s.excess, s.running
    profiles, out, column, table, loads = m.profiles, s.out, s.column, m.table, m.loads
    first, end, total = m.loads_at[task], m.loads_at[task + 1], 0.0
    cost[low] = 0.0
    if m.all_tabled and end - first == 1:  # the common case, and nearly all of the time spent
        g = loads[first, 1]
        shares, taken, top, stride = profiles[loads[first, 2]], out[g], m.top[g], m.stride[g]
        for d in range(np.uint64(low), np.uint64(high + length)):
            here = np.uint64(column[d])
            there = here + np.uint64(
                np.int64(max(min(shares[d], top - taken[d]), 0) * stride + 0.5)
            )
            total += table[d, there] - table[d, here]
            cost[d + np.uint64(1)] = total
    else:
        for day in range(low, high + length):
            if m.tabled[day]:
                step = 0.0
                for row in range(first, end):
                    g = loads[row, 1]
                    room = max(m.top[g] - out[g, day], 0.0)
                    step += min(profiles[loads[row, 2], day], room) * m.stride[g]
                total += table[day, column[day] + int(step + 0.5)] - table[day, column[day]]
            elif end > first:
                total += _scenario_price(m, s, task, day)
            cost[day + 1] = total
    for start in range(low, high + 1):
        excess[start] = 0.0
    for row in range(m.uses_at[task], m.uses_at[task + 1]):
        held, amount = m.uses[row, 2], profiles[m.uses[row, 3]]
        used, capacity, total = s.used[m.uses[row, 1]], m.capacity[m.uses[row, 1]], 0.0
        running[low] = 0.0
        for day in range(low, high + held):
            total += min(max(used[day] + amount[day] - capacity[day], 0.0), amount[day])
            running[day + 1] = total
        for start in range(low, high + 1):
            excess[start] += running[start + held] - running[start]
    allowed, least, cheapest, ties = m.allowed[task], 1e300, 1e300, 0
    for start in range(low, high + 1):
        if allowed[start] and excess[start] <= least:
            price = cost[start + length] - cost[start] + m.move_cost * (start != m.home[task])
            if excess[start] < least or price < cheapest - m.tie:
                least, cheapest, ties = excess[start], price, 0
            if price <= cheapest + m.tie:
                running[ties] = start
                ties += 1
    if ties == 0:
        return -1, 0.0, 0.0
    start = int(running[int(np.random.random() * ties)])
    return start, least, cost[start + length] - cost[start] + m.move_cost * (start != m.home[task])


@inner
def _windows(m: Model, s: State, tasks: Ints, low: Ints, high: Ints) -> None:
    """Narrow the windows of the tasks that are out until every lag leaves room for the others."""
    changed = True
    while changed:
        changed = False
        for task in tasks:
            for row in range(m.links_at[task], m.links_at[task + 1]):
                other, lag = m.links[row, 1], m.links[row, 2]
                placed = s.starts[other]
                if m.links[row, 3]:
                    first = (placed if placed >= 0 else low[other]) + lag
                    while low[task] <= high[task] and (
                        low[task] < first or not m.allowed[task, low[task]]
                    ):
                        low[task], changed = max(first, low[task] + 1), True
                else:
                    last = (placed if placed >= 0 else high[other]) - lag
                    while low[task] <= high[task] and (
                        high[task] > last or not m.allowed[task, high[task]]
                    ):
                        high[task], changed = min(last, high[task] - 1), True


@inner
def _choose(m: Model, s: State, tasks: Ints, troubled: bool) -> int:
    """Fill `tasks` with a few: linked to one another, near in time, or just any."""
    jobs = len(m.length)
    wanted, count, kind = min(jobs, 2 + int(np.random.random() * 5)), 0, np.random.random()
    if np.random.random() < 0.05:
        wanted = min(jobs, 3 * wanted)
    for attempt in range(40 * wanted):
        task = int(np.random.random() * jobs)
        if count and kind < 0.6:
            near = tasks[int(np.random.random() * count)]
            links = m.links_at[near + 1] - m.links_at[near]
            if links and np.random.random() < 0.7:
                task = m.links[m.links_at[near] + int(np.random.random() * links), 1]
            elif kind < 0.4:
                a, b = s.starts[task], s.starts[near]
                ends = a + m.length[task], b + m.length[near]
                apart = min(abs(a - b), abs(ends[0] - ends[1]), abs(a - ends[1]), abs(b - ends[0]))
                if apart > 2 + attempt // 4:
                    continue
        elif troubled and count == 0 and attempt < 20 * wanted:
            over = False
            for row in range(m.uses_at[task], m.uses_at[task + 1]):
                for day in range(s.starts[task], s.starts[task] + m.uses[row, 2]):
                    over |= s.used[m.uses[row, 1], day] > m.capacity[m.uses[row, 1], day]
            if not over:
                continue
        fresh = True
        for at in range(count):
            fresh &= tasks[at] != task
        if fresh:
            tasks[count] = task
            count += 1
            if count == wanted:
                break
    for at in range(count):
        other = at + int(np.random.random() * (count - at))
        tasks[at], tasks[other] = tasks[other], tasks[at]
    return count


@inner
def _choose_families(m: Model, tasks: Ints) -> int:
    """Fill `tasks` with a few whole families, one after another."""
    count = 0
    for _ in range(1 + int(np.random.random() * 4)):
        family = m.family[int(np.random.random() * len(m.length))]
        fresh = m.members_at[family + 1] - m.members_at[family] <= _LARGEST_FAMILY
        for at in range(count):
            fresh &= m.family[tasks[at]] != family
        for row in range(m.members_at[family], m.members_at[family + 1] if fresh else 0):
            tasks[count] = m.members[row]
            count += 1
    return count


@inner
def _aim_family(m: Model, s: State, tasks: Ints, shape: Ints, aim: Ints) -> None:
    """Aim these tasks, which are out, at the best shift of all their starts in `shape` at once."""
    low, high, dear = -len(s.column), len(s.column), 1e14 * m.tie + 1
    for task in tasks:
        low, high = max(low, m.first[task] - shape[task]), min(high, m.last[task] - shape[task])
    for at in range(high - low + 1):
        s.together[at] = m.tie * np.random.random()
    for task in tasks:
        _best_start(m, s, task, shape[task] + low, shape[task] + high)
        for at in range(high - low + 1):
            start = shape[task] + low + at
            price = s.cost[start + m.length[task]] - s.cost[start]
            price += m.move_cost * (start != m.home[task])
            s.together[at] += price + dear * (s.excess[start] + (not m.allowed[task, start]))
    best = 0
    for at in range(high - low + 1):
        best = at if s.together[at] < s.together[best] else best
    for task in tasks:
        aim[task] = shape[task] + low + best


@inner
def _rebuild(
    m: Model, s: State, tasks: Ints, whole: bool, slack: float, patience: float, work: Ints
) -> tuple[float, float]:
    """Replace these tasks in order, each where `work[4]` aims it or else at its best start. With
    `whole`, each family is aimed as a block, in its present shape or packed as early as it can be.

    The change stands if it lowers the excess, or raises it by at most `patience` and the cost by
    at most `slack`. Returns the change in both.
    """
    old, low, high, aim, excess, cost = work[0], work[1], work[2], work[4], 0.0, 0.0
    for task in tasks:
        old[task], low[task], high[task] = s.starts[task], m.first[task], m.last[task]
        _shift(m, s, task, old[task], -1.0)
        _, over, price = _best_start(m, s, task, old[task], old[task])
        excess, cost = excess - over, cost - price
    placed = 0
    for task in tasks:
        family = m.family[task]
        size = m.members_at[family + 1] - m.members_at[family]
        if whole and size > 1 and task == m.members[m.members_at[family]]:
            shape = old if np.random.random() < 0.6 else m.first
            _aim_family(m, s, tasks[placed : placed + size], shape, aim)
        if size > 1:
            _windows(m, s, tasks[placed:], low, high)
        if low[task] > high[task]:
            break
        first, last = low[task], high[task]
        if first <= aim[task] <= last and m.allowed[task, aim[task]]:
            first = last = aim[task]
        start, over, price = _best_start(m, s, task, first, last)
        excess, cost = excess + over, cost + price
        if start < 0 or (excess > patience) or (excess == 0 and cost > slack and patience == 0):
            break
        _shift(m, s, task, start, 1.0)
        placed += 1
    for task in tasks:
        aim[task] = -1
    if placed == len(tasks) and (excess != 0 or cost <= slack):
        return excess, cost
    for task in tasks[:placed]:
        _shift(m, s, task, s.starts[task], -1.0)
    for task in tasks:
        _shift(m, s, task, old[task], 1.0)
    return 0.0, 0.0


@kernel(cache=True, fastmath=False, _nrt=False)
def anneal(
    m: Model, s: State, begin: int, heat: Floats, seed: int, score: Floats, best: Ints, work: Ints
) -> None:
    """A round for each temperature. `score` holds the current and the best excess and cost.

    To `begin`, the starts in `best` are placed, and perhaps rebuilt family by family in the
    order of `work[3]`.
    """
    np.random.seed(seed)
    tasks = work[3]
    for task in range(len(best) if begin != CONTINUE else 0):
        _shift(m, s, task, best[task], 1.0)
    if begin == PLACE_AND_REBUILD:
        _rebuild(m, s, tasks, begin > 0, 1e300, 1e300, work)
    for temperature in heat:
        whole = len(m.links) > 0 and np.random.random() < 0.4
        count = _choose_families(m, tasks) if whole else _choose(m, s, tasks, score[0] > 0)
        if not whole and count and np.random.random() < 0.3:
            reach = 3.0 if np.random.random() < 0.6 else m.allowed.shape[1] / 3
            work[4, tasks[0]] = s.starts[tasks[0]] + int((np.random.random() * 2 - 1) * (reach + 1))
        slack = m.tie - temperature * np.log(1 - np.random.random())
        patience = -0.3 * np.log(1 - np.random.random()) if score[0] > 0 else 0.0
        excess, cost = _rebuild(m, s, tasks[:count], whole, slack, patience, work)
        score[0] += excess
        score[1] += cost
        if score[0] < score[2] or (score[0] == score[2] and score[1] < score[3] - m.tie):
            score[2], score[3] = score[0], score[1]
            for task in range(len(best)):
                best[task] = s.starts[task]
