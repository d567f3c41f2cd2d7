"""Monthly flows, spread into smooth days that keep each month's volume."""

import numpy as np
import polars as pl

from vazante.schemas.case import Floats, Ints
from vazante.schemas.months import add_months

_SMOOTHING_ROUNDS = 20


def is_monthly(dates: pl.Series) -> bool:
    """Whether distinct dates all fall on one day of the month, or all on its last."""
    same_day = dates.dt.day().n_unique() == 1 or (dates == dates.dt.month_end()).all()
    return len(dates) > 1 and bool(same_day)


def spread_months(months: pl.DataFrame) -> pl.DataFrame:
    """A row for each day, from rows of scenario, date, flow and weight in that order."""
    is_next_month = (pl.col("scenario") == pl.col("scenario").shift()) & (
        pl.col("date").diff().dt.total_days() <= 31
    )
    # Each unbroken run of one scenario's months is smoothed by itself.
    runs = months.with_columns(pl.col("date").dt.month_start()).with_columns(
        run=(~is_next_month.fill_null(False)).cum_sum()
    )
    parts = []
    for run in runs.partition_by("run"):
        first, after_last = min(run["date"]), add_months(max(run["date"]), 1)
        edges = np.array([(day - first).days for day in [*run["date"], after_last]])
        flow = _smooth_days(edges, run["flow"].to_numpy())
        dates = pl.date_range(first, after_last, closed="left", eager=True)
        days = pl.DataFrame({"date": dates, "flow": flow})
        parts.append(days.join(run.head(1).select("scenario", "weight"), how="cross"))
    return pl.concat(parts).sort("scenario", "date")


def _smooth_days(edges: Ints, means: Floats) -> Floats:
    """Daily flows with these means between these edges, which are counted in days.

    They follow a spline in the logarithm, whose knots move until each month has its mean.
    """
    from scipy.interpolate import CubicSpline

    starts, lengths, days = edges[:-1], np.diff(edges), edges[-1]
    wanted = np.log(means + 1e-3 * means.mean() + 1e-12)  # a dry month has no logarithm
    places, knots = np.r_[0, starts + lengths / 2, days], wanted.copy()
    for _ in range(_SMOOTHING_ROUNDS):
        # At either end, the slope between the two outer knots goes on for half a month.
        first_rise, last_rise = np.diff(knots)[[0, -1]] / 2 if len(knots) > 1 else (0, 0)
        heights = np.r_[knots[0] - first_rise, knots, knots[-1] + last_rise]
        flow = np.exp(CubicSpline(places, heights, bc_type="natural")(np.arange(days) + 0.5))
        found = np.add.reduceat(flow, starts) / lengths
        knots += (0.7 * (wanted - np.log(found))).clip(-0.5, 0.5)
    return np.asarray(flow * np.repeat(means / found, lengths))
