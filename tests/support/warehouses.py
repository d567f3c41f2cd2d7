"""Warehouses that need no solver, and the machines that they may be found on."""

import hashlib
import os
import resource
import shutil
import subprocess
import sys
from contextlib import contextmanager
from datetime import date, datetime
from pathlib import Path
from unittest import mock

import duckdb

from support import COMMAND, ROOT, Ran
from vazante.schemas import tables
from vazante.schemas.tables.logs import Adoptions, Facts
from vazante.warehouse.draft import draft
from vazante.warehouse.store import Warehouse

# The worked example of docs/money.md, as release 0.1.0 planned, evaluated and replanned it.
FORMAT_1 = ROOT / "tests/warehouse/format-1"
OLD_PLAN, OLD_EVALUATION, OLD_REPLAN = "fee7f2295c5b", "a2bddbc7cd82", "f5d5a72b080e"
STORE = Path("vazante-warehouse")
CATALOGUE = STORE / "vazante.duckdb"


def old_warehouse(folder=STORE, catalogued=True):
    shutil.copytree(FORMAT_1, folder)
    return Warehouse(folder, catalogued)


def keep_tables(staged, like=OLD_PLAN, row=None, **replaced):
    """Fill a draft with an old run's figures. `row` changes its row, and a keyword a table."""
    old = Warehouse(FORMAT_1).run(like)
    row = old.row | {"format_version": 2, "parent_run_id": None} | (row or {})
    frames = {name: old.table(name) for name in tables.STORED}
    frames |= {"runs": tables.Runs.from_rows([row])} | replaced
    for name, frame in frames.items():
        if frame.height:
            staged.keep(tables.STORED[name], frame)


def add_run(warehouse, plant="New plant", **changes):
    """Publish a run of today's format."""
    with draft(warehouse, plant) as staged:
        keep_tables(staged, **changes)
        return staged.publish()


def add_failed_run(warehouse):
    row = Warehouse(FORMAT_1).run(OLD_PLAN).row
    failed = {"status": "failed", "error": "No room", "plant_json": None, "format_version": 2}
    with draft(warehouse) as staged:
        staged.keep(tables.Runs, tables.Runs.from_rows([row | failed]))
        return staged.publish()


def adoption(reason="First", **more):
    row = {"study_id": "Tiny", "run_id": "a1", "adopted_at": datetime(2021, 1, 1, 12)}
    row |= {"action": "adopt", "horizon_start": date(2021, 1, 1), "horizon_end": date(2021, 1, 9)}
    return Adoptions.from_rows([row | {"adopted_by": "Ana", "reason": reason} | more])


def fact(**more):
    row = {
        "plant": "Tiny",
        "study_id": "Tiny",
        "fact_id": "start of A",
        "action": "report",
        "kind": "start",
        "known_on": date(2021, 1, 3),
        "recorded_at": datetime(2021, 1, 3, 12),
        "task_id": "A",
        "date": date(2021, 1, 2),
        "source": "progress",
    }
    return Facts.from_rows([row | more])


def plain(path, query):
    """The rows of a query, in DuckDB alone."""
    with duckdb.connect(path, read_only=True) as connection:
        return connection.execute(query).fetchall()


def digest(rows):
    """What tells two sets of rows apart, whatever their order and their last decimals."""
    texts = (repr([round(v, 6) if isinstance(v, float) else v for v in row]) for row in rows)
    return hashlib.sha256("\n".join(sorted(texts)).encode()).hexdigest()[:16]


def files_of(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@contextmanager
def room_for(size):
    """No file can grow past this many bytes, as on a full disk."""
    soft, hard = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, hard))
    try:
        with mock.patch.object(sys, "dont_write_bytecode", True):  # or it would be cut short
            yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, (soft, hard))


@contextmanager
def read_only(folder):
    modes = {path: path.stat().st_mode for path in (folder, *folder.rglob("*"))}
    for path, mode in modes.items():
        path.chmod(mode & ~0o222)
    try:
        yield
    finally:
        for path, mode in modes.items():
            path.chmod(mode)


def unprivileged(*arguments, script=None):
    """The command line, or a script, in a process that file modes bind even under root."""
    bound = ["setpriv", "--bounding-set=-dac_override", "--"] if os.geteuid() == 0 else []
    command = [sys.executable, "-P", "-c", script] if script else COMMAND
    ran = subprocess.run(
        [*bound, *command, *map(str, arguments)], capture_output=True, text=True, check=False
    )
    return Ran(ran.returncode, ran.stdout, ran.stderr)


def refuse_renames(monkeypatch, refused):
    """Fail as Windows does while another program holds a file, if `refused(target)` says so."""
    replace = Path.replace

    def held(source, target):
        if refused(Path(target)):
            raise PermissionError(13, "Access is denied", str(source))
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", held)
