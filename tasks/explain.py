"""Why a task has its dates."""

from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import numpy as np
import polars as pl

from vazante.schemas.case import IN_WHOLE_DAYS, Case, Task
from vazante.schemas.errors import InputError, suggest
from vazante.schemas.plant import name_key
from vazante.tasks.check.rules import check_schedule
from vazante.tasks.curves.fit import fit_curves
from vazante.tasks.dispatch.outage_days import by_unit
from vazante.tasks.schedule.alternatives import Alternatives, alternatives, working_days
from vazante.tasks.schedule.model.costs import build_costs
from vazante.tasks.schedule.model.rules import lower
from vazante.tasks.score import score, without_sampling

OVERRUN_DAYS = 7


def explain(
    case: Case, hydraulics: pl.DataFrame, schedule: pl.DataFrame, shares: pl.DataFrame, asked: str
) -> dict[str, Any]:
    """`shares` is the run's `task_costs`. Changes are worked out with no sampled outages."""
    case, study = without_sampling(case), case.study
    listed = {name_key(row["task"]): row for row in schedule.filter("listed").to_dicts()}
    if not (row := listed.get(name_key(asked))):
        names = [each["task"] for each in listed.values()]
        raise InputError(f'The run has no task "{asked}". {suggest(asked, names)}')
    name, start, length = row["task"], study.day_of(row["start"]), row["days"]
    if not 0 <= start < study.days:
        raise InputError(f'"{name}" starts outside the horizon. Name a task that starts inside it.')
    task = next(task for task in case.tasks if task.task == name)
    curves, held = fit_curves(case, []), _rest_held(case, schedule, name)
    costs = build_costs(held, curves, hydraulics)
    options = alternatives(lower(held), costs, np.array([start]), 0)
    working = working_days(case, bool(task.during))
    first, last = (start, start) if task.pinned_start else options.free_range(start, working)
    now = options.value(start)
    on_time, late = (
        score(case, curves, hydraulics, _shifted(schedule, name, 0, days))
        for days in (0, OVERRUN_DAYS)
    )
    overrun = {
        key: after - (on_time.figures[key] or 0)
        for key in ("avoidable_spill_m3s_days", "penalized_mwh", "cost_brl")
        if (after := late.figures.get(key)) is not None
    }
    own = shares.filter(task=name)
    before, after_ = (
        np.flatnonzero(working[:first])[-1:],
        last + 1 + np.flatnonzero(working[last + 1 :])[:1],
    )
    return {
        "task": name,
        "unit": row["unit"],
        "start": row["start"],
        "end": row["end"],
        "minimize": study.objective.minimize,
        "objective_unit": study.objective.unit,
        "objective": now,
        "objective_added": now - options.without,
        "penalized_mwh": own["penalized_mwh"].sum(),
        "cost_brl": own["cost_brl"].sum() if case.prices.height else None,
        "free_from": study.date_of(first),
        "free_to": study.date_of(last),
        "earlier": _obstacle(
            case, schedule, task, options, start, int(before[0]) if len(before) else -1
        ),
        "later": _obstacle(
            case, schedule, task, options, start, int(after_[0]) if len(after_) else study.days
        ),
        "overrun": {"days": OVERRUN_DAYS, "objective": late.objective - on_time.objective}
        | overrun
        | {
            "days_past_horizon": max(
                0, min(OVERRUN_DAYS, start + length + OVERRUN_DAYS - study.days)
            )
        },
        "starts": [
            {
                "start": study.date_of(day),
                "objective": (value := options.value(day)),
                "change": value - now,
                "allowed": day == start or (bool(options.open[day]) and not task.pinned_start),
            }
            for day in range(study.days - length + 1)
        ],
    }


def _rest_held(case: Case, schedule: pl.DataFrame, name: str) -> Case:
    """The case with this task alone free. Rows that are not whole days of a task become outages."""
    is_task = pl.col("listed") & (IN_WHOLE_DAYS | (pl.col("task") == name))
    rows = {row["task"]: row for row in schedule.filter(is_task).to_dicts()}
    tasks = tuple(
        replace(
            task,
            **{key: rows[task.task][key] for key in ("unit", "days", "derate")},
            pinned_start=None if task.task == name else rows[task.task]["start"],
        )
        for task in case.tasks
        if task.task in rows
    )
    return replace(
        case, tasks=tasks, outages=pl.concat([case.outages, by_unit(schedule.filter(~is_task))])
    )


def _shifted(schedule: pl.DataFrame, name: str, start_by: int, end_by: int) -> pl.DataFrame:
    own = pl.col("task") == name
    return schedule.with_columns(
        pl.when(own).then(pl.col(column) + timedelta(days)).otherwise(column).alias(column)
        for columns, days in ((("start", "start_time"), start_by), (("end", "end_time"), end_by))
        for column in columns
    )


def _obstacle(
    case: Case, schedule: pl.DataFrame, task: Task, options: Alternatives, start: int, day: int
) -> dict[str, Any]:
    """What stands in the way of starting on `day`: a rule, or else the cost of the days it adds."""
    when: date = case.study.date_of(day)
    if task.pinned_start:
        return {"start": when, "by": "rule", "reason": f"It is {task.state}, and does not move."}
    known = set(check_schedule(case, schedule))
    moved = check_schedule(case, _shifted(schedule, task.task, day - start, day - start))
    if broken := [breach.text for breach in moved if breach not in known and breach.tasks]:
        return {"start": when, "by": "rule", "reason": " ".join(broken)}
    days = [
        d
        for d in range(max(day, 0), min(day + task.days, case.study.days))
        if not start <= d < start + task.days
    ]
    dearest = case.study.date_of(max(days, key=lambda d: options.daily[d], default=day))
    objective = case.study.objective
    waived = objective.minimize == "spill" or case.study.regulation.penalty_rule != "always"
    cause = "when the plant spills" if waived else "when its hours cost more"
    change = options.value(day) - options.value(start)
    reason = f"It would be out on {dearest}, {cause}: {change:+,.2f} {objective.unit}."
    return {"start": when, "by": "spill" if waived else "price", "reason": reason}
