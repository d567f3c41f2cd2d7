"""`vazante sql` reads, quickly, and does nothing else."""

import pytest

import vazante
from support import cli, finish, spawn
from support.warehouses import OLD_PLAN, STORE, add_run, files_of, old_warehouse


def test_sql_cannot_alter_the_record():
    file = old_warehouse().run(OLD_PLAN).folder / "schedule.parquet"
    before = files_of(STORE / "runs")
    for query in [
        "DROP VIEW runs",
        f"COPY (SELECT 1) TO '{file}'",
        f"SELECT 1; COPY (SELECT 1) TO '{file}'",
        f"EXPLAIN ANALYZE COPY (SELECT 1) TO '{file}'",
        f"ATTACH '{file}.db'",
        "SELEC",
        f"FROM query('COPY (SELECT 1) TO ''{file}''')",
        f"FROM enable_profiling(format = 'json', save_location = '{file}.json')",
        f"FROM enable_logging(storage = 'file', storage_path = '{file}.csv')",
    ]:
        assert cli("sql", query).code == 2, query
    assert files_of(STORE / "runs") == before


def test_listing_and_ordinary_queries_import_nothing_heavy():
    add_run(old_warehouse())
    for command in (["runs"], ["sql", "FROM cost_trace JOIN tasks USING (run_id, plant, task)"]):
        ran = finish(spawn(*command, env={"PYTHONPROFILEIMPORTTIME": "1"}))
        imported = {line.rpartition("|")[-1].strip() for line in ran.err.splitlines()}
        assert ran.code == 0 and OLD_PLAN in ran.out and "vazante.warehouse.store" in imported
        assert not imported & {"polars", "pandera", "prefect"}


def test_a_view_with_no_file_is_empty_and_an_unknown_one_is_refused():
    old_warehouse()
    assert vazante.sql("FROM facts").is_empty()
    with pytest.raises(vazante.InputError, match="does not exist"):
        vazante.sql("FROM views")
