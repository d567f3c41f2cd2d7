"""When the facts leave the rules no schedule: defer what cannot fit, and relax what must give."""

from dataclasses import replace

from vazante.schemas.case import Case, Task
from vazante.schemas.errors import SolverError
from vazante.schemas.messages import msg
from vazante.schemas.notes import Note, warning
from vazante.schemas.options import SolveOptions
from vazante.schemas.schedules import Starts
from vazante.tasks.replan.defer import (
    deferral_warning,
    marked_deferred,
    tasks_to_defer,
    without_deferred,
)
from vazante.tasks.schedule.diagnosis.conflict import Conflict, find_conflict
from vazante.tasks.schedule.diagnosis.feasibility import has_schedule
from vazante.tasks.schedule.diagnosis.requirements import Edit
from vazante.tasks.schedule.milp.solvers.choice import choose
from vazante.tasks.schedule.warm_up import compile_kernels


def made_feasible(case: Case, old_starts: Starts, options: SolveOptions, notes: list[Note]) -> Case:
    """The case with as little given up as leaves it a schedule. Each loss is a warning in `notes`.

    Work is deferred first, so that no rule is relaxed for a task that gets no dates anyway.
    """
    compile_kernels()
    solver = choose(options.solver).name

    def proven_infeasible(trial: Case) -> bool:
        scheduled = without_deferred(trial)
        return has_schedule(scheduled, solver, options.seed, options.time_limit) is False

    case = _with_stray_guests_unlinked(case)
    if not proven_infeasible(case):
        return case
    if deferred := tasks_to_defer(case, set(old_starts), solver, options):
        case = marked_deferred(case, deferred)
        notes.append(deferral_warning(case))
        if not proven_infeasible(case):
            return case
    while True:
        conflict = find_conflict(
            without_deferred(case), solver, options.time_limit, keep_lengths=True
        )
        cure = _smallest_cure(conflict)
        case = cure.change(case)
        text = msg(
            "As the work stands, the rules admit no schedule. To have a plan, this run had "
            "to {cure}.",
            cure=cure.text,
        )
        notes.append(warning(text))
        if not proven_infeasible(case):
            return case


def _smallest_cure(conflict: Conflict) -> Edit:
    """The least relaxation found or, with none, one of the conflict's rules given up whole."""
    if conflict.cures:
        best = conflict.cures[0]
        return Edit(best.text, best.change)
    # The hunt for a cure can run out of time, or stride over the few days that a fixed start fits.
    for rule in reversed(conflict.members):
        if rule.drop and rule.relaxations:
            return Edit(msg("set aside the rule that {rule}", rule=rule.text), rule.drop)
    raise SolverError(conflict.message)


def _with_stray_guests_unlinked(case: Case) -> Case:
    """Clear `during` of each pinned task that its host cannot hold, whatever the schedule.

    Such a task then keeps other work off its unit by itself, and no longer ties a late host to days
    that are gone. The checker still reports the broken link, from the study's own tasks.
    """
    by_name = {task.task: task for task in case.tasks}

    def strays(guest: Task) -> bool:
        host, start = by_name.get(guest.during or ""), guest.pinned_start
        if host is None or start is None:
            return False
        if host.pinned_start:
            return start < host.pinned_start or guest.end(start) > host.end(host.pinned_start)
        return start < (host.not_before or case.study.start)

    tasks = (replace(task, during=None) if strays(task) else task for task in case.tasks)
    return replace(case, tasks=tuple(tasks))
