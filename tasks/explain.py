"""Why a task has its dates."""

from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import numpy as np
import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.errors import InputError, suggest
from vazante.schemas.messages import Message, joined, msg
from vazante.schemas.months import add_months
from vazante.schemas.plant import name_key
from vazante.schemas.schedules import rows_a_solver_could_give, with_kinds_of
from vazante.schemas.task import Task
from vazante.schemas.terms import term
from vazante.tasks.availability.recorded_months import records_in_horizon
from vazante.tasks.check.rules import check_schedule
from vazante.tasks.curves.fit import fit_curves
from vazante.tasks.dispatch.outage_days import by_unit
from vazante.tasks.money.totals import Score, Totals
from vazante.tasks.report.stored import Stored
from vazante.tasks.schedule.alternatives import Alternatives, alternatives, start_days
from vazante.tasks.schedule.model.rules import lower
from vazante.tasks.schedule.model.timing import delay_costs
from vazante.tasks.schedule.objective import build_costs

OVERRUN_DAYS = 7


def explain(run: Stored, asked: str, score: Score) -> dict[str, Any]:
    """What a task costs, what stops it moving, and what each other start would cost.

    Changes are worked out with the other tasks held, and with no sampled outages.
    """
    case, schedule = run.case.without_sampling(), tables.Schedule.shaped(run.table("schedule"))
    hydraulics = tables.Hydraulics.shaped(run.table("hydraulics"))
    for task in case.tasks:
        if task.state == "skipped" and name_key(task.task) == name_key(asked):
            return _of_skipped(case, schedule, hydraulics, task)
    study, row = case.study, _find_row(case, schedule, asked)
    name, start = row["task"], study.day_of(row["start"])
    task = next(task for task in case.tasks if task.task == name)
    options = _options(case, schedule, hydraulics, name, start)
    (may_start,) = start_days(study, [task])
    stays = task.pinned_start or start < 0
    first, last = (start, start) if stays else options.free_range(start, may_start)
    open_days = np.flatnonzero(may_start).tolist() if start >= 0 else [start - 1, start + 1]
    earlier = max((day for day in open_days if day < first), default=-1)
    later = min((day for day in open_days if day > last), default=study.days)
    on_time, share = score(case, schedule), run.table("task_costs").filter(task=name)
    # Work that cannot move may lie in a recorded month, which only the scorer prices as such.
    now = on_time.objective if task.pinned_start else options.value(start)
    first_priced = _first_priced_day(case)
    is_required = any(name in each.requires for each in case.tasks if each.state != "skipped")
    return {
        "task": name,
        "unit": row["unit"],
        "start": row["start"],
        "end": row["end"],
        "state": task.state,
        "presumed": task.presumed,
        "days_before_horizon": max(-start, 0),
        "minimize": study.objective.minimize,
        "objective_unit": study.objective.unit,
        "objective": now,
        "objective_added": now - options.without,
        "penalized_mwh": share["penalized_mwh"].sum(),
        "cost_brl": share["cost_brl"].sum() if case.prices.height else None,
        "free_from": study.date_of(first),
        "free_to": study.date_of(last),
        "earlier": _obstacle(case, schedule, task, options, start, earlier),
        "later": _obstacle(case, schedule, task, options, start, later),
        "overrun": _overrun(case, schedule, task, row["end"], on_time, score),
        "starts": [
            {
                "start": study.date_of(day),
                "objective": (value := now if day == start else options.value(day)),
                "change": value - now,
                "allowed": day == start or (bool(options.open[day]) and not task.pinned_start),
            }
            for day in _days_that_fit(case, _freed(task, row["start"], row["days"]))
            if day == start or day >= first_priced
        ],
        "if_skipped": options.value(study.days) - now
        if task.is_optional and not is_required
        else None,
    }


def _options(
    case: Case, schedule: pl.DataFrame, hydraulics: pl.DataFrame, name: str, start: int
) -> Alternatives:
    """The task's choices, with every other task where the schedule has it."""
    held = _rest_held(case, schedule, name)
    problem, costs = lower(held), build_costs(held, fit_curves(case, []), hydraulics)
    starts = np.array([start if each == name else problem.skip for each in problem.names])
    return alternatives(problem, costs, starts, problem.names.index(name))


def _days_that_fit(case: Case, task: Task) -> list[int]:
    """The starts at which a free task ends within the horizon."""
    study = case.study
    return [day for day in range(study.days) if task.end(study.date_of(day)) <= study.last_day]


def _of_skipped(
    case: Case, schedule: pl.DataFrame, hydraulics: pl.DataFrame, task: Task
) -> dict[str, Any]:
    """Why an optional task is left out: what it would cost at each start, if any is open."""
    study = case.study
    options = _options(case, schedule, hydraulics, task.task, study.days)
    now, days = options.value(study.days), _days_that_fit(case, task)
    values = {day: options.value(day) for day in days}
    best = min((day for day in days if options.open[day]), key=values.__getitem__, default=None)
    if best is None:
        reason = msg("With the other tasks where they are, every start breaks a rule.")
    else:
        reason = msg(
            "Its best start, {start}, would change the objective by {change:+,.2f} {unit}.",
            start=study.date_of(best),
            change=values[best] - now,
            unit=study.objective.unit,
        )
    return {
        "task": task.task,
        "unit": task.unit,
        "start": None,
        "end": None,
        "state": task.state,
        "minimize": study.objective.minimize,
        "objective_unit": study.objective.unit,
        "objective": now,
        "objective_added": now - options.without,
        "reason": reason,
        "starts": [
            {
                "start": study.date_of(day),
                "objective": value,
                "change": value - now,
                "allowed": bool(options.open[day]),
            }
            for day, value in values.items()
        ],
    }


def _first_priced_day(case: Case) -> int:
    """The first day on which another start has a price. A recorded month's cost is settled."""
    recorded = records_in_horizon(case)["month"]
    if recorded.is_empty() or case.study.objective.minimize != "cost":
        return 0
    return case.study.day_of(add_months(max(recorded), 1))


def _find_row(case: Case, schedule: pl.DataFrame, asked: str) -> dict[str, Any]:
    """The schedule's row of the task that the user named."""
    listed = {name_key(row["task"]): row for row in schedule.filter("listed").to_dicts()}
    if not (row := listed.get(name_key(asked))):
        if name_key(asked) in (name_key(t.task) for t in case.tasks if t.state == "deferred"):
            raise InputError(
                msg(
                    '"{task}" is deferred, and has no dates. The run\'s warnings say why.',
                    task=asked,
                )
            )
        cure = suggest(asked, (each["task"] for each in listed.values()))
        raise InputError(msg('The run has no task "{task}". {cure}', task=asked, cure=cure))
    if row["end"] < case.study.start or row["start"] > case.study.last_day:
        raise InputError(
            msg(
                '"{task}" starts outside the horizon. Name a task that starts inside it.',
                task=row["task"],
            )
        )
    return row


def _overrun(
    case: Case,
    schedule: DataFrame[tables.Schedule],
    task: Task,
    end: date,
    on_time: Totals,
    score: Score,
) -> dict[str, Any]:
    """What each figure gains if the task ends a week late. Work reported as finished cannot."""
    days = 0 if task.state == "finished" and not task.presumed else OVERRUN_DAYS
    late = score(case, _shifted(schedule, task.task, 0, days)) if days else on_time
    gains = {
        figure: getattr(late, figure) - getattr(on_time, figure)
        for figure in ("objective", "avoidable_spill_m3s_days", "penalized_mwh", "cost_brl")
        if getattr(late, figure) is not None
    }
    not_costed = (end - case.study.last_day).days + days
    return {"days": days, **gains, "days_past_horizon": min(max(not_costed, 0), days)}


def _rest_held(case: Case, schedule: pl.DataFrame, name: str) -> Case:
    """The case with this task and the skipped ones free. Rows with clock times become outages."""
    is_own = schedule["listed"] & (schedule["task"] == name)
    is_task = rows_a_solver_could_give(case.tasks, schedule) | is_own
    rows = {row["task"]: row for row in schedule.filter(is_task).to_dicts()}

    def held(task: Task) -> Task:
        if not (row := rows.get(task.task)):
            return task
        task = replace(task, unit=row["unit"], derate=row["derate"])
        if task.task != name:
            return task.pinned_to(row["start"], row["days"])
        return _freed(task, row["start"], row["days"])

    kept = with_kinds_of(case.tasks, schedule)
    tasks = tuple(held(task) for task in kept if task.task in rows or task.state == "skipped")
    outages = pl.concat([case.outages, by_unit(schedule.filter(~is_task))])
    return replace(case, tasks=tasks, outages=tables.Outages.shaped(outages))


def _freed(task: Task, start: date, days: int) -> Task:
    """The task with these dates, free to take others. On a calendar it keeps its working days."""
    if task.calendar and not task.pinned_start and task.span(start) == days:
        return task
    worked = int(task.calendar.working(start, days).sum()) if task.calendar else 0
    if task.pinned_start and worked:
        return replace(task, days=worked, pinned_start=None)
    hours = None if task.calendar else task.hours
    return replace(task, days=days, pinned_start=None, calendar=None, hours=hours)


def _shifted(
    schedule: pl.DataFrame, name: str, start_by: int, end_by: int
) -> DataFrame[tables.Schedule]:
    """The schedule with one task's start and end moved by so many days."""
    changes: dict[str, timedelta | int] = {
        "start": timedelta(start_by),
        "start_time": timedelta(start_by),
        "end": timedelta(end_by),
        "end_time": timedelta(end_by),
        "days": end_by - start_by,
    }
    return tables.Schedule.shaped(
        schedule.with_columns(
            pl.when(task=name).then(pl.col(column) + change).otherwise(column).alias(column)
            for column, change in changes.items()
        )
    )


def _obstacle(
    case: Case, schedule: pl.DataFrame, task: Task, options: Alternatives, start: int, day: int
) -> dict[str, Any]:
    """What stands in the way of starting on `day`: a rule, or else the cost of the days it adds."""
    study, when = case.study, case.study.date_of(day)
    if task.pinned_start:
        return {"start": when, "by": "rule", "reason": _why_it_stays(case, task, start)}
    known = set(check_schedule(case, tables.Schedule.shaped(schedule)))
    span, span_now = task.span(when), task.span(study.date_of(start))
    moved = _shifted(schedule, task.task, day - start, day - start + span - span_now)
    breaches = check_schedule(case, moved)
    if broken := [breach.text for breach in breaches if breach not in known and breach.tasks]:
        return {"start": when, "by": "rule", "reason": joined(broken)}
    change = options.value(day) - options.value(start)
    delay = delay_costs(task, study, np.array([start, day]))
    if 2 * (further := float(np.diff(delay).item())) >= change and further > 0:
        reason = msg(
            "It would be further from its preferred_start, {preferred}: {change:+,.2f} {unit}.",
            preferred=task.preferred_start,
            change=change,
            unit=study.objective.unit,
        )
        return {"start": when, "by": "preference", "reason": reason}
    would_cover = range(max(day, 0), min(day + span, study.days))
    added = [each for each in would_cover if not start <= each < start + span_now]
    dearest = study.date_of(max(added, key=options.daily().__getitem__, default=day))
    rules = {
        plant.study.regulation.penalty_rule
        for plant in case.plants
        if case.fleet.at(plant.plant.name, task.unit)
    }
    waived = not study.objective.is_penalty or (rules or {study.regulation.penalty_rule}) != {
        "always"
    }
    cause = msg("when the plant spills") if waived else msg("when its hours cost more")
    if waived and case.is_routed:
        cause = msg("when the water that it leaves is lost, then or later, here or downstream")
    reason = msg(
        "It would be out on {day}, {cause}: {change:+,.2f} {unit}.",
        day=dearest,
        cause=cause,
        change=change,
        unit=study.objective.unit,
    )
    return {"start": when, "by": "spill" if waived else "price", "reason": reason}


def _why_it_stays(case: Case, task: Task, start: int) -> Message:
    """Why work that is finished, running, frozen or pinned has no other start."""
    state = term(str(task.state))
    if task.state == "pinned":
        reason = msg("Its start is pinned, and does not move until `vazante unpin` frees it.")
    elif task.presumed:
        reason = msg(
            "It is presumed {state}, and does not move. No report confirms that; give one with "
            "--progress.",
            state=state,
        )
    else:
        reason = msg("It is {state}, and does not move.", state=state)
    if start >= 0:
        return reason
    return msg(
        "{reason} Only its days from {start} on count here.", reason=reason, start=case.study.start
    )
