import numpy as np
from pytest import approx

import vazante
from support import cli, direct, group, tiny


def table(header, rows):
    return (
        header + "\n" + "".join(",".join(f"{value:.10f}" for value in row) + "\n" for row in rows)
    )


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


def test_flow_table_with_losses(tmp_path):
    """q = 10·h and h = 10 − 0.001·q² meet at q = 50(√5 − 1)."""
    plant = {"groups": [group("g", ["A", "B"], flow_table="q.csv", loss_coefficient=0.001)]}
    direct(
        "plan",
        tiny(tmp_path, [100] * 4, plant=plant, files={"q.csv": "head_m,flow_m3s\n0,0\n20,200\n"}),
    )
    assert vazante.sql("SELECT max(flow_limit_m3s) FROM hydraulics").item() == approx(
        50 * (5**0.5 - 1)
    )


def test_hill_chart_is_limited_by_gate_and_by_power(tmp_path):
    points = np.random.default_rng(0).uniform((5, 40), (20, 140), (80, 2))
    files = {
        "h.csv": table(
            "head_m,flow_m3s,efficiency", [(h, q, 0.9 - 1e-3 * (h - 15) ** 2) for h, q in points]
        ),
        "l.csv": "date,level_m\n2021-01-01,17\n2021-01-02,25\n",
    }
    plant = {
        "groups": [group("g", ["A", "B"], hill_chart="h.csv", gate_limit_m3s=120.0)],
        "forebay": {"level_m": "l.csv"},
    }
    direct("plan", tiny(tmp_path, [100] * 2, plant=plant, files=files))
    rows = vazante.sql("SELECT flow_limit_m3s, power_limit_mw FROM hydraulics ORDER BY date").rows()
    assert rows[0] == approx((120, 9.81e-3 * 7 * 120 * 0.836), rel=1e-5)
    assert rows[1] == approx((10 / (9.81e-3 * 15 * 0.9), 10), rel=1e-5)


def test_piecewise_tailrace(tmp_path):
    segments = [
        {"from_m3s": 0, "to_m3s": 100, "coefficients": [5, 0.01]},
        {"from_m3s": 100, "to_m3s": 900, "coefficients": [4, 0.02]},
    ]
    direct("plan", tiny(tmp_path, [50, 200], plant={"tailrace": {"segments": segments}}))
    assert vazante.sql("FROM hydraulics ORDER BY date")["tailrace_m"].to_list() == approx([5.5, 8])


def test_negative_head_is_bad_input(tmp_path):
    ran = cli("plan", tiny(tmp_path, [100, 5000], plant={"tailrace": {"coefficients": [10, 0.01]}}))
    assert ran.code == 2 and "below zero on 2021-01-02" in ran.err
    assert not (tmp_path / "vazante-warehouse").exists()
