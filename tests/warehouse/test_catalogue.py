"""The catalogue is right in plain DuckDB, or says that it is not."""

import json
import shutil
import struct
from pathlib import Path

import duckdb
import polars as pl
import pytest

import vazante
from support import cli, day
from support.warehouses import (
    CATALOGUE,
    OLD_PLAN,
    OLD_REPLAN,
    STORE,
    add_run,
    adoption,
    fact,
    old_warehouse,
    plain,
    read_only,
    refuse_renames,
    unprivileged,
)
from vazante.schemas.tables import Moves
from vazante.schemas.tables.logs import Adoptions, Facts
from vazante.warehouse import catalogue, logs
from vazante.warehouse.record import Record
from vazante.warehouse.store import Warehouse


def test_the_first_new_run_lands_whole_under_an_open_reader(tmp_path, monkeypatch):
    warehouse = old_warehouse()
    catalogue.refresh(warehouse)
    tasks = warehouse.run(OLD_PLAN).table("tasks").with_columns(task_id="id " + pl.col("task"))
    with duckdb.connect(CATALOGUE) as reader:
        assert reader.execute("SELECT count(*) FROM runs").fetchall() == [(3,)]
        new = add_run(warehouse, tasks=tasks)
        assert reader.execute("SELECT count(*) FROM runs").fetchall() == [(4,)]
        renamed = "SELECT DISTINCT run_id, plant FROM tasks WHERE task_id <> task"
        assert reader.execute(renamed).fetchall() == [(new.id, "New plant")]
    monkeypatch.chdir(tmp_path.parent)
    assert plain(tmp_path / CATALOGUE, "SELECT count(DISTINCT run_id) FROM operation") == [(4,)]


def test_an_open_reader_sees_the_first_moves_and_is_told_of_a_logs_first_entry():
    warehouse = Warehouse(STORE)
    add_run(warehouse)
    moves = Moves.from_rows([{"task": "A", "new_start": day(1), "reason": "added"}])
    with duckdb.connect(CATALOGUE) as reader:
        assert reader.execute("SELECT count(*) FROM adoptions").fetchall() == [(0,)]
        add_run(warehouse, like=OLD_REPLAN, moves=moves)
        assert reader.execute("SELECT task FROM moves").fetchall() == [("A",)]
        logs.append(warehouse, Adoptions, adoption())
        for query in ("FROM adoptions", "SELECT count(*) FROM adoptions"):
            with pytest.raises(duckdb.Error, match="open it again"):
                reader.execute(query).fetchall()
    assert plain(CATALOGUE, "SELECT reason FROM adoptions") == [("First",)]


def test_a_catalogue_left_by_the_release_is_stale():
    warehouse = old_warehouse()
    with duckdb.connect(CATALOGUE) as connection:
        connection.execute(f"CREATE VIEW tasks AS FROM '{warehouse.runs_folder}/*/tasks.parquet'")
    file = CATALOGUE.stat()
    stages = sorted({path.stem for path in warehouse.runs_folder.glob("*/*.parquet")})
    stamp = [str(warehouse.folder), "0.1.0", stages, [file.st_size, file.st_mtime_ns]]
    (STORE / "catalogue.json").write_text(json.dumps(stamp))
    vazante.runs()
    assert plain(CATALOGUE, "SELECT bool_and(task_id = task) FROM tasks") == [(True,)]


def test_it_is_rebuilt_when_lost_or_changed_and_only_then():
    warehouse = Warehouse(STORE)
    add_run(warehouse)
    built = CATALOGUE.stat().st_mtime_ns
    add_run(warehouse)
    assert CATALOGUE.stat().st_mtime_ns == built
    for harm in (CATALOGUE.unlink, lambda: CATALOGUE.write_bytes(b"x")):
        harm()
        vazante.runs()
        assert plain(CATALOGUE, "SELECT count(*) FROM runs") == [(2,)]


@pytest.mark.parametrize("name", ["it's [here] a=b *", "which?"])
def test_a_moved_warehouse_works(name):
    add_run(Warehouse(STORE))
    moved = STORE.rename(name)
    old_warehouse(name.replace("?", "x").replace("*", "x"))  # which a wildcard would match
    ran = cli("sql", "SELECT count(*) AS n FROM runs", "--csv", "--warehouse", moved)
    assert (ran.out.split(), ran.err) == (["n", "1"], "")
    assert plain(moved / "vazante.duckdb", "SELECT count(*) FROM runs") == [(1,)]
    assert cli("export", "all", "--out", moved / "audit.duckdb", "--warehouse", moved).code == 0
    assert plain(moved / "audit.duckdb", "SELECT count(*) FROM runs") == [(1,)]


def test_a_backslash_in_the_path_costs_only_the_catalogue_and_is_named():
    folder = old_warehouse("a\\b").folder
    ran = cli("sql", "SELECT count(*) AS n FROM runs", "--csv", "--warehouse", folder)
    assert ran.out.split() == ["n", "3"] and f"{folder}: there is no catalogue" in ran.err
    assert cli("export", "all", "--out", folder / "audit.duckdb", "--warehouse", folder).code == 0
    assert plain((folder / "audit.duckdb").rename("a.duckdb"), "SELECT count(*) FROM runs") == [
        (3,)
    ]
    ran = cli("sql", "FROM runs", "--warehouse", folder.rename("a\\b?"))
    assert ran.code == 2 and "a backslash as well as" in ran.err


def test_duckdb_1_can_open_the_catalogue_and_the_export():
    catalogue.refresh(old_warehouse())
    assert cli("export", "all", "--out", "audit.duckdb").code == 0
    for path in (CATALOGUE, Path("audit.duckdb")):
        magic, storage_version = struct.unpack_from("<4sQ", path.read_bytes(), offset=8)
        assert (magic, storage_version) == (b"DUCK", 64)  # 64 is what DuckDB 1.0 reads


def test_a_read_only_copy_warns_that_its_catalogue_is_the_originals():
    original = old_warehouse()
    catalogue.refresh(original)
    copy = Path(shutil.copytree(STORE, "copy"))
    add_run(original)
    with read_only(copy), read_only(STORE):
        for command in ("runs", "verify"):
            ran = unprivileged(command, "--warehouse", copy)
            assert ran.code == 0 and "copy/vazante.duckdb is stale" in ran.err
        ran = unprivileged("sql", "SELECT count(*) AS n FROM runs", "--csv", "--warehouse", copy)
        assert ran.out.split() == ["n", "3"]
        assert unprivileged("runs").err == ""


def test_a_replace_that_windows_refuses_is_a_warning(monkeypatch):
    add_run(Warehouse("before"))
    Path("before").rename(STORE)
    with monkeypatch.context() as windows:
        refuse_renames(windows, lambda target: target.name == "vazante.duckdb")
        ran = cli("runs")
    assert ran.code == 0 and "is stale" in ran.err and "Access is denied" in ran.err
    assert not any((STORE / "staging").iterdir())
    assert cli("runs").err == ""
    assert plain(CATALOGUE, "SELECT count(*) FROM runs") == [(1,)]


def test_an_open_reader_sees_the_first_fact():
    warehouse = Warehouse(STORE)
    add_run(warehouse)
    logs.append(warehouse, Adoptions, adoption())
    with duckdb.connect(CATALOGUE) as reader:
        assert reader.execute("FROM facts").fetchall() == []
        logs.append(warehouse, Facts, fact())
        seen = reader.execute("FROM facts").fetchall()
    assert len(seen) == 1 and seen == plain(CATALOGUE, "FROM facts")


def test_adoptions_begin_with_those_that_format_1_implied():
    warehouse = old_warehouse()
    history = "SELECT * EXCLUDE (former_id) FROM adoptions ORDER BY entry, adopted_at"
    (study,) = Record(warehouse).studies.values()
    implied = [
        (a.study_id, a.run_id, a.adopted_at, a.adopted_by, None, a.action, *a.horizon, 0)
        for a in study.adoptions
    ]
    assert [run_id for _, run_id, *_ in implied] == [OLD_PLAN, OLD_REPLAN]
    assert vazante.sql(history).rows() == plain(CATALOGUE, history) == implied
    with duckdb.connect(CATALOGUE) as reader:
        logs.append(warehouse, Adoptions, adoption(study_id=study.study_id))
        with pytest.raises(duckdb.Error, match="open it again"):
            reader.execute(history).fetchall()
    assert cli("export", OLD_PLAN, "--out", "audit.duckdb").code == 0
    for rows in (
        vazante.sql(history).rows(),
        *(plain(f, history) for f in (CATALOGUE, "audit.duckdb")),
    ):
        assert rows[:2] == implied and len(rows) == 3
