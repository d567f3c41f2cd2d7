"""Commented views over the Parquet files. The catalogue holds no data and can always be rebuilt."""

import json
import re
import secrets
from collections.abc import Iterable
from contextlib import suppress
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

import duckdb
from filelock import FileLock

from vazante.warehouse.store import Warehouse

NAME = "vazante.duckdb"
_SETTINGS = {"autoinstall_known_extensions": False}  # nothing is ever fetched


def connect(path: Path | str = ":memory:") -> duckdb.DuckDBPyConnection:
    connection = duckdb.connect(path, config=dict(_SETTINGS))
    connection.execute("SET enable_progress_bar = false")
    return connection


def literal(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"


def _sql(name: str) -> str:
    return files("vazante.warehouse").joinpath(f"{name}.sql").read_text("utf-8")


def select_stage(warehouse: Warehouse, table: str, run_ids: Iterable[str] = ("*",)) -> str:
    root = re.sub(r"[*?\[]", r"[\g<0>]", warehouse.runs_folder.as_posix())
    paths = ", ".join(literal(f"{root}/{run_id}/{table}.parquet") for run_id in run_ids)
    return _sql("stage").format(paths=paths)


def create_all(connection: duckdb.DuckDBPyConnection, kind: str, selects: dict[str, str]) -> None:
    """Every table as a VIEW or a TABLE, empty where it has no select, then the derived views."""
    from vazante.schemas import tables

    for name, table in tables.STORED.items():
        schema = table.to_schema()
        shape = connection.from_arrow(table.from_rows().to_arrow())
        columns = zip(shape.columns, shape.types, strict=True)
        nulls = ", ".join(f'NULL::{sql_type} AS "{column}"' for column, sql_type in columns)
        select = selects.get(name) or f"SELECT NULL::VARCHAR AS run_id, {nulls} WHERE false"
        comments = {column: schema.columns[column].description for column in table.dtypes()}
        statements = [
            f"CREATE OR REPLACE {kind} {name} AS {select}",
            f"COMMENT ON {kind} {name} IS {literal(schema.description)}",
            *(
                f'COMMENT ON COLUMN {name}."{column}" IS {literal(text)}'
                for column, text in ({"run_id": "The run"} | comments).items()
            ),
        ]
        connection.execute(";\n".join(statements))
    connection.execute(_sql("trace"))


def _stages(warehouse: Warehouse) -> list[str]:
    names = {file for run in warehouse.runs() for file in run.manifest["files"]}
    return sorted(name.removesuffix(".parquet") for name in names)


def create_views(connection: duckdb.DuckDBPyConnection, warehouse: Warehouse) -> None:
    selects = {name: select_stage(warehouse, name) for name in _stages(warehouse)}
    create_all(connection, "VIEW", selects)


def refresh(warehouse: Warehouse) -> None:
    """Rebuild the catalogue if it is lost, changed, moved or out of date.

    The new file replaces the old in one step, under any open reader. A failure here loses nothing.
    """
    folder = warehouse.folder
    path, stamp, new = (
        folder / NAME,
        folder / "catalogue.json",
        folder / f".{secrets.token_hex(4)}.duckdb",
    )

    def state() -> str:
        size = (path.stat().st_size, path.stat().st_mtime_ns) if path.exists() else None
        return json.dumps([str(folder), version("vazante"), _stages(warehouse), size])

    with suppress(OSError, duckdb.Error), FileLock(folder / "catalogue.lock"):
        if stamp.exists() and stamp.read_text("utf-8", "replace") == state():
            return
        try:
            with connect(new) as connection:
                connection.execute("BEGIN")
                create_views(connection, warehouse)
                connection.execute("COMMIT")
            new.replace(path)
            path.with_suffix(".duckdb.wal").unlink(missing_ok=True)
            stamp.write_text(state())
        finally:
            for leftover in folder.glob(".*.duckdb*"):
                leftover.unlink()
