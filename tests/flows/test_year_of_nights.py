"""Random nights through the real commands, held to a model of the plan of record.

`VAZANTE_NIGHTS=365 VAZANTE_SEEDS="1 2" pytest -n0 -s -m slow tests/flows/test_year_of_nights.py`
walks so many nights with each seed, and prints what happened. A failure shows its seed and steps.
"""

import os

import pytest

from support.nights.walk import Walk

SEEDS = [int(seed) for seed in os.environ.get("VAZANTE_SEEDS", "2").split()]
NIGHTS = int(os.environ.get("VAZANTE_NIGHTS", "24"))


@pytest.fixture(autouse=True)
def no_report_pages(monkeypatch):
    """The HTML page takes as long as the rest of a replan, and has tests of its own."""
    for module in ("stages", "pages"):
        monkeypatch.setattr(f"vazante.flows.publishing.{module}.write_report", lambda *_: None)


def walked(seed, horizon_days, most_days, is_done, signals=False):
    walk = Walk(seed, horizon_days, signals)
    try:
        walk.begin()
        while not is_done(walk):
            walk.day(most_days)
        walk.check(last=True)
    except BaseException as failure:
        failure.add_note("\n".join([f"Seed {seed}, after these steps:", *walk.steps]))
        raise
    print(f"Seed {seed}, to {walk.today}: {dict(sorted(walk.counts.items()))}")
    return walk


def test_the_record_holds_through_every_kind_of_event():
    walk = walked(22, 12, 3, lambda walk: not walk.missing() or walk.counts["nights"] == 40)
    assert not walk.missing()


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_the_record_holds_night_after_night_and_through_sigkill(seed):
    horizon_days = max(12, NIGHTS // 6)
    walk = walked(seed, horizon_days, 1, lambda walk: walk.counts["nights"] == NIGHTS, signals=True)
    assert walk.counts["killed_by_signal"]
