"""What is read of a run of several plants, or of one with no guarantee, against hand sums.

Upper spills into Lower at once. Each has units A and B of 100 m³/s and 10 MW, so a unit-day is
240 MWh. In the wet scenario (weight 1/4) 200 m³/s pass both; in the dry one, 50. Task `both` takes
A out at each plant for two days, and `low` takes Lower's B for one. So, in the mean, Upper loses
and is penalized 2 × 240 ÷ 4 = 120 MWh. Lower loses 180, and under `always` is penalized 720.
"""

import csv
import re
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

import vazante
from support import ROOT, cli, day, direct, tiny
from support.reports import HOSTILE, calendar_events, stored, trace, with_row
from support.rivers import tiny_river
from vazante.tasks.report.comparisons import of_backtest, of_sweep
from vazante.tasks.report.stored import monthly_means, task_rows
from vazante.tasks.report.summary import how_sure, the_cost
from vazante.tasks.report.words import Words

FLOWS = {"dry": [50] * 6, "wet": [200] * 6}
TASKS = "task,unit,days,crew,Ordem\nboth,Upper/A+Lower/A,2,c,1\nlow,Lower/B,1,c,2\ndam,,1,c,3\n"
DATES = (
    f"task,unit,start,end\nboth,Upper/A+Lower/A,{day(0)},{day(1)}\n"
    f"low,Lower/B,{day(3)},{day(3)}\ndam,,{day(5)},{day(5)}\n"
)
NO_GUARANTEE = dict.fromkeys(
    ["physical_guarantee_mw", "reference_scheduled_rate", "reference_forced_rate"]
)
OF_BRAZIL = re.compile(r"AFA|[Pp]enal|[Gg]uarantee|CCEE|PLD|TEO|R\$|cost_brl")


def river(folder, upper=None, lower=None, **study):
    plants = [
        {"name": "Upper", "flows": FLOWS, "downstream": "Lower"} | (upper or {}),
        {"name": "Lower", "physical_guarantee_mw": 15.0, "penalty_rule": "always"} | (lower or {}),
    ]
    rules = {"crews": [{"name": "c", "size": 1}]}
    weights = {"dry": 3, "wet": 1}
    return tiny_river(folder, plants, TASKS, {"dates.csv": DATES}, weights, rules=rules, **study)


def evaluated(study):
    return direct("evaluate", study, "--schedule", study.with_name("dates.csv"))


def sheet_rows(name):
    header, *rows = openpyxl.load_workbook("s.xlsx")[name].values
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_figures_are_summed_over_plants_once(tmp_path):
    result = evaluated(river(tmp_path))
    upper, lower = result["plants"]
    assert (upper["lost_mwh"], lower["lost_mwh"], result["lost_mwh"]) == approx((120, 180, 300))
    by_rule = {rule: row["penalized_mwh"] for rule, row in result["by_rule"].items()}
    assert by_rule == approx({"spill": 120 + 180, "needed": 120 + 180, "always": 480 + 720})
    period = 20 * 24 * 1827  # the MWh of the 60 months to January 2021
    assert result["by_rule"]["always"]["afa"] == approx(
        1 - (10 * 480 + 15 * 720) / 25 / period, abs=1e-9
    )
    assert result["penalty_rule"] is None
    assert {row["task"]: (row["plant"], row["unit"]) for row in result["schedule"]} == {
        "both": (None, "Upper/A+Lower/A"),
        "low": ("Lower", "B"),
        "dam": (None, None),
    }
    shares = task_rows(stored())
    assert dict(shares["task", "penalized_mwh"].rows()) == approx(
        {"both": 120 + 480, "low": 240, "dam": None}
    )
    assert shares["cost_brl"].sum() == approx(upper["cost_brl"] + lower["cost_brl"])
    months = monthly_means(stored(), "finance", "guarantee_mwh", "pld_brl_mwh", "cost_brl")
    assert months.row(0)[1:3] == approx((25 * 744, 110))
    assert months["cost_brl"].sum() == approx(result["cost_brl"])
    afa = monthly_means(stored(), "availability", "afa")["afa"][0]
    assert afa == approx(1 - (10 * 120 + 15 * 720) / 25 / period, abs=1e-9)


def test_the_views_and_the_ten_questions_keep_plants_apart(tmp_path):
    rates = {"reference_scheduled_rate": 1e-5}
    result = evaluated(river(tmp_path, lower=rates))
    manual = (ROOT / "docs" / "warehouse.md").read_text("utf-8")
    text = manual.split("## Ten questions")[1].split("```sql")[1].split("```")[0]
    queries = text.replace("RUN", result["run_id"]).replace("2023-03-01", "2021-01-01")
    answers = dict(enumerate(map(vazante.sql, queries.split(";")[:-1]), 1))
    by_plant = answers[5]["plant", "cost_brl"].group_by("plant").sum().rows()
    assert dict(by_plant) == approx({row["plant"]: row["cost_brl"] for row in result["plants"]})
    january = "SELECT sum(cost_brl) FROM finance WHERE month = '2021-01-01'"
    assert answers[6]["cost_brl"].sum() == approx(vazante.sql(january).item())
    assert {(row[0], row[1]): row[2:] for row in answers[8].rows()} == {
        ("Upper", "A"): (36, 12),
        ("Lower", "A"): (0, 48),
        ("Lower", "B"): (0, 24),
    }
    assert answers[7].height == 2 + 2 * 3
    assert answers[9].item() and answers[10].item()
    orders = re.search(r"SELECT run_id, task, start.*\n.*WHERE header = 'Ordem'", manual)[0]
    assert sorted(vazante.sql(orders)["task"]) == ["both", "dam", "low"]
    assert vazante.sql("SELECT sum(crew_size) FROM task_crews").item() == 3


@pytest.mark.parametrize("lang", ["en", "pt-BR"])
def test_an_export_of_a_river_is_scored_again(tmp_path, lang):
    study = river(tmp_path)
    result = evaluated(study)
    for file in ("s.csv", "s.xlsx"):
        assert cli("export", result["run_id"], "--out", file, "--lang", lang).code == 0
        again = direct("evaluate", study, "--schedule", file)
        assert again["schedule"] == result["schedule"]
        assert (again["penalized_mwh"], again["broken_rules"]) == (approx(840), [])


def test_exports_name_the_plant_and_give_its_figures_and_volumes(tmp_path):
    # With A out for two wet days, 8.64 hm³ a day go into the pond, which is then never drawn down.
    evaluated(river(tmp_path, upper={"storage": {"useful_hm3": 100.0}}))
    for suffix in ("csv", "xlsx", "xml", "duckdb"):
        assert cli("export", "latest", "--out", f"s.{suffix}").code == 0
    rows = {row["task"]: row for row in csv.DictReader(Path("s.csv").read_text().splitlines())}
    assert (rows["low"]["plant"], rows["low"]["unit"]) == ("Lower", "B")
    upper, lower = sheet_rows("Plants")
    assert (upper["Next plant downstream"], lower["Penalized energy (MWh)"]) == ("Lower", 720)
    second = sheet_rows("Volumes")[1]
    assert (second["As planned (hm³)"], second["P90 (hm³)"]) == approx((17.28 / 4, 17.28))
    assert second["With every unit (hm³)"] == 0
    january = [row for row in sheet_rows("Monthly") if row["Month"].date() == day(0)]
    assert {row["Plant"]: row["Guarantee (MWh)"] / 744 for row in january} == approx(
        {"All plants": 25, "Upper": 10, "Lower": 15}
    )
    assert "<Alias>Plant</Alias>" in Path("s.xml").read_text()
    events = {str(each["summary"]): each.get("location") for each in calendar_events().values()}
    assert events["Proposal: low (Lower, B)"] == "Lower"


def test_the_plan_in_force_names_plants_in_status_and_in_its_calendar(tmp_path):
    study = river(tmp_path)
    assert cli("adopt", evaluated(study)["run_id"]).code == 0
    screen = cli("status", study, "--as-of", day(2)).out
    assert "low (Lower, B)" in screen and "Lower: 180 MWh lost; 720 MWh penalized" in screen
    assert "low (Lower, B)" in {str(each["summary"]) for each in calendar_events().values()}
    assert "takes B (Lower) from" in cli("explain", "latest", "low").out


def test_diff_names_the_plant_that_changed(tmp_path):
    first = evaluated(river(tmp_path))
    evaluated(river(tmp_path, lower={"bypass_m3s": 100.0}))
    diff = cli("diff", first["run_id"], "latest", "--json").json
    assert {"input": "plant.Lower.bypass_m3s", "a": 0, "b": 100} in diff["inputs"]
    changes = {plant: own["lost_mwh"]["change"] for plant, own in diff["plants"].items()}
    assert changes == approx({"Upper": 0, "Lower": -180})


def test_a_study_with_no_guarantee_shows_only_lost_energy(tmp_path, visit):
    plants = [{"name": "Only", "flows": FLOWS} | NO_GUARANTEE]
    goal = {"minimize": "energy"}
    study = tiny_river(
        tmp_path, plants, "unit,days\nA,2\n", market=None, regulation=None, objective=goal
    )
    planned = cli("plan", study, "--direct")
    assert "Lost energy: 240 MWh" in planned.out
    assert "Loss P10 0.0 MWh, P90 480.0 MWh." in planned.out
    commands = [
        ("status", study),
        ("runs",),
        ("explain", "latest", "A"),
        ("diff", "latest", "latest"),
        ("report", "latest", "--out", "r.html"),
        ("export", "latest", "--out", "s.csv"),
        ("export", "latest", "--out", "s.xlsx"),
        ("sql", "SELECT count(*) FROM cost_trace, month_trace"),
    ]
    ran = [cli(*command) for command in commands]
    assert [each.err for each in ran if each.code] == []
    page = visit("r.html").inner_text("body")
    assert "240.0 MWh lost" in page
    sheets = [str(list(sheet.values)) for sheet in openpyxl.load_workbook("s.xlsx")]
    shown = [planned.out, *(each.out for each in ran), page, Path("s.csv").read_text(), *sheets]
    assert OF_BRAZIL.findall("\n".join(shown)) == []


def test_a_gain_and_a_weak_bound_are_explained(tmp_path):
    evaluated(river(tmp_path))
    run, w = stored(), Words()
    assert "is a gain" not in " ".join(the_cost(run, w))
    assert "is a gain" in " ".join(the_cost(with_row(run, avoidable_spill_m3s_days=-5.0), w))
    solved = {"status": "feasible", "stopped_by": "time limit", "objective": 100.0}
    weak = " ".join(how_sure(with_row(run, **solved, bound=-400.0, gap=1.25), w))
    assert "The bound is below 0" in weak and "only what is proven" in weak
    close = " ".join(how_sure(with_row(run, **solved, bound=98.0, gap=0.02), w))
    assert "The bound is below 0" not in close and "only what is proven" not in close


def test_afa_refuses_a_plant_with_no_guarantee(tmp_path):
    river(tmp_path, NO_GUARANTEE)
    Path("h.csv").write_text("unit,month,HDP,HDF\nA,2020-12,0,1\nB,2020-12,0,1\n")
    refused = cli("afa", "h.csv", "--plant", tmp_path / "plant1.toml")
    assert (refused.code, "has no physical_guarantee_mw" in refused.err) == (2, True)


def test_sweeps_and_backtests_with_no_guarantee_are_read_by_lost_energy():
    figures = dict.fromkeys(["penalized_mwh", "afa", "cost_brl", "gap", "standard_error"])
    figures |= {"avoidable_spill_m3s_days": 1.0, "status": "optimal", "run_id": "r", "moves": 0}
    members = [figures | {"label": str(mwh), "lost_mwh": mwh} for mwh in (7.0, -3.0)]
    sweep = of_sweep({"members": members}, Words())
    assert [card.answer for card in sweep.cards[1:]] == ["-3.0 MWh", "7.0 MWh"]
    year = members[0] | {"year": 2020, "policy": "mean", "objective": 7.0}
    replayed = {"study": "s", "minimize": "energy", "learnt_from": (1, 2), "differences": []}
    replayed |= dict.fromkeys(["every_days", "freeze_days", "leave_one_out", "forecasts"], 0)
    backtest = of_backtest(replayed | {"results": [year], "means": [year]}, Words())
    for section in (sweep.sections[0], backtest.sections[1]):
        assert "Lost energy (MWh)" in section.header
        assert OF_BRAZIL.findall(" ".join(section.header)) == []


def test_the_report_draws_the_river_and_each_plant(tmp_path, visit):
    upper = {"storage": {"useful_hm3": 100.0}, "travel_hours": 18}
    page = visit(evaluated(river(tmp_path, upper))["report"])
    assert re.findall(r"Upper|18 h|Lower", page.text_content("#river-1")) == [
        "Upper",
        "18 h",
        "Lower",
    ]
    assert trace(page, "volume-1", "As planned")["y"][:2] == approx([8.64 / 4, 17.28 / 4])
    assert trace(page, "units-2", "In maintenance")["y"] == [1, 1, 0, 1, 0, 0]
    lanes = page.evaluate("document.getElementById('calendar').layout.yaxis.ticktext")
    assert lanes == ["<b>Upper</b>", "A", "<b>Lower</b>", "A", "B", "<b>Crews</b>", "c"]
    assert "the system operator's dispatch" in page.inner_text("body")


def test_a_fleet_has_no_map_and_many_plants_are_drawn_when_opened(tmp_path, visit):
    plants = [{"name": f"{n}{HOSTILE[0]}", "flows": FLOWS, "units": [f"U{n}"]} for n in range(5)]
    dates = {"dates.csv": f"unit,start,end\nU0,{day(0)},{day(0)}\n"}
    page = visit(evaluated(tiny_river(tmp_path, plants, "unit,days\nU0,1\n", dates))["report"])
    assert page.locator("#river-1, #afa-5 svg, img").count() == 0
    page.locator("summary").last.click()
    page.wait_for_selector("#afa-5 svg")


def test_one_plant_with_a_pond_has_a_volume_and_no_map(tmp_path, visit):
    dates = {"dates.csv": f"unit,start,end\nA,{day(0)},{day(0)}\n"}
    pond = {"storage": {"useful_hm3": 5.0}}
    page = visit(evaluated(tiny(tmp_path, [200] * 3, "unit,days\nA,1\n", pond, dates))["report"])
    assert trace(page, "volume-1", "As planned")["y"] == approx([5, 5, 5])
    assert page.locator("#river-1").count() == 0
