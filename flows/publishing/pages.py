"""What people read, written from the warehouse alone: reports and exports."""

import secrets
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from vazante.flows.publishing.standing import run_to_compare_with, standing_of
from vazante.schemas import notices
from vazante.schemas.errors import InputError, VazanteError
from vazante.schemas.messages import msg, translated
from vazante.tasks.report.run_page import run_page
from vazante.tasks.report.words import Words
from vazante.warehouse.disk import writing
from vazante.warehouse.record import Record
from vazante.warehouse.store import LOG_NAMES, Run, Warehouse
from vazante.warehouse.verify import damaged_entries, damaged_files, refuse_damage


def write_page(warehouse: Warehouse, path: Path, page: str) -> None:
    """Write an HTML page, or raise a `VazanteError` that says why it cannot be written."""
    _write_whole(warehouse, path, lambda part: part.write_text(page, "utf-8"))


def write_report(warehouse: Warehouse, run: Run, path: Path, lang: str) -> None:
    """Write a run's report."""
    study = Record(warehouse).of_run(run)
    page = run_page(run, standing_of(run, study), run_to_compare_with(run, study), Words(lang))
    write_page(warehouse, path, page)


def rewrite_report(warehouse: Warehouse, run: Run, lang: str) -> None:
    """Bring a run's stored report up to date, as after `adopt`. A failure is only a warning."""
    try:
        write_report(warehouse, run, warehouse.report_path(run.id), lang)
    except (VazanteError, OSError) as error:
        failure = msg(
            "The report of run {run} is out of date: {reason} `vazante report {run}` writes it "
            "again.",
            run=run.id,
            reason=error.message if isinstance(error, VazanteError) else str(error),
        )
        notices.warn(translated(failure, lang))


def export(warehouse: Warehouse, name: str, path: Path, lang: str) -> None:
    """Write a run's schedule, or its record for an auditor, in the format of the file's name."""
    warehouse.require()
    suffix = path.suffix.lower()
    if suffix == ".duckdb":
        _export_record(warehouse, name, path)
    elif suffix in (".xlsx", ".csv", ".ics", ".xml"):
        _export_schedule(warehouse, warehouse.find(name), path, Words(lang))
    else:
        raise InputError(
            msg("--out {path}: end its name in .xlsx, .csv, .ics, .xml or .duckdb.", path=path)
        )


def _export_schedule(warehouse: Warehouse, run: Run, path: Path, w: Words) -> None:
    """Write a CSV file, a workbook, a calendar or MS Project's XML; warn of a proposal."""
    from vazante.flows.publishing.feed import events_in_force, revision_of
    from vazante.tasks.report.export import as_csv
    from vazante.tasks.report.ics import calendar_in_force, calendar_of_proposal
    from vazante.tasks.report.ms_project.project import as_ms_project
    from vazante.tasks.report.workbook import as_xlsx

    record, suffix = Record(warehouse), path.suffix.lower()
    study = record.of_run(run)
    standing = standing_of(run, study)
    if suffix == ".csv":
        data = as_csv(run, standing, w)
    elif suffix == ".xlsx":
        data = as_xlsx(run, standing, w)
    elif suffix == ".xml":
        data = as_ms_project(run, standing, w)
    elif standing.in_force:
        data = calendar_in_force(events_in_force(record, study, run), revision_of(study), w)
    else:
        data = calendar_of_proposal(run, standing, w)
    _write_whole(warehouse, path, lambda part: part.write_bytes(data))
    if not standing.in_force:
        notices.warn(" ".join([standing.headline(w), *standing.details(w)]))


def _export_record(warehouse: Warehouse, name: str, path: Path) -> None:
    """Write a DuckDB file with `all` runs, or with one run and its ancestors."""
    from vazante.warehouse.audit_file import write_audit_file

    everything = name == "all"
    runs = warehouse.runs() if everything else _with_ancestors(warehouse, warehouse.find(name))
    refuse_damage(fault for run in runs for fault in damaged_files(run))
    refuse_damage(fault for log in LOG_NAMES for fault in damaged_entries(warehouse, log))
    _write_whole(
        warehouse, path, lambda part: write_audit_file(warehouse, runs, part, whole_logs=everything)
    )


def _with_ancestors(warehouse: Warehouse, run: Run) -> list[Run]:
    unvisited = {other.id: other for other in warehouse.runs() if other.id != run.id}
    lineage = [run]
    while parent := unvisited.pop(lineage[-1].index["parent_run_id"], None):
        lineage.append(parent)
    return lineage


def _write_whole(warehouse: Warehouse, path: Path, write: Callable[[Path], object]) -> None:
    """Make a file appear whole or not at all, and never inside the record."""
    record = (warehouse.runs_folder, warehouse.logs_folder)
    with writing(path):
        if path.is_dir() or any(path.resolve().is_relative_to(each.resolve()) for each in record):
            raise InputError(
                msg(
                    "{path}: this is a folder, or lies inside the record. Name another file.",
                    path=path,
                )
            )
        path.parent.mkdir(parents=True, exist_ok=True)
        part = path.with_name(f"part-{secrets.token_hex(4)}{path.suffix}")
        try:
            write(part)
            part.replace(path)
        finally:
            with suppress(OSError):  # it must not hide why the writing failed
                part.unlink()
