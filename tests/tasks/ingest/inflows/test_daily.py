"""From readings to daily flows."""

from itertools import pairwise

from pytest import approx

from support.inputs import lines, read


def test_gaps_jumps_and_hours():
    ran = read("date,inflow_m3s\n2021-01-01,10\n2021-01-04,40\n")
    assert ran.flows == approx([10, 20, 30, 40]) and "interpolated" in ran.err
    assert "units" in read(lines().replace("987.25", "12000500")).err
    hourly = "datetime,flow\n" + "".join(
        f"2021-01-0{d} {h:02}:00,{d * 100 + h}\n" for d in (1, 2) for h in range(24)
    )
    assert read(hourly).flows == [111.5, 211.5]


def test_months_become_smooth_days_of_the_same_volume():
    flows = read("month,inflow_m3s\n2021-01,100\n2021-02,900\n2021-03,20\n").flows
    assert [sum(flows[:31]) / 31, sum(flows[31:59]) / 28, sum(flows[59:]) / 31] == approx(
        [100, 900, 20]
    )
    assert min(flows) > 0 and max(abs(a - b) for a, b in pairwise(flows)) < 150


def test_clashes_and_changing_weights_are_reported_beside_bad_cells():
    rows = [
        "a,2021-01-01,1,1", "a,2021-01-01,2,1", "a,2021-01-02,abc,1", "a,2021-01-03,1,2",
        "b,2021-01-01,1,1", "b,2021-01-02,1,3",
    ]  # fmt: skip
    ran = read("\n".join(["scenario,date,flow,weight", *rows]))
    assert len(ran.err.strip().splitlines()) == 4
    for words in ("rows 2 and 3", 'row 4: flow "abc"', "row 5: weight 2", "row 7: weight 3"):
        assert words in ran.err


def test_an_empty_member_does_not_hide_a_short_one():
    ran = read("date,m1,m2,m3,m4\n2021-01-01,1,,1,1\n2021-01-02,1,,,1\n")
    assert "member m2 has no flows" in ran.err and 'member "m3" runs from' in ran.err
