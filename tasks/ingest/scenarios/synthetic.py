"""Seeded synthetic years, fitted to a record.

Each day's flow is replaced by its normal score among the record's flows around that day of the
year. The scores follow an autoregression whose coefficients change with the season, on the last
two days and on the means of the last week, month and quarter. Mapping simulated scores back through
the same quantiles keeps the seasonal means and spread; the autoregression keeps the persistence.
"""

from collections.abc import Sequence
from datetime import date

import numpy as np
import polars as pl

from vazante.schemas.case import Floats, Ints
from vazante.schemas.errors import InputError

_YEAR = 365
_MEMORY = (1, 2, 7, 30, 90)  # predictors: the mean score of so many days back
_QUANTILE_REACH, _FIT_REACH = 3, 20  # days on each side that are pooled
_LEAST_YEARS = 5


def _day_of_year(dates: pl.Series) -> Ints:
    after_leap_day = dates.dt.is_leap_year() & (dates.dt.ordinal_day() > 59)
    return (dates.dt.ordinal_day().cast(pl.Int64) - 1 - after_leap_day.cast(pl.Int64)).to_numpy()


def _near(season: Ints, day: int, reach: int) -> Ints:
    return np.flatnonzero((season - day + reach) % _YEAR <= 2 * reach)


def synthetic_years(
    record: pl.DataFrame, dates: Sequence[date], count: int, seed: int, place: str
) -> Floats:
    """Scenarios × days. A larger `count` adds scenarios and keeps the first ones."""
    from scipy.special import ndtri

    too_short = InputError(
        f"{place}: synthetic years need a record of at least {_LEAST_YEARS} whole years within "
        'inflows.years. Give a longer one, or set inflows.use = "years".'
    )
    if np.bincount(_day_of_year(record["date"]), minlength=_YEAR).min() < _LEAST_YEARS:
        raise too_short
    days = record.select("date", "inflow_m3s").upsample("date", every="1d")
    flow, season = days["inflow_m3s"].to_numpy(), _day_of_year(days["date"])
    score = np.full(len(flow), np.nan)
    quantiles = []
    for day in range(_YEAR):
        pool = np.sort(flow[_near(season, day, _QUANTILE_REACH)])
        pool = pool[~np.isnan(pool)]
        quantiles.append((ndtri((np.arange(len(pool)) + 0.5) / len(pool)), pool))
        today = np.flatnonzero((season == day) & ~np.isnan(flow))
        rank = sum(np.searchsorted(pool, flow[today], side) for side in ("left", "right")) / 2
        score[today] = ndtri(rank / len(pool))
    past = pl.Series(score).fill_nan(None).shift()
    predictors = np.column_stack([past.rolling_mean(length).to_numpy() for length in _MEMORY])
    usable = ~np.isnan(predictors).any(1) & ~np.isnan(score)
    longest = max(_MEMORY)
    averaging = np.array([(np.arange(longest)[::-1] < length) / length for length in _MEMORY])
    filters, noise = np.empty((_YEAR, longest)), np.empty(_YEAR)
    for day in range(_YEAR):
        rows = _near(season, day, _FIT_REACH)
        rows = rows[usable[rows]]
        if len(rows) < 10 * len(_MEMORY):
            raise too_short
        slopes = np.linalg.lstsq(predictors[rows], score[rows])[0]
        filters[day] = slopes @ averaging
        noise[day] = np.std(score[rows] - predictors[rows] @ slopes)
    wanted = _day_of_year(pl.Series(dates))
    steps = np.concatenate([(wanted[0] + np.arange(-_YEAR, 0)) % _YEAR, wanted])  # a year's warm-up
    shocks = np.random.default_rng(seed).standard_normal((count, len(steps))).T
    path = np.zeros((longest + len(steps), count))
    covariance = np.zeros((longest, longest))  # of the last days' scores, to rescale them exactly
    flows = np.empty((count, len(wanted)))
    for step, day in enumerate(steps):
        path[longest + step] = (
            filters[day] @ path[step : longest + step] + noise[day] * shocks[step]
        )
        cross = covariance @ filters[day]
        variance = filters[day] @ cross + noise[day] ** 2
        covariance = np.roll(covariance, (-1, -1), (0, 1))
        covariance[-1] = covariance[:, -1] = np.append(cross[1:], variance)
        if step >= _YEAR:
            standard = path[longest + step] / max(np.sqrt(variance), 1e-12)
            flows[:, step - _YEAR] = np.interp(standard, *quantiles[day])
    return flows
