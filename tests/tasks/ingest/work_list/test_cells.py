"""Cells that hold several units, crews or predecessors, and lengths on a calendar."""

import pytest

from support.work_lists import read_list
from vazante.schemas.task import Link


@pytest.mark.parametrize(
    ("cell", "numbers"),
    [
        ("UG-01 a UG-03", "123"), ("UG-02 até 04", "234"), ("UG-01..UG-02", "12"),
        ("UG-01, UG-03 e UG-04", "134"), ("UG-01/02", "12"), ("todas", "1234"),
    ],
)  # fmt: skip
def test_several_units_are_asked_about(cell, numbers):
    text = f"task;unit;days\na;{cell};2\n"
    (fault,) = read_list(text).faults
    assert f"names {len(numbers)} units" in fault
    units = read_list(text, several_units="together").each("units")
    assert units == {"a": [f"UG-0{number}" for number in numbers]}


def test_a_rows_answer_outranks_the_studys():
    text = (
        "task;unit;days;Juntas;after\n"
        "a;UG-01 a UG-02;2;não;\nb;UG-01 a UG-02;2;qualquer ordem;\nc;UG-01 a UG-02;2;;a\n"
    )
    assert read_list(text, several_units="together").each("unit", "links", "after") == {
        "a UG-01": ("UG-01", (), ()),
        "a UG-02": ("UG-02", (Link("a UG-01", source="turn"),), ()),
        "b UG-01": ("UG-01", (), ()),
        "b UG-02": ("UG-02", (), ()),
        "c": ("UG-01+UG-02", (), ("a UG-01", "a UG-02")),
    }


def test_a_cost_that_is_counted_for_each_unit_is_pointed_out():
    text = "task;unit;days;cost_brl\na;UG-01 a UG-02;2;100\n"
    read = read_list(text, several_units="in_turn")
    assert read.each("cost_brl") == {"a UG-01": 100, "a UG-02": 100}
    assert read.warns("row 2: its cost counts in full for each")
    assert not read_list(text, several_units="together").warnings


@pytest.mark.parametrize("cell", ["UG-01 a UG-09", "UG-03 a UG-01"])
def test_a_range_that_the_plant_lacks_is_refused(cell):
    (fault,) = read_list(f"task;unit;days\na;{cell};2\n", several_units="together").faults
    assert "is not in the plant file" in fault


def test_work_with_no_unit_needs_a_name_and_a_crew():
    faults = read_list("task;unit;days;crew\na;;1;Civil\nb;;1;\n;;1;Civil\n").faults
    assert [fault[11:16] for fault in faults] == ["row 3", "row 4"]


def test_a_name_with_a_plus_is_matched_whole_first():
    text = (
        "task;unit;days;crew;crew_size;after\n"
        "a+b;UG-01;1;P+C;2;\na;UG-01;1;P+C + Civil;2 + 3;\n"
        "b;UG-01;1;Civil, Elétrica;2;a+b\nc;UG-01;1;;;a+b + a\n"
    )
    read = read_list(text)
    assert read.each("crews", "after") == {
        "a+b": ((("P+C", 2),), ()),
        "a": ((("P+C", 2), ("Civil", 3)), ()),
        "b": ((("Civil", 2), ("Elétrica", 2)), ("a+b",)),
        "c": ((), ("a+b", "a")),
    }
    assert read.warns("row 4 has several crews and one size")


@pytest.mark.parametrize(
    ("cells", "why"),
    [
        ("Civil + Elétrica;1 + 2 + 3;", "does not pair with the 3 sizes"),
        ("Civil + civil;;", "names a crew twice"),
        (";;a + z", 'has "z", which is not a task'),
        (";;a + b", "is the task itself"),
    ],
)
def test_a_list_in_a_cell_that_cannot_be_meant(cells, why):
    text = f"task;unit;days;crew;crew_size;after\na;UG-01;1;;;\nb;UG-01;1;{cells}\n"
    (fault,) = read_list(text).faults
    assert why in fault


def test_lengths_on_a_calendar():
    days = {"3 semanas": 18, "48:00": 5, "20 h": 2, "1,5 dias": 2, "10 dias úteis": 10, "4": 4}
    six_days = {"name": "w", "weekdays": ["mon", "tue", "wed", "thu", "fri", "sat"]}
    rows = "".join(f"{cell};UG-01;{cell};w\n" for cell in [*days, "2 semanas corridas"])
    read = read_list(
        f"task;unit;days;calendar\n{rows}", calendars=[six_days | {"hours_per_day": 10}]
    )
    assert read.each("days") == days | {"2 semanas corridas": 14}
    assert [name for name, task in read.tasks.items() if not task.calendar] == [
        "2 semanas corridas"
    ]


def test_a_misspelt_calendar_is_a_fault_in_a_study_that_has_some():
    text = "task;unit;days;calendar\na;UG-01;2;turnos\n"
    (fault,) = read_list(text, calendars=[{"name": "turno"}]).faults
    assert 'Did you mean "turno"?' in fault


@pytest.mark.parametrize(("name", "cell"), [("41", "41.0"), ("41.0", "41"), ("00041", "41")])
def test_an_order_is_found_however_its_number_was_saved(name, cell):
    read = read_list(f"Ordem;unit;days;after\n{name};UG-01;1;\n42;UG-02;1;{cell}\n")
    assert read.each("after")["42"] == (name,)
