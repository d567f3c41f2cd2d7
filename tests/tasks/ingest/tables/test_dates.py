"""Dates and clock times as people write them."""

from datetime import datetime

import pytest

from vazante.tasks.ingest.tables.dates import month_number, read_moment


@pytest.mark.parametrize(
    ("clock", "hour"),
    [("12:00 am", 0), ("12:00 pm", 12), ("2:00 PM", 14), ("14:00 pm", 14), ("14h00", 14)],
)
def test_clock_times(clock, hour):
    assert read_moment(f"2021-01-13 {clock}").day_first == datetime(2021, 1, 13, hour)


@pytest.mark.parametrize("clock", ["14:00 am", "26:00 pm", "25:00", "10:60"])
def test_a_time_that_no_clock_shows_is_not_wrapped_round(clock):
    assert read_moment(f"2021-01-13 {clock}").day_first is None


def test_only_two_numbers_before_the_year_can_be_read_both_ways():
    march_4, april_3 = datetime(2021, 3, 4), datetime(2021, 4, 3)
    assert read_moment("03/04/2021") == (april_3, march_4, False)
    for text in ("2021-04-03", "3 de abril de 2021", "April 3rd, 2021", "20210403"):
        assert read_moment(text) == (april_3, april_3, False)


@pytest.mark.parametrize(
    "text",
    [
        "martes, 17 de agosto de 2021", "mar. 17 ago. 2021", "17 août 2021", "Di, 17. August 2021",
        "17 agosto 2021", "terça-feira, 17 de agosto de 2021", "17AUG2021", "2021年8月17日",
        "2021-229", "20210817.0", "44425", "1629158400", "1629158400000", "2021-08-17Z",
    ],
)  # fmt: skip
def test_dates_in_other_languages_and_forms(text):
    assert read_moment(text).day_first == datetime(2021, 8, 17)


@pytest.mark.parametrize(
    "text",
    [
        "2021081718", "202108171800", "20210817T180000Z", "2021-08-17T18", "2021-08-17 1800",
        "17/08/2021 às 18h", "17/08/2021 - 18:00", "17.08.2021 18:00 Uhr", "8/17/2021 6 PM",
        "17/08/2021 6:00 p. m.", "2021-08-17 18:00 GMT-3", "17AUG2021:18:00:00", "44425,75",
    ],
)  # fmt: skip
def test_clock_times_in_other_forms(text):
    moment = read_moment(text)
    assert (moment.day_first or moment.month_first) == datetime(2021, 8, 17, 18)


@pytest.mark.parametrize("text", ["12", "1.5", "March", "13/03", "15400000", "1234567891", "18:00"])
def test_other_cells_are_no_dates(text):
    assert read_moment(text) == (None, None, False)


def test_month_names():
    words = ["ene", "märz", "mrz", "giu", "juil", "okt", "dic", "jui", "ma", "mean"]
    assert list(map(month_number, words)) == [1, 3, 3, 6, 7, 10, 12, None, None, None]
