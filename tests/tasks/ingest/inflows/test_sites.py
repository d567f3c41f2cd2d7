"""Two rivers are never read as one."""

import pytest

from support.four_days import assert_read, assert_refused, book, sheet_of, text
from support.inputs import read

TWO = "{d} 07:00,111,{q}\n{d} 17:00,222,4000"


@pytest.mark.parametrize(
    "name",
    ["station_id", "EstacaoCodigo", "cod_estacao", "Código da Estação", "gauge_id", "site_no",
     "Estación", "COMID", "id", "codigo", "posto", "Messstelle"],
)  # fmt: skip
def test_a_column_of_stations_must_be_picked_from(name):
    content = text(f"time,{name},flow", TWO).replace("07:00", "00:00")
    assert_refused(read(content), "111", "222", "--site")
    assert_read(read(content, "--site", "111"))


def test_long_codes_are_stations_under_any_name():
    content = text("date,ponto de medição,flow", "{d},11110000,{q}\n{d},22220000,7")
    assert_refused(read(content), "11110000", "22220000")


def test_stations_that_follow_one_another_are_not_joined():
    content = text("gauge_id,date,flow", "A1,{d},{q}") + "B2,2021-03-17,900\n"
    assert_refused(read(content), "A1", "B2")


@pytest.mark.parametrize("header", ["id,date,flow", "n,date,gauge", "row,date,rio"])
def test_row_numbers_and_flows_are_no_stations(header):
    assert_read(read(text(header, "{n},{d},{q}")))


@pytest.mark.parametrize(
    "names", ["11110000,22220000", "posto_6,posto_74", "Q_11110000,Q_22220000"]
)
def test_a_column_for_each_station_is_no_ensemble(names):
    content = text(f"date,{names}", "{d},{q},7")
    assert_refused(read(content), *names.split(","))
    assert_read(read(content, "--site", names.split(",")[0]))


def test_part_of_a_name_matches_with_a_warning_and_a_whole_name_without():
    content = text("usina,date,flow", "STO ANTONIO DO JARI,{d},{q}\nJIRAU,{d},7")
    ran = read(content, "--site", "Antonio")
    assert_read(ran)
    assert 'site "Antonio" is taken to be "STO ANTONIO DO JARI"' in ran.err
    assert "Warning" not in read(content, "--site", "Santo Antônio do Jari").err
    wide = read(text("date,estreito_271,furnas_6", "{d},{q},7"), "--site", "estreito")
    assert 'taken to be "estreito_271"' in wide.err


def test_a_name_that_two_plants_share_needs_its_code():
    content = (
        text("usina,cod_usina,date,flow", "ESTREITO,8.0,{d},{q}") + "ESTREITO,267.0,2021-03-17,9\n"
    )
    assert_refused(read(content, "--site", "Estreito"), "8.0", "267.0")
    assert_read(read(content, "--site", "8"))


def test_a_site_may_be_a_sheet():
    content = book(Jirau=sheet_of("Data", "Vazão", times=90), Claro=sheet_of("Data", "Vazão"))
    assert_read(read(content, "--site", "claro"))
