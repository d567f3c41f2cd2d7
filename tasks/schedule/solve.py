"""Stage 4: the schedule, with a bound and an honest status."""

import numpy as np
import polars as pl

from vazante.schemas.case import Case, Floats, Ints
from vazante.schemas.errors import InfeasibleError, SolverError
from vazante.schemas.study import SolveOptions
from vazante.tasks.dispatch.outage_days import outage_days
from vazante.tasks.schedule.auto import Auto
from vazante.tasks.schedule.diagnosis.conflict import find_conflict
from vazante.tasks.schedule.milp.compact import Job, whole_milp
from vazante.tasks.schedule.milp.paper import paper_model
from vazante.tasks.schedule.milp.solvers.run import choose
from vazante.tasks.schedule.model.costs import Costs
from vazante.tasks.schedule.model.rules import fixed_outages, lower
from vazante.tasks.schedule.search.margin import with_margin
from vazante.tasks.schedule.solved import Solved, dated
from vazante.tasks.schedule.state import Progress, SolveState
from vazante.tasks.schedule.warm_up import compile_kernels


def solve(
    case: Case,
    costs: Costs,
    options: SolveOptions,
    progress: Progress | None = None,
    prove: bool = True,
) -> Solved:
    """Without `prove`, `auto` stops after its search, and the bound is the trivial one."""
    solver, version = choose(options.solver)
    if options.method == "auto":
        compile_kernels()
    state = SolveState(options.time_limit, options.gap, progress)
    with state.catching_interrupt():
        problem = lower(case)
        job = Job(problem, costs, solver, options.seed, state)
        state.raise_bound(costs.value(costs.cells.cost(np.zeros((problem.days, problem.groups)))))
        possible, starts = _attempt(job, case, options.method, prove)
    if not possible:
        raise InfeasibleError(find_conflict(case, solver, options.time_limit).message)
    if starts is None:
        cause = "was interrupted" if state.interrupted else f"stopped after {state.seconds:.1f} s"
        raise SolverError(
            f"The solve {cause} with no schedule, and with no proof that none exists. Raise "
            "--time-limit, use --method auto, or ease the tightest rules."
        )
    value = job.value(starts)
    schedule = dated(case, problem, starts)
    return Solved(
        problem,
        starts,
        schedule,
        value,
        min(state.lower_bound, value),
        solver,
        version,
        state.seconds,
        state.stopped_by,
    )


def _attempt(job: Job, case: Case, method: str, prove: bool) -> tuple[bool, Ints | None]:
    """False only where it is proven that no schedule exists."""
    if not job.problem.names:
        job.offer(np.zeros(0, np.int64))
    elif job.problem.plainly_impossible():
        return False, None
    elif method == "auto":
        auto = Auto(job)
        possible = auto.find()
        if job.state.incumbent is None:
            return possible, None
        if prove:
            with job.state.reserving(0.03):
                auto.prove()
        return True, with_margin(auto)
    else:
        last = whole_milp(job) if method == "milp" else paper_model(job, _available(case))
        return last.kind != "infeasible", job.state.incumbent
    return True, job.state.incumbent


def _available(case: Case) -> Floats:
    days, units = outage_days(fixed_outages(case), case.study), case.plant.units
    available = np.ones((case.study.days, len(units)))
    unit = days["unit"].cast(pl.Enum(units)).to_physical().to_numpy()
    np.subtract.at(available, (days["day"].to_numpy(), unit), days["share"].to_numpy())
    return available.clip(0)
