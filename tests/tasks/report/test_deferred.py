"""Every reader names deferred work, and none passes it off as a saving."""

import contextlib
import shutil
from pathlib import Path
from types import SimpleNamespace

import openpyxl
import pytest

from support import cli, day, direct, flows_csv, tiny
from support.reports import calendar_events, stored
from vazante.tasks.report.schedule_rows import schedule_rows
from vazante.tasks.report.summary import summary

TASKS = f"task,unit,days,fixed_start\nrotor,A,3,{day(0)}\nseal,A,4,\ngate,B,1,\n"
LONG_ROTOR = f"task,started,finished,remaining_days\nrotor,{day(0)},,9\n"
FLOWS = [0] * 6 + [150] * 4


def replan(as_of, *more):
    return direct("replan", "study.toml", "--as-of", day(as_of), *more)


@pytest.fixture(scope="module")
def made_once(tmp_path_factory):
    """A plan, and a replan whose rotor keeps unit A to the end and leaves the seal no room."""
    folder = tmp_path_factory.mktemp("deferring")
    with contextlib.chdir(folder):
        Path("progress.csv").write_text(LONG_ROTOR)
        plan = direct("plan", tiny(folder, FLOWS, TASKS, replan={"freeze_days": 0}))
        return folder, plan, replan(1, "--progress", "progress.csv")


@pytest.fixture
def runs(made_once, tmp_path):
    folder, plan, deferring = made_once
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    return SimpleNamespace(plan=plan, deferring=deferring)


def test_the_summary_names_it_beside_the_figures(runs):
    english, portuguese = summary(stored()), summary(stored(), "pt-BR")
    assert "Deferred, with no dates: seal." in english
    assert "These figures leave out the deferred work, which is still to be done: seal." in english
    assert "Deferring work is not a saving." in english
    assert "The work that has dates keeps every rule." in english
    assert "It keeps every rule" not in english and " save " not in english
    assert "não incluem os serviços adiados, que ainda terão de ser feitos: seal." in portuguese
    assert "Cumpre todas as regras" not in portuguese and "economizam" not in portuguese
    last = schedule_rows(stored())[-1]
    assert (last["Task"], last["Start"], last["Days"], last["Cost"]) == (
        "seal",
        "deferred",
        "4",
        "–",
    )


def test_the_report_names_it_on_its_cards(runs, visit):
    page = visit(runs.deferring["report"])
    cards = page.inner_text(".cards")
    assert "Outages: 2; deferred: 1" in cards and ", without the deferred work" in cards
    assert "neither a saving nor a loss" in cards
    assert page.locator("section").first.inner_text().split() == [
        *("Deferred", "work", "Task", "Unit", "Days"),
        *("seal", "A", "4"),
    ]


def test_diff_calls_it_deferred_and_no_saving(runs):
    plan, deferring = runs.plan, runs.deferring
    for first, second, side in ((plan, deferring, "B"), (deferring, plan, "A")):
        out = cli("diff", first["run_id"], second["run_id"]).out
        assert "B saves" not in out and "B costs more" not in out
        assert f"The figures of {side} leave out its deferred work: seal." in out
        assert any(line.startswith("seal") and "deferred" in line for line in out.splitlines())
    assert cli("diff", plan["run_id"], "latest", "--json").json["deferred"] == [[], ["seal"]]


@pytest.mark.parametrize("lang", ["en", "pt-BR"])
def test_the_exports_tell_of_it_and_go_back_into_evaluate(runs, lang):
    assert "seal" in cli("export", "latest", "--out", "s.csv", "--lang", lang).err
    cli("export", "latest", "--out", "s.xlsx", "--lang", lang)
    sheet = openpyxl.load_workbook("s.xlsx")[
        "Deferred work" if lang == "en" else "Serviços adiados"
    ]
    assert [cell.value for cell in sheet[2]][:3] == ["seal", "A", 4]
    for file in ("s.csv", "s.xlsx"):
        back = direct("evaluate", "study.toml", "--schedule", file)
        assert back["schedule"] == runs.deferring["schedule"]
        assert any("seal" in rule for rule in back["broken_rules"])


def test_it_stays_named_and_cancelled_in_a_later_replan(runs):
    first = calendar_events("current")
    replan(2, "--progress", "progress.csv")
    later = calendar_events("current")
    assert later.keys() == first.keys()
    for events in (first, later):
        cancelled = [event for event in events.values() if event["status"] == "CANCELLED"]
        assert [event["summary"] for event in cancelled] == ["seal (A)"]
    assert "Deferred, with no dates: seal." in summary(stored())


def test_the_gain_of_other_moves_is_told_apart(tmp_path):
    """The forecast dries day 9 alone. The gate's day out spills 50 anywhere else."""
    Path("progress.csv").write_text(LONG_ROTOR)
    Path("forecast.csv").write_text(flows_csv([50] * 8 + [0], day(1)))
    flows = [250] * 4 + [0] * 4 + [250] * 2
    direct("plan", tiny(tmp_path, flows, TASKS, replan={"freeze_days": 0}))
    replan(1, "--progress", "progress.csv", "--forecast", "forecast.csv")
    assert "not a saving. The moves of other work save 50.0 m³/s·day." in summary(stored())


def test_a_schedule_with_no_rows_is_read_by_every_reader(tmp_path, visit):
    """The only task is not yet begun on the last day, and is too long for that day."""
    plan = direct("plan", tiny(tmp_path, FLOWS, "task,unit,days\nseal,A,4\n"))
    Path("progress.csv").write_text("task,started,finished,remaining_days\nseal,,,\n")
    empty = replan(9, "--progress", "progress.csv")
    assert empty["schedule"] == []
    assert "No outage is scheduled." in summary(stored()) and "every rule" not in summary(stored())
    assert "Outages: 0; deferred: 1" in visit(empty["report"]).inner_text(".cards")
    assert "deferred" in cli("diff", plan["run_id"], "latest").out
    assert [event["status"] for event in calendar_events().values()] == ["CANCELLED"]
    for file in ("s.csv", "s.xlsx"):
        assert cli("export", "latest", "--out", file).code == 0
    assert (
        Path("s.csv").read_text().count("\n")
        == openpyxl.load_workbook("s.xlsx").active.max_row
        == 1
    )
