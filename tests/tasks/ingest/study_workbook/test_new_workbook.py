"""`init --xlsx` writes the study that `init` does, ready to be edited."""

from dataclasses import replace
from datetime import date
from pathlib import Path

import openpyxl
import pytest

import vazante
from support import DATA, cli, needs_shared
from support.workbooks import editing
from vazante.schemas.task import CrewNeed, Link
from vazante.tasks.ingest.files import OWN_SHEET, Reading
from vazante.tasks.ingest.study import read_case, read_study
from vazante.tasks.ingest.study_workbook.write import Template, workbook_bytes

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
