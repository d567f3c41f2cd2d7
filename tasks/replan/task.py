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
    return replace(
        scheduled,
        moves=settled.moves,
        tasks=decision.tasks,
        solve=replace(scheduled.solve, saving=settled.kept_objective - settled.solved.objective),
        notes=(*notes, *scheduled.notes),
    )
