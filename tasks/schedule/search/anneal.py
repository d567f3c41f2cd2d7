"""The compiled loop of the search: simulated annealing over moves that reinsert a few tasks.

Allowed starts and lags always hold. Capacity may be exceeded, and less excess beats any cost.
"""

from typing import NamedTuple

import numpy as np

from vazante.schemas.case import Floats, Ints
from vazante.tasks.schedule.compiled import strict_entry
from vazante.tasks.schedule.search.arrays import UNLIMITED, Prices, Rules, State
from vazante.tasks.schedule.search.placement import PUT_IN, place
from vazante.tasks.schedule.search.reinsertion import reinsert
from vazante.tasks.schedule.search.selection import choose_families, choose_tasks

# How a call begins. Separate kernels for these would each compile all that they call again.
CONTINUE, PLACE, PLACE_AND_REBUILD = range(3)

_FAMILY_ODDS = 0.4  # that a round moves whole families, where there are lags
_KICK_ODDS = 0.3  # that a round sends its first task, or one of its first family, to a random start
_SHORT_KICK_ODDS = 0.6
_SHORT_KICK_DAYS = 3.0
_SKIP_KICK_ODDS = 0.3  # that a kick skips an optional task, or brings it back
_LONG_KICKS_A_HORIZON = 3
_EXCESS_TEMPERATURE = 0.3  # the mean rise in excess that is accepted, while there is any


class Score(NamedTuple):
    """The current schedule's figures and the best one's. Costs are relative to the first's."""

    excess: float
    cost: float
    best_excess: float
    best_cost: float


@strict_entry
def anneal(
    rules: Rules,
    prices: Prices,
    state: State,
    begin: int,
    temperatures: Floats,
    seed: int,
    score: Score,
    best_starts: Ints,
    chosen: Ints,
) -> Score:
    """Run one round at each temperature, and keep the best schedule met in `best_starts`.

    PLACE first puts `best_starts` into an empty state. PLACE_AND_REBUILD then reinserts every
    task, in the order of `chosen`. After that, `chosen` is work space.
    """
    np.random.seed(seed)
    if begin != CONTINUE:
        for task in range(len(best_starts)):
            place(rules, prices, state, task, best_starts[task], PUT_IN)
    as_families = begin == PLACE_AND_REBUILD  # a literal True would compile `reinsert` twice
    if as_families:
        reinsert(rules, prices, state, chosen, as_families, UNLIMITED, UNLIMITED)
    excess, cost, best_excess, best_cost = score
    for temperature in temperatures:
        as_families = len(rules.links) > 0 and np.random.random() < _FAMILY_ODDS
        if as_families:
            count = choose_families(rules, chosen)
        else:
            count = choose_tasks(rules, state, chosen, excess > 0)
        if count and np.random.random() < _KICK_ODDS:
            short = np.random.random() < _SHORT_KICK_ODDS
            reach = _SHORT_KICK_DAYS if short else len(state.column) / _LONG_KICKS_A_HORIZON
            kicked, kick = chosen[0], int((np.random.random() * 2 - 1) * (reach + 1))
            if as_families:
                own = rules.tasks[kicked]
                kicked = chosen[int(np.random.random() * (own.family_end - own.family_begin))]
            target, skip = state.starts[kicked] + kick, len(state.column)
            if rules.tasks[kicked].may_skip and np.random.random() < _SKIP_KICK_ODDS:
                is_skipped = state.starts[kicked] == skip
                target = int(np.random.random() * skip) if is_skipped else skip
            state.moves[kicked].target = target
        # Metropolis's rule, with the loss that it accepts drawn first so that a move can end early.
        cost_allowance = prices.tolerance - temperature * np.log(1 - np.random.random())
        excess_allowance = 0.0
        if excess > 0:
            excess_allowance = -_EXCESS_TEMPERATURE * np.log(1 - np.random.random())
        excess_change, cost_change = reinsert(
            rules, prices, state, chosen[:count], as_families, cost_allowance, excess_allowance
        )
        excess, cost = excess + excess_change, cost + cost_change
        if excess < best_excess or (excess == best_excess and cost < best_cost - prices.tolerance):
            best_excess, best_cost = excess, cost
            for task in range(len(best_starts)):
                best_starts[task] = state.starts[task]
    return Score(excess, cost, best_excess, best_cost)
