"""`init --xlsx` writes the study that `init` does, ready to be edited."""

import csv
import tomllib
from dataclasses import replace
from datetime import date
from pathlib import Path

import openpyxl
import pytest

import vazante
from support import DATA, cli, needs_shared
from support.workbooks import editing
from vazante.schemas.kinds import TASK_KINDS
from vazante.schemas.task import CrewNeed, Link
from vazante.tasks.ingest.files import OWN_SHEET, Reading
from vazante.tasks.ingest.study import read_case, read_study
from vazante.tasks.ingest.study_workbook.sheets import RULES_IN_PORTUGUESE, TITLES
from vazante.tasks.ingest.study_workbook.write import Template, workbook_bytes
from vazante.tasks.ingest.work_list.columns import LINKS_IN_PORTUGUESE, TASKS_IN_PORTUGUESE

LANGUAGES = pytest.mark.parametrize("lang", ["en", "pt-BR"])


def assert_alike(workbook, toml):
    ours, theirs = read_case(Path(workbook)), read_case(Path(toml))
    assert ours.study == theirs.study.model_copy(update={"tasks": OWN_SHEET})
    assert ours.tasks == tuple(replace(task, unnamed=False) for task in theirs.tasks)
    assert ours.plant == theirs.plant and ours.inflows.equals(theirs.inflows)
    assert sorted(note.kind for note in ours.notes) == sorted(note.kind for note in theirs.notes)


@LANGUAGES
def test_the_example(lang):
    assert "vazante plan new/study.xlsx" in cli("init", "new", "--xlsx", "--lang", lang).out
    assert_alike("new/study.xlsx", vazante.init("old"))
    assert sorted(file.name for file in Path("new").iterdir()) == [
        "monthly_flows.csv", "plant.toml", "prefect.yaml", "study.xlsx", "synthetic_ensemble.csv",
    ]  # fmt: skip
    assert Path("new/prefect.yaml").read_text().count("study: study.xlsx") == 2


@needs_shared
def test_a_plant_of_the_register():
    arguments = [
        "--register", DATA / "plant/hidr_2025-08.dat", "--plant", "Jirau",
        "--inflows", DATA / "flows/ons_monthly_natural_flows.csv", "--unit", "m3/s",
    ]  # fmt: skip
    assert cli("init", "old", *arguments).code == 0
    assert cli("init", "new", *arguments, "--xlsx", "--lang", "pt-BR").code == 0
    assert_alike("new/study.xlsx", "old/study.toml")
    notes = [cell.value for cell in openpyxl.load_workbook("new/study.xlsx").active["C"]]
    assert "assumido: a tarifa de 2025" in notes and "assumed" not in str(notes)


@LANGUAGES
def test_rows_may_be_appended_to_each_sheet(lang):
    path = vazante.init("new", xlsx=True, lang=lang)
    with editing(path) as book:
        settings, tasks, crews, limits, calendars, links, outages, _lists = book
        settings.append(["rules.max_units_out", 30])
        tasks.append(["paint", "GU01+GU02", 3, None, "shop", None, None, None, "Civil"])
        crews.append(["Civil", 2])
        limits.append(["flood", "GU03", 0, date(2021, 2, 1), date(2021, 3, 1)])
        calendars.append(["shop"])
        links.append(["GU03", "paint", "SS", -2, 40])
        outages.append(["GU04", date(2021, 1, 1), date(2021, 1, 5), "forçada"])
    case = read_case(path)
    paint, rules = case.tasks[50], case.study.rules
    assert (paint.units, paint.calendar.name) == (["GU01", "GU02"], "shop")
    assert (paint.crews, paint.links) == ((CrewNeed("Civil", 1),), (Link("GU03", "SS", -2, 40),))
    assert (rules.max_units_out, rules.limits[0].last) == (30, date(2021, 3, 1))
    assert case.outages.select("unit", "kind").rows() == [("GU04", "forced")]
    assert not [note for note in case.notes if note.kind == "warning" and "xlsx" in note.text]


@LANGUAGES
def test_each_column_has_help_and_no_drop_down_forbids(lang):
    book = openpyxl.load_workbook(vazante.init("new", xlsx=True, lang=lang))
    for sheet in book:
        assert sheet.freeze_panes[1:] == "2" and all(cell.comment.text for cell in sheet[1])
        rules = sheet.data_validations.dataValidation
        assert not any(rule.showErrorMessage for rule in rules if rule.type == "list")
    rules = book.worksheets[1].data_validations.dataValidation
    units = next(rule.formula1 for rule in rules if "B2" in rule.sqref)
    title, _, cells = units.partition("!")
    assert [cell.value for (cell,) in book[title][cells]][:50:49] == ["GU01", "GU50"]


@LANGUAGES
def test_every_word_of_a_settings_drop_down_is_read(lang):
    path = vazante.init("new", xlsx=True, lang=lang)
    for place in range(4):  # of the word in its list
        with editing(path) as book:
            for rule in book.active.data_validations.dataValidation:
                words = rule.formula1.strip('"').split(",")
                if "history" not in words and "histórico" not in words:  # that needs files
                    book.active[str(rule.sqref)] = words[place % len(words)]
        study = read_study(path, {}, Reading())
        assert study.inflows.use == ["dates", "years", "mean", "synthetic"][place]
        assert study.formats.decimal == ".,"[place % 2]


@pytest.mark.parametrize("text", ["=1+1", "{=A1}", "+55 69", "mailto:a@b.c", "<b>&amp;", "007"])
def test_a_users_text_is_written_as_text(tmp_path, text):
    template = Template({"name": text}, {"name": text}, [{"unit": text}], [text])
    (tmp_path / "new.xlsx").write_bytes(workbook_bytes(template, "en"))
    book = openpyxl.load_workbook(tmp_path / "new.xlsx")
    cells = [*book["Settings"][3][1:3], book["Tasks"]["B2"], book["Lists"]["A2"]]
    assert {(cell.value, cell.data_type, cell.hyperlink) for cell in cells} == {(text, "s", None)}


@LANGUAGES
def test_every_word_of_a_tables_drop_down_is_read(lang):
    path = vazante.init("new", xlsx=True, lang=lang)
    with editing(path) as book:
        _settings, tasks, _crews, _limits, calendars, links, outages, _lists = book
        words = {
            (sheet, rule.sqref.sorted()[0].min_col): rule.formula1.strip('"').split(",")
            for sheet in (tasks, calendars, links, outages)
            for rule in sheet.data_validations.dataValidation
            if (rule.formula1 or "").startswith('"')
        }
        for (sheet, column), offered in words.items():
            for number, word in enumerate(offered, 1):
                first_cells = {
                    tasks: [f"new {column} {number}", "GU01 a GU02" if column == 20 else "GU03", 1],
                    calendars: [word],
                    links: ["GU01", f"GU1{number}"],
                    outages: [f"GU{number:02}", date(2021, 1, 1), date(2021, 1, 2)],
                }
                sheet.append(dict(enumerate(first_cells[sheet], 1)) | {column: word})
    case = read_case(path)
    ranged = [task for task in case.tasks if task.task.startswith("new 20")]
    assert [len(task.units) for task in ranged] == [2, 1, 1, 1, 1]
    assert [bool(task.after or task.links) for task in ranged] == [False, False, True, False, False]
    assert [len(each.weekdays) for each in case.study.rules.calendars] == [5, 6, 7]
    assert {task.kind for task in case.tasks} == set(TASK_KINDS)
    assert set(case.outages["kind"]) == {*TASK_KINDS, "forced"}
    assert not [note for note in case.notes if note.kind == "warning" and "xlsx" in note.text]


def test_the_example_of_a_work_list_in_a_portuguese_workbook():
    toml = vazante.init("new").with_name("work_list.toml")
    keys = tomllib.loads(toml.read_text("utf-8"))
    tables = {rule: keys["rules"].pop(rule) for rule in RULES_IN_PORTUGUESE}
    for role in ("tasks", "links"):
        lines = toml.with_name(keys.pop(role)).read_text("utf-8").splitlines()
        tables[role] = list(csv.DictReader(line for line in lines if not line.startswith("#")))
    settings = {key: value for key, value in keys.items() if not isinstance(value, dict)}
    for name in keys.keys() - settings.keys():
        settings |= {f"{name}.{key}": value for key, value in keys[name].items()}
    path = toml.with_suffix(".xlsx")
    path.write_bytes(workbook_bytes(Template(settings, {}, [], []), "pt-BR"))
    headers = RULES_IN_PORTUGUESE | {"tasks": TASKS_IN_PORTUGUESE, "links": LINKS_IN_PORTUGUESE}
    with editing(path) as book:
        for role, rows in tables.items():
            sheet, columns = book[TITLES[role].portuguese], list(headers[role])
            for name in (name for name in rows[0] if name not in columns):  # the user's own
                columns.append(name)
                sheet.cell(1, len(columns), name)
            for row in rows:
                cells = (row.get(name) or None for name in columns)
                sheet.append(["; ".join(x) if isinstance(x, list) else x for x in cells])
    ours, theirs = read_case(path), read_case(toml)
    assert ours.study == theirs.study.model_copy(update={"tasks": OWN_SHEET, "links": OWN_SHEET})
    assert ours.tasks == theirs.tasks


def test_a_limit_may_cover_a_range_of_units():
    path = vazante.init("new", xlsx=True)
    with editing(path) as book:
        book["Limits"].append(["house", "GU01 a GU03; gu07", 1])
    assert read_case(path).study.rules.limits[0].units == ["GU01", "GU02", "GU03", "GU07"]
