"""Lengths of time in words and in other units, and derates as percentages."""

from datetime import date

import pytest

from support.inputs import faults_of, places, workbook
from support.tables import reading_of, saved, warnings_of
from vazante.tasks.ingest.progress import read_progress
from vazante.tasks.ingest.tasks import read_tasks


def tasks_of(folder, header, cells, above="", **settings):
    text = f"{above}task;unit;{header}\n" + "".join(f"t{n};A;{c}\n" for n, c in enumerate(cells))
    reading = reading_of("tasks", **settings)
    return read_tasks(saved(folder, text), None, None, reading), warnings_of(reading)


def days_of(*arguments, **settings):
    tasks, warnings = tasks_of(*arguments, **settings)
    return [task.days for task in tasks], warnings


def test_days_in_words_need_no_warning(tmp_path):
    written = {
        "1 dia": 1, "2 dias": 2, "3 days": 3, "15d": 15, "2 dias?": 2, "4 diasd": 4, "5 edays": 5,
        "6 Días": 6, "7 jours": 7, "8 Tage": 8, "9": 9, "10?": 10, "11 dias corridos": 11,
        "12,0 d": 12, "13 days 00:00:00": 13, "P14D": 14, "2 ewks": 14, "72 ehrs": 3, "1 semd": 7,
        "1\u00a0day": 1, "3 calendar days": 3, "4 d.": 4,
    }  # fmt: skip
    assert days_of(tmp_path, "Duração", written) == (list(written.values()), [])


def test_hours_and_weeks_are_converted_by_a_stated_rule(tmp_path):
    days, (warning,) = days_of(tmp_path, "days", ["2", "48 h", "3 semanas", "1440 min", "1 wk"])
    assert days == [2, 2, 21, 1, 7]
    assert "row 3, 4, 5, 6: days is read at 24 hours to a day and 7 days to a week" in warning


@pytest.mark.parametrize(
    ("header", "above", "settings", "days", "warns"),
    [
        ("Duração (h)", "", {}, [2, 3], True),
        ("duration_weeks", "", {}, [336, 3], True),
        ("Duração", "Durações em horas\n", {}, [2, 3], True),
        ("Dias", "Durações em horas\n", {}, [48, 3], False),
        ("Duração", "", {"unit": "hours"}, [2, 3], False),
        ("Duração (dias corridos)", "", {}, [48, 3], False),
    ],
)
def test_the_unit_of_a_column(tmp_path, header, above, settings, days, warns):
    found, warnings = days_of(tmp_path, header, ["48", "3 dias"], above, **settings)
    assert (found, bool(warnings)) == (days, warns)


@pytest.mark.parametrize(
    ("cell", "why"),
    [
        ("2,5", "not a whole number"),
        ("0 dias", "not a whole number of 1 or more"),
        ("10 dias úteis", "working days"),
        ("10 d.u.", "working days"),
        ("3 working days", "working days"),
        ("2 meses", "months"),
        ("1 mon", "months"),
        ("3 turnos", "not a length of time"),
        ("1 dia ou 12 h", "not a length of time"),
    ],
)
def test_nothing_is_rounded_and_no_calendar_is_guessed(tmp_path, cell, why):
    (fault,) = faults_of(tasks_of, tmp_path, "days", ["1", cell])
    assert f'row 3: days "{cell}"' in fault and why in fault


@pytest.mark.parametrize(
    ("header", "above", "unit"),
    [
        ("Duração (dias úteis)", "", "dias úteis"),
        ("Duration (months)", "", "months"),
        ("Duração", "Prazos em dias úteis\n", "dias úteis"),
        ("Dias", "Durations in working days\n", "working days"),
    ],
)
def test_a_column_that_needs_a_calendar_is_refused_by_name(tmp_path, header, above, unit):
    (fault,) = faults_of(tasks_of, tmp_path, header, ["1"], above)
    assert f"is in {unit}," in fault and "formats.tasks.unit" in fault


def test_part_of_a_day_is_kept_in_a_length_and_refused_in_a_gap(tmp_path):
    tasks, _ = tasks_of(tmp_path, "days", ["8 h", "1,5 semanas", "2,5 dias", "48:00", "1h30"])
    assert [(x.days, x.hours) for x in tasks] == [(1, 8), (11, 252), (3, 60), (2, 48), (1, 1.5)]
    (fault,) = faults_of(tasks_of, tmp_path, "days;min_gap_days", ["1;8 h"])
    assert "no whole number of days, at 24 hours" in fault


def test_gaps_and_remaining_days_take_units_too(tmp_path):
    tasks, _ = tasks_of(tmp_path, "days;Intervalo mínimo", ["1 d;2 semanas", "1 d;n/a", "1;0 dias"])
    assert [task.min_gap_days for task in tasks] == [14, 0, 0]
    text = "task;started;Restante (h)\na;2021-03-01;72\nb;2021-03-01;4 dias?\nc;2021-03-01;\n"
    done = read_progress(saved(tmp_path, text), "abc", date(2021, 3, 2), reading_of("progress"))
    assert [report.remaining_days for report in done.values()] == [3, 4, None]


def derates_of(folder, header, cells, **settings):
    tasks, warnings = tasks_of(
        folder, f"days;{header}", [f"1;{cell}" for cell in cells], **settings
    )
    return [task.derate for task in tasks], warnings


def test_derates_under_a_percent_sign(tmp_path):
    assert derates_of(tmp_path, "Restrição (%)", [25, "50%", "", 100]) == ([0.25, 0.5, 1, 1], [])
    assert derates_of(tmp_path, "derate", [0.5, 1], unit="%") == ([0.005, 0.01], [])
    derates, (warning,) = derates_of(tmp_path, "Restrição (%)", [0.25, 1])
    assert derates == [0.25, 1] and "0.25 is read as a quarter" in warning
    assert places(faults_of(derates_of, tmp_path, "derate%", [0.25, 50])) == ["2 derate%"]


def test_a_workbook_stores_a_percentage_as_a_share(tmp_path):
    book, reading = (
        workbook([["task", "unit", "days", "Restrição (%)"], ["t", "A", 1, 0.25]]),
        reading_of("tasks"),
    )
    (task,) = read_tasks(saved(tmp_path, book, "t.xlsx"), None, None, reading)
    assert (task.derate, reading.notes) == (0.25, [])


def test_a_derate_in_megawatts_is_refused(tmp_path):
    (fault,) = faults_of(derates_of, tmp_path, "derate", ["20 MW"])
    assert "is a power. Write the share" in fault


def test_a_derate_that_is_not_known_is_said_to_be_the_whole_unit(tmp_path):
    derates, (warning,) = derates_of(tmp_path, "derate", ["n/a", "", "0.5"])
    assert derates == [1, 1, 0.5] and "row 2: derate is not known" in warning
