"""The arrays that the search's kernels read and write, and how they are made from a problem.

A *family* is a set of tasks that lags tie together; a task with no lag is a family of one.
*Excess* is the use of resources beyond their capacity, summed over resources and days.
"""

from typing import NamedTuple

import numpy as np

from vazante.schemas.case import Flags, Floats, Ints
from vazante.tasks.schedule.compiled import plain
from vazante.tasks.schedule.model.cells import Cells
from vazante.tasks.schedule.model.forest import Forest, spanning_forest
from vazante.tasks.schedule.model.problem import NO_DAY, Problem
from vazante.tasks.schedule.model.records import Records, from_columns, from_rows, row_ranges

UNLIMITED = 1e300
RELATIVE_TOLERANCE = 1e-14  # `Prices.tolerance`, as a share of the most that a schedule can cost


class TaskRow(NamedTuple):
    """One task. Its rows of each array `x` of the model are range(x_begin, x_end)."""

    length: int
    length_varies: int  # 1 or 0, as are the next two
    has_start_costs: int
    may_skip: int
    first_start: int  # these two leave `skip` aside, and cross if the task has no other start
    last_start: int
    kept_start: int  # any other start costs `move_cost`
    family: int
    family_is_rigid: int  # 1 if no calendar changes its shape as it shifts
    family_begin: int  # in `by_family`
    family_end: int
    phases_begin: int
    phases_end: int
    uses_begin: int
    uses_end: int
    links_begin: int
    links_end: int


class PhaseRow(NamedTuple):
    """A `Phase`. Its rows of the loads are range(loads_begin, loads_end)."""

    task: int
    first_day: int
    end_day: int
    loads_begin: int
    loads_end: int


class GroupLoad(NamedTuple):
    """All the `Load`s of one phase on one group, summed: the profile counts units."""

    group: int
    profile: int


class LagEnd(NamedTuple):
    """A `Lag`, as one of its two tasks sees it."""

    task: int
    other: int
    lag: int  # its row of `earliest` and `latest`
    other_precedes: int  # 1 or 0


class Move(NamedTuple):
    """What is known of a task while it is being reinserted."""

    old_start: int
    earliest: int  # the window that the lags leave it
    latest: int
    may_skip: int  # 1 if they also let it be skipped
    target: int  # a start to take even if it is not the best, or NO_DAY


class Rules(NamedTuple):
    """The `Problem`, arranged by task."""

    tasks: Records  # of `TaskRow`
    allowed: Flags
    ends: Ints
    start_costs: Floats
    profiles: Floats
    phases: Records  # of `PhaseRow`
    loads: Records  # of `GroupLoad`
    uses: Records  # of `Use`
    capacity: Floats
    links: Records  # of `LagEnd`
    earliest: Ints  # as in `Problem`
    latest: Ints  # lags × the successor's starts: the predecessor's last day
    by_family: Ints  # the tasks, with each family's together
    forest: Forest  # its trees are the families, and its `order` has them in the same places


class Prices(NamedTuple):
    """What the search minimizes: the cost table on some days, and the `Cells` on the others."""

    move_cost: float
    tolerance: float  # costs closer than this are equal
    table: Floats
    tabled: Flags  # the days that the table prices
    all_tabled: bool
    most_out: Floats  # as in `Grid`
    stride: Floats
    mode: int  # as in `Cells`
    flow: Floats
    spare: Floats
    mwh: Floats
    weights: Floats  # days × scenarios
    own_scenarios: int  # any after these are stress scenarios, priced by their avoidable spill


class State(NamedTuple):
    """The current schedule and what it takes, kept up to date as tasks go in and out."""

    starts: Ints  # NO_DAY while a task is out
    used: Floats  # resources × days
    units_out: Floats  # groups × days, on tabled days
    column: Ints  # of the table, on tabled days
    lost: Floats  # as in `Cells` but with the tasks, on the other days
    exposed: Floats
    moves: Records  # of `Move`, for each task
    # Work space, of days + 1 entries:
    cost_before: Floats  # the running sum of what one task would add to each day's cost
    cost_at: Floats  # the cost that it would add, for each start
    excess_at: Floats  # and the excess
    scratch: Floats
    family_cost: Floats  # of each shift of a whole family, or of each start of a branch of it
    tree_cost: Floats  # one such row for each task: what each start costs, with its descendants


def rules_of(problem: Problem) -> Rules:
    """Arrange a problem so that a kernel finds all that concerns a task from its row."""
    count = len(problem.names)
    phases, loads, profiles = _loads_by_group(problem)
    links, forest = _links(problem), spanning_forest(problem)
    _, family = np.unique(forest.root, return_inverse=True)
    by_family = np.argsort(family, kind="stable")
    family_rows = row_ranges(family[by_family], count)
    phase_rows = row_ranges(phases["task"], count)
    use_rows = row_ranges(problem.uses["task"], count)
    link_rows = row_ranges(links["task"], count)
    tasks = from_columns(
        TaskRow,
        length=problem.length,
        length_varies=problem.length_varies,
        has_start_costs=problem.start_costs.any(1),
        may_skip=problem.may_skip,
        first_start=problem.first_starts,
        last_start=problem.last_dates,
        kept_start=problem.old_starts,
        family=family,
        family_is_rigid=(np.bincount(family, problem.length_varies) == 0)[family],
        family_begin=family_rows[family],
        family_end=family_rows[family + 1],
        phases_begin=phase_rows[:-1],
        phases_end=phase_rows[1:],
        uses_begin=use_rows[:-1],
        uses_end=use_rows[1:],
        links_begin=link_rows[:-1],
        links_end=link_rows[1:],
    )
    return Rules(
        tasks=tasks,
        allowed=plain(problem.allowed),
        ends=plain(problem.ends),
        start_costs=plain(problem.start_costs),
        profiles=plain(profiles),
        phases=phases,
        loads=loads,
        uses=plain(problem.uses),
        capacity=plain(problem.capacity),
        links=links,
        earliest=plain(problem.earliest),
        latest=problem.latest,
        by_family=by_family,
        forest=forest,
    )


def empty_state(problem: Problem, cells: Cells) -> State:
    """The state with every task out."""
    no_days = np.full(len(problem.names), NO_DAY)
    return State(
        starts=no_days,
        used=np.zeros_like(problem.capacity),
        units_out=np.zeros((problem.groups, problem.days)),
        column=np.zeros(problem.days, np.int64),
        lost=cells.lost.copy(),
        exposed=cells.exposed.copy(),
        moves=from_columns(
            Move, old_start=no_days, earliest=no_days, latest=no_days, may_skip=0, target=no_days
        ),
        cost_before=np.zeros(problem.days + 1),
        cost_at=np.zeros(problem.days + 1),
        excess_at=np.zeros(problem.days + 1),
        scratch=np.zeros(problem.days + 1),
        family_cost=np.zeros(problem.days + 1),
        tree_cost=np.empty(problem.allowed.shape),
    )


def _loads_by_group(problem: Problem) -> tuple[Records, Records, Floats]:
    """The phases, a load for each phase and group, and the profiles with the sums they need."""
    profiles, group_of = list(problem.profiles), problem.group_of.tolist()
    # By task, span and group. `Problem.phases` would scan all the loads for each task.
    profile_of: list[dict[tuple[int, int], dict[int, int]]] = [{} for _ in problem.names]
    for task, unit, profile, first_day, end_day in problem.loads.tolist():
        by_group, group = profile_of[task].setdefault((first_day, end_day), {}), group_of[unit]
        if group in by_group:
            profiles.append(profiles[by_group[group]] + profiles[profile])
            profile = len(profiles) - 1
        by_group[group] = profile
    phases: list[PhaseRow] = []
    loads: list[GroupLoad] = []
    for task, by_span in enumerate(profile_of):
        for span, by_group in (by_span or {(0, problem.length[task]): {}}).items():
            phases.append(PhaseRow(task, *span, len(loads), len(loads) + len(by_group)))
            loads += [GroupLoad(group, profile) for group, profile in by_group.items()]
    return from_rows(PhaseRow, phases), from_rows(GroupLoad, loads), np.array(profiles)


def _links(problem: Problem) -> Records:
    """Both ends of each lag, in order of task."""
    lags = problem.lags
    predecessor, successor = lags["predecessor"], lags["successor"]
    links = from_columns(
        LagEnd,
        task=np.append(successor, predecessor),
        other=np.append(predecessor, successor),
        lag=np.tile(np.arange(len(lags)), 2),
        other_precedes=np.repeat([1, 0], len(lags)),
    )
    return links[np.argsort(links["task"], kind="stable")]
