"""Records that a curve follows closely, and that would still give a plan wrong numbers."""

import numpy as np
import polars as pl
import pytest

from support import made_up_plant as truth
from support.made_up_plant import LEVEL, TAILRACE, records, seldom_all_in, true_plant, wrong_plant

HEADS, FLOWS = np.linspace(32, 37.5), np.linspace(350, 3000)
LEVELS = ("date", "forebay_m", "tailrace_m", "outflow_m3s")


def limit_error(curves):
    return np.abs(curves.capacity_m3s(HEADS) / (truth.UNITS * truth.unit_limit(HEADS)) - 1).max()


@pytest.mark.parametrize("units", [4, 20, 40])
@pytest.mark.parametrize("share", [0.07, 0.03, 0.01])
def test_the_few_days_with_every_unit_in_are_not_passed_over(fit, units, share):
    found = fit(*seldom_all_in(units, share))
    assert found.turbine_limit.outcome == "unsupported" or limit_error(found.curves) < 0.012


@pytest.mark.parametrize("factors", [(1.05, 1.4), (10, 10), (1.2, 1.2)])
def test_stray_flows_above_the_limit_do_not_stop_its_fit(fit, factors):
    table, random = records(wild=0).drop("outflow_m3s"), np.random.default_rng(0)
    slips = np.where(random.random(len(table)) < 0.03, random.uniform(*factors, len(table)), 1)
    if factors != (1.2, 1.2):  # only the generation tells those from days with one more unit
        table = table.drop("generation_mw")
    found = fit(table.with_columns(pl.col("turbined_m3s") * slips), wrong_plant())
    assert found.turbine_limit.outcome == "fitted" and limit_error(found.curves) < 0.012


@pytest.mark.parametrize("least", [600, 300, 100])
def test_useful_volumes_are_not_taken_for_whole_ones(fit, least):
    table = records(3).select("date", "forebay_m", pl.col("volume_hm3") - least)
    volume = fit(table, wrong_plant(min_volume_hm3=least)).volume
    assert volume.outcome == "unsupported" and "columns.records.useful_volume_hm3" in volume.reason
    named = fit(
        table.rename({"volume_hm3": "useful_volume_hm3"}), wrong_plant(min_volume_hm3=least)
    )
    assert named.curves.study_levels == pytest.approx(LEVEL(850), abs=0.03)


def test_no_curve_puts_the_forebay_outside_the_recorded_levels(fit):
    table = records(3).select("date", "forebay_m", pl.col("volume_hm3") - 350)
    volume = fit(table, wrong_plant(min_volume_hm3=None)).volume
    assert volume.outcome == "unsupported" and "outside the recorded levels" in volume.reason


@pytest.mark.parametrize("plant", [true_plant(), wrong_plant()])
def test_volumes_that_give_way_to_the_water_balance_are_named(fit, plant):
    found = fit(records(3).with_columns(pl.col("volume_hm3") - 600), plant)
    assert found.volume.trial.comparison.unit == "hm³"
    assert "volumes are set aside" in found.warnings and "useful_volume_hm3" in found.warnings


@pytest.mark.parametrize("shift", [-4, 4, -1.5])
@pytest.mark.parametrize(
    ("more", "forebay", "tailrace_days"),
    [
        ([], {}, 1096),
        (["inflow_m3s"], {}, 1096),
        (["volume_hm3"], {}, 1096),
        (["volume_hm3"], {"volume_hm3": None, "level_m": 139.0}, 1096),
        (["volume_hm3"], {}, 300),
    ],
)
def test_gauges_on_another_datum_leave_the_head_right(fit, shift, more, forebay, tailrace_days):
    table = records(3).select(*LEVELS, *more)
    table = table.with_columns(pl.col("forebay_m", "tailrace_m") + shift).with_columns(
        tailrace_m=pl.when(pl.int_range(pl.len()) < tailrace_days).then("tailrace_m")
    )
    found = fit(table, true_plant(forebay=forebay))
    heads = found.curves.study_levels - found.curves.tailrace_m(FLOWS)
    assert heads == pytest.approx(forebay.get("level_m", LEVEL(850)) - TAILRACE(FLOWS), abs=0.15)
    reasons = found.tailrace.reason + found.volume.reason
    assert found.outcomes[:2] == ["fitted"] * 2 or "datum" in reasons


def test_a_tailrace_that_is_off_alone_is_fitted_and_doubted_if_no_forebay_vouches_for_it(fit):
    table = records(3).select(*LEVELS, "volume_hm3").with_columns(pl.col("tailrace_m") - 4)
    found = fit(table, true_plant())
    assert found.tailrace.outcome == "fitted" and "datum" not in found.warnings
    found = fit(table.drop("forebay_m"), true_plant())
    assert found.tailrace.outcome == "fitted" and "datum" in found.warnings


def test_a_balance_of_weekly_rows_asks_for_days_in_a_row(fit):
    weekly = records(3).drop("volume_hm3").gather_every(7)
    assert "days in a row" in fit(weekly, true_plant()).volume.reason
