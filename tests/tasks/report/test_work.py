"""Presumed, pinned and carried work is shown as such, and no change is passed over."""

import openpyxl
import pytest

from support import cli
from support.adopted import adopted, given, work
from support.reports import calendar_events, trace, with_row
from vazante.tasks.report.changes import move_rows, what_moved
from vazante.tasks.report.schedule_rows import schedule_rows
from vazante.tasks.report.summary import how_sure, summary
from vazante.tasks.report.words import Words

STATUSES = {
    "rotor": "running, carried over",
    "gate": "presumed finished",
    "seal": "presumed running",
    "pump": "pinned",
}


@pytest.fixture
def replan():
    """The horizon is 1 to 3 January, with a tail of one day."""
    tasks = (
        work("rotor", -30, 33, state="running", carried=True),
        work("gate", 0, 1, state="finished", presumed=True),
        work("seal", 1, 2, state="running", presumed=True),
        work("pump", 3, 1, state="pinned"),
    )
    return adopted(given(*tasks, horizon=(0, 2), tail_days=1, as_of=2))


def test_the_summary_table_workbook_and_calendar_give_each_tasks_status(replan):
    said = summary(replan)
    assert "Only presumed to be running: seal." in said and "progress file" in said
    assert "Only presumed to be finished: gate." in said
    assert "horizon: rotor." in said and "agreed start: pump." in said
    assert {row["Task"]: row["Status"] for row in schedule_rows(replan)} == STATUSES
    cli("export", "current", "--out", "s.xlsx")
    header, *rows = openpyxl.load_workbook("s.xlsx").active.values
    assert {row[0]: row[header.index("work_status")] for row in rows} == STATUSES
    for event in calendar_events("current").values():
        assert STATUSES[event["summary"].split()[0]] in event["description"]


@pytest.mark.slow
def test_the_chart_marks_them_and_shows_the_as_of_date_and_the_tail(replan, visit):
    assert cli("report", "current", "--out", "r.html").code == 0
    page = visit("r.html")
    presumed = trace(page, "calendar", "Presumed, not reported")
    assert presumed["x"] == ["2021-01-01T12:00:00", "2021-01-03T00:00:00"]
    assert trace(page, "calendar", "Pinned start")["x"] == ["2021-01-04T00:00:00"]
    layout = page.evaluate("document.getElementById('calendar').layout")
    assert {shape["name"]: (shape["x0"][:10], shape["x1"][:10]) for shape in layout["shapes"]} == {
        "Outside the horizon": ("2020-12-31", "2021-01-01"),
        "Tail, costed too": ("2021-01-04", "2021-01-05"),
        "As of 2021-01-03": ("2021-01-03", "2021-01-03"),
    }
    assert [moment[:10] for moment in layout["xaxis"]["range"]] == ["2020-12-31", "2021-01-05"]
    assert "As of 2021-01-03" in page.locator("#calendar .legendtext").all_text_contents()


def test_a_change_that_moves_no_start_is_told_and_history_is_no_change():
    parent = given(work("old", -9), work("rotor", 0), work("gone", None), horizon=(-9, 3))
    same = given(work("runner", 0, task_id="rotor"), work("gone", None), as_of=1)
    assert what_moved(same, Words(), parent) == "Nothing moves as of 2021-01-02."
    changed = given(work("rotor", 0, 4), work("new", None), as_of=1)
    assert what_moved(changed, Words(), parent).startswith("Changes as of 2021-01-02: 3,")
    assert {row.task: row.reason for row in move_rows(changed, Words(), parent)} == {
        "rotor": "its length changes by +2 d",
        "gone": "dropped task",
        "new": "new task",
    }


def test_the_proof_says_what_a_move_cost_and_sunk_cost_do_to_it():
    run = given(work("A", 0), as_of=1, replan={"move_cost_days": 3})
    said = " ".join(how_sure(with_row(run, sunk=100.0, move_charge=300.0), Words()))
    assert "no schedule with as few moves is below 150.0" in said
    assert "No move can change 100.0" in said and "also counts 300.0" in said
    assert "no schedule is below" in " ".join(how_sure(given(work("A", 0), as_of=1), Words()))
