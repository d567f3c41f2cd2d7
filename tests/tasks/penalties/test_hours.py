"""Penalized hours, against hand arithmetic."""

import pytest
from pytest import approx

from support import tiny
from support.worked_example import FLOWS, SCHEDULE, WINDOW_HOURS, evaluate


@pytest.mark.parametrize(("rule", "mwh"), [("spill", 480), ("needed", 120 + 240), ("always", 960)])
def test_worked_example(tmp_path, rule, mwh):
    result = evaluate(tiny(tmp_path, FLOWS, files=SCHEDULE, regulation={"penalty_rule": rule}))
    assert (result["avoidable_spill_m3s_days"], result["unavoidable_spill_m3s_days"]) == (150, 50)
    assert result["penalized_mwh"] == approx(mwh)
    assert result["afa"] == approx(1 - mwh / (20 * WINDOW_HOURS), abs=1e-13)
    # Over 60 months the lost share of the window is paid for one whole window.
    assert result["cost_brl"] == approx(mwh / 20 * 10 * 100, rel=1e-3)
    assert result["energy_mwh"] == approx(24 * (10 + 9 + 10 + 10))


def test_a_failure_turns_waived_hours_into_penalized_ones(tmp_path):
    study = tiny(tmp_path, [90] * 4, files=SCHEDULE)
    assert evaluate(study)["cost_brl"] == 0
    assert (
        evaluate(study, "--set", "uncertainty={forced_rate=0.5,mean_repair_days=1,samples=20}")[
            "cost_brl"
        ]
        > 0
    )
