"""Stage 4: the schedule, with a bound and an honest status."""

import numpy as np
import polars as pl

from vazante.schemas.case import Case, Floats, Ints
from vazante.schemas.errors import InfeasibleError, SolverError
from vazante.schemas.study import SolveOptions
from vazante.tasks.dispatch.outage_days import outage_days
from vazante.tasks.schedule.auto import Auto
from vazante.tasks.schedule.conflict import find_conflict
from vazante.tasks.schedule.costs import Costs
from vazante.tasks.schedule.margin import with_margin
from vazante.tasks.schedule.milp import Job, whole_milp
from vazante.tasks.schedule.paper import paper_model
from vazante.tasks.schedule.rules import fixed_outages, lower
from vazante.tasks.schedule.solved import Solved, dated
from vazante.tasks.schedule.solvers.run import choose
from vazante.tasks.schedule.warm_up import compile_kernels
from vazante.tasks.schedule.watch import Progress, Watch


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
    watch = Watch(options.time_limit, options.gap, progress)
    with watch.catching_interrupt():
        problem = lower(case)
        job = Job(problem, costs, solver, options.seed, watch)
        watch.prove(costs.value(costs.cells.cost(np.zeros((problem.days, problem.groups)))))
        possible, starts = _attempt(job, case, options.method, prove)
    if not possible:
        raise InfeasibleError(find_conflict(case, solver, options.time_limit).message)
    if starts is None:
        cause = "was interrupted" if watch.interrupted else f"stopped after {watch.seconds:.1f} s"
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
        min(watch.bound, value),
        solver,
        version,
        watch.seconds,
        watch.stopped_by,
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
        if job.watch.starts is None:
            return possible, None
        if prove:
            with job.watch.sparing(0.03):
                auto.prove()
        return True, with_margin(auto)
    else:
        last = whole_milp(job) if method == "milp" else paper_model(job, _available(case))
        return last.kind != "infeasible", job.watch.starts
    return True, job.watch.starts


def _available(case: Case) -> Floats:
    days, units = outage_days(fixed_outages(case), case.study), case.plant.units
    available = np.ones((case.study.days, len(units)))
    unit = days["unit"].cast(pl.Enum(units)).to_physical().to_numpy()
    np.subtract.at(available, (days["day"].to_numpy(), unit), days["share"].to_numpy())
    return available.clip(0)
