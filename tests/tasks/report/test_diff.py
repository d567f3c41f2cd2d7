"""`diff` reports no change where there is none."""

import json
from dataclasses import replace

from support import direct, tiny
from support.reports import stored, with_row
from vazante.schemas.case import Case
from vazante.tasks.report.comparisons import of_diff
from vazante.tasks.report.diff import compare
from vazante.tasks.report.words import Words


def without(settings_json, key):
    return json.dumps({k: v for k, v in json.loads(settings_json).items() if k != key})


def test_a_key_that_an_older_release_lacked_is_no_change(tmp_path):
    direct("plan", tiny(tmp_path, [250] * 4))
    now = stored()
    older = with_row(
        now,
        study_json=without(now.row["study_json"], "formats"),
        options_json=without(now.row["options_json"], "seed"),
    )
    older.case = Case.restore(older.row, now.table)
    assert compare(older, now)["inputs"] == []
    older.case = replace(now.case, study=now.case.study.model_copy(update={"name": "Old"}))
    assert compare(older, now)["inputs"] == [{"input": "study.name", "a": "Old", "b": "Tiny"}]


def test_a_difference_below_a_cent_is_no_extra_cost(tmp_path):
    cost = direct("plan", tiny(tmp_path, [250] * 4))["cost_brl"]

    def verdict(extra):
        diff = compare(stored(), with_row(stored(), cost_brl=cost + extra))
        return of_diff(diff, Words()).cards[0].question

    assert (verdict(1e-9), verdict(1)) == ("B saves", "B costs more")
