"""Which tasks a replan moves."""

from dataclasses import replace

import pytest
from pytest import approx

import vazante
from support import cli, day, direct, flows_csv, group, starts, tiny
from support.replans import NOT_BEGUN, TASKS, Plan, forecast, replan, running
from vazante.schemas.options import SolveOptions
from vazante.schemas.schedules import schedule_table
from vazante.tasks.curves.fit import fit_curves
from vazante.tasks.ingest.study import read_case
from vazante.tasks.replan.moves.move_cost import move_cost


def test_only_free_tasks_follow_a_forecast_and_only_once(study):
    news = forecast(8, [14, 15, 16, 30, 31, 32])
    result = replan(study, 8, forecast=news)
    assert starts(result) == {"first": 2, "second": 10, "third": 30}
    assert result["moves"] == [
        {
            "task": "third",
            "old_start": str(day(20)),
            "new_start": str(day(30)),
            "reason": "gain",
            "saving": 150,
        }
    ]
    assert result["saving"] == 150
    assert result["why_moved"] == {
        "third": "It adds 0.0 to the objective on the new dates, against 150.0 on the old."
    }
    again = replan(study, 8, forecast=news)
    assert (again["moves"], again["parent_run_id"]) == ([], result["run_id"])


def test_nothing_moves_into_the_freeze_or_for_a_small_gain(study):
    assert starts(replan(study, 15, forecast=forecast(15, [16, 17])))["third"] == 20
    small = flows_csv([149 if at == 30 else 150 for at in range(15, 40)], day(15))
    assert replan(study, 15, forecast=small)["moves"] == []
    assert len(replan(study, 15, "--set", "replan.min_gain=0", forecast=small)["moves"]) == 1


def test_as_few_tasks_as_will_do(tmp_path):
    plant, tasks = (
        {"groups": [group("g", list("ABCDEF"))]},
        "unit,days\n" + "".join(f"{unit},2\n" for unit in "ABCDEF"),
    )
    study = tiny(
        tmp_path, [600] * 10 + [500] * 12 + [600] * 18, tasks, plant, replan={"freeze_days": 0}
    )
    direct("plan", study)
    result = replan(study, 1, forecast=flows_csv([600] * 11 + [500] * 10 + [0] * 18, day(1)))
    assert result["objective"] == 0 and len(result["moves"]) == 1


def test_added_and_dropped_tasks_and_a_forced_outage(study, tmp_path):
    (tmp_path / "tasks.csv").write_text(f"{TASKS}third,B,3,,\nnew,A,2,,\n")
    (tmp_path / "o.csv").write_text(f"unit,start,end,kind\nA,{day(19)},{day(23)},forced\n")
    result = replan(study, 6, "--set", "outages=o.csv", "--set", "rules.max_units_out=1")
    found = starts(result)
    assert found["first"] == 2 and "second" not in found
    assert not {found["third"], found["third"] + 2} & set(range(19, 24))
    assert {move["task"]: move["reason"] for move in result["moves"]} == {
        "third": "rules",
        "new": "added",
        "second": "dropped",
    }


def planned_on_dips(folder, tasks, **study):
    """A plan whose free days are 2-3, 10-11 and 20-21. On any other, a unit out spills 50."""
    flows = [50 if at in (2, 3, 10, 11, 20, 21) else 150 for at in range(40)]
    study = {"replan": {"freeze_days": 0}} | study
    return Plan.first(tiny(folder, flows, TASKS + tasks, **study))


def with_flows(plan, changed, elsewhere=150):
    flows = [changed.get(at, elsewhere) for at in range(40)]
    plan.study.with_name("flows.csv").write_text(flows_csv(flows))
    return plan


@pytest.mark.parametrize(
    ("minimize", "a_day"), [("spill", 90), ("penalty", 24 * 12), ("cost", 24 * 12 * 110)]
)
def test_a_move_costs_days_of_the_mean_unit(tmp_path, minimize, a_day):
    plant = {"groups": [group("g", ["A", "B"], 100.0, 10.0), group("h", ["C"], 70.0, 16.0)]}
    settings = {"objective": {"minimize": minimize}, "replan": {"move_cost_days": 3}}
    case = read_case(tiny(tmp_path, [0] * 9, plant=plant, **settings))
    assert move_cost(case, fit_curves(case, [])) == approx(3 * a_day)


def test_a_unit_with_no_nameplate_counts_the_most_flow_of_its_table(tmp_path):
    plant = {
        "groups": [{"name": "g", "units": ["A", "B"], "rated_mw": 10.0, "flow_table": "t.csv"}]
    }
    files = {"t.csv": "head_m,flow_m3s,power_mw\n8,80,6\n10,95,10\n12,85,10\n"}
    case = read_case(
        tiny(tmp_path, [0] * 9, plant=plant, files=files, replan={"move_cost_days": 2})
    )
    assert move_cost(case, fit_curves(case, [])) == approx(190)


def test_a_move_is_made_only_if_it_gains_more_than_it_costs(study):
    """Moving `third` gains 150, and a day of a unit is 100."""

    def with_cost(days):
        more = "--set", f"replan.move_cost_days={days}"
        return replan(study, 15, *more, forecast=forecast(15, [30, 31, 32]))

    stays, moves = with_cost(1.51), with_cost(1.49)
    assert (stays["moves"], stays["objective"]) == ([], 150)
    assert (starts(moves)["third"], moves["saving"], moves["objective"]) == (30, 150, 0)
    charges = vazante.sql("SELECT move_charge FROM runs WHERE kind = 'replan' ORDER BY created_at")
    assert charges["move_charge"].to_list() == approx([0, 149])
    assert (stays["status"], stays["bound"]) == ("optimal", approx(150, rel=0.005))
    assert (moves["status"], moves["bound"], moves["gap"]) == ("optimal", 0, 0)


@pytest.mark.parametrize(("days", "start"), [(1.9, 30), (2.1, 10)])
def test_the_papers_model_weighs_the_move_cost(tmp_path, days, start):
    settings = {"freeze_days": 0, "move_cost_days": days}
    plan = planned_on_dips(tmp_path, f"x,A,2,{day(5)},{day(35)}\n", replan=settings)
    plan.schedule = schedule_table(plan.case.tasks, {"x": day(10)})
    plan = with_flows(plan, {30: 100, 31: 100}, elsewhere=200)
    paper = SolveOptions(method="paper", solver="highs", gap=0)
    assert plan.replanned(1, paper).starts == {"x": start}


def test_the_papers_model_refuses_a_move_cost_that_is_not_in_spill(study):
    sets = "--set", "replan.move_cost_days=3", "--set", "objective.minimize=penalty"
    ran = cli("replan", study, "--as-of", day(1), "--method", "paper", *sets, "--direct")
    assert ran.code == 2 and "Use --method auto" in ran.err


@pytest.mark.parametrize(("min_gain", "start"), [(0.19, 30), (0.21, 10)])
def test_a_move_that_pays_must_still_pass_min_gain(tmp_path, min_gain, start):
    """It gains 20 of 100, and costs 15."""
    settings = {"freeze_days": 0, "move_cost_days": 0.15, "min_gain": min_gain}
    plan = planned_on_dips(tmp_path, f"x,A,2,{day(5)},\n", replan=settings)
    plan.schedule = schedule_table(plan.case.tasks, {"x": day(10)})
    assert with_flows(plan, {30: 140, 31: 140}).replanned(1).starts == {"x": start}


@pytest.mark.parametrize(
    "more",
    [
        ["objective.minimize=spill", "replan.move_cost_days=0.01"],
        pytest.param(
            ["objective.minimize=penalty", "objective.cvar_weight=0.5"], marks=pytest.mark.slow
        ),
        pytest.param(
            ["objective.minimize=cost", "plant.reference_scheduled_rate=0.001"],
            marks=pytest.mark.slow,
        ),
        pytest.param(
            ["uncertainty.overrun_chance=0.5", "uncertainty.samples=4"], marks=pytest.mark.slow
        ),
    ],
    ids=" ".join,
)
def test_sunk_cost_counts_in_neither_min_gain_nor_the_gap(tmp_path, more):
    """`long` has spilt for 300 days. Moving `x` spares one of its two days of spill."""
    tasks = f"task,unit,days,fixed_start\nlong,A,300,{day(0)}\nx,B,2,\n"
    flows = [200] * 310 + [0, 0] + [200] * 8
    study, sets = tiny(tmp_path, flows, tasks), [part for each in more for part in ("--set", each)]
    sets += ["--set", "replan.freeze_days=0"]
    assert starts(direct("plan", study, *sets))["x"] == 310
    news = flows_csv([0 if at == 315 else 200 for at in range(305, 320)], day(305))

    held = replan(study, 305, *sets, "--set", "replan.min_gain=0.6", forecast=news)
    assert (held["moves"], held["status"]) == ([], "feasible") and held["gap"] > 0.4
    result = replan(study, 305, *sets, forecast=news)
    assert starts(result)["x"] in (314, 315)
    assert result["saving"] < 0.005 * result["objective"]
    stored = vazante.sql(
        "SELECT gap, (objective - bound) / (objective + move_charge - sunk) AS recomputed, "
        "sunk / objective AS share FROM runs WHERE kind = 'replan'"
    )
    assert stored["gap"].to_list() == approx(stored["recomputed"].to_list(), abs=1e-4)
    assert 0.98 < stored["share"].min() <= stored["share"].max() < 1


@pytest.mark.parametrize("minimize", ["penalty", "cost"])
def test_what_samples_cost_with_no_free_task_out_is_sunk(tmp_path, minimize):
    """`x` is listed first, and is free on days when even both units out would spill nothing."""
    tasks = f"task,unit,days,fixed_start\nx,B,1,\nlong,A,10,{day(0)}\n"
    sampled = {"forced_rate": 0.2, "mean_repair_days": 2, "overrun_chance": 0.5, "samples": 6}
    settings = {"uncertainty": sampled, "objective": {"minimize": minimize}}
    study = tiny(tmp_path, [200] * 25 + [0] * 5, tasks, **settings)
    direct("plan", study)
    result = replan(study, 5)
    (sunk,) = vazante.sql("SELECT sunk FROM runs WHERE kind = 'replan'")["sunk"]
    assert sunk == approx(result["objective"]) and sunk > 0
    assert (result["gap"], result["status"]) == (0, "optimal")


def test_moves_that_go_only_together_share_their_gain(tmp_path):
    """`x` and `y` swap the only two places for them, and `z` moves for a gain of its own."""
    plant = {"groups": [group("g", ["A", "B"]), group("h", ["C"], flow=200.0)]}
    tasks = f"{TASKS}x,A,1,{day(5)},{day(6)}\ny,C,1,{day(5)},{day(6)}\nz,B,1,{day(7)},\n"
    flows = [400] * 5 + [300, 200, 300] + [400] * 32
    settings = {"rules": {"max_units_out": 1}, "replan": {"freeze_days": 0}}
    plan = Plan.first(tiny(tmp_path, flows, tasks, plant, **settings))
    assert plan.starts == {"x": 5, "y": 6, "z": 7}
    plan = with_flows(plan, {5: 200, 6: 300, 7: 330, 8: 300}, elsewhere=400).replanned(1)
    moves = {move["task"]: move for move in plan.settled.moves.to_dicts()}
    assert {name: move["saving"] for name, move in moves.items()} == {"x": 50, "y": 50, "z": 30}
    assert moves["x"]["why"].startswith("It moves together with y,") and plan.saving == 130


def test_a_forced_move_names_the_fact_or_rule_behind_it(tmp_path):
    tasks = f"x,A,2,,{day(4)}\ny,A,2,{day(5)},{day(18)}\nz,B,2,{day(19)},\n"
    first = planned_on_dips(tmp_path, tasks)

    def causes(plan):
        return {
            row[0]: row[1:] for row in plan.settled.moves["task", "reason", "saving", "why"].rows()
        }

    found = causes(first.replanned(4, x=running(3, 8)))
    assert found["x"] == ("progress", 0, f"It is reported to have begun on {day(3)}.")
    overlap = f'Tasks "x" and "y" overlap on A from {day(10)}.'
    assert found["y"] == ("rules", 0, f"Its old dates would break a rule: {overlap}")
    overdue = f"It had not begun by {day(22)}, so its old start has passed."
    assert causes(first.replanned(22, z=NOT_BEGUN)) == {"z": ("rules", 0, overdue)}


def test_a_pin_is_the_reason_of_its_move(study):
    assert cli("pin", study, "third", day(25)).code == 0
    (move,) = replan(study, 5)["moves"]
    assert (move["task"], move["new_start"], move["reason"]) == ("third", str(day(25)), "pin")


@pytest.mark.parametrize("move_cost_days", [0, 3])
def test_with_no_old_plan_every_task_gets_its_best_dates(tmp_path, move_cost_days):
    settings = {"freeze_days": 0, "move_cost_days": move_cost_days}
    plan = planned_on_dips(tmp_path, "x,A,2,,\ny,A,2,,\n", replan=settings)
    plan.case, plan.schedule = replace(plan.case, tasks=()), plan.schedule.clear()
    plan = plan.replanned(5)
    assert (sorted(plan.starts.values()), set(plan.reasons.values())) == ([10, 20], {"added"})
    assert (plan.saving, plan.settled.solved.move_charge) == (0, 0)
