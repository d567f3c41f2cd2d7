"""A department's own sheet, from its title to its totals."""

import re
import tomllib
from datetime import date

import pytest

from support import ROOT
from support.work_lists import read_list
from vazante.schemas.task import Link

SHEET = """\
PLANO ANUAL DE MANUTENÇÃO 2021;;;;;;;
;;;;;;;
Ordem;Descrição;Unidade;Duração;Data limite;Equipe;Predecessoras;Responsável
4001;Inspeção anual;UG-01;15 dias;30/06/2021;Mecânica;;Engenharia
4002;Inspeção anual;UG-02;15 dias;30/06/2021;Mecânica;;Engenharia
4003;Troca do mancal;;3 semanas;;Mecânica + Ponte rolante;4002;Oficina
4004;Ensaio de proteção;UG-03;8 h;31/03/2021;Elétrica;4001 + 4002;Proteção
;Subtotal;;51;;;;
4005;Limpeza de grades;UG-01 a UG-04;2;;Civil;;Operação
"""
HEADER = "Ordem;Descrição;Unidade;Duração;Equipe\n"


def test_every_row_of_the_workbook():
    read = read_list(SHEET, merged=["A1:H1", "C5:C6"], several_units="together")
    assert read.each("unit", "days", "hours", "latest_end", "after") == {
        "4001": ("UG-01", 15, None, date(2021, 6, 30), ()),
        "4002": ("UG-02", 15, None, date(2021, 6, 30), ()),
        "4003": ("UG-02", 21, None, None, ("4002",)),
        "4004": ("UG-03", 1, 8, date(2021, 3, 31), ("4001", "4002")),
        "4005": ("UG-01+UG-02+UG-03+UG-04", 2, None, None, ()),
    }
    assert read.tasks["4003"].crews == (("Mecânica", 1), ("Ponte rolante", 1))
    own = {"Ordem": "4003", "Descrição": "Troca do mancal", "Responsável": "Oficina"}
    assert read.tasks["4003"].own_columns == own
    subtotal, round_the_clock = read.warnings
    assert '8 ("Subtotal 51")' in subtotal and "row 6, 7: Duração" in round_the_clock


def test_in_a_csv_an_empty_unit_between_named_ones_is_doubted_and_a_dash_is_not():
    empty = read_list(SHEET, several_units="together")
    dash = read_list(SHEET.replace("mancal;;", "mancal;-;"), several_units="together")
    assert empty.each("unit")["4003"] is None and dash.each("unit")["4003"] is None
    assert empty.warns('row 6: "Unidade" is empty') and not dash.warns("is empty")


def test_the_question_and_the_unsized_crews_come_in_one_report():
    question, crews = read_list(SHEET, crews=["Civil"]).faults
    assert 'row 9: Unidade "UG-01 a UG-04"' in question and "several_units" in question
    pasted = tomllib.loads(crews.split("\n", 1)[1])["rules"]["crews"]
    assert [crew["name"] for crew in pasted] == ["Mecânica", "Ponte rolante", "Elétrica"]


def test_the_faults_of_every_column_and_of_the_links_come_together():
    text = "Ordem;Unidade;Duração;Data limite;Predecessoras\n11;UG-09;x;31/02/2021;77\n"
    faults = read_list(text, "De;Para;Tipo\n11;12;XX\n").faults
    values = [re.search(r'"(.*?)"', fault)[1] for fault in faults]
    assert values == ["UG-09", "x", "31/02/2021", "77", "XX", "12"]


def test_the_examples_of_the_manual():
    page = (ROOT / "docs/work-lists.md").read_text("utf-8")
    read = read_list(*re.findall(r"(?s)```csv\n(.*?)```", page))
    assert read.each("days") == {"4001": 15, "4002": 15, "4003": 21, "4004": 1, "4005": 2}
    assert read.tasks["4003"].links == (Link("4002", "FS", 0, 5),)


@pytest.mark.parametrize(
    "row",
    [
        "CASA DE FORÇA 1;;;;", ";Preventivas;;;", ";;UG-02;;", "Total UG-01;;;3;",
        ";TOTAL;;3 dias;", "*;;;3;", "Elaborado por: Ana;;;;", ";Subtotal;UG-01;3;Civil",
    ],
)  # fmt: skip
@pytest.mark.parametrize("above", ["", "11;Parada total;UG-01;3;Civil\n"])
def test_a_heading_or_a_total_is_no_task(row, above):
    read = read_list(f"{HEADER}{above}{row}\n12;Total;UG-02;4;Civil\n")
    assert read.each("days") == ({"11": 3} if above else {}) | {"12": 4}
    assert read.warns(f"are not read: {2 + bool(above)} (")


def test_a_task_with_no_length_is_not_taken_for_a_heading():
    text = f"{HEADER}11;Pintura;;;\n;;UG-01;;\n12;Ensaio;UG-02;4;Civil\n"
    faults = read_list(text).faults
    assert [fault[11:25] for fault in faults if "Duração" in fault] == [
        "row 2: Duração",
        "row 3: Duração",
    ]


def test_a_unit_in_a_heading_is_not_lost_in_silence():
    read = read_list(f"{HEADER}UG-01;;;;\n11;Ensaio;;3;Civil\n", merged=["A2:E2"])
    assert read.each("unit") == {"11": None} and read.warns("row 2 names a unit")


@pytest.mark.parametrize(
    ("rows", "names"),
    [
        ("11;a\n12;b", ["11", "12"]),
        ("11;a\n11;b", ["a", "b"]),
        ("11;a\n11;a", ["UG-01", "UG-02"]),
    ],
)
def test_the_first_column_that_tells_the_rows_apart_names_them(rows, names):
    first, second = rows.split("\n")
    read = read_list(f"{HEADER}{first};UG-01;1 dia;\n{second};UG-02;1 dia;\n")
    assert list(read.each("unit")) == names


@pytest.mark.parametrize("name", ["Revisão", "Revisão total", "Total"])
def test_a_task_with_a_mistyped_unit_is_not_taken_for_a_total(name):
    (fault,) = read_list(f"task,unit,days\na,UG-01,1\nb,UG-02,2\n{name},Z9,5\n").faults
    assert 'row 4: unit "Z9"' in fault


@pytest.mark.parametrize("row", ["Total,Casa 1,3", "Subtotal,Casa 1,5", "Total,-,5", ",Total,5"])
def test_a_total_may_have_words_in_its_unit_cell(row):
    read = read_list(f"task,unit,days\na,UG-01,1\nb,UG-02,2\n{row}\n")
    assert read.each("days") == {"a": 1, "b": 2}
