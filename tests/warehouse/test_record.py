import json
import resource
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest
from pytest import approx

import vazante
from support import ROOT, cli, day, direct, finish, spawn, tiny
from vazante.schemas.tables import STORED as TABLES

FLOWS = [150, 90, 250, 100, 120]
STORE = Path("vazante-warehouse")


@pytest.fixture
def run(tmp_path):
    return direct("plan", tiny(tmp_path, FLOWS))


def plain(path, query):
    with duckdb.connect(path, read_only=True) as connection:
        return connection.execute(query).fetchall()


def test_a_run_lands_under_an_open_reader_and_plain_duckdb_sees_it(run, tmp_path, monkeypatch):
    catalogue = tmp_path / STORE / "vazante.duckdb"
    with duckdb.connect(catalogue) as reader:
        assert finish(spawn("replan", "study.toml", "--as-of", day(1), "--direct")).code == 0
        assert reader.execute("SELECT count(*) FROM runs").fetchall() == [(2,)]
    monkeypatch.chdir(tmp_path.parent)
    commented = plain(
        catalogue, "SELECT DISTINCT table_name FROM duckdb_columns() WHERE comment IS NOT NULL"
    )
    assert {name for (name,) in commented} >= set(TABLES)
    assert plain(catalogue, "SELECT count(DISTINCT run_id) FROM operation") == [(2,)]


def test_a_moved_warehouse_works_and_a_lost_catalogue_is_rebuilt(run):
    moved = STORE.rename("it's [here] a=b")
    for _ in range(2):
        assert cli("sql", "SELECT run_id FROM runs", "--csv", "--warehouse", moved).out.split() == [
            "run_id",
            run["run_id"],
        ]
        assert plain(moved / "vazante.duckdb", "SELECT count(*) FROM schedule") == [(2,)]
        (moved / "vazante.duckdb").unlink()


@pytest.mark.parametrize(
    "query",
    [
        "DROP VIEW runs",
        "COPY (SELECT 1) TO '{file}'",
        "SELECT 1; COPY (SELECT 1) TO '{file}'",
        "EXPLAIN ANALYZE COPY (SELECT 1) TO '{file}'",
        "ATTACH '{file}.db'",
        "SELEC",
        "FROM query('COPY (SELECT 1) TO ''{file}''')",
        "FROM enable_profiling(format = 'json', save_location = '{file}.json')",
        "FROM enable_logging(storage = 'file', storage_path = '{file}.csv')",
    ],
)
def test_sql_cannot_alter_the_record(run, query):
    assert (
        cli(
            "sql",
            query.format(file=(STORE / "runs" / run["run_id"] / "schedule.parquet").absolute()),
        ).code
        == 2
    )
    assert cli("verify").code == 0


@pytest.mark.parametrize(
    ("harm", "word"),
    [
        (lambda folder: (folder / "finance.parquet").write_bytes(b"x"), "finance.parquet: changed"),
        (lambda folder: (folder / "finance.parquet").unlink(), "finance.parquet: missing"),
        (lambda folder: (folder / "more.parquet").touch(), "more.parquet: extra"),
        (lambda folder: (folder / "manifest.json").write_text("{"), "unreadable"),
        (
            lambda folder: (folder / "manifest.json").write_text(
                (folder / "manifest.json").read_text() + " "
            ),
            "has changed since",
        ),
        (shutil.rmtree, "parent"),
    ],
)
def test_verify_notices(run, harm, word):
    direct("replan", "study.toml", "--as-of", day(1))
    harm(STORE / "runs" / run["run_id"])
    ran = cli("verify")
    assert ran.code == 1 and word in ran.out


def test_a_newer_format_is_refused_by_name(run):
    manifest = STORE / "runs" / run["run_id"] / "manifest.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format_version": 7}))
    for command in (["runs"], ["sql", "FROM runs"], ["plan", "study.toml", "--direct"]):
        ran = cli(*command)
        assert ran.code == 2 and "format 7" in ran.err


def test_every_kind_of_run_repeats_from_the_warehouse_alone(run, tmp_path):
    runs = [
        run,
        direct("evaluate", "study.toml", "--schedule", "latest"),
        direct("replan", "study.toml", "--as-of", day(1)),
    ]
    for file in [*tmp_path.glob("*.toml"), *tmp_path.glob("*.csv")]:
        file.unlink()
    for each in runs:
        again = direct("repeat", each["run_id"][:6])
        assert (again["schedule"], again["cost_brl"]) == (each["schedule"], approx(run["cost_brl"]))


def test_diff_names_inputs_dates_and_money(run):
    Path("tasks.csv").write_text(f"unit,days,fixed_start\nA,3,{day(0)}\nB,2,{day(3)}\n")
    other = direct("plan", "study.toml", "--set", "market.gsf=0.5")
    found = cli("diff", run["run_id"], "latest", "--json").json
    assert {row["input"] for row in found["inputs"]} == {"study.market.gsf", "tasks file"}
    assert found["dates"][0]["end_b"] == str(day(2))
    assert found["figures"]["cost_brl"]["change"] == approx(other["cost_brl"] - run["cost_brl"])


def test_the_auditors_file_stands_alone(run):
    assert cli("export", "all", "--out", "audit.duckdb").code == 0
    shutil.rmtree(STORE)
    assert plain("audit.duckdb", "SELECT sum(mean_cost_brl) FROM cost_trace")[0][0] == approx(
        run["cost_brl"]
    )


KILLER = """
import os, signal, sys, vazante
seen = 0
def hook(event, arguments):
    global seen
    on_disk = event in ("open", "os.rename", "os.mkdir", "os.remove")
    if on_disk and "vazante-warehouse" in str(arguments[0]):
        seen += 1
        if seen == limit:
            os.kill(os.getpid(), signal.SIGKILL)
limit = int(sys.argv[1])
sys.addaudithook(hook)
vazante.evaluate("study.toml", "latest", direct=True)
"""


def test_a_kill_at_any_point_leaves_published_runs_whole(run):
    kills = 0
    for point in range(5, 1000, 23):
        (STORE / "vazante.duckdb").unlink(missing_ok=True)
        code = subprocess.run(
            [sys.executable, "-P", "-c", KILLER, str(point)], check=False
        ).returncode
        assert cli("verify").code == 0
        assert vazante.sql("SELECT count(DISTINCT run_id) FROM finance").item() == len(
            vazante.runs()
        )
        if code == 0:
            break
        assert code == -signal.SIGKILL
        kills += 1
    assert kills > 3 and not any(path.is_dir() for path in (STORE / "staging").iterdir())


def test_a_full_disk(run):
    def no_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))

    ran = finish(spawn("plan", "study.toml", "--direct", preexec_fn=no_room))
    assert ran.code == 1 and "Free some space" in ran.err and "Traceback" not in ran.err
    assert cli("verify", "--json").json == {"runs": 1, "faults": []}


def test_format_1_opens_whole():
    """The fixture is the worked example of docs/money.md, planned, evaluated and replanned."""
    shutil.copytree(ROOT / "tests/warehouse/format-1", STORE)
    assert cli("verify", "--json").json == {"runs": 3, "faults": []}
    assert vazante.sql("SELECT penalized_mwh FROM runs").to_series().to_list() == [480] * 3
    for run in vazante.runs():
        assert cli("report", run["run_id"]).code == 0
        assert direct("repeat", run["run_id"])["penalized_mwh"] == 480
    assert all(vazante.sql(f"FROM {table}").columns[0] == "run_id" for table in TABLES)
