"""Real exports of ANA, ONS, Open-Meteo and the USGS."""

import csv
import json

import pytest
from pytest import approx

from support import DATA, needs_shared
from support.inputs import (
    read,
    zipped,
)

FLOW_FILES = DATA / "flows"


@needs_shared
def test_hidroweb_agrees_with_the_plain_record():
    plain = {
        row[0]: float(row[1])
        for row in list(
            csv.reader((FLOW_FILES / "madeira_porto_velho_daily_1967_2026.csv").open())
        )[1:]
    }
    export = FLOW_FILES / "vazoes_T_15400000.txt"
    rows = [row for row in read(export).rows if "1968" <= row[1] < "2015"]
    assert len(rows) == 17167 and [row[2] for row in rows] == approx(
        [plain[row[1]] for row in rows], abs=0.06
    )
    assert read(zipped(export.read_bytes())).out == read(export).out


@needs_shared
@pytest.mark.parametrize(
    "name",
    ["vazoes_C_58096000.csv", "vazoes_C_58138000.csv", "15400000_Vazoes_excerpt_2026_layout.csv"],
)
def test_hidroweb_takes_the_highest_level(name):
    text = (FLOW_FILES / name).read_text("latin-1").splitlines()
    rows = csv.DictReader(
        text[next(n for n, line in enumerate(text) if "EstacaoCodigo;" in line) :], delimiter=";"
    )
    ours = {row[1]: row[2] for row in read(FLOW_FILES / name).rows}
    expected = {}
    for row in sorted(rows, key=lambda row: row["NivelConsistencia"]):
        if row["Vazao15"]:
            expected[f"{row['Data'][6:10]}-{row['Data'][3:5]}-15"] = float(
                row["Vazao15"].replace(",", ".")
            )
    assert expected and {key: ours[key] for key in expected} == approx(expected)


@needs_shared
def test_other_agencies():
    ons = FLOW_FILES / "ons_DADOS_HIDROLOGICOS_RES_2026_excerpt.csv"
    assert "--site" in read(ons).err
    first = next(csv.DictReader(ons.open(encoding="utf-8"), delimiter=";"))
    site = ["--site", first["nom_reservatorio"].strip()]
    assert read(ons, *site).flows[0] == float(first["val_vazaoafluente"])
    assert read(ons, *site, "--column", "val_vazaonatural").flows[0] == float(
        first["val_vazaonatural"]
    )
    assert sum(
        read(FLOW_FILES / "ons_monthly_natural_flows.csv", "--site", "jirau").flows[:31]
    ) / 31 == approx(29326)
    meteo = FLOW_FILES / "openmeteo_flood.json"
    assert read(meteo).flows == json.loads(meteo.read_text("utf-8"))["daily"]["river_discharge"]
    usgs = FLOW_FILES / "usgs_RDB1Example.txt"
    feet = next(line for line in usgs.read_text().splitlines() if line.startswith("USGS")).split(
        "\t"
    )[3]
    assert read(usgs).flows[0] == approx(float(feet) * 0.3048**3)
    assert len(read(FLOW_FILES / "ana_sar_santo_antonio_2000.csv").rows) > 300
