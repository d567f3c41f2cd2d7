"""The auditor's DuckDB file."""

import hashlib
import shutil
from pathlib import Path

import pytest
from pytest import approx

from support import cli
from support.warehouses import (
    OLD_PLAN,
    OLD_REPLAN,
    STORE,
    adoption,
    fact,
    old_warehouse,
    plain,
    room_for,
)
from vazante.flows.publishing.pages import export
from vazante.schemas.errors import TransientError
from vazante.schemas.tables.logs import Adoptions, Facts
from vazante.warehouse import logs


def test_it_stands_alone_with_all_runs_or_with_one_and_its_ancestors():
    warehouse = old_warehouse(catalogued=False)
    logs.append(warehouse, Adoptions, adoption("Another study's"))
    logs.append(warehouse, Adoptions, adoption("Its run's", run_id=OLD_PLAN))
    logs.append(warehouse, Facts, fact(study_id="Synthetic worked example"))
    entry = "logs/facts/000001/facts.parquet"
    entry_hash = hashlib.sha256((STORE / entry).read_bytes()).hexdigest()
    assert cli("export", "all", "--out", "all.duckdb").code == 0
    assert cli("export", OLD_REPLAN, "--out", "one.duckdb").code == 0
    shutil.rmtree(STORE)
    assert plain("all.duckdb", "SELECT count(*) FROM runs") == [(3,)]
    assert plain("all.duckdb", "SELECT entry FROM adoptions") == [(0,), (0,), (1,), (2,)]
    costs = plain("one.duckdb", "SELECT run_id, sum(mean_cost_brl) FROM cost_trace GROUP BY ALL")
    assert dict(costs) == approx({OLD_PLAN: 23_997, OLD_REPLAN: 23_997}, abs=1)
    assert plain("one.duckdb", "SELECT reason FROM adoptions WHERE entry > 0") == [("Its run's",)]
    assert plain("one.duckdb", "SELECT task_id FROM facts") == [("A",)]
    hashes = dict(plain("one.duckdb", "SELECT file, sha256 FROM hashes WHERE run_id IS NULL"))
    assert set(hashes) == {entry, "logs/adoptions/000002/adoptions.parquet"}
    assert hashes[entry] == entry_hash


@pytest.mark.parametrize(
    "file", [f"runs/{OLD_PLAN}/finance.parquet", "logs/facts/000001/facts.parquet"]
)
def test_a_damaged_record_is_not_exported(file):
    logs.append(old_warehouse(catalogued=False), Facts, fact())
    (STORE / file).write_bytes(b"x")
    ran = cli("export", "all", "--out", "audit.duckdb")
    assert ran.code == 1 and f"{file}: changed" in ran.err and not Path("audit.duckdb").exists()


# DuckDB runs out of room in the file's header, in its log of changes, or only as it closes.
@pytest.mark.parametrize("room", [3_000, 30_000, 1_000_000])
def test_a_full_disk_is_one_line_and_leaves_nothing(room):
    warehouse = old_warehouse()
    with pytest.raises(TransientError) as refusal, room_for(room):
        export(warehouse, "all", Path("out/audit.duckdb"), "en")
    (line,) = str(refusal.value).splitlines()
    assert line.startswith("out/audit.duckdb: cannot write here (File too large)")
    assert not any(Path("out").iterdir())


@pytest.mark.parametrize("place", ["runs", "logs"])
def test_nothing_is_exported_into_the_record(place):
    old_warehouse()
    ran = cli("export", "all", "--out", STORE / place / "audit.duckdb")
    assert ran.code == 2 and "inside the record" in ran.err
