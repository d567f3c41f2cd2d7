"""Time zones, and the hours that a clock change repeats or skips."""

import io
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl
import pytest

from support import four_days
from support.dating import at_hours, record
from support.inputs import read
from vazante.schemas.errors import InputError

IN_UTC = "%Y-%m-%dT%H:%M:%SZ"


def local_hours(zone, first, count):
    start = datetime(*first, tzinfo=ZoneInfo(zone)).astimezone(UTC)
    return [(start + timedelta(hours=n)).astimezone(ZoneInfo(zone)) for n in range(count)]


@pytest.mark.parametrize("form", ["%Y-%m-%dT%H:%M%z", "%Y-%m-%d %H:%M %Z", "%Y-%m-%d %H:%M"])
@pytest.mark.parametrize(
    ("zone", "first", "hours"),
    [
        ("America/Sao_Paulo", (2017, 2, 18), 25),
        ("America/Chicago", (2021, 11, 7), 25),
        ("Europe/Berlin", (2022, 10, 30), 25),
        ("Europe/Berlin", (2022, 3, 27), 23),
    ],
)
def test_every_hour_of_a_day_on_which_clocks_change_counts_once(form, zone, first, hours):
    rows = [f"{at:{form}},{n}" for n, at in enumerate(local_hours(zone, first, hours + 24))]
    read = record(["date,flow", *rows])
    assert read.values == [(hours - 1) / 2, hours + 11.5]
    is_a_guess = hours == 25 and form.endswith("%M")
    assert "summer time" in read.said if is_a_guess else read.said == ""


def test_a_repeated_hour_that_no_clock_change_explains_is_refused():
    with pytest.raises(InputError, match="2022-05-20 has two different flows"):
        record([*at_hours(range(48)), "2022-05-20 23:00,5"])
    change = at_hours(range(24), first=datetime(2017, 2, 18))
    with pytest.raises(InputError, match="two different flows"):
        record([*change, "2017-02-18 23:00,5"], time_zone="America/Manaus")
    with pytest.raises(InputError, match="two different flows"):
        record([*change, *at_hours(range(24), lambda _: 5, first=datetime(2017, 2, 18))[1:]])


def test_parquet_keeps_the_days_of_its_own_zone():
    stamps = pl.Series(local_hours("America/Sao_Paulo", (2017, 2, 18), 25))
    pl.DataFrame({"date": stamps, "flow": range(25)}).write_parquet(out := io.BytesIO())
    assert record(out.getvalue()).flows == {"2017-02-18": 12}


def test_stamps_in_utc_are_converted_or_questioned():
    lines = at_hours(range(4, 52), lambda hour: 100 if hour < 28 else 200, IN_UTC)
    read = record(lines, time_zone="America/Porto_Velho")
    assert (read.flows, read.said) == ({"2022-05-20": 100, "2022-05-21": 200}, "")
    assert "in UTC" in record(lines).said and "formats.time_zone" in record(lines).said
    assert "several time zones" in record([*lines, "2022-05-22T01:00-03:00,1"]).said


def test_days_stamped_in_the_evening_in_utc_are_converted_or_questioned():
    lines = at_hours([22, 46], form=IN_UTC)
    assert "stamped 22:00 UTC" in record(lines).said
    assert list(record(lines, time_zone="Europe/Rome").flows) == ["2022-05-21", "2022-05-22"]


@pytest.mark.parametrize("zone", [None, "America/Sao_Paulo"])
@pytest.mark.parametrize("hour", [0, 3, 12])
def test_days_stamped_at_midnight_or_noon_stay_as_written(zone, hour):
    read = record(at_hours([hour, hour + 24], form=IN_UTC), time_zone=zone)
    assert (list(read.flows), read.said) == (["2022-05-20", "2022-05-21"], "")


def test_usgs_tells_the_repeated_hour_apart_by_its_column_of_zones():
    hours = enumerate(local_hours("America/Denver", (2021, 11, 7), 25))
    rows = [f"USGS\t0123\t{at:%Y-%m-%d %H:%M\t%Z}\t{n}" for n, at in hours]
    read = record(["agency_cd\tsite_no\tdatetime\ttz_cd\t1_00060", *rows])
    assert (read.values, read.said) == (pytest.approx([12 * 0.3048**3]), "")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Data (UTC);Vazão", "{d} 02:00;{q}"),
        ("time_utc;flow", "{d}T02:00;{q}"),
        ("Data;Hora UTC;Vazão", "{d};02:00;{q}"),
        ("date (GMT+1);flow", "{d} 03:00;{q}"),
    ],
)
def test_a_zone_in_the_header_is_converted(header, row):
    ran = read(four_days.text(header, row), "--time-zone", "America/Sao_Paulo")
    assert [day for _, day, _ in ran.rows] == [f"2021-03-{day}" for day in (12, 13, 14, 15)]
