"""The compiled loop of the search on the simulated rule: move a few tasks, simulate, keep or undo.

The rules are kept by `search.reinsertion`, in a copy of the problem where water costs nothing.
"""

from typing import NamedTuple

import numpy as np

from vazante.schemas.case import Floats, Ints
from vazante.tasks.schedule.compiled import inner, strict_entry
from vazante.tasks.schedule.model.problem import NO_DAY
from vazante.tasks.schedule.model.records import Records
from vazante.tasks.schedule.river.simulation import (
    COST,
    RiverArrays,
    SimulationState,
    simulate,
    undo,
)
from vazante.tasks.schedule.search.arrays import UNLIMITED, Prices, Rules, State
from vazante.tasks.schedule.search.placement import PUT_IN, TAKE_OUT, place
from vazante.tasks.schedule.search.reinsertion import reinsert

# The kinds of move, by where each one's share of the rounds ends. These are tuning, and no rule.
_SHIFTS, _JUMPS, _PAIRED_SHIFTS = 0.35, 0.45, 0.7  # the rest are swaps
_SWAPS_OF_STARTS, _SWAPS_OF_ENDS = 0.4, 0.4  # as shares of the swaps; the rest change the order
_RETURN_ODDS = 0.5  # that a jump in a replan goes back to the old start
_MOVES_AT_A_PLANT = 500
_MEAN_SHIFT_DAYS = 2.0
_FAMILY_ODDS = 0.7  # that a linked task takes its family along
_LARGEST_FAMILY = 40
_OTHER_PLANT_ODDS = 0.15  # that a move's second task is drawn from all the plants
_DRAWS_FOR_A_NEIGHBOUR = 12
_SKIP_ODDS = 0.4  # that a jump skips an optional task
_ROUNDING = 1e-9


class Work(NamedTuple):
    """What the tasks take, and how they are drawn."""

    loads: Records  # of `Load`, in order of task
    load_rows: Ints  # where each task's begin
    profiles: Floats
    group_of: Ints  # each unit's
    plant_of: Ints  # each group's
    by_plant: Ints  # the tasks, with each plant's together
    peers_begin: Ints  # for each task: where its plant's lie in `by_plant`
    peers_end: Ints
    chosen: Ints  # work space: the tasks of a move
    change: Floats  # work space, groups × days: what a move adds to the units out


class Score(NamedTuple):
    """The current schedule's cost and the best one's, relative to the first's."""

    cost: float
    best_cost: float


@strict_entry
def anneal_river(
    rules: Rules,
    prices: Prices,
    state: State,
    river: RiverArrays,
    flows: SimulationState,
    work: Work,
    weights: Floats,
    temperatures: Floats,
    seed: int,
    score: Score,
    best_starts: Ints,
) -> Score:
    """Try one move at each temperature, and keep the best schedule met in `best_starts`."""
    np.random.seed(seed)
    cost, best_cost = score
    tasks, anchor = len(best_starts), 0
    for step, temperature in enumerate(temperatures):
        # Moves stay at one plant for a while, so that its arrays stay in the processor's cache.
        if step % min(_MOVES_AT_A_PLANT, tasks) == 0:
            anchor = int(np.random.random() * tasks)
        begin, end = work.peers_begin[anchor], work.peers_end[anchor]
        first_task = work.by_plant[begin + int(np.random.random() * (end - begin))]
        chosen = work.chosen[: _propose(rules, state, work, first_task)]
        # Always False. numba would take a literal for a new type, and compile `reinsert` again.
        as_families = len(chosen) < 0
        _, change = reinsert(rules, prices, state, chosen, as_families, UNLIMITED, 0.0)
        if not _move_loads(rules, state, flows, work, chosen, 1.0):
            continue
        days_run = simulate(river, flows)
        change += _change_in_cost(flows, weights, days_run)
        if change <= prices.tolerance - temperature * np.log(1 - np.random.random()):
            cost += change
            if cost < best_cost - prices.tolerance:
                best_cost = cost
                for task in range(len(best_starts)):
                    best_starts[task] = state.starts[task]
            continue
        undo(flows, days_run)
        _move_loads(rules, state, flows, work, chosen, -1.0)
        for task in chosen:
            place(rules, prices, state, task, state.starts[task], TAKE_OUT)
            place(rules, prices, state, task, state.moves[task].old_start, PUT_IN)
    return Score(cost, best_cost)


@inner
def _propose(rules: Rules, state: State, work: Work, task: int) -> int:
    """Write a move of this task and any others into `work.chosen`, and return how many it has."""
    starts, skip, kind = state.starts, len(state.column), np.random.random()
    shift = 1 + int(-_MEAN_SHIFT_DAYS * np.log(1 - np.random.random()))
    shift *= 1 if np.random.random() < 0.5 else -1
    own, start = rules.tasks[task], starts[task]
    if start == skip or _SHIFTS <= kind < _JUMPS:
        target = own.first_start + int(np.random.random() * (own.last_start - own.first_start + 1))
        if own.may_skip and start != skip and np.random.random() < _SKIP_ODDS:
            target = skip
        elif own.kept_start != NO_DAY and np.random.random() < _RETURN_ODDS:
            target = own.kept_start
        return _add_shifted(rules, state, work, 0, task, target - start)
    if kind < _SHIFTS:
        return _add_shifted(rules, state, work, 0, task, shift)
    end, other = rules.ends[task, start], _draw_peer(work, task)
    if kind < _PAIRED_SHIFTS:
        # Where one task starts as another ends, moving both leaves the days between as they were.
        nearest, other_shift = skip + 1, shift
        for _ in range(_DRAWS_FOR_A_NEIGHBOUR):
            drawn = _draw_peer(work, task)
            drawn_start, drawn_end = starts[drawn], rules.ends[drawn, starts[drawn]]
            adjoining = min(abs(drawn_start - end), abs(drawn_end - start))
            aligned = min(abs(drawn_start - start), abs(drawn_end - end))
            if drawn != task and min(adjoining, aligned) < nearest:
                nearest, other = min(adjoining, aligned), drawn
                other_shift = shift if adjoining < aligned else -shift
    else:
        other_start, other_end = starts[other], rules.ends[other, starts[other]]
        way = np.random.random()
        if way < _SWAPS_OF_STARTS + _SWAPS_OF_ENDS:  # they change starts, or ends
            shift = other_start - start if way < _SWAPS_OF_STARTS else other_end - end
            other_shift = -shift
        elif start < other_start:  # they change order, within the days that both span
            shift, other_shift = other_end - end, start - other_start
        else:
            shift, other_shift = other_start - start, end - other_end
    count = _add_shifted(rules, state, work, 0, task, shift)
    return _add_shifted(rules, state, work, count, other, other_shift)


@inner
def _draw_peer(work: Work, task: int) -> int:
    begin, end = work.peers_begin[task], work.peers_end[task]
    if np.random.random() < _OTHER_PLANT_ODDS:
        begin, end = 0, len(work.by_plant)
    return int(work.by_plant[begin + int(np.random.random() * (end - begin))])


@inner
def _add_shifted(rules: Rules, state: State, work: Work, count: int, task: int, shift: int) -> int:
    """Add a task to the move, alone or with its family, and return how many it then has."""
    own, skip = rules.tasks[task], len(state.column)
    is_small = own.family_end - own.family_begin <= _LARGEST_FAMILY
    with_family = is_small and np.random.random() < _FAMILY_ODDS
    # Where a task is skipped or brought back, the others of its family go wherever they then can.
    is_shift = skip not in (state.starts[task], state.starts[task] + shift)
    for row in range(own.family_begin, own.family_end):
        member = rules.by_family[row]
        if member != task and not with_family:
            continue
        is_new = True
        for at in range(count):
            is_new &= work.chosen[at] != member
        if is_new:
            work.chosen[count], start = member, state.starts[member]
            count += 1
            moves_along = member == task or (is_shift and start != skip)
            target = start + shift if moves_along else start
            state.moves[member].target = _nearest_allowed(rules, member, target, shift)
    return count


@inner
def _nearest_allowed(rules: Rules, task: int, wanted: int, shift: int) -> int:
    """The start that is wanted or, in the direction of the shift, the next that is allowed."""
    own = rules.tasks[task]
    if own.may_skip and (wanted == rules.allowed.shape[1] - 1 or own.last_start == NO_DAY):
        return int(rules.allowed.shape[1] - 1)
    start = min(max(wanted, own.first_start), own.last_start)
    while not rules.allowed[task, start]:
        start += 1 if shift > 0 else -1
    return int(start)


@inner
def _move_loads(
    rules: Rules, state: State, flows: SimulationState, work: Work, chosen: Ints, sign: float
) -> bool:
    """Apply a move to the units out, or with a sign of −1 take it back. False if no task moved."""
    moved = False
    for task in chosen:
        old, new = state.moves[task].old_start, state.starts[task]
        if old == new:
            continue
        moved = True
        for row in range(work.load_rows[task], work.load_rows[task + 1]):
            load = work.loads[row]
            change, shares = work.change[work.group_of[load.unit]], work.profiles[load.profile]
            for day in range(old + load.first_day, min(old + load.end_day, rules.ends[task, old])):
                change[day] -= shares[day]
            for day in range(new + load.first_day, min(new + load.end_day, rules.ends[task, new])):
                change[day] += shares[day]
    for task in chosen:
        old, new = state.moves[task].old_start, state.starts[task]
        if old == new:
            continue
        for row in range(work.load_rows[task], work.load_rows[task + 1]):
            group = work.group_of[work.loads[row].unit]
            change, is_stale = work.change[group], flows.is_stale[work.plant_of[group]]
            for start in (old, new):
                for day in range(start, rules.ends[task, start]):
                    if abs(change[day]) > _ROUNDING:
                        out = flows.units_out[day, group] + sign * change[day]
                        flows.units_out[day, group] = out if out > _ROUNDING else 0.0
                        is_stale[day] = sign > 0
                    change[day] = 0.0
    return moved


@inner
def _change_in_cost(flows: SimulationState, weights: Floats, days_run: int) -> float:
    change = 0.0
    for at in range(days_run):
        plant, day = flows.undo_plant[at], flows.undo_day[at]
        now, before = flows.results[plant, day, COST], flows.undo_results[at, COST]
        of_day = weights[plant, day]
        for s in range(len(now)):
            change += of_day[s] * (now[s] - before[s])
    return change
