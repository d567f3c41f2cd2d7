"""Recorded months inside a replan's horizon, against hand arithmetic. A unit-day is 240 MWh."""

from datetime import date
from pathlib import Path

import pytest
from pytest import approx

import vazante
from support import cli, direct
from support.ledgers import RATES, case_of, month_of, notes_of, scored, traced_costs
from vazante.tasks.dispatch.sampling import reliability

JANUARY, AS_OF = date(2021, 1, 1), date(2021, 2, 10)
TASKS = "task,unit,days\nearly,A,10\nlate,B,5\n"
STARTS = {"early": date(2021, 1, 5), "late": date(2021, 2, 20)}


def test_a_record_replaces_the_modelled_hours_of_its_unit_and_month(tmp_path):
    history = "A,2021-01,100,30\nA,2021-02,0,600\n"  # the reader fills B at the reference rates
    case = case_of(tmp_path, JANUARY, 59, TASKS, history)
    run = scored(case, AS_OF, **STARTS)
    assert month_of(run, 2021, 1) == approx((14_880, 1000, 300 + 0.02 * 7440))
    assert month_of(run, 2021, 2) == approx((13_440, 1200, 0.02 * (13_440 - 1200)))
    assert run.row["penalized_mwh"] == 3600
    assert "hours of 2021-02 are not used" in notes_of(run)
    assert "2021-01 the history records 1,000 scheduled MWh, where the model has 2,400" in notes_of(
        run
    )
    assert traced_costs(run) == approx([run.row["cost_brl"]] * 3)
    with_no_date = scored(case, **STARTS)
    assert month_of(with_no_date, 2021, 1) == approx((14_880, 2400, 0.02 * (14_880 - 2400)))
    assert "2021-02 are not used" not in notes_of(with_no_date)


def test_a_month_that_the_start_cuts_is_recorded_whole_once_it_is_over(tmp_path):
    history = "A,2021-01,310,0\nB,2021-01,0,62\n"
    case = case_of(tmp_path, date(2021, 1, 22), 30, history=history)
    during = scored(case, date(2021, 1, 31), A=date(2021, 1, 25))
    assert month_of(during, 2021, 1) == approx((14_880, 2100 + 480, 420 + 0.02 * (4800 - 480)))
    after = scored(case, date(2021, 2, 1), A=date(2021, 1, 25))
    assert month_of(after, 2021, 1) == approx((14_880, 3100, 620))
    assert "where the model has" not in notes_of(after)


def test_a_record_that_agrees_with_the_model_changes_no_figure(tmp_path):
    plant = RATES | {"reference_scheduled_rate": 0.0}
    history = f"A,2021-01,240,{0.02 * 504}\nB,2021-01,0,{0.02 * 744}\n"
    case = case_of(tmp_path, JANUARY, 59, TASKS, history, plant)
    modelled, recorded = scored(case, **STARTS), scored(case, AS_OF, **STARTS)
    assert "recorded hours of 2021-01 stand" in notes_of(recorded)
    assert modelled.row["cost_brl"] > 0 and "where the model has" not in notes_of(recorded)
    for figure in ("cost_brl", "afa"):
        assert recorded.row[figure] == approx(modelled.row[figure], rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(("recorded_hours", "charged_mwh"), [(60, 600), (500, 2400)])
def test_the_solver_and_explain_price_a_recorded_month_as_the_scorer_does(
    tmp_path, recorded_hours, charged_mwh
):
    tasks = "task,unit,days,fixed_start,earliest_start\nearly,A,10,2021-01-05,\n"
    tasks += "late,B,5,,2021-03-01\n"
    history = f"A,2021-01,{recorded_hours},0\nB,2021-01,0,500\n"
    case_of(tmp_path, JANUARY, 90, tasks, history, {}, objective={"minimize": "cost"})
    study = Path(tmp_path, "study.toml")
    direct("plan", study)
    result = direct("replan", study, "--as-of", AS_OF, "--gap", 0)
    # A penalized MWh costs (110 − 10) × 10 MW of guarantee ÷ 20 MW installed.
    assert result["cost_brl"] == approx(50 * (charged_mwh + 1200), rel=1e-3)
    assert result["bound"] == approx(result["cost_brl"], rel=1e-6)
    answer = cli("explain", "latest", "early", "--json").json
    assert answer["objective"] == approx(result["cost_brl"])
    assert answer["objective_added"] == approx(50 * charged_mwh, rel=1e-3) == answer["cost_brl"]
    assert [each["start"] for each in answer["starts"]][:2] == ["2021-01-05", "2021-02-01"]


def test_months_that_are_over_teach_the_forced_rate(tmp_path):
    history = "A,2020-12,0,0\nA,2021-01,0,372\nA,2021-02,0,672\nB,2020-12,0,0\n"
    uncertainty = {"forced_rate": "history", "mean_repair_days": 2.0}
    case = case_of(tmp_path, JANUARY, 59, history=history, uncertainty=uncertainty)
    assert reliability(case).rate.tolist() == [0, 0]
    assert reliability(scored(case, AS_OF, A=AS_OF).case).rate.tolist() == [0.25, 0]


def test_month_trace_charges_each_task_what_the_record_bears_out(tmp_path):
    run = scored(case_of(tmp_path, JANUARY, 59, TASKS, "A,2021-01,60,0\n", {}), AS_OF, **STARTS)
    shares = vazante.sql("SELECT task, sum(cost_brl) FROM month_trace GROUP BY task")
    assert dict(shares.rows()) == approx({"early": 50 * 600, "late": 50 * 1200}, rel=1e-3)
    assert shares[:, 1].sum() == approx(run.row["cost_brl"])
