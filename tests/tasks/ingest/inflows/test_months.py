"""Which rows are months, and which only days."""

import polars as pl
import pytest
from pytest import approx

from support.dating import record


def rows(*dates):
    return ["date,flow", *(f"{day},{100 + 10 * n}" for n, day in enumerate(dates))]


def monthly_means(read):
    means = read.frame.group_by("scenario", pl.col("date").dt.month_start(), maintain_order=True)
    return means.agg(pl.col("inflow_m3s").mean())["inflow_m3s"].to_list()


@pytest.mark.parametrize(
    "dates",
    [
        ["2021-01-15", "2021-06-15"],
        ["2021-01-20", "2021-02-20", "2021-03-20"],
        ["2020-01-01", "2020-07-01", "2021-02-01"],
        ["1800-01-01", "2200-01-01"],
    ],
)
def test_scattered_days_stay_days(dates):
    read = record(rows(*dates))
    assert list(read.flows) == dates and "not filled" in read.said


@pytest.mark.parametrize("days", [(15, 15, 15), (16, 15, 16), (31, 28, 31), (1, 1, 1)])
def test_a_row_a_month_is_its_mean_with_a_warning(days):
    read = record(rows(*(f"2021-{month:02}-{day:02}" for month, day in enumerate(days, 1))))
    assert len(read.flows) == 90 and monthly_means(read) == approx([100, 110, 120])
    assert ("one row a month" in read.said) == (days[1] == 15) and "smooth days" in read.said


def test_a_single_month_is_no_single_day():
    assert record(rows("fev/2021")).values == approx([100] * 28)


@pytest.mark.parametrize("form", ["2020-{:02}", "2020-{:02}-01"])
def test_months_before_days_are_spread_and_the_days_kept(form):
    read = record(rows(*map(form.format, range(7, 13)), "2021-01-01", "2021-01-02"))
    assert monthly_means(read) == approx([100, 110, 120, 130, 140, 150, 165])
    assert len(read.flows) == 186 and "mixes days and months" in read.said


def test_a_months_own_days_outrank_its_mean():
    read = record(rows("2021-02-01", "2021-02-02", "2021-02"))
    assert read.values == approx([100, 110] + [120] * 26)


def test_a_daily_record_with_flows_only_on_the_firsts_stays_daily():
    lines = [
        f"2021-0{month}-0{day},{'5' if day == 1 else ''}" for month in (1, 2) for day in (1, 2)
    ]
    assert record(["date,flow", *lines]).flows == {"2021-01-01": 5, "2021-02-01": 5}


def test_each_scenarios_runs_of_months_keep_their_own_means():
    months = ["1990-01", "1990-02", "2001-01", "2001-02", "2010-07"]
    lines = [f"{s},{month},{s * 100 + n}" for s in (1, 2) for n, month in enumerate(months)]
    expected = [*range(100, 105), *range(200, 205)]
    assert monthly_means(record(["scenario,date,flow", *lines])) == approx(expected)
