"""The folder where runs, log entries and catalogues are built, and its upkeep.

Beside the folder `<id>` stands `<id>.lock`, which its writer holds for as long as it lives. The
mark `<id>.kept` says that the folder is a finished run that could not be moved into the record.
"""

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from vazante.warehouse.disk import flush
from vazante.warehouse.store import FORMAT_VERSION, MANIFEST, Warehouse, sha256


@contextmanager
def staged_folder(warehouse: Warehouse) -> Iterator[Path]:
    """A new folder, named by a new id. It is removed at the end, unless it was moved or kept."""
    import secrets

    from filelock import FileLock

    new_id = secrets.choice("abcdef") + secrets.token_hex(6)[1:]  # never a number to a spreadsheet
    folder = warehouse.staging_folder / new_id
    warehouse.staging_folder.mkdir(parents=True, exist_ok=True)
    clear_abandoned(warehouse)
    with FileLock(folder.with_suffix(".lock")):
        try:
            folder.mkdir()
            yield folder
        finally:
            _remove(folder)


def seal(folder: Path, about: dict[str, Any]) -> dict[str, Any]:
    """Write a manifest with each file's hash, and put all of it safely on the disk."""
    files = sorted(folder.glob("*.parquet"))
    manifest = {
        "format_version": FORMAT_VERSION,
        "published_at": datetime.now(UTC).isoformat(timespec="microseconds"),
        **about,
        "files": {file.name: sha256(file) for file in files},
    }
    (folder / MANIFEST).write_text(json.dumps(manifest, indent=1))
    for path in (*files, folder / MANIFEST, folder):
        flush(path)
    return manifest


def keep_folder(folder: Path) -> None:
    """Spare this folder from being cleared away, by its writer or by any later command."""
    folder.with_suffix(".kept").touch()


def clear_abandoned(warehouse: Warehouse) -> None:
    """Remove what killed writers left behind. What cannot be removed now is left for later."""
    staging = warehouse.staging_folder
    if not (staging.is_dir() and os.access(staging, os.R_OK | os.W_OK)):
        return
    ours = (path for path in staging.iterdir() if path.suffix in ("", ".lock", ".kept"))
    for name in {path.stem for path in ours if path.stem.isalnum()}:
        from filelock import FileLock  # slow to import, and most often there is nothing to clear

        folder = staging / name
        with suppress(OSError), FileLock(folder.with_suffix(".lock"), timeout=0):
            _remove(folder)


def _remove(folder: Path) -> None:
    """Remove a folder that is not kept, and its lock file. The caller holds the lock."""
    with suppress(OSError):  # Windows refuses a held lock file, and removes it on release
        mark = folder.with_suffix(".kept")
        if not (mark.exists() and folder.exists()):
            shutil.rmtree(folder, ignore_errors=True)
            mark.unlink(missing_ok=True)
        folder.with_suffix(".lock").unlink()
