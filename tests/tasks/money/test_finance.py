"""Money, against hand arithmetic and SQL."""

import numpy as np
from pytest import approx

import vazante
from support import cli, direct, group, starts, tiny
from support.worked_example import FLOWS, SCHEDULE, evaluate


def test_gsf_discount_and_monthly_prices(tmp_path):
    study = tiny(tmp_path, FLOWS, files=SCHEDULE)
    base = evaluate(study)["cost_brl"]
    assert evaluate(study, "--set", "market.gsf=0.8")["cost_brl"] == approx(0.8 * base)
    discounted = evaluate(study, "--set", "market.discount_rate=0.1")["cost_brl"]
    assert discounted == approx(base * np.mean(1.1 ** (-np.arange(60) / 12)), rel=1e-3)
    only_march = evaluate(study, "--set", f"market.pld_brl_mwh={[10, 10, 110] + [10] * 9}")[
        "cost_brl"
    ]
    assert only_march == approx(base * 5 * 31 / 1826, rel=1e-3)


def test_headroom_is_spent_before_anything_is_paid(tmp_path):
    history = "unit,month,HP,HDP\nA,2020-12,744,0\nB,2020-12,744,0\n"
    settings = {"objective": {"minimize": "cost"}, "regulation": {"history": "h.csv"}}
    # The four days' own allowance is 1,920 MWh × the reference rate.
    for rate, pays in ((0.001, True), (0.3, False)):
        study = tiny(
            tmp_path,
            FLOWS,
            plant={"reference_scheduled_rate": rate},
            files={"h.csv": history},
            **settings,
        )
        result = direct("plan", study)
        assert result["penalized_mwh"] == 480
        assert (result["afa"] < 1) == pays
        assert result["status"] == "optimal"
    assert result["cost_brl"] == 0


def test_cost_follows_the_dates_that_prices_favour(tmp_path):
    """January's hours leave the window a month before February's; a discount prefers the later."""
    market = {"pld_brl_mwh": 110.0, "discount_rate": 0.2}
    study = tiny(
        tmp_path,
        [50] * 33,
        "unit,days\nA,2\n",
        objective={"minimize": "cost"},
        regulation={"penalty_rule": "always"},
        market=market,
    )
    assert starts(direct("plan", study, "--gap", 0)) == {"A": 31}


def test_trace_and_sql_recomputation(tmp_path):
    flows = {
        name: np.random.default_rng(seed).integers(50, 260, 70).tolist()
        for seed, name in enumerate("pqr")
    }
    files = {"o.csv": "unit,start,end,kind\nB,2021-01-05,2021-01-09,forced\n"}
    study = tiny(
        tmp_path,
        flows,
        "unit,days\nA,40\nB,30\n",
        {"reference_forced_rate": 0.03},
        files,
        {"p": 3},
        outages="o.csv",
    )
    result = direct("plan", study)
    for query in (
        "SELECT sum(mean_cost_brl) FROM cost_trace",
        "SELECT sum(cost_brl) FROM task_costs",
        "SELECT sum(t.cost_brl * weight) FROM month_trace t JOIN outcomes USING (scenario)",
    ):
        assert vazante.sql(query).item() == approx(result["cost_brl"])
    worst = vazante.sql("""
        WITH sums AS (
          SELECT a.scenario, a.month, any_value(a.afa) AS stored,
                 20 * datediff('hour', a.month - INTERVAL 59 MONTH,
                               a.month + INTERVAL 1 MONTH) AS period,
                 coalesce(sum(10 * penalized_hours) FILTER (kind = 'scheduled'), 0) AS scheduled,
                 coalesce(sum(10 * penalized_hours) FILTER (kind = 'forced'), 0) AS forced
          FROM availability a LEFT JOIN penalties p
            ON p.scenario = a.scenario AND datediff('month', p.date, a.month) BETWEEN 0 AND 59
          GROUP BY 1, 2)
        SELECT count(*), min(stored), max(abs(stored -
          (1 - scheduled / period) * (1 - 0.03 - forced / (period - scheduled)) / 0.97))
        FROM sums""").row(0)
    assert worst[0] == 3 * 62 and worst[1] < 0.999 and worst[2] < 1e-12


def test_what_a_plan_saves_beside_the_plants_own(tmp_path):
    study = tiny(
        tmp_path, [150, 150, 0, 0, 0, 0], files=SCHEDULE, plant={"groups": [group("g", ["A", "B"])]}
    )
    own, planned = evaluate(study), direct("plan", study)
    difference = cli("diff", own["run_id"], "latest", "--json").json
    assert planned["cost_brl"] == 0 and difference["figures"]["cost_brl"]["change"] == approx(
        -24000, rel=1e-3
    )
    assert f"B saves: R$ {own['cost_brl']:,.0f}" in cli("diff", own["run_id"], "latest").out
    (tmp_path / "s.csv").write_text("unit,start,end\nA,2021-01-03,2021-01-04\n")
    assert (
        "Broken rules: 0 in A, 1 in B" in cli("diff", own["run_id"], evaluate(study)["run_id"]).out
    )
