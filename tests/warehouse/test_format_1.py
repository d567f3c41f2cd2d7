"""Runs of format 1 are read as they stand, by every command."""

import json

import polars as pl

import vazante
from support import cli, day, direct, tiny
from support.warehouses import (
    OLD_EVALUATION,
    OLD_PLAN,
    OLD_REPLAN,
    files_of,
    old_warehouse,
)
from vazante.schemas import tables
from vazante.warehouse.store import MANIFEST, sha256


def as_if_released(run, name, frame):
    """Put these rows in a copy of an old run, as if the release had written them."""
    frame.write_parquet(run.folder / f"{name}.parquet")
    files = run.manifest["files"]
    files[f"{name}.parquet"] = sha256(run.folder / f"{name}.parquet")
    (run.folder / MANIFEST).write_text(json.dumps(run.manifest))


def stored(run, name):
    return pl.read_parquet(run.folder / f"{name}.parquet")


def test_every_command_works_on_old_runs_and_rewrites_none(tmp_path):
    warehouse = old_warehouse()
    before = files_of(warehouse.runs_folder)
    assert cli("verify", "--json").json == {"runs": 3, "faults": []}
    for run in (OLD_PLAN, OLD_EVALUATION, OLD_REPLAN):
        assert direct("repeat", run)["penalized_mwh"] == 480
    study = tiny(tmp_path, [150, 90, 250, 100], name="Synthetic worked example")
    replan = warehouse.run(direct("replan", study, "--as-of", day(1))["run_id"])
    assert (replan.row["kind"], replan.row["parent_run_id"]) == ("replan", OLD_REPLAN)
    task = warehouse.run(OLD_REPLAN).table("tasks")["task"].first()
    for command in (
        ["report", OLD_REPLAN],
        ["explain", OLD_REPLAN, task],
        ["diff", OLD_PLAN, "latest"],
        *(
            ["export", OLD_REPLAN, "--out", f"plan.{kind}"]
            for kind in ("csv", "xlsx", "ics", "xml")
        ),
    ):
        assert cli(*command).code == 0, command
    assert cli("verify", "--json").json == {"runs": 7, "faults": []}
    assert before.items() <= files_of(warehouse.runs_folder).items()


def test_old_tables_pass_todays_checks():
    run = old_warehouse().run(OLD_REPLAN)
    for name, model in tables.STORED.items():
        assert model.checked(run.table(name)).schema == model.dtypes()
    assert run.row["study_id"] == "Synthetic worked example"


def test_a_repeated_row_stays_in_the_views_but_not_in_the_restored_case():
    run = old_warehouse().run(OLD_EVALUATION)
    outage = stored(run, "schedule").select(list(tables.Outages.dtypes())).head(1)
    once = {"outages": outage, "sources": stored(run, "sources")}
    once["schedule"] = stored(run, "schedule")
    for name, frame in once.items():
        as_if_released(run, name, pl.concat([frame, frame]))
    tables.Sources.checked(run.case.sources)
    tables.Outages.checked(run.case.outages)
    for name, frame in once.items():
        assert run.table(name).equals(frame)
        counted = vazante.sql(f"SELECT count(*) FROM {name} WHERE run_id = '{run.id}'")
        assert counted.item() == 2 * frame.height


def test_points_and_spells_are_numbered_in_the_order_of_their_files():
    run = old_warehouse().run(OLD_EVALUATION)
    points = {
        "curve": ["tailrace", "tailrace", "hill_chart", "hill_chart", "tailrace"],
        "unit_group": [None, None, "g", "h", None],
        "x": [5.0, 4.0, 3.0, 2.0, 1.0],
        "y": 1.0,
        "z": 1.0,
    }
    as_if_released(run, "points", pl.DataFrame(points))
    day = stored(run, "penalties").head(1)
    spells = pl.concat(day.with_columns(hours_out=hours) for hours in (3.0, 2.0))
    as_if_released(run, "penalties", spells)
    for table, column, by, numbers in [
        ("points", "point", "x", [1, 2, 1, 1, 3]),
        ("penalties", "spell", "hours_out", [1, 2]),
    ]:
        assert run.table(table)[column].to_list() == numbers
        shown = vazante.sql(f"FROM {table} WHERE run_id = '{run.id}' ORDER BY {by} DESC")
        assert shown[column].to_list() == numbers


def test_an_old_tasks_one_crew_and_one_predecessor_are_in_the_views_of_several():
    run = old_warehouse().run(OLD_PLAN)
    task = stored(run, "tasks").head(1)
    cells = {"crew": "a+b", "after": "c+d"}
    task = task.with_columns(**{name: pl.lit(cell) for name, cell in cells.items()})
    as_if_released(run, "tasks", task.with_columns(crew_size=pl.lit(2, pl.Int64)))
    assert vazante.sql("SELECT crew, crew_size FROM task_crews").rows() == [("a+b", 2)]
    assert vazante.sql("SELECT predecessor, type FROM task_links").rows() == [("c+d", "FS")]
    assert vazante.sql("FROM task_columns").is_empty()
