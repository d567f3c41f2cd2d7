"""One replan's decision. `replan` and `backtest` both make it here."""

from dataclasses import dataclass

import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case, Task
from vazante.schemas.notes import Note
from vazante.schemas.options import SolveOptions
from vazante.schemas.schedules import Starts
from vazante.tasks.curves.fit import Curves
from vazante.tasks.replan.defer import marked_deferred, without_deferred
from vazante.tasks.replan.move_cost import move_cost
from vazante.tasks.replan.moves import choose_moves
from vazante.tasks.replan.reasons import moves_table
from vazante.tasks.replan.relax import made_feasible
from vazante.tasks.schedule.model.costs import Costs, build_costs
from vazante.tasks.schedule.solve import OldPlan, solve
from vazante.tasks.schedule.solved import Solved
from vazante.tasks.schedule.state import Progress


@dataclass(frozen=True)
class Settled:
    """The schedule to publish, and how it differs from the old one."""

    solved: Solved
    kept_objective: float  # with only the moves that the rules force
    moves: DataFrame[tables.Moves]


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
    old_plan = OldPlan(old_starts, move_cost(case, curves))
    best = solve(scheduled, costs, options, progress, prove, old_plan)
    chosen = choose_moves(scheduled, costs, best, old_plan, options, prove)
    deferred = {task.task for task in as_solved.tasks if task.state == "deferred"}
    case = marked_deferred(case, deferred)
    settled = Settled(
        chosen.solved,
        kept_objective=costs.of_schedule(best.problem, chosen.kept),
        moves=moves_table(case, costs, chosen, old_starts),
    )
    return Decision(as_solved, costs, settled, case.tasks)
