"""The rules of real work lists, through whole commands, with figures worked out by hand."""

from pathlib import Path

import pytest
from pytest import approx

import vazante
from support import ROOT, cli, day, direct, starts, tiny
from vazante.tasks.ingest.study import read_case

CREW = {"crews": [{"name": "c", "size": 1}]}


def test_over_a_weekend_the_unit_stays_out_and_the_crew_is_free(tmp_path):
    tasks = f"task,unit,days,calendar,crew,fixed_start\na,A,2,w,c,{day(0)}\nb,,2,,c,{day(1)}\n"
    result = direct(
        "plan", tiny(tmp_path, [150] * 9, tasks, rules=CREW | {"calendars": [{"name": "w"}]})
    )
    assert [row["end"] for row in result["schedule"]] == [str(day(3)), str(day(2))]
    assert (result["objective"], result["penalized_mwh"]) == (4 * 50, 4 * 240)


def test_hours_count_for_their_share_in_water_and_whole_in_rules(tmp_path):
    result = direct("plan", tiny(tmp_path, [200] * 3, "task,unit,hours\na,A,30\nb,A,6\n"))
    assert (result["objective"], result["penalized_mwh"]) == approx((150, 360))
    assert result["status"] == "optimal"
    crowded = tiny(tmp_path, [200] * 2, "task,unit,hours\na,A,30\nb,A,6\n")
    assert cli("plan", crowded, "--direct").code == 3


def test_skips_and_delays_are_in_the_objective_and_the_works_cost_is_not(tmp_path):
    tasks = (
        "task,unit,days,skip_cost,preferred_start,delay_cost,cost_brl\n"
        f"racks,A,2,60,,,500\nseal,B,4,,{day(30)},1,800\n"
    )
    flows = [100 if 28 <= at < 32 else 200 for at in range(40)]
    result = direct("plan", tiny(tmp_path, flows, tasks))
    assert (starts(result), result["skipped"]) == ({"seal": 28}, ["racks"])
    assert (result["objective"], result["preference_cost"], result["status"]) == (62, 62, "optimal")
    assert (result["avoidable_spill_m3s_days"], result["work_cost_brl"]) == (0, 800)
    assert vazante.sql("SELECT month, cost_brl FROM work_costs ORDER BY 1").rows() == [
        (day(0), 600),
        (day(31), 200),
    ]
    racks, seal = (cli("explain", "latest", name, "--json").json for name in ("racks", "seal"))
    assert (racks["objective_added"], min(x["change"] for x in racks["starts"])) == (60, 200 - 60)
    assert (seal["objective"], seal["earlier"]["by"], seal["later"]["by"]) == (62, "spill", "spill")
    assert "is skipped" in cli("explain", "latest", "racks").out
    assert direct("evaluate", "study.toml", "--schedule", "latest")["objective"] == 62
    assert direct("repeat", result["run_id"])["skipped"] == ["racks"]


def test_explain_prices_each_start_on_a_calendar_at_its_own_length(tmp_path):
    tasks = f"task,unit,days,calendar,preferred_start,delay_cost\na,A,2,w,{day(4)},1\n"
    direct("plan", tiny(tmp_path, [150] * 12, tasks, rules={"calendars": [{"name": "w"}]}))
    answer = cli("explain", "latest", "a", "--json").json
    allowed = {each["start"]: each["objective"] for each in answer["starts"] if each["allowed"]}
    by_hand = {0: 204, 3: 101, 4: 100, 5: 101, 6: 102, 7: 203, 10: 106}
    assert allowed == {str(day(at)): cost for at, cost in by_hand.items()}
    assert answer["earlier"]["by"] == "preference"


@pytest.mark.parametrize(("flow", "latest"), [(200, 3), (150, 3), (90, 6), (0, None)])
def test_running_hours_become_a_latest_start(tmp_path, flow, latest):
    """With water for one unit of the two, each runs half of the time."""
    case = read_case(tiny(tmp_path, [flow] * 9, "task,unit,days,due_hours\noil,A,1,80\n"))
    assert case.tasks[0].due_start == (latest and day(latest))


def test_a_plan_keeps_running_hours_and_evaluate_names_a_breach(tmp_path):
    study = tiny(tmp_path, [200] * 8 + [0], "task,unit,days,due_hours\noil,A,1,80\n")
    assert starts(direct("plan", study))["oil"] <= 3
    Path("s.csv").write_text(f"task,unit,start,end\noil,A,{day(8)},{day(8)}\n")
    (broken,) = direct("evaluate", study, "--schedule", "s.csv")["broken_rules"]
    assert f"due_hours run out on {day(3)}" in broken


def conflict(folder, tasks, links=None, **study):
    files = {"links.csv": f"from,to,type,min_days,max_days\n{links}"}
    study |= {"links": "links.csv"} if links else {}
    ran = cli("plan", tiny(folder, [0] * 10, tasks, files=files, **study), "--direct")
    assert ran.code == 3, ran.err
    return ran.err


def test_a_conflict_names_only_the_link_that_takes_part(tmp_path):
    tasks = (
        f"task,unit,days,after,fixed_start\na,A,2,,{day(0)}\nidle,B,1,,\nc,B,1,a+idle,{day(6)}\n"
    )
    said = conflict(tmp_path, tasks, "a,c,SS,0,4\n")
    assert 'SS link from "a" to "c" has max_days 4' in said and "idle" not in said
    assert "from 4 to 6" in said


def test_a_conflict_names_a_calendar_and_an_interval(tmp_path):
    header = "task,unit,days,calendar,earliest_start,last_done,max_gap_days"
    tasks = f"{header}\na,A,1,w,{day(1)},{day(-1)},2\n"
    said = conflict(tmp_path, tasks, rules={"calendars": [{"name": "w"}]})
    assert 'calendar "w"' in said and 'raise max_gap_days of "a" from 2 to 3' in said


@pytest.mark.parametrize(("first", "second", "gives_way"), [(1, 2, "b"), (2, 1, "a"), (1, "", "b")])
def test_cures_give_up_the_lower_priority_first(tmp_path, first, second, gives_way):
    rows = f"a,A,4,{day(3)},{first}\nb,A,2,{day(2)},{second}\n"
    said = conflict(tmp_path, f"task,unit,days,latest_end,priority\n{rows}")
    assert (
        f'move latest_end of "{gives_way}"' in said.split("The smallest change")[1].split("\n")[0]
    )


@pytest.mark.slow
def test_the_example_list_gets_a_plan_that_keeps_every_rule():
    result = direct("plan", ROOT / "examples" / "work_list.toml", "--time-limit", 15, "--gap", 0.5)
    assert len(result["schedule"]) + len(result["skipped"]) == 303
    assert result["broken_rules"] == []
    assert ["monthly flows" in warning for warning in result["warnings"]] == [True]
