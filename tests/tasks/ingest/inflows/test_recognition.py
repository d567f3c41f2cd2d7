"""The layouts in which people and agencies write a record of flows."""

import pytest
from pytest import approx

from support.four_days import DAYS, FLOWS, assert_read, assert_refused, book, sheet_of, text
from support.inputs import read

LAYOUTS = {
    "no header": text(""),
    "no header, decimal commas": text("", "{d:%d/%m/%Y};{q},0"),
    "no header, tabs": text("", "{d}\t{q}"),
    "no header, bars": text("", "{d}|{q}"),
    "no header, spaces": text("", "  {d}   {q},0"),
    "no header, a title": text("Rio Claro", "{d} {q}"),
    "no header, a title with a comma": text("# Rio Claro, at the dam, daily"),
    "no header, a padded title": text("Rio Claro;", "{d};{q}"),
    "no header, the flow first": text("", "{q};{d}"),
    "no header, a clock": text("", "{d} 00:00 {q}"),
    "no header, a flag": text("", "{d},{q},A"),
    "no header, compact dates": text("", "{d:%Y%m%d} {q}"),
    "no header, date in parts": text("", "{d.year} {d.month} {d.day} {q}"),
    "commented header": text("# year month day rain flow", "{d.year} {d.month} {d.day} 3 {q}"),
    "spaces, with a unit": text("Date Flow (l/s)", "{d} {q}", 1000),
    "French": text("Jour de mesure;Débit (m³/s)", "{d:%d/%m/%Y};{q}"),
    "German": text("Zeitpunkt;Pegelstand [cm];Wasserführung [m³/s]", "{d:%d.%m.%Y};301;{q}"),
    "Russian": text("Дата;Расход (m3/s)", "{d:%d.%m.%Y};{q}"),
    "any words": text("quando,quanto"),
    "parts": text("yr,mo,da,flow", "{d.year},{d.month},{d.day},{q}"),
    "parts, day first": text("D;M;A;Q", "{d.day};{d.month};{d.year};{q}"),
    "parts in Spanish": text("Año;Mes;Día;Caudal", "{d.year};{d.month};{d.day};{q}"),
    "day of the year": text("year,doy,flow", "{d.year},{d:%j},{q}"),
    "a whole date beside its parts": text("ano,mes,dia,flow", "{d.year},{d.month},{d},{q}"),
    "a month and a day": text("mes,dia,flow", "{d:%Y-%m},{d.day},{q}"),
    "weekday before the date": text("dia,quando,vazao", "{d:%a},{d},{q}"),
    "format in the header": text("Data (dd/mm/aaaa);Vazão", "{d:%d/%m/%Y};{q}"),
    "unnamed dates": text(",Rio Claro"),
    "pandas's numbers for names": text(",0"),
    "pandas's index": text(",date,rio", "{n},{d},{q}"),
    "pandas's index, saved twice": text("Unnamed: 0,date,rio", "{n},{d},{q}"),
    "R's index": '"date","rio"\n' + "".join(f'"{n + 1}",{DAYS[n]},{FLOWS[n]}\n' for n in range(4)),
    "row of units": text("Data;Nível;Vazão\ndd/mm/aaaa;(m);(l/s)", "{d};3;{q}", 1000),
    "a unit in both rows": text("Data;Vazão (l/s)\n;l/s", "{d};{q}", 1000),
    "group above": text("Data;Vazão;\n;defluente;afluente", "{d};7;{q}"),
    "date on the lower row": text(";Rio Claro\nData;Vazão", "{d};{q}"),
    "pandas's two rows": text(",flow\ndate,"),
    "title that names a period": text("Período;2021\nData;13/03/2021\nData;Vazão", "{d};{q}"),
    "line break in a header": text('Data;"Vazão\n(l/s)"', "{d};{q}", 1000),
    "stray quote in a title": text('Tubo de 12"\ndate,flow'),
    "two files joined": text("date,flow").replace("2021-03-15", "date,flow\n2021-03-15"),
    "a row for each quantity": text("date,variable,value", "{d},stage,3\n{d},discharge,{q}"),
    "the year in a title": "Março de 2021\nPosto;13/03;14/03;15/03;16/03\nA;100;110;120;130",
    "USGS's parameter": text("time,parameter_code,value,unit", "{d},00060,{q},m3/s"),
    "dates across": "Data;" + ";".join(map(str, DAYS)) + "\nCota;3;3;3;3\nVazão;100;110;120;130\n",
    "empty first columns": book(a=[[None, None, *row] for row in sheet_of("Data", "Q")]),
    "workbook with no header": book(a=list(zip(DAYS, FLOWS, strict=True))),
    "workbook with dates across": book(a=[["Posto", *DAYS], ["Rio Claro", *FLOWS]]),
}  # fmt: skip


@pytest.mark.parametrize("layout", LAYOUTS)
def test_an_ordinary_layout_is_read_without_a_warning(layout):
    ran = read(LAYOUTS[layout])
    assert_read(ran)
    assert "Warning" not in ran.err


def test_totals_and_footnotes_are_left_out_by_name():
    ran = read(text("Data;Vazão", "{d};{q}") + "Média;115\nFonte: ONS\n")
    assert_read(ran)
    assert "rows of totals or notes are not read: 6, 7." in ran.err


def test_a_total_between_dates_is_a_fault():
    content = text("Data;Vazão", "{d};{q}").replace("2021-03-15", "Total")
    assert_refused(read(content), "row 4", "Total")


@pytest.mark.parametrize("first", ["2021-02-31,90", "2021-03-1x,90"])
def test_a_mistyped_first_date_is_no_header_or_title(first):
    assert_refused(read(text(first)), "row 1", first[:10])


def test_two_columns_of_dates_are_asked_about():
    content = text("issued;target;raw;corrected", "2021-03-01;{d};7;{q}")
    assert_refused(read(content), "issued, target, raw, corrected", "--date-column", "--column")
    assert_read(read(content, "--date-column", "target", "--column", "corrected"))
    assert_read(read(content, "--date-column", "2", "--column", "4"))


@pytest.mark.parametrize("header", ["", "when,this,that"])
def test_two_unknown_columns_of_numbers_are_no_ensemble(header):
    content = text(header, "{d},3,{q}")
    assert_refused(read(content), "may be any of", "--column")
    assert_read(read(content, "--column", "3"))


def test_groups_above_the_header_tell_its_columns_apart():
    content = text(";Jirau;;Claro;\nData;Cota;Vazão;Cota;Vazão", "{d};3;9000;4;{q}")
    assert_read(read(content, "--site", "Claro"))


def test_a_second_column_of_flows_is_named():
    ran = read(text("date,flow,flow_corrected,rain", "{d},{q},7,0"))
    assert ran.flows == approx(FLOWS)
    assert 'column "flow" is read as the flow, and not flow_corrected. Set' in ran.err


def test_the_mean_is_read_and_not_the_extremes():
    assert_read(read(text("date,min,mean,max", "{d},1,{q},999")))


def test_codes_of_quantities_go_by_the_files_legend():
    legend = "Daily Discharge (m3/s) (PARAM = 1) and Daily Water Level (m) (PARAM = 2)"
    assert_read(read(text(f"{legend}\nPARAM,Date,Value", "1,{d},{q}\n2,{d},3")))
    assert_refused(read(text(f"{legend}\nPARAM,Date,Value", "2,{d},3")), "is a level")


def test_unnamed_parts_of_a_date_can_be_named():
    content = text("", "G1 {d:%Y %m %d} {q} A")
    assert_refused(read(content), "G1 | 2021 | 03", "columns.inflows.year")
    parts = [
        f"--set=columns.inflows.{name}={at}" for name, at in [("year", 2), ("month", 3), ("day", 4)]
    ]
    assert_read(read(content, "--header-row", "0", *parts))


def test_part_of_a_columns_name_is_said_to_be_that():
    ran = read(text("date,raw,vazao_ajustada", "{d},7,{q}"), "--column", "ajustada")
    assert_read(ran)
    assert 'column "ajustada" is taken to be "vazao_ajustada"' in ran.err
