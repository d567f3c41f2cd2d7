"""What people read, written from the warehouse alone: reports and exports."""

import secrets
from collections.abc import Callable
from pathlib import Path

from vazante.schemas.errors import InputError, VazanteError
from vazante.tasks.report.run_page import run_page
from vazante.tasks.report.words import Words
from vazante.warehouse.draft import writing
from vazante.warehouse.query import write_bundle
from vazante.warehouse.store import Run, Warehouse
from vazante.warehouse.verify import damaged_files


def write_whole(warehouse: Warehouse, path: Path, write: Callable[[Path], object]) -> None:
    """The file appears whole or not at all, and never inside the record."""
    if path.resolve().is_relative_to(warehouse.runs_folder.resolve()) or path.is_dir():
        raise InputError(f"{path}: this is a folder, or lies inside the record. Name another file.")
    part = path.with_name(f"part-{secrets.token_hex(4)}{path.suffix}")
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            write(part)
            part.replace(path)
        finally:
            part.unlink(missing_ok=True)


def write_page(warehouse: Warehouse, path: Path, page: str) -> None:
    write_whole(warehouse, path, lambda part: part.write_text(page, "utf-8"))


def write_report(warehouse: Warehouse, run: Run, path: Path, lang: str) -> None:
    """A run is compared with its parent, or else with the study's last plan before it."""
    before = [
        r
        for r in warehouse.runs()
        if r.has_schedule and r.manifest["published_at"] < run.manifest["published_at"]
    ]
    parents = [r for r in before if r.id == run.index["parent_run_id"]]
    plans = [r for r in before if r.is_plan and r.index["study"] == run.index["study"]]
    earlier = next((r for r in parents + plans[-1:] if not any(damaged_files(r))), None)
    write_page(warehouse, path, run_page(run, earlier, Words(lang)))


def export(warehouse: Warehouse, name: str, path: Path, lang: str) -> None:
    """By the file's extension. A DuckDB file holds the run and its ancestors, or `all` runs."""
    from vazante.tasks.report.export import as_csv, as_icalendar, as_xlsx

    suffix, runs = path.suffix.lower(), warehouse.require().runs()
    if suffix not in (".xlsx", ".csv", ".ics", ".duckdb"):
        raise InputError(f"--out {path}: end its name in .xlsx, .csv, .ics or .duckdb.")
    if suffix != ".duckdb":
        run, w = warehouse.find(name), Words(lang)
        if suffix == ".ics":
            data = as_icalendar(run, w, revision=runs.index(run))
        else:
            data = (as_csv if suffix == ".csv" else as_xlsx)(run, w)
        return write_whole(warehouse, path, lambda part: part.write_bytes(data))
    if name != "all":
        by_id, runs = {run.id: run for run in runs}, [warehouse.find(name)]
        while parent := by_id.pop(runs[-1].index["parent_run_id"], None):
            runs.append(parent)
    if damage := [fault for run in runs for fault in damaged_files(run)]:
        raise VazanteError(
            f"The record is damaged ({damage[0]}). `vazante verify` lists all damage."
        )
    return write_whole(warehouse, path, lambda part: write_bundle(warehouse, runs, part))
