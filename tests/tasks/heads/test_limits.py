"""Net heads and flow limits, against hand arithmetic."""

from pytest import approx

import vazante
from support import cli, direct, group, tiny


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


def test_negative_head_is_bad_input(tmp_path):
    study = tiny(tmp_path, [100, 5000], plant={"tailrace": {"coefficients": [10, 0.01]}})
    ran = cli("plan", study, "--direct")
    assert ran.code == 2 and "below zero on 2021-01-02" in ran.err
    assert not (tmp_path / "vazante-warehouse").exists()
