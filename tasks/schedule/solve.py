"""Find the best schedule of a case, with a lower bound that shows how good it is."""

import numpy as np
import polars as pl

from vazante.schemas.case import Case, Floats
from vazante.schemas.errors import InfeasibleError, SolverError
from vazante.schemas.messages import msg
from vazante.schemas.options import SolveOptions
from vazante.tasks.dispatch.outage_days import outage_days
from vazante.tasks.schedule.auto import Auto
from vazante.tasks.schedule.diagnosis.conflict import find_conflict
from vazante.tasks.schedule.diagnosis.feasibility import Finding
from vazante.tasks.schedule.milp.compact import Job, whole_milp
from vazante.tasks.schedule.milp.paper import paper_model
from vazante.tasks.schedule.milp.solvers.choice import choose
from vazante.tasks.schedule.model.costs import Costs
from vazante.tasks.schedule.model.rules import fixed_outages, lower
from vazante.tasks.schedule.search.margin import with_margin
from vazante.tasks.schedule.solved import Solved, dated
from vazante.tasks.schedule.state import Progress, SolveState, require_bound_holds
from vazante.tasks.schedule.warm_up import compile_kernels

_TIME_FOR_MARGIN = 0.03  # the share of the time limit kept for choosing among equal schedules


def solve(
    case: Case,
    costs: Costs,
    options: SolveOptions,
    progress: Progress | None = None,
    prove: bool = True,
) -> Solved:
    """Schedule the case's free tasks at least cost, by the method that the options name.

    Without `prove`, `auto` stops after its search, and the bound is the cost with no task out.
    Raises InfeasibleError where it is proven that no schedule exists.
    """
    solver = choose(options.solver)
    if options.method == "auto":
        compile_kernels()  # before the clock starts
    state = SolveState(options.time_limit, options.gap, progress)
    with state.catching_interrupt():
        problem = lower(case)
        job = Job(problem, costs, solver.name, options.seed, state)
        nothing_out = np.zeros((problem.days, problem.groups))
        state.raise_bound(costs.value(costs.cells.cost(nothing_out)))
        found = _run_method(job, case, options.method, prove)
    if not found.possible:
        raise InfeasibleError(find_conflict(case, solver.name, options.time_limit).message)
    if found.starts is None:
        raise _stopped_with_nothing(state)
    objective = job.value(found.starts)
    require_bound_holds(state.lower_bound, objective)
    return Solved(
        problem=problem,
        starts=found.starts,
        schedule=dated(case, problem, found.starts),
        objective=objective,
        bound=state.lower_bound,
        solver=solver.name,
        solver_version=solver.version,
        seconds=state.seconds,
        stopped_by=state.stopped_by,
        notes=solver.notes,
    )


def _run_method(job: Job, case: Case, method: str, prove: bool) -> Finding:
    """Run `auto`, `milp` or `paper`, unless the answer is plain without it."""
    if not job.problem.names:
        job.offer(np.zeros(0, np.int64))
        return Finding(possible=True, starts=job.state.incumbent)
    if job.problem.plainly_impossible():
        return Finding(possible=False, starts=None)
    if method == "auto":
        return _run_auto(job, prove)
    last = whole_milp(job) if method == "milp" else paper_model(job, _available_shares(case))
    return Finding(possible=last.kind != "infeasible", starts=job.state.incumbent)


def _run_auto(job: Job, prove: bool) -> Finding:
    """Search, then close the gap, then take the equally good schedule with the most margin."""
    auto = Auto(job)
    possible = auto.find_incumbent()
    if job.state.incumbent is None:
        return Finding(possible, starts=None)
    if prove:
        with job.state.reserving(_TIME_FOR_MARGIN):
            auto.close_gap()
    return Finding(possible=True, starts=with_margin(auto))


def _available_shares(case: Case) -> Floats:
    """Days × units: the share of each unit that known outages and pinned tasks leave."""
    lost, units = outage_days(fixed_outages(case), case.study), case.plant.units
    available = np.ones((case.study.days, len(units)))
    unit = lost["unit"].cast(pl.Enum(units)).to_physical().to_numpy()
    np.subtract.at(available, (lost["day"].to_numpy(), unit), lost["share"].to_numpy())
    return available.clip(0)


def _stopped_with_nothing(state: SolveState) -> SolverError:
    if state.interrupted:
        return SolverError(
            msg(
                "The solve was interrupted with no schedule, and with no proof that none exists. "
                "Raise --time-limit, use --method auto, or ease the tightest rules."
            )
        )
    return SolverError(
        msg(
            "The solve stopped after {seconds:.1f} s with no schedule, and with no proof that none "
            "exists. Raise --time-limit, use --method auto, or ease the tightest rules.",
            seconds=state.seconds,
        )
    )
