"""Find the best schedule of a case, with a lower bound that shows how good it is."""

from collections.abc import Iterator
from typing import NamedTuple, cast

import numpy as np

from vazante.schemas.case import Case, Floats, Ints
from vazante.schemas.errors import InfeasibleError, InputError, SolverError
from vazante.schemas.messages import msg
from vazante.schemas.notes import Note, warning
from vazante.schemas.options import SolveOptions
from vazante.schemas.schedules import Starts
from vazante.tasks.schedule.auto import Auto
from vazante.tasks.schedule.diagnosis.conflict import find_conflict
from vazante.tasks.schedule.diagnosis.feasibility import Finding
from vazante.tasks.schedule.milp.compact import Job, whole_milp
from vazante.tasks.schedule.milp.paper import paper_model
from vazante.tasks.schedule.milp.solvers.choice import choose
from vazante.tasks.schedule.model.costs import Costs
from vazante.tasks.schedule.model.loads import fixed_outages, shares_by_unit
from vazante.tasks.schedule.model.problem import NO_DAY, Problem
from vazante.tasks.schedule.model.rules import lower
from vazante.tasks.schedule.objective import AnyCosts
from vazante.tasks.schedule.river.auto import RiverAuto
from vazante.tasks.schedule.river.costs import RiverCosts
from vazante.tasks.schedule.river.milp import river_milp
from vazante.tasks.schedule.search.margin import with_margin
from vazante.tasks.schedule.solved import Solved, dated
from vazante.tasks.schedule.state import Progress, SolveState, require_bound_holds
from vazante.tasks.schedule.warm_up import compile_for

_TIME_FOR_MARGIN = 0.03  # the share of the time limit kept for choosing among equal schedules


class OldPlan(NamedTuple):
    """The plan that a replan continues."""

    starts: Starts
    move_cost: float  # of leaving one of them, in the objective's unit

    def days(self, case: Case, problem: Problem) -> Ints:
        """The starts of a problem's tasks as days of the horizon; NO_DAY for one that had none.

        An optional task with no dates in a plan counts as skipped there.
        """
        undated = np.where(problem.may_skip & bool(self.starts), problem.skip, NO_DAY)
        days = [
            case.study.day_of(self.starts[n]) if n in self.starts else NO_DAY for n in problem.names
        ]
        dated = np.array(days, np.int64)
        # A start beyond a horizon that has shrunk must not pass for `skip`.
        dated[dated >= problem.skip] = NO_DAY
        return np.where([name in self.starts for name in problem.names], dated, undated)


def solve(
    case: Case,
    costs: AnyCosts,
    options: SolveOptions,
    progress: Progress | None = None,
    prove: bool = True,
    old_plan: OldPlan | None = None,
    problem: Problem | None = None,
) -> Solved:
    """Schedule the case's free tasks at least cost, by the method that the options name.

    With an `old_plan`, moves are charged for, and the gap leaves out what no schedule can change.
    Without `prove`, `auto` stops after its search, and the bound is the cost with no task out.
    Pass the case's `problem` if it is already lowered.
    Raises InfeasibleError where it is proven that no schedule exists.
    """
    solver = choose(options.solver)
    compile_for(costs, options.method)  # before the clock starts
    if options.method == "paper":
        _refuse_beyond_the_paper(case, old_plan)
    nothing_out = costs.nothing_out
    sunk = nothing_out if old_plan else 0.0
    state = SolveState(options.time_limit, options.gap, progress, sunk)
    with state.catching_interrupt():
        problem = problem or lower(case)
        if old_plan and old_plan.move_cost:
            problem = problem.charging_moves(old_plan.days(case, problem), old_plan.move_cost)
        job = Job(problem, costs, solver.name, options.seed, state)
        state.raise_bound(costs.least)
        if problem.move_cost:
            job.offer(problem.old_starts)
        found = _run_method(job, case, options.method, prove)
    if not found.possible:
        raise InfeasibleError(find_conflict(case, state.seconds_left).message)
    if found.starts is None:
        raise _stopped_with_nothing(state)
    require_bound_holds(state.lower_bound, job.value(found.starts))
    return Solved(
        problem=problem,
        starts=found.starts,
        schedule=dated(case, problem, found.starts),
        objective=costs.of_schedule(problem, found.starts),
        bound=state.lower_bound,
        solver=solver.name,
        solver_version=solver.version,
        seconds=state.seconds,
        stopped_by=state.stopped_by,
        notes=(*solver.notes, *_notes_of_the_relaxation(case, options.method, state)),
        sunk=nothing_out if old_plan else None,
    )


def _notes_of_the_relaxation(case: Case, method: str, state: SolveState) -> Iterator[Note]:
    if method == "milp" and case.is_routed and not state.proven:
        text = msg(
            "With storage or a cascade, --method milp solves a relaxation, whose best dates may be "
            "poor under the operating rule. --method auto searches on the rule itself."
        )
        yield warning(text, "solve")


def _refuse_beyond_the_paper(case: Case, old_plan: OldPlan | None) -> None:
    """The paper's model is of one plant's spill, so it cannot weigh a cost in another unit."""
    if not case.is_single_run_of_river:
        raise InputError(
            msg("--method paper plans one plant that stores no water. Use --method auto.")
        )
    if (minimize := case.study.objective.minimize) == "spill":
        return
    if old_plan and old_plan.move_cost:
        raise InputError(
            msg(
                "--method paper minimizes spill, and cannot weigh replan.move_cost_days under "
                'minimize = "{minimize}". Use --method auto, or --set replan.move_cost_days=0.',
                minimize=minimize,
            )
        )
    if any(task.skip_cost or task.delay_cost for task in case.tasks):
        raise InputError(
            msg(
                "--method paper minimizes spill, and cannot weigh skip_cost or delay_cost under "
                'minimize = "{minimize}". Use --method auto.',
                minimize=minimize,
            )
        )


def _run_method(job: Job[AnyCosts], case: Case, method: str, prove: bool) -> Finding:
    """Run `auto`, `milp` or `paper`, unless the answer is plain without it."""
    if not job.problem.names:
        job.offer(np.zeros(0, np.int64))
        job.state.raise_bound(job.state.best)
        return Finding(possible=True, starts=job.state.incumbent)
    if job.problem.plainly_impossible():
        return Finding(possible=False, starts=None)
    if isinstance(job.costs, RiverCosts):
        return _run_on_river(cast(Job[RiverCosts], job), method, prove)
    by_day = cast(Job[Costs], job)
    if method == "auto":
        return _run_auto(by_day, prove)
    last = whole_milp(by_day) if method == "milp" else paper_model(by_day, _available_shares(case))
    return Finding(possible=last.kind != "infeasible", starts=job.state.incumbent)


def _run_on_river(job: Job[RiverCosts], method: str, prove: bool) -> Finding:
    if method == "milp":
        last = river_milp(job)
        return Finding(possible=last.kind != "infeasible", starts=job.state.incumbent)
    auto = RiverAuto(job)
    possible = auto.find_incumbent()
    if prove and job.state.incumbent is not None:
        auto.close_gap()
    return Finding(possible, starts=job.state.incumbent)


def _run_auto(job: Job[Costs], prove: bool) -> Finding:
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
    return (1 - shares_by_unit(case, fixed_outages(case)).T).clip(0)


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
