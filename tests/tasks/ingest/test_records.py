"""Operating records, in the layouts and units that agencies and planners write."""

from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from support.four_days import book
from vazante import InputError
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.records.columns import name_for
from vazante.tasks.ingest.records.read import read_records
from vazante.tasks.ingest.records.site import PlantName
from vazante.tasks.ingest.settings import loose_settings

RIO_CLARO = PlantName("RIO CLARO", 7)


def read(text, site=None, plant=RIO_CLARO, overrides=None, name="records.csv"):
    """The records, what was understood, and the warnings."""
    if text is not None:
        Path(name).write_text(text, "utf-8")
    reading = Reading.of(loose_settings(overrides or {}))
    records, understood = read_records(Path(name), plant, site, reading)
    return records, understood, "\n".join(note.text for note in reading.notes)


HEADERS = {
    "forebay_m": "Nível Montante (m)|N.A. montante|Cota (m)|Headwater level|Pool elevation (ft)",
    "tailrace_m": "Nível de jusante|Canal de fuga (m)|NA_JUS|Tailwater|downstream_level_m",
    "outflow_m3s": "Vazão defluente (m³/s)|Defluência|Qdefl|Total outflow|defluencia_m3_s",
    "turbined_m3s": "Vazão turbinada média|Q turb|Turbine flow (cfs)|val_vazaoturbinada",
    "spill_m3s": "Vazão Vertida|Vertimento (m3/s)|Spillway discharge|spill",
    "inflow_m3s": "Vazão afluente|Afluência (m³/s)|Inflow",
    "volume_hm3": "Volume (hm³)|Storage (acre-ft)|Volume armazenado",
    "useful_volume_hm3": "Volume útil (hm³)|Active storage",
    "useful_volume_percent": "Volume Útil (%)|% volume útil|V.U. %|Volume (%)|val_volumeutilcon",
    "generation_mw": "Geração (MWmed)|Energia gerada (MWh/dia)|Power (kW)|generation_mwh_per_day",
    None: "Nível máximo|Vazão turbinada UG1|Vazão vertida turbinável|Vazão|Vazão natural|"
    "Queda líquida|Potência disponível|Jusante (m³/s)|Volume morto|Geração programada",
}


@pytest.mark.parametrize("name", HEADERS)
def test_headers(name):
    headers = HEADERS[name].split("|")
    assert {header: name_for(header) for header in headers} == dict.fromkeys(headers, name)


def test_a_sheet_in_portuguese_with_other_units_sentinels_and_a_gap():
    records, understood, warnings = read(
        "UHE Rio Claro\n"
        "Data;Nível jusante (cm);Vazão turbinada (l/s);Vazão vertida;Geração (MWh);Volume útil;"
        "Obs\n"
        "13/03/2021;10250,5;500000;20,5;2400;45,5%;ok\n"
        "14/03/2021;-9999;400000;-3;1200;46%;\n"
        "16/03/2021;10300;300000;0;0;47%;\n"
    )
    np.testing.assert_allclose(records.tailrace_m, [102.505, np.nan, np.nan, 103])
    np.testing.assert_allclose(records.outflow_m3s, [520.5, np.nan, np.nan, 300])
    np.testing.assert_allclose(records.generation_mw, [100, 50, np.nan, 0])
    np.testing.assert_allclose(records.useful_volume_percent, [45.5, 46, np.nan, 47])
    assert understood.unused_columns == ["Obs"] and not warnings


def test_a_spill_that_is_never_zero_is_none_where_it_is_blank():
    text = "data,turbinada,vertida\n2021-03-13,500,\n2021-03-14,600,40\n2021-03-15,,\n"
    records, _, warnings = read(text)
    np.testing.assert_allclose(records.outflow_m3s, [500, 640, np.nan])
    assert "taken to have none" in warnings


def test_ana_sar():
    records, understood, warnings = read(
        "data,codigo_reservatorio,reservatorio,cota_m,afluencia_m3_s,defluencia_m3_s,"
        "vazao_vertida_m3_s,vazao_turbinada_m3_s,vazao_natural_m3_s,volume_util_percentual\n"
        "2021-03-13,19001,RIO CLARO,140.5,900,800,0,800,950,88.5\n"
    )
    assert (records.forebay_m, records.useful_volume_percent) == (140.5, 88.5)
    assert understood.site == ["RIO CLARO", "19001"] and not warnings
    assert understood.unused_columns == ["vazao_natural_m3_s"]


def test_a_workbook_whose_percentages_are_shares():
    book = openpyxl.Workbook()
    book.active.append(["Dia", "Reservatório (m)", "Volume útil (%)"])
    book.active.append([date(2021, 3, 13), 140.125, 0.85])
    book.save("records.xlsx")
    records, _, _ = read(None, name="records.xlsx")
    assert (records.forebay_m, records.useful_volume_percent) == (140.125, 85)


def test_hours_become_days_and_part_of_a_day_is_left_out():
    hours = [datetime(2021, 3, 13) + timedelta(hours=hour) for hour in range(75)]
    rows = [f"{at},{606 if at.hour == 5 else 102},{at.hour},50\n" for at in hours]
    records, _, warnings = read("time,tailwater,outflow,energy (MWh)\n" + "".join(rows))
    np.testing.assert_allclose(records.tailrace_m, [102, 102, 102, np.nan])
    np.testing.assert_allclose(records.outflow_m3s, [11.5, 11.5, 11.5, np.nan])
    np.testing.assert_allclose(records.generation_mw, [50, 50, 50, np.nan])
    assert "2021-03-16" in warnings


def test_a_day_that_contradicts_itself_is_left_out():
    records, _, warnings = read(
        "date,tailrace_m,outflow_m3s\n2021-03-13,101,1\n2021-03-14,102,2\n2021-03-14,109,2\n"
        "2021-03-15,103,3\n2021-03-15,103,3\n"
    )
    np.testing.assert_allclose(records.tailrace_m, [101, np.nan, 103])
    assert "2021-03-14" in warnings and "2021-03-15" not in warnings


def test_the_user_names_columns_and_units():
    own = {"tailrace_m": "Régua 2", "outflow_m3s": "QT", "date": "Quando"}
    overrides = {f"columns.records.{name}": header for name, header in own.items()}
    records, understood, _ = read(
        "Quando,Régua 2,QT,Nível jusante\n2021-03-13,102,1000,5\n",
        overrides=overrides | {"formats.records.unit": "cfs"},
    )
    assert records.tailrace_m == 102 and records.outflow_m3s == pytest.approx(28.3168, abs=1e-4)
    assert understood.unused_columns == ["Nível jusante"]


def test_a_useful_volume_with_no_unit_is_questioned_unless_it_is_no_percentage():
    text = "data,cota,volume útil\n2021-03-13,140,{}\n"
    records, _, warnings = read(text.format(60))
    assert records.useful_volume_percent == 60 and "read as a percentage" in warnings
    records, _, warnings = read(text.format(60), overrides={"formats.records.unit": "hm³"})
    assert records.useful_volume_hm3 == 60 and not warnings
    assert read(text.format(360))[0].useful_volume_hm3 == 360


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("date,tailwater (m),outflow (mm/day)\n2021-03-13,1,2\n", "mm/day"),
        ("date,tailwater,generation (hm³)\n2021-03-13,1,2\n", "hm³"),
        ("date,tailwater,Nível jusante,outflow\n2021-03-13,1,1,2\n", "columns.records.tailrace_m"),
        ("date,tailwater,outflow\n2021-03-13,1,2\n2021-03-14,high,2\n", "row 3"),
        ("date,tailwater,outflow\n2021-01,1,2\n2021-02,1,2\n2021-03,1,2\n", "daily or hourly"),
        ("date,turbined,generation\n2021-03-13,1,2\n2021-03-13,3,4\n", "several rows"),
        ("date,rain,wind\n2021-03-13,1,2\n", "tailrace_m"),
        ("date,tailwater,outflow\n2021-03-13,,\n", "no column has"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(text, said):
    with pytest.raises(InputError, match=said):
        read(text)


TWO_PLANTS = (
    "nom_reservatorio;din_instante;cod_usina;val_niveljusante;val_vazaodefluente\n"
    "RIO CLARO DO SUL;2021-03-13;8.0;55.5;10.0\nR. CLARO VELHO;2021-03-13;7.0;102.5;20.0\n"
)


def test_a_plant_is_picked_by_its_code_or_its_whole_name():
    assert read(TWO_PLANTS)[0].outflow_m3s == 20
    assert read(TWO_PLANTS, plant=PlantName("UHE Rio Claro do Sul", None))[0].outflow_m3s == 10
    assert read(TWO_PLANTS, site="8")[0].outflow_m3s == 10
    with pytest.raises(InputError, match=r"RIO CLARO DO SUL / 8.*--site"):
        read(TWO_PLANTS, plant=PlantName("RIO CLARO", None))
    with pytest.raises(InputError, match='no site "Velho"'):
        read(TWO_PLANTS, site="Velho")


def test_the_records_of_one_other_plant_are_questioned():
    text = "usina,data,jusante,defluente\n{},2021-03-13,102,20\n"
    assert "RIO ESCURO" in read(text.format("RIO ESCURO"))[2]
    assert not read(text.format("RIO ESCURO"), site="Rio Escuro")[2]
    assert not read(text.format("PORTO CLARO"), plant=PlantName("P. CLARO", None))[2]


def test_a_site_that_the_file_does_not_name_is_refused():
    with pytest.raises(InputError, match='no column or sheet names the site "Furnas"'):
        read("date,tailrace_m,outflow_m3s\n2021-03-13,10,100\n", site="Furnas")


def test_a_plant_may_have_a_sheet():
    header = ["date", "tailrace_m", "outflow_m3s"]
    sheets = {"Furnas": [header, ["2021-03-13", 1, 2]], "Rio Claro": [header, ["2021-03-13", 3, 4]]}
    Path("r.xlsx").write_bytes(book(**sheets))
    assert read(None, name="r.xlsx")[0].tailrace_m.tolist() == [3]
    assert read(None, "Furnas", name="r.xlsx")[0].tailrace_m.tolist() == [1]
