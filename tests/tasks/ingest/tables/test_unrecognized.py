"""When no table is found, the error shows what was seen, and the settings that it names work."""

import pytest

from support import tiny
from support.four_days import assert_read, assert_refused, text
from support.inputs import faults_of, read
from vazante.tasks.ingest.study import read_case

LIST = "Plano de 2021\nOrdem;Equipamento;Tempo previsto\nOS-1;A;2\n"


def tasks_of(folder, content, **settings):
    study = tiny(folder, [100] * 4, files={"tasks.csv": content}, **settings)
    return [(task.unit, task.days) for task in read_case(study).tasks]


def test_the_users_own_headers(tmp_path):
    (fault,) = faults_of(tasks_of, tmp_path, LIST)
    assert "row 2: Ordem | Equipamento | Tempo previsto" in fault
    assert "column in columns.tasks.days." in fault and "formats.tasks.header_row" in fault
    (fault,) = faults_of(tasks_of, tmp_path, LIST.replace("Equipamento", "Bem parado"))
    assert "columns.tasks.unit; columns.tasks.days" in fault
    own = {"unit": "equipamento", "days": "Tempo previsto"}
    assert tasks_of(tmp_path, LIST, columns={"tasks": own}) == [("A", 2)]


def test_the_users_header_outranks_our_own(tmp_path):
    content = "unit,days,revised\nA,1,3\n"
    assert tasks_of(tmp_path, content, columns={"tasks": {"days": "revised"}}) == [("A", 3)]


def test_no_header(tmp_path):
    settings = {
        "formats": {"tasks": {"header_row": 0}},
        "columns": {"tasks": {"unit": 2, "days": 1}},
    }
    assert tasks_of(tmp_path, "2,A\n1,B\n", **settings) == [("A", 2), ("B", 1)]


@pytest.mark.parametrize(
    ("columns", "cure"),
    [
        ({"task": {}}, 'Did you mean "tasks"'),
        ({"tasks": {"dias": "x"}}, "columns.tasks.dias: such a table has no column"),
        ({"tasks": {"unit": "Equipamneto"}}, 'Did you mean "Equipamento"'),
    ],
)
def test_a_misspelt_setting(tmp_path, columns, cure):
    assert cure in str(faults_of(lambda: tasks_of(tmp_path, LIST, columns=columns)))


def test_a_header_on_two_rows(tmp_path):
    assert tasks_of(tmp_path, "Unidade;Duração em\ngeradora;dias\nA;2\n") == [("A", 2)]
    assert tasks_of(tmp_path, "Unidade;Tempo;Duração\n;;h\nA;x;48\n") == [("A", 2)]


def test_a_row_that_begins_as_a_comment_is_named(tmp_path):
    study = tiny(tmp_path, [100] * 4, files={"tasks.csv": "task,unit,days\n# 1,A,1\n#2,B,1\n"})
    case = read_case(study)
    assert [task.task for task in case.tasks] == ["#2"]
    assert any("are comments: 2." in note.text for note in case.notes)


def test_the_header_row_the_delimiter_and_the_encoding():
    twice = "date,flow\n2020-01-01,7\n" + text("quando,quanto")
    assert_read(read(twice, "--header-row", "3"))
    tildes = text("date~flow", "{d}~{q}")
    assert_refused(read(tildes), "row 1: date~flow", "--delimiter")
    assert_read(read(tildes, "--delimiter", "~"))
    russian = text("date,станция,flow", "{d},x,{q}").encode("cp1251")
    assert "not used: станция" in read(russian, "--encoding", "cp1251").err
    assert_refused(read(russian, "--encoding", "zlib"), "formats.inflows.encoding")


@pytest.mark.parametrize("encoding", ["cp1252", "cp850", "mac-roman"])
def test_excels_code_pages(encoding):
    content = text("Estação;Data;Vazão", "São Simão;{d};{q}").encode(encoding)
    assert "Site: São Simão" in read(content).err


def test_a_web_page_is_called_that():
    assert_refused(read("<html><table><tr><td>1</td></tr></table></html>"), "web page")
