"""Sampled failures and overruns, against their analytic values."""

from dataclasses import replace
from math import exp

import polars as pl
from pytest import approx

import vazante
from support import day, tiny
from support.ledgers import case_of, month_of, scored
from support.worked_example import FLOWS, evaluate
from vazante.schemas.case import midnight
from vazante.tasks.dispatch import sampling
from vazante.tasks.ingest.study import read_case


def test_sampled_rates_match_their_analytic_values(tmp_path):
    uncertainty = {
        "forced_rate": 0.1,
        "mean_repair_days": 4.0,
        "overrun_chance": 0.3,
        "mean_overrun_share": 0.5,
        "samples": 1500,
    }
    files = {"s.csv": "unit,start,end\nA,2021-01-01,2021-01-10\n"}
    study = tiny(tmp_path, [250] * 100, "unit,days\nA,10\n", files=files, uncertainty=uncertainty)
    result = evaluate(study)
    hours = dict(
        vazante.sql(
            "SELECT unit || kind, sum(hours_out) / 1500 FROM penalties GROUP BY 1"
        ).iter_rows()
    )
    assert hours["Bforced"] == approx(0.1 * 2400, rel=0.06)
    assert hours["Ascheduled"] == approx(240 * (1 + 0.3 * 0.5), rel=0.03)
    expected = 10 * (276 + 0.1 * (4800 - 276))
    assert (
        abs(result["penalized_mwh"] - expected)
        < 3 * result["penalized_standard_error_mwh"]
        < 0.05 * expected
    )
    case = read_case(study)
    failures = sampling.draw_failures(case, sampling.reliability(case), range(1500))
    assert len(failures) / 3000 == approx(0.1 + 100 * 0.1 / 4, rel=0.04)
    assert evaluate(study)["cost_brl"] == approx(result["cost_brl"], rel=1e-12)


def test_forced_rates_from_the_history(tmp_path):
    history = "unit,month,HDP,HDF\nA,2020-11,120,60\nB,2020-11,0,0\n"
    uncertainty = {"forced_rate": "history", "mean_repair_days": 2.0}
    study = tiny(
        tmp_path,
        FLOWS,
        files={"h.csv": history},
        regulation={"history": "h.csv"},
        uncertainty=uncertainty,
    )
    assert sampling.reliability(read_case(study)).rate.tolist() == approx([60 / 600, 0])


def test_a_replan_samples_only_the_days_to_come(tmp_path):
    uncertainty = {"forced_rate": 0.5, "mean_repair_days": 4.0, "samples": 20}
    uncertainty |= {"overrun_chance": 1.0}
    tasks = "task,unit,days\nover,A,10\nrunning,B,10\n"
    case = case_of(tmp_path, day(0), 59, tasks, uncertainty=uncertainty)
    run = scored(case, day(38), over=day(0), running=day(31))
    days = (
        run.table("penalties")
        .group_by("task")
        .agg(first=pl.col("date").min(), last=pl.col("date").max())
    )
    spans = {task: (first, last) for task, first, last in days.rows()}
    assert spans["sampled failure"][0] == day(38) and spans["over"] == (day(0), day(9))
    assert spans["running"][1] > day(40)
    # Days that are gone keep the reference rate: all of January, and 7 of February's 28.
    assert month_of(run, 2021, 1) == approx((14_880, 2400, 0.02 * (14_880 - 2400)))
    period, scheduled, forced = month_of(run, 2021, 2)
    sampled = run.table("task_costs").filter(kind="forced")["penalized_mwh"].item()
    assert forced == approx(sampled + 0.02 * 7 / 28 * (period - scheduled))


def test_units_are_up_on_the_as_of_morning(tmp_path):
    uncertainty = {"forced_rate": 0.5, "mean_repair_days": 4.0}
    case = case_of(tmp_path, day(0), 5, uncertainty=uncertainty)

    def share_down_at_start(as_of):
        known = replace(case, as_of=as_of)
        failures = sampling.draw_failures(known, sampling.reliability(known), range(1000))
        return (failures["start_time"] == midnight(day(0))).sum() / 2000

    assert share_down_at_start(day(0)) == 0
    # Failures and repairs each come at 1/4 a day, so the chance returns to 1/2 at 1/2 a day.
    assert share_down_at_start(day(-2)) == approx(0.5 * (1 - exp(-1)), abs=0.03)
