"""Which tasks a replan moves."""

from support import day, direct, flows_csv, group, starts, tiny
from support.replans import TASKS, forecast, replan


def test_only_free_tasks_follow_a_forecast_and_only_once(study):
    news = forecast(8, [14, 15, 16, 30, 31, 32])
    result = replan(study, 8, forecast=news)
    assert starts(result) == {"first": 2, "second": 10, "third": 30}
    assert result["moves"] == [
        {
            "task": "third",
            "old_start": str(day(20)),
            "new_start": str(day(30)),
            "reason": "gain",
            "saving": 150,
            "why": "The objective is lower with it on the new dates.",
            "why_pt": "O objetivo é menor com a tarefa nas novas datas.",
        }
    ]
    assert result["saving"] == 150
    again = replan(study, 8, forecast=news)
    assert (again["moves"], again["parent_run_id"]) == ([], result["run_id"])


def test_nothing_moves_into_the_freeze_or_for_a_small_gain(study):
    assert starts(replan(study, 15, forecast=forecast(15, [16, 17])))["third"] == 20
    small = flows_csv([149 if at == 30 else 150 for at in range(15, 40)], day(15))
    assert replan(study, 15, forecast=small)["moves"] == []
    assert len(replan(study, 15, "--set", "replan.min_gain=0", forecast=small)["moves"]) == 1


def test_as_few_tasks_as_will_do(tmp_path):
    plant, tasks = (
        {"groups": [group("g", list("ABCDEF"))]},
        "unit,days\n" + "".join(f"{unit},2\n" for unit in "ABCDEF"),
    )
    study = tiny(
        tmp_path, [600] * 10 + [500] * 12 + [600] * 18, tasks, plant, replan={"freeze_days": 0}
    )
    direct("plan", study)
    result = replan(study, 1, forecast=flows_csv([600] * 11 + [500] * 10 + [0] * 18, day(1)))
    assert result["objective"] == 0 and len(result["moves"]) == 1


def test_added_and_dropped_tasks_and_a_forced_outage(study, tmp_path):
    (tmp_path / "tasks.csv").write_text(f"{TASKS}third,B,3,,\nnew,A,2,,\n")
    (tmp_path / "o.csv").write_text(f"unit,start,end,kind\nA,{day(19)},{day(23)},forced\n")
    result = replan(study, 6, "--set", "outages=o.csv", "--set", "rules.max_units_out=1")
    found = starts(result)
    assert found["first"] == 2 and "second" not in found
    assert not {found["third"], found["third"] + 2} & set(range(19, 24))
    assert {move["task"]: move["reason"] for move in result["moves"]} == {
        "third": "rules",
        "new": "added",
        "second": "dropped",
    }
