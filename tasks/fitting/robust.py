"""Fitting that outliers do not move: broken lines, by iteratively reweighted least squares."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import lsq_linear

from vazante.schemas.case import Flags, Floats

OUTLIER_SIGMAS = 6  # standard deviations, beyond which a day is an outlier
_BIWEIGHT_REACH = 4.685  # standard deviations; Tukey's constant
_ROUNDS = 30
_ROUGH_BINS = 25
_USUAL_BEND_OF_A_RISE = 0.01  # at a knot, as a share of the whole rise
_USUAL_BEND_OF_A_FACTOR = 0.003


@dataclass(frozen=True)
class BrokenLine:
    """Straight lines between knots, and level beyond the first and the last."""

    knots: Floats
    values: Floats

    def __call__(self, x: Floats) -> Floats:
        return np.interp(x, self.knots, self.values)


def scatter(residuals: Floats) -> float:
    """The standard deviation that the median residual implies, which outliers leave as it is."""
    return 1.4826 * float(np.median(np.abs(residuals)))


def share_unexplained(y: Floats, fitted: Floats) -> float:
    """A fit's scatter, as a share of the scatter about one constant. Noise alone gives about 1."""
    about_constant = scatter(y - np.median(y))
    return scatter(y - fitted) / about_constant if about_constant else 1.0


def usual_range(x: Floats) -> tuple[float, float]:
    """The range of x, without values that stand apart from the bulk or the last 1 % at each end."""
    low, high = np.quantile(x, [0.05, 0.95], method="nearest")
    bulk = x[(x >= low - (high - low) / 2) & (x <= high + (high - low) / 2)]
    least, most = np.quantile(bulk, [0.01, 0.99], method="nearest")
    return float(least), float(most)


def knots_among(x: Floats, candidates: Floats, least_days: int) -> Floats:
    """The first and last candidates, and those between that leave enough days in each piece."""
    first, *inner, last = np.unique(candidates)
    knots = [last]
    for knot in reversed(inner):  # from the top, where a river's days are fewest
        above = np.count_nonzero((x > knot) & (x <= knots[-1]))
        if min(above, np.count_nonzero(x <= knot)) >= least_days:
            knots.append(knot)
    return np.array([first, *reversed(knots)])


def terms_at(x: Floats, knots: Floats) -> Floats:
    """The share that each knot's value has in a broken line at each x: days × knots."""
    return np.column_stack([np.interp(x, knots, alone) for alone in np.eye(len(knots))])


def fit_typical(
    terms: Floats,
    y: Floats,
    start: Floats,
    resolution: float,
    least: Floats | None = None,
    bends: Floats | None = None,
) -> Floats:
    """The coefficients that fit the typical day, with each at `least` or above.

    Huber's weights find the bulk of the days from the values in `start`. Tukey's then give the
    outliers no say at all. `resolution` is the least scatter that is believed. A row of `bends`,
    times the coefficients, costs as much as one day that is off by so many standard deviations.
    """
    bounds = (-np.inf if least is None else least, np.inf)
    bends = np.empty((0, terms.shape[1])) if bends is None else bends
    fitted = start
    for is_settled in np.arange(_ROUNDS) >= _ROUNDS * 2 // 3:
        deviation = max(scatter(y - fitted), resolution)
        size = np.abs(y - fitted) / deviation
        weights = 1 / np.maximum(size, 1)
        if is_settled:
            # The trace of Huber's weight holds a piece whose days all scatter widely, as floods do.
            weights = (1 - (size / _BIWEIGHT_REACH) ** 2).clip(0) ** 2 + 1e-3 * weights
        root = np.sqrt(weights)
        # The same problem with a row for each coefficient, which is far quicker to bound.
        q, r = np.linalg.qr(np.vstack([terms * root[:, None], bends * deviation]))
        coefficients: Floats = lsq_linear(r, q[: len(y)].T @ (y * root), bounds, method="bvls").x
        fitted = terms @ coefficients
    return coefficients


def fit_quantile(x: Floats, y: Floats, knots: Floats, quantile: float) -> BrokenLine:
    """The broken line that has this share of the days below it. y is about 1 in size."""
    terms = terms_at(x, knots)
    bends = _bends(knots) / _USUAL_BEND_OF_A_FACTOR
    values = np.full(len(knots), np.quantile(y, quantile))
    for _ in range(2 * _ROUNDS):
        residuals = y - terms @ values
        weights = np.where(residuals > 0, quantile, 1 - quantile) / np.abs(residuals).clip(1e-3)
        weighted = terms.T * weights
        stiffness = np.clip(np.quantile(np.abs(residuals), 0.25), 1e-3, 0.02) * bends.T @ bends
        values = np.linalg.lstsq(weighted @ terms + stiffness, weighted @ y)[0]
    return BrokenLine(knots, values)


def fit_rising(x: Floats, y: Floats, pieces: int, least_days: int, resolution: float) -> BrokenLine:
    """A broken line that never falls, over the range of x that sound days cover. x is positive."""
    rough = _rough_rise(x, y)
    credible = _is_credible(x, y - rough(x), resolution)
    x, y = x[credible], y[credible]
    ordered = np.sort(x)
    low, high = ordered[2], ordered[-3]  # no day or two set an end alone
    if low == high:
        return BrokenLine(np.array([low]), np.array([np.median(y)]))
    # A rating curve bends most at low flows, so the knots lie closer there.
    knots = knots_among(x, np.linspace(np.sqrt(low), np.sqrt(high), pieces + 1) ** 2, least_days)
    inside = (x >= low) & (x <= high)
    x, y = x[inside], y[inside]
    # The coefficients are the first value and then each piece's rise.
    to_values = np.tri(len(knots))
    least = np.append(-np.inf, np.full(len(knots) - 1, resolution / 10))
    bends = _bends(np.sqrt(knots)) / (_USUAL_BEND_OF_A_RISE * max(np.ptp(rough.values), resolution))
    terms = terms_at(x, knots) @ to_values
    rises = fit_typical(terms, y, rough(x), resolution, least, bends @ to_values)
    return BrokenLine(knots, to_values @ rises)


def _bends(knots: Floats) -> Floats:
    """How far each inner knot's value lies from the chord of its neighbours: knots − 2 × knots.

    A cost on them keeps a line from following the noise of a piece with few days.
    """
    slopes = np.diff(np.eye(len(knots)), axis=0) / np.diff(knots)[:, None]
    before, after = np.diff(knots)[:-1], np.diff(knots)[1:]
    return np.diff(slopes, axis=0) * (before * after / (before + after))[:, None]


def _rough_rise(x: Floats, y: Floats) -> BrokenLine:
    """The medians of equal bins, made to rise.

    A wrong x lands at either end with an ordinary y. Such bins are held at their neighbours' y,
    from the middle outward, or they would flatten the whole curve.
    """
    bins = np.array_split(np.argsort(x), min(_ROUGH_BINS, len(x)))
    centres, medians = (np.array([np.median(values[each]) for each in bins]) for values in (x, y))
    middle = len(bins) // 2
    medians[middle:] = np.maximum.accumulate(medians[middle:])
    medians[middle::-1] = np.minimum.accumulate(medians[middle::-1])
    return BrokenLine(centres, medians)


def _is_credible(x: Floats, residuals: Floats, resolution: float) -> Flags:
    """Whether a day can lie on a rising curve: a flood with an ordinary level cannot."""
    low, high = np.quantile(x, [1 / _ROUGH_BINS, 1 - 1 / _ROUGH_BINS])
    reach = 3 * max(scatter(residuals), resolution)
    stray: Flags = ((x > high) & (residuals < -reach)) | ((x < low) & (residuals > reach))
    return ~stray
