"""Every expected figure of the reference case's README."""

import numpy as np
import polars as pl
import pytest
from pytest import approx

import vazante
from support import DATA, REFERENCE, cli, direct, flows_csv, needs_shared
from vazante.tasks.ingest.study import read_case

pytestmark = needs_shared
MEAN_YEAR, ENSEMBLE = REFERENCE / "mean-year.toml", REFERENCE / "ensemble.toml"
MONTHLY = [24392, 31136, 36045, 34946, 26877, 18457, 11478, 6764, 5218, 6208, 9852, 16144]


def test_heads_and_flow_limits(tmp_path):
    (tmp_path / "f.csv").write_text(
        flows_csv([3000, 5000, 10000, 20000, 40000] + [60000, 70000] * 180)
    )
    settings = ["--set", f"inflows={{file='{tmp_path / 'f.csv'}'}}"]
    result = direct("evaluate", MEAN_YEAR, "--schedule", REFERENCE / "schedule.csv", *settings)
    rows = vazante.sql("FROM hydraulics ORDER BY date, unit_group LIMIT 14")
    four, five = rows.filter(unit_group="4-blade"), rows.filter(unit_group="5-blade")
    assert four["tailrace_m"][:5].to_list() == approx(
        [46.023, 47.301, 50.054, 54.162, 59.479], abs=6e-4
    )
    assert five["net_head_m"][:5].to_list() == approx([24.42, 23.13, 20.36, 16.21, 10.88], abs=6e-3)
    assert four["flow_limit_m3s"][:5].to_list() == approx([0, 0, 406.16, 510.33, 526.42], abs=6e-3)
    assert five["flow_limit_m3s"][:5].to_list() == approx(
        [0, 339.48, 385.68, 484.60, 499.87], abs=6e-3
    )
    assert four["tailrace_m"][5] == four["tailrace_m"][6]
    assert any("turns down at 58,604" in warning for warning in result["warnings"])


@pytest.mark.parametrize(
    ("study", "rule", "spill", "mwh", "afa", "cost"),
    [
        (MEAN_YEAR, "spill", 4592.20, 136953.12, 0.99912421, 24910192),
        (MEAN_YEAR, "needed", 4592.20, 20784.87, None, None),
        (MEAN_YEAR, "always", 4592.20, 6768300.72, None, None),
        (ENSEMBLE, "spill", 145565.94, 1583428.59, 0.9898743, 288007360),
    ],
)
def test_given_schedule(study, rule, spill, mwh, afa, cost):
    result = direct(
        "evaluate",
        study,
        "--schedule",
        REFERENCE / "schedule.csv",
        "--set",
        f"regulation.penalty_rule={rule}",
    )
    assert (result["avoidable_spill_m3s_days"], result["penalized_mwh"]) == approx(
        (spill, mwh), abs=0.006
    )
    assert result["broken_rules"] == []
    if afa:
        assert result["afa"] == approx(afa, abs=5e-8)
        assert result["cost_brl"] == approx(cost, abs=0.6)


@pytest.mark.parametrize("solver", ["highs", "gurobi"])
def test_mean_year_is_proven_and_its_water_balances(solver):
    result = direct("plan", MEAN_YEAR, "--gap", 0.001, "--solver", solver)
    assert (result["status"], result["solver"]) == ("optimal", solver)
    assert result["bound"] <= result["objective"] == approx(4592.20, abs=0.006)
    assert result["unavoidable_spill_m3s_days"] == approx(645940.7, abs=0.06)
    errors = vazante.sql("""
        SELECT max(abs(inflow_m3s - bypass_m3s - turbined_m3s - spill_m3s)),
               max(abs(inflow_m3s - bypass_m3s - turbined_before_m3s - spill_before_m3s)),
               max(abs(turbined_m3s - by_unit)), max(spill_m3s - spill_before_m3s)
        FROM operation
        JOIN (SELECT date, sum(flow_m3s) AS by_unit FROM dispatch GROUP BY 1) USING (date)""")
    assert max(errors.row(0)) < 1e-6
    assert vazante.sql("""FROM dispatch d JOIN schedule s ON d.unit = s.unit
        WHERE d.date BETWEEN s.start AND s."end" AND (flow_m3s > 0 OR state <> 'out')""").is_empty()


def test_zero_spill_variant():
    result = direct("plan", MEAN_YEAR, "--set", "plant.groups.1.max_head_m=24.3")
    assert (result["status"], result["objective"], result["cost_brl"], result["afa"]) == (
        "optimal",
        0,
        0,
        1,
    )


def test_ensemble_is_proven_and_repeats_exactly():
    first, second = (direct("plan", ENSEMBLE) for _ in range(2))
    assert first["status"] == "optimal"
    assert first["bound"] <= 107467 <= first["objective"] * 1.005
    assert first["objective"] <= 107467 * 1.005
    assert first["schedule"] == second["schedule"]


def test_mean_year_has_the_monthly_flows():
    inflows = read_case(MEAN_YEAR).inflows
    means = (
        inflows.group_by(pl.col("date").dt.month()).agg(pl.col("inflow_m3s").mean()).sort("date")
    )
    assert means["inflow_m3s"].to_list() == approx(
        MONTHLY, rel=1e-3
    )  # the README's February has leap days


def test_trial_licence_refuses_the_full_model():
    ran = cli(
        "plan", MEAN_YEAR, "--method", "milp", "--solver", "gurobi", "--direct", "--time-limit", 5
    )
    from vazante.tasks.schedule.milp.solvers.gurobi import has_full_licence

    assert ("licence refuses" in ran.err and ran.code == 1) != has_full_licence()


def test_no_schedule_in_time_is_neither_success_nor_infeasible():
    ran = cli("plan", MEAN_YEAR, "--method", "paper", "--time-limit", 0.05, "--direct", "--json")
    assert (ran.code, ran.out) == (1, "")
    assert "no proof that none exists" in ran.err
    assert [run["status"] for run in vazante.runs()] == ["failed"]


def test_synthetic_years_keep_means_spread_and_persistence():
    real = read_case(ENSEMBLE).inflow_m3s
    made = read_case(ENSEMBLE, {"inflows.use": "synthetic", "inflows.count": 600}).inflow_m3s
    months = [slice(first, first + 30) for first in range(0, 360, 30)]

    def persistence(flows, lag):
        scores = (np.log(flows) - np.log(flows).mean(0)) / np.log(flows).std(0)
        return (scores[:, lag:] * scores[:, :-lag]).mean()

    assert [made[:, m].mean() for m in months] == approx(
        [real[:, m].mean() for m in months], rel=0.04
    )
    assert [made[:, m].std(0).mean() for m in months] == approx(
        [real[:, m].std(0).mean() for m in months], rel=0.15
    )
    for lag in (1, 7, 30, 90):
        assert persistence(made, lag) == approx(persistence(real, lag), abs=0.05)
    again = read_case(ENSEMBLE, {"inflows.use": "synthetic", "inflows.count": 5}).inflow_m3s
    assert again == approx(made[:5])


@pytest.mark.parametrize("register", ["hidr_2025-08.dat", "hidr_f64_2026-05.dat"])
def test_jirau_from_the_register(register):
    plant = ["--register", DATA / "plant" / register, "--plant", "jirau"]
    more = [
        "--tailrace",
        DATA / "plant/polinjus_2025-10.csv",
        "--inflows",
        DATA / "flows/ons_monthly_natural_flows.csv",
    ]
    ran = cli("init", "jirau", *plant, *more)
    assert "Of 4 tailrace families" in ran.err and "STO ANTONIO" in ran.err
    result = direct("plan", "jirau/study.toml")
    assert (len(result["schedule"]), result["scenarios"], result["status"]) == (50, 92, "optimal")
    assert any("guarantee" in text for text in result["assumptions"])
    assert vazante.sql("SELECT sum(rated_mw) FROM units").item() == 3750
    assert 9 < vazante.sql("SELECT avg(net_head_m) FROM hydraulics").item() < 20


def test_register_asks_for_a_tailrace_and_warns_of_storage():
    ran = cli(
        "init", "a", "--register", DATA / "plant/hidr_f64_2026-05.dat", "--plant", "Santo Antônio"
    )
    assert ran.code == 2 and "--tailrace" in ran.err
    old = [
        "--register",
        DATA / "plant/hidr_2025-08.dat",
        "--tailrace",
        DATA / "plant/polinjus_2025-10.csv",
    ]
    assert "has real storage" in cli("init", "b", *old, "--plant", "Furnas").err
    assert 'Did you mean "JIRAU"' in cli("init", "c", *old, "--plant", "Jirao").err
