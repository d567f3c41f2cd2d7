"""Skipped work and work with no unit, in summaries, the status, notices and the calendar."""

from pathlib import Path

from support import cli, day, direct, flows_csv, starts, tiny
from support.dated_list import planned
from support.reports import calendar_events, stored
from vazante.flows.notify.compose import changes
from vazante.tasks.report.summary import summary
from vazante.tasks.report.words import Words


def test_the_summary_and_the_status_tell_outages_from_other_work():
    planned()
    said = summary(stored())
    assert "Outages: 3, from 2021-01-25 to 2021-02-05." in said
    assert "Tasks that take no unit out: 1, from 2021-01-29 to 2021-01-31." in said
    assert "skipped: paint." in said and "the work itself costs R$ 950." in said
    status = cli("status", "study.toml", "--as-of", day(29)).out
    assert "2021-01-29 to 2021-01-31  bearing\n" in status and "skipped: paint." in status


def test_work_that_a_replan_skips_is_told_and_its_event_is_cancelled(tmp_path):
    study = tiny(tmp_path, [0] * 9, "task,unit,days,skip_cost\nracks,A,2,30\n")
    assert list(starts(direct("plan", study))) == ["racks"]
    Path("f.csv").write_text(flows_csv([200] * 9))
    flood = ("--forecast", "f.csv", "--set", "replan.freeze_days=0")
    assert direct("replan", study, "--as-of", day(0), *flood)["skipped"] == ["racks"]
    run = stored()
    (matter,) = changes(run.warehouse, run, Words("en"))
    assert "work skipped" in matter.headline and "is skipped: racks." in matter.text
    assert "which save 170.0" in matter.text  # two days' spill of 100, less its skip_cost
    assert [event["status"] for event in calendar_events().values()] == ["CANCELLED"]
