"""The faults of a plant's measured curves."""

from support import group
from support.inputs import places, study_faults


def test_every_bad_point_is_reported_once_beside_a_group_with_no_curve(tmp_path):
    chart = "head_m,flow_m3s,efficiency\n-1,50,93\n9,abc,92\n9,75,-91\n9,100,193\n"
    groups = [group("g", ["A"], hill_chart="c.csv"), {"name": "h", "units": ["B"], "rated_mw": 1}]
    *cells, no_curve = study_faults(tmp_path, plant={"groups": groups}, files={"c.csv": chart})
    assert places(cells) == ["2 head_m", "3 flow_m3s", "4 efficiency", "5 efficiency"]
    assert 'group "h" has no curve' in no_curve
