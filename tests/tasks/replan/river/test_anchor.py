"""A forecast, scaled to meet the observed river."""

import numpy as np
import polars as pl
import pytest
from pytest import approx

from support import day
from vazante.tasks.replan.river.anchor import corrected
from vazante.tasks.replan.river.outlook import Years

AS_OF = 20
YEARS = Years(["only"], np.ones(1), day(0), np.full((1, 60), 300.0))


def series(flows, first, name="base", weight=1.0):
    return pl.DataFrame(
        {
            "scenario": name,
            "date": [day(first + at) for at in range(len(flows))],
            "inflow_m3s": np.array(flows, float),
            "weight": weight,
            "interpolated": False,
        }
    )


def anchored(forecast, river, last=AS_OF - 1):
    result = corrected(forecast, series(river, last + 1 - len(river)), day(AS_OF), YEARS)
    if result is None:
        return None
    assert result.drop("inflow_m3s").equals(forecast.drop("inflow_m3s"))
    return result["inflow_m3s"].to_list()


@pytest.mark.parametrize("bias", [0.3, 0.8, 1, 1.25])
def test_a_constant_bias_vanishes(bias):
    true = [300, 200, 200, 300, 450]
    assert anchored(series(bias * np.array(true), AS_OF), [300] * 5) == approx(true)


@pytest.mark.parametrize("unobserved_days", [0, 4])
def test_a_river_that_falls_as_the_forecast_does_goes_on_falling(unobserved_days):
    true, last = 1000 * 0.95 ** np.arange(40), AS_OF - 1 - unobserved_days
    result = anchored(series(0.8 * true[AS_OF:], AS_OF), true[: last + 1], last)
    assert result == approx(true[AS_OF:])


def test_the_milder_trend_counts_and_opposite_trends_count_for_nothing():
    assert anchored(series([50, 55], AS_OF), [100, 200]) == approx([220, 242])
    assert anchored(series([50, 25], AS_OF), [100, 200]) == approx([200, 100])


def test_a_forecast_that_began_earlier_meets_the_river_on_the_last_observed_day():
    """So its flood on the as-of date is kept."""
    result = anchored(series([90, 80, 400, 200], AS_OF - 2), [100, 100, 100])
    assert result == approx([112.5, 100, 500, 250])


def test_a_true_mean_of_ten_days_is_left_as_it_is():
    true = 1000 * 1.02 ** np.arange(AS_OF + 30)
    means = true[AS_OF:].reshape(3, 10).mean(1).repeat(10)
    forecast = series(means, AS_OF).with_columns(interpolated=np.arange(30) % 10 > 0)
    assert anchored(forecast, true[:AS_OF]) == approx(means)


def test_a_weekly_mean_is_held_against_the_whole_of_its_week():
    true = 1000 * 0.98 ** np.arange(AS_OF + 21)
    weekly = true[AS_OF:].reshape(3, 7).mean(1).repeat(7)
    assert anchored(series(0.8 * weekly, AS_OF), true[:AS_OF]) == approx(weekly)


def test_members_share_the_factor_of_their_weighted_mean():
    members = pl.concat([series([100, 100], AS_OF, "low", 3.0), series([200, 200], AS_OF, "high")])
    assert anchored(members, [250]) == approx([200, 200, 400, 400])


def test_a_dry_river_or_forecast_is_shifted_since_it_gives_no_ratio():
    assert anchored(series([20, 10, 120], AS_OF), [0, 0]) == approx([0, 0, 100])
    assert anchored(series([0, 0, 120], AS_OF), [30, 30]) == approx([30, 30, 150])


def test_there_is_no_anchor_without_an_observation_in_the_last_week():
    forecast = series([240] * 3, AS_OF)
    assert anchored(forecast, [300], last=AS_OF - 7) == approx([300] * 3)
    assert anchored(forecast, [300], last=AS_OF - 8) is None
    assert corrected(forecast, forecast.clear(), day(AS_OF), YEARS) is None
