"""Kernels for one move of the search: take some tasks out, put them back, and keep or undo it."""

from vazante.schemas.case import Ints
from vazante.tasks.schedule.compiled import inner
from vazante.tasks.schedule.model.problem import NO_DAY
from vazante.tasks.schedule.search.arrays import Prices, Rules, State
from vazante.tasks.schedule.search.families import target_family
from vazante.tasks.schedule.search.placement import PUT_IN, TAKE_OUT, best_start, place


@inner
def reinsert(
    rules: Rules,
    prices: Prices,
    state: State,
    chosen: Ints,
    as_families: bool,
    cost_allowance: float,
    excess_allowance: float,
) -> tuple[float, float]:
    """Take the chosen tasks out, and put each back in turn at its target or else its best start.

    The move stands if it lowers the excess, raises it by at most `excess_allowance`, or leaves it
    as it was and raises the cost by at most `cost_allowance`. Otherwise it is undone. Returns the
    change in excess and in cost. With `as_families`, each family first gets targets as a block.
    """
    moves, excess_change, cost_change = state.moves, 0.0, 0.0
    skip = len(state.column)
    for task in chosen:
        move, own = moves[task], rules.tasks[task]
        old_start = move.old_start = state.starts[task]
        move.earliest, move.latest, move.may_skip = own.first_start, own.last_start, own.may_skip
        place(rules, prices, state, task, old_start, TAKE_OUT)
        last = min(old_start, skip - 1)
        _, excess, cost = best_start(rules, prices, state, task, old_start, last, old_start == skip)
        excess_change, cost_change = excess_change - excess, cost_change - cost
    placed = 0
    for task in chosen:
        move, own = moves[task], rules.tasks[task]
        family_size = own.family_end - own.family_begin
        if family_size > 1:
            if as_families and task == rules.by_family[own.family_begin]:
                target_family(rules, prices, state, chosen[placed : placed + family_size])
            _narrow_windows(rules, state, chosen[placed:])
        earliest, latest, may_skip = move.earliest, move.latest, move.may_skip == 1
        if earliest > latest and not may_skip:
            break
        if may_skip and move.target == skip:
            earliest = skip
        elif earliest <= move.target <= latest and rules.allowed[task, move.target]:
            earliest, latest, may_skip = move.target, move.target, False
        start, excess, cost = best_start(rules, prices, state, task, earliest, latest, may_skip)
        excess_change, cost_change = excess_change + excess, cost_change + cost
        too_costly = excess_change == 0 and cost_change > cost_allowance and excess_allowance == 0
        if start == NO_DAY or excess_change > excess_allowance or too_costly:
            break
        place(rules, prices, state, task, start, PUT_IN)
        placed += 1
    for task in chosen:
        moves[task].target = NO_DAY
    if placed == len(chosen) and (excess_change != 0 or cost_change <= cost_allowance):
        return excess_change, cost_change
    for task in chosen[:placed]:
        place(rules, prices, state, task, state.starts[task], TAKE_OUT)
    for task in chosen:
        place(rules, prices, state, task, moves[task].old_start, PUT_IN)
    return 0.0, 0.0


@inner
def _narrow_windows(rules: Rules, state: State, tasks_out: Ints) -> None:
    """Propagate the lags through the windows of the tasks that are out, until none changes."""
    changed, skip = True, len(state.column)
    while changed:
        changed = False
        for task in tasks_out:
            move, allowed = state.moves[task], rules.allowed[task]
            for row in range(rules.tasks[task].links_begin, rules.tasks[task].links_end):
                link = rules.links[row]
                other, other_start = state.moves[link.other], state.starts[link.other]
                earliest = rules.earliest[link.lag]
                if link.other_precedes:
                    if other_start != NO_DAY:
                        limit = earliest[other_start]
                    else:
                        limit = earliest[other.earliest] if other.earliest <= other.latest else skip
                        limit = min(limit, earliest[skip]) if other.may_skip else limit
                    while move.earliest <= move.latest and (
                        move.earliest < limit or not allowed[move.earliest]
                    ):
                        move.earliest, changed = max(limit, move.earliest + 1), True
                else:
                    last = other_start
                    if last == NO_DAY:
                        last = skip if other.may_skip else max(other.latest, 0)
                    limit = rules.latest[link.lag, last]
                    while move.earliest <= move.latest and (
                        move.latest > limit or not allowed[move.latest]
                    ):
                        move.latest, changed = min(limit, move.latest - 1), True
                    if move.may_skip and earliest[skip] > last:
                        move.may_skip, changed = 0, True
