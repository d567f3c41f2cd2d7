"""Large-neighbourhood search under given weights. Effort is counted in rounds, never in seconds,
so that a seed always gives the same schedule."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from vazante.schemas.case import Floats, Ints
from vazante.tasks.schedule.compiled import plain
from vazante.tasks.schedule.model.costs import AVOIDABLE, Cells
from vazante.tasks.schedule.model.problem import Problem, row_ranges
from vazante.tasks.schedule.model.table import Grid, cost_table
from vazante.tasks.schedule.search import kernel

Stress = tuple[Cells, Floats]  # more scenarios, and their weights
_STEPS_A_PASS = 250_000
_STEPS_BETWEEN_CHECKS = 8_000_000  # days × scenarios priced between looks at the clock


class Search:
    def __init__(
        self,
        problem: Problem,
        cells: Cells,
        weights: Floats,
        grid: Grid | None,
        stress: Stress | None = None,
        table: Floats | None = None,
    ) -> None:
        self.problem, jobs, own = problem, len(problem.names), weights.shape[1]
        if table is None:
            table = cost_table(cells, weights, grid) if grid else np.zeros((problem.days, 1))
        self.table, self.weights = table, weights
        most_out, priced = problem.most_out(), filter(None, [(cells, weights), stress])
        self.scale = sum(float((w * each.cost(most_out)).sum()) for each, w in priced)
        tabled = grid.exact if grid else np.zeros(problem.days, bool)
        if stress and grid:
            table = table + cost_table(*stress, grid)
        if stress and not tabled.all():
            cells, weights = _joined(cells, stress[0]), np.hstack([weights, stress[1]])
        self.cells = cells
        a, b, lag = problem.lags.T
        links = np.vstack([np.c_[b, a, lag, 0 * lag + 1], np.c_[a, b, lag, 0 * lag]])
        links = links[np.argsort(links[:, 0], kind="stable")]
        loads = _by_group(problem)
        family = connected_components(coo_array((1 + 0 * a, (a, b)), shape=(jobs, jobs)))[1].astype(
            np.int64
        )
        members = np.argsort(family, kind="stable")
        model = kernel.Model(
            length=problem.length,
            allowed=problem.allowed,
            first=problem.allowed.argmax(1),
            last=problem.last_starts,
            profiles=loads[1],
            loads_at=row_ranges(loads[0][:, 0], jobs),
            loads=loads[0],
            uses_at=row_ranges(problem.uses[:, 0], jobs),
            uses=problem.uses,
            capacity=problem.capacity,
            links_at=row_ranges(links[:, 0], jobs),
            links=links,
            family=family,
            members_at=row_ranges(family[members], jobs),
            members=members,
            home=np.full(jobs, -1),
            move_cost=0.0,
            tie=1e-14 * self.scale,
            table=table,
            tabled=tabled,
            all_tabled=bool(tabled.all()),
            top=grid.top if grid else np.zeros(problem.groups),
            stride=grid.stride if grid else np.zeros(problem.groups),
            mode=cells.mode,
            own_scenarios=own,
            flow=cells.flow,
            spare=cells.spare,
            weights=weights,
            mwh=cells.mwh,
        )
        self.model = kernel.Model(*map(plain, model))
        self.round_steps = problem.days + int((~tabled).sum()) * weights.shape[1] // 4

    def rounds(self, a_task: int) -> int:
        """So many for each task, or fewer where pricing scenario by scenario makes them dear."""
        jobs = len(self.model.length)
        return max(min(a_task * jobs, a_task * _STEPS_A_PASS // self.round_steps), 2 * jobs)

    def prefer(self, home: Ints, move_cost: float) -> None:
        """Charge for each task that starts elsewhere than at `home`."""
        tie = 1e-14 * max(self.scale, move_cost)
        self.model = self.model._replace(home=plain(home), move_cost=float(move_cost), tie=tie)

    def run(
        self,
        starts: Ints | None,
        rounds: int,
        heat: float,
        random: np.random.Generator,
        stop: Callable[[], bool],
    ) -> Ints:
        """The best starts met, which may exceed a capacity. Given `starts` must keep the lags.

        `heat` is the loss, in cost, that early rounds tend to accept.
        """
        model, problem, jobs = self.model, self.problem, len(self.model.length)
        state = kernel.State(
            np.empty(jobs, np.int64),
            np.zeros((problem.groups, problem.days)),
            np.zeros(problem.days, np.int64),
            self.cells.lost.copy(),
            self.cells.exposed.copy(),
            np.zeros_like(problem.capacity),
            *np.zeros((4, problem.days + 1)),
        )
        work, score = np.full((5, jobs), -1), np.zeros(4)
        size = np.bincount(model.family, problem.length, jobs) * random.uniform(1, 1.5, jobs)
        work[3] = np.argsort(-size[model.family], kind="stable")
        begin = kernel.PLACE_AND_REBUILD if starts is None else kernel.PLACE
        best = np.array(model.first if starts is None else starts, np.int64)
        kernel.anneal(model, state, begin, np.zeros(0), _seed(random), score, best, work)
        best = state.starts.copy()
        score[[0, 2]] = (state.used - problem.capacity).clip(0).sum()
        temperatures = heat * np.geomspace(1, 0.01, max(rounds, 1))
        chunk = max(1, _STEPS_BETWEEN_CHECKS // (8 * self.round_steps))
        for first in range(0, rounds, chunk):
            if stop() or (self.scale == 0 and model.move_cost == 0 and score[2] == 0):
                break
            part = temperatures[first : first + chunk]
            kernel.anneal(model, state, kernel.CONTINUE, part, _seed(random), score, best, work)
        return best


def feasibility_search(problem: Problem) -> Search:
    """A search that minds the rules alone."""
    zeros, bare = np.zeros((problem.days, 1)), replace(problem, loads=problem.loads[:0])
    flow = np.zeros((problem.days, problem.groups, 1))
    return Search(
        bare, Cells(AVOIDABLE, flow, zeros, zeros, zeros, flow[0, :, 0].copy()), zeros, None
    )


def _seed(random: np.random.Generator) -> int:
    return int(random.integers(2**31))


def _by_group(problem: Problem) -> tuple[Ints, Floats]:
    """Loads with one row for each task and group, and the profiles that those need."""
    profiles = list(problem.profiles)
    rows: dict[tuple[int, int], int] = {}
    for task, unit, profile in problem.loads.tolist():
        key = task, int(problem.group_of[unit])
        if key in rows:
            profiles.append(profiles[rows[key]] + profiles[profile])
        rows[key] = len(profiles) - 1 if key in rows else profile
    loads = np.array([(*key, profile) for key, profile in rows.items()], np.int64)
    return loads.reshape(-1, 3), np.array(profiles)


def _joined(cells: Cells, more: Cells) -> Cells:
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(cells, name), getattr(more, name)], -1)
        for name in ("flow", "spare", "lost", "exposed")
    }
    return replace(cells, **arrays)
