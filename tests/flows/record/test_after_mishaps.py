"""The record after a kill, a retraction, a deleted row or a report that comes out of turn."""

from pathlib import Path

import pytest

from support import cli, day, direct, starts, tiny
from support.nights.desk import WAREHOUSE, Files, sql
from support.nights.kills import kill_in_process
from support.record import Nights, rows
from vazante.flows.launch import launch


@pytest.fixture(autouse=True)
def no_report_pages(monkeypatch):
    for module in ("stages", "pages"):
        monkeypatch.setattr(f"vazante.flows.publishing.{module}.write_report", lambda *_: None)


@pytest.fixture
def study():
    """The river is low on days 20 to 29 alone, so that is where work goes."""
    flows = [200] * 20 + [0] * 10 + [200] * 10
    path = tiny(Path("study"), flows, "unit,days\nA,4\nB,3\n", replan={"freeze_days": 2})
    direct("plan", path)
    return path


def replan_with_first_flow(study, as_of, flow):
    observed = Files(day(as_of), flows={day(0): flow}).write(Path("files"))
    return direct("replan", study, "--as-of", day(as_of), *observed)["run_id"]


def first_flow_known_on(number):
    rows = sql(f"FROM facts WHERE kind = 'flow' AND known_on <= '{day(number)}' ORDER BY entry")
    return rows[-1]["inflow_m3s"]


@pytest.mark.slow
def test_a_retraction_undoes_each_later_run_and_a_rollback_then_keeps_the_facts(study):
    first, _ = replan_with_first_flow(study, 1, 201), replan_with_first_flow(study, 2, 202)
    last_good = direct("replan", study, "--as-of", day(3))["run_id"]
    replan_with_first_flow(study, 10, 210)
    replan_with_first_flow(study, 15, 215)

    assert cli("adopt", last_good, "--retract").code == 0
    assert [first_flow_known_on(number) for number in (1, 2, 12, 16)] == [201, 202, 202, 202]

    assert cli("adopt", first).code == 0
    assert [first_flow_known_on(number) for number in (1, 2, 12, 16)] == [201, 202, 202, 202]


@pytest.mark.parametrize(("approval", "place"), [("auto", "adoptions"), ("manual", "facts")])
def test_a_night_that_was_killed_after_publishing_is_done_again(study, approval, place):
    Files(day(1), flows={day(0): 201}, forecast={day(1): 200, day(2): 200}).write(Path("inbox"))

    def night():
        settings = {"as_of": day(1), "overrides": {"replan.approval": approval}}
        return launch("nightly", True, study=study, inbox=Path("inbox"), **settings)

    assert kill_in_process(WAREHOUSE, place, "before", night)
    assert night().in_force == (approval == "auto")
    assert first_flow_known_on(1) == 201


def test_new_work_does_not_inherit_the_pin_of_a_deleted_row(study):
    assert cli("pin", study, "B", day(3)).code == 0
    study.with_name("tasks.csv").write_text("unit,days\nA,4\n")
    dropped = direct("replan", study, "--as-of", day(1))
    study.with_name("tasks.csv").write_text("unit,days\nA,4\nB,2\n")
    added = direct("replan", study, "--as-of", day(10))

    assert 20 <= starts(added)["B"] <= 28
    assert added["presumed"] == []
    assert any("pin" in text and '"B"' in text for text in dropped["warnings"])


def test_an_overtaken_estimate_does_not_finish_work_that_was_since_seen_running():
    night = Nights("task,unit,days\nrotor,A,10\n", rotor=0)
    night(2, progress=rows(("rotor", 0, None, 8, 2)))
    night(6, progress=rows(("rotor", 0, None, None, 6)))
    night(7, progress=rows(("rotor", 0, None, 1, 4)))
    assert night.work == {"rotor": ("running", 0, 9)}
    assert "older than what is known" in night.warnings
