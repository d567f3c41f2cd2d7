"""The upper envelope of turbined flows against head, as a factor on a plant's limit."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from vazante.schemas.case import Flags, Floats
from vazante.tasks.fitting.flow_tables import corners, rescaled
from vazante.tasks.fitting.plant_curves import PlantCurves
from vazante.tasks.fitting.robust import BrokenLine, fit_quantile, knots_among, usual_range
from vazante.tasks.ingest.records.days import Dates

_DAYS_A_PIECE, _PIECES = 30, 10
_FAR = 0.2  # a day that is so far from the top is an outlier, or has units out
_HEAD_SCALES = np.linspace(0.8, 1.25, 91)
_WORTH_A_SHIFT = 0.9  # the share of the error that may remain


class Days(NamedTuple):
    """Days with a head and a turbined flow."""

    dates: Dates
    head: Floats
    relative_flow: Floats  # the turbined flow, as a share of a limit

    def only(self, chosen: Flags) -> "Days":
        return Days(self.dates[chosen], self.head[chosen], self.relative_flow[chosen])

    def near(self, envelope: BrokenLine, band: float) -> Flags:
        """The days within this share of the envelope; and the nearest one, in any case."""
        distance = np.abs(self.relative_flow / envelope(self.head) - 1)
        return distance <= max(band, distance.min())


def upper_envelope(days: Days, band: float) -> BrokenLine:
    """The middle of the highest band of flows. A high quantile alone would sit on its noise."""
    top = np.quantile(days.relative_flow, 0.9, method="nearest")
    days = days.only(np.abs(days.relative_flow / top - 1) < _FAR)
    low, high = usual_range(days.head)
    days = days.only((days.head >= low) & (days.head <= high))
    if high - low < 0.01 * high or len(days.head) < 2 * _DAYS_A_PIECE:
        knots = np.array([np.median(days.head)])  # one factor for all heads
    else:
        knots = knots_among(days.head, np.linspace(low, high, _PIECES + 1), _DAYS_A_PIECE)
    envelope = fit_quantile(days.head, days.relative_flow, knots, 0.95)
    for _ in range(2):
        near = days.only(days.near(envelope, band))
        envelope = fit_quantile(near.head, near.relative_flow, knots, 0.5)
    knots = np.unique([low, *knots, high])
    return BrokenLine(knots, envelope(knots))


def with_corner_moved(at_limit: Days, old: PlantCurves) -> PlantCurves:
    """The old limit, stretched along the heads if that puts its corner where the days show it.

    At the rated head the generator takes over from the gates. A factor with few knots would round
    that corner off, and leave the old one standing.
    """
    turbined = at_limit.relative_flow * old.open_flow_m3s(at_limit.head)
    heads = np.geomspace(at_limit.head.min() / 2, at_limit.head.max() * 2, 2_000)
    limit = BrokenLine(heads, old.open_flow_m3s(heads).clip(1e-9))

    def error(scale: float) -> float:
        relative_flows = turbined / limit(at_limit.head * scale)
        return float(np.abs(relative_flows / np.median(relative_flows) - 1).mean())

    errors = np.array([error(scale) for scale in _HEAD_SCALES])
    if errors.min() >= _WORTH_A_SHIFT * error(1):
        return old
    scale = min(_HEAD_SCALES[errors <= 1.01 * errors.min()], key=lambda scale: abs(scale - 1))
    knots = np.concatenate([corners(old, group) / scale for group in old.plant.groups])

    def factor(gross: Floats) -> Floats:
        return old.open_flow_m3s(gross * scale) / np.maximum(old.open_flow_m3s(gross), 1e-9)

    return rescaled(old, np.append(knots, usual_range(at_limit.head)), flow_factor=factor)


def with_one_peak(factor: BrokenLine, curves: PlantCurves) -> BrokenLine:
    """The nearest factor whose limit rises with the head and then falls, as a turbine's does."""
    unscaled = curves.open_flow_m3s(factor.knots)
    limits = factor.values * unscaled
    peak = int(limits.argmax())
    limits[: peak + 1] = isotonic_regression(limits[: peak + 1]).x
    limits[peak:] = isotonic_regression(limits[peak:], increasing=False).x
    return BrokenLine(factor.knots, limits / unscaled)
