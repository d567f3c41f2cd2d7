"""The pages in real Chromium with no network, and the exports."""

import shutil
from datetime import datetime
from pathlib import Path

import icalendar
import openpyxl
import pytest
from playwright.sync_api import sync_playwright
from pytest import approx

from support import cli, day, direct, flows_csv, group, tiny

HOSTILE = ["</script><img src=x onerror=alert(1)>", "=1+1", "@a\x1b[31m", "-<b>x</b> &amp; %{y}"]
FLOWS = {"dry": [50] * 20, "wet": [190] * 20}


@pytest.fixture(scope="module")
def browser():
    if not (
        path := shutil.which("chromium")
        or shutil.which("chromium-browser")
        or shutil.which("google-chrome")
    ):
        pytest.skip("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def visit(browser):
    trouble, context = [], browser.new_context(offline=True)

    def open_page(path, width=1200):
        page, url = context.new_page(), Path(path).absolute().as_uri()
        page.set_viewport_size({"width": width, "height": 800})
        page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        page.on("request", lambda request: request.url != url and trouble.append(request.url))
        page.on("pageerror", lambda error: trouble.append(error))
        page.goto(url)
        page.wait_for_selector("body[data-drawn]")
        return page

    yield open_page
    context.close()
    assert trouble == []


def trace(page, chart, name):
    return page.evaluate(
        "([id, name]) => document.getElementById(id).data.find(t => t.name === name)", [chart, name]
    )


@pytest.fixture
def run(tmp_path):
    tasks = "task,unit,days,crew\n" + "".join(
        f"{name},{'AB'[n % 2]},3,c\n" for n, name in enumerate(HOSTILE)
    )
    points = "".join(f"{h},{q},0.9\n" for h in (8, 10, 12) for q in (60, 80, 100))
    plant = {"groups": [group(HOSTILE[0], ["A", "B"], hill_chart="h.csv")]}
    files = {"h.csv": "head_m,flow_m3s,efficiency\n" + points}
    return direct(
        "plan",
        tiny(
            tmp_path,
            FLOWS,
            tasks,
            plant,
            files,
            name=HOSTILE[0],
            rules={"crews": [{"name": "c", "size": 1}]},
        ),
    )


def test_the_charts_hold_the_runs_figures_and_names_stay_text(run, visit):
    page = visit(run["report"])
    assert page.inner_text("h1") == HOSTILE[0] and page.locator("img").count() == 0
    assert f"R$ {run['cost_brl']:,.0f}" in page.inner_text(".cards")
    assert sum(trace(page, "avoidable", "Avoidable spill")["y"]) == approx(12 * 90 / 2)
    assert trace(page, "inflow", "Inflow")["y"] == [120] * 20
    assert sum(trace(page, "hours", "scheduled")["y"]) == 12 * 24 / 2
    assert sum(trace(page, "costliest", "R$")["x"]) == approx(run["cost_brl"])
    assert trace(page, "afa", "Mean")["y"][0] == approx(run["afa"], abs=1e-8)
    assert max(trace(page, "crew-0", "At work")["y"]) == 1 and trace(page, "hill-0", "Efficiency")[
        "z"
    ][0] == approx(0.9)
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


@pytest.mark.parametrize("lang", ["en", "pt-BR"])
@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_an_export_goes_back_into_evaluate(run, suffix, lang):
    assert cli("export", "latest", "--out", f"s.{suffix}", "--lang", lang).code == 0
    back = direct("evaluate", "study.toml", "--schedule", f"s.{suffix}")
    assert (back["schedule"], back["broken_rules"], back["warnings"]) == (
        run["schedule"],
        [],
        run["warnings"],
    )
    if suffix == "csv":
        assert "\n'=1+1" in Path("s.csv").read_text("utf-8-sig")


def test_the_workbook_has_real_dates_and_no_formula_and_can_be_edited(run):
    cli("export", "latest", "--out", "s.xlsx")
    book = openpyxl.load_workbook("s.xlsx")
    schedule, grid, monthly = book
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    assert (
        schedule["A3"].value == "=1+1"
        and str(schedule["C3"].value.date()) == run["schedule"][1]["start"]
    )
    assert sum(cell.value == 1 for row in grid for cell in row) == 12
    assert sum(cell.value for cell in monthly["G"][1:]) == approx(run["cost_brl"])
    schedule["C3"], schedule["D3"] = day(17), day(19)
    book.save("s.xlsx")
    assert direct("evaluate", "study.toml", "--schedule", "s.xlsx")["schedule"][1]["end"] == str(
        day(19)
    )


def test_a_replan_updates_calendar_events_in_place(run):
    def events():
        cli("export", "latest", "--out", "s.ics")
        return {
            str(event["uid"]): event
            for event in icalendar.Calendar.from_ical(Path("s.ics").read_bytes()).walk("VEVENT")
        }

    before = events()
    assert all((event["dtend"].dt - event["dtstart"].dt).days == 3 for event in before.values())
    Path("f.csv").write_text(flows_csv([190] * 8 + [0] * 12))
    direct(
        "replan",
        "study.toml",
        "--as-of",
        day(0),
        "--forecast",
        "f.csv",
        "--set",
        "replan.freeze_days=0",
    )
    after = events()
    assert after.keys() == before.keys() and min(
        event["dtstart"].dt for event in after.values()
    ) == day(8)
    assert all(after[uid]["sequence"] > before[uid]["sequence"] for uid in before)


def test_the_terminal_gets_no_control_characters(run):
    for command in (
        ["sql", "FROM schedule"],
        ["sql", "FROM schedule", "--csv"],
        ["explain", "latest", HOSTILE[2]],
    ):
        out = cli(*command).out
        assert "@a\\x1b[31m" in out and "\x1b" not in out
