"""An exported schedule goes back into `evaluate`, as it is or edited."""

from datetime import datetime
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

from support import cli, day, direct, tiny
from support.dated_list import OBJECTIVE, exported, planned, write_study
from vazante.schemas.errors import InputError
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.matching import match_schedule
from vazante.tasks.ingest.outages import read_rows
from vazante.tasks.ingest.study import read_case


def read(path):
    """The schedule in a file, by task, and the warnings."""
    case = read_case(Path("study.toml"))
    reading = Reading.of(case.study)
    rows = read_rows(Path(path), "schedule", case.plant, reading, case.tasks)
    schedule = match_schedule(rows, case, reading.notes)
    warnings = [str(note.text) for note in reading.notes if note.kind == "warning"]
    return {row["task"]: row for row in schedule.to_dicts()}, warnings


def edited(lang="en", **cells):
    """Rows 2 to 5 are overhaul, oil, bearing and relay. C is the start, D the end, E the days."""
    planned()
    book = openpyxl.load_workbook(exported("xlsx", lang))
    for cell, value in cells.items():
        book.worksheets[0][cell] = value
    book.save("s.xlsx")
    return "s.xlsx"


def typed(text):
    write_study(Path())
    Path("own.csv").write_text(text, "utf-8")
    return "own.csv"


@pytest.mark.parametrize("lang", ["en", "pt-BR"])
@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_every_sort_of_task_comes_back_at_the_same_cost(suffix, lang):
    plan = planned()
    back = direct("evaluate", "study.toml", "--schedule", exported(suffix, lang))
    assert (back["objective"], back["skipped"]) == (approx(OBJECTIVE), ["paint"])
    assert (back["broken_rules"], back["warnings"]) == ([], plan["warnings"])
    for figure in ("schedule", "cost_brl", "penalized_mwh", "work_cost_brl"):
        assert back[figure] == plan[figure]


@pytest.mark.parametrize(
    ("cells", "lang", "said", "days"),
    [
        ({"E3": 5}, "en", '"5" disagrees with its dates, 2021-01-27 to 2021-01-28', 2),
        ({"E3": "1 semana"}, "pt-BR", '"1 semana" disagrees', 2),
        ({"D3": day(29)}, "en", '"2" disagrees with its dates, 2021-01-27 to 2021-01-30', 4),
    ],
)
def test_a_length_that_disagrees_with_the_dates_is_named(cells, lang, said, days):
    rows, (warning,) = read(edited(lang, **cells))
    assert said in warning and "row 3 (oil)" in warning
    assert rows["oil"]["days"] == days


def test_an_edit_of_both_length_and_end_needs_no_warning():
    rows, warnings = read(edited(D3=day(28), E3=3))
    assert (rows["oil"]["end"], warnings) == (day(28), [])


def test_other_hours_are_scored_and_named():
    rows, (warning,) = read(edited(D5=datetime(2021, 2, 5, 12)))
    assert rows["relay"]["end_time"].hour == 12 and "gives relay other hours" in warning


def test_a_row_for_skipped_work_brings_it_back():
    path = edited(A6="paint", B6="B", C6=day(36), D6=day(44))
    back = direct("evaluate", "study.toml", "--schedule", path)
    assert (back["skipped"], back["objective"]) == ([], approx(OBJECTIVE - 7 + 9 * 50))
    diff = cli("diff", "current", "latest")
    assert "skipped" in diff.out and "do not skip the same work" in diff.out
    assert cli("diff", "current", "latest", "--json").json["skipped"] == [["paint"], []]


def test_a_typed_schedule_may_give_order_numbers_working_days_and_plain_dates_for_hours():
    rows, warnings = read(
        typed(
            f"Ordem,unit,start,end,days\n40,A,{day(24)},{day(32)},6\n"
            f"42,-,{day(28)},{day(30)},3\n43,B,{day(35)},{day(35)},18 h\n"
        )
    )
    assert (list(rows), warnings) == (["overhaul", "bearing", "relay"], [])
    assert (rows["bearing"]["unit"], rows["relay"]["end_time"].hour) == (None, 18)


def test_a_row_with_no_unit_must_name_a_task_that_has_none():
    with pytest.raises(InputError, match="row 2: it has no unit"):
        read(typed(f"task,unit,start,end\noil,,{day(1)},{day(2)}\n"))


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_plan_that_skips_everything_comes_back_with_no_rows(tmp_path, suffix):
    study = tiny(tmp_path, [200] * 3, "task,unit,days,skip_cost\nracks,A,2,7\n")
    direct("plan", study)
    back = direct("evaluate", study, "--schedule", exported(suffix))
    assert (back["objective"], back["skipped"], back["schedule"]) == (7, ["racks"], [])


@pytest.mark.parametrize(
    ("listed", "cell", "scored", "said"),
    [(0.5, 1, 1, ["50% → 100%"]), (1, 0.25, 0.25, ["100% → 25%"]), (0.5, "", 0.5, [])],
)
def test_an_edited_derate_is_scored_and_named(tmp_path, listed, cell, scored, said):
    tiny(tmp_path, [200] * 3, f"task,unit,days,derate\nracks,A,2,{listed}\n")
    Path("own.csv").write_text(f"task,unit,start,end,derate\nracks,A,{day(0)},{day(1)},{cell}\n")
    rows, warnings = read("own.csv")
    assert rows["racks"]["derate"] == scored
    assert all(text in warning for text, warning in zip(said, warnings, strict=True))


def test_clock_times_that_shorten_a_task_in_days_are_named():
    _, (warning,) = read(typed(f"task,unit,start,end\noil,A,{day(26)} 12:00,{day(27)} 12:00\n"))
    assert "give oil 24 hours, and the task list 48" in warning


@pytest.mark.parametrize(
    ("name", "order", "is_paint"), [("", 99, False), ("new", "", False), ("", "", True)]
)
def test_other_work_is_not_taken_for_an_optional_task(name, order, is_paint):
    rows, _ = read(typed(f"task,Ordem,unit,start,end\n{name},{order},B,{day(36)},{day(44)}\n"))
    assert ("paint" in rows) == is_paint


def test_another_order_that_is_taken_for_a_task_that_must_be_done_is_named():
    rows, (warning,) = read(typed(f"Ordem,unit,start,end\n99,A,{day(26)},{day(27)}\n"))
    assert list(rows) == ["oil"] and "99 → oil" in warning


@pytest.mark.parametrize("label", ["Total", None])
def test_a_total_under_an_export_is_left_out(label):
    rows, (warning,) = read(edited(A6=label, E6=15))
    assert len(rows) == 4 and "totals or notes are not read: 6" in warning


def test_a_row_with_no_end_lasts_for_its_days():
    rows, (warning,) = read(edited(D3=None, E3=4))
    assert (rows["oil"]["end"], rows["relay"]["end_time"].hour) == (day(29), 18)
    assert "row 3 has no end" in warning
    with pytest.raises(InputError, match="gives no end"):
        read(edited(D3=None, E3=0))
