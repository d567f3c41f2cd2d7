"""Rules that give way to facts."""

import pytest

from support import day, starts, tiny
from support.replans import NOT_BEGUN, Plan, replan, running


def test_facts_that_defeat_a_rule_still_give_a_plan(study):
    result = replan(study, 5, progress=f"task,started,remaining_days\nfirst,{day(2)},13\n")
    assert starts(result)["second"] == 18
    assert any('"second" ends on' in text for text in result["broken_rules"])
    assert any('had to move latest_end of "second"' in text for text in result["warnings"])


def test_a_forced_outage_to_the_horizons_end_relaxes_the_limit_and_defers_nothing(tmp_path):
    def study(**more):
        flows = [150] * 10 + [0] * 2 + [150] * 8
        rules, replan = {"max_units_out": 1}, {"freeze_days": 0}
        return tiny(tmp_path, flows, "unit,days\nB,2\n", rules=rules, replan=replan, **more)

    plan = Plan.first(study())
    study(outages="o.csv", files={"o.csv": f"unit,start,end,kind\nA,{day(1)},{day(19)},forced\n"})
    plan = plan.replanned(2)
    assert (plan.starts, plan.deferred) == ({"B": 10}, set())
    assert len(plan.warnings) == 1 and "raise max_units_out from 1 to 2" in plan.warnings[0]


def test_a_fixed_start_finds_the_one_place_left_however_far_it_is(tmp_path):
    tasks = f"task,unit,days,fixed_start\nlong,A,3,{day(0)}\nfixed,A,5,{day(8)}\n"
    plan = Plan.first(tiny(tmp_path, [0] * 90, tasks, replan={"freeze_days": 0}))
    plan = plan.replanned(2, long=running(0, 83))
    assert (plan.starts, plan.deferred) == ({"long": 0, "fixed": 85}, set())
    assert f'move fixed_start of "fixed" from {day(8)} to {day(85)}' in plan.warnings[0]


@pytest.fixture
def nested(tmp_path):
    """`guest` lies during `host` on days 0-2, and `next` follows them on the same unit."""
    tasks = f"task,unit,days,latest_end,during\nhost,A,3,{day(2)},\nguest,A,3,,host\nnext,A,2,,\n"
    flows = [0] * 6 + [150] * 14
    flows[3] = 150
    plan = Plan.first(tiny(tmp_path, flows, tasks, replan={"freeze_days": 0}))
    assert plan.starts == {"host": 0, "guest": 0, "next": 4}
    return plan


def test_a_guest_that_outlasts_its_host_keeps_other_work_off_the_unit(nested):
    plan = nested.replanned(2, guest=running(0, 8))
    assert plan.starts["next"] >= 10
    assert plan.broken_rules == ['Task "guest" must lie during "host".']


def test_a_host_whose_guest_went_ahead_still_gets_dates(nested):
    plan = nested.replanned(1, host=NOT_BEGUN, guest=running(0, 2))
    assert plan.deferred == set() and plan.starts["host"] >= 3
    assert 'Task "guest" must lie during "host".' in plan.broken_rules
