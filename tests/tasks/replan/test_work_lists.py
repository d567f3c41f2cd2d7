"""Replans of lists with calendars, links, optional work, priorities and notice."""

import pytest

from support import cli, day, direct, group, starts, tiny
from support.replans import Plan, forecast, replan, running

WEEKDAYS = {"calendars": [{"name": "w"}]}  # day 0 is a Friday
THREE_UNITS = {"groups": [group("g", list("ABC"))]}


def river(free):
    """40 days, on which a unit can be spared on the `free` ones alone."""
    return [50 if at in free else 150 for at in range(40)]


def test_work_on_a_calendar_keeps_its_working_days_from_night_to_night(tmp_path):
    tasks = "task,unit,days,calendar\nseal,A,3,w\n"
    study = tiny(tmp_path, river(range(6, 11)), tasks, rules=WEEKDAYS, replan={"freeze_days": 2})
    thursday_to_monday = [{"task": "seal", "unit": "A", "start": str(day(6)), "end": str(day(10))}]
    assert direct("plan", study)["schedule"] == thursday_to_monday
    for as_of in (1, 5, 7, 8):  # free, frozen, and running
        night = replan(study, as_of)
        assert (night["schedule"], night["broken_rules"]) == (thursday_to_monday, [])
    (late,) = replan(study, 11, progress=f"task,started\nseal,{day(10)}\n")["schedule"]
    assert (late["start"], late["end"]) == (str(day(10)), str(day(12)))


@pytest.mark.parametrize(("free", "start"), [((5, 6), 5), ((3, 4, 20, 21), 20), ((11, 12), 11)])
def test_a_start_with_too_little_notice_may_be_kept_but_not_set(tmp_path, free, start):
    settings = {"rules": {"notice_days": 10}, "replan": {"freeze_days": 0}}
    study = tiny(tmp_path, river((5, 6)), "task,unit,days\nseal,A,2\n", **settings)
    assert starts(direct("plan", study)) == {"seal": 5}
    night = replan(study, 1, forecast=forecast(1, free))
    assert (starts(night), night["broken_rules"]) == ({"seal": start}, [])


def test_optional_work_is_skipped_when_the_river_rises_and_comes_back_when_it_falls(tmp_path):
    tasks = "task,unit,days,skip_cost\nracks,A,2,30\n"
    study = tiny(tmp_path, river((20, 21)), tasks, replan={"freeze_days": 0})
    assert starts(direct("plan", study)) == {"racks": 20}
    wet = replan(study, 1, forecast=forecast(1, ()))
    assert (wet["skipped"], wet["deferred"], wet["objective"]) == (["racks"], [], 30)
    assert "leave it out" in wet["why_moved"]["racks"]
    assert replan(study, 2, forecast=forecast(2, ()))["why_moved"] == {}
    dry = replan(study, 3, forecast=forecast(3, (30, 31)))
    assert (starts(dry), dry["skipped"], dry["objective"]) == ({"racks": 30}, [], 0)


def test_skipped_work_is_not_carried_into_the_next_horizon(tmp_path):
    direct("plan", tiny(tmp_path, river(()), "task,unit,days,skip_cost\nracks,A,2,30\nseal,B,1,\n"))
    study = tiny(tmp_path, river((5,)), "task,unit,days\noil,B,1\n", start=day(40))
    assert starts(replan(study, 40)).keys() == {"oil"}


def overrun(folder, rows, links="", **study):
    """`rotor` has A from day 0 for 3 days, and on day 2 it is known to need it until day 19."""
    header = "task,unit,days,fixed_start,latest_end,priority,skip_cost,after,last_done,max_gap_days"
    lines = [f"rotor,A,3,{day(0)}", *rows]
    tasks = "".join(line + "," * (9 - line.count(",")) + "\n" for line in [header, *lines])
    files = {"links.csv": "from,to,type,min_days,max_days\n" + links}
    study |= {"links": "links.csv"} if links else {}
    path = tiny(folder, [0] * 30, tasks, THREE_UNITS, files, replan={"freeze_days": 0}, **study)
    return Plan.first(path).replanned(2, rotor=running(0, 18))


@pytest.mark.parametrize(("long", "short", "late"), [(1, 2, "short"), (2, 1, "long")])
def test_the_lower_priority_misses_its_date(tmp_path, long, short, late):
    plan = overrun(tmp_path, [f"long,A,6,,{day(25)},{long}", f"short,A,2,,{day(21)},{short}"])
    (broken,) = plan.broken_rules
    assert f'"{late}" ends on' in broken


@pytest.mark.parametrize(("long", "deferred"), [(1, {"a", "b"}), (3, {"long"})])
def test_the_lower_priority_is_deferred(tmp_path, long, deferred):
    plan = overrun(tmp_path, [f"long,A,9,,,{long}", "a,A,4,,,2", "b,A,4,,,2"])
    assert plan.deferred == deferred


def test_optional_work_gives_way_before_any_rule_bends(tmp_path):
    plan = overrun(tmp_path, ["seal,A,8", "racks,A,4,,,,1000", "paint,B,1,,,,5,racks"])
    assert (plan.starts.keys(), plan.warnings) == ({"rotor", "seal", "paint"}, ())


def test_optional_work_after_deferred_work_is_skipped(tmp_path):
    plan = overrun(tmp_path, ["seal,A,12", "paint,B,1,,,,5,seal"])
    assert (plan.deferred, plan.starts.keys()) == ({"seal"}, {"rotor"})
    assert plan.settled.solved.objective == 5


@pytest.mark.parametrize(
    ("row", "links", "cure"),
    [
        ("seal,A,2", "rotor,seal,SS,0,15\n", 'from "rotor" to "seal" from 15 to 20'),
        (f"seal,A,2,,,,,,{day(-1)},15", "", 'raise max_gap_days of "seal" from 15 to 20'),
    ],
)  # fmt: skip
def test_a_link_or_an_interval_bends_by_the_least(tmp_path, row, links, cure):
    plan = overrun(tmp_path, [row], links)
    assert len(plan.broken_rules) == 1 and cure in plan.warnings[0]


def test_a_replan_with_preferences_proves_its_bound_with_a_frozen_delay_in_it(tmp_path):
    tasks = f"task,unit,days,preferred_start,delay_cost\na,A,2,{day(0)},7\nb,B,2,{day(25)},3\n"
    study = tiny(tmp_path, river((3, 4, 20, 21)), tasks, replan={"freeze_days": 3})
    direct("plan", study)
    night = replan(study, 2)
    assert (night["objective"], night["status"]) == (3 * 7 + 5 * 3, "optimal")
    assert cli("verify").code == 0


def test_other_starts_of_frozen_work_on_a_calendar_have_their_own_spans(tmp_path):
    """Monday to Wednesday spills 3 × 50. From Thursday the unit is out over a weekend too."""
    tasks = f"task,unit,days,calendar,fixed_start\nseal,A,3,w,{day(3)}\n"
    study = tiny(tmp_path, river(()), tasks, rules=WEEKDAYS, replan={"freeze_days": 5})
    direct("plan", study)
    replan(study, 1)
    answer = cli("explain", "latest", "seal", "--json").json
    changes = {each["start"]: each["change"] for each in answer["starts"]}
    assert (answer["state"], changes[str(day(4))], changes[str(day(6))]) == ("frozen", 0, 100)
    assert max(changes) == str(day(35))  # a Friday, from which the work ends on the last day


def test_a_replan_dates_the_due_hours_and_warns_when_they_count_anew(tmp_path):
    """Both units run all day, so 240 hours last 10 days."""
    tasks = f"task,unit,days,due_hours,earliest_start\nseal,A,2,240,{day(8)}\n"
    study = tiny(tmp_path, river(()), tasks, replan={"freeze_days": 0})
    direct("plan", study)
    same, moved = replan(study, 1), replan(study, 3, "--set", f"start={day(2)}")
    assert f"seal {day(10)}" in str(same["assumptions"])
    assert f"seal {day(12)}" in str(moved["assumptions"])
    assert ["same due_hours" in str(run["warnings"]) for run in (same, moved)] == [False, True]


def test_a_guest_whose_host_has_no_days_left_is_not_told_to_wait_for_a_later_end(tmp_path):
    tasks = f"task,unit,days,during,after,fixed_start\nh,A,3,,,{day(0)}\ng,A,2,h,,\nz,B,1,,g,\n"
    study = tiny(tmp_path, river(()), tasks, replan={"freeze_days": 0})
    direct("plan", study)
    progress = f"task,started,finished\nh,{day(0)},{day(2)}\ng,,\nz,,\n"
    night = replan(study, 4, progress=progress)
    (said,) = (text for text in night["warnings"] if "is deferred" in text)
    assert night["deferred"] == ["g", "z"]
    assert 'Clear the during cell of "g"' in said and "later end" not in said
