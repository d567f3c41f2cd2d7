"""The pages, in real Chromium with no network."""

from datetime import datetime

import pytest
from pytest import approx

from support import cli, direct, flows_csv, tiny
from support.reports import HOSTILE, stored, trace, with_row
from vazante.tasks.report.run_page import run_page
from vazante.tasks.report.standing import Standing
from vazante.tasks.report.words import Words


def test_the_charts_hold_the_runs_figures_and_names_stay_text(run, visit):
    page = visit(run["report"])
    assert page.inner_text("h1") == HOSTILE[0] and page.locator("img").count() == 0
    assert f"R$ {run['cost_brl']:,.0f}" in page.inner_text(".cards")
    assert sum(trace(page, "avoidable", "Avoidable spill")["y"]) == approx(12 * 90 / 2)
    assert trace(page, "inflow", "Inflow")["y"] == [120] * 20
    assert sum(trace(page, "hours", "scheduled")["y"]) == 12 * 24 / 2
    assert sum(trace(page, "costliest", "R$")["x"]) == approx(run["cost_brl"])
    assert trace(page, "afa", "Mean")["y"][0] == approx(run["afa"], abs=1e-8)
    assert max(trace(page, "crew-0", "At work")["y"]) == 1
    assert trace(page, "hill-0", "Efficiency")["z"][0] == approx(0.9)
    bars = page.evaluate(
        "document.getElementById('calendar').data.filter(t => t.hovertext).flatMap(t => t.base)"
    )
    assert sorted(base[:10] for base in bars) == sorted(row["start"] for row in run["schedule"])
    ticks = [page.locator(f"#calendar .{axis}tick").all_text_contents() for axis in ("x", "x2")]
    assert ticks[0] == ticks[1] != []
    assert HOSTILE[3] in page.locator("#costliest .ytick").all_text_contents()


def test_portuguese_on_a_phone(run, visit):
    assert cli("report", "latest", "--out", "r.html", "--lang", "pt-BR").code == 0
    page = visit("r.html", 380)
    text = page.inner_text("body")
    assert all(
        words in text
        for words in (
            "Quanto vai custar?",
            "FID",
            "/01/2021",
            f"R$ {run['cost_brl']:,.0f}".replace(",", "."),
        )
    )
    assert page.evaluate("document.documentElement.scrollWidth") <= 380
    assert page.locator('#afa [data-title="Restaurar eixos"]').count() == 1


@pytest.mark.slow
def test_comparison_pages(run, visit, tmp_path):
    sweep = direct("sweep", "study.toml", "--vary", "market.gsf=0.5,1")
    assert trace(visit(sweep["report"]), "members", "R$")["x"] == approx(
        [run["cost_brl"] / 2, run["cost_brl"]]
    )
    difference = cli(
        "diff", sweep["members"][0]["run_id"], run["run_id"], "--json", "--lang", "pt-BR"
    ).json
    assert "B custa a mais" in visit(difference["report"]).inner_text(".cards")
    record = flows_csv([150] * 1200, datetime(2017, 1, 1).date())
    study = tiny(
        tmp_path,
        [0] * 9,
        files={"flows.csv": record},
        inflows={"file": "flows.csv", "use": "years"},
    )
    backtest = direct("backtest", study, "--years", 2019, 2020)
    assert trace(visit(backtest["report"]), "years", "Replanned")["y"] == [200, 200]


def test_the_report_names_the_flow_run_only_where_there_is_one(run):
    standing = Standing(run["run_id"], in_force=True)
    assert "Prefect flow run" not in run_page(stored(), standing, None, Words())
    under_prefect = with_row(stored(), flow_run_id="0f-42")
    assert "<li>Prefect flow run 0f-42 made it.</li>" in run_page(
        under_prefect, standing, None, Words()
    )
