"""Forecasts by the week, or by another period."""

from datetime import date, timedelta
from pathlib import Path

import pytest

from support.forecasts import settings
from vazante.schemas.errors import InputError
from vazante.tasks.ingest.files import Reading
from vazante.tasks.replan.river.forecast import read_forecast

TWO_WEEKS = [10] * 7 + [20] * 7


def read(text):
    Path("f.csv").write_text(text.replace(" ", "\n") + "\n")
    return read_forecast(Path("f.csv"), settings(), Reading())


@pytest.mark.parametrize(
    ("text", "first", "flows"),
    [
        ("date,flow 2025-12-06,10 2025-12-13,20", 6, TWO_WEEKS),
        ("date,semana,vazao 2025-12-13,2,20 2025-12-06,1,10", 6, TWO_WEEKS),
        ("Semana;49 Semana;Vazão 06/12/2025;10 13/12/2025;20", 6, TWO_WEEKS),
        ("start,end,flow 2025-12-06,2025-12-12,10 2025-12-13,2025-12-19,20", 6, TWO_WEEKS),
        ("date,end,flow 2025-12-06,2025-12-13,10 2025-12-13,2025-12-20,20", 6, TWO_WEEKS),
        ("Semana;Início;Fim;Madeira 1;13/12/2025;19/12/2025;10", 13, [10] * 7),
        (
            "date,flow 2025-12-04,5 2025-12-06,10 2025-12-13,20 2025-12-20,30",
            4,
            [5, 5, *TWO_WEEKS] + [30] * 7,
        ),
        (
            "date,flow 2025-12-11,10 2025-12-21,20 2026-01-01,30",
            11,
            [10] * 10 + [20] * 11 + [30] * 10,
        ),
        ("date,flow 2025-12-01,10 2025-12-16,20", 1, [10] * 15 + [20] * 16),
        ("date,flow 2025-12-05,10 2025-12-15,20 2025-12-25,20", 5, [10] * 10 + [20] * 20),
        ("date,flow 2025-12-05,10 2025-12-07,20", 5, [10, 15, 20]),
    ],
)
def test_each_mean_fills_its_period(text, first, flows):
    days = [date(2025, 12, first) + timedelta(n) for n in range(len(flows))]
    assert read(text).select("date", "inflow_m3s").rows() == list(zip(days, flows, strict=True))


def test_members_fill_their_own_weeks():
    forecast = read("from,to,member_1,member_2 2025-12-06,2025-12-12,1,2 2025-12-13,2025-12-19,3,4")
    assert forecast["inflow_m3s"].to_list() == [1] * 7 + [3] * 7 + [2] * 7 + [4] * 7


def test_months_keep_their_means():
    forecast = read("date,flow 2025-12-01,10 2026-01-01,20")["inflow_m3s"]
    assert [len(forecast), forecast[:31].mean(), forecast[31:].mean()] == pytest.approx(
        [62, 10, 20]
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("date,flow 2025-12-06,1 2025-12-13,2 2025-12-27,3", "no flow for 2025-12-07..2025-12-12"),
        ("date,flow 2025-12-06,1 2025-12-07,2 2025-12-14,3", "no flow for 2025-12-08..2025-12-13"),
        ("date,flow 2025-12-06,1 2025-12-13, 2025-12-20,3", "no flow for 2025-12-07..2025-12-19"),
        ("start,end,flow 2025-12-06,2025-12-05,1", 'row 2: end "2025-12-05" is before'),
        ("start,end,flow 2025-12-06,soon,1", 'row 2: end "soon" is not a date'),
        ("start,end,flow 2025-12-06,2025-12-12,1 2025-12-10,2025-12-16,2", "two different flows"),
        ("date,flow 2025-03-03,1 2025-04-03,2 2025-05-03,3", "from 2025-03-03 to 2025-03-05"),
        ("date,flow 2025-11-12,1 2025-12-12,2 2025-12-13,3", "day and month swapped"),
    ],
)
def test_holes_and_impossible_dates_are_refused(text, words):
    with pytest.raises(InputError, match=words):
        read(text)
