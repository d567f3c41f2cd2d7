"""Writing a run. It is built in a staging folder and published by one rename, so that a reader
sees all of it or none, whatever happens to the writer."""

import json
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import polars as pl
import pyarrow.parquet as pq
from filelock import FileLock, Timeout

from vazante.schemas import tables
from vazante.schemas.errors import VazanteError
from vazante.warehouse import catalogue
from vazante.warehouse.store import FORMAT_VERSION, MANIFEST, Run, Warehouse, index_of, sha256


class Draft:
    def __init__(self, warehouse: Warehouse, folder: Path, plant: str | None) -> None:
        self.warehouse, self.folder, self.plant = warehouse, folder, plant
        self.writers: dict[str, Any] = {}

    def keep(self, table: type[tables.Table], frame: pl.DataFrame) -> None:
        """Write a table that has been checked. A second call for the same table adds rows."""
        name = table.table_name()
        rows = frame.to_arrow(compat_level=pl.CompatLevel.oldest())
        if name not in self.writers:
            path = self.folder / f"{name}.parquet"
            self.writers[name] = pq.ParquetWriter(path, rows.schema, compression="zstd")
        self.writers[name].write_table(rows)

    def close(self) -> None:
        while self.writers:
            self.writers.popitem()[1].close()

    def publish(self) -> Run:
        self.close()
        files = sorted(self.folder.iterdir())
        row = pl.read_parquet(self.folder / "runs.parquet", glob=False).row(0, named=True)
        manifest = {
            "format_version": FORMAT_VERSION,
            "run_id": self.folder.name,
            "published_at": datetime.now(UTC).isoformat(timespec="microseconds"),
            "index": index_of(row),
            "files": {file.name: sha256(file) for file in files},
        }
        (self.folder / MANIFEST).write_text(json.dumps(manifest, indent=1))
        for path in (*files, self.folder / MANIFEST, self.folder):
            _flush(path)
        run = Run(self.folder.rename(self.warehouse.runs_folder / self.folder.name), manifest)
        _flush(self.warehouse.runs_folder)
        if self.warehouse.catalogued:
            catalogue.refresh(self.warehouse)
        return run


def _flush(path: Path) -> None:
    if os.name == "posix":
        handle = os.open(path, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


@contextmanager
def writing(place: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise VazanteError(
            f"{place}: cannot write here ({error.strerror or error}). Free some space or choose "
            "another place. Published runs are unharmed."
        ) from error


@contextmanager
def draft(warehouse: Warehouse, plant: str | None = None) -> Iterator[Draft]:
    """What is not published by the end is removed."""
    warehouse.runs()  # refuses a newer format before anything is added to it
    staging = warehouse.folder / "staging"
    run_id = secrets.choice("abcdef") + secrets.token_hex(6)[1:]  # never a number to a spreadsheet
    with writing(warehouse.folder):
        for folder in (staging, warehouse.runs_folder):
            folder.mkdir(parents=True, exist_ok=True)
        _clear_abandoned(staging)
        with FileLock(staging / f"{run_id}.lock"):
            run = Draft(warehouse, staging / run_id, plant)
            try:
                run.folder.mkdir()
                yield run
            finally:
                while run.writers:
                    with suppress(OSError):
                        run.close()
                shutil.rmtree(run.folder, ignore_errors=True)
        (staging / f"{run_id}.lock").unlink(missing_ok=True)


def _clear_abandoned(staging: Path) -> None:
    """A writer holds its lock for as long as it lives."""
    for folder in filter(Path.is_dir, list(staging.iterdir())):
        with suppress(Timeout, OSError), FileLock(folder.with_suffix(".lock"), timeout=0):
            shutil.rmtree(folder, ignore_errors=True)
            folder.with_suffix(".lock").unlink()


def publish_copy(warehouse: Warehouse, files: dict[str, bytes]) -> Run:
    """Publish a run that was made elsewhere, from the bytes of its Parquet files."""
    with draft(warehouse) as run:
        for name, data in files.items():
            (run.folder / Path(name).name).write_bytes(data)
        return run.publish()


@contextmanager
def chain_lock(warehouse: Warehouse) -> Iterator[None]:
    """Held from reading the plan in force to publishing the next, so that the chain never forks."""
    with FileLock(warehouse.require().folder / "chain.lock"):
        yield
