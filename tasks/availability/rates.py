"""ESSR, EFSRv, AFA and the guarantee over rolling 60-month windows (paper, 1-6)."""

from datetime import timedelta

import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case, units_table
from vazante.schemas.months import (
    WINDOW_MONTHS,
    add_months,
    counted_months,
    month_hours,
    months_between,
)
from vazante.schemas.plant import Plant

_AMOUNTS = ("period_mwh", "scheduled_mwh", "forced_mwh")


def _recorded(plant: Plant, history: pl.DataFrame, months: pl.DataFrame) -> pl.DataFrame:
    """Each month's totals from the history, or at the reference rates where it has none."""
    totals = (
        history.join(units_table(plant), on="unit", maintain_order="left")
        .group_by("month")
        .agg(
            (pl.col(name.replace("mwh", "hours")) * pl.col("rated_mw")).sum().alias(name)
            for name in _AMOUNTS
        )
    )
    period = pl.Series([plant.installed_mw * month_hours(month) for month in months["month"]])
    scheduled = period * plant.reference_scheduled_rate
    return months.join(totals, on="month", how="left", maintain_order="left").with_columns(
        pl.col("period_mwh").fill_null(period),
        pl.col("scheduled_mwh").fill_null(scheduled),
        pl.col("forced_mwh").fill_null((period - scheduled) * plant.reference_forced_rate),
    )


def forced_base_rate(case: Case) -> float:
    """The horizon's assumed forced rate. Listed forced outages add to it; sampled replace it."""
    sampled = case.study.uncertainty.forced_rate is not None
    return 0.0 if sampled else case.plant.reference_forced_rate


def monthly_hours(
    case: Case, penalties: DataFrame[tables.MonthlyPenalties]
) -> DataFrame[tables.MonthlyHours]:
    """Rated MW × hours by scenario and month, from 59 months before the horizon to 59 after.

    A month that the horizon cuts takes its other days pro rata from history or reference.
    """
    study = case.study
    months = months_between(add_months(study.start, 1 - WINDOW_MONTHS), counted_months(study)[-1])
    inside = [
        max(0, (min(add_months(m, 1), study.end + timedelta(1)) - max(m, study.start)).days)
        for m in months
    ]
    calendar = pl.DataFrame({"month": months, "hours_inside": inside}).with_columns(
        pl.col("hours_inside") * 24, hours=pl.Series([month_hours(month) for month in months])
    )
    outside = _recorded(case.plant, case.history.filter(pl.col("month") < study.start), calendar)
    own = (
        penalties.sort("task")  # so that sums come out the same in every run
        .group_by("scenario", "month")
        .agg(
            pl.col("penalized_mwh")
            .filter(pl.col("kind") == kind)
            .sum()
            .alias(f"horizon_{kind}_mwh")
            for kind in ("scheduled", "forced")
        )
    )
    rest = 1 - pl.col("hours_inside") / pl.col("hours")
    period = pl.col("hours_inside") * case.plant.installed_mw
    scheduled, forced = pl.col("horizon_scheduled_mwh"), pl.col("horizon_forced_mwh")
    return tables.MonthlyHours.shaped(
        case.scenarios.select("scenario")
        .join(outside, how="cross", maintain_order="left_right")
        .join(own, on=["scenario", "month"], how="left", maintain_order="left")
        .fill_null(0)
        .with_columns(
            period_mwh=rest * pl.col("period_mwh") + period,
            scheduled_mwh=rest * pl.col("scheduled_mwh") + scheduled,
            forced_mwh=rest * pl.col("forced_mwh")
            + forced
            + forced_base_rate(case) * (period - scheduled),
        )
    )


def window_sum(column: str) -> pl.Expr:
    """The sum over the 60 months that end in each row's month; null before the 60th."""
    return pl.col(column).rolling_sum(WINDOW_MONTHS).over("scenario").clip(0)


def _rates(ledger: pl.DataFrame, plant: Plant) -> pl.DataFrame:
    """ESSR, EFSRv, AFA and the guarantee, for each row of a ledger."""
    period, scheduled, forced = map(window_sum, _AMOUNTS)
    afa = ((1 - pl.col("essr")) * (1 - pl.col("efsr")) / plant.reference_availability).clip(0)
    return (
        ledger.with_columns(
            essr=scheduled / period,
            # EFSRv divides by the period less the scheduled hours, as the system operator does.
            efsr=(forced / (period - scheduled)).fill_nan(0),
        )
        .with_columns(afa=afa.round(14))  # so that the reference rates give exactly 1
        .with_columns(guarantee_mw=plant.physical_guarantee_mw * pl.col("afa").clip(0, 1))
    )


def availability(
    case: Case, ledger: DataFrame[tables.MonthlyHours]
) -> DataFrame[tables.Availability]:
    """The rates and AFA from the horizon's first month on.

    Beside them stands the baseline: AFA with no penalized scheduled hours in the horizon.
    """
    own = pl.col("horizon_scheduled_mwh")
    without = ledger.with_columns(
        pl.col("scheduled_mwh") - own, pl.col("forced_mwh") + forced_base_rate(case) * own
    )
    return tables.Availability.shaped(
        _rates(ledger, case.plant)
        .with_columns(baseline_afa=_rates(without, case.plant)["afa"])
        .drop_nulls("afa")
    )


def recorded_availability(plant: Plant, history: pl.DataFrame) -> pl.DataFrame:
    """The rates in each month of a history."""
    first, last = min(history["month"]), max(history["month"])
    months = pl.DataFrame({"month": months_between(add_months(first, 1 - WINDOW_MONTHS), last)})
    ledger = _recorded(plant, history, months).with_columns(scenario=0)
    return (
        _rates(ledger, plant)
        .drop_nulls("afa")
        .select("month", "essr", "efsr", "afa", "guarantee_mw")
    )
