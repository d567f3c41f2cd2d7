"""One table, in each of the ways in which people save it."""

import io

import polars as pl
import pytest
from pytest import approx

from support.inputs import (
    DAYS,
    FLOWS,
    PORTUGUESE,
    brazilian,
    lines,
    read,
    study_faults,
    workbook,
    zipped,
)


def parquet():
    pl.DataFrame({"date": DAYS, "inflow_m3s": FLOWS}).write_parquet(out := io.BytesIO())
    return out.getvalue()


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
    "xlsx": workbook([["Vazões"], [], ["Data", "Vazão (m³/s)"], *zip(DAYS, FLOWS, strict=True)]),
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


def test_each_row_with_too_many_cells_is_reported_beside_the_other_faults():
    ran = read("date,flow\n2021-01-01,1,5\n2021-01-02,abc\n2021-01-03,2,5\n")
    assert ran.code == 2 and len(ran.err.strip().splitlines()) == 3
    assert 'row 2: "2021-01-01,1,5" has more cells' in ran.err
    assert 'row 3: flow "abc"' in ran.err
    assert 'row 4: "2021-01-03,2,5" has more cells' in ran.err


def test_a_row_with_too_many_cells_is_never_dropped_in_silence(tmp_path):
    for outages in (
        "A,2021-01-01,2021-01-02,x\n",
        "A,2021-01-01,2021-01-02,x\nB,2021-01-01,2021-01-02\n",
    ):
        (fault,) = study_faults(
            tmp_path, files={"o.csv": "unit,start,end\n" + outages}, outages="o.csv"
        )
        assert "o.csv, row 2" in fault and "more cells" in fault
