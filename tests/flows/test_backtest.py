from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from pytest import approx

from support import cli, day, direct, finish, flows_csv, spawn, tiny
from support.prefect import Api
from vazante.tasks.backtest import policies as backtest


def least_spill(flows, year):
    """By trying every pair of starts, for 15 days of one unit and 20 of the other."""
    first = (date(year, 1, 1) - date(2001, 1, 1)).days
    horizon = [day(at).replace(year=year) for at in range(120)]
    river = np.array([flows[first + (when - date(year, 1, 1)).days] for when in horizon])
    days = np.arange(120)
    a, b = ([(days >= s) & (days < s + n) for s in range(121 - n)] for n in (15, 20))
    out = np.array(a, int)[:, None] + np.array(b, int)
    return ((river - 200 + 100 * out).clip(0) - (river - 200).clip(0)).sum(2).min()


def test_hindsight_is_its_own_result_and_never_the_best_of_the_others(river, monkeypatch):
    """Made to take wet days for dry ones, it must come out worse than another policy."""
    study, flows = river
    solve = backtest.first_plan

    def misled(case, options):
        if options.time_limit == backtest.HINDSIGHT_SECONDS:
            mirrored = case.inflows.with_columns(inflow_m3s=260 - pl.col("inflow_m3s"))
            case = replace(case, inflows=mirrored)
        return solve(case, options)

    monkeypatch.setattr(backtest, "first_plan", misled)
    rows = direct("backtest", study, "--years", 2019, 2019, "--every", 60)["results"]
    scores = {row["policy"]: row["objective"] for row in rows}
    assert scores["hindsight"] > min(scores.values()) >= least_spill(flows, 2019) - 1e-6


@pytest.mark.slow
def test_a_year_is_one_task_run(river, warm):
    study, _ = river
    assert finish(spawn("backtest", study, "--years", 2019, 2020, "--every", 60)).code == 0
    (flow_run,) = Api().flow_runs_on(study)
    names = [run["name"] for run in Api().task_runs(flow_run["id"])]
    assert names == ["ingest", "fixed plans", "replay 2019", "replay 2020"]


def test_backtest_uses_only_what_was_known(river):
    study, flows = river

    def results():
        found = direct("backtest", study, "--years", 2019, 2020, "--every", 14)["results"]
        return {(row["year"], row["policy"]): row for row in found}

    before = results()
    assert {policy for _, policy in before} == {"mean", "ensemble", "replanned", "hindsight"}
    for year in (2019, 2020):
        assert before[year, "hindsight"]["objective"] == approx(least_spill(flows, year), rel=0.005)
    first = (date(2019, 1, 1) - date(2001, 1, 1)).days
    out = [
        at
        for row in before[2019, "mean"]["schedule"]
        for at in range(
            *[(date.fromisoformat(row[k]) - day(0)).days + (k == "end") for k in ("start", "end")]
        )
    ]
    spill = sum(
        max(q - 200 + 100 * out.count(at), 0) - max(q - 200, 0)
        for at, q in enumerate(flows[first : first + 120])
    )
    assert before[2019, "mean"]["avoidable_spill_m3s_days"] == approx(spill)
    Path("flows.csv").write_text(flows_csv(flows[: first + 42] + [20.0] * 1000, date(2001, 1, 1)))
    after, thaw = (
        results(),
        str(day(56) + timedelta(14)),
    )  # the first replan that sees the change is on day 56
    compared = 0
    for policy in ("mean", "ensemble", "replanned"):
        decided = [
            [row for row in each[2019, policy]["schedule"] if row["start"] < thaw]
            for each in (before, after)
        ]
        assert decided[0] == decided[1]
        compared += len(decided[0])
    assert compared
    assert "its own future" in cli("backtest", study, "--years", 2018, 2019, "--direct").err


@pytest.mark.slow
def test_a_biased_archive_misleads_unless_it_is_anchored(tmp_path):
    """The river is 200, but for four days of 100, when a unit can be out with no spill.

    The past years have them from day 10, and 2020 from day 25. The forecast is half of the truth,
    so unanchored it makes every day look dry enough.
    """
    flows = np.full(4 * 365, 200.0)
    for first in (10, 365 + 10, 730 + 10, 1095 + 25):
        flows[first : first + 4] = 100
    study = tiny(
        tmp_path,
        [0] * 40,
        "unit,days\nA,4\n",
        files={"flows.csv": flows_csv(flows, date(2017, 1, 1))},
        inflows={"file": "flows.csv", "use": "years"},
        replan={"freeze_days": 2},
        tail_days=5,
    )
    Path("archive").mkdir()
    Path("archive/one.csv").write_text(flows_csv(flows[1095:1135] / 2, date(2020, 1, 1)))
    command = ("backtest", study, "--years", 2020, 2020, "--every", 20, "--forecasts", "archive")

    raw = direct(*command)
    assert raw["means"][2]["objective"] == approx(400)
    assert raw["forecasts"] == {"replans": 1, "used": 1, "anchored": 0, "doubted": 0}
    ran = cli(*command, "--set", "replan.anchor=true", "--direct")
    assert "A forecast was used on 2 of 2 dates, and anchored on 2." in ran.out
    assert "Replanned: 0.0 m³/s·day (a year, on average) (moves a year: 1.0)" in ran.out
    assert "refuses: 1. The first: one.csv: the forecast looks stale" in ran.err


@pytest.mark.slow
def test_an_archive_of_other_years_is_warned_of(river):
    Path("archive").mkdir()
    Path("archive/one.csv").write_text(flows_csv([100] * 30, date(2021, 1, 1)))
    options = ("--years", 2019, 2019, "--every", 200, "--forecasts", "archive", "--direct")
    assert "none was used" in cli("backtest", river[0], *options).err


@pytest.mark.slow
def test_a_year_left_out_gets_the_plans_of_the_other_years(tmp_path):
    """Each of two years has its dry days elsewhere, so each is planned for the other's."""
    flows = np.full(730, 200.0)
    flows[10:14] = flows[365 + 25 : 365 + 29] = 100
    files = {"flows.csv": flows_csv(flows, date(2018, 1, 1))}
    inflows = {"file": "flows.csv", "use": "years"}
    study = tiny(tmp_path, [0] * 40, "unit,days\nA,4\n", files=files, inflows=inflows)
    result = direct("backtest", study, "--leave-one-out", "--every", 40)
    found = {(row["year"], row["policy"]): row["schedule"][0]["start"] for row in result["results"]}
    for policy in ("mean", "ensemble", "replanned"):
        assert (found[2018, policy], found[2019, policy]) == (str(day(25)), str(day(10)))
    assert (found[2018, "hindsight"], found[2019, "hindsight"]) == (str(day(10)), str(day(25)))
    assert "--years 2015 2025" in cli("backtest", study, "--direct").err


@pytest.mark.slow
def test_workers_give_what_one_process_does(river, warm):
    study, _ = river
    command = ("backtest", study, "--years", 2010, 2012, "--every", 60, "--leave-one-out")
    on_workers, serial = finish(spawn(*command, "--workers", 2, "--json")).json, direct(*command)
    assert on_workers | {"report": None} == serial | {"report": None}
    (flow_run,) = Api().flow_runs_on(study)
    names = sorted(run["name"] for run in Api().task_runs(flow_run["id"]))
    assert names == ["ingest", "replay 2010", "replay 2011", "replay 2012"]
