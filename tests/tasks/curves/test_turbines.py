"""Hill charts, against the formula that gave their points."""

import numpy as np
from pytest import approx

import vazante
from support import cli, direct, group, tiny
from support.points import table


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


def test_points_along_one_line_are_refused(tmp_path):
    points = table("head_m,flow_m3s,efficiency", [(h, 10 * h, 0.9) for h in range(5, 15)])
    plant = {"groups": [group("g", ["A", "B"], hill_chart="h.csv")]}
    ran = cli("check", tiny(tmp_path, [100] * 4, plant=plant, files={"h.csv": points}))
    assert ran.code == 2 and "h.csv: its points do not span a surface" in ran.err
