"""Made-up records with known curves: those are recovered, kept, or said to be beyond the data."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from support import made_up_plant as truth
from support.made_up_plant import LEVEL, TAILRACE, records, true_plant, wrong_plant

FLOWS, VOLUMES = np.linspace(350, 3000), np.linspace(620, 980)
HEADS = np.linspace(32, 37.5)
YEAR = pl.col("date").dt.year()
TAILRACE_COLUMNS = ("date", "tailrace_m", "outflow_m3s")


def limit_error(curves):
    return np.abs(curves.capacity_m3s(HEADS) / (truth.UNITS * truth.unit_limit(HEADS)) - 1).max()


def noise(table, low, high):
    return np.random.default_rng(1).uniform(low, high, len(table))


@pytest.mark.parametrize(("seed", "wild"), [(0, 0.01), (1, 0.05)])
def test_true_curves_are_recovered_under_outliers_and_outages(fit, seed, wild):
    found = fit(records(seed=seed, wild=wild), wrong_plant())
    assert found.outcomes == ["fitted"] * 4
    assert found.curves.tailrace_m(FLOWS) == pytest.approx(TAILRACE(FLOWS), abs=0.05)
    assert found.curves.volume_curve(VOLUMES) == pytest.approx(LEVEL(VOLUMES), abs=0.03)
    assert limit_error(found.curves) < 0.01
    assert found.curves.mw_per_m3s(HEADS) == pytest.approx(truth.mw_per_m3s(HEADS), rel=0.01)


@pytest.mark.parametrize("without", [[], ["volume_hm3", "spill_m3s"]])
def test_true_old_curves_are_kept(fit, without):
    assert fit(records(seed=2).drop(without), true_plant()).outcomes == ["kept"] * 4


def test_clean_records_get_no_warning_and_impossible_readings_are_named(fit):
    table = records(3, wild=0)
    assert not fit(table, true_plant()).warnings
    table[40, "tailrace_m"], table[50, "spill_m3s"] = 606, 9000
    warnings = fit(table, true_plant()).warnings
    assert "left out: 1. The first is 606.00 m, on 2011-02-10" in warnings
    assert "left out: 1. The first is 2011-02-20" in warnings


def test_a_gain_that_no_gauge_could_read_keeps_the_old_curve(fit):
    table = records(wild=0).select("date", "outflow_m3s")
    exact = table.with_columns(tailrace_m=TAILRACE(table["outflow_m3s"].to_numpy()) + 0.009)
    result = fit(exact, true_plant()).tailrace
    assert result.trial.comparison.mean.fitted < result.trial.comparison.mean.old
    assert result.outcome == "kept"


def test_the_years_left_out_do_not_touch_the_curves(fit):
    table = records(wild=0)
    first = fit(table, wrong_plant())
    assert list(first.tailrace.trial.comparison.by_year) == [2013, 2016]
    changes = {"tailrace_m": 0.15, "volume_hm3": 3, "generation_mw": 2}
    left_out = YEAR.is_in([2013, 2016])
    second = fit(
        table.with_columns(pl.col(name) + by * left_out for name, by in changes.items()),
        wrong_plant(),
    )
    assert second.curves.plant == first.curves.plant
    assert second.curves.points.equals(first.curves.points)
    assert second.tailrace.trial.comparison.mean.fitted == pytest.approx(0.15, abs=0.01)


@pytest.mark.parametrize("old", [[100.9, 1.2e-3], [103.0], [101, 3e-3, -6e-7], [101, 0, 0, 2e-11]])
def test_the_tailrace_rises_gently_far_beyond_the_records(fit, old):
    table = records(3).select(TAILRACE_COLUMNS)
    curves = fit(table, true_plant(tailrace={"coefficients": old})).curves
    assert (np.diff(curves.tailrace_m(np.linspace(0, 50_000, 5_001))) > 0).all()
    beyond = np.array([0.0, 7_000.0])  # twice the floods of the records
    assert curves.tailrace_m(beyond) == pytest.approx(TAILRACE(beyond), abs=1.2)


def test_wild_flows_with_ordinary_levels_do_not_flatten_the_floods(fit):
    table = records(wild=0).select(TAILRACE_COLUMNS)
    slipped = pl.col("outflow_m3s") * np.where(noise(table, 0, 1) < 0.04, 10, 1)
    found, floods = fit(table.with_columns(slipped), wrong_plant()), np.array([3e3, 4e3, 5e3])
    assert found.curves.tailrace_m(floods) == pytest.approx(TAILRACE(floods), abs=0.4)
    assert found.tailrace.trial.beyond.values["high"] <= table["outflow_m3s"].max()


@pytest.mark.parametrize(
    ("since", "shift", "said"),
    [(date(2014, 1, 1), 0.8, "left out"), (date(2016, 4, 1), 0, "Too little follows")],
)
def test_a_change_of_datum_is_named_and_the_present_one_is_fitted(fit, since, shift, said):
    table = records().select(TAILRACE_COLUMNS)
    found = fit(
        table.with_columns(pl.col("tailrace_m") + 0.8 * (pl.col("date") >= since)), wrong_plant()
    )
    assert f"about {since:%Y-%m}" in found.warnings and said in found.warnings
    fitted = found.tailrace.trial.proposed.tailrace_m(FLOWS)
    assert fitted == pytest.approx(TAILRACE(FLOWS) + shift, abs=0.08)


def test_a_change_of_the_forebay_datum_is_named(fit):
    table = records().select("date", "volume_hm3", pl.col("forebay_m") - 0.5 * (YEAR < 2014))
    found = fit(table, wrong_plant())
    assert "the forebay level steps by +0.5" in found.warnings
    assert found.curves.volume_curve(VOLUMES) == pytest.approx(LEVEL(VOLUMES), abs=0.03)


def test_the_filling_of_the_reservoir_and_units_added_later_do_not_lower_the_limit(fit):
    installed = np.where(np.arange(3653) < 5 * 365, 3, 4)
    table = records(10, units=installed)
    filling = (pl.col("date") - date(2011, 5, 1)).dt.total_days().clip(upper_bound=0) / 12
    found = fit(table.with_columns(pl.col("forebay_m") + filling), wrong_plant())
    assert found.turbine_limit.trial.comparison.fitted_years[0] >= 2016
    assert limit_error(found.curves) < 0.01
    assert found.curves.volume_curve(VOLUMES) == pytest.approx(LEVEL(VOLUMES), abs=0.03)


def test_a_limit_that_a_missing_unit_would_explain_is_doubted(fit):
    found = fit(records(3, units=3), true_plant())
    assert "25 % below the old one" in found.warnings


def test_heads_come_from_the_old_tailrace_where_none_is_recorded(fit):
    plant = wrong_plant() | {"tailrace": true_plant()["tailrace"]}
    found = fit(records().drop("tailrace_m"), plant)
    assert "plant file's tailrace" in found.turbine_limit.trial.basis
    assert limit_error(found.curves) < 0.01


def test_the_water_balance_gives_the_shape_and_leaves_the_level_of_the_study(fit):
    evaporating = records().drop("volume_hm3").with_columns(pl.col("inflow_m3s") + 15)
    found = fit(evaporating, wrong_plant())
    assert found.volume.outcome == "fitted" and "moves" not in found.warnings
    assert found.curves.study_levels == pytest.approx(127 + 1.45e-2 * 850, abs=0.005)
    assert found.curves.volume_curve(VOLUMES) == pytest.approx(LEVEL(VOLUMES), abs=0.06)


def test_a_volume_curve_that_moves_the_level_of_the_study_says_so(fit):
    found = fit(records(3).select("date", "forebay_m", "volume_hm3"), wrong_plant(volume_hm3=1000))
    assert "from 141.50 to 141.00 m, at 1,000 hm³" in found.warnings


def as_percent(table, useful=400):
    percent = (100 * (pl.col("volume_hm3") - truth.LEAST_HM3) / useful).clip(0, 100)
    return table.with_columns(useful_volume_percent=percent).drop("volume_hm3")


def test_a_percentage_is_read_between_the_least_and_largest_volumes(fit):
    table = as_percent(records(3).select("date", "forebay_m", "volume_hm3"))
    curves = fit(table, wrong_plant()).curves
    assert curves.volume_curve(VOLUMES) == pytest.approx(LEVEL(VOLUMES), abs=0.03)
    assert "min_volume_hm3" in fit(table, wrong_plant(min_volume_hm3=None)).volume.reason


def test_a_percentage_of_another_useful_volume_yields_to_the_water_balance(fit):
    found = fit(as_percent(records(), useful=600), wrong_plant())
    assert found.volume.trial.comparison.unit == "hm³"
    assert found.curves.volume_curve(VOLUMES) == pytest.approx(LEVEL(VOLUMES), abs=0.06)


def held_back(table, low, high):
    """The turbines take only some share of their limit, which differs from day to day."""
    head = (table["forebay_m"] - table["tailrace_m"]).to_numpy()
    most = noise(table, low, high) * truth.UNITS * truth.unit_limit(head)
    turbined = np.minimum(table["outflow_m3s"], most)
    return table.with_columns(turbined_m3s=turbined, spill_m3s=table["outflow_m3s"] - turbined)


def only(*columns):
    return lambda table: table.select("date", *columns)


UNSUPPORTED = {
    "one year": ("tailrace", lambda x: x.head(400), "It takes two years"),
    "no level": ("tailrace", only("forebay_m", "outflow_m3s"), "needs the tailrace level"),
    "narrow flows": (
        "tailrace",
        lambda x: x.with_columns(outflow_m3s=noise(x, 900, 1100)).select(TAILRACE_COLUMNS),
        "too narrow a range",
    ),
    "low flows": ("tailrace", lambda _: records(3, river=0.1), "too narrow a range"),
    "stuck gauge": ("tailrace", lambda x: x.with_columns(tailrace_m=102.0), "does not follow"),
    "noisy gauge": (
        "tailrace",
        lambda x: x.with_columns(tailrace_m=noise(x, 101, 104)),
        "does not follow",
    ),
    "a pond": ("volume", lambda x: x.with_columns(forebay_m=noise(x, 139, 139.3)), "too narrow"),
    "noisy forebay": (
        "volume",
        lambda x: x.with_columns(forebay_m=noise(x, 137, 140)),
        "does not follow the recorded volume. Inflow less outflow does not follow",
    ),
    "one volume": (
        "volume",
        lambda x: x.select("date", "forebay_m", volume_hm3=800.0),
        "does not follow",
    ),
    "another zero": (
        "volume",
        lambda x: x.select("date", "forebay_m", pl.col("volume_hm3") + 2000),
        "too far from the plant file's 850",
    ),
    "no spill": ("turbine_limit", lambda _: records(3, river=0.15), "It takes two years"),
    "spill for fish": (
        "turbine_limit",
        lambda _: records(3, river=0.15).with_columns(pl.col("spill_m3s", "outflow_m3s") + 200),
        "It takes two years",
    ),
    "never full": ("turbine_limit", lambda x: held_back(x, 0.5, 0.85), "no ceiling"),
    "seldom full": ("turbine_limit", lambda x: held_back(x, 0.9, 1), "just reach the old limit"),
    "half the units": ("turbine_limit", lambda _: records(3, units=2), "50 % of the plant file's"),
    "a unit out all year": (
        "turbine_limit",
        lambda _: records(3, units=np.where(np.arange(1096) < 731, 4, 3)),
        "do not repeat",
    ),
    "held back in floods": (
        "turbine_limit",
        lambda x: x.drop("outflow_m3s").with_columns(
            pl.col("turbined_m3s") * pl.when(pl.col("spill_m3s") > 100).then(0.75).otherwise(1)
        ),
        "often turbines more",
    ),
    "no generation": ("productivity", lambda x: x.drop("generation_mw"), "needs the generation"),
    "MWh for MW": (
        "productivity",
        lambda x: x.with_columns(pl.col("generation_mw") * 24),
        "Check its unit",
    ),
    "one generation": (
        "productivity",
        lambda x: x.with_columns(generation_mw=190.0),
        "does not follow",
    ),
}


@pytest.mark.parametrize("case", UNSUPPORTED)
def test_a_fit_that_the_records_cannot_support_says_why(fit, case):
    curve, spoil, reason = UNSUPPORTED[case]
    result = getattr(fit(spoil(records(3, wild=0)), true_plant()), curve)
    assert result.outcome == "unsupported" and reason in result.reason
