"""One replan's decision. `replan` and `backtest` both make it here."""

from dataclasses import dataclass

import polars as pl

from vazante.schemas.case import Case, Task
from vazante.schemas.notes import Note
from vazante.schemas.options import SolveOptions
from vazante.schemas.schedules import Starts
from vazante.tasks.curves.fit import Curves
from vazante.tasks.replan.defer import marked_deferred, without_deferred
from vazante.tasks.replan.moves import Settled, settle_moves
from vazante.tasks.replan.relax import made_feasible
from vazante.tasks.schedule.model.costs import Costs, build_costs
from vazante.tasks.schedule.solve import solve
from vazante.tasks.schedule.state import Progress


@dataclass(frozen=True)
class Decision:
    """The new schedule, and what had to give for there to be one."""

    case: Case  # as solved: no sampling, rules that the facts defeat relaxed, deferred work marked
    costs: Costs
    settled: Settled
    tasks: tuple[Task, ...]  # to be stored: the study's own rules, with deferred work marked


def decide(
    case: Case,
    curves: Curves,
    hydraulics: pl.DataFrame,
    old_starts: Starts,
    options: SolveOptions,
    notes: list[Note],
    progress: Progress | None = None,
    prove: bool = True,
) -> Decision:
    """Schedule the free tasks anew, and keep only the moves that the rules force or that pay.

    Warnings of deferred work and relaxed rules are added to `notes`.
    """
    # The case of a stored run comes with its marks, and `repeat` must arrive at them afresh.
    case = marked_deferred(case, set())
    as_solved = made_feasible(case.without_sampling(), old_starts, options, notes)
    # Neither the old plan nor the new is charged for deferred work, so it is never a saving.
    scheduled = without_deferred(as_solved)
    costs = build_costs(scheduled, curves, hydraulics)
    best = solve(scheduled, costs, options, progress, prove)
    deferred = {task.task for task in as_solved.tasks if task.state == "deferred"}
    settled = settle_moves(scheduled, costs, best, old_starts, deferred, options.seed)
    return Decision(as_solved, costs, settled, marked_deferred(case, deferred).tasks)
