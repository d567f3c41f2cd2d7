"""Seeded synthetic years, fitted to a record.

Each day's flow is replaced by its normal score among the record's flows around that day of the
year. The scores follow an autoregression whose coefficients change with the season, on the last
two days and on the means of the last week, month and quarter. Mapping simulated scores back through
the same quantiles keeps the seasonal means and spread; the autoregression keeps the persistence.
Several records are drawn together, from shocks that are correlated as their own scores are.
"""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl

from vazante.schemas.case import Floats, Ints
from vazante.schemas.errors import InputError
from vazante.schemas.messages import msg

_YEAR = 365
_MEMORY = (1, 2, 7, 30, 90)  # predictors: the mean score of so many days back
_LAGS = max(_MEMORY)
_QUANTILE_REACH, _FIT_REACH = 3, 20  # days on each side that are pooled
_LEAST_YEARS = 5
_LEAST_ROWS = 10 * len(_MEMORY)  # for each day's regression


class _Quantiles(NamedTuple):
    """The record's flows around one day of the year, in order, and the normal score of each."""

    scores: Floats
    flows: Floats


class _Autoregression(NamedTuple):
    """For each day of the year, how its score follows from those before it."""

    weights: Floats  # days of the year × lags, the oldest first
    noise: Floats  # the standard deviation of what they leave unexplained


class _Fit(NamedTuple):
    model: _Autoregression
    quantiles: list[_Quantiles]
    scores: Floats  # of the record's own days


def synthetic_years(
    record: pl.DataFrame,
    dates: Sequence[date],
    count: int,
    seed: int,
    place: str,
    tail_days: int = 0,
) -> Floats:
    """Draw flows as scenarios × days. A larger `count` adds scenarios and keeps the first ones.

    The last `tail_days` of the dates are drawn apart, so that a tail changes no earlier flow.
    """
    shocks = _shocks(len(dates), tail_days, count, [seed])
    return _simulate(_fit(record, place), _day_of_year(pl.Series(dates)), shocks)


def synthetic_years_together(
    records: Sequence[pl.DataFrame],
    dates: Sequence[date],
    count: int,
    seed: int,
    places: Sequence[str],
    tail_days: int = 0,
) -> list[Floats]:
    """Like `synthetic_years`, for records of the same days: wet and dry together as those were."""
    fits = [_fit(record, place) for record, place in zip(records, places, strict=True)]
    scores = np.array([fit.scores for fit in fits])
    scores = scores[:, ~np.isnan(scores).any(axis=0)]
    with np.errstate(invalid="ignore", divide="ignore"):  # a constant flow follows no other
        correlation = np.nan_to_num(np.atleast_2d(np.corrcoef(scores)))
    np.fill_diagonal(correlation, 1)
    variances, axes = np.linalg.eigh(correlation)
    mixing = axes * np.sqrt(variances.clip(0)) @ axes.T
    apart = np.array(
        [_shocks(len(dates), tail_days, count, [seed, 2, n]) for n in range(len(fits))]
    )
    wanted = _day_of_year(pl.Series(dates))
    return [
        _simulate(fit, wanted, np.tensordot(shares, apart, 1))
        for fit, shares in zip(fits, mixing, strict=True)
    ]


def _fit(record: pl.DataFrame, place: str) -> _Fit:
    if np.bincount(_day_of_year(record["date"]), minlength=_YEAR).min() < _LEAST_YEARS:
        raise _too_short(place)
    days = record.select("date", "inflow_m3s").upsample("date", every="1d")
    season = _day_of_year(days["date"])
    scores, quantiles = _normal_scores(days["inflow_m3s"].to_numpy(), season)
    return _Fit(_fit_autoregression(scores, season, place), quantiles, scores)


def _shocks(days: int, tail_days: int, count: int, seed: list[int]) -> Floats:
    """Standard normal draws, as steps × scenarios: a year of warm-up, and then the days."""
    before_tail = np.random.default_rng(seed).standard_normal((count, _YEAR + days - tail_days))
    in_tail = np.random.default_rng([*seed, 1]).standard_normal((count, tail_days))
    return np.hstack([before_tail, in_tail]).T


def _too_short(place: str) -> InputError:
    return InputError(
        msg(
            "{file}: synthetic years need a record of at least {years} whole years within "
            'inflows.years. Give a longer one, or set inflows.use = "years".',
            file=place,
            years=_LEAST_YEARS,
        )
    )


def _day_of_year(dates: pl.Series) -> Ints:
    """Each date's day of the year, from 0. 29 February counts as the 28th."""
    from_leap_day = dates.dt.is_leap_year() & (dates.dt.ordinal_day() > 59)
    return (dates.dt.ordinal_day().cast(pl.Int64) - 1 - from_leap_day.cast(pl.Int64)).to_numpy()


def _rows_near(season: Ints, day: int, reach: int) -> Ints:
    """The rows whose day of the year lies within `reach` days of this one."""
    return np.flatnonzero((season - day + reach) % _YEAR <= 2 * reach)


def _normal_scores(flow: Floats, season: Ints) -> tuple[Floats, list[_Quantiles]]:
    """The score of each flow, NaN in a gap, and the quantiles of each day of the year."""
    from scipy.special import ndtri

    score = np.full(len(flow), np.nan)
    quantiles = []
    for day in range(_YEAR):
        pool = np.sort(flow[_rows_near(season, day, _QUANTILE_REACH)])
        pool = pool[~np.isnan(pool)]
        quantiles.append(_Quantiles(ndtri((np.arange(len(pool)) + 0.5) / len(pool)), pool))
        today = np.flatnonzero((season == day) & ~np.isnan(flow))
        rank = sum(np.searchsorted(pool, flow[today], side) for side in ("left", "right")) / 2
        score[today] = ndtri(rank / len(pool))
    return score, quantiles


def _fit_autoregression(score: Floats, season: Ints, place: str) -> _Autoregression:
    past = pl.Series(score).fill_nan(None).shift()
    predictors = np.column_stack([past.rolling_mean(length).to_numpy() for length in _MEMORY])
    usable = ~np.isnan(predictors).any(axis=1) & ~np.isnan(score)
    # Each predictor as weights on the lags, so that the slopes can be folded into one filter.
    averaging = np.array([(np.arange(_LAGS)[::-1] < length) / length for length in _MEMORY])
    weights, noise = np.empty((_YEAR, _LAGS)), np.empty(_YEAR)
    for day in range(_YEAR):
        rows = _rows_near(season, day, _FIT_REACH)
        rows = rows[usable[rows]]
        if len(rows) < _LEAST_ROWS:
            raise _too_short(place)
        slopes, *_ = np.linalg.lstsq(predictors[rows], score[rows])
        weights[day] = slopes @ averaging
        noise[day] = np.std(score[rows] - predictors[rows] @ slopes)
    return _Autoregression(weights, noise)


def _simulate(fit: _Fit, wanted: Ints, shocks: Floats) -> Floats:
    """Flows for the wanted days of the year, after a year of warm-up."""
    warm_up = (wanted[0] + np.arange(-_YEAR, 0)) % _YEAR
    steps = np.concatenate([warm_up, wanted])
    model, quantiles, count = fit.model, fit.quantiles, shocks.shape[1]
    scores = np.zeros((_LAGS + len(steps), count))
    covariance = np.zeros((_LAGS, _LAGS))  # of the last days' scores, to rescale them exactly
    flows = np.empty((count, len(wanted)))
    for step, day in enumerate(steps):
        weights, noise = model.weights[day], model.noise[day]
        scores[_LAGS + step] = weights @ scores[step : _LAGS + step] + noise * shocks[step]
        with_lags = covariance @ weights
        variance = weights @ with_lags + noise**2
        covariance = np.roll(covariance, (-1, -1), axis=(0, 1))
        covariance[-1] = covariance[:, -1] = np.append(with_lags[1:], variance)
        if step >= _YEAR:
            standard = scores[_LAGS + step] / max(np.sqrt(variance), 1e-12)
            flows[:, step - _YEAR] = np.interp(
                standard, quantiles[day].scores, quantiles[day].flows
            )
    return flows
