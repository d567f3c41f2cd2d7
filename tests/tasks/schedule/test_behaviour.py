"""Conflicts, explanations, margins and horizons, on cases that can be solved by eye."""

from datetime import date

import pytest

import vazante
from support import cli, day, direct, group, starts, tiny

THREE = {"groups": [group("g", list("ABCD"))]}


def conflict(study, *more):
    ran = cli("plan", study, "--direct", *more)
    assert ran.code == 3, ran.err
    return ran.err


@pytest.mark.parametrize("solver", ["highs", "gurobi"])
@pytest.mark.parametrize("method", ["auto", "milp"])
def test_two_fixed_outages_and_one_crew(tmp_path, solver, method):
    tasks = (
        f"task,unit,days,fixed_start,crew\nleft,A,4,{day(2)},c\nright,B,4,{day(4)},c\nidle,C,2,,c\n"
    )
    study = tiny(
        tmp_path,
        [0] * 20,
        tasks,
        THREE,
        rules={"crews": [{"name": "c", "size": 1}], "max_units_out": 3},
    )
    said = conflict(study, "--solver", solver, "--method", method)
    assert all(
        word in said for word in ('"left"', '"right"', 'crew "c"', "fixed_start", "(2 days)")
    )
    assert "idle" not in said and "max_units_out" not in said


@pytest.mark.parametrize("solver", ["highs", "gurobi"])
def test_three_that_conflict_only_together_and_only_in_whole_tasks(tmp_path, solver):
    """Two cranes have 18 days for 18 of work, but no two of the tasks fit on one."""
    tasks = (
        "task,unit,days,crew,crew_size,latest_end\n"
        + "".join(f"t{u},{u},3,c,2,{day(5)}\n" for u in "ABC")
        + "idle,D,2,,,\n"
    )
    study = tiny(tmp_path, [0] * 20, tasks, THREE, rules={"crews": [{"name": "c", "size": 3}]})
    said = conflict(study, "--solver", solver)
    assert all(f'task "t{unit}"' in said for unit in "ABC") and "idle" not in said
    assert "smallest change that resolves it: move latest_end" in said and "(3 days)" in said
    assert direct("plan", study, "--set", "rules.crews.1.size=4")["status"] == "optimal"


def test_a_circle_of_precedence(tmp_path):
    said = conflict(tiny(tmp_path, [0] * 9, "task,unit,days,after\nx,A,1,y\ny,B,1,x\n"))
    assert '"x" starts after "y"' in said and "clear the after cell" in said


def test_known_outages_past_a_limit_are_reported_and_not_added_to(tmp_path):
    files = {"o.csv": f"unit,start,end\nA,{day(0)},{day(1)}\nB,{day(0)},{day(1)}\n"}
    study = tiny(
        tmp_path,
        [0, 0, 400, 400],
        "unit,days\nC,2\n",
        THREE,
        files,
        outages="o.csv",
        rules={"max_units_out": 1},
    )
    result = direct("plan", study)
    assert starts(result) == {"C": 2} and "known outages alone" in result["warnings"][0]


def test_ties_go_to_the_most_margin(tmp_path):
    flows = [99] * 40 + [20] * 70 + [99] * 40  # every start is free
    assert 50 <= starts(direct("plan", tiny(tmp_path, flows, "unit,days\nA,11\n")))["A"] <= 85


def test_five_years_across_leap_days(tmp_path):
    first = date(2023, 7, 1)
    flows = [0 if at % 365 in range(240, 250) else 200 for at in range(1827)]
    study = tiny(
        tmp_path, flows, "unit,days,repeats,min_gap_days\nA,10,5,300\nB,10,1,\n", start=first
    )
    result = direct("plan", study)
    assert result["objective"] == 0
    assert (result["schedule"][0]["start"], result["schedule"][0]["end"]) == (
        "2024-02-26",
        "2024-03-06",
    )


def test_every_unit_with_its_own_curve(tmp_path):
    groups = [group(f"g{n}", [f"U{n}"], 50.0 + n) for n in range(30)]
    tasks = "unit,days\n" + "".join(f"U{n},1\n" for n in range(30))
    full = sum(50 + n for n in range(30))
    result = direct(
        "plan", tiny(tmp_path, [full - 50 - n for n in range(30)], tasks, {"groups": groups})
    )
    assert result["objective"] == 0 and starts(result) == {f"U{n}": n for n in range(30)}


def test_explain(tmp_path):
    tasks = f"task,unit,days,earliest_start\njob,A,2,{day(2)}\n"
    direct("plan", tiny(tmp_path, [0, 0, 0, 0, 0, 130, 150] + [200] * 9, tasks))
    answer = cli("explain", "latest", "JOB", "--json").json
    assert (answer["free_from"], answer["free_to"]) == (str(day(2)), str(day(3)))
    assert answer["earlier"]["by"] == "rule" and "earliest_start" in answer["earlier"]["reason"]
    assert answer["later"]["by"] == "spill" and f"{day(5)}" in answer["later"]["reason"]
    assert [each["change"] for each in answer["starts"]][:8] == [0, 0, 0, 0, 30, 80, 150, 200]
    assert [each["allowed"] for each in answer["starts"]][:3] == [False, False, True]
    assert answer["overrun"]["objective"] == {str(day(2)): 480, str(day(3)): 580}[answer["start"]]
    assert "An overrun of 7 days adds" in cli("explain", "latest", "job").out
    assert vazante.sql("SELECT free_from, free_to FROM slack").row(0) == (day(2), day(3))
    assert 'Did you mean "job"' in cli("explain", "latest", "jbo").err


def test_evaluate_lists_each_broken_rule(tmp_path):
    tasks = f"task,unit,days,crew,after,latest_end\nx,A,2,c,,{day(0)}\ny,B,2,c,x,\nz,C,1,,,\n"
    rules = {
        "crews": [{"name": "c", "size": 1}],
        "max_starts_per_day": 1,
        "max_units_out": 1,
        "start_weekdays": ["mon"],
    }
    files = {"s.csv": f"unit,start,end\nA,{day(0)},{day(1)}\nB,{day(0)},{day(1)}\n"}
    broken = "\n".join(
        direct(
            "evaluate",
            tiny(tmp_path, [0] * 9, tasks, THREE, files, rules=rules),
            "--schedule",
            "s.csv",
        )["broken_rules"]
    )
    for word in (
        "latest_end",
        'after "x"',
        'Crew "c"',
        "max_starts_per_day",
        "max_units_out",
        "start_weekdays",
        '"z" is not scheduled',
    ):
        assert word in broken
