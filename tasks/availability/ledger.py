"""The ledger: each month's hours, from history, reference rates and modelled outages."""

from datetime import date, timedelta

import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.months import WINDOW_MONTHS, add_months, counted_months, months_between
from vazante.tasks.availability.rates import assumed_forced_rate
from vazante.tasks.availability.recorded_months import records_in_horizon

HOURS = ("period_hours", "scheduled_hours", "forced_hours")
_ROUNDING_MWH = 1e-6


def monthly_hours(
    case: Case, penalties: DataFrame[tables.MonthlyPenalties]
) -> DataFrame[tables.MonthlyHours]:
    """Rated MW × hours by scenario and month, from 59 months before the horizon to 59 after.

    Where a record replaces modelled hours, those stay the horizon's own as far as the record bears
    them out. So a record that agrees with the model changes no cost.
    """
    study, rated = case.study, pl.col("rated_mw")
    months = months_between(add_months(study.start, 1 - WINDOW_MONTHS), counted_months(study)[-1])
    given = (
        hours_without_outages(case, months)
        .group_by("month", maintain_order=True)
        .agg(
            *((pl.col(name) * rated).sum().alias(name.replace("hours", "mwh")) for name in HOURS),
            pl.col("forced_rate").first(),
            recorded=(pl.col("scheduled_hours") * rated).filter("on_record").sum(),
        )
    )
    is_scheduled = pl.col("kind") == "scheduled"
    not_replaced = pl.col("penalized_mwh") - pl.col("replaced_mwh")
    modelled = (
        penalties.sort("task")  # so that sums come out the same in every run
        .group_by("scenario", "month")
        .agg(
            scheduled=not_replaced.filter(is_scheduled).sum(),
            forced=not_replaced.filter(pl.col("kind") == "forced").sum(),
            replaced=pl.col("replaced_mwh").filter(is_scheduled).sum(),
        )
    )
    scheduled = pl.col("scheduled").clip(0)
    forced = pl.col("forced") - pl.col("forced_rate") * scheduled
    return tables.MonthlyHours.shaped(
        case.scenarios.select("scenario")
        .join(given, how="cross", maintain_order="left_right")
        .join(modelled, on=["scenario", "month"], how="left", maintain_order="left")
        .fill_null(0)
        .with_columns(
            scheduled_mwh=pl.col("scheduled_mwh") + scheduled,
            forced_mwh=(pl.col("forced_mwh") + forced).clip(0),
            horizon_scheduled_mwh=scheduled + pl.min_horizontal("replaced", "recorded"),
        )
    )


def modelled_beyond_records(
    hours: DataFrame[tables.MonthlyHours], penalties: DataFrame[tables.MonthlyPenalties]
) -> pl.DataFrame:
    """The ledger with two more columns: the scheduled MWh as modelled, `modelled_mwh`, and the
    part of them that a record does not bear out, `beyond_mwh`."""
    modelled = (
        penalties.filter(kind="scheduled")
        .sort("task")
        .group_by("scenario", "month")
        .agg(modelled_mwh=pl.col("penalized_mwh").sum())
    )
    beyond = pl.col("modelled_mwh") - pl.col("horizon_scheduled_mwh")
    return (
        hours.join(modelled, on=["scenario", "month"], how="left", maintain_order="left")
        .fill_null(0)
        .with_columns(beyond_mwh=pl.when(beyond > _ROUNDING_MWH).then(beyond).otherwise(0.0))
    )


def hours_without_outages(case: Case, months: list[date], until: date = date.max) -> pl.DataFrame:
    """Each unit's `HOURS` in each month, before any modelled outage, on the days before `until`.

    A month that the horizon cuts takes its other days pro rata from history or reference. Beside
    the hours stand `on_record`, true where a record replaces the model, and `forced_rate`, which is
    assumed for the modelled hours that are not scheduled.
    """
    plant, on_record = case.plant, pl.col("on_record")
    before_start = case.history.filter(pl.col("month") < case.study.start)
    history = pl.concat(
        [
            records_in_horizon(case).with_columns(on_record=True),
            before_start.with_columns(on_record=False),
        ]
    ).unique(["month", "unit"], keep="first")
    calendar = pl.DataFrame([_calendar_hours(case, month, until) for month in months])
    rows = (
        calendar.join(case.units, how="cross", maintain_order="left_right")
        .join(history, on=["month", "unit"], how="left", maintain_order="left")
        .with_columns(on_record.fill_null(False), pl.col(HOURS).fill_null(0))
    )
    outside = pl.col("before") + pl.col("after")
    is_carried = pl.col("source") == "carried"  # such a row holds only the days before the start
    share_of_row = (
        pl.when(on_record)
        .then((outside + pl.col("costed")) / pl.col("whole"))
        .when(is_carried)
        .then(pl.col("before") / pl.col("whole_before"))
        .otherwise(outside / pl.col("whole"))
    )
    # In a month that the history has, a unit with no row had not yet entered service.
    has_history = on_record | pl.col("month").is_in(before_start["month"].unique().to_list())
    at_reference = pl.when(is_carried).then("after").when(has_history).then(0).otherwise(outside)
    modelled = pl.col("costed") * ~on_record
    # The next horizon's work is not known, so the tail keeps the reference's scheduled hours.
    # Without them a tail would give headroom, and make the same work look cheaper.
    next_work = plant.reference_scheduled_rate * pl.col("tail") * ~on_record
    reference_scheduled = plant.reference_scheduled_rate * at_reference
    return rows.select(
        "month",
        "unit",
        "rated_mw",
        "source",
        "on_record",
        "forced_rate",
        period_hours=share_of_row * pl.col("period_hours") + at_reference + modelled,
        scheduled_hours=share_of_row * pl.col("scheduled_hours") + reference_scheduled + next_work,
        forced_hours=share_of_row * pl.col("forced_hours")
        + plant.reference_forced_rate * (at_reference - reference_scheduled)
        + pl.col("forced_rate") * (modelled - next_work),
    )


def _calendar_hours(case: Case, month: date, until: date) -> dict[str, date | float]:
    """How a month's hours before `until` lie against the days that are costed."""
    study, next_month = case.study, add_months(month, 1)
    stop = min(next_month, until)
    after_end, after_tail = study.end + timedelta(1), study.last_day + timedelta(1)

    def hours(since: date, before: date) -> float:
        return 24.0 * max((min(before, next_month) - max(since, month)).days, 0)

    return {
        "month": month,
        "whole": hours(month, next_month),
        "whole_before": hours(month, study.start),
        "before": hours(month, min(study.start, stop)),
        "costed": hours(study.start, min(after_tail, stop)),
        "tail": hours(after_end, min(after_tail, stop)),
        "after": hours(after_tail, stop),
        "forced_rate": assumed_forced_rate(case, month, stop),
    }
