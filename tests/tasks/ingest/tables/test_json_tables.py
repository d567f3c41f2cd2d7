"""JSON, as agencies and pandas write it."""

import json

import pytest

from support.four_days import DAYS, FLOWS, assert_read, assert_refused
from support.inputs import read

DATES = list(map(str, DAYS))
PAIRS = [list(pair) for pair in zip(DATES, FLOWS, strict=True)]
RECORDS = [{"data": day, "vazao": flow} for day, flow in PAIRS]
LITRES = [{"data": day, "valor": flow * 1000} for day, flow in PAIRS]


def water_ml(site, times):
    """In the shape of the USGS's daily values."""
    values = [
        {"value": f"{flow * times:.9f}", "qualifiers": ["A"], "dateTime": f"{day}T00:00:00.000"}
        for day, flow in PAIRS
    ]
    return {
        "sourceInfo": {"siteName": f"RIVER {site}", "siteCode": [{"value": site}]},
        "variable": {"variableName": "Streamflow, ft&#179;/s", "unit": {"unitCode": "ft3/s"}},
        "values": [{"value": values, "qualifier": [{"qualifierCode": "A"}]}],
    }


SHAPES = {
    "records": RECORDS,
    "under keys": {"ok": True, "result": {"records": RECORDS, "links": [{"href": "x"}]}},
    "unit beside them": {"unidade": "l/s", "itens": LITRES},
    "unit in metadata": {"metadata": {"units": {"short": "l/s"}}, "data": LITRES},
    "features": {"features": [{"type": "Feature", "properties": row} for row in RECORDS]},
    "columns": {"date": DATES, "flow": FLOWS},
    "rows": [["date", "flow"], *PAIRS],
    "bare rows": PAIRS,
    "names and rows": {"columns": ["date", "flow"], "index": [0, 1, 2, 3], "data": PAIRS},
    "by date": dict(PAIRS),
    "by column and date": {"flow": dict(PAIRS)},
    "by column and row": {"date": dict(enumerate(DATES)), "flow": dict(enumerate(FLOWS))},
    "WaterML": {"value": {"timeSeries": [water_ml("0217", 35.314666721)]}},
}


@pytest.mark.parametrize("shape", SHAPES)
def test_a_table_is_found(shape):
    assert_read(read(json.dumps(SHAPES[shape], indent=1)))


def test_a_record_on_each_line():
    assert_read(read("\n".join(map(json.dumps, RECORDS))))


OTHER = [{"data": day, "vazao": 7} for day in DATES]


@pytest.mark.parametrize(
    "document",
    [
        [{"estacao": "111", "serie": RECORDS}, {"estacao": "222", "serie": OTHER}],
        {"value": {"timeSeries": [water_ml("222", 7), water_ml("111", 35.314666721)]}},
        {"222": OTHER, "111": RECORDS},
    ],
)
def test_several_stations_are_asked_about(document):
    assert_refused(read(json.dumps(document)), "111", "222")
    assert_read(read(json.dumps(document), "--site", "111"))


def test_a_reply_with_no_table_is_shown():
    assert_refused(read('{"error": true, "reason": "too many requests"}'), "too many requests")
