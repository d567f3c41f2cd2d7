"""Telling a cluster of high values from outliers, which scatter."""

import numpy as np
from scipy.special import bdtrc

from vazante.schemas.case import Flags, Floats

_LEAST_DAYS = 5
_SURROUNDINGS = 6  # half-widths, on either side
_MOST_CHANCE = 1e-3  # for any of the windows that are tried


def cluster_above(values: Floats, least: float, half_width: float) -> Flags:
    """The fullest window above `least` that holds far more values than its surroundings would give.

    No value is flagged if there is none.
    """
    high = np.sort(values[values > least])

    def around_each(margin: float) -> tuple[Floats, Floats]:
        """How many values lie this near each high one, and how wide that window is."""
        low, top = np.maximum(high - margin, least), high + margin
        return (high.searchsorted(top, "right") - high.searchsorted(low)).astype(float), top - low

    inside, width = around_each(half_width)
    around, whole_width = around_each(_SURROUNDINGS * half_width)
    # If they were spread evenly, the count inside would be binomial.
    chance = bdtrc(inside - 1, around.astype(int), width / whole_width)
    windows = max(np.unique(high // (2 * half_width)).size, 1)
    is_cluster = (inside >= _LEAST_DAYS) & (chance < _MOST_CHANCE / windows)
    if not is_cluster.any():
        return np.zeros(len(values), bool)
    centre = high[(inside * is_cluster).argmax()]
    cluster: Flags = (values > least) & (np.abs(values - centre) <= half_width)
    return cluster
