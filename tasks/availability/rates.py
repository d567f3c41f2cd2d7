"""ESSR, EFSRv, AFA and the guarantee over rolling 60-month windows (paper, 1-6)."""

from datetime import date

import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case, units_table
from vazante.schemas.months import (
    WINDOW_MONTHS,
    add_months,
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
    """The forced rate assumed for days to come. Listed outages add to it; sampled replace it."""
    sampled = case.study.uncertainty.forced_rate is not None
    return 0.0 if sampled else case.plant.reference_forced_rate


def assumed_forced_rate(case: Case, since: date, before: date) -> float:
    """The mean forced rate assumed for the costed days in a span.

    No failure is sampled before the as-of date, so those days always keep the reference rate.
    """
    study, to_come = case.study, forced_base_rate(case)
    first, stop = max(study.day_of(since), 0), min(study.day_of(before), study.days)
    gone = min(study.day_of(case.as_of or study.start), stop) - first
    if gone <= 0:
        return to_come
    return to_come + (case.plant.reference_forced_rate - to_come) * gone / (stop - first)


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
        .with_columns(guarantee_mw=plant.guarantee_mw * pl.col("afa").clip(0, 1))
    )


def availability(
    case: Case, ledger: DataFrame[tables.MonthlyHours]
) -> DataFrame[tables.Availability]:
    """The rates and AFA from the horizon's first month on.

    Beside them stands the baseline: AFA with no penalized scheduled hours in the horizon.
    """
    own = pl.col("horizon_scheduled_mwh")
    forced_rates = {
        month: assumed_forced_rate(case, month, add_months(month, 1))
        for month in months_between(case.study.start, case.study.last_day)
    }
    forced_rate = pl.col("month").replace_strict(forced_rates, default=0.0)
    without = ledger.with_columns(
        pl.col("scheduled_mwh") - own, pl.col("forced_mwh") + forced_rate * own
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
