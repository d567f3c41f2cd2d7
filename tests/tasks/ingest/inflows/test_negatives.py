"""Negative flows and other gaps, which matter only on the days that a study needs."""

from pathlib import Path

import pytest
from pytest import approx

from support import day, tiny
from support.dating import at_hours, record
from support.forecasts import settings
from vazante.schemas.errors import InputError
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.study import read_case
from vazante.tasks.replan.river.forecast import read_forecast


def days(first, *columns):
    header = "date," + ",".join(f"m{n}" for n in range(len(columns)))
    rows = zip(*columns, strict=True)
    return [header, *(f"{day(first + n)},{','.join(map(str, row))}" for n, row in enumerate(rows))]


def test_a_negative_day_is_a_gap():
    read = record(days(0, [-1, 10, -4, 30, -2]))
    assert read.flows == {"2021-01-02": 10, "2021-01-03": 20, "2021-01-04": 30}
    assert "missing, on 2021-01-01, 2021-01-03, 2021-01-05." in read.said
    with pytest.raises(InputError, match="every flow is negative"):
        record(days(0, [-1, "", -4]))


def test_the_noise_of_a_water_balance_stays_in_the_mean():
    read = record(at_hours(range(24), lambda hour: 250 if hour % 2 else -50))
    assert read.values == [100] and "count in the mean of these days: 2022-05-20" in read.said


def test_a_lone_negative_hour_is_a_missing_reading():
    read = record(at_hours(range(24), lambda hour: -1 if hour == 5 else 100))
    assert read.values == [100] and "missing, on 2022-05-20" in read.said
    assert record(at_hours([7, 17], lambda hour: 100 if hour == 7 else -1)).values == [100]


def test_a_day_whose_mean_is_negative_is_a_gap_as_a_whole():
    flows = [100] * 24 + [20, -50] * 12 + [200] * 24
    assert record(at_hours(range(72), flows.__getitem__)).values == [100, 150, 200]


def case_of(tmp_path, lines, **inflows):
    files = {"r.csv": "\n".join(lines) + "\n"}
    return read_case(tiny(tmp_path, [1] * 4, files=files, inflows={"file": "r.csv", **inflows}))


@pytest.mark.parametrize(("use", "mean"), [("dates", 30), ("years", 20), ("mean", 20)])
def test_a_long_gap_that_no_study_needs_stops_nothing(tmp_path, use, mean):
    lines = days(-366, [10] * 30 + [-5] * 300 + [30] * 40)
    assert case_of(tmp_path, lines, use=use).inflows["inflow_m3s"].mean() == approx(mean)


@pytest.mark.parametrize("gap", [-5, ""])
def test_a_gap_at_one_members_end_matters_only_inside_the_horizon(tmp_path, gap):
    members = [1] * 6, [gap, 2, 2, 2, 2, gap]
    assert case_of(tmp_path, days(-1, *members)).inflows["inflow_m3s"].sum() == 12
    with pytest.raises(InputError, match='"m1" has no flow for 1 days of the horizon'):
        case_of(tmp_path, days(0, *members))


def forecast(lines):
    Path("f.csv").write_text("\n".join(lines) + "\n")
    return read_forecast(Path("f.csv"), settings(), Reading())


@pytest.mark.parametrize("gap", [-5, ""])
def test_a_forecast_goes_without_the_end_that_one_member_lacks(gap):
    lines = days(0, [gap, 1, 1, 1, 1], [2, 2, 2, 2, gap])
    assert forecast(lines)["date"].to_list() == [day(1), day(2), day(3)] * 2
    assert "goes without 2021-01-01, 2021-01-05" in record(lines, "forecast").said


def test_a_hole_in_a_forecast_matters_only_inside_the_horizon():
    members = [1] * 20, [2] * 10 + [""] * 8 + [2] * 2
    assert forecast(days(30, *members))["date"].max() == day(39)
    with pytest.raises(InputError, match="members cover different days"):
        forecast(days(29, *members))
