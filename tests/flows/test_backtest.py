from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from pytest import approx

from support import cli, day, direct, finish, flows_csv, spawn
from support.prefect import Api
from vazante.tasks.replan import backtest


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
