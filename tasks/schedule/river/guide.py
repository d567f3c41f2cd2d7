"""Search one plant at a time on its own cost table, while the other plants' work stays put.

The table is exact for a plant that only crews and limits tie to the others, but for a task that
takes units of two plants. With storage or a cascade it is a guide: it prices the water that passes
with no free task out.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from vazante.schemas.case import Floats, Ints
from vazante.tasks.schedule.model.problem import Problem
from vazante.tasks.schedule.model.records import Records
from vazante.tasks.schedule.model.table import grid_for
from vazante.tasks.schedule.river.costs import RiverCosts
from vazante.tasks.schedule.river.search import plants_of_tasks
from vazante.tasks.schedule.search.neighbourhood import Search

_PASSES = 60
_TEMPERATURE = 0.25  # as a share of a task's mean cost
_NOT_KEPT = -1


def guided(
    problem: Problem,
    costs: RiverCosts,
    weights: Floats,
    starts: Ints,
    random: np.random.Generator,
    stop: Callable[[], bool],
) -> Ints:
    """These feasible starts, after a search of each plant's tasks in turn."""
    starts, plant_of_task = starts.copy(), plants_of_tasks(problem, costs)
    for number, plant in enumerate(costs.plants):
        # Work that takes no unit goes with every plant, since it may be linked to any.
        tasks = np.flatnonzero((plant_of_task == number) | (plant_of_task < 0))
        if stop() or not len(tasks):
            continue
        part = at_groups(_with_others_held(problem, tasks, starts), plant.groups)
        own_weights = costs.daily_weights(number, weights)
        search = Search(part, plant.guide, own_weights, grid_for(part))
        greedy = search.run(None, 0, 0, random, stop)
        added = plant.guide.cost(part.shares_out(greedy)) - plant.guide.cost(0 * part.most_out())
        cost = float((own_weights * added).sum()) + part.start_charge(greedy)
        temperature = _TEMPERATURE * (cost + part.move_charge(greedy)) / len(tasks)
        found = search.run(starts[tasks], search.rounds(_PASSES), temperature, random, stop)
        if part.is_feasible(found):
            starts[tasks] = found
    return starts


def at_groups(problem: Problem, groups: Ints) -> Problem:
    """The problem with only these groups and what tasks take of them, numbered anew."""
    units = np.flatnonzero(np.isin(problem.group_of, groups))
    loads = _renumbered(problem.loads, "unit", _new_numbers(units, len(problem.group_of)))
    group_of = _new_numbers(groups, problem.groups)[problem.group_of[units]]
    return replace(problem, loads=loads, group_of=group_of)


def _with_others_held(problem: Problem, tasks: Ints, starts: Ints) -> Problem:
    """The problem of these tasks alone, in what the others leave them at their starts."""
    number = _new_numbers(tasks, len(starts))
    is_free, lags, allowed = number != _NOT_KEPT, problem.lags, problem.allowed.copy()
    first_is_free, second_is_free = is_free[lags["predecessor"]], is_free[lags["successor"]]
    for lag in np.flatnonzero(first_is_free != second_is_free):
        (predecessor, successor), earliest = lags[lag].tolist(), problem.earliest[lag]
        if is_free[successor]:
            allowed[successor] &= problem.every_start >= earliest[starts[predecessor]]
        else:
            allowed[predecessor] &= earliest <= starts[successor]
    uses = _renumbered(problem.uses, "task", number)
    resources = np.unique(uses["resource"])
    held = problem.used(np.where(is_free, problem.skip, starts))
    return replace(
        problem,
        names=[problem.names[task] for task in tasks],
        length=problem.length[tasks],
        allowed=allowed[tasks],
        ends=problem.ends[tasks],
        start_costs=problem.start_costs[tasks],
        lags=_renumbered(_renumbered(lags, "predecessor", number), "successor", number),
        earliest=problem.earliest[first_is_free & second_is_free],
        capacity=(problem.capacity - held)[resources],
        uses=_renumbered(uses, "resource", _new_numbers(resources, len(held))),
        loads=_renumbered(problem.loads, "task", number),
        old_starts=problem.old_starts[tasks],
    ).tightened()


def _new_numbers(kept: Ints, count: int) -> Ints:
    """For each of so many things: its place among those kept, or _NOT_KEPT."""
    numbers = np.full(count, _NOT_KEPT)
    numbers[kept] = np.arange(len(kept))
    return numbers


def _renumbered(rows: Records, field: str, numbers: Ints) -> Records:
    """The rows whose `field` is kept, with its new number."""
    kept: Records = rows[numbers[rows[field]] != _NOT_KEPT]
    kept[field] = numbers[kept[field]]
    return kept
