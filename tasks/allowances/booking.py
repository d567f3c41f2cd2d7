"""Who gets a unit's balance of an allowance.

Known outages draw on it first, day by day. Then the tasks do, in the order of the list, each for
its first hours. Sampled overruns get what is left. A task's part depends on no task's dates, so
the solvers can price it exactly.
"""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from vazante.schemas.calendars import Calendar
from vazante.schemas.case import Case, Floats
from vazante.schemas.kinds import ALLOWANCE_OF, KIND_BEYOND
from vazante.schemas.schedules import schedule_table
from vazante.schemas.study import Study
from vazante.schemas.task import Task
from vazante.tasks.allowances.balances import (
    ALLOWANCE,
    KEY,
    balances,
    logged_months,
    marked_logged,
)
from vazante.tasks.dispatch.nesting import host_derate, with_stray_guests_unlinked
from vazante.tasks.dispatch.outage_days import by_unit, in_role, known_outages, outage_days

DRAWS_ON_AN_ALLOWANCE = pl.col("kind").is_in(list(ALLOWANCE_OF))
_CLAIM = ("role", "task", "unit", "kind", "day")
_IN_WINDOW = (pl.col("date") <= pl.col("last_day")).fill_null(True)
_ROUNDING = 1e-10  # of a share


@dataclass(frozen=True)
class Booking:
    """The balances, and the part of them that each day of each outage holds."""

    case: Case
    balances: pl.DataFrame  # as `balances` gives them, with the `free_hours` that nothing holds
    claims: pl.DataFrame  # by `_CLAIM`, in order: the share of that day's hours that is `booked`

    def booked_by_day(self, task: str, unit: str) -> Floats:
        """For each day of a task, from its first: the share of its hours that is booked."""
        return np.asarray(self.claims.filter(role="task", task=task, unit=unit)["booked"])

    def in_window(self, unit: str, allowance: str) -> Floats:
        """For each day of the horizon: 1 if the unit may still use the allowance, and else 0."""
        last = self.balances.filter(unit=unit, allowance=allowance)["last_day"].item()
        return np.array([day <= (last or date.max) for day in self.case.study.dates], float)

    def excused(self, days: pl.DataFrame) -> pl.DataFrame:
        """The rows of `outage_days` that draw on an allowance, with the share that is `excused`."""
        rows = _with_balances(self.case, days.filter(DRAWS_ON_AN_ALLOWANCE), self.balances)
        planned = rows.remove(role="overrun").join(
            self.claims, _CLAIM, "left", maintain_order="left"
        )
        overruns = (
            rows.filter(role="overrun")
            .sort("draw", "day", maintain_order=True)
            .with_columns(hours=24 * pl.col("share") * _IN_WINDOW)
            .with_columns(booked=_share_that_fits(pl.col("hours"), pl.col("free_hours"), "draw"))
            .drop("hours")
        )
        excused = pl.col("booked").fill_null(0) * _IN_WINDOW
        return pl.concat([planned, overruns]).with_columns(excused=excused)

    def settled(self, days: pl.DataFrame) -> pl.DataFrame:
        """The rows of `outage_days`, with the hours beyond a balance as scheduled or forced."""
        rows, share = self.excused(days), pl.col("share")
        within = rows.with_columns(kind="allowance", share=share * pl.col("excused"))
        beyond = rows.with_columns(
            pl.col("kind").replace(KIND_BEYOND), share=share * (1 - pl.col("excused"))
        )
        parts = (part.select(days.columns).filter(share > 0) for part in (within, beyond))
        return pl.concat([days.remove(DRAWS_ON_AN_ALLOWANCE), *parts])


def book(case: Case, schedule: pl.DataFrame) -> Booking | None:
    """Share the balances out. None where no outage or row of the schedule draws on one."""
    if not any(kind in ALLOWANCE_OF for kind in {*case.outages["kind"], *schedule["kind"]}):
        return None
    # A skipped task holds its part too, or another task's would depend on that choice.
    dated = set(schedule.filter("listed")["task"])
    skipped = [task for task in case.tasks if task.is_optional and task.task not in dated]
    stand_ins = {task.task: _stand_in_start(task, case.study) for task in skipped}
    schedule = pl.concat([schedule, schedule_table(skipped, stand_ins)])
    known = outage_days(known_outages(case, schedule), case.study).filter(DRAWS_ON_AN_ALLOWANCE)
    tasks = by_unit(schedule.filter("listed", DRAWS_ON_AN_ALLOWANCE))
    drawn_on = pl.concat(rows.select("unit", ALLOWANCE) for rows in (known, tasks))
    at_start = balances(case, drawn_on.unique().iter_rows())
    days = pl.concat([known.sort("day", maintain_order=True), _task_days(case, schedule, tasks)])
    days = days.group_by(_CLAIM, maintain_order=True).agg(pl.col("share").sum())
    # A task holds its hours wherever it lies, or another task's would depend on its dates.
    # The exception is one whose start is fixed after its window.
    fixed = {task.task: task.fixed_start for task in case.tasks if task.fixed_start}
    fixed_start = pl.col("task").replace_strict(fixed, default=None, return_dtype=pl.Date)
    may_fit = (pl.col("role") == "task") & (fixed_start <= pl.col("last_day")).fill_null(True)
    hours = 24 * pl.col("share") * (_IN_WINDOW | may_fit)
    balance, logged = pl.col("limit_hours") - pl.col("used_before_hours"), pl.col("logged")
    # In the months that the log covers, its hours come off the balance in place of the model's.
    after_log = balance - pl.col("logged_hours")
    claims = (
        _with_balances(case, days, at_start)
        .with_columns(hours=hours, later_hours=hours * ~logged)
        .with_columns(
            booked=pl.when(logged)
            .then(_share_that_fits(pl.col("hours"), balance))
            .otherwise(_share_that_fits(pl.col("later_hours"), after_log))
        )
    )
    held = claims.group_by(KEY).agg(held=pl.col("later_hours").dot("booked"))
    left = at_start.join(held, KEY, "left", maintain_order="left").with_columns(
        free_hours=(after_log - pl.col("held").fill_null(0)).clip(0)
    )
    return Booking(case, left.drop("held"), claims.select(*_CLAIM, "booked"))


def book_before_dating(case: Case) -> Booking | None:
    """The booking of any schedule of the case's tasks, for the solvers.

    Free tasks stand in at the horizon's end, clear of the months that are gone.
    """
    kinds = {*case.outages["kind"], *(task.kind for task in case.tasks)}
    if kinds.isdisjoint(ALLOWANCE_OF):
        return None
    study = case.study
    tasks = [task for task in case.tasks if task.state != "deferred"]
    starts = {t.task: t.pinned_start or _stand_in_start(t, study) for t in tasks}
    return book(case, schedule_table(tasks, starts))


def _stand_in_start(task: Task, study: Study) -> date:
    return max(study.date_of(study.days - task.days), task.fixed_start or date.min)


def _task_days(case: Case, schedule: pl.DataFrame, tasks: pl.DataFrame) -> pl.DataFrame:
    """Each day of these tasks as if it stood alone, less what its hosts take of its unit anyway."""
    dated = set(schedule.filter("listed")["task"])
    by_name = {t.task: t for t in with_stray_guests_unlinked(case).tasks if t.task in dated}
    under_hosts = [
        host_derate(by_name[name], unit, by_name) for name, unit in tasks["task", "unit"].rows()
    ]
    place = {name: number for number, name in enumerate(by_name)}
    in_order = (
        in_role(tasks, "task")
        .with_columns(derate=(pl.col("derate") - pl.Series(under_hosts, dtype=pl.Float64)).clip(0))
        .sort(
            pl.col("start_time").dt.date() >= case.study.start,  # work under way comes first
            pl.col("task").replace_strict(place, default=None, return_dtype=pl.Int64),
            maintain_order=True,
        )
    )
    return _days_held(case, in_order.with_columns(draw=pl.int_range(pl.len())))


def _days_held(case: Case, tasks: pl.DataFrame) -> pl.DataFrame:
    """The `outage_days` of tasks. A free one on a calendar holds those of its longest span."""
    study = case.study
    longest = {
        task.task: _longest_span(task.calendar, task.listed_days, study)
        for task in case.tasks
        if task.calendar and task.state in (None, "skipped")
    }
    if not longest:
        return outage_days(tasks, study)
    days = pl.col("task").replace_strict(longest, default=0, return_dtype=pl.Int64)
    held = tasks.with_columns(
        end_time=pl.max_horizontal("end_time", pl.col("start_time") + pl.duration(days=days))
    )
    with_room = study.model_copy(update={"tail_days": study.tail_days + max(longest.values())})
    rows = outage_days(held, with_room)
    return rows.filter((pl.col("day") < study.days) | pl.col("task").is_in(list(longest)))


def _longest_span(calendar: Calendar, days: int, study: Study) -> int:
    spans = calendar.spans(study.start, study.days, days)
    return int(spans[calendar.working(study.start, study.days)].max(initial=days))


def _with_balances(case: Case, days: pl.DataFrame, of_units: pl.DataFrame) -> pl.DataFrame:
    """The days with their date, whether they are `logged`, and their unit's balance."""
    dated = days.with_columns(
        allowance=ALLOWANCE, date=pl.lit(case.study.start) + pl.duration(days="day")
    )
    marked = marked_logged(dated, logged_months(case))
    return marked.join(of_units, KEY, "left", maintain_order="left")


def _share_that_fits(hours: pl.Expr, balance: pl.Expr, *apart_by: str) -> pl.Expr:
    """The share of each row's hours that a balance covers, once the rows above have had theirs."""
    taken_before = hours.cum_sum().over(*KEY, *apart_by) - hours
    share = ((balance - taken_before) / hours).clip(0, 1)
    share = pl.when((share - share.round()).abs() < _ROUNDING).then(share.round()).otherwise(share)
    return pl.when(hours > 0).then(share).otherwise(0.0)
