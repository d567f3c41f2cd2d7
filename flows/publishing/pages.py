"""What people read, written from the warehouse alone: reports and exports."""

import secrets
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from vazante.schemas import notices
from vazante.schemas.errors import InputError, VazanteError
from vazante.schemas.messages import msg, translated
from vazante.tasks.report.run_page import run_page
from vazante.tasks.report.words import Words
from vazante.warehouse.disk import writing
from vazante.warehouse.store import LOG_NAMES, Run, Warehouse
from vazante.warehouse.verify import damaged_entries, damaged_files, refuse_damage


def write_page(warehouse: Warehouse, path: Path, page: str) -> None:
    """Write an HTML page, or raise a `VazanteError` that says why it cannot be written."""
    _write_whole(warehouse, path, lambda part: part.write_text(page, "utf-8"))


def write_report(warehouse: Warehouse, run: Run, path: Path, lang: str) -> None:
    """Write a run's report."""
    write_page(warehouse, path, run_page(run, _run_to_compare_with(warehouse, run), Words(lang)))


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
    elif suffix in (".xlsx", ".csv", ".ics"):
        data = _schedule_file(warehouse, warehouse.find(name), suffix, Words(lang))
        _write_whole(warehouse, path, lambda part: part.write_bytes(data))
    else:
        raise InputError(
            msg("--out {path}: end its name in .xlsx, .csv, .ics or .duckdb.", path=path)
        )


def _run_to_compare_with(warehouse: Warehouse, run: Run) -> Run | None:
    """Its parent, or else the study's last plan before it; never a damaged run."""
    earlier = [
        other
        for other in warehouse.runs()
        if other.has_schedule and other.manifest["published_at"] < run.manifest["published_at"]
    ]
    parents = [other for other in earlier if other.id == run.index["parent_run_id"]]
    plans = [
        other for other in earlier if other.is_plan and other.index["study"] == run.index["study"]
    ]
    return next((other for other in parents + plans[-1:] if not any(damaged_files(other))), None)


def _schedule_file(warehouse: Warehouse, run: Run, suffix: str, words: Words) -> bytes:
    from vazante.tasks.report.export import as_csv, as_icalendar, as_xlsx

    if suffix == ".ics":
        return as_icalendar(run, words, revision=warehouse.runs().index(run))
    return as_csv(run, words) if suffix == ".csv" else as_xlsx(run, words)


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
