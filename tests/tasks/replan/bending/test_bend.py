"""Rules that give way to facts."""

import numpy as np
import pytest

from support import day, group, starts, tiny
from support.replans import NOT_BEGUN, TASKS, Plan, forecast, replan, running
from vazante.schemas.errors import SolverError
from vazante.schemas.schedules import schedule_table
from vazante.tasks.replan.bending import feasible as relax
from vazante.tasks.replan.bending.least_bend import LeastBend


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


@pytest.fixture
def crowded(tmp_path):
    """One unit out at a time. Days 30-34 could spare two, and 40-44 nearly one."""
    tasks = f"{TASKS}rotor,A,5,,{day(4)}\nstator,B,6,,{day(15)}\ngate,C,5,,\nseal,A,5,,\n"
    flows = [200] * 5 + [300] * 5 + [200] * 6 + [300] * 14 + [100] * 5 + [300] * 5 + [250] * 5
    plant, rules = {"groups": [group("g", list("ABC"))]}, {"max_units_out": 1}
    plan = Plan.first(tiny(tmp_path, flows, tasks, plant, rules=rules, replan={"freeze_days": 0}))
    assert sorted(plan.starts.values()) == [0, 10, 30, 40]
    return plan


def test_a_rule_bends_for_one_task_and_nothing_else_gains_by_it(crowded):
    plan = crowded.replanned(2, rotor=running(0, 20))
    assert (plan.starts, plan.saving) == (crowded.starts, 0)
    (warning,) = plan.warnings
    assert warning.endswith(
        f'raise max_units_out from 1 to 2 for "stator" alone, from {day(10)} to {day(15)}.'
    )
    assert plan.broken_rules[-1] == (
        f'Limit "max_units_out" allows 1, and up to 2 are taken from {day(10)} to {day(15)} by '
        "rotor, stator."
    )


def test_a_small_slip_of_a_date_comes_before_passing_a_limit(crowded):
    plan = crowded.replanned(2, rotor=running(0, 10))
    assert (plan.starts["stator"], plan.reasons, plan.saving) == (12, {"stator": "rules"}, 0)
    assert plan.warnings[0].endswith(f"from {day(15)} to {day(17)} (2 days).")


def test_a_bend_goes_once_it_is_no_longer_forced(crowded):
    bent = crowded.replanned(2, rotor=running(0, 10))
    assert bent.replanned(2, rotor=running(0, 10)).reasons == {}
    plan = bent.replanned(3, rotor=running(0, 2))
    assert (plan.starts["stator"], plan.warnings, plan.broken_rules) == (10, (), [])


def test_a_bend_that_must_move_takes_the_cheapest_of_equal_places(tmp_path):
    flows = [200] * 13 + [0] * 2 + [200] * 5
    outage = {"o.csv": f"unit,start,end,kind\nA,{day(0)},{day(19)},forced\n"}
    study = tiny(tmp_path, flows, "unit,days\nB,2\n", files=outage, outages="o.csv")
    plan = Plan.first(study)
    plan.schedule = schedule_table(plan.case.tasks, {"B": day(0)})
    settings = {"rules": {"max_units_out": 1}, "replan": {"freeze_days": 0}}
    tiny(tmp_path, flows, "unit,days\nB,2\n", outages="o.csv", **settings)
    plan = plan.replanned(2, B=NOT_BEGUN)
    assert (plan.starts, plan.saving) == ({"B": 13}, 0)


def test_a_bend_on_a_unit_that_is_out_is_not_published(crowded, monkeypatch):
    def misplaced(rules, *_):
        found = {"stator": 10, "gate": 30, "seal": 16}
        return LeastBend(np.array([found[name] for name in rules.problem.names]), proven=True)

    monkeypatch.setattr(relax, "least_bend", misplaced)
    with pytest.raises(SolverError, match='"rotor" and "seal" overlap on A'):
        crowded.replanned(2, rotor=running(0, 20))


def test_a_free_task_may_share_a_known_outage_of_its_unit_and_the_run_says_so(study, tmp_path):
    (tmp_path / "o.csv").write_text(
        f"task,unit,start,end,kind\nfire,B,{day(30)},{day(32)},forced\n"
    )
    result = replan(study, 15, "--set", "outages=o.csv", forecast=forecast(15, []))
    assert starts(result)["third"] == 30
    assert any('"third" shares the known outage "fire" of B' in a for a in result["assumptions"])
