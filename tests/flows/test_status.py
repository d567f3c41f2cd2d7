"""`vazante status`, on studies small enough to read by eye."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import tomli_w

import vazante
from support import ROOT, cli, day, direct, flows_csv, tiny
from support.unattended import DRY_EARLIER, RIVER, night, planned, put
from vazante.warehouse.store import Warehouse

FIXED = f"""task,unit,days,fixed_start
rotor,A,4,{day(2)}
seal,B,3,{day(5)}
gate,A,1,{day(18)}
pump,B,1,{day(19)}
"""


def status(study, number, *more):
    return cli("status", study, "--as-of", day(number), "--json", *more).json


def attention(study, number, *more):
    return {each["kind"]: each["text"] for each in status(study, number, *more)["attention"]}


def test_what_runs_what_starts_and_what_is_only_presumed(tmp_path):
    study = planned(tmp_path, FIXED)
    found = status(study, 5)
    assert [row["task"] for row in found["running"]] == ["rotor"]
    assert [row["task"] for row in found["starting"]] == ["seal", "gate"]
    assert found["in_force"]["adopted_by"] == "vazante plan" and found["forecast_day"] is None
    # Six days at 150 m³/s with one unit, and one with none.
    assert found["in_force"]["avoidable_spill_m3s_days"] == 7 * 50 + 150
    assert attention(study, 2) == {} and "plan: rotor." in attention(study, 5)["presumed"]
    put("progress.csv", f"task,started\nrotor,{day(2)}\n")
    night(study, 4, RIVER)
    assert "presumed" not in attention(study, 5)
    assert "plan: rotor, seal." in attention(study, 6)["presumed"]  # one has ended, and one begun


@pytest.mark.slow
def test_failed_nights_a_stale_forecast_and_a_proposal(tmp_path):
    study = planned(tmp_path)
    with pytest.raises(vazante.InputError):
        night(study, 0)
    first = night(study, 1, RIVER).run_id
    assert attention(study, 4) == {} and status(study, 4)["forecast_age_days"] == 3
    with pytest.raises(vazante.InputError):
        night(study, 5)
    found = attention(study, 5)
    assert list(found) == ["failed nights", "stale forecast"]
    assert "force: 1. The last, as of 2021-01-06" in found["failed nights"]
    proposal = night(study, 6, DRY_EARLIER, approval="manual").run_id
    found = attention(study, 6)
    assert f"vazante adopt {proposal}" in found["proposal"] and "stale forecast" not in found
    assert status(study, 6)["in_force"]["run_id"] == first
    assert cli("adopt", proposal, "--by", "Ana", "--why", "dry\nspell").code == 0
    screen = cli("status", study, "--as-of", day(6), "--lang", "pt-BR").out
    assert "por Ana (dry\\nspell)." in screen and screen.endswith("Requer atenção\n  Nada.\n")


@pytest.mark.slow
def test_how_good_the_forecasts_have_been(tmp_path):
    study = planned(tmp_path)
    night(study, 1, [165] * 120)
    put("observed.csv", flows_csv([150] * 3))
    night(study, 3, RIVER)
    assert "0 to 1 days ahead: mean error 10.0 %, bias 10.0 %" in cli("status", study).out


@pytest.mark.slow
def test_a_pin_deferred_work_and_a_broken_rule(tmp_path):
    study = planned(
        tmp_path, f"task,unit,days,latest_end\nrotor,A,4,{day(29)}\nseal,A,2,\nx,B,1,\n"
    )
    put("progress.csv", f"task,started,remaining_days\nrotor,{day(0)},119\nseal,,\nx,,\n")
    night(study, 1, RIVER)
    assert cli("pin", study, "x", day(50)).code == 0
    found = attention(study, 1)
    assert '"x" is pinned to 2021-02-20' in found["pin"]
    assert "figure: seal." in found["deferred"] and "latest_end" in found["broken rule"]
    night(study, 2)
    assert "pin" not in attention(study, 2)


@pytest.mark.slow
def test_the_horizons_end_the_next_horizon_and_a_mistyped_date(tmp_path):
    study = planned(tmp_path)
    assert "horizon" not in attention(study, 57) and "horizon" in attention(study, 58)
    assert attention(study, 58, "--set", f"end={day(400)}").keys() == {"no plan", "presumed"}
    parent = status(study, 1)["in_force"]["run_id"]
    direct("replan", study, "--as-of", day(40))
    assert f"adopt {parent} --retract" in attention(study, 4)["future as-of date"]
    tasks = f"task,unit,days,fixed_start\nstator,A,2,{day(121)}\n"
    direct("plan", tiny(tmp_path / "next", [50] * 9, tasks, start=day(120)))
    assert [row["task"] for row in status(study, 110)["starting"]] == ["stator"]


@pytest.mark.slow
def test_a_past_year_is_shown_from_its_own_date_with_no_prefect_and_no_other_file(tmp_path):
    study = planned(tmp_path)
    night(study, 9, RIVER)
    for name in ("plant.toml", "tasks.csv", "flows.csv", "inbox/forecast.csv"):
        Path(name).unlink()
    before = {file: file.stat().st_mtime_ns for file in tmp_path.rglob("*")}
    code = "import sys; sys.modules['prefect'] = None; from vazante.cli import main; main()"
    screen = subprocess.check_output([sys.executable, "-P", "-c", code, "status", study], text=True)
    assert screen.startswith("Tiny on 2021-01-10\nToday lies outside")
    assert "2021-01-21 to 2021-01-24  rotor (A)" in screen and "The horizon ended" in screen
    assert {file: file.stat().st_mtime_ns for file in tmp_path.rglob("*")} == before


def test_another_studys_plan_is_not_shown(tmp_path):
    ran = cli("status", planned(tmp_path), "--set", "name=Other")
    assert ran.code == 2 and '"Other" has no plan in force' in ran.err


def test_a_warehouse_of_format_1(tmp_path):
    old = Warehouse(shutil.copytree(ROOT / "tests/warehouse/format-1", tmp_path / "old"))
    newest = [run for run in old.runs() if run.is_plan][-1]
    study = tmp_path / "study.toml"
    study.write_text(tomli_w.dumps(newest.case.study.model_dump(exclude_none=True)))
    found = cli("status", study, "--warehouse", old.folder, "--json").json
    assert found["in_force"]["run_id"] == newest.id
    assert found["in_force"]["objective"] == newest.index["objective"]
