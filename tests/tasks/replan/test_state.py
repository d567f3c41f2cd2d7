"""Where the work stands: finished, running, frozen or free."""

from support import day, starts, tiny
from support.replans import Plan, replan, running


def test_an_overrun_pushes_later_work_and_is_remembered(study):
    result = replan(study, 5, progress=f"task,started,finished,remaining_days\nfirst,{day(3)},,7\n")
    assert (result["schedule"][0]["start"], result["schedule"][0]["end"]) == (
        str(day(3)),
        str(day(11)),
    )
    assert starts(result)["second"] == 12
    assert {move["task"]: move["reason"] for move in result["moves"]} == {
        "first": "progress",
        "second": "rules",
    }
    assert any("latest_end" in text for text in result["broken_rules"])
    assert replan(study, 6)["schedule"] == result["schedule"]


def test_a_fixed_start_that_had_to_move_is_not_taken_for_begun(tmp_path):
    tasks = f"task,unit,days,fixed_start\nlong,A,3,{day(0)}\nfixed,A,2,{day(8)}\n"
    plan = Plan.first(tiny(tmp_path, [0] * 30, tasks, replan={"freeze_days": 3}))
    plan = plan.replanned(2, long=running(0, 18))
    assert plan.starts == {"long": 0, "fixed": 20}
    for as_of in (7, 12):  # the fixed start is in the freeze, and then in the past
        plan = plan.replanned(as_of)
        assert plan.starts == {"long": 0, "fixed": 20}
