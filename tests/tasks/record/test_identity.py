"""A task keeps its identity when the list is edited."""

import pytest

from support import day
from support.record import Nights
from vazante import InputError

STARTS = {"A-1": 0, "A-2": 30, "A-3": 12, "B": 18}
ON_DAY_20 = {
    "A-1": ("finished?", 0, 9),
    "A-2": "free",
    "A-3": ("finished?", 12, 13),
    "B": ("running?", 18, 25),
}


@pytest.fixture
def night():
    return Nights("unit,days\nA,10\nA,5\nA,2\nB,8\n", **STARTS)(20)


@pytest.mark.parametrize(
    "rows", ["B,8\nA,2\nA,5\nA,10\n", "A,5\nA,2\nB,8\n", "A,5\nB,8\n"], ids=["sorted", "1", "2"]
)
def test_unnamed_rows_may_be_sorted_and_deleted(night, rows):
    assert night(20, tasks=f"unit,days\n{rows}").work == ON_DAY_20
    assert night.old_starts == STARTS


def test_a_new_row_gets_a_new_name_and_links_follow_the_file(night):
    night(20, tasks="unit,days,after\nA,3,A-3\nA,10,\nA,5,\nA,2,\nB,8,\nB,1,\n")
    assert night.work == ON_DAY_20 | {"A-4": "free", "B-2": "free"}
    assert night.case.tasks[0].after == ("A-2",)  # the file's third row of A


def test_a_row_added_after_a_finished_one_was_deleted_is_new_work(night):
    night(20, tasks="unit,days\nA,5\nA,2\nB,8\n")
    assert night(20, tasks="unit,days\nA,7\nA,5\nA,2\nB,8\n").work == ON_DAY_20 | {"A-4": "free"}


def test_rows_may_gain_names_and_lose_them(night):
    night(20, tasks="task,unit,days\nw,A,10\nx,A,5\ny,A,2\nz,B,8\n")
    named = dict(zip("wxyz", ON_DAY_20.values(), strict=True))
    assert night.work == named and night.old_starts["x"] == 30
    assert night(20, tasks="unit,days\nB,8\nA,10\nA,5\nA,2\n").work == named


def test_a_length_may_change_until_the_work_is_finished(night):
    night(20, tasks="unit,days\nA,10\nA,6\nA,2\nB,11\n")
    assert night.work == ON_DAY_20 | {"B": ("running?", 18, 28)}
    with pytest.raises(InputError, match=r'"A-1" \(2021-01-01, 10 d\).*Add a column task'):
        night(20, tasks="unit,days\nA,9\nA,6\nA,2\nB,11\n")
    cured = night(20, tasks="task,unit,days\nA-1,A,9\n,A,6\n,A,2\n,B,11\n")
    assert cured.work["A-1"] == ON_DAY_20["A-1"] and len(cured.work) == 4


def test_one_of_two_like_rows_is_refused_only_where_it_matters_which():
    two = f"unit,days,latest_end\nA,5,{day(40)}\nA,5,{day(50)}\n"
    with pytest.raises(InputError, match="not clear which"):
        Nights(two, **{"A-1": 0, "A-2": 30})(10, tasks="unit,days\nA,5\n")
    kept = Nights(two, **{"A-1": 0, "A-2": 30})(10, tasks=f"unit,days,latest_end\nA,5,{day(50)}\n")
    assert kept.work == {"A-2": "free", "A-1": ("finished?", 0, 4)}
    assert len(Nights(two, **{"A-1": 20, "A-2": 30})(10, tasks="unit,days\nA,5\n").work) == 1


def test_work_that_comes_to_repeat_is_its_own_first_repeat():
    night = Nights("task,unit,days\noil,A,2\n", oil=0)
    night(10, tasks="task,unit,days,repeats\noil,A,2,2\n")
    assert night.work == {"oil#1": ("finished?", 0, 1), "oil#2": "free"}


def test_renaming_begun_work_is_warned_of():
    night = Nights("task,unit,days\noil,A,2\n", oil=0)(10, tasks="task,unit,days\nlube,A,2\n")
    assert night.work["lube"] == "free" and 'If it is "oil" under another name' in night.warnings


def test_giving_begun_work_another_unit_is_warned_of():
    night = Nights("task,unit,days\noil,A,2\n", oil=0)(10, tasks="task,unit,days\noil,B,2\n")
    assert "began on A, and its row now says B" in night.warnings
