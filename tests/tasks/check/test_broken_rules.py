"""Broken rules, as a run reports them."""

from support import day, direct, group, starts, tiny

FOUR_UNITS = {"groups": [group("g", list("ABCD"))]}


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
            tiny(tmp_path, [0] * 9, tasks, FOUR_UNITS, files, rules=rules),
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


def test_known_outages_past_a_limit_are_reported_and_not_added_to(tmp_path):
    files = {"o.csv": f"unit,start,end\nA,{day(0)},{day(1)}\nB,{day(0)},{day(1)}\n"}
    study = tiny(
        tmp_path,
        [0, 0, 400, 400],
        "unit,days\nC,2\n",
        FOUR_UNITS,
        files,
        outages="o.csv",
        rules={"max_units_out": 1},
    )
    result = direct("plan", study)
    assert starts(result) == {"C": 2} and "known outages alone" in result["warnings"][0]
