"""Hours carried into the next horizon, against hand arithmetic. A unit-day is 240 MWh."""

from datetime import date

import pytest
from pytest import approx

from support import direct, group
from support.ledgers import RATES, case_of, month_of, notes_of, scored
from vazante.tasks.availability.carried import with_earlier_hours
from vazante.tasks.dispatch.sampling import reliability

NOVEMBER, DECEMBER, JANUARY = date(2020, 11, 1), date(2020, 12, 1), date(2021, 1, 1)
TEN_DAYS = "unit,days\nA,10\n"


def modelled(days, days_out):
    """Period, scheduled and forced MWh of so many days, with one unit out on some."""
    return 480 * days, 240 * days_out, 0.02 * (480 * days - 240 * days_out)


def at_reference(days):
    return 480 * days, 0.05 * 480 * days, 0.02 * 0.95 * 480 * days


def total(*parts):
    return approx(tuple(map(sum, zip(*parts, strict=True))))


def test_the_last_horizon_counts_as_its_ledger_had_it_and_its_tail_once(tmp_path):
    old = scored(case_of(tmp_path, NOVEMBER, 61, TEN_DAYS, tail_days=20), A=date(2020, 12, 26))
    case = with_earlier_hours(case_of(tmp_path, JANUARY, 31, TEN_DAYS), old)
    new = scored(case, A=date(2020, 12, 26))
    assert month_of(new, 2020, 10) == total(at_reference(31))
    assert month_of(new, 2020, 11) == total(modelled(30, 0))
    assert month_of(new, 2020, 12) == total(modelled(31, 6))
    assert month_of(new, 2021, 1) == total(modelled(31, 4))
    assert set(new.table("history")["source"]) == {"carried"}
    assert "from 2020-11 to 2020-12" in notes_of(new) and f"from run {old.id}" in notes_of(new)
    assert direct("repeat", new.id)["afa"] == new.row["afa"]


@pytest.mark.slow
def test_a_horizon_that_rolls_by_days_counts_each_day_once(tmp_path):
    work = {"A": date(2020, 11, 3)}
    run = scored(case_of(tmp_path, NOVEMBER, 15, TEN_DAYS), **work)
    for first in (6, 10):
        case = with_earlier_hours(case_of(tmp_path, date(2020, 11, first), 15, TEN_DAYS), run)
        run = scored(case, **work)
        costed = first + 14
        assert month_of(run, 2020, 11) == total(modelled(costed, 10), at_reference(30 - costed))
    # After a gap, the days that no horizon held stand at the reference rates.
    after_gap = scored(with_earlier_hours(case_of(tmp_path, JANUARY, 5), run), A=JANUARY)
    assert month_of(after_gap, 2020, 11) == total(modelled(24, 10), at_reference(6))
    assert month_of(after_gap, 2020, 12) == total(at_reference(31))


def test_records_win_unit_by_unit_and_alone_teach_the_forced_rate(tmp_path):
    sampled = {"forced_rate": 0.3, "mean_repair_days": 2.0, "samples": 3}
    old_case = case_of(tmp_path, NOVEMBER, 61, TEN_DAYS, "A,2020-09,7,0\n", uncertainty=sampled)
    old = scored(old_case, as_of=date(2020, 12, 10), A=date(2020, 11, 3))
    uncertainty = {"forced_rate": "history", "mean_repair_days": 2.0}
    read = case_of(tmp_path, JANUARY, 5, history="B,2020-11,0,72\n", uncertainty=uncertainty)
    case = with_earlier_hours(read, old)
    assert reliability(case).rate.tolist() == approx([0.02, 0.1])
    new = scored(case, A=JANUARY)
    assert month_of(new, 2020, 11) == approx((14_400, 2400, 0.02 * 4800 + 720))
    for month in (9, 12):  # one that only the old history had, and one with sampled failures
        assert month_of(new, 2020, month) == approx(month_of(old, 2020, month))
    assert "no hours for A 2020-11" in read.notes[0].text
    assert "no hours for" not in notes_of(new)


def test_hours_of_a_unit_that_has_left_the_plant_are_not_dropped_in_silence(tmp_path):
    old = scored(case_of(tmp_path, DECEMBER, 31), A=DECEMBER)
    renamed = RATES | {"groups": [group("g", ["A", "C"])]}
    case = with_earlier_hours(case_of(tmp_path, JANUARY, 5, plant=renamed), old)
    assert "has hours of B, which the plant file no longer has" in case.notes[-1].text
