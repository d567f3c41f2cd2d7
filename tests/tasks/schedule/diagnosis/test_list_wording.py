"""Conflicts and breaches speak of a list's rows as they are written."""

from dataclasses import replace

import pytest

from support import day, tiny
from vazante.schemas.schedules import schedule_table
from vazante.tasks.check.rules import check_schedule
from vazante.tasks.ingest.study import read_case
from vazante.tasks.schedule.diagnosis.conflict import find_conflict

WEEKDAYS = {"calendars": [{"name": "w"}]}  # day 0 is a Friday


@pytest.mark.parametrize(
    ("tasks", "said"),
    [
        (f"hours,calendar,latest_end\na,A,30,w,{day(4)}", 'shorten "a" from 30 to 24 hours'),
        (f"hours,latest_end\na,A,50,{day(1)}", 'shorten "a" from 50 to 48 hours'),
        ("days,calendar\na,A,5,w", 'shorten "a" from 5 to 4 working days'),
        ("days,repeats,min_gap_days\na,A,1,2,9", '"a#2" start without waiting for "a#1", by list'),
        ("days,together\na,A+B,4,in turn", '"a B" start without waiting for "a A", by writing'),
        ("days,repeats,priority\na,A,4,1,1\nb,A,1,3,2", 'leave "b" out, by giving it a skip_cost'),
        (
            f"days,last_done,max_gap_days\na,A,1,{day(5)},3",
            f"so it starts by {day(9)}, and after {day(5)}",
        ),
    ],
)
def test_a_conflict(tmp_path, tasks, said):
    case = read_case(tiny(tmp_path, [0] * 6, f"task,unit,{tasks}\n", rules=WEEKDAYS))
    assert find_conflict(case, 10).message.count(said) == 1


def test_a_wrong_length_is_told_in_working_days(tmp_path):
    case = read_case(tiny(tmp_path, [0] * 9, "task,unit,days,calendar\na,A,5,w\n", rules=WEEKDAYS))
    every_day = [replace(task, calendar=None) for task in case.tasks]
    (breach,) = check_schedule(case, schedule_table(every_day, {"a": day(0)}))
    assert breach.text == (
        f'Task "a" ends on {day(4)}, but work of 5 working days from {day(0)} ends on {day(6)}.'
    )
