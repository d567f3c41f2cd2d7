"""The news that a replan reads."""

from pathlib import Path

import pytest

import vazante
from support import cli, day, flows_csv
from support.replans import replan


@pytest.mark.parametrize(
    ("role", "text", "words"),
    [
        ("forecast", flows_csv([1, 2]), "stale"),
        ("forecast", "\x00\x01", "no header row"),
        ("progress", "task,started\nfrist,2021-01-03\n", 'Did you mean "first"?'),
        ("progress", "task,started\nfirst,2021-02-03\n", "after the as-of date"),
    ],
)
def test_bad_news_leaves_the_plan_in_force(study, role, text, words):
    Path("news.csv").write_text(text)
    ran = cli("replan", study, "--as-of", day(8), f"--{role}", "news.csv", "--direct")
    assert ran.code == 2 and words in ran.err
    assert [run["status"] for run in vazante.runs()] == ["optimal", "failed"]


def test_empty_lists_of_progress_and_outages_are_only_warned_of(study):
    Path("o.csv").write_text("unit,start,end\n")
    result = replan(study, 0, "--set", "outages=o.csv", progress="task,started\n")
    assert sum("no rows" in text for text in result["warnings"]) == 2
