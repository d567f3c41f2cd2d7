"""When the facts leave the rules no schedule: defer what cannot fit, and bend what must give."""

from dataclasses import replace
from typing import NamedTuple

import polars as pl

from vazante.schemas.case import Case
from vazante.schemas.messages import msg
from vazante.schemas.notes import Note, warning
from vazante.schemas.options import SolveOptions
from vazante.tasks.check.rules import require_rules_kept
from vazante.tasks.curves.fit import Curves
from vazante.tasks.dispatch.nesting import with_stray_guests_unlinked
from vazante.tasks.replan.bending.bend import Bendable
from vazante.tasks.replan.bending.defer import (
    deferral_warnings,
    marked_deferred,
    tasks_to_defer,
    with_firm_rules,
    without_deferred,
)
from vazante.tasks.replan.bending.least_bend import least_bend
from vazante.tasks.schedule.diagnosis.feasibility import first_schedule
from vazante.tasks.schedule.diagnosis.requirements import without_optional
from vazante.tasks.schedule.milp.solvers.choice import choose
from vazante.tasks.schedule.model.problem import Problem
from vazante.tasks.schedule.model.rules import lower
from vazante.tasks.schedule.objective import build_costs
from vazante.tasks.schedule.solve import OldPlan
from vazante.tasks.schedule.solved import dated
from vazante.tasks.schedule.state import SolveState
from vazante.tasks.schedule.warm_up import compile_kernels


class Feasible(NamedTuple):
    """A case that has a schedule, under the study's own rules."""

    case: Case  # deferred work is marked, and work that must break a rule is pinned
    problem: Problem  # of the tasks that are left free


def made_feasible(
    case: Case,
    curves: Curves,
    hydraulics: pl.DataFrame,
    old_plan: OldPlan,
    options: SolveOptions,
    notes: list[Note],
) -> Feasible:
    """The case with as little given up as leaves it a schedule. Each loss is a warning in `notes`.

    Work is deferred first, so that no rule bends for a task that gets no dates anyway. No rule is
    changed: the tasks that must break one are pinned where they break it least. To the solve they
    are then facts like any other, so no other task may add to the breach, and none gains by it.
    """
    compile_kernels()
    solver = choose(options.solver).name

    def may_have_schedule(problem: Problem) -> bool:
        return first_schedule(problem, options.seed, SolveState(options.time_limit)).possible

    case = with_stray_guests_unlinked(case)
    if may_have_schedule(problem := lower(case)):
        return Feasible(case, problem)
    if deferred := tasks_to_defer(without_optional(case), set(old_plan.starts), options):
        case = marked_deferred(case, deferred)
        notes += deferral_warnings(case)
        if may_have_schedule(problem := lower(without_deferred(case))):
            return Feasible(case, problem)

    to_date = without_optional(without_deferred(case))  # no rule bends for optional work
    rules, costs = Bendable(to_date), build_costs(to_date, curves, hydraulics)
    least = least_bend(rules, costs, old_plan.days(case, rules.problem), solver, options)
    # The later check takes pinned work for fact, and would excuse it on a unit that is out.
    require_rules_kept(with_firm_rules(case), dated(to_date, rules.problem, least.starts))
    bends = rules.bends(least.starts)
    for cure in (text for bend in bends for text in bend.texts):
        text = msg(
            "As the work stands, the rules admit no schedule. To have a plan, this run had "
            "to {cure}.",
            cure=cure,
        )
        notes.append(warning(text, "solve"))
    if not least.proven:
        text = msg(
            "As the work stands, a smaller breach of the rules may exist: time ran out before this "
            "one was proven least. Raise --time-limit."
        )
        notes.append(warning(text, "solve"))
    pins = {
        name: case.study.date_of(least.starts[rules.number[name]])
        for bend in bends
        for name in bend.tasks
    }
    tasks = (task.pinned_to(pins[task.task]) if task.task in pins else task for task in case.tasks)
    case = replace(case, tasks=tuple(tasks))
    return Feasible(case, lower(without_deferred(case)))
