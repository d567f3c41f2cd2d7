"""Who gets a balance, and what the hours beyond it cost."""

from datetime import date
from pathlib import Path

import pytest
from pytest import approx

import vazante
from support import cli, day, direct, group, starts, tiny
from support.allowances import balances, notes_of, planned, study_of


def test_hours_within_the_balance_are_excused_and_the_last_ones_count(tmp_path):
    ran = cli("plan", study_of(tmp_path, "clean,A,20,GMT,2021-01-01\n"), "--direct", "--json")
    assert (ran.json["penalized_mwh"], ran.json["status"]) == ((480 - 360) * 10, "optimal")
    (warning,) = ran.json["warnings"]
    assert warning.startswith("120.0 hours of clean are beyond what A has left of GMT")
    assert "Allowance GMT of A: 360 h, with 0 used before, 360 in this plan and 0 left." in ran.err
    assert "Used in this plan (h)" in Path(ran.json["report"]).read_text()
    assert vazante.sql("FROM allowances").rows()[0][1:8] == ("A", "GMT", 360, 0, 360, 0, 120)
    trace = vazante.sql("SELECT min(date), sum(mean_cost_brl) FROM cost_trace").row(0)
    assert trace == (day(15), approx(ran.json["cost_brl"]))


def test_an_excused_unit_is_still_out_for_the_water_and_the_rules(tmp_path):
    tasks = "task,unit,days,kind\nclean,A,2,GMT\nworks,B,2,GIS\n"
    study = tiny(tmp_path, [150] * 4, tasks, rules={"max_units_out": 1})
    result = planned(study)
    assert sorted(starts(result).values()) == [0, 2]
    assert (result["avoidable_spill_m3s_days"], result["penalized_mwh"]) == (4 * 50, 0)


def test_outages_draw_first_and_then_tasks_in_the_order_of_the_list(tmp_path):
    outages = "unit,start,end,kind,derate\nA,2021-02-01,2021-02-04,GMT,0.5\n"
    study = study_of(
        tmp_path,
        "first,A,5,GMT,2021-01-20\nsecond,A+B,5,GMT,2021-01-01\n",
        regulation={"allowances": {"GMT": {"used_hours": {"a": 100}}}},
        files={"out.csv": outages},
        outages="out.csv",
    )
    # Of A's 260 hours the outage takes 48 and the first task 120, which leaves 92 of 120.
    assert balances(planned(study)) == {("A", "GMT"): (100, 260, 0), ("B", "GMT"): (0, 120, 240)}
    costs = vazante.sql("SELECT task, penalized_mwh FROM task_costs")
    assert dict(costs.rows()) == approx({"first": 0, "second": 280})


def test_a_forced_outage_beyond_its_balance_counts_as_forced(tmp_path):
    study = study_of(
        tmp_path,
        "oil,B,1,,\n",
        regulation={"allowances": {"GIM": {"limit_hours": 30}}},
        files={"out.csv": "unit,start,end,tipo\nA,2021-01-01,2021-01-02,GIM forçada\n"},
        outages="out.csv",
    )
    planned(study)
    hours = "SELECT kind, sum(hours_out), sum(penalized_hours) FROM penalties WHERE unit = 'A'"
    assert vazante.sql(f"{hours} GROUP BY 1 ORDER BY 1").rows() == [
        ("GIM", 30, 0),
        ("forced", 18, 18),
    ]


def test_the_plan_puts_the_excused_days_in_the_flood(tmp_path):
    """Two of the task's three days are excused. Only from day 2 is its third a dry day."""
    study = tiny(
        tmp_path,
        [50, 150, 150, 150, 50, 150],
        "task,unit,days,kind\nclean,A,3,GMT\n",
        objective={"minimize": "cost"},
        regulation={"allowances": {"GMT": {"limit_hours": 48}}},
    )
    result = direct("plan", study)
    assert (starts(result), result["cost_brl"], result["status"]) == ({"clean": 2}, 0, "optimal")
    explained = cli("explain", "latest", "clean", "--json").json
    assert [start["objective"] > 0 for start in explained["starts"]] == [True, True, False, True]


def test_gic_lapses_24_months_after_the_units_entry(tmp_path):
    entered = {"entered_service": {"A": date(2019, 1, 11)}}
    result = planned(study_of(tmp_path, "fix,A,15,GIC,2021-01-01\n", regulation=entered))
    assert (result["penalized_mwh"], balances(result)) == (5 * 240, {("A", "GIC"): (0, 240, 0)})
    assert "only until 2021-01-10" in notes_of(result)


def test_with_no_entry_known_gic_lapses_by_the_first_month_on_record(tmp_path):
    study = study_of(
        tmp_path,
        "old,A,2,GIC,\nnew,B,2,GIC,\n",
        regulation={"history": "h.csv"},
        files={"h.csv": "unit,month,HDP\nA,2018-01,0\nB,2020-06,0\n"},
    )
    result = planned(study)
    assert result["penalized_mwh"] == 480 and "A 2018-01-01, B 2020-06-01" in notes_of(result)
    assert "monthly hours do not show it" in notes_of(result)


def test_sampled_overruns_get_what_the_tasks_leave(tmp_path):
    study = study_of(
        tmp_path,
        "clean,A,2,GMT,2021-01-01\nagain,A,1,GMT,2021-02-05\noil,A,3,,2021-01-03\n",
        regulation={"allowances": {"GMT": {"limit_hours": 72.5}}},
        uncertainty={"overrun_chance": 1, "mean_overrun_share": 1, "samples": 4},
    )
    assert balances(planned(study)) == {("A", "GMT"): (0, approx(72.5), approx(0))}
    in_plan = "SELECT sum(penalized_hours) / 4 FROM penalties WHERE date"
    assert vazante.sql(f"{in_plan} = '2021-02-05'").item() == 0
    assert vazante.sql(f"{in_plan} BETWEEN '2021-01-03' AND '2021-01-05'").item() == approx(72)


@pytest.mark.parametrize(("suffix", "lang"), [("csv", "pt-BR"), ("xlsx", "en")])
def test_an_export_keeps_each_kind(tmp_path, suffix, lang):
    rows = "A,2021-01-01,2021-01-20,GMT\nB,2021-01-01,2021-01-02,forced GIC\n"
    rows += "B,2021-01-05,2021-01-06,low head\n"
    study = study_of(tmp_path, "clean,A,20,,\n", files={"s.csv": "unit,start,end,kind\n" + rows})
    first = direct("evaluate", study, "--schedule", tmp_path / "s.csv")
    assert cli("export", "latest", "--out", f"plan.{suffix}", "--lang", lang).code == 0
    again = direct("evaluate", study, "--schedule", f"plan.{suffix}")
    assert (again["penalized_mwh"], again["broken_rules"]) == (1200, [])
    assert again["allowances"] == first["allowances"]
    kinds = vazante.sql(f"SELECT kind FROM schedule WHERE run_id = '{again['run_id']}'")
    assert kinds["kind"].to_list() == ["GMT", "forced GIC", "GRE"]


@pytest.mark.slow
def test_a_schedule_with_no_kind_of_its_own_takes_the_lists(tmp_path):
    run = planned(study_of(tmp_path, "clean,A,2,,2021-01-01\n"))
    files = {
        "bare.csv": "unit,start,end\nA,2021-01-01,2021-01-02\n",
        "old.csv": "unit,start,end,kind\nA,2021-01-01,2021-01-02,scheduled\n",
    }
    study = study_of(tmp_path, "clean,A,2,GMT,2021-01-01\n", files=files)
    for schedule in (run["run_id"], tmp_path / "bare.csv"):
        assert direct("evaluate", study, "--schedule", schedule)["penalized_mwh"] == 0
    old = direct("evaluate", study, "--schedule", tmp_path / "old.csv")
    assert old["penalized_mwh"] == 480 and "another kind than the task list" in notes_of(old)


def test_many_balances_that_run_out_share_a_warning(tmp_path):
    units = [f"U{number}" for number in range(8)]
    tasks = "".join(f",{unit},16,GMT,2021-01-01\n" for unit in units)
    *each, rest = planned(study_of(tmp_path, tasks, plant={"groups": [group("g", units)]}))[
        "warnings"
    ][-6:]
    assert all(text.startswith("24.0 hours of U") for text in each)
    assert rest.startswith("Another 72.0 hours, of U5, U6, U7")


def test_sampled_failures_that_free_excused_work_covers_are_not_sunk(tmp_path):
    study = study_of(
        tmp_path,
        "works,A+B,6,GIS,\n",
        days=6,
        objective={"minimize": "penalty"},
        uncertainty={"forced_rate": 0.5, "mean_repair_days": 1},
        replan={"freeze_days": 0},
    )
    planned(study)
    result = direct("replan", study, "--as-of", day(0))
    assert (result["objective"], result["sunk"], result["status"]) == (0, 0, "optimal")


def test_a_task_fixed_after_the_window_leaves_the_balance_to_others(tmp_path):
    regulation = {
        "entered_service": {"A": date(2019, 1, 11)},  # so GIC lapses after 10 January 2021
        "allowances": {"GIC": {"limit_hours": 120}},
    }
    tasks = "late,A,5,GIC,2021-01-20\nearly,A,5,GIC,\n"
    result = planned(study_of(tmp_path, tasks, regulation=regulation))
    assert (result["penalized_mwh"], result["status"]) == (120 * 10, "optimal")


def test_excused_work_during_scheduled_work_is_not_lost_in_silence(tmp_path):
    tasks = "task,unit,days,kind,during\nbig,A,3,,\nclean,A,1,GMT,big\n"
    assert "The kind of clean excuses none" in notes_of(planned(tiny(tmp_path, [50] * 9, tasks)))
