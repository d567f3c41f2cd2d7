"""`explain` for work that cannot move, and for work that crosses the horizon's ends."""

from dataclasses import replace

import pytest

from support import cli, day
from support.ledgers import case_of, scored


def explained(tmp_path, start, days, **standing):
    """The answer for one task in a horizon of 10 days with a tail of 4, as of its fifth day."""
    case = case_of(tmp_path, day(0), 10, tail_days=4)
    task = replace(case.tasks[0], days=days, pinned_start=day(start), **standing)
    run = scored(replace(case, tasks=(task,)), day(4), A=day(start))
    assert cli("explain", run.id, "A").code == 0
    return cli("explain", run.id, "A", "--json").json


@pytest.mark.parametrize(("days", "inside", "overrun"), [(29, 9, 5), (60, 14, 0)])
def test_work_carried_from_last_year_counts_only_its_days_inside(tmp_path, days, inside, overrun):
    answer = explained(tmp_path, -20, days, state="running", carried=True, presumed=True)
    assert (answer["objective_added"], answer["penalized_mwh"]) == (100 * inside, 240 * inside)
    assert (answer["earlier"]["start"], answer["later"]["start"]) == (str(day(-21)), str(day(-19)))
    assert "presumed running" in answer["later"]["reason"]
    assert "Only its days from 2021-01-01 on count" in answer["later"]["reason"]
    late = answer["overrun"]
    assert (late["objective"], late["days_past_horizon"]) == (100 * overrun, 7 - overrun)


def test_pinned_work_names_its_cure_and_finished_work_has_no_overrun(tmp_path):
    pinned = explained(tmp_path, 11, 2, state="pinned")
    assert pinned["objective_added"] == 200 and "vazante unpin" in pinned["earlier"]["reason"]
    late = explained(tmp_path, 0, 2, state="finished")["overrun"]
    assert (late["days"], late["objective"]) == (0, 0)
