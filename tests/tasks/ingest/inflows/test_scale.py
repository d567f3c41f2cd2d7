"""Flows far out of scale with the turbines are questioned."""

import pytest

import vazante
from support import tiny

BY_TABLE = {"groups": [{"name": "g", "units": ["A", "B"], "rated_mw": 10, "flow_table": "q.csv"}]}
FLOW_TABLE = {"q.csv": "head_m,flow_m3s,power_mw\n5,80,4\n20,100,10\n"}


@pytest.mark.parametrize("plant", [{}, BY_TABLE], ids=["rated flow", "flow table"])
@pytest.mark.parametrize(
    ("flow", "days", "is_questioned"),
    [(150, 4, False), (2_100, 4, True), (9, 4, True), (13, 4, False), (13, 365, True)],
)
def test_against_two_units_of_100(tmp_path, plant, flow, days, is_questioned):
    warnings = vazante.check(tiny(tmp_path, [flow] * days, plant=plant, files=FLOW_TABLE))
    assert any("far out of scale" in warning for warning in warnings) == is_questioned
