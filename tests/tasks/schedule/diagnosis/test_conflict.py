"""What a user is told when no schedule exists."""

import pytest

from support import cli, day, direct, group, tiny

FOUR_UNITS = {"groups": [group("g", list("ABCD"))]}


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
        FOUR_UNITS,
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
    study = tiny(tmp_path, [0] * 20, tasks, FOUR_UNITS, rules={"crews": [{"name": "c", "size": 3}]})
    said = conflict(study, "--solver", solver)
    assert all(f'task "t{unit}"' in said for unit in "ABC") and "idle" not in said
    assert "smallest change that resolves it: move latest_end" in said and "(3 days)" in said
    assert direct("plan", study, "--set", "rules.crews.1.size=4")["status"] == "optimal"


def test_a_circle_of_precedence(tmp_path):
    said = conflict(tiny(tmp_path, [0] * 9, "task,unit,days,after\nx,A,1,y\ny,B,1,x\n"))
    assert '"x" starts after "y"' in said and "clear the after cell" in said


def test_a_blackout_is_named_with_its_dates_and_its_cures(tmp_path):
    feast = {"name": "feast", "max_out": 0, "from": day(2), "to": day(7)}
    said = conflict(tiny(tmp_path, [0] * 9, "unit,days\nA,3\n", rules={"limits": [feast]}))
    assert f'limit "feast" has max_out 0 from {day(2)} to {day(7)}' in said
    assert f'resolves it: move "from" of limit "feast" to {day(3)}.' in said
    assert f'Or: move "to" of limit "feast" to {day(5)}.' in said
    assert 'Or: shorten "A" from 3 to 2 days.' in said
    assert 'Or: raise max_out of limit "feast" from 0 to 1.' in said


@pytest.mark.parametrize(
    ("latest_end", "cure"),
    [
        ("", f'set latest_end of "long" to {day(12)}'),
        (day(11), f'move latest_end of "long" from {day(11)} to {day(12)}'),
    ],
)
def test_a_cure_may_open_the_tail(tmp_path, latest_end, cure):
    tasks = f"task,unit,days,latest_end,fixed_start\nfirst,A,5,,{day(0)}\nlong,A,8,{latest_end},\n"
    said = conflict(tiny(tmp_path, [0] * 15, tasks, end=day(9), tail_days=5))
    assert cure in said
