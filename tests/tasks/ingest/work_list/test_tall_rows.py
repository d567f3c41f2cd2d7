"""A task whose cells are merged down several rows is one task."""

import pytest

from support.work_lists import read_list

MERGED = ["A2:A3", "B2:B3", "C2:C3"]


@pytest.mark.parametrize("name", ["Tarefa", "Descrição", "Ordem"])
def test_it_takes_the_crews_predecessors_and_remarks_of_all_its_rows(name):
    read = read_list(
        f"{name};Unidade;Duração;Equipe;Pessoas;Após;Nota\n"
        "a;UG-01;10 dias;Mecânica;3;b;one\n;;;Elétrica;;c;two\nb;UG-02;6\nc;UG-03;2",
        merged=MERGED,
    )
    assert read.each("days", "after") == {"a": (10, ("b", "c")), "b": (6, ()), "c": (2, ())}
    assert read.tasks["a"].crews == (("Mecânica", 3), ("Elétrica", 1))
    assert read.tasks["a"].own_columns["Nota"] == "one\ntwo"


def test_two_dates_for_it_are_refused():
    text = "Tarefa;Unidade;Dias;Início fixo\na;UG-01;3;2021-02-01\n;;;2021-03-01"
    (fault,) = read_list(text, merged=MERGED).faults
    assert "is not the only value in row 2, 3" in fault


def test_a_row_with_its_own_name_is_another_task_and_is_pointed_out():
    read = read_list("Tarefa;Unidade;Dias\na;UG-01;3\nb;;", merged=MERGED[1:])
    assert read.each("days") == {"a": 3, "b": 3} and read.warns("row 3 shares merged cells")
