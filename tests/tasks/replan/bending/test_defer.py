"""Work that the facts leave no room for."""

import pytest

from support import day, direct, group, starts, tiny
from support.replans import NOT_BEGUN, Plan, replan, running

THREE_UNITS = {"groups": [group("g", list("ABC"))]}


def planned(folder, tasks, **study):
    """30 days on which each unit out spills 50. `rotor` has A on days 0-2, before these tasks."""
    rows = f"task,unit,days,after,during,fixed_start,latest_end\nrotor,A,3,,,{day(0)},\n"
    rows += "".join(row + "," * (6 - row.count(",")) + "\n" for row in tasks)
    flows = [350] * 10 + [250] * 20  # dearer at first, so that free tasks wait
    return Plan.first(tiny(folder, flows, rows, THREE_UNITS, replan={"freeze_days": 0}, **study))


def rotor_leaves(days):
    """The progress on day 2 of a rotor that frees its unit for only so many days at the end."""
    return {"rotor": running(0, 28 - days)}


def test_a_task_with_no_room_is_deferred_and_saves_nothing(tmp_path):
    first = planned(tmp_path, ["seal,A,5"])
    plan = first.replanned(2, **rotor_leaves(4))
    assert (plan.starts, plan.deferred) == ({"rotor": 0}, {"seal"})
    assert plan.settled.moves.select(
        "task", "old_start", "new_start", "reason", "saving"
    ).rows() == [("seal", day(first.starts["seal"]), None, "deferred", 0)]
    assert plan.settled.solved.objective == 10 * 100 + 16 * 50
    assert (plan.saving, plan.broken_rules) == (0, [])
    (warning,) = plan.warnings
    assert '"seal"' in warning and "the figures leave its cost out" in warning


def test_a_task_that_just_fits_is_not_deferred(tmp_path):
    plan = planned(tmp_path, ["seal,A,5"]).replanned(2, **rotor_leaves(5))
    assert (plan.starts["seal"], plan.deferred, plan.warnings) == (25, set(), ())


def test_successors_and_guests_are_deferred_with_it(tmp_path):
    tasks = ["seal,A,5", "test,B,2,seal", "paint,C,1,test", "bolts,C,1,,seal", "apart,B,2"]
    plan = planned(tmp_path, tasks).replanned(2, **rotor_leaves(0))
    assert plan.deferred == {"seal", "test", "paint", "bolts"}
    assert (set(plan.starts), plan.broken_rules) == ({"rotor", "apart"}, [])
    assert all(f'"{name}"' in plan.warnings[0] for name in plan.deferred)


@pytest.mark.parametrize(
    ("tasks", "deferred"),
    [
        (["long,A,6", "x,A,3", "y,A,3"], {"long"}),
        (["short,A,4", "key,A,5", "then,B,1,key", "last,C,1,then"], {"short"}),
        (["x,A,3", "y,A,3,x", "z,A,3,y"], {"z"}),
    ],
)
def test_as_few_are_deferred_as_will_do(tmp_path, tasks, deferred):
    assert planned(tmp_path, tasks).replanned(2, **rotor_leaves(6)).deferred == deferred


def test_no_rule_is_relaxed_for_work_that_is_deferred_anyway(tmp_path):
    first = planned(tmp_path, [f"seal,A,5,,,,{day(20)}"], rules={"max_units_out": 1})
    (warning,) = first.replanned(2, **rotor_leaves(0)).warnings
    assert "deferred" in warning


def test_one_task_is_deferred_while_a_rule_gives_way_for_another(tmp_path):
    first = planned(tmp_path, ["seal,A,5", "stator,B,8"], rules={"max_units_out": 1})
    plan = first.replanned(2, **rotor_leaves(2))
    assert (plan.deferred, set(plan.starts)) == ({"seal"}, {"rotor", "stator"})
    assert "raise max_units_out from 1 to 2" in plan.warnings[1]
    assert [text.partition(" allows")[0] for text in plan.broken_rules] == ['Limit "max_units_out"']


def test_the_same_news_again_moves_nothing_and_a_repeat_agrees(tmp_path):
    plan = planned(tmp_path, ["x,A,4", "y,A,4", "z,A,4"]).replanned(2, **rotor_leaves(9))
    assert len(plan.deferred) == 1
    again, repeated = plan.replanned(2, **rotor_leaves(9)), plan.repeated()
    assert (again.reasons, again.deferred, again.warnings) == ({}, plan.deferred, plan.warnings)
    assert (repeated.case.tasks, repeated.starts) == (plan.case.tasks, plan.starts)
    assert (repeated.reasons, repeated.warnings) == (plan.reasons, plan.warnings)


def test_new_work_does_not_displace_work_that_has_dates(tmp_path):
    plan = planned(tmp_path, ["seal,A,5"]).replanned(2, **rotor_leaves(5))
    with (tmp_path / "tasks.csv").open("a") as tasks:
        tasks.write("new,A,2,,,,\n")
    plan = plan.replanned(3)
    assert (plan.deferred, plan.reasons) == ({"new"}, {})


@pytest.mark.parametrize("fixed_start", ["", day(12)])
def test_deferred_work_is_not_taken_for_done_and_gets_dates_when_room_returns(
    tmp_path, fixed_start
):
    plan = planned(tmp_path, [f"seal,A,5,,,{fixed_start}"]).replanned(2, **rotor_leaves(0))
    plan = plan.replanned(20)
    assert (plan.deferred, plan.reasons) == ({"seal"}, {})
    plan = plan.replanned(24, rotor=running(0, 1))
    assert (plan.starts["seal"], plan.deferred) == (25, set())
    assert (plan.reasons, plan.saving) == ({"seal": "added"}, 0)


def test_deferred_work_that_is_reported_begun_is_running(tmp_path):
    plan = planned(tmp_path, ["seal,A,5"]).replanned(2, **rotor_leaves(0))
    plan = plan.replanned(20, seal=running(19, 4))
    assert (plan.starts["seal"], plan.deferred) == (19, set())
    assert plan.broken_rules == [f'Tasks "rotor" and "seal" overlap on A from {day(19)}.']


def test_overdue_work_is_deferred_rather_than_run_past_the_horizon(tmp_path):
    plan = planned(tmp_path, []).replanned(28, rotor=NOT_BEGUN)
    assert (plan.starts, plan.deferred, plan.reasons) == ({}, {"rotor"}, {"rotor": "deferred"})
    assert plan.settled.solved.objective == 0


def test_a_run_lists_deferred_work_stores_it_and_can_be_repeated(tmp_path):
    study = planned(tmp_path, ["seal,A,5", "stator,B,8"]).study
    direct("plan", study)
    progress = f"task,started,remaining_days\nrotor,{day(0)},26\n"
    result = replan(study, 2, progress=progress)
    assert (result["deferred"], set(starts(result))) == (["seal"], {"rotor", "stator"})
    assert (result["saving"], result["broken_rules"]) == (0, [])
    assert any('"seal"' in text for text in result["warnings"])
    assert direct("repeat", result["run_id"])["deferred"] == ["seal"]
    later = replan(study, 24, progress=f"task,started,finished\nrotor,{day(0)},{day(23)}\n")
    assert later["deferred"] == [] and starts(later)["seal"] >= 24


def test_a_guest_of_a_derated_host_is_not_put_on_other_running_work(tmp_path):
    rows = f"task,unit,days,during,derate,fixed_start\nrotor,A,3,,,{day(0)}\n"
    rows += f"host,A,20,,0.5,{day(3)}\nguest,A,2,host,,\n"
    study = tiny(tmp_path, [350] * 10 + [250] * 20, rows, THREE_UNITS, replan={"freeze_days": 0})
    plan = Plan.first(study).replanned(
        5, rotor=running(0, 20), host=running(3, 18), guest=NOT_BEGUN
    )
    assert plan.deferred == {"guest"}
