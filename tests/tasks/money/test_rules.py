"""A run names its penalty rule, and prices its schedule under all three."""

import tomllib
from datetime import date
from pathlib import Path

import pytest
import tomli_w
from pytest import approx

import vazante
from support import cli, day, direct, tiny
from support.warehouses import OLD_PLAN, old_warehouse
from support.worked_example import FLOWS, SCHEDULE, evaluate
from vazante.tasks.report.summary import summary


def test_a_study_that_names_no_rule_keeps_spill_and_warns(tmp_path):
    study = tiny(tmp_path, FLOWS, files=SCHEDULE)
    assert vazante.check(study) == []
    settings = tomllib.loads(study.read_text())
    del settings["regulation"]
    study.write_text(tomli_w.dumps(settings))
    (warning,) = vazante.check(study)
    assert "regulation.penalty_rule" in warning and "only for Santo Antônio" in warning
    result = evaluate(study)
    assert (result["penalized_mwh"], result["warnings"]) == (480, [warning])
    assert vazante.check(study, overrides={"regulation.penalty_rule": "spill"}) == []
    sweep = cli("sweep", study, "--vary", "market.gsf=1,0.9", "--method", "milp", "--direct")
    assert sweep.err.count(warning) == 1


def test_the_worked_example_under_each_rule_with_no_price(tmp_path):
    study = tiny(tmp_path, FLOWS, files=SCHEDULE, market={})
    ran = cli("evaluate", study, "--schedule", tmp_path / "s.csv", "--direct", "--json")
    assert "Penalty rule: spill" in ran.err
    assert "spill 480 MWh; needed 360 MWh; always 960 MWh." in ran.err
    assert ran.json["penalty_rule"] == "spill"
    assert "These dates under each penalty rule" in Path(ran.json["report"]).read_text()
    stored = vazante.sql("SELECT penalty_rule, applied, penalized_mwh, cost_brl FROM rule_costs")
    assert stored.rows() == [
        ("spill", True, 480, None),
        ("needed", False, 360, None),
        ("always", False, 960, None),
    ]


@pytest.mark.slow
def test_each_rules_figures_are_those_of_a_run_under_that_rule(tmp_path):
    """With history, a recorded month, days gone, sampled outages and a tail."""
    flows = {"wet": [150, 90, 250, 100, 170] * 3, "dry": [120, 90, 50, 130, 110] * 3}
    study = tiny(
        tmp_path,
        flows,
        "unit,days,fixed_start\nA,4,2021-01-28\nB,3,2021-02-04\n",
        plant={"reference_scheduled_rate": 0.0005, "reference_forced_rate": 0.02},
        files={"h.csv": "unit,month,HDP,HDF\nA,2020-12,9,30\nB,2020-12,0,4\nA,2021-01,60,20\n"},
        start=date(2021, 1, 27),
        end=date(2021, 2, 7),
        tail_days=3,
        regulation={"history": "h.csv"},
        uncertainty={"forced_rate": 0.1, "mean_repair_days": 1, "overrun_chance": 1, "samples": 2},
    )
    direct("plan", study, "--method", "milp")
    (tmp_path / "seen.csv").write_text(
        "date,inflow_m3s\n" + "".join(f"{day(26 + n)},{80 + 20 * n}\n" for n in range(6))
    )
    replan = ("replan", study, "--as-of", day(32), "--observed", tmp_path / "seen.csv")
    runs = {
        rule: direct(*replan, "--set", f"regulation.penalty_rule={rule}")
        for rule in ("spill", "needed", "always")
    }
    assert len({round(run["cost_brl"]) for run in runs.values()}) == 3
    for rule, run in runs.items():
        expected = {name: run[name] for name in ("penalized_mwh", "afa", "cost_brl")}
        assert all(other["by_rule"][rule] == approx(expected) for other in runs.values())


def test_a_run_of_format_1_names_its_own_rule():
    text = summary(old_warehouse().run(OLD_PLAN))
    assert "Penalty rule: spill" in text and "under each rule" not in text
    assert vazante.sql("SELECT DISTINCT penalty_rule FROM runs").item() == "spill"
