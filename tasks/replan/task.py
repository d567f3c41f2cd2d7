"""The schedule stage of a replan."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial

import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.notes import Note
from vazante.schemas.options import SolveOptions
from vazante.schemas.scheduled import Scheduled
from vazante.schemas.schedules import Starts
from vazante.tasks.curves.fit import Curves
from vazante.tasks.modes import directly
from vazante.tasks.money.work import preference_cost
from vazante.tasks.replan.decide import decide
from vazante.tasks.schedule.objective import build_costs
from vazante.tasks.schedule.progress import ProgressLines
from vazante.tasks.schedule.task import as_scheduled, compile_aloud
from vazante.tasks.schedule.warm_up import compile_for
from vazante.tasks.score.task import score_schedule
from vazante.tasks.stage import stage


@stage("schedule")
def reschedule(
    case: Case,
    curves: Curves,
    hydraulics: DataFrame[tables.Hydraulics],
    old_starts: Starts,
    options: SolveOptions,
) -> Scheduled:
    """Find new dates for the work that is still free, moving as little as the gain warrants."""
    if case.is_single_run_of_river:
        compile_aloud()
    else:  # a river's kernels are compiled on its own costs
        costs = build_costs(case.without_sampling(), curves, hydraulics)
        compile_aloud(partial(compile_for, costs, "auto"))
    notes: list[Note] = []
    decision = decide(case, curves, hydraulics, old_starts, options, notes, ProgressLines())
    settled = decision.settled
    scheduled = as_scheduled(case, decision.case, decision.costs, settled.solved, options)
    assert scheduled.solve
    figures = replace(scheduled.solve, saving=settled.kept_objective - settled.solved.objective)
    if case.study.uncertainty.sampled:
        free = settled.solved.problem.names
        if _may_excuse_samples(case, free):
            # The solvers' own figure then stands, unless sampling has voided their bound.
            sunk = min(figures.sunk or 0.0, max(figures.bound, 0.0))
        else:
            sunk = _sampled_sunk_cost(case, curves, hydraulics, scheduled.schedule, free)
        bound = figures.bound if case.is_routed else max(figures.bound, sunk)
        figures = replace(figures, sunk=sunk, bound=bound)
    return replace(
        scheduled,
        moves=settled.moves,
        tasks=decision.tasks,
        solve=figures,
        notes=(*notes, *scheduled.notes),
    )


def _may_excuse_samples(case: Case, free: Collection[str]) -> bool:
    """Whether a free task may cover sampled hours that would count, so that those are not sunk."""
    is_excused = any(task.is_excused and task.task in free for task in case.tasks)
    return is_excused and case.study.objective.is_penalty


def _sampled_sunk_cost(
    case: Case,
    curves: Curves,
    hydraulics: DataFrame[tables.Hydraulics],
    schedule: DataFrame[tables.Schedule],
    free: Collection[str],
) -> float:
    """The scorer's objective with none of the `free` tasks out, on the run's own samples.

    The solvers' figure will not do, for they see no samples.
    """
    # The rows stay, taking nothing, because overruns are drawn in the order of the rows.
    derate = pl.when(pl.col("task").is_in(list(free))).then(0.0).otherwise("derate")
    facts = tables.Schedule.shaped(schedule.with_columns(derate=derate))
    with directly():
        totals = score_schedule(case, curves, hydraulics, facts).money.totals
    fixed = [task for task in case.tasks if task.task not in free]
    return totals.objective - totals.preference_cost + preference_cost(fixed, schedule)
