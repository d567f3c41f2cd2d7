"""Which plan a replan continues."""

from datetime import date

import vazante
from support import cli, tiny
from support.replans import forecast, replan


def test_a_what_if_does_not_come_into_force(study):
    first = vazante.runs()[0]["run_id"]
    current = replan(study, 5)
    assert (
        replan(study, 8, "--from", first, forecast=forecast(8, [30, 31, 32]))["kind"] == "what-if"
    )
    assert replan(study, 9)["parent_run_id"] == current["run_id"]
    assert cli("verify").code == 0


def test_last_years_plan_is_not_continued(study, tmp_path):
    tiny(tmp_path, [50] * 9, start=date(2022, 1, 1))
    ran = cli("replan", study, "--as-of", "2022-01-02", "--direct")
    assert ran.code == 2 and "another horizon" in ran.err
