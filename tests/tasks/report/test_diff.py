"""`diff` reports no change where there is none."""

import json
from dataclasses import replace
from types import SimpleNamespace

import polars as pl

from support import day, direct, tiny
from support.adopted import given, work
from support.reports import stored, with_row
from vazante.schemas.case import Case
from vazante.tasks.report.comparisons import of_diff
from vazante.tasks.report.diff import compare, have_the_same_baseline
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


def test_tasks_are_matched_by_identity_and_else_by_name():
    a = given(work("seal", 0), work("gate", 2), work("pump", 0, task_id="pump of 2021"))
    b = given(work("seal", 2, task_id="new"), work("old seal", 1, task_id="seal"), work("pump", 0))
    assert {row["task"]: (row["start_a"], row["start_b"]) for row in compare(a, b)["dates"]} == {
        "old seal": (day(0), day(1)),
        "gate": (day(2), None),
        "seal": (None, day(2)),
    }
    next_year = given(work("seal", 5, task_id="next seal"), horizon=(4, 7))
    assert [row["days"] for row in compare(a, next_year)["dates"]] == [None] * 4


def test_a_key_that_is_stored_only_when_set_shows_its_default():
    a = given(work("A", 0), name="Tiny")
    b = given(work("A", 0), name="Tiny", id="tiny", tail_days=2, replan={"approval": "manual"})
    assert {row["input"]: (row["a"], row["b"]) for row in compare(a, b)["inputs"]} == {
        "study.id": ("Tiny", "tiny"),
        "study.tail_days": (0, 2),
        "study.replan.approval": ("auto", "manual"),
    }


def test_runs_whose_water_differs_with_no_outage_have_different_baselines():
    def run(evening_hm3, is_routed=True):
        return SimpleNamespace(
            case=SimpleNamespace(is_routed=is_routed),
            table=lambda _, *columns: pl.DataFrame(
                {name: [evening_hm3 if "evening" in name else 1.0] for name in columns}
            ),
        )

    assert have_the_same_baseline(run(5.0), run(5 + 1e-9))
    assert not have_the_same_baseline(run(5.0), run(6.0))
    assert not have_the_same_baseline(run(5.0), run(5.0, is_routed=False))
