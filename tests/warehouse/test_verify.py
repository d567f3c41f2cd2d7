"""`vazante verify` finds damage to runs, and only damage."""

import shutil

import pytest

from support import cli
from support.warehouses import OLD_PLAN, OLD_REPLAN, STORE, adoption, old_warehouse
from vazante.schemas.tables.logs import Adoptions
from vazante.warehouse import logs
from vazante.warehouse.verify import faults


def edit_manifest(old, new):
    def edit(folder):
        manifest = folder / "manifest.json"
        manifest.write_text(manifest.read_text().replace(old, new))

    return edit


@pytest.mark.parametrize(
    ("harm", "words"),
    [
        (lambda folder: (folder / "finance.parquet").write_bytes(b"x"), "finance.parquet: changed"),
        (lambda folder: (folder / "finance.parquet").unlink(), "finance.parquet: missing"),
        (lambda folder: (folder / "more.parquet").touch(), "more.parquet: extra"),
        (lambda folder: (folder / ".hidden").touch(), ".hidden: extra"),
        (lambda folder: (folder.parent / "notes.txt").touch(), "runs/notes.txt: extra"),
        (lambda folder: (folder / "manifest.json").write_text("{"), "unreadable"),
        (lambda folder: shutil.copytree(folder, folder.with_name("b1")), "renamed or copied"),
        (edit_manifest("{", " {"), "has changed since"),
        (edit_manifest('"optimal"', '"feasible"'), "disagrees with runs.parquet"),
        (edit_manifest('"format_version": 1', '"format_version": 2'), "disagrees"),
        (shutil.rmtree, f"its parent {OLD_PLAN} is missing"),
    ],
)
def test_damage_is_named(harm, words):
    warehouse = old_warehouse()
    harm(warehouse.run(OLD_PLAN).folder)
    assert words in "\n".join(faults(warehouse))


def test_a_run_that_a_log_names_is_missed_and_the_command_fails():
    logs.append(old_warehouse(), Adoptions, adoption(run_id="b2"))
    ran = cli("verify")
    assert ran.code == 1 and ran.out == "logs/adoptions/000001: its run b2 is missing\n"


def test_an_adoption_that_is_altered_in_its_manifest_is_noticed():
    logs.append(warehouse := old_warehouse(), Adoptions, adoption(run_id=OLD_PLAN))
    edit_manifest(OLD_PLAN, OLD_REPLAN)(warehouse.log_entries("adoptions")[0])
    warehouse.log_head("adoptions").write_text('{"newest": {}}')
    assert list(faults(warehouse)) == ["logs/adoptions/000001/manifest.json: changed"]


def test_what_finder_and_explorer_leave_is_no_damage():
    logs.append(old_warehouse(), Adoptions, adoption(run_id=OLD_PLAN))
    for folder in [STORE, *filter(lambda path: path.is_dir(), STORE.rglob("*"))]:
        for name in (".DS_Store", "Thumbs.db", "desktop.ini", "Desktop.ini"):
            (folder / name).write_text("x")
    assert cli("verify", "--json").json == {"runs": 3, "faults": []}
    assert cli("export", "all", "--out", "audit.duckdb").code == 0
