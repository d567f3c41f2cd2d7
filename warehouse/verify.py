"""Finding damage to the record: every hash, the chain of parents, and the chain of each log."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vazante.schemas.errors import VazanteError
from vazante.schemas.messages import Message, msg
from vazante.warehouse.store import (
    LOG_NAMES,
    MANIFEST,
    UNREADABLE,
    Run,
    Warehouse,
    index_of,
    is_log_entry,
    read_manifest,
    sha256,
)

if TYPE_CHECKING:
    import polars as pl

# What Finder and Explorer leave in any folder that someone looks at, in lower case.
_DESKTOP_FILES = (".ds_store", "thumbs.db", "desktop.ini")


def faults(warehouse: Warehouse) -> Iterator[Message]:
    """All the damage in a warehouse, each fault by its path from the warehouse's folder."""
    runs = {run.id: run for run in warehouse.require().runs()}
    for path in _contents(warehouse.runs_folder):
        if not path.is_dir():
            yield _extra(f"runs/{path.name}")
    for run in runs.values():
        yield from list(damaged_files(run)) or _broken_links(run, runs)
    known = {*LOG_NAMES, *(warehouse.log_head(log).name for log in LOG_NAMES)}
    for path in _contents(warehouse.logs_folder):
        if path.name not in known:
            yield _extra(f"logs/{path.name}")
    for log in LOG_NAMES:
        yield from list(damaged_entries(warehouse, log)) or _broken_entries(warehouse, log, runs)


def _broken_entries(warehouse: Warehouse, log: str, runs: dict[str, Run]) -> Iterator[Message]:
    """Where a log whose files are whole names a run that is gone, or disagrees with a manifest."""
    import polars as pl

    for entry in warehouse.log_entries(log):
        place, rows = (
            f"logs/{log}/{entry.name}",
            pl.read_parquet(entry / f"{log}.parquet", glob=False),
        )
        if log == "adoptions" and read_manifest(entry).get("rows") != as_json(rows):
            yield _changed(f"{place}/{MANIFEST}")
        for run_id in sorted(set(rows["run_id"].drop_nulls()) - runs.keys()):
            yield msg("{place}: its run {run} is missing", place=place, run=run_id)


def refuse_damage(damage: Iterator[Message]) -> None:
    """Raise an error that names the first fault, if there is one."""
    if first := next(damage, None):
        raise VazanteError(
            msg("The record is damaged ({fault}). `vazante verify` lists all damage.", fault=first)
        )


def damaged_files(run: Run) -> Iterator[Message]:
    """How a run's folder differs from its manifest."""
    place = f"runs/{run.id}"
    if run.index["status"] == "damaged" or "runs.parquet" not in run.manifest["files"]:
        yield _unreadable(f"{place}/{MANIFEST}")
        return
    if (original := run.manifest.get("run_id")) != run.id:
        yield msg("{place}: renamed or copied from run {run}", place=place, run=original)
    yield from _differences(run.folder, place, run.manifest["files"])


def _broken_links(run: Run, runs: dict[str, Run]) -> Iterator[Message]:
    """Where a run whose files are whole disagrees with its manifest or its parent."""
    place = f"runs/{run.id}"
    if not _manifest_agrees(run):
        yield msg("{place}: changed; it disagrees with runs.parquet", place=f"{place}/{MANIFEST}")
    elif parent := run.row["parent_run_id"]:
        if parent not in runs or not (runs[parent].folder / MANIFEST).is_file():
            yield msg("{place}: its parent {run} is missing", place=place, run=parent)
        elif sha256(runs[parent].folder / MANIFEST) != run.row["parent_sha256"]:
            yield msg("{place}: its parent {run} has changed since", place=place, run=parent)


def _manifest_agrees(run: Run) -> bool:
    # The format first: the whole row cannot be read by the rules of another.
    stored_format = run.table("runs", "format_version").item()
    return stored_format == run.format_version and index_of(run.row) == run.index


def damaged_entries(warehouse: Warehouse, log: str) -> Iterator[Message]:
    """The changed, missing and extra entries of a log.

    Each entry's manifest holds the hash of the one before, and the log's head that of the newest.
    The head may lag, where a writer was killed between the two.
    """
    head = warehouse.log_head(log)
    vouched: set[tuple[str, str]] = set()  # entries, each with the hash that its manifest had
    if warehouse.log_entries(log) or head.exists():
        try:
            vouched.update(dict(json.loads(head.read_bytes())["newest"]).items())
        except UNREADABLE:
            yield _unreadable(f"logs/{head.name}")
    for path in _contents(warehouse.logs_folder / log):
        place = f"logs/{log}/{path.name}"
        if not is_log_entry(path):
            yield _extra(place)
            continue
        try:
            manifest = read_manifest(path)
            is_its_own = (manifest["log"], manifest["entry"]) == (log, path.name)
            previous = dict(manifest["previous"])
        except UNREADABLE:
            yield _unreadable(f"{place}/{MANIFEST}")
            continue
        if is_its_own:
            vouched.update(previous.items())
            yield from _differences(path, place, manifest["files"])
        else:
            yield msg("{place}: extra entry, renamed or copied from another", place=place)
    for entry, digest in sorted(vouched):
        file = warehouse.logs_folder / log / entry / MANIFEST
        if not file.parent.is_dir():
            yield _missing(f"logs/{log}/{entry}")
        elif file.is_file() and sha256(file) != digest:
            yield _changed(f"logs/{log}/{entry}/{MANIFEST}")


def as_json(rows: "pl.DataFrame") -> list[dict[str, Any]]:
    """Rows as a manifest repeats them."""
    return list(json.loads(json.dumps(rows.to_dicts(), default=str)))


def _differences(folder: Path, place: str, hashes: dict[str, str]) -> Iterator[Message]:
    """How the files in a folder differ from those that its manifest lists."""
    present = {path.name for path in _contents(folder)} - {MANIFEST}
    for name in sorted(present | set(hashes)):
        if name not in hashes:
            yield _extra(f"{place}/{name}")
        elif not (folder / name).is_file():
            yield _missing(f"{place}/{name}")
        elif sha256(folder / name) != hashes[name]:
            yield _changed(f"{place}/{name}")


def _contents(folder: Path) -> list[Path]:
    """What a folder holds, less the files that desktops leave; nothing if it does not exist."""
    paths = sorted(folder.iterdir()) if folder.is_dir() else []
    return [path for path in paths if path.name.lower() not in _DESKTOP_FILES or path.is_dir()]


def _extra(place: str) -> Message:
    return msg("{place}: extra file", place=place)


def _missing(place: str) -> Message:
    return msg("{place}: missing", place=place)


def _changed(place: str) -> Message:
    return msg("{place}: changed", place=place)


def _unreadable(place: str) -> Message:
    return msg("{place}: missing or unreadable", place=place)
