"""Which tasks move: none unless a rule forces it or the gain passes `min_gain`, and then as few as
will do."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

import numpy as np
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case, Ints
from vazante.schemas.schedules import Starts, starts_of
from vazante.tasks.schedule.model.costs import Costs
from vazante.tasks.schedule.model.table import grid_for
from vazante.tasks.schedule.search.neighbourhood import Search
from vazante.tasks.schedule.solved import Solved, dated
from vazante.tasks.schedule.state import require_bound_holds

_ROUNDS_A_TASK = 30
_BISECTIONS = 5
_NO_START = -1  # the old start of a task that had none


@dataclass(frozen=True)
class Settled:
    """The schedule to publish, and how it differs from the old one."""

    solved: Solved
    kept_objective: float  # with only the moves that the rules force
    moves: DataFrame[tables.Moves]


class _Cause(NamedTuple):
    reason: str
    saving: float | None = None  # what undoing this move alone would cost, where the rules allow it


def settle_moves(
    case: Case,
    costs: Costs,
    best: Solved,
    old_starts: Starts,
    deferred: Collection[str],
    seed: int,
) -> Settled:
    """Take from the best schedule only the moves that are worth making.

    `case` holds none of the `deferred` tasks.
    """
    old_dates, names = old_starts, best.problem.names
    causes = dict.fromkeys(deferred, _Cause("deferred"))
    if not names:
        return Settled(best, best.objective, _moves(old_dates, starts_of(best.schedule), causes))
    old = np.array(
        [case.study.day_of(old_dates[name]) if name in old_dates else _NO_START for name in names]
    )
    search = _FewMovesSearch(best, costs, old, seed)
    starts = kept = search.with_forced_moves(best.starts)
    kept_objective, min_gain = search.objective(kept), case.study.replan.min_gain
    worth_moving_for = kept_objective * (1 - min_gain - 1e-9) - 1e-6
    if best.objective < worth_moving_for:
        # Under half of `min_gain` is left ungained, so the same inputs again move nothing.
        target = min(best.objective * (1 + min_gain / 2 + 1e-12), worth_moving_for)
        starts = search.with_fewest_moves(kept, best.starts, target)
    objective = search.objective(starts)
    require_bound_holds(best.bound, objective)  # this schedule may be better than the solve's own
    for task in search.moved(starts):
        undone = search.with_move_undone(starts, task)
        saving = None if undone is None else search.objective(undone) - objective
        causes[names[task]] = _Cause("rules" if kept[task] != old[task] else "gain", saving)
    schedule = dated(case, best.problem, starts)
    solved = replace(best, starts=starts, schedule=schedule, objective=objective)
    return Settled(solved, kept_objective, _moves(old_dates, starts_of(schedule), causes))


def _moves(
    old: dict[str, date], new: dict[str, date], causes: dict[str, _Cause]
) -> DataFrame[tables.Moves]:
    """A row for each task whose start changed. `causes` lacks pinned and dropped tasks."""
    rows = []
    for name in new | old:
        if old.get(name) != new.get(name):
            cause = causes.get(name, _Cause("progress" if name in new else "dropped"))
            rows.append(
                {
                    "task": name,
                    "old_start": old.get(name),
                    "new_start": new.get(name),
                    "reason": cause.reason if name in old else "added",
                    "saving": cause.saving,
                }
            )
    return tables.Moves.from_rows(rows)


class _FewMovesSearch:
    """Searches for good schedules that leave many tasks at their `old` starts."""

    def __init__(self, best: Solved, costs: Costs, old: Ints, seed: int) -> None:
        self.problem = best.problem
        self.costs = costs
        self.old = old
        self.random = np.random.default_rng(seed)
        slopes, _ = costs.tangent(costs.cell_costs(self.problem, best.starts))
        # The trace of the mean keeps the search off scenarios that the tangent ignores.
        weights = slopes + 1e-6 * costs.flat_weights()
        self.search = Search(self.problem, costs.cells, weights, grid_for(self.problem))

    def objective(self, starts: Ints) -> float:
        return self.costs.value(self.costs.cell_costs(self.problem, starts))

    def moved(self, starts: Ints) -> list[int]:
        return [int(task) for task in np.flatnonzero(starts != self.old)]

    def with_move_undone(self, starts: Ints, task: int) -> Ints | None:
        """These starts with one task back at its old one. None where the rules forbid that."""
        trial = starts.copy()
        trial[task] = self.old[task]
        return trial if self._keeps_rules(trial) else None

    def with_forced_moves(self, best: Ints) -> Ints:
        """The old plan, with the fewest moves that the rules need."""
        if self._keeps_rules(self.old):
            return self.old
        prohibitive = 2 * self.search.scale + 1
        near_old = self.problem.in_order(np.where(self.old >= 0, self.old, best))
        trials = [self._run(starts, prohibitive, temperature=0) for starts in (near_old, best)]
        return min(
            filter(self.problem.is_feasible, [best, *trials]), key=self._moves_then_objective
        )

    def with_fewest_moves(self, kept: Ints, best: Ints, target: float) -> Ints:
        """A schedule whose objective reaches the target, with as few moves as can be found.

        It bisects on a charge for each move, then undoes single moves while the target holds.
        """
        gain, fewest = self.objective(kept) - self.objective(best), best
        low, high = gain / len(best) ** 2 / 4, gain
        for _ in range(_BISECTIONS):
            charge = float(np.sqrt(low * high))
            trials = [
                self._run(starts, charge, temperature=charge / 3) for starts in (kept, fewest)
            ]
            good = [
                trial
                for trial in trials
                if self.problem.is_feasible(trial) and self.objective(trial) <= target
            ]
            fewest = min(reversed([fewest, *good]), key=self._moves_then_objective)  # newest wins
            low, high = (charge, high) if good else (low, charge)
        while True:
            undone = (self.with_move_undone(fewest, task) for task in self.moved(fewest))
            good = [each for each in undone if each is not None and self.objective(each) <= target]
            if not good:
                return fewest
            fewest = min(good, key=self.objective)

    def _keeps_rules(self, starts: Ints) -> bool:
        in_horizon = ((starts >= 0) & (starts < self.problem.days)).all()
        return bool(in_horizon) and self.problem.is_feasible(starts)

    def _moves_then_objective(self, starts: Ints) -> tuple[int, float]:
        return len(self.moved(starts)), self.objective(starts)

    def _run(self, starts: Ints, move_cost: float, temperature: float) -> Ints:
        self.search.prefer(self.old, move_cost)
        rounds = self.search.rounds(_ROUNDS_A_TASK)
        return self.search.run(starts, rounds, temperature, self.random, lambda: False)
