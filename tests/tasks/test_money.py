"""Availability and money, against hand arithmetic, ONS's own rates and SQL."""

import csv
import io

import numpy as np
import pytest
import tomli_w
from pytest import approx

import vazante
from support import DATA, REFERENCE, cli, direct, group, needs_shared, starts, tiny
from vazante.tasks.dispatch import sampling
from vazante.tasks.ingest.study import read_case

WINDOW_HOURS = 1827 * 24  # February 2016 to January 2021
SCHEDULE = {"s.csv": "unit,start,end\nA,2021-01-01,2021-01-02\nB,2021-01-03,2021-01-04\n"}
FLOWS = [150, 90, 250, 100]


def evaluate(study, *more):
    return direct("evaluate", study, "--schedule", study.parent / "s.csv", *more)


@pytest.mark.parametrize(("rule", "mwh"), [("spill", 480), ("needed", 120 + 240), ("always", 960)])
def test_worked_example(tmp_path, rule, mwh):
    result = evaluate(tiny(tmp_path, FLOWS, files=SCHEDULE, regulation={"penalty_rule": rule}))
    assert (result["avoidable_spill_m3s_days"], result["unavoidable_spill_m3s_days"]) == (150, 50)
    assert result["penalized_mwh"] == approx(mwh)
    assert result["afa"] == approx(1 - mwh / (20 * WINDOW_HOURS), abs=1e-13)
    # Over 60 months the lost share of the window is paid for one whole window.
    assert result["cost_brl"] == approx(mwh / 20 * 10 * 100, rel=1e-3)
    assert result["energy_mwh"] == approx(24 * (10 + 9 + 10 + 10))


def test_adjustment_runs_one_unit_at_part_load(tmp_path):
    evaluate(tiny(tmp_path, [*FLOWS, 130], files=SCHEDULE))
    last = vazante.sql(
        "SELECT spill_before_m3s, spill_m3s, units_running FROM operation WHERE date = '2021-01-05'"
    )
    assert last.row(0) == (30, 0, 2)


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


def test_risk_figures(tmp_path):
    flows = {"dry": [0, 0, 0, 0], "wet": [150, 0, 0, 0], "flood": [150] * 4}
    result = evaluate(
        tiny(tmp_path, flows, files=SCHEDULE, weights={"dry": 10, "wet": 9, "flood": 1})
    )
    day = result["cost_brl"] / (0.45 + 0.05 * 4)
    assert result["chance_afa_below_1"] == approx(0.5)
    assert (result["cost_p10_brl"], result["cost_p90_brl"], result["cost_cvar_brl"]) == approx(
        (0, day, 2.5 * day)
    )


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


def test_a_failure_turns_waived_hours_into_penalized_ones(tmp_path):
    study = tiny(tmp_path, [90] * 4, files=SCHEDULE)
    assert evaluate(study)["cost_brl"] == 0
    assert (
        evaluate(study, "--set", "uncertainty={forced_rate=0.5,mean_repair_days=1,samples=20}")[
            "cost_brl"
        ]
        > 0
    )


def afa(tmp_path, *files, units=("A", "B"), mw=10.0):
    plant = {
        "physical_guarantee_mw": 10.0,
        "reference_scheduled_rate": 0.0,
        "reference_forced_rate": 0.0,
        "groups": [{"name": "g", "units": list(units), "rated_mw": mw}],
    }
    (tmp_path / "p.toml").write_text(tomli_w.dumps(plant))
    ran = cli("afa", *files, "--plant", "p.toml")
    return ran, {row["month"]: row for row in csv.DictReader(io.StringIO(ran.out))}


@needs_shared
def test_xingo_matches_every_official_month(tmp_path):
    logs = sorted((DATA / "xingo").glob("mass_events*"))
    _, ours = afa(tmp_path, *logs, units=[f"ALUXG-0UG{n}" for n in range(1, 7)], mw=527.0)
    official = list(csv.reader((DATA / "xingo/official_rates.csv").open()))[1:]
    assert len(official) > 20
    for month, teip, teifa in official:
        assert (float(ours[month]["essr"]), float(ours[month]["efsr"])) == approx(
            (float(teip), float(teifa)), abs=1e-7
        )


OPEN_DATA = "nom_usina;nom_unidadegeradora;dat_periodo;nom_tpinsumo;val_parametro;num_versao\n"
OPEN_DATA += "".join(
    f"TINY  ;{unit}  ;01/2021;{name}  ;{value};{version}\n"
    for unit, name, value, version in [
        ("A", "HDP", 700, 1), ("A", "HDP", 100, 2), ("A", "HEDP", 20, 1), ("A", "HDF", 30, 1),
        ("A", "HEDF", 6, 1), ("A", "HP", 744, 1), ("B", "HP", 744, 1), ("B", "HDP", 0, 1),
    ]
)  # fmt: skip


@pytest.mark.parametrize(
    "text",
    [
        "unit,month,HSS,EHSS,HFS,EHFS\nA,2021-01,100,20,30,6\nB,2021-01,0,0,0,0\n",
        "unidade;mês;HDP;HEDP;HDF;HEDF;HS;HRD;HDCE;HP\nA;jan/2021;100;20;30;6;600;10;4;744\nB;jan/2021;0;0;0;0;744;0;0;744\n",
        OPEN_DATA,
    ],
)
def test_monthly_hours(tmp_path, text):
    (tmp_path / "h.csv").write_text(text, "utf-8")
    ran, months = afa(tmp_path, "h.csv")
    assert ran.code == 0, ran.err
    period = 2 * WINDOW_HOURS
    found = [float(months["2021-01"][key]) for key in ("essr", "efsr", "afa", "guarantee_mw")]
    assert found == approx(
        [120 / period, 36 / (period - 120), 1 - 156 / period, 10 - 1560 / period], rel=1e-9
    )


def test_a_unit_counts_from_its_entry_into_service(tmp_path):
    (tmp_path / "h.csv").write_text(
        "unit,month,HP,HDP\nA,2020-12,744,0\nA,2021-01,744,0\nB,2021-01,240,100\n"
    )
    _, months = afa(tmp_path, "h.csv")
    assert float(months["2021-01"]["essr"]) == approx(100 / (2 * WINDOW_HOURS - 744 - 504))


def test_hours_that_do_not_add_up_are_reported_by_row(tmp_path):
    (tmp_path / "h.csv").write_text(
        "unit,month,HP,HDP,HDF\nA,2021-01,744,0,0\nB,2021-01,744,700,100\n"
    )
    ran, _ = afa(tmp_path, "h.csv")
    assert ran.code == 2 and "h.csv, row 3" in ran.err


@needs_shared
def test_unknown_codes_are_reported_and_can_be_defined(tmp_path):
    lines = (DATA / "xingo/mass_events_ALUXG_1.csv").read_text("latin-1").splitlines()
    at = next(n for n, line in enumerate(lines) if "DPR" in line)
    (tmp_path / "log.csv").write_text(
        "\n".join([*lines[:at], lines[at].replace("DPR", "XYZ"), *lines[at + 1 :]]), "latin-1"
    )
    units = [f"ALUXG-0UG{n}" for n in range(1, 7)]
    ran, _ = afa(tmp_path, "log.csv", units=units, mw=527.0)
    assert ran.code == 2 and f"row {at + 1}" in ran.err and "XYZ" in ran.err
    (tmp_path / "codes.toml").write_text('scheduled_states = ["DPR", "DPA", "DCA", "DUR", "XYZ"]')
    original, _ = afa(tmp_path, DATA / "xingo/mass_events_ALUXG_1.csv", units=units, mw=527.0)
    assert cli("afa", "log.csv", "--plant", "p.toml", "--codes", "codes.toml").out == original.out


@needs_shared
@pytest.mark.parametrize("year", [2021, 2025])
def test_ccee_prices_load_by_submarket(year):
    path = DATA / f"prices/pld_horario_{year}.csv"
    rows = [
        row
        for row in csv.DictReader(path.open(encoding="latin-1"), delimiter=";")
        if row["SUBMERCADO"] == "SUDESTE"
    ]
    march = np.mean(
        [
            float(row["PLD_HORA"].replace(",", "."))
            for row in rows
            if row["MES_REFERENCIA"] == f"{year}03"
        ]
    )
    prices = read_case(
        REFERENCE / "mean-year.toml", {"market.pld_brl_mwh": str(path), "market.submarket": "SE"}
    ).prices
    assert prices["pld_brl_mwh"].gather_every(12, 2).to_list() == approx([march] * 6)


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
