"""The operating rule and the routing, by hand. Units take 100 m³/s and give 10 MW each."""

import numpy as np
import pytest
from pytest import approx

import vazante
from support import REFERENCE, day, needs_shared, tiny
from support.rivers import tiny_river
from vazante.flows.scoring import score
from vazante.schemas.schedules import schedule_table
from vazante.tasks.curves.fit import fit_curves
from vazante.tasks.heads.limits import heads_and_limits
from vazante.tasks.ingest.study import read_case
from vazante.tasks.schedule.model.rules import lower
from vazante.tasks.schedule.objective import build_costs
from vazante.warehouse.store import Warehouse

K = 0.0864


def evaluated(study, outages):
    """The result and the run, with these (unit, first day, last day) out."""
    rows = "".join(f"{unit},{day(first)},{day(last)}\n" for unit, first, last in outages)
    (study.parent / "schedule.csv").write_text("unit,start,end\n" + rows)
    folder = study.parent / "warehouse"
    result = vazante.evaluate(study, study.parent / "schedule.csv", warehouse=folder, direct=True)
    return result, Warehouse(folder).run(result.run_id)


def column(run, name, plant=None):
    rows = run.table("water_balance", name, "plant")
    return (rows.filter(plant=plant) if plant else rows)[name].to_list()


def test_a_pond_holds_what_an_outage_cannot_turbine_and_gives_it_back(tmp_path):
    pond = {"storage": {"useful_hm3": 120 * K}}
    study = tiny(tmp_path, [180] * 5, "unit,days\nA,2\n", pond, objective={"minimize": "energy"})
    result, run = evaluated(study, [("A", 0, 1)])
    assert column(run, "turbined_m3s") == approx([100, 100, 200, 200, 200])
    assert column(run, "spill_m3s") == approx([0, 40, 0, 0, 0])
    assert column(run, "evening_hm3") == approx([K * each for each in (80, 120, 100, 80, 60)])
    assert run.table("operation")["to_storage_m3s"].to_list() == approx([80, 40, -20, -20, -20])
    assert (result.avoidable_spill_m3s_days, result.penalized_mwh) == approx((40, 240))
    # 100 m³/s·day fewer are turbined, and 60 of those are still in store.
    assert (result.objective, result.lost_revenue_brl) == approx((40 * 2.4, 40 * 2.4 * 110))


def test_the_bypass_and_the_minimum_outflow_draw_on_the_store_until_it_is_empty(tmp_path):
    storage = {"useful_hm3": 100 * K, "target_hm3": 100 * K, "min_outflow_m3s": 60}
    study = tiny(
        tmp_path, [10, 10, 10, 300], "unit,days\nA,1\n", {"storage": storage, "bypass_m3s": 20}
    )
    result, run = evaluated(study, [("A", 0, 0)])
    assert column(run, "bypass_m3s") == approx([20, 20, 10, 20])
    assert column(run, "turbined_m3s") == approx([40, 40, 0, 180])
    assert column(run, "shortfall_m3s") == approx([0, 0, 50, 0])
    assert result.plants[0]["days_below_min_outflow"] == 1
    assert any("misses its minimum outflow on 1 days" in text for text in result.warnings)


def test_heads_follow_the_baselines_volume_and_its_outflow_of_the_day_before(tmp_path):
    plant = {
        "storage": {"useful_hm3": 100, "start_hm3": 50, "head": "volume", "min_hm3": 200},
        "forebay": {"coefficients": [-5.0, 0.1]},
        "tailrace": {"coefficients": [9.0, 0.01]},
    }
    _, run = evaluated(tiny(tmp_path, [100] * 2, "unit,days\nA,1\n", plant), [("A", 0, 0)])
    # On the first day the head is 20 − 10 m, so the baseline turbines 200 and draws 100 from store.
    heads = run.table("hydraulics")
    assert heads["forebay_m"].to_list() == approx([20, 20 - 0.1 * 100 * K])
    assert heads["tailrace_m"].to_list() == approx([10, 11])
    assert column(run, "level_m") == approx([20, 20])  # with A out, the store stays as it is


def test_an_outage_upstream_can_spare_the_plant_below(tmp_path):
    plants = [
        {"name": "Low", "flows": [100, 100, 0, 0, 0], "physical_guarantee_mw": 30.0},
        {
            "name": "High",
            "flows": [200, 200, 0, 0, 0],
            "storage": {"useful_hm3": 1000},
            "downstream": "Low",
            "travel_hours": 6,
        },
    ]
    study = tiny_river(tmp_path, plants, "plant,unit,days\nHigh,A,2\n")
    result, run = evaluated(study, [("High/A", 0, 1)])
    assert column(run, "outflow_m3s", "High") == approx([100, 100, 200, 0, 0])
    # A quarter of each day's outflow arrives a day late; before the first day it was 200.
    assert column(run, "from_upstream_m3s", "Low") == approx([125, 100, 175, 50, 0])
    assert column(run, "baseline_spill_m3s", "Low") == approx([100, 100, 0, 0, 0])
    assert column(run, "in_transit_hm3", "High") == approx([25 * K, 25 * K, 50 * K, 0, 0])
    assert result.objective == approx(25 - 200)
    assert [(row["plant"], row["unit"]) for row in result.schedule] == [("High", "A")]


def test_a_runs_afa_is_the_mean_of_its_plants_by_guarantee(tmp_path):
    plants = [
        {"name": "Big", "flows": [300] * 4, "physical_guarantee_mw": 30.0},
        {
            "name": "Small",
            "flows": [0] * 4,
            "physical_guarantee_mw": 10.0,
            "penalty_rule": "always",
        },
    ]
    study = tiny_river(tmp_path, plants, "plant,unit,days\nBig,A,2\nSmall,A,1\n")
    result, _ = evaluated(study, [("Big/A", 0, 1), ("Small/A", 0, 0)])
    big, small = result.plants
    assert (big["penalized_mwh"], small["penalized_mwh"], result.penalized_mwh) == (480, 240, 720)
    assert 1 - big["afa"] == approx(2 * (1 - small["afa"])) and big["afa"] < 1
    assert 1 - result.afa == approx(0.75 * (1 - big["afa"]) + 0.25 * (1 - small["afa"]))
    assert result.cost_brl == approx(big["cost_brl"] + small["cost_brl"])


def test_the_solver_prices_a_pond_as_the_scorer_does_with_history_and_a_failure(tmp_path):
    """The failure is penalized only once the pond has filled, which uses up some headroom."""
    files = {
        "outages.csv": f"unit,start,end,kind\nB,{day(0)},{day(3)},forced\n",
        "history.csv": "unit,month,HDP,HDF\nA,2020-12,0,0\nB,2020-12,0,0\n",
    }
    study = tiny(
        tmp_path,
        [180] * 8,
        f"unit,days,fixed_start\nA,4,{day(4)}\n",
        {"storage": {"useful_hm3": 120 * K}, "reference_scheduled_rate": 0.075},
        files,
        outages="outages.csv",
        regulation={"history": "history.csv"},
        objective={"minimize": "cost"},
    )
    case = read_case(study)
    curves = fit_curves(case, [])
    costs = build_costs(case, curves, heads_and_limits(case, curves, []))
    scored = score(case, schedule_table(case.tasks, {"A": day(4)}))
    assert scored.penalized_mwh == approx(7 * 240) and scored.objective > 0
    assert costs.of_schedule(lower(case), np.array([4])) == approx(scored.objective)


def test_the_papers_model_refuses_a_pond(tmp_path):
    study = tiny(tmp_path, [100] * 6, plant={"storage": {"useful_hm3": 1}})
    with pytest.raises(vazante.InputError, match="one plant that stores no water"):
        vazante.plan(study, method="paper", warehouse=tmp_path / "warehouse", direct=True)


@needs_shared
def test_the_reference_pond_has_the_shared_figures(tmp_path):
    result = vazante.evaluate(
        REFERENCE / "ensemble.toml",
        REFERENCE / "schedule.csv",
        overrides={"plant.storage.useful_hm3": 206},
        warehouse=tmp_path,
        direct=True,
    )
    assert result.avoidable_spill_m3s_days == approx(135_210.24, abs=0.01)
    assert result.penalized_mwh == approx(1_346_612.92, abs=0.01)
