"""The compiled halves of the Lagrangian bound: tasks that pick starts, and days that pick counts.

At a `heat` above 0 each minimum is a soft one, which makes the bound smooth in the prices.
"""

from typing import NamedTuple

import numpy as np

from vazante.schemas.case import Flags, Floats, Ints
from vazante.tasks.schedule.compiled import entry

NEVER = 1e100  # the price of a start that is not allowed


class Forest(NamedTuple):
    """Tasks, each tied to at most one that it must follow."""

    allowed: Flags
    order: Ints  # parents first
    parent: Ints  # −1 for a root
    lag: Ints
    terms: Ints  # task, row of the prices, days held, row of the amounts
    amounts: Floats


@entry
def pick_starts(
    tree: Forest, prices: Floats, heat: float, taken: Floats, cost: Floats, chance: Floats
) -> float:
    """The least price of all tasks. Adds what they take to `taken`, and fills in each start's
    `cost` (with the tasks that follow) and the `chance` that it is picked."""
    jobs, days = tree.allowed.shape
    running, total = np.zeros(days + 1), 0.0
    for task in range(jobs):
        for day in range(days):
            cost[task, day] = 0.0 if tree.allowed[task, day] else NEVER
    for term in range(len(tree.terms)):
        task, held = tree.terms[term, 0], tree.terms[term, 2]
        price, amount = prices[tree.terms[term, 1]], tree.amounts[tree.terms[term, 3]]
        for day in range(days):
            running[day + 1] = running[day] + price[day] * amount[day]
        for day in range(days - held + 1):
            cost[task, day] += running[day + held] - running[day]
    for at in range(jobs - 1, -1, -1):
        task, later = tree.order[at], NEVER
        parent, lag = tree.parent[task], tree.lag[task]
        for day in range(days - 1, -1, -1):  # `chance` first holds that of not waiting any longer
            now = cost[task, day]
            chance[task, day] = now <= later
            if abs(now - later) < 25 * heat and now < NEVER:
                odds = np.exp(-abs(now - later) / heat)
                chance[task, day] = (1.0 if now <= later else odds) / (1 + odds)
                later = min(now, later) - heat * np.log1p(odds)
            else:
                later = min(now, later)
            if parent >= 0 and day >= lag:
                cost[parent, day - lag] += later
        total += later if parent < 0 else 0.0
    for task in tree.order:
        parent, lag = tree.parent[task], tree.lag[task]
        waiting = 1.0 if parent < 0 else 0.0
        for day in range(days):
            if parent >= 0 and day >= lag:
                waiting += chance[parent, day - lag]
            chance[task, day] *= waiting
            waiting -= chance[task, day]
    for term in range(len(tree.terms)):
        task, held, out = tree.terms[term, 0], tree.terms[term, 2], 0.0
        row, amount = taken[tree.terms[term, 1]], tree.amounts[tree.terms[term, 3]]
        for day in range(days):
            out += chance[task, day] - (chance[task, day - held] if day >= held else 0.0)
            row[day] += out * amount[day]
    return total


@entry
def pick_counts(
    firsts: Ints,
    costs: Floats,
    points: Floats,
    prices: Floats,
    heat: float,
    taken: Floats,
    least: Floats,
) -> None:
    """Each day's `least` cost less price over its corners, whose counts come off `taken`."""
    values = np.zeros(len(costs))
    for day in range(len(least)):
        lowest, mass = NEVER, 0.0
        for k in range(firsts[day], firsts[day + 1]):
            value = costs[k]
            for g in range(points.shape[1]):
                value -= prices[g, day] * points[k, g]
            values[k], lowest = value, min(lowest, value)
        for k in range(firsts[day], firsts[day + 1]):
            above = values[k] - lowest
            values[k] = np.exp(-above / heat) if above < 25 * heat else 1.0 * (above == 0)
            mass += values[k]
        for k in range(firsts[day], firsts[day + 1]):
            if values[k]:
                for g in range(points.shape[1]):
                    taken[g, day] -= points[k, g] * values[k] / mass
        least[day] = lowest - heat * np.log(mass)


@entry
def pick_units(
    table: Floats, sizes: Ints, firsts: Ints, ranks: Ints, prices: Floats, taken: Floats
) -> float:
    """Like `pick_counts`, with a price for each unit: a count takes the dearest of its group.

    `ranks` keeps each day's units in order of price from one call to the next.
    """
    total, earned = 0.0, np.zeros(table.shape[1])
    for day in range(len(table)):
        rank, filled = ranks[day], 1
        for g in range(len(sizes) - 1, -1, -1):
            for at in range(firsts[g] + 1, firsts[g + 1]):
                unit, to = rank[at], at
                while to > firsts[g] and prices[rank[to - 1], day] < prices[unit, day]:
                    rank[to] = rank[to - 1]
                    to -= 1
                rank[to] = unit
            for count in range(1, sizes[g]):
                price = prices[rank[firsts[g] + count - 1], day]
                before, after = earned[(count - 1) * filled :], earned[count * filled :]
                for k in range(filled):
                    after[k] = before[k] + price
            filled *= sizes[g]
        row, lowest, column = table[day], NEVER, 0
        for k in range(filled):
            if row[k] - earned[k] < lowest:
                lowest, column = row[k] - earned[k], k
        total += lowest
        for g in range(len(sizes) - 1, -1, -1):
            for at in range(column % sizes[g]):
                taken[rank[firsts[g] + at], day] -= 1
            column //= sizes[g]
    return total
