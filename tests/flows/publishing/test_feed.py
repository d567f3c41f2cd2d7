"""A study's calendar over its adoptions, as a subscriber would see it."""

import shutil
from datetime import UTC, datetime

from support import START, cli
from support.adopted import adopted, given, work
from support.reports import calendar_events
from support.warehouses import OLD_PLAN, OLD_REPLAN, STORE, old_warehouse
from vazante.warehouse.store import Run

# What release 0.1.0 exported of the old warehouse's replan.
RELEASED_A = "5abfc886cf59847b1307862ad66ac927@vazante"
RELEASED_B = "37f3667e547f8da3ac037fb84d224545@vazante"
RELEASED_SEQUENCE, RELEASED_STAMP = 2, datetime(2026, 12, 21, 16, 9, 34, tzinfo=UTC)
OLD_NAME = "Synthetic worked example"
THIS_YEAR, NEXT_YEAR = (0, 9), (10, 19)


def seen(run="current"):
    """Each event's task, first day and status, by its id."""
    return {
        uid: (
            event["summary"].removesuffix(" (A)"),
            (event["dtstart"].dt - START).days,
            str(event["status"]),
        )
        for uid, event in calendar_events(run).items()
    }


def revision():
    events = calendar_events("current").values()
    (only,) = {(each["sequence"], each["dtstamp"].dt, each["last-modified"].dt) for each in events}
    return only


def test_an_upgrade_keeps_the_released_ids_and_a_new_id_and_name_do_too():
    old_warehouse(catalogued=False)
    assert seen() == {RELEASED_A: ("A", 0, "CONFIRMED"), RELEASED_B: ("B", 2, "CONFIRMED")}
    sequence, stamp, _ = revision()
    assert sequence >= RELEASED_SEQUENCE and stamp >= RELEASED_STAMP
    adopted(given(work("A", 1), as_of=1, id="tiny"), former_id=OLD_NAME)
    adopted(given(work("rotor", 2, task_id="A"), as_of=1, id="tiny", name="Renamed"))
    assert seen() == {RELEASED_A: ("rotor", 2, "CONFIRMED"), RELEASED_B: ("B", 2, "CANCELLED")}


def test_every_adoption_is_a_later_revision_even_a_rollback_with_the_clock_set_back():
    warehouse = old_warehouse(catalogued=False)
    revisions = [revision()]
    for run_id in (OLD_PLAN, OLD_REPLAN, OLD_PLAN):
        adopted(warehouse.run(run_id), "adopt", adopted_at=datetime(2020, 1, 1))
        revisions.append(revision())
        assert seen().keys() == {RELEASED_A, RELEASED_B}
    for values in zip(*revisions, strict=True):
        assert list(values) == sorted(set(values))


def test_a_proposal_is_tentative_and_shares_no_event():
    replaced = adopted(given(work("seal", 0), work("gate", 2)))
    adopted(given(work("seal", 1), as_of=0))
    real, trial = seen(), given(work("seal", 2))
    assert list(seen(trial.id).values()) == [("Proposal: seal", 2, "TENTATIVE")]
    assert {status for *_, status in seen(replaced.id).values()} == {"TENTATIVE"}
    assert len({*real, *seen(trial.id), *seen(replaced.id)}) == 5
    assert seen() == real


def test_a_cancellation_stays_until_the_task_has_dates_again():
    first = adopted(given(work("seal", 0), work("gate", 2)))
    seal, gate = seen()
    adopted(given(work("seal", 0), work("gate", None), work("new", 2), as_of=0))
    for as_of in (1, 2, 3):
        adopted(given(work("seal", 0), work("new", 2), as_of=as_of))
        assert seen()[gate] == ("gate", 2, "CANCELLED")
    (new,) = seen().keys() - {seal, gate}
    adopted(first, "adopt")
    assert seen() == {
        seal: ("seal", 0, "CONFIRMED"),
        gate: ("gate", 2, "CONFIRMED"),
        new: ("new", 2, "CANCELLED"),
    }


def test_a_new_task_does_not_take_the_event_of_one_that_had_its_name():
    adopted(given(work("seal", 0)))
    (old,) = seen()
    adopted(given(work("seal", 2, task_id="other"), work("first seal", 0, task_id="seal"), as_of=0))
    events = seen()
    assert events.pop(old) == ("first seal", 0, "CONFIRMED")
    assert list(events.values()) == [("seal", 2, "CONFIRMED")]


def test_a_horizon_that_rolls_forward_keeps_its_events_and_cancels_no_history():
    adopted(given(work("done", 0), work("seal", 6), horizon=THIS_YEAR))
    _, seal = seen()
    adopted(given(work("seal", 7), horizon=(5, 14), as_of=5))
    assert seen() == {seal: ("seal", 7, "CONFIRMED")}


def test_new_year_shows_both_plans_until_the_old_horizon_is_over():
    december = adopted(given(work("gate", 6), work("seal", 8, 4), horizon=THIS_YEAR, as_of=5))
    gate, seal = seen()
    carried = work("seal (old)", 8, 5, task_id="seal", carried=True)
    again = work("seal", 15, task_id="seal of next year")
    adopted(given(carried, again, horizon=NEXT_YEAR))
    (next_seal,) = seen().keys() - {gate, seal}
    next_year = {seal: ("seal (old)", 8, "CONFIRMED"), next_seal: ("seal", 15, "CONFIRMED")}
    assert seen() == next_year | {gate: ("gate", 6, "CONFIRMED")}
    january = adopted(given(carried, again, horizon=NEXT_YEAR, as_of=10))
    assert seen() == next_year
    assert seen(december.id)[gate] == ("gate", 6, "CONFIRMED")
    adopted(january, "withdrawal")
    adopted(december, "retract")
    assert seen() == {
        gate: ("gate", 6, "CONFIRMED"),
        seal: ("seal", 8, "CONFIRMED"),
        next_seal: ("seal", 15, "CANCELLED"),
    }


def test_last_years_plan_does_not_confirm_work_that_was_carried_over_and_deferred():
    december = adopted(given(work("seal", 8), horizon=THIS_YEAR, as_of=5))
    (seal,) = seen()
    adopted(given(work("seal", None, carried=True), horizon=NEXT_YEAR, as_of=10))
    assert seen() == seen(december.id) == {seal: ("seal", 8, "CANCELLED")}


def test_two_studies_of_one_plant_share_no_event_and_the_first_keeps_its_own():
    old_warehouse(catalogued=False)
    adopted(given(work("A", 1), name="Other"))
    adopted(given(work("A", 2), name="Other", id="third"))
    assert seen(f"current:{OLD_NAME}").keys() == {RELEASED_A, RELEASED_B}
    assert len({RELEASED_A, *seen("current:Other"), *seen("current:third")}) == 3


def test_a_lost_run_is_told_of_and_does_not_stop_the_feed():
    lost = adopted(given(work("seal", 0)))
    (seal,) = seen()
    adopted(given(work("seal", 1), as_of=0))
    shutil.rmtree(STORE / "runs" / lost.id)
    said = cli("export", "current", "--out", "s.ics").err
    assert "may lack cancellations" in said and lost.id in said
    assert seen() == {seal: ("seal", 1, "CONFIRMED")}


def test_nights_that_changed_no_date_are_not_read(monkeypatch):
    first, *_, last = (adopted(given(work("seal", 2), as_of=as_of)) for as_of in range(4))
    read, table = set(), Run.table
    monkeypatch.setattr(Run, "table", lambda run, *names: read.add(run.id) or table(run, *names))
    assert list(seen().values()) == [("seal", 2, "CONFIRMED")]
    assert read == {first.id, last.id}
