"""Replans, backtests and sweeps of plants that store water or share a river, by hand arithmetic.

A unit takes 100 m³/s and gives 10 MW, so a m³/s for a day is 0.0864 hm³, or 2.4 MWh at one plant.
"""

from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pytest

import vazante
from support import day, direct, flows_csv, tiny
from support.replans import OPTIONS, Plan, replan
from support.rivers import tiny_river
from vazante.flows.parameters import DEFAULT_WAREHOUSE
from vazante.schemas.schedules import schedule_table
from vazante.warehouse.store import Warehouse

NO_GUARANTEE = dict.fromkeys(
    ("physical_guarantee_mw", "reference_scheduled_rate", "reference_forced_rate")
)
POND = {"useful_hm3": 8.64}
FIXED = "task,unit,days,fixed_start\n"


def stored(result):
    return Warehouse(DEFAULT_WAREHOUSE).run(result["run_id"])


def said(result):
    return "\n".join(stored(result).table("notes")["text"])


def test_an_observed_volume_leaves_less_room_in_this_replan_and_the_next():
    tasks = f"{FIXED}a,A,2,{day(5)}\n"
    study = tiny(Path(), [200] * 10, tasks, plant={"storage": POND})
    assert direct("plan", study)["objective"] == pytest.approx(200 - 100)
    first = replan(study, 3, volumes=f"date,volume_hm3\n{day(3)},4.32\n")
    later = replan(study, 4)
    assert [first["objective"], later["objective"]] == pytest.approx([200 - 50] * 2)
    assert "only simulated, from the 4.3 hm³ observed on 2021-01-04" in said(later)


def test_a_river_with_no_guarantee_is_replanned_for_energy_and_repeated():
    plants = [
        {"name": "Upper", "flows": [200] * 5 + [100] * 2 + [200] * 3, "downstream": "Lower"},
        {"name": "Lower", "flows": [-10] * 10, "storage": {"useful_hm3": 0.864}},
    ]
    study = tiny_river(
        Path(),
        [plant | NO_GUARANTEE for plant in plants],
        "task,unit,days\nup,Upper/A,2\ndown,Lower/A,2\n",
        objective={"minimize": "energy"},
        replan={"freeze_days": 1},
        regulation=None,
    )
    assert direct("plan", study)["objective"] == pytest.approx(0, abs=1e-6)
    low = {7: 120, 8: 120}
    forecast = "".join(f"{day(at)},{low.get(at, 200)},-10\n" for at in range(2, 10))
    result = replan(
        study,
        2,
        observed=f"date,Upper,Lower\n{day(0)},200,-12\n{day(1)},200,-11\n",
        forecast="date,Upper,Lower\n" + forecast,
        volumes=f"date,plant,volume_hm3\n{day(2)},Lower,0\n",
    )
    # Upper spills 20 twice. Lower is 10 short twice, and its pond holds one of those.
    assert result["objective"] == pytest.approx((2 * 20 + 10) * 2.4)
    assert set(stored(result).table("moves")["new_start"]) == {day(7)}
    again = direct("repeat", result["run_id"])
    for table in ("schedule", "inflows", "forecasts", "targets", "losses"):
        assert stored(again).table(table).equals(stored(result).table(table))
    replan(study, 3, observed=f"date,Upper,Lower\n{day(2)},190,-13\n")
    errors = vazante.sql("SELECT DISTINCT plant, raw_error_m3s FROM forecast_errors")
    assert dict(errors.rows()) == {"Upper": 10, "Lower": 3}


@pytest.mark.parametrize("move_cost_days", [0, 0.001])
@pytest.mark.parametrize(("min_gain", "start"), [(0.004, 6), (0.006, 2)])
def test_a_gain_on_a_negative_objective_must_pass_min_gain(min_gain, start, move_cost_days):
    """Upper holds back 100, of which Lower would have spilled 99.5; or all, on day 6."""
    plants = [
        {"name": "Upper", "flows": [200] * 8, "storage": POND, "downstream": "Lower"},
        {"name": "Lower", "flows": [-0.5] * 6 + [0, -0.5], "units": "A"},
    ]
    settings = {"freeze_days": 0, "min_gain": min_gain, "move_cost_days": move_cost_days}
    plan = Plan.first(tiny_river(Path(), plants, "task,unit,days\nx,Upper/A,1\n", replan=settings))
    plan.schedule = schedule_table(plan.case.tasks, {"x": day(2)})
    replanned = plan.replanned(1, replace(OPTIONS, gap=0))
    assert replanned.starts == {"x": start}
    assert replanned.settled.solved.objective == pytest.approx(-100 if start == 6 else -99.5)


def test_the_next_horizon_carries_each_plants_hours_and_says_that_the_volume_is_not():
    def horizon(start, tasks):
        plants = [
            {"name": "Upper", "flows": [200] * 31, "storage": POND},
            {"name": "Lower", "flows": [200] * 31},
        ]
        return tiny_river(
            Path(),
            plants,
            FIXED + tasks,
            {"outages.csv": f"unit,start,end,kind\nLower/B,{day(1)},{day(1)},forced\n"},
            start=start,
            outages="outages.csv",
            regulation={"penalty_rule": "always"},
        )

    study = horizon(day(0), f"up,Upper/A,2,{day(5)}\ndown,Lower/A,3,{day(5)}\n")
    direct("plan", study)
    replan(study, 20, progress=f"task,started,finished\ndown,{day(5)},{day(8)}\n")
    result = replan(horizon(day(31), f"next,Upper/B,1,{day(55)}\n"), 31)
    history = stored(result).table("history").filter(month=day(0))
    assert {
        unit: hours for unit, *hours in history["unit", "scheduled_hours", "forced_hours"].rows()
    } == {
        "Upper/A": [48, 0],
        "Upper/B": [0, 0],
        "Lower/A": [96, 0],
        "Lower/B": [0, 24],
    }
    assert "left 8.6 hm³ in store on 2021-01-31, in the mean. That is not carried" in said(result)


def test_a_backtest_and_a_sweep_give_a_rivers_lost_energy():
    days = np.arange(date(2018, 1, 1), date(2020, 1, 5)).tolist()
    upper = [{2018: 110, 2019: 130, 2020: 150}[each.year] for each in days]
    study = tiny_river(
        Path(),
        [
            {"name": "Upper", "flows": [0] * 4, "downstream": "Lower"} | NO_GUARANTEE,
            {"name": "Lower", "flows": [0] * 4} | NO_GUARANTEE,
        ],
        "unit,days\nUpper/A,1\nLower/A,1\n",
        {
            "flows1.csv": flows_csv(upper, days[0]),
            "flows2.csv": flows_csv([-5] * len(days), days[0]),
        },
        inflows={"use": "years"},
        objective={"minimize": "revenue"},
        replan={"freeze_days": 0},
        regulation=None,
    )
    means = direct("backtest", study, "--years", 2020, 2020, "--every", 2)["means"]
    assert [row["lost_mwh"] for row in means] == pytest.approx([(50 + 45) * 2.4] * 4)
    assert [row["objective"] for row in means] == pytest.approx([(50 + 45) * 2.4 * 110] * 4)
    members = direct("sweep", study, "--each-scenario")["members"]
    assert [row["lost_mwh"] for row in members] == pytest.approx([15 * 2.4, 55 * 2.4, 95 * 2.4])
