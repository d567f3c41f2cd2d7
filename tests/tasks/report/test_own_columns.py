"""The user's own columns come back everywhere, and their text stays text."""

import csv
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

import vazante
from support import cli, direct, tiny
from support.dated_list import OBJECTIVE, OWN, TEXTS, exported, planned, sheet_rows, write_study
from support.reports import calendar_events, trace
from vazante.schemas.text import cut_to, visible


def test_an_auditor_finds_them_with_the_crews_and_the_links():
    planned()
    cells = vazante.sql("SELECT position, header, value FROM task_columns WHERE task = 'bearing'")
    assert sorted(cells.rows()) == [
        (1, "Ordem", "0042"),
        (2, "Descrição", TEXTS["bearing"]),
        (3, "Responsável", "Ana"),
    ]
    assert sorted(vazante.sql("SELECT task, crew, crew_size FROM task_crews").rows()) == [
        ("bearing", "mech", 1),
        ("overhaul", "crane", 1),
        ("overhaul", "mech", 2),
    ]
    links = vazante.sql("SELECT predecessor, task, type, min_days, max_days FROM task_links")
    assert sorted(links.rows()) == [
        ("bearing", "relay", "FS", 0, None),
        ("overhaul", "bearing", "SS", 2, 5),
        ("overhaul", "relay", "FS", 0, None),
    ]


def test_in_the_csv_they_follow_ours_and_begin_no_formula():
    planned()
    with exported("csv").open(encoding="utf-8-sig", newline="") as file:
        rows = {row["task"]: row for row in csv.DictReader(file)}
    assert list(rows["oil"])[-4:] == ["plan_status", *OWN]
    assert {task: row["Descrição"] for task, row in rows.items()} == {
        "overhaul": "'" + TEXTS["overhaul"],
        "oil": TEXTS["oil"],
        "bearing": TEXTS["bearing"],
        "relay": "'" + TEXTS["relay"],
    }
    assert "skipped work: paint" in cli("export", "latest", "--out", "s.csv").err


def test_in_the_workbook_each_sheet_of_tasks_has_them_as_text():
    planned()
    book = openpyxl.load_workbook(exported("xlsx"))
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    # openpyxl leaves a control character as the file spells it.
    texts = TEXTS | {"bearing": "red _x001B_[31m _x0041_"}
    for name, tasks in [
        ("Schedule", ["overhaul", "oil", "bearing", "relay"]),
        ("Skipped work", ["paint"]),
        ("Outage requests", ["overhaul", "relay"]),
    ]:
        header, *rows = book[name].values
        assert list(header[-3:]) == OWN
        assert {row[0]: row[-2] for row in rows} == {task: texts[task] for task in tasks}
    assert book["Schedule"]["K2"].value == "0040"


def test_in_the_calendar_they_describe_the_event():
    planned()
    events = {str(event["summary"]): event for event in calendar_events().values()}
    assert set(events) == {"overhaul (A)", "oil (A)", "bearing", "relay (B)"}
    assert events["bearing"]["description"].splitlines()[-4:] == [
        "Crew: mech",
        "Ordem: 0042",
        "Descrição: red ␛[31m _x0041_",
        "Responsável: Ana",
    ]
    assert events["relay (B)"]["dtend"].dt == datetime(2021, 2, 5, 18)
    assert rb"b\; C:\\Novo" in Path("s.ics").read_bytes().replace(b"\r\n ", b"")


def test_the_report_shows_them_and_every_sort_of_task(visit):
    planned()
    cli("report", "latest", "--out", "r.html")
    page = visit("r.html")
    table = page.locator("table", has_text="Free range").locator("tbody tr")
    rows = {
        cells[0]: cells for row in table.all() if (cells := row.locator("td").all_inner_texts())
    }
    assert {task: cells[-2] for task, cells in rows.items()} == TEXTS | {
        "bearing": "red ␛[31m _x0041_"
    }
    assert [rows[task][4] for task in ("overhaul", "relay")] == ["9 (6 working)", "1 (18 h)"]
    assert (rows["paint"][2], rows["bearing"][1]) == ("skipped", "–")
    assert trace(page, "calendar", "Takes no unit out")["y"] == [2]
    assert trace(page, "months", "The work itself")["y"][:3] == approx([750, 200, 0])


@pytest.mark.parametrize(("suffix", "lang"), [("csv", "en"), ("xlsx", "pt-BR")])
def test_an_own_header_that_a_schedule_would_read_is_not_taken_for_ours(suffix, lang):
    direct("plan", write_study(Path(), own=["version", "plan_status", "start_hour"]))
    back = direct("evaluate", "study.toml", "--schedule", exported(suffix, lang))
    assert (back["objective"], back["broken_rules"]) == (approx(OBJECTIVE), [])
    assert list(sheet_rows("Schedule")[0])[-3:] == ["version", "plan_status (list)", "start_hour"]


def test_text_that_no_cell_can_hold_is_cut_with_a_warning(tmp_path):
    direct("plan", tiny(tmp_path, [0] * 2, f"unit,days,Texto\nA,1,{'x' * 40_000}\n"))
    assert "Schedule!K2" in cli("export", "latest", "--out", "s.xlsx").err
    assert sheet_rows("Schedule")[0]["Texto"] == "x" * 32_766 + "…"


def test_control_characters_are_pictured_and_cuts_count_as_microsoft_does():
    assert visible("a\0\x7f\uffff\tb\r\nc") == "a␀␡\ufffd\tb\nc"
    assert (cut_to(4, "🔧🔧"), cut_to(4, "🔧🔧a")) == ("🔧🔧", "🔧…")
