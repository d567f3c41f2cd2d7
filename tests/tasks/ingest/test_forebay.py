"""A forebay that is given by date."""

from datetime import date

import pytest
from pytest import approx

from support import DATA, day, needs_shared, tiny
from support.inputs import faults_of, places
from support.tables import reading_of, saved
from vazante.tasks.ingest.forebay import values_in_file
from vazante.tasks.ingest.study import read_case


def with_volumes(folder, volumes):
    text = "date,volume\n" + "".join(f"{day(number)},{hm3}\n" for number, hm3 in volumes.items())
    plant = {"forebay": {"volume_hm3": "v.csv", "coefficients": [20.0]}}
    return tiny(folder, [100] * 4, plant=plant, files={"v.csv": text})


def test_dated_values_are_joined_by_lines_and_distant_ones_do_not_count(tmp_path):
    case = read_case(with_volumes(tmp_path, {-90: -999, 4: 50, -1: 0}))
    assert case.forebay["volume_hm3"].to_list() == approx([10, 20, 30, 40])


def test_interpolation_does_not_hide_a_negative_volume(tmp_path):
    study = with_volumes(tmp_path, {-30: -900, 3: 2000})
    assert places(faults_of(read_case, study)) == ["2 volume"]


def levels_of(folder, text, key="level_m", **study):
    """The four days' values, and the warnings about the file."""
    forebay = {key: "f.csv"} | ({"coefficients": [20.0]} if key == "volume_hm3" else {})
    case = read_case(
        tiny(folder, [100] * 4, plant={"forebay": forebay}, files={"f.csv": text}, **study)
    )
    return case.forebay[key].to_list(), [note.text for note in case.notes if "f.csv" in note.text]


def dated(header, values, form="{0};{1}"):
    return header + "".join(f"\n{form.format(day(n), value)}" for n, value in enumerate(values))


@pytest.mark.parametrize(
    ("text", "levels"),
    [
        (dated("Data;Nível montante (cm)", [2000, 2100, 2200, 2300]), [20, 21, 22, 23]),
        (dated("Cotas em pés\nData;Cota", [100] * 4), [30.48] * 4),
        (dated("date;level;unit", ["2000;cm", "21;m", "22;", "23;m"]), [20, 21, 22, 23]),
        (dated("", [20, 21, 22, 23]), [20, 21, 22, 23]),
        (dated(";level", [20, 21, 22, 23]), [20, 21, 22, 23]),
        (dated("ano;mes;dia;cota", [20, 21, 22, 23], "{0:%Y;%m;%d};{1}"), [20, 21, 22, 23]),
        (dated("data;hora;cota", [20, 21, 22, 23], "{0};6;{1}\n{0};24;30"), [25, 25.5, 26, 26.5]),
        (
            dated("date;level", [20, 21, 22, 23], "{0} 00:00;{1}\n{0} 12:00;30"),
            [25, 25.5, 26, 26.5],
        ),
        ("mes;cota\n2020-12;19\n2021-01;20\n2021-02;50", [20] * 4),
        ("mes;cota" + "".join(f"\n{month};{19 + month}" for month in range(12, 0, -1)), [20] * 4),
        ("date;level\n2020-10-01;20\n2021-01-01;20\n2021-04-01;29", [20, 20.1, 20.2, 20.3]),
    ],
)
def test_ordinary_files_of_levels(tmp_path, text, levels):
    assert levels_of(tmp_path, text) == (approx(levels), [])


@pytest.mark.parametrize("missing", ["", "-999", "-9999,0", "NA", "0", "-1"])
def test_a_missing_level_is_a_gap_on_its_own_day(tmp_path, missing):
    levels, (warning,) = levels_of(tmp_path, dated("date;level", [20, missing, 22, 23]))
    assert levels == [20, 21, 22, 23] and "no value for 2021-01-02" in warning


def test_a_long_gap_and_a_distant_record_are_named(tmp_path):
    rows = "date;level" + "".join(f"\n{day(number)};20" for number in (-9, -8, -7, -6))
    _, (gap,) = levels_of(tmp_path, f"{rows}\n{day(40)};20")
    assert "no value between 2020-12-26 – 2021-02-10" in gap
    _, (_held, far) = levels_of(tmp_path, rows)
    assert "every day takes the 20 of 2020-12-26" in far


def test_volumes_are_converted_and_a_percentage_is_none(tmp_path):
    assert levels_of(tmp_path, dated("data;Volume (km³)", [2] * 4), "volume_hm3")[0] == [2000] * 4
    for header in ("data;Volume (%)", "Volume útil (%)\ndata;volume"):
        (fault,) = faults_of(levels_of, tmp_path, dated(header, [50] * 4), "volume_hm3")
        assert "is in %, a unit that is not read here" in fault


def test_a_header_that_names_something_else_is_not_skipped(tmp_path):
    (fault,) = faults_of(levels_of, tmp_path, dated("data;chuva", [20] * 4))
    assert "columns.forebay.level_m" in fault


def test_reservoirs_are_not_mixed(tmp_path):
    text = dated("data;reservatorio;cota", [20] * 4, "{0};RIO CLARO;{1}\n{0};RIO CLARO II;90")
    (fault,) = faults_of(levels_of, tmp_path, text)
    assert "several sites (RIO CLARO, RIO CLARO II)" in fault
    inflows = {"file": "flows.csv", "site": "Rio Claro"}
    files = {"f.csv": text, "flows.csv": text.replace("cota", "vazao")}
    plant = {"forebay": {"level_m": "f.csv"}}
    case = read_case(tiny(tmp_path, [100] * 4, plant=plant, files=files, inflows=inflows))
    assert case.forebay["level_m"].to_list() == [20] * 4


@needs_shared
def test_the_levels_in_a_daily_record_of_ons(tmp_path):
    text = (DATA / "records" / "porto_primavera_daily_2001_2024.csv").read_text("utf-8")
    rows = [line.split(";") for line in text.splitlines() if ";2021-03-0" in line]
    found = levels_of(tmp_path, text, start=date(2021, 3, 1))
    assert found == ([float(row[10]) for row in rows[:4]], [])


def test_every_value_of_a_file_without_those_that_are_missing(tmp_path):
    path = saved(tmp_path, dated("data;cota (cm)", [2000, -999, "", 2300]))
    assert values_in_file(path, "level_m", reading_of("forebay")) == [20, 23]
