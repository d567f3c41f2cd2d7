"""The logs of facts and of adoptions, which are only added to.

An entry is a numbered folder with one Parquet file and a manifest. Like a run, it is built in
staging and lands by one rename.
"""

import json
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import polars as pl
import pyarrow.parquet as pq
from filelock import FileLock

from vazante.schemas.tables import Table
from vazante.warehouse import catalogue
from vazante.warehouse.disk import flush, rename_with_retries, writing
from vazante.warehouse.staging import seal, staged_folder
from vazante.warehouse.store import MANIFEST, Warehouse, sha256
from vazante.warehouse.verify import as_json, damaged_entries, refuse_damage


def now() -> datetime:
    """This moment as the logs write it: in UTC, with no zone."""
    return datetime.now(UTC).replace(tzinfo=None)


def append(warehouse: Warehouse, log: type[Table], rows: pl.DataFrame) -> None:
    """Check these rows and add them to a log as one entry. No rows make no entry."""
    name, checked = log.table_name(), log.checked(rows)
    if checked.is_empty():
        return
    runs = warehouse.require().runs()  # refuses a newer format before anything is added to it
    with writing(warehouse.folder), FileLock(warehouse.folder / "logs.lock"):
        refuse_damage(damaged_entries(warehouse, name))  # a new entry would vouch for it
        _add_entry(warehouse, name, checked)
    if warehouse.catalogued:
        catalogue.refresh(warehouse, runs)


def read(warehouse: Warehouse, log: type[Table]) -> pl.DataFrame:
    """Every row of a log, oldest first, with its `entry` last. A damaged log is refused."""
    name = log.table_name()
    entries = warehouse.require().log_entries(name)
    refuse_damage(damaged_entries(warehouse, name))

    def numbered(rows: pl.DataFrame, number: int) -> pl.DataFrame:
        return rows.with_columns(entry=pl.lit(number, pl.Int64))

    stored = (
        numbered(pl.read_parquet(entry / f"{name}.parquet", glob=False), int(entry.name))
        for entry in entries
    )
    return pl.concat([numbered(log.from_rows(), 0), *stored])


def _add_entry(warehouse: Warehouse, log: str, rows: pl.DataFrame) -> None:
    """Write the next entry of a log that is whole. The caller holds the lock."""
    entries = warehouse.log_entries(log)
    entry = warehouse.logs_folder / log / f"{len(entries) + 1:06}"
    entry.parent.mkdir(parents=True, exist_ok=True)
    if not entries:
        _write_head(warehouse, log, {})  # first, so that entries with no head are always damage
    with staged_folder(warehouse) as staged:
        table = rows.to_arrow(compat_level=pl.CompatLevel.oldest())
        pq.write_table(table, staged / f"{log}.parquet", compression="zstd")
        previous = _reference_to(entries[-1]) if entries else {}
        about: dict[str, Any] = {"log": log, "entry": entry.name, "previous": previous}
        if log == "adoptions":  # so that finding the plan in force opens no Parquet file
            about["rows"] = as_json(rows)
        seal(staged, about)
        rename_with_retries(staged, entry)
    with suppress(OSError):  # the entry has landed, and the next one brings the head up to date
        flush(entry.parent)
        _write_head(warehouse, log, _reference_to(entry))


def _reference_to(entry: Path) -> dict[str, str]:
    """An entry's name, and the hash of its manifest."""
    return {entry.name: sha256(entry / MANIFEST)}


def _write_head(warehouse: Warehouse, log: str, newest: dict[str, str]) -> None:
    head = warehouse.log_head(log)
    with staged_folder(warehouse) as staged:
        (staged / head.name).write_text(json.dumps({"newest": newest}))
        flush(staged / head.name)
        rename_with_retries(staged / head.name, head)
    flush(head.parent)
