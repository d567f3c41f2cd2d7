"""Use before the horizon that no event log shows: known outages, and the last horizon's plan."""

from dataclasses import replace
from datetime import date, timedelta

import polars as pl

from vazante.schemas import tables
from vazante.schemas.case import Case, midnight
from vazante.schemas.errors import listing
from vazante.schemas.kinds import ALLOWANCES
from vazante.schemas.messages import msg
from vazante.schemas.notes import assumption, warning
from vazante.tasks.allowances.balances import (
    ALLOWANCE,
    logged_in_horizon,
    logged_months,
    marked_logged,
    months_in_log,
)
from vazante.tasks.allowances.booking import DRAWS_ON_AN_ALLOWANCE
from vazante.tasks.dispatch.outage_days import by_precedence, outage_days
from vazante.tasks.report.stored import Stored

_DAY = ("unit", "kind", "date")


def with_earlier_outages(case: Case) -> Case:
    """The case with what its known outages used before the horizon."""
    start = case.study.start
    earlier = case.outages.filter(DRAWS_ON_AN_ALLOWANCE, pl.col("start_time") < midnight(start))
    if earlier.is_empty():
        return case
    first = min(earlier["start_time"]).date()
    span = case.study.model_copy(
        update={"start": first, "end": start - timedelta(1), "tail_days": 0}
    )
    days = (
        outage_days(by_precedence(earlier), span)
        .group_by(
            "unit",
            kind=ALLOWANCE,
            date=pl.lit(first) + pl.duration(days="day"),
            maintain_order=True,
        )
        .agg(hours=24 * pl.col("share").sum())
    )
    return _with_days(case, _not_in_log(case, days), "outages")


def with_carried_allowances(case: Case, earlier: Stored) -> Case:
    """The case with what the last plan of the horizon before had used by this one's start.

    No hour counts twice: a month that the event log covers is not carried, nor is a unit whose
    `used_hours` the user has changed since, as one who brings it up to date does.
    """
    if earlier.table("allowances").is_empty():
        return case
    days, run_id = _not_in_log(case, _used_before(earlier, case.study.start)), earlier.row["run_id"]
    days = days.filter(pl.col("unit").is_in(case.plant.units))
    now, then = (each.study.regulation.allowances for each in (case, earlier.case))
    notes = list(case.notes)
    for kind in ALLOWANCES:
        restated = [
            unit
            for unit in days.filter(kind=kind)["unit"].unique(maintain_order=True)
            if now.of(kind).stated_use(unit) not in (None, then.of(kind).stated_use(unit))
        ]
        if restated:
            is_restated = (pl.col("kind") == kind) & pl.col("unit").is_in(restated)
            text = msg(
                "regulation.allowances.{kind}.used_hours has changed for {units} since run {run}, "
                "so it is taken to include the {hours:,.1f} hours that this run had used, and "
                "they are not carried.",
                kind=kind,
                units=listing(restated),
                run=run_id,
                hours=days.filter(is_restated)["hours"].sum(),
            )
            notes.append(warning(text))
            days = days.remove(is_restated)
    if days.height:
        totals = days.group_by("unit", "kind", maintain_order=True).agg(pl.col("hours").sum())
        text = msg(
            "The use of allowances that no event log shows is carried from run {run}: {hours}.",
            run=run_id,
            hours=listing(f"{unit} {kind} {hours:.0f} h" for unit, kind, hours in totals.rows()),
        )
        notes.append(assumption(text))
    return _with_days(replace(case, notes=tuple(notes)), days, "carried")


def _used_before(run: Stored, start: date) -> pl.DataFrame:
    """By unit, kind and date: the hours that a run took as used before a date, in the mean."""
    case = run.case
    modelled = (
        run.table("penalties", "scenario", *_DAY, "hours_out")
        .filter(pl.col("kind").is_in(ALLOWANCES))
        .join(case.scenarios, on="scenario", maintain_order="left")
        .group_by(_DAY, maintain_order=True)
        .agg(hours=pl.col("hours_out").dot("weight"))
    )
    parts = (
        case.allowance_history.filter(pl.col("date") < case.study.start),
        logged_in_horizon(case),
        marked_logged(modelled, logged_months(case)).remove("logged"),
    )
    return pl.concat(part.select(*_DAY, "hours") for part in parts).filter(pl.col("date") < start)


def _not_in_log(case: Case, days: pl.DataFrame) -> pl.DataFrame:
    return marked_logged(days, months_in_log(case.history)).remove("logged")


def _with_days(case: Case, days: pl.DataFrame, source: str) -> Case:
    """The case with these days in its `allowance_history`, in place of any that it has for them."""
    added = tables.AllowanceHistory.shaped(days.with_columns(source=pl.lit(source)))
    history = pl.concat([added, case.allowance_history]).unique(_DAY, keep="first").sort(_DAY)
    return replace(case, allowance_history=tables.AllowanceHistory.shaped(history))
