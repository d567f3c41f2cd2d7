"""Dates in parts, columns of hours, and columns of zones."""

from datetime import date, datetime, time, timedelta

import pytest

from support.dating import at_hours, record, table_of
from support.inputs import workbook
from vazante.schemas.errors import InputError
from vazante.tasks.ingest.tables.dating import Dating, read_dating


def moments(lines, dating, **formats):
    table = table_of(lines, **formats)
    with table.checking():
        read = read_dating(table, dating)
    return [f"{moment:%Y-%m-%d %H:%M}" for moment in read["moment"]]


@pytest.mark.parametrize(
    "write",
    [
        "{}".format,
        "{}.0".format,
        "{:02}:00".format,
        "{}h".format,
        "{:02}00".format,
        "{}0000".format,
        lambda hour: f"{hour / 24:.6f}",
        lambda hour: f"{hour - 1:02}:00-{hour:02}:00",
        lambda hour: f"01/01/1900 {hour:02}:00:00",
    ],
)
def test_hour_24_closes_its_own_day_in_a_column(write):
    rows = [f"2022-05-2{day},{write(hour)},{day * hour}" for day in (1, 2) for hour in range(1, 25)]
    read = record(["data,hora,vazao", *rows], time_zone="UTC")
    assert (read.flows, read.said) == ({"2022-05-21": 12.5, "2022-05-22": 25}, "")


def test_hour_24_closes_its_own_day_in_a_stamp():
    rows = [f"{day}/05/2022 {hour:02}:00,{day}" for day in (21, 22) for hour in range(1, 25)]
    assert record(["data,vazao", *rows]).flows == {"2022-05-21": 21, "2022-05-22": 22}
    assert record(["data,vazao", "21/05/2022 24:00,1"]).flows == {"2022-05-21": 1}


@pytest.mark.parametrize("last", [timedelta(1), datetime(1900, 1, 1)])
def test_a_workbook_has_its_own_ways_to_write_hour_24(last):
    rows = [[date(2022, 5, 21), time(h) if h < 24 else last, h] for h in range(1, 25)]
    assert record(workbook([["data", "hora", "vazao"], *rows])).flows == {"2022-05-21": 12.5}


@pytest.mark.parametrize("hour", ["25", "noon", "7:75", "-1", "nan", "1e400", ""])
def test_an_unreadable_clock_is_refused(hour):
    with pytest.raises(InputError, match=f'row 3: hora "{hour}" is'):
        record(["data,hora,vazao", "2022-05-21,7,1", f"2022-05-21,{hour},2", "2022-05-21,17,3"])


@pytest.mark.parametrize(
    ("row", "dating", "expected"),
    [
        ("2020.0;3.0;4,0", Dating(year=0, month=1, day=2), "2020-03-04 00:00"),
        ("98;Décembre;31", Dating(year=0, month=1, day=2), "1998-12-31 00:00"),
        ("2020;366;", Dating(year=0, day_of_year=1), "2020-12-31 00:00"),
        ("2020-03-04;7;45", Dating(date=0, clock=1, minute=2), "2020-03-04 07:45"),
        ("2020-03-04;2:30 p.m.;", Dating(date=0, clock=1), "2020-03-04 14:30"),
        ("2020-03-04;--:--;", Dating(date=0, clock=1), "2020-03-04 00:00"),
        ("202003;4;", Dating(date=0, day=1), "2020-03-04 00:00"),
        ("2020-03-04 22:00;EST;", Dating(date=0, zone=1), "2020-03-05 00:00"),
        ("2020-03-04 23:00;America/Manaus;", Dating(date=0, zone=1), "2020-03-05 00:00"),
    ],
)
def test_parts_of_a_date(row, dating, expected):
    assert moments(["a;b;c", row], dating, time_zone="America/Sao_Paulo") == [expected]


@pytest.mark.parametrize(
    ("row", "dating", "words"),
    [
        ("2021;2;29", Dating(year=0, month=1, day=2), 'c "29" makes no date'),
        ("2021;13;1", Dating(year=0, month=1, day=2), 'b "13" is not a month'),
        ("221;1;1", Dating(year=0, month=1, day=2), 'a "221" is not a year'),
        ("2021;366;", Dating(year=0, day_of_year=1), 'b "366" makes no date'),
        ("2021-01-01;24;30", Dating(date=0, clock=1, minute=2), 'b "24" is not a time'),
        ("2021-01-01;2;60", Dating(date=0, clock=1, minute=2), 'c "60" is not a minute'),
        ("2021-01-01 02:00;Mars;", Dating(date=0, zone=1), 'b "Mars" is not a time zone'),
    ],
)
def test_parts_that_make_no_date_are_refused_once(row, dating, words):
    with pytest.raises(InputError, match=words) as refused:
        moments(["a;b;c", row], dating, time_zone="UTC")
    assert len(refused.value.faults) == 1


def test_a_column_of_zones_tells_the_repeated_hour_apart():
    table = table_of(["a,tz", "2021-11-07 01:00,EDT", "2021-11-07 01:00,EST"])
    assert read_dating(table, Dating(0, zone=1))["offset"].to_list() == [-14400, -18000]


def test_hours_beside_stamps_that_have_them_are_not_added_again():
    header, *rows = at_hours(range(48))
    rows = [f"{row},{hour % 24}" for hour, row in enumerate(rows)]
    assert record([f"{header},hour", *rows]).values == [100, 110]
