"""One replan's decision. `replan` and `backtest` both make it here."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta

import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case, midnight
from vazante.schemas.messages import msg
from vazante.schemas.notes import Note, assumption
from vazante.schemas.options import SolveOptions
from vazante.schemas.schedules import Starts, starts_of
from vazante.schemas.task import Task
from vazante.tasks.curves.fit import Curves
from vazante.tasks.replan.bending.defer import marked_deferred, without_deferred
from vazante.tasks.replan.bending.feasible import made_feasible
from vazante.tasks.replan.moves.choice import choose_moves
from vazante.tasks.replan.moves.move_cost import move_cost
from vazante.tasks.replan.moves.reasons import moves_table
from vazante.tasks.schedule.objective import AnyCosts, build_costs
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

    case: Case  # as solved: no sampling, deferred work marked, work that must bend a rule pinned
    costs: AnyCosts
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

    Warnings of deferred work and bent rules are added to `notes`.
    """
    # The case of a stored run comes with its marks, and `repeat` must arrive at them afresh.
    case = marked_deferred(case, set())
    old_plan = OldPlan(old_starts, move_cost(case, curves))
    as_solved, problem = made_feasible(
        case.without_sampling(), curves, hydraulics, old_plan, options, notes
    )
    # Neither the old plan nor the new is charged for deferred work, so it is never a saving.
    scheduled = without_deferred(as_solved)
    costs = build_costs(scheduled, curves, hydraulics)
    best = solve(scheduled, costs, options, progress, prove, old_plan, problem)
    chosen = choose_moves(scheduled, costs, best, old_plan, options, prove)
    deferred = {task.task for task in as_solved.tasks if task.state == "deferred"}
    case = marked_deferred(case, deferred)
    notes += _shared_outages(case, starts_of(chosen.solved.schedule))
    settled = Settled(
        chosen.solved,
        kept_objective=costs.of_schedule(best.problem, chosen.kept),
        moves=moves_table(case, costs, chosen, old_starts),
    )
    return Decision(as_solved, costs, settled, case.tasks)


def _shared_outages(case: Case, starts: Starts) -> Iterator[Note]:
    """Say which free tasks are planned on a unit that a known outage has out anyway."""
    outages = case.outages.filter(derate=1).to_dicts()
    for task in case.tasks:
        if task.pinned_start or task.task not in starts:
            continue
        begins = midnight(starts[task.task])
        for outage in outages:
            meet = (
                outage["start_time"] < begins + timedelta(task.span(starts[task.task]))
                and begins < outage["end_time"]
            )
            if meet and outage["unit"] in task.units:
                text = msg(
                    'Task "{task}" shares the known outage "{outage}" of {unit}, so the unit is '
                    "taken to be open to work then. If it is not, give the task an earliest_start.",
                    task=task.task,
                    outage=outage["task"],
                    unit=outage["unit"],
                )
                yield assumption(text, "solve")
