"""Headers and cells as a department writes them."""

from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

from support.work_lists import PLANT, read_list
from vazante.schemas.errors import InputError
from vazante.schemas.formats import Formats
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.outages import read_outages
from vazante.tasks.ingest.tasks import read_tasks

WEEK = [{"name": "Adm"}]


@pytest.mark.parametrize(
    ("header", "shown"),
    [
        (["Unidade", "Dias"], ["05/01/2021", "2021-01-06 14:00", "1234,5", "7,5%", "0042"]),
        (["unit", "days"], ["2021-01-05", "2021-01-06 14:00", "1234.5", "7.5%", "0042"]),
    ],
)
def test_own_cells_of_a_workbook_are_carried_as_it_shows_them(header, shown):
    book = openpyxl.Workbook()
    book.active.append([*header, *"uvwxyz"])
    dates = [datetime(2021, 1, 5), datetime(2021, 1, 6, 14)]
    book.active.append(["UG-01", 2, *dates, 1234.5, 0.075, 42, "a_x001b_b"])
    for cell, code in {"C2": "mm-dd-yy", "F2": "0.0%", "G2": "0000"}.items():
        book.active[cell].number_format = code
    book.save("tasks.xlsx")
    (task,) = read_tasks(Path("tasks.xlsx"), None, PLANT, Reading(Formats(), {}))
    assert list(task.own_columns.values()) == [*shown, "a\x1bb"]


@pytest.mark.parametrize(
    ("header", "name"),
    [
        ("Limite", "latest_end"),
        ("Concluir até", "latest_end"),
        ("Complete by", "latest_end"),
        ("Data-base iníc.", "fixed_start"),
        ("Liberado em", "earliest_start"),
        ("Janela", "earliest_start, latest_end"),
    ],
)
def test_dates_that_read_like_a_limit_get_a_warning(header, name):
    (warning,) = read_list(f"Unidade;Dias;{header}\nUG-01;3;20/02/2021").warnings
    assert header in warning and name in warning


def test_other_dates_and_other_limits_get_none():
    assert not read_list("Unidade;Dias;Emissão;Limite de peso\nUG-01;3;20/02/2021;5 t").warnings


def test_a_whole_word_of_a_header_outranks_a_likeness_of_letters():
    read = read_list("Unidade;Dias;Calendário de trabalho\nUG-01;3;Adm", calendars=WEEK)
    assert read.tasks["UG-01"].calendar.name == "Adm"
    read = read_list("Unidade;Dias;Calendário do trabalho\nUG-01;3;Adm", calendars=WEEK)
    assert read.warns('our "calendar"')


def test_a_clock_time_that_is_not_used_is_named():
    read = read_list("Unidade;Dias;Início fixo\nUG-01;3;2021-02-01 18:00\nUG-02;3;2021-02-01")
    assert read.warns('row 2: the clock time in "Início fixo" is not used')


@pytest.mark.parametrize(
    ("cell", "round_the_clock", "on_calendar"),
    [
        ("1 dia e 4 h", (2, 28), (2, 12)),
        ("1d4h", (2, 28), (2, 12)),
        ("uma semana", (7, None), (5, None)),
        ("meio dia", (1, 12), (1, 4)),
        ("um dia e meio", (2, 36), (2, 12)),
        ("2 semanas e 3 dias", (17, None), (13, None)),
        ("1 semana e 2 dias corridos", (9, None), (9, None)),
    ],
)
def test_a_length_in_words_or_in_parts(cell, round_the_clock, on_calendar):
    text = f"Unidade;Duração;Calendário\nUG-01;{cell};\nUG-02;{cell};Adm"
    found = read_list(text, calendars=WEEK).each("days", "hours")
    assert found == {"UG-01": round_the_clock, "UG-02": on_calendar}


@pytest.mark.parametrize("cell", ["2 a 3 dias", "2 dias ou 3 dias", "2 dias - 4 h", "2 d, 3 d"])
def test_a_range_of_lengths_is_no_sum(cell):
    assert read_list(f"Unidade;Duração\nUG-01;{cell}").faults


def test_a_column_of_hours_may_stand_before_one_of_days():
    text = "UG;Duração (h);Duração (dias úteis);Calendário\nUG-01;;10;Adm\nUG-02;16;;"
    found = read_list(text, calendars=WEEK).each("days", "hours")
    assert found == {"UG-01": (10, None), "UG-02": (1, 16)}


def test_a_group_may_be_named_above_our_headers():
    read = read_list(
        "OS;Unidade;Duração;;Janela;\n;;Dias;Horas;Início mais cedo;Data limite\n"
        "1;UG-01;3;;2021-02-01;2021-02-20\n2;UG-02;;12;2021-02-01;2021-02-20",
        merged=["A1:A2", "B1:B2", "C1:D1", "E1:F1"],
    )
    first, last = read.each("earliest_start", "latest_end")["2"]
    assert (first.day, last.day, read.tasks["2"].hours) == (1, 20, 12)


@pytest.mark.parametrize("text", ["Local de instalação\n2;UHE-VERT-C01", "Unidade\n2;Vertedouro"])
def test_a_place_that_is_no_unit_is_offered_a_dash(text):
    (fault,) = read_list(f"Dias;{text}").faults
    assert 'For work that takes no unit out, write "-".' in fault


def test_a_range_of_units_in_an_outage_is_shown_how_to_be_written():
    Path("out.csv").write_text("unit,start,end\nUG-02 a UG-04,2021-02-01,2021-02-03\n")
    with pytest.raises(InputError) as error:
        read_outages(Path("out.csv"), PLANT, Reading(Formats(), {}))
    (fault,) = error.value.faults
    assert 'write "UG-02 + UG-03 + UG-04"' in fault
