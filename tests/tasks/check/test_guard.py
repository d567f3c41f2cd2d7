"""The guard on a solver's schedule: only what the facts force may be broken."""

from dataclasses import replace

import numpy as np
import pytest

from support import day, group, tiny
from vazante.schemas.calendars import Calendar
from vazante.schemas.errors import SolverError
from vazante.schemas.schedules import schedule_table
from vazante.schemas.task import CrewNeed, Task
from vazante.tasks.check.rules import check_schedule, require_rules_kept
from vazante.tasks.ingest.study import read_case

CREW = {"crews": [{"name": "c", "size": 1}]}
OF_CREW = (CrewNeed("c"),)
ONE_OUT = {"max_units_out": 1}


def pinned(name, unit, start, days=3, **cells):
    return Task(name, unit, days, pinned_start=day(start), state="running", **cells), start


def free(name, unit, start, days=3, **cells):
    return Task(name, unit, days, **cells), start


def deferred(name, unit, start=None):
    return Task(name, unit, 3, state="deferred"), start


def case_and_schedule(folder, work, rules, **study):
    """`work` holds each task with the day on which the schedule starts it, if any."""
    plant = {"groups": [group("g", list("ABCD"))]}
    case = read_case(tiny(folder, [0] * 20, plant=plant, rules=rules, **study))
    starts = {task.task: day(start) for task, start in work if start is not None}
    case = replace(case, tasks=tuple(task for task, _ in work))
    return case, schedule_table([task for task in case.tasks if task.task in starts], starts)


# Each breaks one rule. The last task is made pinned or free by `last`.
BREACHES = {
    "overlap on A": ({}, lambda last: [pinned("x", "A", 0), last("y", "A", 2)]),
    'Tasks "guest" and "y" overlap': (
        {},
        lambda last: [
            pinned("host", "A", 0),
            pinned("guest", "A", 0, days=9, during="host"),
            last("y", "A", 6),
        ],
    ),
    'Crew "c"': (
        CREW,
        lambda last: [pinned("x", "A", 0, crews=OF_CREW), last("y", "B", 2, crews=OF_CREW)],
    ),
    "up to 3 are taken": (
        CREW,
        lambda last: [
            pinned("x", "A", 0, crews=OF_CREW),
            pinned("y", "B", 0, crews=OF_CREW),
            last("z", "C", 0, crews=OF_CREW),
        ],
    ),
    "allows 1, and up to 2": (ONE_OUT, lambda last: [pinned("x", "A", 0), last("y", "B", 2)]),
    "allows 1, and up to 3": (
        ONE_OUT,
        lambda last: [pinned("x", "A", 0), pinned("y", "B", 0), last("z", "C", 0)],
    ),
    f"from {day(0)} to {day(5)}": (  # the breach is no deeper than the facts', but lasts longer
        ONE_OUT,
        lambda last: [pinned("x", "A", 0, days=9), pinned("y", "B", 0), last("z", "C", 3)],
    ),
    "3 tasks start": (
        {"max_starts_per_day": 1},
        lambda last: [pinned("x", "A", 4), pinned("y", "B", 4), last("z", "C", 4)],
    ),
    'start after "x"': ({}, lambda last: [pinned("x", "A", 0), last("y", "B", 2, after=("x",))]),
    'start after "y"': ({}, lambda last: [pinned("x", "A", 0, after=("y",)), last("y", "B", 5)]),
    'during "x"': ({}, lambda last: [pinned("x", "A", 0), last("y", "B", 1, during="x")]),
    'during "y"': ({}, lambda last: [pinned("x", "A", 0, during="y"), last("y", "B", 1)]),
    'on "x", which is': ({}, lambda last: [deferred("x", "A"), last("y", "B", 1, after=("x",))]),
    "leaves the horizon": ({}, lambda last: [last("x", "A", 18)]),
    "earliest_start": ({}, lambda last: [last("x", "A", 1, earliest_start=day(2))]),
    "freeze's end": ({}, lambda last: [last("x", "A", 1, not_before=day(2))]),
    "latest_end": ({}, lambda last: [last("x", "A", 1, latest_end=day(2))]),
    "fixed_start": ({}, lambda last: [last("x", "A", 1, fixed_start=day(2))]),
    "Friday": ({"start_weekdays": ["mon"]}, lambda last: [last("x", "A", 0)]),
    "holidays": ({"holidays": [day(0)]}, lambda last: [last("x", "A", 0)]),
}


@pytest.mark.parametrize("words", BREACHES)
def test_a_free_task_may_not_add_to_a_breach(tmp_path, words):
    rules, work = BREACHES[words]
    with pytest.raises(SolverError, match=f"failed the recheck.*{words}"):
        require_rules_kept(*case_and_schedule(tmp_path, work(free), rules))


@pytest.mark.parametrize("words", BREACHES)
def test_the_same_breach_by_pinned_work_is_reported_and_excused(tmp_path, words):
    rules, work = BREACHES[words]
    case, schedule = case_and_schedule(tmp_path, work(pinned), rules)
    require_rules_kept(case, schedule)
    assert any(words in breach.text for breach in check_schedule(case, schedule))


def test_a_free_guest_that_takes_nothing_more_adds_to_no_breach(tmp_path):
    work = [
        pinned("x", "A", 0, crews=OF_CREW),
        pinned("y", "B", 0, crews=OF_CREW),
        free("guest", "A", 0, during="x", crews=(CrewNeed("c", 0),)),
    ]
    case, schedule = case_and_schedule(tmp_path, work, CREW | ONE_OUT)
    require_rules_kept(case, schedule)
    assert len(check_schedule(case, schedule)) == 2


def test_a_free_task_may_not_add_to_known_outages_that_pass_a_limit(tmp_path):
    outages = {"o.csv": f"unit,start,end\nA,{day(0)},{day(4)}\nB,{day(0)},{day(4)}\n"}

    def beside_outages(start):
        work = [pinned("x", "C", 0), free("y", "D", start)]
        return case_and_schedule(tmp_path, work, ONE_OUT, files=outages, outages="o.csv")

    require_rules_kept(*beside_outages(5))
    with pytest.raises(SolverError, match=f"from {day(4)} to {day(4)} by y"):
        require_rules_kept(*beside_outages(4))


@pytest.mark.parametrize(
    ("words", "as_scheduled", "start"),
    [
        ("pinned to", Task("x", "A", 3), 1),
        ("lasts 2 days, not 3", Task("x", "A", 2), 0),
        ("must take A", Task("x", "B", 3), 0),
        ("is not scheduled", None, 0),
    ],
)
def test_pinned_work_may_not_be_changed_or_lost(tmp_path, words, as_scheduled, start):
    case, _ = case_and_schedule(tmp_path, [pinned("x", "A", 0)], {})
    schedule = schedule_table([as_scheduled] if as_scheduled else [], {"x": day(start)})
    with pytest.raises(SolverError, match=words):
        require_rules_kept(case, schedule)


def test_deferred_work_needs_no_dates_and_may_have_none(tmp_path):
    assert check_schedule(*case_and_schedule(tmp_path, [deferred("x", "A")], {})) == []
    with pytest.raises(SolverError, match="is deferred, yet has dates"):
        require_rules_kept(*case_and_schedule(tmp_path, [deferred("x", "A", 0)], {}))


def test_work_from_before_the_horizon_answers_only_for_its_days_within_it(tmp_path):
    rules = CREW | {"start_weekdays": ["mon"], "holidays": [day(-6)], "max_starts_per_day": 1}
    early = {"earliest_start": day(0), "fixed_start": day(1), "crews": OF_CREW}
    work = [
        pinned("x", "A", -6, days=9, after=("later",), **early),
        pinned("y", "A", -6, days=4, latest_end=day(-5), crews=OF_CREW),
        pinned("late", "B", -6, days=9, latest_end=day(-1)),
        free("later", "C", 3),
    ]
    (breach,) = check_schedule(*case_and_schedule(tmp_path, work, rules))
    assert breach.text == f'Task "late" ends on {day(2)}, after latest_end {day(-1)}.'


@pytest.mark.parametrize(
    ("work", "leaves"),
    [
        (pinned("x", "A", 10, days=10), False),
        (pinned("x", "A", 10, days=11), True),
        (free("x", "A", 13), True),
        (free("x", "A", 17, latest_end=day(30)), False),
        (free("x", "A", 18, latest_end=day(30)), True),
    ],
)
def test_the_tail_is_open_to_overruns_and_to_a_later_latest_end(tmp_path, work, leaves):
    found = check_schedule(*case_and_schedule(tmp_path, [work], {}, end=day(14), tail_days=5))
    assert ["leaves the horizon" in breach.text for breach in found] == [True] * leaves


def test_working_days_are_counted_apart_from_the_solvers(tmp_path, monkeypatch):
    """Two Mondays take 8 days, whatever the solvers' own count says."""
    monday = -day(0).weekday() % 7
    work = [free("x", "A", monday, days=2, calendar=Calendar(name="c", weekdays=["mon"]))]
    assert not check_schedule(*case_and_schedule(tmp_path, work, {}))
    monkeypatch.setattr(Calendar, "spans", lambda *_: np.array([2]))
    (breach,) = check_schedule(*case_and_schedule(tmp_path, work, {}))
    assert breach.text == (
        'Task "x" ends on 2021-01-05, but work of 2 working days from 2021-01-04 ends on '
        "2021-01-11."
    )
