"""What a task would cost at other starts, as `explain` and the slack table give it."""

import vazante
from support import cli, day, direct, tiny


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
