"""Kernels that find where a whole family goes best, and set those starts as its tasks' targets.

Each task is priced as if the family's others were not there, so a target is a guess. Its true cost
is counted when it is placed.
"""

import numpy as np

from vazante.schemas.case import Ints
from vazante.tasks.schedule.compiled import inner
from vazante.tasks.schedule.model.forest import NEVER, ROOT, cheapest_start, window_minima
from vazante.tasks.schedule.model.problem import NO_DAY
from vazante.tasks.schedule.search.arrays import RELATIVE_TOLERANCE, Prices, Rules, State
from vazante.tasks.schedule.search.placement import best_start

_KEEP_SHAPE_ODDS = 0.6  # that a rigid family moves as it stands


@inner
def target_family(rules: Rules, prices: Prices, state: State, family: Ints) -> None:
    """Set the targets of a family that is out. A task that has one already goes at least so far."""
    for task in family:
        _price_starts(rules, prices, state, task)
    own = rules.tasks[family[0]]
    if own.family_is_rigid and np.random.random() < _KEEP_SHAPE_ODDS:
        _shift(state, family)
    else:
        _reshape(rules, state, rules.forest.order[own.family_begin : own.family_end])


@inner
def _price_starts(rules: Rules, prices: Prices, state: State, task: int) -> None:
    """Fill the task's row of `state.tree_cost` with what it would add alone."""
    own, move, cost = rules.tasks[task], state.moves[task], state.tree_cost[task]
    skip, allowed = len(cost) - 1, rules.allowed[task]
    breach_cost = prices.tolerance * (1 / RELATIVE_TOLERANCE) + 1  # more than any schedule costs
    best_start(rules, prices, state, task, own.first_start, own.last_start, move.may_skip == 1)
    state.cost_at[skip], state.excess_at[skip] = rules.start_costs[task, skip], 0.0
    favourite = np.random.random() * skip  # to break ties
    for start in range(skip + 1):
        falls_short = move.target != NO_DAY and (
            (start - move.target) * (move.target - move.old_start) < 0
        )
        cost[start] = NEVER
        if allowed[start]:
            cost[start] = (
                state.cost_at[start]
                + prices.move_cost * (start != own.kept_start)
                + breach_cost * (state.excess_at[start] + falls_short)
                + prices.tolerance * abs(start - favourite)
            )


@inner
def _shift(state: State, family: Ints) -> None:
    """The old shape, shifted whole to where it costs least. A skipped task is left free."""
    moves, cost, skip = state.moves, state.family_cost, len(state.column)
    least_shift, most_shift = -skip, skip
    for task in family:
        if moves[task].old_start != skip:
            least_shift = max(least_shift, -moves[task].old_start)
            most_shift = min(most_shift, skip - 1 - moves[task].old_start)
    shifts, best = min(most_shift - least_shift + 1, skip), 0
    for shift in range(shifts):
        cost[shift] = 0.0
    for task in family:
        if moves[task].old_start != skip:
            for shift in range(shifts):
                cost[shift] += state.tree_cost[task, moves[task].old_start + least_shift + shift]
    for shift in range(shifts):
        best = shift if cost[shift] < cost[best] else best
    for task in family:
        old_start = moves[task].old_start
        moves[task].target = NO_DAY if old_start == skip else old_start + least_shift + best


@inner
def _reshape(rules: Rules, state: State, parents_first: Ints) -> None:
    """The cheapest starts that keep the ties of the family's tree, by dynamic programming."""
    forest, cost, of_branch = rules.forest, state.tree_cost, state.family_cost
    for at in range(len(parents_first) - 1, 0, -1):
        task = parents_first[at]
        tie, parent = forest.own_window[task], forest.parent[task]
        window_minima(forest.windows, tie, cost[task], 0.0, of_branch, state.scratch)
        for start in range(len(of_branch)):
            cost[parent, start] += of_branch[start]
    for task in parents_first:
        parent = forest.parent[task]
        parents_start = NO_DAY if parent == ROOT else state.moves[parent].target
        state.moves[task].target = cheapest_start(forest, task, cost[task], parents_start)
