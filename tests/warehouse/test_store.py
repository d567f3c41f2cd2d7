"""Finding runs, and reading back what was stored."""

import json
from pathlib import Path

import polars as pl
import pytest
from pytest import approx

import vazante
from support import cli, day, direct, tiny
from support.warehouses import OLD_PLAN, OLD_REPLAN, add_run, old_warehouse
from vazante.schemas import tables
from vazante.schemas.errors import InputError, VazanteError

FLOWS = [150, 90, 250, 100, 120]


def claim_format(run, version):
    manifest = run.folder / "manifest.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format_version": version}))


def test_one_run_opens_without_the_rest():
    warehouse = old_warehouse()
    claim_format(warehouse.run(OLD_REPLAN), 7)
    assert warehouse.run(OLD_PLAN).row["penalized_mwh"] == 480
    for name in (OLD_PLAN[:6], "", "..", f"../runs/{OLD_PLAN}"):
        with pytest.raises(InputError, match="there is no run"):
            warehouse.run(name)


def test_a_newer_format_is_refused_by_name(tmp_path):
    tiny(tmp_path, FLOWS)
    claim_format(old_warehouse().run(OLD_PLAN), 7)
    for command in (["runs"], ["sql", "FROM runs"], ["plan", "study.toml", "--direct"]):
        ran = cli(*command)
        assert ran.code == 2 and "format 7" in ran.err


def test_a_changed_file_is_not_read():
    run = old_warehouse().run(OLD_PLAN)
    run.table("schedule").head(1).write_parquet(run.folder / "schedule.parquet")
    with pytest.raises(VazanteError, match=r"schedule\.parquet is missing or has changed"):
        run.table("schedule")


def test_format_2_has_room_for_work_lists_and_reservoirs():
    warehouse = old_warehouse()
    old = warehouse.run(OLD_PLAN)
    no_unit, own = pl.lit(None, pl.String), '{"Ordem de serviço": "OS-7"}'
    given = {
        "tasks": old.table("tasks").with_columns(
            unit=no_unit, crew=pl.lit("divers"), user_columns=pl.lit(own)
        ),
        "schedule": old.table("schedule").with_columns(unit=no_unit),
        "operation": old.table("operation").with_columns(
            inflow_m3s=pl.col("inflow_m3s") + 40, to_storage_m3s=40.0, avoidable_spill_m3s=-5.0
        ),
    }
    given = {name: tables.STORED[name].checked(frame) for name, frame in given.items()}
    row = {"objective": -20.0, "bound": -25.0, "avoidable_spill_m3s_days": -20.0}
    run = warehouse.run(add_run(warehouse, row=row, **given).id)
    assert all(run.table(name).equals(frame) for name, frame in given.items())
    assert tables.Runs.checked(run.table("runs")).select(list(row)).to_dicts() == [row]
    assert {(task.unit, task.user_columns) for task in run.case.tasks} == {(None, own)}
    shown = vazante.sql(
        "SELECT DISTINCT plant, unit, user_columns ->> 'Ordem de serviço', to_storage_m3s, "
        "avoidable_spill_m3s, bound FROM tasks JOIN operation USING (run_id, plant) "
        f"JOIN runs USING (run_id) WHERE run_id = '{run.id}'"
    )
    assert shown.rows() == [("New plant", None, "OS-7", 40, -5, -25)]


def test_every_kind_of_run_repeats_from_the_warehouse_alone(tmp_path):
    plan = direct("plan", tiny(tmp_path, FLOWS))
    runs = [
        plan,
        direct("evaluate", "study.toml", "--schedule", "latest"),
        direct("replan", "study.toml", "--as-of", day(1)),
    ]
    for file in [*tmp_path.glob("*.toml"), *tmp_path.glob("*.csv")]:
        file.unlink()
    for run in runs:
        again = direct("repeat", run["run_id"][:6])
        assert (again["schedule"], again["cost_brl"]) == (run["schedule"], approx(plan["cost_brl"]))
    assert vazante.sql("SELECT DISTINCT plant FROM dispatch").rows() == [("Tiny",)]


def test_diff_names_inputs_dates_and_money(tmp_path):
    run = direct("plan", tiny(tmp_path, FLOWS))
    Path("tasks.csv").write_text(f"unit,days,fixed_start\nA,3,{day(0)}\nB,2,{day(3)}\n")
    other = direct("plan", "study.toml", "--set", "market.gsf=0.5")
    found = cli("diff", run["run_id"], "latest", "--json").json
    assert {row["input"] for row in found["inputs"]} == {"study.market.gsf", "tasks file"}
    assert found["dates"][0]["end_b"] == str(day(2))
    assert found["figures"]["cost_brl"]["change"] == approx(other["cost_brl"] - run["cost_brl"])
