"""Progress is a dated fact."""

import pytest

from support.record import Nights, rows
from vazante import InputError


@pytest.fixture
def night():
    return Nights("task,unit,days\nrotor,A,10\ngate,B,5\n", rotor=0, gate=20)


@pytest.mark.parametrize(
    ("row", "on_day_12", "on_day_30"),
    [
        (("rotor", 0, None, 8), ("running", 0, 19), ("finished?", 0, 19)),
        (("rotor", 0, None, 8, 5), ("running", 0, 12), ("finished?", 0, 12)),
        (("rotor", 1), ("running", 1, 12), ("finished?", 1, 12)),
        (("rotor", 1, 7), ("finished", 1, 7), ("finished", 1, 7)),
        (("rotor", 1, None, 0), ("finished", 1, 11), ("finished", 1, 11)),
    ],
)
def test_the_same_file_again_changes_nothing(night, row, on_day_12, on_day_30):
    assert night(12, progress=rows(row)).work["rotor"] == on_day_12
    assert night(30, progress=rows(row)).work["rotor"] == on_day_30
    assert night.case.news.is_empty()


def test_an_unchanged_row_of_an_edited_file_counts_from_when_it_was_first_seen(night):
    night(4, progress=rows(("rotor", 0, None, 30)))
    night(21, progress=rows(("gate", 20), ("rotor", 0, None, 30)))
    assert night.work == {"rotor": ("running", 0, 33), "gate": ("running", 20, 24)}
    assert night(22, progress=rows(("rotor", 0, None, 30, 22))).work["rotor"] == ("running", 0, 51)


@pytest.mark.parametrize("row", [("rotor",), ("rotor", 0)], ids=["not started", "only started"])
def test_editing_one_row_gives_no_new_date_to_another(night, row):
    night(0, progress=rows(row, ("gate",)))
    assert night(21, progress=rows(row, ("gate", 20))).work["rotor"] == ("finished?", 0, 9)


def test_a_start_before_the_horizon_is_questioned(night):
    assert "day and month" in night(5, progress=rows(("rotor", -200, None, 4))).warnings


def test_a_correction_wins_and_the_old_file_does_not_undo_it(night):
    first = rows(("rotor", 0, 3), ("gate",))
    night(5, progress=first)
    assert night(6, progress=rows(("rotor", 1))).work["rotor"] == ("running", 1, 10)
    assert {(fact["kind"], fact["action"]) for fact in night.case.news.to_dicts()} == {
        ("file", "report"),
        ("start", "correction"),
        ("running", "report"),
        ("finish", "withdrawal"),
    }
    sorted_again = rows(("gate",), ("rotor", 0, 3))
    assert night(7, progress=sorted_again).work["rotor"] == ("running", 1, 10)
    assert "later reports of rotor stand" in night.warnings


def test_a_row_dated_before_what_is_known_is_passed_over_aloud(night):
    night(8, progress=rows(("rotor", 0, None, 9, 8)))
    assert night(9, progress=rows(("rotor", 0, None, 2, 5))).work["rotor"] == ("running", 0, 16)
    assert "older than what is known" in night.warnings


def test_work_that_has_not_started_is_planned_anew_once(night):
    unbegun = rows(("rotor",))
    assert night(2, progress=unbegun, place={"rotor": 6}).work["rotor"] == "free"
    assert night(8, progress=unbegun).work["rotor"] == ("running?", 6, 15)
    assert 'Task "rotor" had not started by 2021-01-03' in night.warnings
    assert night(9, progress=rows(("rotor", None, None, None, 9))).work["rotor"] == "free"


def test_an_inbox_is_read_oldest_first_and_a_late_file_only_adds(night):
    old, new = rows(("rotor", 0, None, 20)), rows(("rotor", 0, None, 3))
    assert night(21, older=[old], progress=new).work["rotor"] == ("running", 0, 23)
    late = rows(("rotor", 0, None, 15), ("gate", 19))
    night(22, older=[old, "no table", late], progress=new)
    assert night.work == {"rotor": ("running", 0, 23), "gate": ("running", 19, 23)}
    assert "older file in the inbox is passed over. 1.csv" in night.warnings


def test_running_work_stays_when_its_row_is_deleted(night):
    night(4, tasks="task,unit,days\ngate,B,5\n")
    assert night.work["rotor"] == ("running?", 0, 9) and "left the task list" in night.warnings


def test_a_stale_row_of_a_dropped_task_stops_no_night(night):
    night(4, progress=rows(("gate",)))
    night(5, tasks="task,unit,days\nrotor,A,10\n")
    assert list(night(6, progress=rows(("gate",), ("rotor", 0))).work) == ["rotor"]


@pytest.mark.parametrize(
    ("reported", "words"), [(9, "after the as-of date"), (1, "before the row's start")]
)
def test_a_date_of_report_that_cannot_be_is_refused(night, reported, words):
    with pytest.raises(InputError, match=words):
        night(5, progress=rows(("rotor", 2, None, 4, reported)))
