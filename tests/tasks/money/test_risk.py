"""Percentiles and CVaR of the cost, against hand arithmetic."""

from pytest import approx

from support import tiny
from support.worked_example import SCHEDULE, evaluate


def test_risk_figures(tmp_path):
    flows = {"dry": [0, 0, 0, 0], "wet": [150, 0, 0, 0], "flood": [150] * 4}
    result = evaluate(
        tiny(tmp_path, flows, files=SCHEDULE, weights={"dry": 10, "wet": 9, "flood": 1})
    )
    day = result["cost_brl"] / (0.45 + 0.05 * 4)
    assert result["chance_afa_below_1"] == approx(0.5)
    assert (result["cost_p10_brl"], result["cost_p90_brl"], result["cost_cvar_brl"]) == approx(
        (0, day, 2.5 * day)
    )
