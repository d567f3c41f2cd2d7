"""The old curve against the fitted one, on the same days of the years that the fit never saw."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy.special import stdtrit

from vazante.schemas.case import Flags, Floats
from vazante.schemas.messages import Message, msg
from vazante.tasks.fitting.robust import OUTLIER_SIGMAS, scatter
from vazante.tasks.ingest.records.days import Dates, years_of

_LEAST_SHARE_GAINED = 0.05
_CONFIDENCE = 0.975
_DIGITS = {"m": 3, "hm³": 2, "m³/s": 1, "MW": 2}


class Errors(NamedTuple):
    """One figure for each of the two curves, in the curve's unit."""

    old: float
    fitted: float


@dataclass(frozen=True)
class Comparison:
    """Both curves' errors on the held-out days."""

    unit: str
    fitted_years: list[int]
    fitted_days: int
    held_out_days: int  # without the outliers
    outlier_days: int
    mean: Errors  # of the absolute errors
    median: Errors  # of the absolute errors, outliers included
    by_year: dict[int, Errors]  # the mean, for each held-out year
    is_clear_loss: bool  # the old curve is better, by as much as would count for a fit
    failed_test: Message | None  # why the fit does not win

    @property
    def is_clear_gain(self) -> bool:
        return self.failed_test is None


def digits_of(unit: str) -> int:
    """The decimals with which an error in this unit is shown."""
    return _DIGITS[unit]


def compare(
    dates: Dates,
    held_out: Flags,
    old_errors: Floats,
    fitted_errors: Floats,
    *,
    unit: str,
    least_gain: float,
    least_outlier: float,
) -> Comparison:
    """Judge two curves by their errors on each day. A gain under `least_gain` counts for none."""
    outliers = outlier_days(
        dates, np.fmin(np.abs(old_errors), np.abs(fitted_errors)), least_outlier
    )
    days = pl.DataFrame({"date": dates, "old": np.abs(old_errors), "fitted": np.abs(fitted_errors)})
    judged = days.filter(held_out & ~outliers)
    means = pl.col("old", "fitted").mean()
    yearly = judged.group_by(year=pl.col("date").dt.year()).agg(means).sort("year")
    monthly = judged.group_by(month=pl.col("date").dt.month_start()).agg(means)
    mean = Errors(*judged.select(means).row(0))
    least_gain = max(least_gain, _LEAST_SHARE_GAINED * mean.old)
    return Comparison(
        unit=unit,
        fitted_years=np.unique(years_of(dates[~held_out])).tolist(),
        fitted_days=int((~held_out).sum()),
        held_out_days=judged.height,
        outlier_days=int((held_out & outliers).sum()),
        mean=mean,
        median=Errors(*days.filter(held_out).select(pl.col("old", "fitted").median()).row(0)),
        by_year={year: Errors(old, fitted) for year, old, fitted in yearly.iter_rows()},
        is_clear_loss=mean.fitted - mean.old > least_gain,
        failed_test=_failed_test(mean, yearly, monthly, least_gain, unit),
    )


def outlier_days(dates: Dates, errors: Floats, least_outlier: float) -> Flags:
    """The days that are far off by their own year's scatter. A year that is all off has none."""
    outliers, years = np.zeros(len(dates), bool), years_of(dates)
    for year in np.unique(years):
        own = errors[years == year]
        outliers[years == year] = np.abs(own) > max(OUTLIER_SIGMAS * scatter(own), least_outlier)
    return outliers


def _failed_test(
    mean: Errors, yearly: pl.DataFrame, monthly: pl.DataFrame, least_gain: float, unit: str
) -> Message | None:
    """The first test that the fit fails: of the gain's size, of the years won, or of chance."""
    if mean.fitted >= mean.old:
        return msg("The fit gains nothing.")
    if mean.old - mean.fitted <= least_gain:
        return msg(
            "The gain is under the {least:,.{digits}f} {unit} that would count.",
            least=least_gain,
            digits=digits_of(unit),
            unit=unit,
        )
    won = int((yearly["fitted"] < yearly["old"]).sum())
    if 2 * won < yearly.height:
        return msg(
            "The fit is better in only {won} of {years} years.", won=won, years=yearly.height
        )
    gains = np.sort((monthly["old"] - monthly["fitted"]).to_numpy())
    # A few months of flood with huge gains widen the scatter, and so fail Student's test.
    holds_without_best_month = len(gains) > 2 and gains[:-1].mean() > least_gain
    if (mean.fitted <= mean.old / 2 and holds_without_best_month) or _is_above_chance(gains):
        return None
    return msg(
        "The gain could be chance: it is too uneven over the months judged, which number "
        "{months}. More years of records would tell.",
        months=len(gains),
    )


def _is_above_chance(monthly_gains: Floats) -> bool:
    """Student's test of the mean gain. It counts months, since one day is much like the next."""
    months = len(monthly_gains)
    if months < 2:
        return False
    standard_error = monthly_gains.std(ddof=1) / np.sqrt(months)
    return bool(monthly_gains.mean() > stdtrit(months - 1, _CONFIDENCE) * standard_error)
