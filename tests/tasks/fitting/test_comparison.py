"""When a fit wins, and which test it failed when it does not."""

import numpy as np
import pytest

from vazante.tasks.fitting.comparison import compare


def compared(old, fitted):
    """Two curves with these errors in each month, from January of a year that is left out."""
    months = np.datetime64("2021-01") + np.arange(len(old))
    dates, held_out = months.astype("datetime64[D]"), np.ones(len(old), bool)
    errors = np.array(old), np.array(fitted)
    return compare(dates, held_out, *errors, unit="m", least_gain=0.01, least_outlier=10)


def test_a_fit_that_mends_the_floods_wins_on_a_single_year():
    assert compared([1.5, 0.4, 0.1] + [0.04] * 9, [0.04] * 12).is_clear_gain


@pytest.mark.parametrize(
    ("old", "fitted", "said"),
    [
        ([0.012] * 12, [0.004] * 12, "under the 0.010 m"),
        ([3.0] * 12 + [0.1] * 24, [0.1] * 12 + [0.2] * 24, "better in only 1 of 3 years"),
        ([2.0] + [0.04] * 11, [0.04] * 12, "could be chance"),
        ([0.9, 0.2] * 6, [0.5, 0.5] * 6, "could be chance"),
    ],
)
def test_a_fit_that_does_not_win_is_told_why(old, fitted, said):
    comparison = compared(old, fitted)
    assert not comparison.is_clear_gain and said in comparison.failed_test
