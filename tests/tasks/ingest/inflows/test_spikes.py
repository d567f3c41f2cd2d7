"""Days that stand far from their neighbours."""

import pytest

from support import DATA, needs_shared
from support.dating import at_hours, record
from support.inputs import read


def daily(flows):
    return record(at_hours(range(0, 24 * len(flows), 24), lambda h: flows[h // 24], "%Y-%m-%d"))


@pytest.mark.parametrize(
    ("flows", "days"),
    [
        ([50, 52, 540, 56, 58], "2022-05-22"),
        ([50, 52, 5.4, 56, 58], "2022-05-22"),
        ([50, 52, 0, 56, 58], "2022-05-22"),
        ([50, 5200, 5400, 56, 58], "2022-05-21, 2022-05-22"),
        ([50, 52, 54, 56, 5800], "2022-05-24"),
        ([5000, 52, 54, 56, 58], "2022-05-20"),
    ],
)
def test_a_spike_or_a_dip_is_named_and_kept(flows, days):
    found = daily(flows)
    assert found.values == flows and f"on {days}. Check" in found.said


@pytest.mark.parametrize("flows", [[50, 50, 900, 400, 150], [0, 0, 3, 0, 0], [50, 52, 54, 56, 600]])
def test_a_flood_or_a_dry_river_is_no_spike(flows):
    assert daily(flows).said == ""


@needs_shared
@pytest.mark.parametrize("name", ["vazoes_T_15400000.txt", "vazoes_C_58096000.csv"])
def test_real_floods_are_no_spikes(name):
    ran = read(DATA / "flows" / name)
    assert ran.code == 0 and "far above" not in ran.err
