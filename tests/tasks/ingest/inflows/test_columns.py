"""Wide tables: a column for each member of an ensemble."""

import io
import json

import polars as pl
import pytest

from support.inputs import read, workbook
from vazante.schemas import limits
from vazante.tasks.ingest.tables import text
from vazante.tasks.ingest.tables.table import Table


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


def wide_file(kind, names):
    """One day of flows, whose last cell is no number: reading the columns would find it."""
    cells = {"time": "2021-01-01"} | dict.fromkeys(names, "1") | {names[-1]: "abc"}
    if kind == "xlsx":
        return workbook([list(cells), list(cells.values())])
    if kind == "json":
        return json.dumps({"daily": {name: [cell] for name, cell in cells.items()}})
    if kind == "parquet":
        pl.DataFrame(cells).write_parquet(out := io.BytesIO())
        return out.getvalue()
    return ",".join(cells) + "\n" + ",".join(cells.values()) + "\n"


def test_20001_members_are_refused_before_a_row_is_split(monkeypatch):
    monkeypatch.setattr(text, "_split_lines", lambda *_: pytest.fail("a row was split"))
    ran = read(wide_file("csv", [f"m{number}" for number in range(20_001)]))
    assert ran.code == 2
    assert "f.csv: 20,001 scenarios is more than the limit of 20,000. Keep fewer." in ran.err


@pytest.mark.parametrize("kind", ["csv", "xlsx", "parquet", "json"])
@pytest.mark.parametrize(
    "names",
    [
        ["1931", "1932", "1933", "1934"],
        ["wet", "dry", "usual", "flood"],
        ["ensemble_01 (m3/s)", "mean", "ensemble_02 (m3/s)", "ensemble_03", "ensemble_04"],
        ["flow", "flow_member01", "flow_member02", "flow_member03"],
    ],
)
def test_each_wide_layout_is_refused_from_its_header(monkeypatch, kind, names):
    monkeypatch.setattr(limits, "SCENARIOS", 3)
    monkeypatch.delattr(Table, "__init__")  # so no column can be read
    assert "4 scenarios is more than the limit of 3" in read(wide_file(kind, names)).err


@pytest.mark.parametrize(
    ("header", "options", "flows"),
    [
        ("m1,m2,m3,m4,remark", ["--column", "m2"], [2]),
        ("m1,m2,m3,m4,remark", ["--site", "m4"], [4]),
        ("m1,m2,m3,cota,remark", [], [1, 2, 3]),
        ("m1,flow,m3,m4,remark", [], [2]),
        ("member1,member2,member3,mean,remark", [], [1, 2, 3]),
    ],
)
def test_columns_that_are_no_members_do_not_count(monkeypatch, header, options, flows):
    monkeypatch.setattr(limits, "SCENARIOS", 3)
    assert read(f"date,{header}\n2021-01-01,1,2,3,4,checked\n", *options).flows == flows


def test_a_column_in_doubt_is_counted_before_its_numbers_are_read(monkeypatch):
    monkeypatch.setattr(limits, "SCENARIOS", 3)
    ran = read(wide_file("csv", ["control", "s1", "s2", "s3"]))
    assert "4 scenarios is more than the limit of 3" in ran.err and "abc" not in ran.err


def test_json_with_dates_and_no_flows_is_refused():
    ran = read(json.dumps({"daily": {"time": ["2021-01-01"]}}))
    assert ran.code == 2 and "no header row" in ran.err and "time" in ran.err
