"""Which columns are ours, which are the user's, and which are doubted."""

from datetime import date

import pytest

from support.work_lists import read_list
from vazante.tasks.ingest.tables.keys import header_key
from vazante.tasks.ingest.tables.table import spellings
from vazante.tasks.ingest.work_list.columns import (
    LINK_COLUMNS,
    LINKS_IN_PORTUGUESE,
    TASKS_IN_PORTUGUESE,
)
from vazante.tasks.ingest.work_list.header import ALL_COLUMNS


def with_column(header, cell, **keys):
    return read_list(f"task;unit;days;{header}\na;UG-01;3;{cell}\n", **keys)


@pytest.mark.parametrize(
    ("headers", "columns"),
    [(TASKS_IN_PORTUGUESE, ALL_COLUMNS), (LINKS_IN_PORTUGUESE, LINK_COLUMNS)],
)
def test_each_column_has_a_portuguese_header_that_is_read(headers, columns):
    read = {name for name in headers if header_key(headers[name]) in spellings(columns, name)}
    assert read == set(columns)


def test_everyday_columns_are_carried_with_no_warning():
    headers = ["Área", "Centro de custo", "Date", "Observações", "Tipo de ordem", "Trabalho", "SGI"]
    read = read_list(f"unit;days;{';'.join(headers)}\nUG-01;3{';=x' * len(headers)}\n")
    assert read.each("own_columns") == {"UG-01": dict.fromkeys(headers, "=x")}
    assert not read.warnings


@pytest.mark.parametrize(
    ("header", "ours"),
    [
        ("Data limte", "latest_end"),
        ("Dt. limite", "latest_end"),
        ("calender", "calendar"),
        ("skipcost", "skip_cost"),
        ("Prioridad", "priority"),
        ("Prazo contratual", "latest_end"),
    ],
)
def test_a_header_near_one_of_ours_is_a_warning(header, ours):
    read = with_column(header, "1")
    assert read.each("own_columns") == {"a": {header: "1"}}
    assert read.warns(f"columns.tasks.{ours}")


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("hours", "20"), ("priority", "alta"), ("kind", "preventiva"), ("plant", "Jirau"),
        ("calendar", "2021"), ("cost_brl", "a definir"), ("last_done", "nunca"),
        ("Data limite", "junho"), ("Centro de trabalho", "MEC01"), ("together", "talvez"),
        ("Início", "2021-03-01"), ("Status", "Concluída"),
    ],
)  # fmt: skip
def test_a_list_that_ran_without_a_column_runs_with_a_warning(header, cell):
    read = with_column(header, cell)
    assert read.each("days", "hours", "own_columns") == {"a": (3, None, {header: cell})}
    (warning,) = read.warnings
    assert header in warning


def test_an_everyday_column_does_not_change_the_names():
    assert read_list("unit;days;Descrição;Área\nUG-01;3;Ensaio;x\n").each("days") == {"UG-01": 3}


def test_a_column_that_the_study_names_is_ours_and_strict():
    columns = {"tasks": {"latest_end": "Fim-base"}}
    read = with_column("Fim-base", "30.06.2021", columns=columns)
    assert read.each("latest_end") == {"a": date(2021, 6, 30)} and not read.warnings
    (fault,) = with_column("Fim-base", "junho", columns=columns).faults
    assert 'Fim-base "junho" is not a date' in fault


def test_amounts_and_priorities():
    text = (
        "Tarefa;Unidade;Dias;Custo (R$);Horas até vencer;Prioridade\n"
        "a;UG-01;2;R$ 1.200,50;1.500 h;2-Alta\nb;UG-01;2;1.500;-20;\n"
    )
    assert read_list(text).each("cost_brl", "due_hours", "priority") == {
        "a": (1200.5, 1500, 2),
        "b": (1500, 0, None),
    }


@pytest.mark.parametrize(
    ("header", "cell"),
    [("preferred_start", "2021-03-01"), ("delay_cost", "5"), ("max_gap_days", "9")],
)
def test_a_cell_that_can_have_no_effect_is_pointed_out(header, cell):
    assert with_column(header, cell).warns(f"row 2: {header} has no effect")
