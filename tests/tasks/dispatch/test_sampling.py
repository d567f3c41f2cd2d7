"""Sampled failures and overruns, against their analytic values."""

from pytest import approx

import vazante
from support import tiny
from support.worked_example import FLOWS, evaluate
from vazante.tasks.dispatch import sampling
from vazante.tasks.ingest.study import read_case


def test_sampled_rates_match_their_analytic_values(tmp_path):
    uncertainty = {
        "forced_rate": 0.1,
        "mean_repair_days": 4.0,
        "overrun_chance": 0.3,
        "mean_overrun_share": 0.5,
        "samples": 1500,
    }
    files = {"s.csv": "unit,start,end\nA,2021-01-01,2021-01-10\n"}
    study = tiny(tmp_path, [250] * 100, "unit,days\nA,10\n", files=files, uncertainty=uncertainty)
    result = evaluate(study)
    hours = dict(
        vazante.sql(
            "SELECT unit || kind, sum(hours_out) / 1500 FROM penalties GROUP BY 1"
        ).iter_rows()
    )
    assert hours["Bforced"] == approx(0.1 * 2400, rel=0.06)
    assert hours["Ascheduled"] == approx(240 * (1 + 0.3 * 0.5), rel=0.03)
    expected = 10 * (276 + 0.1 * (4800 - 276))
    assert (
        abs(result["penalized_mwh"] - expected)
        < 3 * result["penalized_standard_error_mwh"]
        < 0.05 * expected
    )
    case = read_case(study)
    failures = sampling.draw_failures(case, sampling.reliability(case), range(1500))
    assert len(failures) / 3000 == approx(0.1 + 100 * 0.1 / 4, rel=0.04)
    assert evaluate(study)["cost_brl"] == approx(result["cost_brl"], rel=1e-12)


def test_forced_rates_from_the_history(tmp_path):
    history = "unit,month,HDP,HDF\nA,2020-11,120,60\nB,2020-11,0,0\n"
    uncertainty = {"forced_rate": "history", "mean_repair_days": 2.0}
    study = tiny(
        tmp_path,
        FLOWS,
        files={"h.csv": history},
        regulation={"history": "h.csv"},
        uncertainty=uncertainty,
    )
    assert sampling.reliability(read_case(study)).rate.tolist() == approx([60 / 600, 0])
