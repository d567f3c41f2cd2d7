"""Dates and clock times as people write them."""

from datetime import datetime

import pytest

from vazante.tasks.ingest.tables.dates import read_moment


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
