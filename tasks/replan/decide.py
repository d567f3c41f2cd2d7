"""One replan's decision. `replan` and `backtest` both make it here."""

from dataclasses import dataclass

import polars as pl

from vazante.schemas.case import Case, Task
from vazante.schemas.notes import Note
from vazante.schemas.study import SolveOptions
from vazante.tasks.curves.fit import Curves
from vazante.tasks.replan.moves import Settled, eased, settle_moves
from vazante.tasks.schedule.model.costs import Costs, build_costs
from vazante.tasks.schedule.solve import solve
from vazante.tasks.schedule.state import Progress


@dataclass(frozen=True)
class Decision:
    case: Case  # as solved: no sampling, and any rule that the facts defeat eased
    costs: Costs
    settled: Settled
    tasks: tuple[Task, ...]  # the study's own, as they are to be stored


def decide(
    case: Case,
    curves: Curves,
    hydraulics: pl.DataFrame,
    old_schedule: pl.DataFrame,
    options: SolveOptions,
    notes: list[Note],
    progress: Progress | None = None,
    prove: bool = True,
) -> Decision:
    tasks = case.tasks
    case = eased(case.without_sampling(), options, notes)
    costs = build_costs(case, curves, hydraulics)
    best = solve(case, costs, options, progress, prove)
    return Decision(case, costs, settle_moves(case, costs, best, old_schedule, options.seed), tasks)
