"""Several readings a day."""

import pytest
from pytest import approx

from support.dating import at_hours, record


def every(step, first, last):
    return [first + step * n for n in range(round((last - first) / step))]


@pytest.mark.parametrize("step", [1 / 12, 0.25, 1, 3, 6])
def test_a_small_part_of_a_day_is_left_out_at_the_ends_and_interpolated_inside(step):
    hours = [*every(step, 18, 54), *every(step, 72, 102)]
    read = record(at_hours(hours, lambda hour: {1: 100, 3: 300}.get(hour // 24, 40)))
    assert read.flows == {"2022-05-21": 100, "2022-05-22": 200, "2022-05-23": 300}
    assert "count as missing: 2022-05-20, 2022-05-22, 2022-05-24." in read.said
    assert read.frame["interpolated"].to_list() == [False, True, False]


@pytest.mark.parametrize(
    "hours",
    [
        range(24 * 12),
        [24 * day + hour for day in range(12) for hour in (7, 17)],
        [24 * day + hour for day in range(12) for hour in (7, 12, 17)],
        [*range(7, 216, 24), *range(216, 288)],
        [*range(96), *range(103, 288, 24)],
        [*range(72), *range(72, 144, 3), *range(144, 288, 6)],
        [*range(0, 216, 24), *range(216, 288)],
        [hour for hour in range(24 * 12) if hour != 50],
    ],
)
def test_whole_days_at_any_step_pass_in_silence(hours):
    read = record(at_hours(hours))
    assert (read.values, read.said) == (list(range(100, 220, 10)), "")


def test_a_daily_record_may_have_a_few_days_with_more_readings():
    read = record(at_hours([*range(7, 96, 24), *range(96, 120), 127, *range(144, 168), 175]))
    assert (read.values, read.said) == (list(range(100, 180, 10)), "")


def test_several_part_days_in_a_row_are_no_change_of_step():
    mornings = [24 * day + hour for day in range(9, 13) for hour in (0, 1, 2)]
    read = record(at_hours([*range(216), *mornings, *range(312, 360)]))
    assert read.frame["interpolated"].sum() == 4
    lone = record(at_hours([*range(216), *mornings[::3], *range(312, 360)]))
    assert "whole day: 2022-05-29..2022-06-01." in lone.said


def test_half_a_day_or_more_gives_its_plain_mean_and_a_warning():
    read = record(at_hours(range(24 + 14), lambda hour: hour))
    assert read.values == [11.5, 30.5] and "whole day: 2022-05-21." in read.said


def test_readings_that_never_leave_the_morning_are_used_with_a_warning():
    read = record(at_hours([8, 9, 10, 32, 33, 34]))
    assert read.values == [100, 110] and "whole day: 2022-05-20, 2022-05-21." in read.said


def test_a_burst_of_readings_weighs_only_its_time():
    hours = sorted({*range(24), *every(0.25, 10, 12)})
    read = record(at_hours(hours, lambda hour: 340 if 10 < hour < 12 else 100))
    assert read.values == approx([100 + 240 * 1.75 / 24])  # seven readings, of 15 minutes each


def test_a_plain_date_is_a_whole_day_unless_the_file_writes_midnight_so():
    hourly = at_hours(range(96))
    assert record([*hourly, "2022-05-24,7"]).values == [100, 110, 120, 130, 7]
    bare = [line.replace(" 00:00", "") for line in at_hours(range(97))]
    assert record(bare).values == [100, 110, 120, 130]


def test_a_forecast_keeps_its_first_and_last_days_as_its_step_grows():
    hours = [*range(18, 48), *range(48, 96, 3), *range(96, 145, 12)]
    read = record(at_hours(hours, form="%Y-%m-%dT%H:%MZ"), "forecast")
    assert read.values == list(range(100, 170, 10))
    assert read.said.endswith("whole day: 2022-05-20, 2022-05-26.") and "UTC" not in read.said
    assert all(note.topic is None for note in read.notes)  # or someone is notified every night
