"""The lags as a forest, on which dynamic programming finds the cheapest starts of linked tasks.

All the lags between two tasks make one *tie*: given the start of either, the other has a window.
The forest keeps the narrowest ties that close no cycle.
"""

from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from vazante.schemas.case import Flags, Floats, Ints
from vazante.tasks.schedule.compiled import inlined, inner, plain
from vazante.tasks.schedule.model.problem import Problem

NEVER = 1e100  # the cost of a start that is not allowed
SOFT_RANGE = 25  # temperatures; a value this far above the least adds nothing to a soft minimum
ROOT = -1
# log(1 + exp(−x)), which is quicker to look up. No bound is taken from a soft minimum.
_STEPS_A_TEMPERATURE = 200
_SOFTENING = np.logaddexp(
    0, -np.arange((SOFT_RANGE + 1) * _STEPS_A_TEMPERATURE) / _STEPS_A_TEMPERATURE
)


class Windows(NamedTuple):
    """Each row is a tie. For each start of one of its tasks, the starts left to the other."""

    first: Ints  # these two leave `skip` aside, and cross where no day is left
    last: Ints
    may_skip: Flags


class Forest(NamedTuple):
    """Tasks, each tied to at most one parent, which may come before or after it in time."""

    order: Ints  # tree by tree, in the order of their first tasks; and in each, parents first
    root: Ints  # of each task's tree: its first task
    parent: Ints  # or ROOT
    own_window: Ints  # the row of `windows` that the parent's start leaves to the task
    parents_window: Ints  # and the row that the task's start leaves to the parent
    windows: Windows


def spanning_forest(problem: Problem) -> Forest:
    """A tree for each set of tasks that lags tie together."""
    tasks = len(problem.names)
    ties, windows = _ties(problem)
    trees = DisjointSet(range(tasks))
    neighbours: list[list[int]] = [[] for _ in range(tasks)]
    pairs = list(ties)
    for tie in np.argsort(_shares_left_open(problem, pairs, windows), kind="stable").tolist():
        given, other = pairs[tie]
        if trees.merge(given, other):
            neighbours[given].append(other)
            neighbours[other].append(given)
    root, parent, own_window, parents_window = np.full((4, tasks), ROOT)
    order: list[int] = []
    for first in range(tasks):
        waiting = [first] if root[first] == ROOT else []
        while waiting:
            task = waiting.pop()
            order.append(task)
            root[task] = first
            for child in neighbours[task]:
                if child != parent[task]:
                    parent[child] = task
                    own_window[child], parents_window[child] = ties[task, child], ties[child, task]
                    waiting.append(child)
    return Forest(np.array(order, np.int64), root, parent, own_window, parents_window, windows)


def _ties(problem: Problem) -> tuple[dict[tuple[int, int], int], Windows]:
    """The windows, and their row for each task whose start is given and each other task."""
    ties: dict[tuple[int, int], int] = {}
    for predecessor, successor in problem.lags.tolist():
        ties.setdefault((predecessor, successor), len(ties))
        ties.setdefault((successor, predecessor), len(ties))
    shape = len(ties), problem.skip + 1
    first, last = np.zeros(shape, np.int64), np.full(shape, problem.skip - 1)
    may_skip = np.ones(shape, bool)
    for (predecessor, successor), earliest, latest in zip(
        problem.lags.tolist(), problem.earliest, problem.latest, strict=True
    ):
        forward, back = ties[predecessor, successor], ties[successor, predecessor]
        first[forward] = np.maximum(first[forward], earliest)
        last[back] = np.minimum(last[back], latest)
        may_skip[back] &= problem.every_start >= earliest[problem.skip]
    return ties, Windows(plain(first), plain(last), plain(may_skip))


def _shares_left_open(problem: Problem, pairs: list[tuple[int, int]], windows: Windows) -> Floats:
    """For each tie: the share of its tasks' pairs of allowed starts that it leaves open."""
    given, other = np.array(pairs, np.int64).reshape(-1, 2).T
    before = np.pad(problem.allowed, ((0, 0), (1, 0))).cumsum(1)[other]
    in_window = np.take_along_axis(before, windows.last + 1, 1) - np.take_along_axis(
        before, windows.first, 1
    )
    counts = problem.allowed.sum(1).clip(1)
    left_open = (in_window.clip(0) * problem.allowed[given]).sum(1)
    return np.asarray(left_open / (counts[given] * counts[other]))


@inlined
def soft_minimum(one: float, other: float, temperature: float) -> float:
    """The lesser at temperature 0; above that, a smooth function that is a little lower."""
    least, apart = min(one, other), abs(one - other)
    if apart < SOFT_RANGE * temperature and least < NEVER:
        step = apart * (_STEPS_A_TEMPERATURE / temperature)
        below = np.uint64(step)
        low, high = _SOFTENING[below], _SOFTENING[below + np.uint64(1)]
        return float(least - temperature * (low + (step - below) * (high - low)))
    return least


@inner
def window_minima(
    windows: Windows, tie: int, costs: Floats, temperature: float, minima: Floats, scratch: Floats
) -> None:
    """Fill `minima`: for each given start, the soft minimum of `costs` in the window it leaves.

    Windows slide forward, so this takes linear time. A window is split at `middle`: `scratch` has
    the minima from each day up to there, and `of_tail` is that of the days from there to `end`.
    """
    skip = len(costs) - 1
    begin, middle, end, of_tail = 0, 0, 0, NEVER
    for given in range(skip + 1):
        first, last, least = windows.first[tie, given], windows.last[tie, given], NEVER
        if first <= last:
            if not begin <= first < middle or last + 1 < end:
                begin, middle, end, of_tail = first, last + 1, last + 1, NEVER
                for day in range(last, first - 1, -1):
                    least = scratch[day] = soft_minimum(least, costs[day], temperature)
            while end <= last:
                of_tail = soft_minimum(of_tail, costs[end], temperature)
                end += 1
            least = soft_minimum(scratch[first], of_tail, temperature)
        if windows.may_skip[tie, given]:
            least = soft_minimum(least, costs[skip], temperature)
        minima[given] = least


@inner
def cheapest_start(forest: Forest, task: int, costs: Floats, parents_start: int) -> int:
    """The start of least cost in the task's window. A root has any, whatever `parents_start`."""
    skip, tie, windows = len(costs) - 1, forest.own_window[task], forest.windows
    first, last, may_skip = 0, skip - 1, True
    if forest.parent[task] != ROOT:
        first, last = windows.first[tie, parents_start], windows.last[tie, parents_start]
        may_skip = windows.may_skip[tie, parents_start]
    best = first
    for start in range(first, last + 1):
        best = start if costs[start] < costs[best] else best
    return skip if may_skip and (first > last or costs[skip] < costs[best]) else best
