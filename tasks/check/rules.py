"""The rule checker. It reads dates and the user's rules, and uses no code of the solvers.

Both start from the same `Case`, so a fault in reading would mislead both. That includes each
calendar's holidays, each task's `due_start`, the length of pinned work and `Task.all_links`.
"""

import polars as pl

from vazante.schemas.case import Case
from vazante.schemas.errors import SolverError
from vazante.schemas.messages import msg
from vazante.tasks.check import link_rules, shared_rules, task_rules
from vazante.tasks.check.breach import Breach, Placed

__all__ = ["Breach", "check_schedule", "require_rules_kept"]


def check_schedule(case: Case, schedule: pl.DataFrame) -> list[Breach]:
    """Every rule of the case that the schedule breaks. A deferred task needs no dates."""
    tasks = {task.task: task for task in case.tasks}
    rows = schedule.filter("listed").select("task", "start", "end", "unit").iter_rows()
    placed = {
        name: Placed(tasks[name], start, end, frozenset(unit.split("+") if unit else ()))
        for name, start, end, unit in rows
    }
    deferred = {task.task for task in case.tasks if task.state == "deferred"}
    breaches = list(task_rules.unscheduled(case, placed))
    for one in placed.values():
        breaches += task_rules.as_listed(one)
        breaches += task_rules.window(case.study, one)
        breaches += link_rules.links(case.study, one, placed)
        breaches += link_rules.nesting(case.study, one, placed, tasks)
        breaches += link_rules.required_parts(one, placed, tasks)
        breaches += link_rules.on_deferred(case.study, one, deferred)
        breaches += task_rules.start_day(case.study, one)
    breaches += shared_rules.one_task_a_unit(case.study, placed)
    breaches += shared_rules.starts_a_day(case.study, placed)
    breaches += shared_rules.crews(case.study, placed)
    breaches += shared_rules.limits(case, schedule, placed)
    return breaches


def require_rules_kept(case: Case, schedule: pl.DataFrame) -> None:
    """Refuse a solver's schedule that breaks a rule, or adds to a breach that the facts force."""
    for breach in check_schedule(case, schedule):
        if not breach.forced_by_facts:
            raise SolverError(
                msg(
                    "The solver's schedule failed the recheck, and is not published: {breach} "
                    "This is a fault in Vazante; please report it.",
                    breach=breach.text,
                )
            )
