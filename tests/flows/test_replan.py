from datetime import date
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import vazante
from support import cli, day, direct, flows_csv, group, starts, tiny

TASKS = "task,unit,days,earliest_start,latest_end\n"


def replan(study, as_of, *more, **files):
    for role, text in files.items():
        Path(f"{role}.csv").write_text(text)
        more += (f"--{role}", f"{role}.csv")
    return direct("replan", study, "--as-of", day(as_of), *more)


@pytest.fixture
def study(tmp_path):
    """The only free days are 2-4 for `first`, 10-12 for `second` and 20-22 for `third`."""
    flows = [50 if at in (2, 3, 4, 10, 11, 12, 20, 21, 22) else 150 for at in range(40)]
    tasks = f"{TASKS}first,A,3,,{day(8)}\nsecond,A,3,{day(6)},{day(18)}\nthird,B,3,{day(16)},\n"
    path = tiny(tmp_path, flows, tasks, replan={"freeze_days": 3})
    assert starts(direct("plan", path)) == {"first": 2, "second": 10, "third": 20}
    return path


def forecast(as_of, free):
    return flows_csv([50 if at in free else 150 for at in range(as_of, 40)], day(as_of))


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


def test_facts_that_defeat_a_rule_still_give_a_plan(study):
    result = replan(study, 5, progress=f"task,started,remaining_days\nfirst,{day(2)},13\n")
    assert starts(result)["second"] == 18
    assert any('"second" ends on' in text for text in result["broken_rules"])
    late = replan(study, 38, progress="task,started\nthird,\n")
    assert starts(late)["third"] == 41 and any(
        "leaves the horizon" in text for text in late["broken_rules"]
    )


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


def test_a_what_if_does_not_come_into_force(study):
    first = vazante.runs()[0]["run_id"]
    current = replan(study, 5)
    assert (
        replan(study, 8, "--from", first, forecast=forecast(8, [30, 31, 32]))["kind"] == "what-if"
    )
    assert replan(study, 9)["parent_run_id"] == current["run_id"]
    assert cli("verify").code == 0


@pytest.mark.parametrize(
    ("role", "text", "words"),
    [
        ("forecast", flows_csv([1, 2]), "stale"),
        ("forecast", "\x00\x01", "no header row"),
        ("progress", "task,started\nfrist,2021-01-03\n", 'Did you mean "first"?'),
        ("progress", "task,started\nfirst,2021-02-03\n", "after the as-of date"),
    ],
)
def test_bad_news_leaves_the_plan_in_force(study, role, text, words):
    Path("news.csv").write_text(text)
    ran = cli("replan", study, "--as-of", day(8), f"--{role}", "news.csv", "--direct")
    assert ran.code == 2 and words in ran.err
    assert [run["status"] for run in vazante.runs()] == ["optimal", "failed"]


@pytest.fixture
def river(tmp_path):
    """Synthetic: years from 2001 to 2021 whose anomalies persist for months."""
    shocks, level, flows = np.random.default_rng(3).normal(0, 0.02, 7670), 0.0, []
    for shock in shocks:
        level = 0.995 * level + shock
        flows.append(round(110 * np.exp(level), 2))
    inflows = {"file": "flows.csv", "use": "years", "years": [2002, 2018]}
    files = {"flows.csv": flows_csv(flows, date(2001, 1, 1))}
    return tiny(tmp_path, [0] * 120, "unit,days\nA,15\nB,20\n", files=files, inflows=inflows), flows


def scenarios(run):
    rows = vazante.sql(
        f"SELECT list(inflow_m3s ORDER BY date) FROM inflows WHERE run_id = '{run['run_id']}' "
        "GROUP BY scenario ORDER BY scenario"
    )
    return np.array(rows.to_series().to_list())


def test_scenarios_join_without_jumps_and_ignore_the_future(river):
    study, _ = river
    usual = scenarios(direct("plan", study))
    seen = flows_csv([200.0] * 30)
    members = flows_csv({"low": [190] * 10, "high": [230] * 10}, day(30), {"low": 3})
    result = replan(study, 30, observed=seen, forecast=members)
    flows = scenarios(result)
    assert (flows[:, :30] == 200).all() and set(flows[:, 30:40].ravel()) == {190, 230}
    assert np.abs(np.log(flows[:, 40] / flows[:, 39])).max() < 0.08
    assert flows[:, 60].mean() > 1.4 * usual[:, 60].mean()
    assert vazante.sql(
        "SELECT sum(weight) FROM outcomes WHERE scenario LIKE 'low%'"
    ).item() == approx(0.75)
    gap_at_the_end = flows_csv([200.0] * 28)
    later = gap_at_the_end + "".join(flows_csv([9.0] * 50, day(30)).splitlines(True)[1:])
    assert (
        scenarios(replan(study, 30, observed=later))
        == scenarios(replan(study, 30, observed=gap_at_the_end))
    ).all()


def test_last_years_plan_is_not_continued(study, tmp_path):
    tiny(tmp_path, [50] * 9, start=date(2022, 1, 1))
    ran = cli("replan", study, "--as-of", "2022-01-02", "--direct")
    assert ran.code == 2 and "another horizon" in ran.err


def test_empty_lists_of_progress_and_outages_are_only_warned_of(study):
    Path("o.csv").write_text("unit,start,end\n")
    result = replan(study, 0, "--set", "outages=o.csv", progress="task,started\n")
    assert sum("no rows" in text for text in result["warnings"]) == 2
