"""The schedule stage of a plan."""

from collections.abc import Callable
from contextvars import copy_context
from functools import partial
from threading import Timer

from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.messages import msg
from vazante.schemas.notes import assumption
from vazante.schemas.notices import tell
from vazante.schemas.options import SolveOptions
from vazante.schemas.scheduled import Scheduled, SolveFigures
from vazante.tasks.curves.fit import Curves
from vazante.tasks.dispatch.nesting import with_stray_guests_unlinked
from vazante.tasks.schedule.alternatives import slack_table
from vazante.tasks.schedule.objective import AnyCosts, build_costs
from vazante.tasks.schedule.progress import ProgressLines
from vazante.tasks.schedule.solve import solve
from vazante.tasks.schedule.solved import Solved
from vazante.tasks.schedule.state import relative_gap
from vazante.tasks.schedule.warm_up import compile_for, compile_kernels
from vazante.tasks.stage import log, stage

# The stage that gives a run its dates, once any further arguments of its own are bound.
ScheduleStage = Callable[[Case, Curves, DataFrame[tables.Hydraulics]], Scheduled]
_LOADING_SECONDS = 3  # cached kernels load sooner than this; compiling takes longer


@stage("schedule")
def find_schedule(
    case: Case, curves: Curves, hydraulics: DataFrame[tables.Hydraulics], options: SolveOptions
) -> Scheduled:
    """Find the dates that score least, with a bound that says how far they can be from the best."""
    certain = with_stray_guests_unlinked(case.without_sampling())
    costs = build_costs(certain, curves, hydraulics)
    compile_aloud(partial(compile_for, costs, options.method))
    solved = solve(certain, costs, options, ProgressLines())
    return as_scheduled(case, certain, costs, solved, options)


def compile_aloud(compile_them: Callable[[], None] = compile_kernels) -> None:
    """Compile the kernels, and say so if that keeps the user waiting."""
    message = msg("Compiling the search; this happens once a machine.")
    notice = Timer(_LOADING_SECONDS, copy_context().run, [tell, message])
    notice.daemon = True
    notice.start()
    compile_them()
    notice.cancel()


def as_scheduled(
    case: Case, as_solved: Case, costs: AnyCosts, solved: Solved, options: SolveOptions
) -> Scheduled:
    """A solver's answer as the stage's result, with each task's slack."""
    gap = relative_gap(solved.charged, solved.bound, solved.sunk or 0.0)
    log(
        f"Stopped by {solved.stopped_by} after {solved.seconds:.1f} s: best {solved.charged:,.1f}"
        f", bound {solved.bound:,.1f}, gap {gap:.2%}."
    )
    study, notes, sunk = case.study, list(solved.notes), solved.sunk
    # No schedule whose moves cost as little as this one's can score less.
    bound = solved.bound - solved.move_charge
    if study.uncertainty.sampled:
        message = msg(
            "The dates were chosen without sampled failures and overruns, and the figures include "
            "them. Without them the objective is {objective:,.2f} and its bound {bound:,.2f}.",
            objective=solved.objective,
            bound=bound if case.is_routed else max(bound, sunk or 0.0),
        )
        notes.append(assumption(message, "solve"))
        if study.objective.minimize == "cost" and study.uncertainty.forced_rate is not None:
            bound = 0.0  # sampled failures may leave more headroom than the reference rate
        if case.is_routed and not solved.problem.names:
            # That bound is the schedule's own score, and a sampled outage may spare later water.
            bound = costs.least
    return Scheduled(
        schedule=solved.schedule,
        slack=slack_table(as_solved, solved.problem, costs, solved.starts),
        solve=SolveFigures(
            bound=bound,
            method=options.method,
            solver=solved.solver,
            solver_version=solved.solver_version,
            solve_seconds=solved.seconds,
            stopped_by=solved.stopped_by,
            sunk=sunk,
            move_charge=None if solved.sunk is None else solved.move_charge,
        ),
        as_solved=as_solved,
        notes=tuple(notes),
    )
