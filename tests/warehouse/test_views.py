"""The views are the release's, with new columns after, wherever they are read."""

import tomllib
from contextlib import contextmanager
from pathlib import Path

import duckdb
import polars as pl
import pytest
from pytest import approx

import vazante
from support.warehouses import (
    CATALOGUE,
    OLD_EVALUATION,
    OLD_PLAN,
    OLD_REPLAN,
    STORE,
    add_failed_run,
    add_run,
    digest,
    old_warehouse,
)
from vazante.flows.publishing.pages import export
from vazante.schemas import tables
from vazante.warehouse import catalogue
from vazante.warehouse.draft import draft
from vazante.warehouse.query import ready_for
from vazante.warehouse.store import Warehouse

RELEASED = tomllib.loads(Path(__file__).with_name("released_views.toml").read_text())
OLD_RUNS = (OLD_PLAN, OLD_EVALUATION, OLD_REPLAN)
PLANT = [("plant", "VARCHAR")]
ADDED = dict.fromkeys(RELEASED, PLANT) | {
    "runs": [
        ("study_id", "VARCHAR"),
        ("flow_run_id", "VARCHAR"),
        ("sunk", "DOUBLE"),
        ("move_charge", "DOUBLE"),
        ("penalty_rule", "VARCHAR"),
        ("preference_cost", "DOUBLE"),
        ("work_cost_brl", "DOUBLE"),
        ("lost_mwh", "DOUBLE"),
        ("lost_revenue_brl", "DOUBLE"),
    ],
    "moves": [("why", "VARCHAR"), ("why_pt", "VARCHAR"), *PLANT],
    "notes": [("topic", "VARCHAR"), *PLANT],
    "tasks": [
        ("task_id", "VARCHAR"),
        ("user_columns", "VARCHAR"),
        *((flag, "BOOLEAN") for flag in ("unnamed", "presumed", "carried", "dropped")),
        ("kind", "VARCHAR"),
        ("hours", "DOUBLE"),
        *((name, "VARCHAR") for name in ("calendar", "crews", "links")),
        ("max_gap_days", "BIGINT"),
        ("last_done", "DATE"),
        ("due_hours", "DOUBLE"),
        ("due_start", "DATE"),
        ("skip_cost", "DOUBLE"),
        ("preferred_start", "DATE"),
        ("delay_cost", "DOUBLE"),
        ("priority", "BIGINT"),
        ("cost_brl", "DOUBLE"),
        ("noticed_start", "DATE"),
        ("part_of", "VARCHAR"),
        ("only_if", "VARCHAR"),
        *PLANT,
    ],
    "history": [("source", "VARCHAR"), *PLANT],
    "points": [("point", "BIGINT"), *PLANT],
    "curves": [("point", "BIGINT"), *PLANT],
    "operation": [("to_storage_m3s", "DOUBLE"), *PLANT],
    "penalties": [("spell", "BIGINT"), *PLANT],
}


def released_columns(view):
    return [tuple(column.split()) for column in RELEASED[view]["columns"].split(",")]


@contextmanager
def opened(way, warehouse):
    if way == "sql":
        with ready_for(warehouse, "SHOW TABLES") as connection:
            yield connection
        return
    if way == "catalogue":
        catalogue.refresh(warehouse)
    else:
        export(warehouse, "all", Path("audit.duckdb"), "en")
    path = CATALOGUE if way == "catalogue" else "audit.duckdb"
    with duckdb.connect(path, read_only=True) as connection:
        yield connection


@pytest.mark.parametrize("holds", ["old", "new", "old and new", "failed"])
def test_every_view_keeps_the_released_columns_and_rows(holds):
    warehouse = old_warehouse(catalogued=False) if "old" in holds else Warehouse(STORE, False)
    new = add_run(warehouse) if "new" in holds else None
    if holds != "old":
        add_failed_run(warehouse)
    for way in ("catalogue", "sql", "export"):
        with opened(way, warehouse) as connection:
            described = "SELECT table_name, column_name, data_type, comment FROM duckdb_columns()"
            columns = connection.sql(described).pl()
            for view in RELEASED:
                own = columns.filter(table_name=view)
                found = own.select("column_name", "data_type").rows()
                assert found == released_columns(view) + ADDED[view], (way, view)
                assert own["comment"].tail(len(ADDED[view])).null_count() == 0
                rows = connection.sql(f"FROM {view}").pl()
                if "old" in holds:
                    old = rows.filter(pl.col("run_id").is_in(OLD_RUNS))
                    old = old.drop(name for name, _ in ADDED[view])
                    assert old.height == RELEASED[view]["rows"], (way, view)
                    assert digest(old.rows()) == RELEASED[view]["digest"], (way, view)
                if new and view in tables.STORED:
                    stored = pl.read_parquet(new.folder / f"{view}.parquet")
                    shown = rows.filter(run_id=new.id).drop("run_id")
                    assert digest(shown.rows()) == digest(stored.rows()), (way, view)
            assert connection.sql("FROM facts").fetchall() == []
            adopted = set(connection.sql("FROM adoptions").pl()["run_id"])
            assert adopted == ({OLD_PLAN, OLD_REPLAN} if "old" in holds else set())
            for log in ("facts", "adoptions"):
                assert columns.filter(table_name=log)["comment"].is_null().sum() == 0


def test_old_runs_gain_the_new_columns_and_new_runs_keep_their_own():
    warehouse = old_warehouse()
    tasks = warehouse.run(OLD_PLAN).table("tasks").with_columns(task_id="id " + pl.col("task"))
    new = add_run(warehouse, plant="D'Água", row={"study_id": "one"}, tasks=tasks)
    found = vazante.sql(
        "SELECT DISTINCT run_id, plant, study_id, task_id = task, to_storage_m3s, spell "
        "FROM runs JOIN tasks USING (run_id) JOIN operation USING (run_id, plant) "
        "JOIN penalties USING (run_id, plant, task)"
    )
    old_plant = warehouse.run(OLD_PLAN).case.plant.name
    assert set(found.rows()) == {
        (new.id, "D'Água", "one", False, 0, 1),
        *((run, old_plant, "Synthetic worked example", True, 0, 1) for run in OLD_RUNS),
    }


def test_traces_do_not_mix_the_plants_of_one_run():
    old = old_warehouse("old").run(OLD_PLAN)
    with draft(Warehouse(STORE)) as staged:
        for staged.plant in ("Upper", "Lower"):
            for model in (tables.Penalties, tables.Ledger, tables.Outcomes, tables.Finance):
                staged.keep(model, old.table(model.table_name()))
        staged.keep(tables.Runs, old.table("runs"))
        staged.publish()
    for trace in ("cost_trace", "month_trace"):
        costs = vazante.sql(f"SELECT plant, sum(cost_brl) FROM {trace} GROUP BY plant")
        assert dict(costs.rows()) == approx({"Upper": 23_997, "Lower": 23_997}, abs=1)
