"""Observed flows and known outages stay known."""

import pytest

from support import START, day, flows_csv
from support.record import Nights


@pytest.fixture
def night():
    return Nights("task,unit,days\nrotor,A,10\n", rotor=40)


def flows(night, days):
    return night.case.inflow_m3s[0, :days].tolist()


def test_recent_days_add_a_correction_wins_and_the_old_file_changes_nothing(night):
    first = flows_csv([10, 20, 30])
    night(3, observed=first)
    assert flows(night(5, observed=flows_csv([35, 40, 50], day(2))), 5) == [10, 20, 35, 40, 50]
    assert flows(night(5, observed=first), 5) == [10, 20, 35, 40, 50]
    assert "later corrections of 2021-01-03 stand" in night.warnings and night.case.news.is_empty()
    assert flows(night(5), 5) == [10, 20, 35, 40, 50]


def test_a_file_that_runs_past_the_as_of_date_gives_its_days_as_they_pass(night):
    whole = flows_csv([10, 20, 30, 40])
    assert night(2, observed=whole).case.news.filter(kind="flow").height == 2
    assert flows(night(4, observed=whole), 4) == [10, 20, 30, 40]


def test_a_filled_gap_does_not_replace_a_measured_flow(night):
    night(3, observed=flows_csv([10, 90, 30]))
    night(3, observed=f"date,inflow_m3s\n{day(0)},11\n{day(2)},30\n")
    assert flows(night, 3) == [11, 90, 30]


def outages(*spells):
    lines = (f"{unit},{day(first)},{day(last)},{kind}\n" for unit, first, last, kind in spells)
    return "unit,start,end,kind\n" + "".join(lines)


def counted(night):
    rows = night.case.outages.select("unit", "start_time", "end_time").sort("start_time").rows()
    return [(unit, (a.date() - START).days, (b.date() - START).days - 1) for unit, a, b in rows]


def test_an_outage_that_has_begun_stays_and_a_future_one_goes(night):
    night(5, outages=outages(("A", 1, 2, "forced"), ("B", 4, 9, "forced"), ("B", 20, 22, "")))
    night(6, outages=outages(("A", 6, 7, "forced")))
    assert counted(night) == [("A", 1, 2), ("B", 4, 9), ("A", 6, 7)]
    assert "still count: A 2021-01-02, B 2021-01-05" in night.warnings
    assert night.case.outages["task"].n_unique() == 3
    assert night(7).case.news.is_empty()


def test_an_outage_is_corrected_and_struck_out(night):
    night(5, outages=outages(("A", 1, 2, "forced"), ("B", 4, 9, "forced")))
    night(6, outages=outages(("A", 1, 1, "cancelled"), ("B", 3, 5, "forced")))
    assert counted(night) == [("B", 3, 5)]
    assert sorted(night.case.news["action"]) == ["correction", "withdrawal"]
    assert counted(night(7, outages=outages(("A", 3, 5, "forced")))) == [("A", 3, 5)]
    assert "is taken to correct B 2021-01-04" in night.warnings


def test_a_name_that_is_used_again_is_another_outage_but_one_put_off_is_the_same(night):
    header = "task,unit,start,end\n"
    night(5, outages=f"{header}trip,A,{day(1)},{day(2)}\nline,B,{day(8)},{day(9)}\n")
    night(12, outages=f"{header}trip,A,{day(10)},{day(10)}\nline,B,{day(15)},{day(16)}\n")
    assert counted(night) == [("A", 1, 2), ("A", 10, 10), ("B", 15, 16)]
