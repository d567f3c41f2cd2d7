"""What carries into the next horizon, which here begins on day 60."""

import pytest

from support import day
from support.record import Nights, rows

THIS_YEAR = "task,unit,days\nrotor,A,10\nseal,A,5\ngate,B,4\n"


@pytest.fixture
def night():
    """The rotor is done, the seal runs to day 69, and the gate is deferred."""
    night = Nights(THIS_YEAR, rotor=0, seal=50)(55, progress=rows(("seal", 50, None, 15)))
    night.horizon(60, 119)
    return night


def test_finished_work_frees_its_name_and_open_work_holds_it(night):
    night(60)
    assert night.work == {"rotor": "free", "seal": ("running", 50, 69), "gate": "free"}
    assert [task.id for task in night.case.tasks] == ["rotor@2021-03-02", "seal", "gate"]
    assert night.warnings.count("taken to be that same work") == 2


def test_open_work_that_is_not_listed_is_carried_night_after_night(night):
    night(60, tasks="task,unit,days\nbearing,B,3\n", place={"bearing": 80, "gate": 90})
    assert night(75).work == {"bearing": "free", "seal": ("finished?", 50, 69), "gate": "free"}
    assert night.old_starts["gate"] == 90
    night(75, tasks="task,unit,days\nbearing,B,3\ngate,B,4\n")
    assert "gate" not in night(75, tasks="task,unit,days\nbearing,B,3\n").work


@pytest.mark.parametrize("row", ["seal,B,5,", f"seal,A,5,{day(80)}"])
def test_a_row_that_cannot_be_the_running_work_is_another_job(night, row):
    night(60, tasks=f"task,unit,days,earliest_start\n{row}\n", place={"seal": 90})
    night(62, progress=rows(("seal", 50, None, 12)))
    assert night.work == {"seal": "free", "seal (2021)": ("running", 50, 73), "gate": "free"}


def test_last_years_rows_go_to_last_years_work(night):
    night(60, place={"rotor": 80})
    assert night(61, progress=rows(("rotor", 1, 12))).work["rotor"] == "free"
    assert night.case.news.filter(kind="finish")["task_id"].item() == "rotor"


def test_a_late_report_brings_back_work_that_was_presumed_finished():
    night = Nights(THIS_YEAR, rotor=0, seal=50, gate=20)(58)
    night.horizon(60, 119)
    assert list(night(60, tasks="task,unit,days\nbearing,B,3\n").work) == ["bearing"]
    assert "no longer planned: rotor, seal, gate." in night.warnings
    late = rows(("seal", 50, None, 4), ("rotor", 0, 9))
    assert night(62, progress=late).work["seal"] == ("running", 50, 65)
    assert "no longer planned: gate." in night.warnings


def test_a_horizon_that_rolls_forward_keeps_its_dates_and_says_what_comes_again():
    tasks = f"task,unit,days,latest_end\nrotor,A,10,\noil,B,2,{day(9)}\nseal,A,9,\ngate,B,4,\n"
    night = Nights(tasks, rotor=0, oil=3, seal=15, gate=40)(18)
    night.horizon(20, 79)
    night(20)
    assert night.work == {"rotor": "free", "seal": ("running?", 15, 23), "gate": "free"}
    assert night.old_starts == {"seal": 15, "gate": 40}
    assert "planned again: rotor." in night.warnings and "not planned again: oil" in night.warnings
