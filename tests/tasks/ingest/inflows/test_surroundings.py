"""What stands around a column of flows: titles, footnotes, sheet names and cell formats."""

import io
import json

import openpyxl
import pytest

from support.four_days import DAYS, FLOWS, assert_read, assert_refused, book, sheet_of, text
from support.inputs import read

CFS = 1 / 0.3048**3
RECORDS = [{"data": str(day), "vazao": 1000 * flow} for day, flow in zip(DAYS, FLOWS, strict=True)]


def formatted(number_format, times):
    workbook = openpyxl.Workbook()
    for row in sheet_of("Data", "Vazão", times=times):
        workbook.active.append(row)
        workbook.active.cell(workbook.active.max_row, 2).number_format = number_format
    workbook.save(out := io.BytesIO())
    return out.getvalue()


CONVERTED = {
    "after a year": text("Vazões de 2021 l/s\ndata,vazao", times=1000),
    "after a station": text("Posto 285 l/s\ndata,vazao", times=1000),
    "in thousands": text("Vazões em 1000 m3/s\ndata,vazao", times=0.001),
    "beside a figure": text("Vazões em l/s\nOutorga: 3 m3/s\ndata,vazao", times=1000),
    "footnote": text("data,vazao", times=1000) + "Nota: valores em l/s\n",
    "last comment": text("data,vazao", times=1000) + "# valores em l/s\n",
    "sheet name": book(**{"Flows in cfs": sheet_of("Date", "Flow", times=CFS)}),
    "cell format": formatted('0.0" l/s"', 1000),
    "USGS code": text("Date,X_00060_00003", times=CFS),
    "USGS code, converted": text("Flows in m3/s\nDate,X_00060_00003"),
    "glued": text("date,Qls", times=1000),
    "Cyrillic": text('date,"Q, л/с"', times=1000),
    "JSON units": json.dumps({"unidades": {"vazao": "l/s"}, "dados": RECORDS}),
    "JSON fields": json.dumps({"fields": [{"name": "vazao", "unit": "l/s"}], "dados": RECORDS}),
    "a model's name": text("Previsão do modelo CFS v2\ndata,vazao"),
    "a plant under Unidade": text("Unidade,data,vazao", "UHE Furnas,{d},{q}"),
    "quality codes": text("data,vazao,code", "{d},{q},A").replace("130,A", "130,E"),
    "kind of row": text("data,tipo,valor", "{d},Nível,7\n{d},Vazão,{q}"),
    "sheet of levels first": book(
        Cotas=sheet_of("Data", "Valor", times=9), Vazões=sheet_of("Data", "Valor")
    ),
    "total beside column A": text(",data,vazao", ",{d},{q}") + ",Total,460\n",
    "day, month and year": text("", "{d.day} {d.month} {d.year} {q}"),
    "hours across": text("Data;Vazão 07h;Vazão 17h", "{d};{q};{q}"),
    "hours across, with a unit": text("Data;Q 07:00 (l/s);Q 19:00 (l/s)", "{d};{q};{q}", 1000),
    "hours across, with levels": text(
        "Data;Cota 07h;Cota 17h;Vazão 07h;Vazão 17h", "{d};3;4;{q};{q}"
    ),
}
REFUSED = {
    "q_mmd": (text("date,q_mmd"), "basin's area"),
    "Qmm": (text("date,Qmm"), "basin's area"),
    "share of the mean": (text("date,vazao_pct_mlt"), "pct"),
    "unknown time": (text("date,debit liter/detik"), "liter/detik"),
    "rain in a title": (text("Precipitação diária\ndata,valor"), "rain"),
    "rain in a header": (text("data,chuva"), "no column holds flows"),
    "level in a sheet's name": (book(Cotas=sheet_of("Data", "Valor")), "level"),
    "level in a cell format": (formatted('0.00" m"', 1), "level"),
    "level as the kind": (text("data,tipo,valor", "{d},Nível,{q}"), "level"),
    "model or unit": (text("data,Vazão CFS"), "NOAA"),
    "dams": (text("Barragem,data,vazao", "A1,{d} 07:00,{q}\nB2,{d} 17:00,7"), "--site"),
}


@pytest.mark.parametrize("case", CONVERTED)
def test_it_is_read(case):
    assert_read(read(CONVERTED[case]))


@pytest.mark.parametrize("case", REFUSED)
def test_it_is_refused(case):
    content, word = REFUSED[case]
    assert_refused(read(content), word)


@pytest.mark.parametrize("title", ["Outorga: 3600 m³/h", "Mínima de 500 l/s", "Outorga (l/s): 5"])
def test_a_figure_keeps_its_unit_to_itself(title):
    ran = read(text(f"{title}\ndata,vazao"))
    assert_read(ran)
    assert "not taken for the table's unit" in ran.err


def test_hours_across_give_the_days_mean():
    ran = read("Data;00:00;12:00\n2021-03-13;100;200\n2021-03-14;300;500\n")
    assert ran.rows == [("base", "2021-03-13", 150), ("base", "2021-03-14", 400)]


def test_cfs_beside_other_models_is_a_member():
    ran = read(text("data,GEFS,ECMWF,CFS", "{d},1,2,{q}"))
    assert [row[2] for row in ran.rows if row[0] == "CFS"] == FLOWS and len(ran.rows) == 12


def test_percentiles_are_not_scenarios_in_silence():
    assert "equally likely" in read(text("data,P10,P50,P90", "{d},1,{q},900")).err


def test_a_title_may_state_the_zone():
    hours = "".join(f"2021-03-13 {hour:02}:00,{7 if hour < 3 else 100}\n" for hour in range(24))
    content = "data,vazao\n" + hours
    zone = ("--time-zone", "UTC-03:00")
    assert read("Horários em UTC\n" + content, *zone).flows == [100]
    assert read("Hora da consulta: 12:00 UTC\n" + content, *zone).flows != [100]


def test_spellings_of_one_site_are_one():
    content = text("usina,data,vazao", "Furnas,{d},{q}\nJirau,{d},7").replace("Furnas", "FURNAS", 2)
    assert_read(read(content, "--site", "Furnas"))


def test_a_site_in_a_title():
    content = text("UHE Santo Antônio do Jari\ndata,vazao")
    assert "Warning" not in read(content, "--site", "Santo Antônio do Jari").err
    assert 'be "UHE Santo Antônio do Jari"' in read(content, "--site", "Santo Antônio").err
    assert_refused(read(content, "--site", "Furnas"), "names no site", "leave out")


def test_a_merged_cell_holds_for_all_its_rows():
    workbook = openpyxl.Workbook()
    workbook.active.append(["Ano", "Mês", "Dia", "Vazão"])
    for day, flow in zip(DAYS, FLOWS, strict=True):
        workbook.active.append([day.year, day.month, day.day, flow])
    workbook.active.merge_cells("A2:A5")
    workbook.active.merge_cells("B2:B5")
    workbook.save(out := io.BytesIO())
    assert_read(read(out.getvalue()))


BLOCK = "Dia;Jan;Fev;Mar\n1;10;20;30\n2;11;21;31\n"


@pytest.mark.parametrize("title", ["Estação 222 - 2022", "Cotas (cm) 2022", "Estação: 222\n2022"])
def test_blocks_of_another_site_or_quantity_are_not_joined(title):
    first = f"Vazões da estação 111 - 2021\n{BLOCK}"
    assert_refused(read(f"{first}{title}\n{BLOCK}"), "differs from the first")
    assert len(read(f"{first}Estação 111 - 2022\n{BLOCK}").flows) == 12


def test_an_area_is_no_year():
    assert_refused(read(f"Área de drenagem: 1950 km²\n{BLOCK}"), "no title gives one year")
    assert read(f"Vazões 2021\nÁrea: 1950 km²\n{BLOCK}").rows[0][1] == "2021-01-01"


@pytest.mark.parametrize(
    "months", ["J F M A M J J A S O N D", "I II III IV V VI VII VIII IX X XI XII"]
)
def test_months_in_short(months):
    ran = read(f"Ano;{months.replace(' ', ';')}\n2021{';100' * 12}\n")
    assert ran.flows == pytest.approx([100] * 365)
