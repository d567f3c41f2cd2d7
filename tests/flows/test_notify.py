"""Who is told what, and when: through Apprise, to a service on loopback."""

import errno
import logging
import shlex
from pathlib import Path

import pytest

import vazante
from support import cli, day, direct
from support.unattended import DRY_EARLIER, RIVER, SECRET, night, planned, put, service
from vazante.flows import notify
from vazante.flows.notify import delivery, outbox
from vazante.warehouse.store import Warehouse


@pytest.fixture
def told(monkeypatch):
    with service() as server:
        monkeypatch.setenv("VAZANTE_NOTIFY", server.url)
        yield server


def fail(study, number, reason="The river is lost."):
    warehouse = Warehouse("vazante-warehouse")
    with (
        pytest.raises(vazante.InputError),
        notify.on_failure(warehouse, study, "en", as_of=day(number)),
    ):
        raise vazante.InputError(reason)


def test_a_move_is_told_once_with_its_reason_and_gain(tmp_path, told):
    study = planned(tmp_path)
    night(study, 1, RIVER)
    assert told.take() == []
    run = night(study, 2, DRY_EARLIER).run_id
    (notice,) = told.take()
    assert notice.startswith("Vazante, Tiny, 2021-01-03: dates moved\n") and run in notice
    # Four days at 150 m³/s, with one unit of 100 left.
    assert (
        "- rotor: 2021-01-21 -> 2021-01-11, " in notice
        and "lowers the objective (200.0 m³/s·day)" in notice
    )
    night(study, 3)
    assert told.take() == []


@pytest.mark.slow
def test_a_move_that_a_killed_night_did_not_tell_is_told_by_the_next(tmp_path, told, monkeypatch):
    study = planned(tmp_path)
    night(study, 1, RIVER)
    with monkeypatch.context() as killed:
        killed.setattr(notify, "after_replan", lambda *_: None)
        night(study, 2, DRY_EARLIER)
    night(study, 3, lang="pt-BR")
    (notice,) = told.take()
    assert "datas alteradas" in notice and "rotor: 21/01/2021 -> 11/01/2021" in notice


@pytest.mark.slow
def test_a_waiting_proposal_is_told_once_a_week_with_a_command_that_works(tmp_path, told):
    study = planned(tmp_path, replan={"freeze_days": 1, "approval": "manual"})
    assert not night(study, 1, DRY_EARLIER).in_force
    assert "a proposal is waiting" in told.take()[0]
    night(study, 2, DRY_EARLIER)
    assert told.take() == []
    run = night(study, 8, DRY_EARLIER).run_id
    (reminder,) = told.take()
    _, *adopt = shlex.split(reminder.partition("To put it in force: ")[2])
    assert cli(*adopt).code == 0 and Warehouse("vazante-warehouse").find("current").id == run
    night(study, 9)
    assert told.take() == []


@pytest.mark.slow
def test_a_forecast_that_only_ages_becomes_a_failed_night_every_night(tmp_path, told):
    study = planned(tmp_path)
    run = night(study, 1, RIVER).run_id
    assert night(study, 4).run_id == run and told.take() == []
    for number in (5, 5, 6):
        with pytest.raises(vazante.InputError, match="stale"):
            night(study, number)
    first, second = told.take()
    assert "the replan failed, no new forecast" in first and "stale" in first and run in first
    assert "The replan of 2021-01-07 failed" in second and "no new forecast" not in second
    assert [each["status"] for each in vazante.runs()].count("failed") == 3


@pytest.mark.slow
def test_an_overrun_tells_of_its_end_the_deferral_and_the_breach_once(tmp_path, told):
    tasks = "task,unit,days,latest_end\nrotor,A,4,2021-01-30\nseal,A,2,\n"
    study = planned(tmp_path, tasks)
    put("progress.csv", f"task,started,remaining_days\nrotor,{day(0)},119\nseal,,\n")
    assert night(study, 1, RIVER).deferred == ["seal"]
    (notice,) = told.take()
    assert "dates moved, work deferred, a rule broken" in notice and "latest_end" in notice
    night(study, 2, RIVER)
    assert told.take() == []
    put("progress.csv", f"task,started,remaining_days\nrotor,{day(0)},116\nseal,,\n")
    night(study, 3, RIVER)
    assert "-> 2021-01-01 to 2021-04-29, its length changes by -1 d" in told.take()[0]


@pytest.mark.slow
def test_a_doubt_about_the_forecast_is_not_new_for_having_new_figures(tmp_path, told):
    study = planned(tmp_path)
    for number in (1, 2):
        put("observed.csv", f"date,inflow_m3s\n{day(number - 1)},{60 + number}\n")
        assert any("forecast" in text for text in night(study, number, RIVER).warnings)
    (notice,) = told.take()
    assert "a doubtful forecast" in notice and "61" in notice


@pytest.mark.slow
def test_the_horizons_end_is_in_each_log_and_in_one_notice(tmp_path, told, capsys):
    study = planned(tmp_path)
    for number, warned in ((57, False), (58, True), (59, True)):  # day 119 is the last
        night(study, number, RIVER)
        assert ("The horizon runs out on 2021-04-30" in capsys.readouterr().err) == warned
    (notice,) = told.take()
    assert "the horizon is running out" in notice and "days left: 61" in notice


@pytest.mark.slow
def test_a_notice_waits_for_each_address_that_missed_it(tmp_path, told, monkeypatch, capsys):
    study = planned(tmp_path)
    with service() as other:
        other.refuses = True
        monkeypatch.setenv("VAZANTE_NOTIFY", f" {told.url}  {other.url} ")
        fail(study, 1)
        assert "address 2 of VAZANTE_NOTIFY: the service refused" in capsys.readouterr().err
        other.refuses = False
        night(study, 1, RIVER)
        (notice,) = told.take()
        assert other.take() == [notice]


@pytest.mark.slow
def test_no_bad_address_fails_a_run_or_is_shown(tmp_path, told, monkeypatch, capfd, caplog):
    study, told.hangs = planned(tmp_path), True
    caplog.set_level(logging.DEBUG)
    monkeypatch.setattr(delivery, "SEND_SECONDS", 6)
    monkeypatch.setenv("VAZANTE_NOTIFY", f"{SECRET}://{SECRET} {told.url}?rto=600")
    assert night(study, 1, DRY_EARLIER).in_force
    said = "".join(capfd.readouterr())
    assert "address 1 of VAZANTE_NOTIFY: it is not a URL" in said
    assert "address 2 of VAZANTE_NOTIFY: there was no answer within 6 s" in said
    stored = b"".join(file.read_bytes() for file in tmp_path.rglob("*") if file.is_file())
    assert SECRET not in said + caplog.text and SECRET.encode() not in stored
    assert b"dates moved" in stored and cli("verify").code == 0


@pytest.mark.slow
def test_a_study_that_cannot_be_read_is_told_of_even_late(tmp_path, told):
    study = planned(tmp_path)
    good, told.refuses = study.read_text(), True
    study.write_text("name = ")
    with pytest.raises(vazante.InputError):
        night(study, 1, RIVER)
    study.write_text(good)
    assert "Correct the TOML" in cli("status", study, "--as-of", day(1)).out
    told.refuses = False
    night(study, 2)
    (notice,) = told.take()
    assert "study.toml, 2021-01-02: the replan failed" in notice


def test_a_full_disk_does_not_stop_a_notice(tmp_path, told, monkeypatch, capsys):
    def full(*_):
        raise OSError(errno.ENOSPC, "full")

    monkeypatch.setattr(outbox, "_write", full)
    fail(tmp_path / "study.toml", 1)
    assert len(told.take()) == 1 and "a notice may be repeated" in capsys.readouterr().err


def test_users_text_stays_text_where_a_service_takes_html(tmp_path, told, monkeypatch):
    monkeypatch.setenv("VAZANTE_NOTIFY", told.url + "?format=html")
    fail(tmp_path / "study.toml", 1, '<a href="x">{0}</a>\x1b[2J')
    (notice,) = told.take()
    assert "&lt;a" in notice and "{0}" in notice and "<a" not in notice and "\x1b" not in notice


def test_with_no_address_nothing_is_written(tmp_path):
    fail(tmp_path / "study.toml", 2)
    assert not Path("vazante-warehouse").exists()


@pytest.mark.slow
def test_replans_by_hand_that_have_stopped_bringing_forecasts(tmp_path, told):
    study = planned(tmp_path)
    night(study, 1, RIVER)
    direct("replan", study, "--as-of", day(6))
    (notice,) = told.take()
    assert "the last one used is of 2021-01-02, and its age in days is 5" in notice
