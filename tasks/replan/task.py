"""The schedule stage of a replan."""

from dataclasses import replace

from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.notes import Note
from vazante.schemas.options import SolveOptions
from vazante.schemas.scheduled import Scheduled
from vazante.schemas.schedules import Starts
from vazante.tasks.curves.fit import Curves
from vazante.tasks.replan.decide import decide
from vazante.tasks.replan.sunk import sampled_sunk_cost
from vazante.tasks.schedule.progress import ProgressLines
from vazante.tasks.schedule.task import as_scheduled, compile_aloud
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
    compile_aloud()
    notes: list[Note] = []
    decision = decide(case, curves, hydraulics, old_starts, options, notes, ProgressLines())
    settled = decision.settled
    scheduled = as_scheduled(case, decision.case, decision.costs, settled.solved, options)
    assert scheduled.solve
    figures = replace(scheduled.solve, saving=settled.kept_objective - settled.solved.objective)
    if case.study.uncertainty.sampled:
        free = settled.solved.problem.names
        sunk = sampled_sunk_cost(case, curves, hydraulics, scheduled.schedule, free)
        figures = replace(figures, sunk=sunk, bound=max(figures.bound, sunk))
    return replace(
        scheduled,
        moves=settled.moves,
        tasks=decision.tasks,
        solve=figures,
        notes=(*notes, *scheduled.notes),
    )
