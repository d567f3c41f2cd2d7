"""Histories given as hours for each unit and month."""

import pytest
from pytest import approx

from support.inputs import faults_of
from support.tables import plant_of, reading_of, saved, warnings_of
from support.worked_example import WINDOW_HOURS, afa
from vazante.tasks.ingest.history.read import read_history

OPEN_DATA = "nom_usina;nom_unidadegeradora;dat_periodo;nom_tpinsumo;val_parametro;num_versao\n"
OPEN_DATA += "".join(
    f"TINY  ;{unit}  ;01/2021;{name}  ;{value};{version}\n"
    for unit, name, value, version in [
        ("A", "HDP", 700, 1), ("A", "HDP", 100, 2), ("A", "HEDP", 20, 1), ("A", "HDF", 30, 1),
        ("A", "HEDF", 6, 1), ("A", "HP", 744, 1), ("B", "HP", 744, 1), ("B", "HDP", 0, 1),
    ]
)  # fmt: skip


@pytest.mark.parametrize(
    "text",
    [
        "unit,month,HSS,EHSS,HFS,EHFS\nA,2021-01,100,20,30,6\nB,2021-01,0,0,0,0\n",
        "unidade;mês;HDP;HEDP;HDF;HEDF;HS;HRD;HDCE;HP\nA;jan/2021;100;20;30;6;600;10;4;744\nB;jan/2021;0;0;0;0;744;0;0;744\n",
        OPEN_DATA,
    ],
)
def test_monthly_hours(tmp_path, text):
    (tmp_path / "h.csv").write_text(text, "utf-8")
    ran, months = afa(tmp_path, "h.csv")
    assert ran.code == 0, ran.err
    period = 2 * WINDOW_HOURS
    found = [float(months["2021-01"][key]) for key in ("essr", "efsr", "afa", "guarantee_mw")]
    assert found == approx(
        [120 / period, 36 / (period - 120), 1 - 156 / period, 10 - 1560 / period], rel=1e-9
    )


def test_hours_that_do_not_add_up_are_reported_by_row(tmp_path):
    (tmp_path / "h.csv").write_text(
        "unit,month,HP,HDP,HDF\nA,2021-01,744,0,0\nB,2021-01,744,700,100\n"
    )
    ran, _ = afa(tmp_path, "h.csv")
    assert ran.code == 2 and "h.csv, row 3" in ran.err


def hours_of(folder, text, name="Tiny", **settings):
    """The scheduled and forced hours of each recorded row, and the warnings about the file."""
    reading = reading_of("history", **settings)
    history = read_history([saved(folder, text)], plant_of(name=name), None, reading).hours
    rows = history.filter(source="recorded").select("scheduled_hours", "forced_hours").rows()
    return rows, [text for text in warnings_of(reading) if "t.csv" in text]


@pytest.mark.parametrize(
    ("header", "cells", "settings"),
    [
        ("HDP;HDF", "36:00;12:30", {}),
        ("HDP;HDF", "36 h;12h30", {}),
        ("HDP;HDF", "1900-01-01T12:00:00;12:30:00", {}),
        ("HDP (h);HDF (horas)", "36;12,5", {}),
        ("HDP (dias);HDF (min)", "1,5;750", {}),
        ("HDP;HDF", "2160;750", {"unit": "min"}),
    ],
)
def test_hours_in_other_forms(tmp_path, header, cells, settings):
    found = hours_of(tmp_path, f"unit;month;{header}\nA;2021-01;{cells}\n", **settings)
    assert found == ([approx((36, 12.5))], [])


def test_a_percentage_is_no_number_of_hours(tmp_path):
    (fault,) = faults_of(hours_of, tmp_path, "unit;month;HDP (%);HDF\nA;2021-01;5;0\n")
    assert '"HDP (%)" is in %' in fault


def test_the_year_may_have_a_column_of_its_own(tmp_path):
    rows = "UG;Ano;Mês;HDP;HDF\nA;2020;jan;3;4\nA;2020;2;5;6\n"
    assert hours_of(tmp_path, rows) == ([(3, 4), (5, 6)], [])


def test_missing_hours_count_as_none_only_with_a_warning(tmp_path):
    text = "unit;month;HDP;HDF\nA;2021-01;;3\nA;2021-02;n/a;-999\nA;2021-03;4;n/a\n"
    rows, (unknown, scheduled, forced) = hours_of(tmp_path, text)
    assert rows == [(0, 3), (4, 0)] and "row 3 gives no hours" in unknown
    assert "row 2 has no HDP" in scheduled and "row 4 has no HDF" in forced
    _, (absent,) = hours_of(tmp_path, "unit;month;HDP\nA;2021-01;3\n")
    assert "no column HDF" in absent


def test_a_blank_needs_no_warning_where_the_hours_add_up(tmp_path):
    text = "unit;month;HDP;HDF;HS;HRD;HP\nA;2021-01;;4;700;40;744\n"
    assert hours_of(tmp_path, text) == ([(0, 4)], [])


def open_data(*plants):
    """Each plant with its units; their HDP is the plant's place in the list, from 1."""
    rows = [
        f"{name};{unit};01/2021;HDP;{hours};1"
        for hours, (name, units) in enumerate(plants, 1)
        for unit in units
    ]
    return "\n".join([OPEN_DATA.splitlines()[0], *rows])


def test_a_plant_is_matched_by_its_whole_name(tmp_path):
    text = open_data(("SANTO ANTONIO DO JARI", "AB"), ("UHE STO ANTONIO", "AB"))
    assert hours_of(tmp_path, text, "Santo Antônio") == ([(2, 0), (2, 0)], [])


@pytest.mark.parametrize(("namesake", "other"), [("AB", "AB"), ("A", "XY")])
def test_part_of_a_name_is_no_match(tmp_path, namesake, other):
    text = open_data(("SANTO ANTONIO DO JARI", namesake), ("JIRAU", other))
    (fault,) = faults_of(hours_of, tmp_path, text, "Santo Antônio")
    assert "SANTO ANTONIO DO JARI" in fault and "Set name" in fault


@pytest.mark.parametrize("others", [[], [("JIRAU", "XY")]])
def test_the_only_plant_with_our_units_is_read_with_a_warning(tmp_path, others):
    rows, (warning,) = hours_of(tmp_path, open_data(("TUCURUI I E II", "AB"), *others), "Tucuruí")
    assert rows == [(1, 0), (1, 0)] and '"TUCURUI I E II" are read' in warning
