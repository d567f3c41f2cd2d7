"""What is in force: adoption, rollback, retraction, approval, pins, and studies side by side."""

from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest

import vazante
from support import cli, day, direct, flows_csv, starts, tiny
from support.record import rows
from support.replans import replan
from support.unattended import DRY_EARLIER, night, planned
from support.warehouses import OLD_PLAN, OLD_REPLAN, STORE, old_warehouse, plain
from vazante.flows.record.continuing import Continued, notes_on
from vazante.tasks.record.logbook import Logbook
from vazante.tasks.record.past import Past
from vazante.tasks.replan.inputs import Known
from vazante.warehouse.record import Record
from vazante.warehouse.store import Run, Warehouse

TASKS = "task,unit,days\nrotor,A,4\ngate,B,3\n"
BLACKOUT = f'rules.limits=[{{units=["B"],max_out=0,from={day(12)}}}]'


@pytest.fixture
def study(tmp_path):
    """A unit is spare on days 2-5 and 20-22. Work can lie a little dearer on days 8-10."""
    flows = [
        50 if at in (2, 3, 4, 5, 20, 21, 22) else 120 if 8 <= at <= 10 else 200 for at in range(80)
    ]
    rules = {"max_units_out": 1}
    path = tiny(tmp_path, flows, TASKS, end=day(39), rules=rules, replan={"freeze_days": 2})
    assert starts(direct("plan", path)) == {"rotor": 2, "gate": 20}
    return path


def in_force():
    """The runs that are marked, which must be those that an auditor finds."""
    marked = [run["run_id"] for run in vazante.runs() if run["in_force"]]
    in_sql = vazante.sql("SELECT run_id FROM plans_in_force WHERE replaced_at IS NULL")
    assert sorted(in_sql["run_id"]) == sorted(marked)
    return marked


def count_facts():
    return vazante.sql("SELECT count(*) FROM facts").item()


def test_a_trial_plan_is_a_proposal_and_cannot_finish_work_that_never_began(study):
    followed = replan(study, 15)
    trial = direct("plan", study, "--set", BLACKOUT)
    assert starts(trial)["gate"] == 8 and not trial["in_force"]
    assert in_force() == [followed["run_id"]] and followed["presumed"] == ["rotor"]
    refused = cli("adopt", trial["run_id"])
    assert refused.code == 2 and 'Task "gate" had not begun by 2021-01-16' in refused.err
    cured = replan(study, 15, "--from", trial["run_id"])
    assert (cured["kind"], starts(cured)) == ("what-if", {"rotor": 2, "gate": 20})
    assert cli("adopt", cured["run_id"], "--by", "Ana", "--why", "=1+1", "--json").json["in_force"]
    assert vazante.sql("SELECT adopted_by, reason FROM adoptions ORDER BY entry").rows() == [
        ("vazante plan", None),
        ("vazante replan", None),
        ("Ana", "=1+1"),
    ]


def test_a_rollback_keeps_the_facts_and_a_retraction_withdraws_them(study):
    first = vazante.current().run_id
    good = replan(study, 3, observed=flows_csv([10, 20, 30]), progress=rows(("rotor", 2, None, 5)))
    slip = replan(study, 33, observed=flows_csv([11]), progress=rows(("rotor", 2, 4)))
    with pytest.raises(vazante.InputError, match="reported to take 2021-01-03 to 2021-01-05"):
        vazante.adopt(first)
    early = cli("replan", study, "--as-of", day(4), "--direct")
    assert early.code == 2 and f"vazante adopt --retract {good['run_id']}" in early.err
    vazante.adopt(good["run_id"], retract=True)
    after = replan(study, 4)
    assert after["parent_run_id"] == good["run_id"] and after["schedule"] == good["schedule"]
    assert not any("--retract" in text for text in after["warnings"])
    on_day_0 = f"SELECT inflow_m3s FROM inflows WHERE date = '{day(0)}' AND run_id = "
    assert vazante.sql(f"{on_day_0} '{replan(study, 34)['run_id']}'").item() == 10
    vazante.adopt(slip["run_id"], retract=True)  # it was no slip after all
    again = replan(study, 35)
    assert again["schedule"][0]["end"] == str(day(4))
    assert vazante.sql(f"{on_day_0} '{again['run_id']}'").item() == 11
    assert cli("verify").code == 0


def test_a_what_if_logs_nothing_until_it_is_adopted(study):
    first = vazante.current().run_id
    replan(study, 1)
    what_if = replan(study, 3, "--from", first, progress=rows(("rotor", 2, None, 5)))
    assert count_facts() == 0 and not what_if["in_force"]
    vazante.adopt(what_if["run_id"])
    assert vazante.sql("SELECT DISTINCT run_id FROM facts").item() == what_if["run_id"]


def test_under_manual_approval_facts_are_logged_and_the_dates_wait(study):
    first, manual = vazante.current().run_id, ("--set", "replan.approval=manual")
    replan(study, 3, *manual, progress=rows(("rotor", 2, None, 5)))
    second = replan(study, 5, *manual)
    assert second["parent_run_id"] == first and in_force() == [first]
    assert second["schedule"][0]["end"] == str(day(7))
    assert not direct("plan", study)["in_force"]
    shown = vazante.status(study, as_of=day(7))
    assert [(work["task"], work["end"]) for work in shown["running"]] == [("rotor", day(7))]
    assert "(changes: 1; broken rules: 0)" in shown["attention"][0]["text"]
    vazante.adopt(second["run_id"])
    assert in_force() == [second["run_id"]] and cli("verify").code == 0


def test_a_pin_is_obeyed_until_it_is_withdrawn(study):
    assert vazante.pin(study, "GATE", day(30)) == day(30)
    moved = replan(study, 3)
    assert starts(moved)["gate"] == 30 and moved["moves"][0]["reason"] == "pin"
    for task, at, words in [
        ("rotor", 9, "began on"),
        ("gate", 1, "still to be"),
        ("gat", 9, "mean"),
    ]:
        refused = cli("pin", study, task, day(at))
        assert refused.code == 2 and words in refused.err
    vazante.unpin(study, "gate")
    assert cli("unpin", study, "gate").code == 2
    assert starts(replan(study, 4))["gate"] == 20
    pins = vazante.sql("SELECT action, known_on FROM facts WHERE kind = 'pin' ORDER BY entry")
    assert pins.rows() == [("report", day(0)), ("withdrawal", day(3))]


def test_a_pin_is_refused_on_a_unit_that_is_out_and_warns_of_a_rule(study):
    Path("tasks.csv").write_text(f"task,unit,days,latest_end\nrotor,A,4,\nseal,A,2,{day(20)}\n")
    assert vazante.pin(study, "rotor") == day(2)
    assert "has A out from 2021-01-03" in cli("pin", study, "seal", day(5)).err
    late = cli("pin", study, "seal", day(25))
    assert late.code == 0 and "after latest_end" in late.err


@pytest.mark.slow
def test_a_study_keeps_its_runs_when_it_gains_an_id_and_never_takes_anothers(study):
    first = replan(study, 3, progress=rows(("rotor", 2, None, 5)))["run_id"]
    for more in (), ("--from", first):
        other = cli("replan", study, "--as-of", day(4), "--set", "name=Other", "--direct", *more)
        assert other.code == 2 and '"Tiny"' in other.err
    with_id = replan(study, 4, "--set", "id=one")
    renamed = replan(study, 5, "--set", "id=one", "--set", "name=Renamed")
    assert (with_id["parent_run_id"], renamed["parent_run_id"]) == (first, with_id["run_id"])
    assert renamed["presumed"] == [] and vazante.current().run_id == renamed["run_id"]
    second = direct("plan", study, "--set", "id=two")
    assert in_force() == [renamed["run_id"], second["run_id"]]
    assert "current:one, current:two" in cli("export", "current", "--out", "a.csv").err
    assert cli("export", first, "--out", "audit.duckdb").code == 0
    logged = plain("audit.duckdb", "SELECT study_id FROM adoptions ORDER BY entry")
    assert logged == [("Tiny",), ("Tiny",), ("one",), ("one",)]
    assert cli("current", "one", "--json").json["run_id"] == renamed["run_id"]


def test_another_plant_under_the_same_name_is_not_continued(study):
    Path("plant.toml").write_text(Path("plant.toml").read_text().replace("Tiny", "Other"))
    more = ("--set", 'plant.groups.1.units=["A","B","C"]')
    ran = cli("replan", study, "--as-of", day(4), "--direct", *more)
    assert ran.code == 2 and "another plant" in ran.err
    first, own = vazante.current().run_id, direct("plan", study, *more, "--set", "id=other")
    assert in_force() == [first, own["run_id"]]  # the advice takes nothing from the namesake


@pytest.mark.slow
def test_next_years_plan_stands_beside_this_years_and_takes_its_overrun(study):
    Path("next.csv").write_text("task,unit,days\nrotor,A,4\nbearing,B,2\n")
    sets = [f"start={day(40)}", f"end={day(79)}", "tasks=next.csv"]
    next_year = [part for each in sets for part in ("--set", each)]
    ahead = direct("plan", study, *next_year)
    late = replan(study, 39, progress=rows(("gate", 38, None, 30)))
    assert in_force() == [ahead["run_id"], late["run_id"]]
    turned = replan(study, 40, *next_year, "--set", "replan.freeze_days=0")
    assert turned["parent_run_id"] == ahead["run_id"] and starts(turned)["gate"] == 38
    assert {row["task"] for row in turned["schedule"]} == {"gate", "rotor", "bearing"}
    assert starts(direct("plan", study, *next_year))["gate"] == 38
    vazante.adopt(late["run_id"], retract=True)
    assert in_force() == [ahead["run_id"], late["run_id"]]


def test_a_released_warehouse_has_its_newest_plan_in_force_and_can_roll_back():
    old_warehouse()
    assert in_force() == [OLD_REPLAN] and vazante.current().run_id == OLD_REPLAN
    vazante.adopt(OLD_PLAN, retract=True)
    assert in_force() == [OLD_PLAN] and cli("verify").code == 0


@pytest.mark.slow
def test_an_old_trial_plan_that_displaced_a_replan_is_pointed_out(study):
    followed = replan(study, 5)["run_id"]
    trial = direct("plan", study, "--set", BLACKOUT)["run_id"]
    record = Record(Warehouse(STORE)).studies["Tiny"]
    parent = Warehouse(STORE).run(trial)
    as_released = Run(parent.folder, parent.manifest | {"format_version": 1})
    adoption = replace(record.in_force[0], run_id=trial)
    continued = Continued(record, parent.case.study, day(6), as_released, adoption)
    known = Known(Past(), Logbook([], day(6)))
    (note,) = notes_on(continued, known, parent.case)
    assert f"vazante adopt {followed} --retract" in note.text


def test_a_later_start_does_not_hide_an_overrun(study):
    Path("p.csv").write_text(rows(("rotor", 3, None, 9)))
    ran = cli("replan", study, "--as-of", day(4), "--progress", "p.csv", "--direct")
    assert f"rotor: {day(2)} to {day(5)} -> {day(3)} to {day(12)}" in ran.out


def test_a_damaged_log_of_adoptions_is_never_guessed_at(study):
    (entry,) = Path("vazante-warehouse/logs/adoptions").iterdir()
    (entry / "adoptions.parquet").write_bytes(b"x")
    assert "No run is marked as in force" in cli("runs").err
    with pytest.raises(vazante.VazanteError, match="damaged"):
        vazante.replan(study, date(2021, 1, 5), direct=True)


@pytest.mark.slow
def test_a_night_with_the_same_files_does_not_undo_a_rollback(tmp_path):
    study = planned(tmp_path)
    first = vazante.current().run_id
    assert night(study, 2, DRY_EARLIER).schedule[0]["start"] == day(10)
    vazante.adopt(first)
    assert night(study, 3).run_id == first
    assert night(study, 4, DRY_EARLIER).schedule[0]["start"] == day(10)
