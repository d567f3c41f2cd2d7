"""A run lands whole or not at all, whatever the disk and the machine do."""

import errno
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import vazante
from support import cli
from support.warehouses import (
    STORE,
    add_failed_run,
    add_run,
    keep_tables,
    old_warehouse,
    read_only,
    refuse_renames,
    room_for,
    unprivileged,
)
from vazante.schemas.errors import TransientError, VazanteError
from vazante.warehouse import disk
from vazante.warehouse.disk import writing
from vazante.warehouse.draft import draft
from vazante.warehouse.store import Warehouse
from vazante.warehouse.verify import faults

STAGING = STORE / "staging"


@pytest.fixture
def pauses(monkeypatch):
    """The pauses between tries of a rename, which are noted and not taken."""
    taken = []
    monkeypatch.setattr(disk, "sleep", taken.append)
    return taken


def test_a_draft_that_fails_leaves_nothing_and_spares_one_that_is_alive():
    warehouse = old_warehouse(catalogued=False)
    with draft(warehouse, "Alive") as alive:
        keep_tables(alive)
        with pytest.raises(ZeroDivisionError), draft(warehouse) as failing:
            keep_tables(failing)
            raise ZeroDivisionError
        assert {path.stem for path in STAGING.iterdir()} == {alive.folder.name}
        alive.publish()
    assert len(warehouse.runs()) == 4 and not any(STAGING.iterdir())


TERMINATED = """
import os, signal
from vazante.warehouse.staging import staged_folder
from vazante.warehouse.store import Warehouse
with staged_folder(Warehouse("vazante-warehouse")):
    os.kill(os.getpid(), signal.SIGTERM)
"""


def test_the_next_command_clears_what_a_sigterm_left():
    old_warehouse()
    vazante.runs()
    ended = subprocess.run([sys.executable, "-P", "-c", TERMINATED], check=False)
    (STAGING / "a0123456789b.lock").touch()  # as the release left after any failure
    assert ended.returncode == -signal.SIGTERM and len(list(STAGING.iterdir())) == 3
    vazante.runs()
    assert not any(STAGING.iterdir())


KILLED_AT_A_STEP = """
import itertools, os, signal, sys
from pathlib import Path
from vazante.warehouse.draft import publish_copy
from vazante.warehouse.store import Warehouse

files = {path.name: path.read_bytes() for path in Path(sys.argv[1]).glob("*.parquet")}
steps = itertools.count()

def hook(event, arguments):
    on_disk = event in ("open", "os.rename", "os.mkdir", "os.remove")
    if on_disk and "vazante-warehouse" in str(arguments[0]) and next(steps) == int(sys.argv[2]):
        os.kill(os.getpid(), signal.SIGKILL)

sys.addaudithook(hook)
publish_copy(Warehouse("vazante-warehouse"), files)
"""


@pytest.mark.slow
def test_a_kill_at_any_point_leaves_published_runs_whole():
    warehouse = Warehouse(STORE)
    source = add_run(warehouse).folder
    for kills, step in enumerate(range(2, 1000, 19)):
        (STORE / "vazante.duckdb").unlink(missing_ok=True)
        command = [sys.executable, "-P", "-c", KILLED_AT_A_STEP, source, str(step)]
        code = subprocess.run(command, check=False).returncode
        assert cli("verify").code == 0
        counted = vazante.sql("SELECT count(DISTINCT run_id) FROM finance")
        assert counted.item() == len(warehouse.runs()) and not any(STAGING.iterdir())
        if code == 0:
            assert kills > 3
            return
        assert code == -signal.SIGKILL
    pytest.fail("no writer lived to the end")


def test_a_full_disk_may_pass_and_harms_nothing():
    warehouse = old_warehouse()
    with pytest.raises(TransientError, match="Free some space"), room_for(3000):
        add_run(warehouse)
    assert len(warehouse.runs()) == 3 and not any(faults(warehouse)) and not any(STAGING.iterdir())


@pytest.mark.parametrize(
    ("code", "may_pass"),
    [(errno.ENOSPC, True), (errno.EDQUOT, True), (errno.EACCES, False), (errno.EROFS, False)],
)
def test_only_a_full_disk_is_worth_a_retry(code, may_pass):
    with pytest.raises(VazanteError, match=os.strerror(code)) as refusal, writing(STORE):
        raise OSError(code, os.strerror(code))
    assert isinstance(refusal.value, TransientError) == may_pass


LOCKING_THE_CHAIN = """
from vazante.schemas.errors import VazanteError
from vazante.warehouse.draft import replan_lock
from vazante.warehouse.store import Warehouse
try:
    with replan_lock(Warehouse("vazante-warehouse")):
        print("locked")
except VazanteError as error:
    print(type(error).__name__, error)
"""


def test_a_read_only_warehouse_refuses_the_replan_lock_in_one_line():
    folder = old_warehouse().folder
    with read_only(STORE):
        ran = unprivileged(script=LOCKING_THE_CHAIN)
    assert ran.out.startswith(f"VazanteError {folder}: cannot write here (Permission denied)")


def test_a_rename_that_windows_refuses_for_a_while_is_tried_again(monkeypatch, pauses):
    warehouse = Warehouse(STORE, catalogued=False)
    refuse_renames(monkeypatch, lambda target: sum(pauses) < 3)
    run = add_run(warehouse)
    assert warehouse.runs() == [run] and not any(STAGING.iterdir())


def test_a_run_that_cannot_land_is_kept_until_it_is_moved_by_hand(monkeypatch, pauses):
    warehouse = Warehouse(STORE)
    with monkeypatch.context() as windows:
        refuse_renames(windows, lambda target: target.parent.name == "runs")
        with pytest.raises(VazanteError) as refusal:
            add_run(warehouse)
        with pytest.raises(VazanteError, match="cannot write here"):
            add_failed_run(warehouse)  # which is not worth keeping
    assert not isinstance(refusal.value, TransientError)  # a retry would solve it all again
    add_run(warehouse)
    (kept,) = filter(Path.is_dir, warehouse.staging_folder.iterdir())
    assert f"kept in {kept}" in str(refusal.value)
    assert f"move that folder into {warehouse.runs_folder}" in str(refusal.value)
    shutil.move(kept, warehouse.runs_folder)
    assert cli("verify", "--json").json == {"runs": 2, "faults": []}
    assert not any(STAGING.iterdir())
