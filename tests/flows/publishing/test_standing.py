"""Every reader says whether its run is in force, and a report compares with the right run."""

from pathlib import Path

import duckdb
import openpyxl
import pytest

from support import cli, day, direct, tiny
from support.adopted import adopted, given, work
from support.reports import calendar_events
from support.warehouses import STORE
from vazante.flows.publishing.pages import rewrite_report
from vazante.flows.publishing.standing import run_to_compare_with, standing_of
from vazante.schemas.notices import listening
from vazante.tasks.report.summary import summary
from vazante.warehouse.record import Record
from vazante.warehouse.store import Warehouse

WORK = work("A", 0), work("B", 2)


def texts(run, lang):
    """All that each reader of the run is shown."""
    for command, file in (("export", "s.csv"), ("export", "s.xlsx"), ("report", "r.html")):
        assert cli(command, run.id, "--out", file, "--lang", lang).code == 0
    cli("export", run.id, "--out", "s.ics", "--lang", lang)
    book = openpyxl.load_workbook("s.xlsx")
    rows = Path("s.csv").read_text("utf-8-sig").splitlines()[1:]
    return [
        summary(run, lang, standing_of(run)),
        Path("r.html").read_text("utf-8"),
        Path("s.ics").read_text("utf-8").replace("\n ", ""),
        *(row.split("," if lang == "en" else ";")[8] for row in rows),
        *(row[-1] for row in book.active.iter_rows(min_row=2, values_only=True)),
        *(sheet.oddHeader.center.text for sheet in book),
    ]


@pytest.mark.parametrize(
    "lang, proposal, in_force", [("en", "proposal", "in force"), ("pt-BR", "proposta", "em vigor")]
)
def test_only_a_run_that_is_not_in_force_is_called_a_proposal(lang, proposal, in_force):
    replaced, plan = adopted(given(*WORK)), adopted(given(*WORK))
    assert all(proposal in text for text in texts(replaced, lang))
    assert all(in_force in text and proposal not in text.lower() for text in texts(plan, lang))


def test_a_proposal_names_the_run_in_force_for_its_days_and_how_to_adopt_it():
    plan, next_year = adopted(given(*WORK)), adopted(given(*WORK, horizon=(4, 7)))
    trial = given(*WORK)
    last_line = summary(trial, "en", standing_of(trial)).splitlines()[-1]
    for said in (last_line, cli("export", trial.id, "--out", "s.csv").err):
        assert f"is run {plan.id}." in said and f"vazante adopt {trial.id}" in said
        assert next_year.id not in said
    assert [event["status"] for event in calendar_events(trial.id).values()] == ["TENTATIVE"] * 2


def test_a_report_compares_with_the_parent_or_else_the_plan_that_was_in_force():
    first = adopted(given(*WORK, id="tiny"))
    trial = given(*WORK, id="tiny")
    adopted(given(*WORK, id="namesake"))
    renamed = adopted(given(*WORK, id="tiny", name="Renamed"))
    child = given(*WORK, id="tiny", parent=trial)
    record = Record(Warehouse(STORE))

    def compared(run):
        other = run_to_compare_with(run, record.of_run(run))
        return other and other.id

    found = [compared(run) for run in (first, trial, renamed, child)]
    assert found == [None, first.id, first.id, trial.id]


def test_a_stored_report_is_rewritten_and_a_failure_only_warns():
    run, warehouse, heard = given(*WORK), Warehouse(STORE), []
    page = warehouse.report_path(run.id)
    rewrite_report(warehouse, run, "en")
    assert "PROPOSAL" in page.read_text("utf-8") and "True on 20" in page.read_text("utf-8")
    rewrite_report(warehouse, adopted(run, "adopt"), "en")
    assert "UTC, by Ana." in page.read_text("utf-8")
    page.unlink()
    page.mkdir()
    with listening(lambda _level, message: heard.append(message)):
        rewrite_report(warehouse, run, "en")
    assert len(heard) == 1 and f"`vazante report {run.id}`" in heard[0]


def test_a_replan_that_waits_for_approval_reaches_the_calendar_only_when_adopted(tmp_path):
    study = tiny(tmp_path, [250] * 6 + [0] * 4, id="tiny", replan={"approval": "manual"})
    plan = direct("plan", study)
    planned = calendar_events("current")
    Path("tasks.csv").write_text("unit,days\nA,2\n")
    waiting = direct("replan", study, "--as-of", day(0))
    assert "PROPOSAL" in Path(waiting["report"]).read_text("utf-8")
    assert calendar_events("current:tiny") == planned
    assert not calendar_events("latest").keys() & planned.keys()
    assert cli("adopt", waiting["run_id"]).code == 0
    assert "proposal" not in Path(waiting["report"]).read_text("utf-8").lower()
    statuses = {uid: event["status"] for uid, event in calendar_events("current").items()}
    assert statuses == dict(zip(planned, ["CONFIRMED", "CANCELLED"], strict=True))
    assert cli("explain", "current:tiny", "A").code == 0
    assert cli("export", plan["run_id"], "--out", "audit.duckdb").code == 0
    with duckdb.connect("audit.duckdb") as audit:
        logged = audit.sql("SELECT run_id FROM adoptions ORDER BY adopted_at").fetchall()
    assert logged == [(plan["run_id"],), (waiting["run_id"],)]
