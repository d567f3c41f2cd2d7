"""Forebay and tailrace curves, against the formulas that gave their points."""

from pytest import approx

import vazante
from support import direct, tiny
from support.points import table


def test_fitted_curves_recover_a_quartic_and_keep_residuals(tmp_path):
    def level(flow):
        return 5 + 2e-4 * flow + 1e-19 * flow**4

    files = {
        "t.csv": table("outflow_m3s,level_m", [(q, level(q)) for q in range(0, 50001, 5000)]),
        "f.csv": table(
            "volume_hm3,level_m",
            [(v, 20 + v / 100 + 0.01 * (-1) ** (v // 100)) for v in range(0, 1001, 100)],
        ),
    }
    plant = {"tailrace": {"points": "t.csv"}, "forebay": {"points": "f.csv", "volume_hm3": 500.0}}
    result = direct("plan", tiny(tmp_path, [100, 12345, 60000, 100], plant=plant, files=files))
    heads = vazante.sql("FROM hydraulics ORDER BY date")
    assert heads["tailrace_m"].to_list() == approx([level(q) for q in (100, 12345, 60000, 100)])
    assert heads["forebay_m"][0] == approx(25, abs=0.01)
    residuals = dict(
        vazante.sql("SELECT curve, max(abs(residual)) FROM curves GROUP BY 1").iter_rows()
    )
    assert residuals["tailrace"] < 1e-8 and 0.005 < residuals["forebay"] < 0.02
    assert any("beyond the tailrace curve's points" in text for text in result["warnings"])


def test_a_fit_that_falls_is_warned_of(tmp_path):
    files = {
        "t.csv": table(
            "outflow_m3s,level_m", zip(range(0, 500, 100), (5, 7, 6, 5.5, 9), strict=True)
        )
    }
    warnings = vazante.check(
        tiny(tmp_path, [100] * 4, plant={"tailrace": {"points": "t.csv"}}, files=files)
    )
    assert any("not monotonic" in text for text in warnings)


def test_piecewise_tailrace(tmp_path):
    segments = [
        {"from_m3s": 0, "to_m3s": 100, "coefficients": [5, 0.01]},
        {"from_m3s": 100, "to_m3s": 900, "coefficients": [4, 0.02]},
    ]
    direct("plan", tiny(tmp_path, [50, 200], plant={"tailrace": {"segments": segments}}))
    assert vazante.sql("FROM hydraulics ORDER BY date")["tailrace_m"].to_list() == approx([5.5, 8])
