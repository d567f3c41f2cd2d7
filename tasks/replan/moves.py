"""Nothing moves unless the gain passes `min_gain`, and then as few tasks as will do."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import polars as pl

from vazante.schemas import tables
from vazante.schemas.case import Case, Ints, starts_of
from vazante.schemas.errors import SolverError
from vazante.schemas.notes import Note, warning
from vazante.schemas.study import SolveOptions
from vazante.tasks.schedule.diagnosis.conflict import find_conflict
from vazante.tasks.schedule.diagnosis.feasibility import first_schedule
from vazante.tasks.schedule.milp.solvers.run import choose
from vazante.tasks.schedule.model.costs import Costs
from vazante.tasks.schedule.model.rules import lower
from vazante.tasks.schedule.model.table import grid_for
from vazante.tasks.schedule.search.neighbourhood import Search
from vazante.tasks.schedule.solved import Solved, dated
from vazante.tasks.schedule.state import SolveState
from vazante.tasks.schedule.warm_up import compile_kernels

_ROUNDS_A_TASK = 30


def eased(case: Case, options: SolveOptions, notes: list[Note]) -> Case:
    """Facts may leave the rules no schedule. Each conflict then gets its smallest cure, or, with
    none, one of its tasks starts as soon as it may."""
    compile_kernels()
    solver = choose(options.solver)[0]
    while not first_schedule(lower(case), solver, options.seed, SolveState(options.time_limit))[0]:
        conflict = find_conflict(case, solver, options.time_limit, keep_lengths=True)
        if conflict.cures:
            case, text = conflict.cures[0].change(case), conflict.cures[0].text
        else:
            names = {member.task for member in conflict.members}
            free = [task for task in case.tasks if task.task in names and not task.pinned_start]
            if not free:
                raise SolverError(conflict.message)
            start = max(
                free[-1].not_before or date.min,
                free[-1].earliest_start or date.min,
                case.study.start,
            )
            late = replace(free[-1], pinned_start=start, state="late")
            case = replace(case, tasks=tuple(late if t is free[-1] else t for t in case.tasks))
            text = f'start "{late.task}" on {start}'
        notes.append(
            warning(
                "As the work stands, the rules admit no schedule. To have a plan, this run had "
                f"to {text}.",
                "Com o andamento atual, as regras não admitem cronograma; uma foi relaxada "
                f"({text}).",
            )
        )
    return case


@dataclass(frozen=True)
class Settled:
    solved: Solved
    kept_objective: float  # with only the moves that the rules force
    moves: pl.DataFrame


class _Mover:
    def __init__(self, best: Solved, costs: Costs, home: Ints, seed: int) -> None:
        self.problem, self.costs, self.home = best.problem, costs, home
        self.random = np.random.default_rng(seed)
        slopes, _ = costs.tangent(costs.cell_costs(self.problem, best.starts))
        weights = slopes + 1e-6 * costs.flat_weights()
        self.search = Search(self.problem, costs.cells, weights, grid_for(self.problem))

    def value(self, starts: Ints) -> float:
        return self.costs.value(self.costs.cell_costs(self.problem, starts))

    def rank(self, starts: Ints) -> tuple[int, float]:
        return int((starts != self.home).sum()), self.value(starts)

    def near_home(self, starts: Ints, move_cost: float, heat: float) -> Ints:
        self.search.prefer(self.home, move_cost)
        return self.search.run(
            starts, self.search.rounds(_ROUNDS_A_TASK), heat, self.random, lambda: False
        )

    def undone(self, starts: Ints, task: int) -> Ints | None:
        trial = starts.copy()
        trial[task] = self.home[task]
        return (
            trial if 0 <= trial[task] < self.problem.days and self.problem.admits(trial) else None
        )

    def forced(self, best: Ints) -> Ints:
        """The old plan with the fewest moves that the rules need."""
        if ((self.home >= 0) & (self.home < self.problem.days)).all() and self.problem.admits(
            self.home
        ):
            return self.home
        dear = 2 * self.search.scale + 1
        old = self.problem.in_order(np.where(self.home >= 0, self.home, best))
        trials = [best, *(self.near_home(starts, dear, 0) for starts in (old, best))]
        return min(filter(self.problem.admits, trials), key=self.rank)

    def fewest(self, kept: Ints, best: Ints, target: float) -> Ints:
        """Bisect on a charge for each move, then undo single moves while the target holds."""
        gain, found = self.value(kept) - self.value(best), [best]
        low, high = gain / len(best) ** 2 / 4, gain
        for _ in range(5):
            charge = float(np.sqrt(low * high))
            trials = [self.near_home(starts, charge, charge / 3) for starts in (kept, found[-1])]
            good = [t for t in trials if self.problem.admits(t) and self.value(t) <= target]
            found = sorted(found + good, key=self.rank, reverse=True)
            low, high = (charge, high) if good else (low, charge)
        starts = found[-1]
        while True:
            back = (self.undone(starts, int(task)) for task in np.flatnonzero(starts != self.home))
            good = [trial for trial in back if trial is not None and self.value(trial) <= target]
            if not good:
                return starts
            starts = min(good, key=self.value)


def settle_moves(
    case: Case, costs: Costs, best: Solved, old_schedule: pl.DataFrame, seed: int
) -> Settled:
    """What is left ungained is under half of `min_gain`, so the same inputs again move nothing."""
    old, names, min_gain = starts_of(old_schedule), best.problem.names, case.study.replan.min_gain
    kept, starts, savings, kept_value = best.starts, best.starts, {}, best.objective
    if names:
        home = np.array([case.study.day_of(old[name]) if name in old else -1 for name in names])
        mover = _Mover(best, costs, home, seed)
        starts = kept = mover.forced(best.starts)
        kept_value = mover.value(kept)
        enough = kept_value * (1 - min_gain - 1e-9) - 1e-6
        if best.objective < enough:
            target = min(best.objective * (1 + min_gain / 2 + 1e-12), enough)
            starts = mover.fewest(kept, best.starts, target)
        value = mover.value(starts)
        for task in np.flatnonzero(starts != home):
            back = mover.undone(starts, int(task))
            reason = "rules" if kept[task] != home[task] else "gain"
            savings[names[task]] = reason, None if back is None else mover.value(back) - value
        schedule = dated(case, best.problem, starts)
        best = replace(
            best, starts=starts, schedule=schedule, objective=value, bound=min(best.bound, value)
        )
    new, rows = starts_of(best.schedule), []
    for name in {**new, **old}:
        if old.get(name) != new.get(name):
            reason, saving = savings.get(name, ("progress", None))
            reason = "added" if name not in old else "dropped" if name not in new else reason
            dates = {"old_start": old.get(name), "new_start": new.get(name)}
            rows.append({"task": name, "reason": reason, "saving": saving} | dates)
    return Settled(best, kept_value, tables.Moves.from_rows(rows))
