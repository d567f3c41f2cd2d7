import csv
import io
import json
import zipfile
from datetime import date, timedelta
from itertools import pairwise
from pathlib import Path

import openpyxl
import polars as pl
import pytest
from pytest import approx

from support import DATA, cli, needs_shared

DAYS = [date(2021, 1, 11) + timedelta(n) for n in range(4)]
FLOWS = [12345.6, 12000.5, 987.25, 1500.0]
FLOW_FILES = DATA / "flows"


def read(content, *more, name="f.csv"):
    if isinstance(content, str | bytes):
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        content = name
    ran = cli("inflows", content, *more)
    ran.rows = [
        (row["scenario"], row["date"], float(row["inflow_m3s"]))
        for row in csv.DictReader(io.StringIO(ran.out))
    ]
    ran.flows = [row[2] for row in ran.rows]
    return ran


def lines(header="date,inflow_m3s", form="{d},{q}", number=str):
    return (
        "\n".join(
            [
                header,
                *(
                    form.format(d=d, q=number(q), serial=(d - date(1899, 12, 30)).days)
                    for d, q in zip(DAYS, FLOWS, strict=True)
                ),
            ]
        )
        + "\n"
    )


def brazilian(value):
    return f"{value:,}".translate(str.maketrans(",.", ".,"))


def workbook():
    book, out = openpyxl.Workbook(), io.BytesIO()
    for row in (["Vazões"], [], ["Data", "Vazão (m³/s)"], *zip(DAYS, FLOWS, strict=True)):
        book.active.append(row)
    book.save(out)
    return out.getvalue()


def parquet():
    pl.DataFrame({"date": DAYS, "inflow_m3s": FLOWS}).write_parquet(out := io.BytesIO())
    return out.getvalue()


def zipped(text):
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("inner.csv", text)
    return out.getvalue()


PORTUGUESE = lines("Data;Vazão", "{d:%d/%m/%Y};{q}", brazilian)
CLEAN = lines().splitlines()
SAVED = {
    "mark": lines().encode("utf-8-sig"),
    "utf-16": PORTUGUESE.encode("utf-16"),
    "cp1252": PORTUGUESE.replace("\n", "\r\n").encode("cp1252"),
    "tab": lines().replace(",", "\t"),
    "sep": "sep=;\n" + PORTUGUESE,
    "thousands": lines(form='{d},"{q}"', number="{:,}".format),
    "month-en": lines(form="{d.day} January 2021,{q}"),
    "month-pt": lines("data;vazao", "{d.day}/jan/2021;{q}", brazilian),
    "serial": lines(form="{serial},{q}"),
    "time": lines(form="{d} 00:00:00,{q}"),
    "space": lines(form="{d} , {q} "),
    "titles": "Rio Madeira\n# a comment, with a comma\n\n" + lines().upper(),
    "empty-rows": lines().replace("\n", ",\n,,\n"),
    "newest-first": "\n".join([CLEAN[0], *CLEAN[:0:-1]]),
    "repeat": lines() + CLEAN[2],
    "litres": lines("date,flow (l/s)", number=lambda q: f"{q * 1000:.0f}"),
    "feet": lines("date,discharge (ft3/s)", number=lambda q: str(q / 0.3048**3)),
    "xlsx": workbook(),
    "parquet": parquet(),
    "zip": zipped(PORTUGUESE),
    "grdc": "# Title: GRDC STATION DATA FILE\n# Unit of measure: m³/s\n# DATA\n"
    + lines("YYYY-MM-DD;hh:mm; Value", "{d};--:--; {q}", "{:.3f}".format),
}


@pytest.mark.parametrize("way", SAVED)
def test_as_people_save_them(way):
    ran = read(SAVED[way])
    assert [row[1] for row in ran.rows] == [str(d) for d in DAYS], ran.err
    assert ran.flows == approx(FLOWS)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (lines() + "2021-01-12,5\n", ["2021-01-12", "row"]),
        ("date,inflow_m3s\n", ["no rows"]),
        ("date,m1,m2\n2021-01-01,5,NaN\n", ["m2", "NaN"]),
        ("date,m1,m2\n2021-01-01,5,\n", ["m2", "no flows"]),
        ("data;codigo_reservatorio;afluencia\n2021-01-01;1;17.595\n", ["formats.decimal"]),
        (PORTUGUESE.encode() + b"\xe7", ["mix encodings"]),
        *(
            (lines().replace("987.25", bad), ["row 4", bad])
            for bad in ("inf", "NaN", "-999", "-3", "abc")
        ),
        (
            "date,inflow_m3s\n"
            + "".join(f"{y}-01-{d:02},{d}\n" for y in (2001, 2002, 2003) for d in range(1, 32)),
            ["January"],
        ),
        ("scenario,date,inflow_m3s\na,2021-01-01,1\na,2021-01-02,1\nb,2021-01-01,1\n", ['"b"']),
        ("date;inflow_m3s\n2021-01-01;1.234\n2021-01-02;2.345\n", ["1.234", "formats.decimal"]),
        ("date,inflow_m3s\n03/04/2021,1\n", ["03/04/2021", "formats.dates"]),
    ],
)
def test_never_a_silent_misread(text, words):
    ran = read(text)
    assert ran.code == 2 and ran.out == ""
    assert all(word in ran.err for word in ["f.csv", *words]), ran.err


def test_settings_settle_what_the_file_does_not():
    ran = read(
        "date;inflow_m3s\n03/04/2021;1.234\n",
        "--set",
        "formats.decimal=,",
        "--set",
        "formats.dates=day-first",
    )
    assert ran.rows == [("base", "2021-04-03", 1234)]


def test_gaps_jumps_and_hours():
    ran = read("date,inflow_m3s\n2021-01-01,10\n2021-01-04,40\n")
    assert ran.flows == approx([10, 20, 30, 40]) and "interpolated" in ran.err
    assert "units" in read(lines().replace("987.25", "12000500")).err
    hourly = "datetime,flow\n" + "".join(
        f"2021-01-0{d} {h:02}:00,{d * 100 + h}\n" for d in (1, 2) for h in range(24)
    )
    assert read(hourly).flows == [111.5, 211.5]


def test_months_become_smooth_days_of_the_same_volume():
    flows = read("month,inflow_m3s\n2021-01,100\n2021-02,900\n2021-03,20\n").flows
    assert [sum(flows[:31]) / 31, sum(flows[31:59]) / 28, sum(flows[59:]) / 31] == approx(
        [100, 900, 20]
    )
    assert min(flows) > 0 and max(abs(a - b) for a, b in pairwise(flows)) < 150


def test_ensembles():
    daily = {
        "time": ["2021-01-01", "2021-01-02"],
        "river_discharge": [1, 2],
        "river_discharge_member01": [3, 4],
    }
    assert read(json.dumps({"daily_units": {"river_discharge": "m³/s"}, "daily": daily})).flows == [
        1,
        2,
        3,
        4,
    ]
    rows = "".join(
        f"2021-01-0{d} {h:02}:00:00+00:00,{d}.5,{d + h}\n" for d in (1, 2) for h in range(0, 24, 3)
    )
    assert read("datetime,ensemble_01,ensemble_02\n" + rows).flows == [1.5, 2.5, 11.5, 12.5]


def test_a_zip_bomb_is_refused_unread():
    with (
        zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("big.csv", "w") as inner,
    ):
        for _ in range(257):
            inner.write(bytes(2**20))
    assert "more than the limit" in read(out.getvalue()).err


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
