"""What an outage's end means: its last day, or the moment of return."""

import io
from datetime import date, datetime, timedelta
from pathlib import Path

import polars as pl
import pytest

from support.dating import warnings_of
from support.inputs import workbook
from vazante.schemas.errors import InputError
from vazante.schemas.formats import Formats
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.outages import read_outages

MIDNIGHTS = "A,2022-05-20 00:00,2022-05-22 00:00"


def read(content, **formats):
    if not isinstance(content, bytes):
        header = "unit,start,end,dias" if content[0].count(",") == 3 else "unit,start,end"
        content = "\n".join([header, *content]).encode()
    Path("o.csv").write_bytes(content)
    reading = Reading(Formats.model_validate({"outages": formats}))
    return read_outages(Path("o.csv"), None, reading), warnings_of(reading)


def hours(content, **formats):
    outages, _ = read(content, **formats)
    return [length / timedelta(hours=1) for length in outages["end_time"] - outages["start_time"]]


@pytest.mark.parametrize(
    "rows", [[MIDNIGHTS], [f"{MIDNIGHTS},9"], [MIDNIGHTS, "B,2022-05-20,2022-05-21"]]
)
def test_times_that_are_all_midnight_are_asked_about(rows):
    with pytest.raises(InputError, match=r'00:00.*formats\.outages\.midnight to "date".*"clock"'):
        read(rows)
    assert [hours(rows, midnight=answer)[0] for answer in ("date", "clock")] == [72, 48]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([MIDNIGHTS, "B,2022-05-20 00:00,2022-05-20 00:00"], [72, 24]),
        ([f"{MIDNIGHTS},3"], [72]),
        ([f"{MIDNIGHTS},2 dias"], [48]),
        ([MIDNIGHTS, "B,2022-05-20 06:00,2022-05-20 09:00"], [48, 3]),
        ([f"{MIDNIGHTS},3", "B,2022-05-20 06:00,2022-05-20 09:00,1"], [72, 3]),
        ([MIDNIGHTS, "B,2022-05-20 00:00,2022-05-20 24:00"], [48, 24]),
        ([MIDNIGHTS, "B,2022-05-20 00:00,2022-05-20 23:59"], [48, 1439 / 60]),
        (["A,2022-05-20 00:00,2022-05-22"], [72]),
        (["A,2022-05-20 06:00,2022-05-22 00:00", "B,2022-05-20 06:00,2022-05-22"], [42, 66]),
    ],
)
def test_the_file_may_settle_it(rows, expected):
    assert hours(rows) == expected


def test_a_stored_midnight_is_a_plain_date():
    row = {"unit": "A", "start": datetime(2022, 5, 20), "end": datetime(2022, 5, 22)}
    pl.DataFrame([row]).write_parquet(out := io.BytesIO())
    book = [list(row), list(row.values())]
    for content in (out.getvalue(), workbook(book)):
        assert (hours(content), read(content)[1]) == ([72], "")
        assert hours(content, midnight="clock") == [48]
    mixed = workbook([*book, ["B", datetime(2022, 5, 20, 6), datetime(2022, 5, 21)]])
    assert hours(mixed) == [72, 18] and "formats.outages.midnight" in read(mixed)[1]


def test_a_cell_that_shows_only_a_date_is_one_even_beside_clock_times():
    book = workbook([["unit", "start", "end"], ["A", datetime(2022, 5, 20, 6), date(2022, 5, 21)]])
    assert (hours(book), read(book)[1]) == ([42], "")


def test_times_in_utc_are_converted_or_questioned():
    rows = ["A,2022-05-20T01:00Z,2022-05-20T09:00Z"]
    outages, said = read(rows, time_zone="America/Sao_Paulo")
    assert (outages["start_time"].item(), said) == (datetime(2022, 5, 19, 22), "")
    assert "formats.time_zone" in read(rows)[1]


def test_hours_may_have_columns_of_their_own():
    header = "UG;Início;Hora início;Fim;Hora fim\n"
    rows = "A;20/05/2022;08:00;21/05/2022;14:30\nB;20/05/2022;;21/05/2022;\n"
    assert hours((header + rows).encode()) == [30.5, 48]
