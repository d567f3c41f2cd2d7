"""Columns of dates: their formats and their centuries."""

from datetime import date, datetime, timedelta

import pytest

from support.dating import record, table_of, warnings_of
from support.inputs import workbook
from vazante.schemas.errors import InputError
from vazante.tasks.ingest.tables.moments import read_moments

THIS_YEAR = date.today().year


def read(cells, kind="inflows", **formats):
    table = table_of(["a;b", *(f"{cell};1" for cell in cells)], kind, **formats)
    return read_moments(table, 0, daily=kind == "inflows").to_list()


@pytest.mark.parametrize(
    "years",
    [
        range(1933, 1939),
        range(1931, 1934),
        range(1997, 2003),
        range(THIS_YEAR - 104, THIS_YEAR - 90),
        range(1905, 2021),
        range(1921, 2021),
        [*range(1931, 1941), *range(2001, 2021)],
        [*range(1931, 2021)] * 2,
        [2021, 2017, 2019],
    ],
)
@pytest.mark.parametrize("direction", [1, -1])
def test_two_digit_years_keep_a_record_in_order_and_in_the_past(years, direction):
    years = list(years)[::direction]
    assert [at.year for at in read(f"25/06/{year % 100:02}" for year in years)] == years


def test_years_in_full_settle_the_century_of_the_others():
    assert [at.year for at in read(["31/12/1911", "25/01/12"])] == [1911, 1912]


def test_planned_work_and_a_coming_horizon_may_lie_ahead():
    assert read([f"25/06/{(THIS_YEAR + 12) % 100}"], "tasks")[0].year == THIS_YEAR + 12
    table = table_of(["a;b", f"25/06/{(THIS_YEAR + 1) % 100};1"])
    assert read_moments(table, 0).item().year == THIS_YEAR + 1
    assert f"running to {THIS_YEAR + 1}" in warnings_of(table.reading)
    titled = table_of(["Vazões observadas", "a;b", f"25/06/{(THIS_YEAR + 1) % 100};1"])
    assert read_moments(titled, 0).item().year == THIS_YEAR - 99


@pytest.mark.parametrize(
    ("date_format", "cell", "hour"),
    [
        ("dd/mm/aaaa", "03/04/2021", 0),
        ("MM/DD/YYYY", "4/3/2021 7:00 pm", 19),
        ("TT.MM.JJ", "03.04.21", 0),
        ("jj/mm/aaaa hh:mm", "03/04/2021 07:00", 7),
        ("yy-mm-dd", "21-04-03", 0),
        ("ddmmyyyy", "03042021", 0),
        ("ddmmyy", "030421", 0),
        ("%Y-%d-%m", "2021-03-04", 0),
        ("%d%b%Y", "03abr2021", 0),
        ("%y%m%d%H", "21040307", 7),
        ("%H:%M %d/%m/%Y", "07:00 03/04/2021", 7),
        ("%Y%j", "2021093", 0),
        ("%s", "1617433200", 7),
    ],
)
def test_a_stated_format_is_followed(date_format, cell, hour):
    assert read([cell], date_format=date_format) == [datetime(2021, 4, 3, hour)]


def test_a_stated_format_binds_all_but_a_workbooks_date_cells():
    for cell in ("04/13/2021", "2021-04-13", "1/2/21"):
        with pytest.raises(InputError, match=r'format "dd/mm/yyyy".*formats\.inflows\.date_format'):
            read([cell], date_format="dd/mm/yyyy")
    book = workbook([["date", "flow"], [date(2021, 4, 3), 1], ["04/04/2021", 2]])
    assert list(record(book, date_format="dd/mm/yyyy").flows) == ["2021-04-03", "2021-04-04"]
    weeks = ["start,end,flow", "03/04/2021,04/04/2021,1"]
    assert len(record(weeks, "forecast", date_format="dd/mm/yyyy").flows) == 2


@pytest.mark.parametrize("date_format", [None, "dd/mm", "%d/%d/%Y", "%Q", "iso"])
def test_an_unreadable_date_or_format_names_the_setting(date_format):
    with pytest.raises(InputError, match=r"formats\.tasks\.date_format"):
        read(["soon"], "tasks", date_format=date_format)


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Data (dd/mm/aaaa)", "03/04/2021"), ("mm/dd/yy", "04/03/21"), ("aa-mm-dd", "21-04-03")],
)
def test_a_header_settles_the_order(header, cell):
    table = table_of([f"a;{header}", f"x;{cell}"])
    assert read_moments(table, 1).item() == datetime(2021, 4, 3)


def test_a_run_of_days_shows_a_short_year_to_come_first():
    days = [datetime(2021, 3, 10) + timedelta(n) for n in range(5)]
    assert read(f"{day:%y-%m-%d}" for day in days) == days


@pytest.mark.parametrize(
    "first", [datetime(1969, 12, 1), datetime(1999, 1, 1), datetime(2027, 6, 1)]
)
@pytest.mark.parametrize("per_second", [1, 1000, 10**9])
def test_unix_times(first, per_second):
    days = [first + timedelta(3000 * n) for n in range(-4, 5)]
    seconds = [(day - datetime(1970, 1, 1)) // timedelta(seconds=1) for day in days]
    assert read(count * per_second for count in seconds) == days


@pytest.mark.parametrize("cells", [["202103131"], ["2021031306", "2021031312", "2021133118"]])
def test_a_mistyped_date_is_no_unix_time(cells):
    with pytest.raises(InputError, match=f'"{cells[-1]}" is not a date'):
        read(cells)


def test_hour_24_stays_on_its_day_in_any_table():
    assert read(["13/03/2021 24:00"], "progress")[0].date() == date(2021, 3, 13)
