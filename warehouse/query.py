"""Read-only SQL over the record, and a self-contained copy of it for an auditor."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from vazante.schemas.errors import InputError
from vazante.warehouse import catalogue
from vazante.warehouse.store import Run, Warehouse

_ABOUT_THE_CATALOGUE = re.compile(
    r"duckdb_|information_schema|pg_|sqlite_|\b(show|pragma)\b", re.IGNORECASE
)


@contextmanager
def ready_for(warehouse: Warehouse, sql: str) -> Iterator[duckdb.DuckDBPyConnection]:
    """A connection for one SELECT. Its views are made afresh in memory, so it needs no lock."""
    runs = [run for run in warehouse.require().runs() if run.has_schedule]
    catalogue.refresh(warehouse)
    try:
        with catalogue.connect() as connection:
            statements = connection.extract_statements(sql)
            if len(statements) != 1 or statements[0].type != duckdb.StatementType.SELECT:
                raise InputError("sql runs one SELECT and cannot alter the record. Give one query.")
            connection.execute("SET lock_configuration = true")  # or a SELECT could log to a file
            words = {f"{word}.parquet" for word in re.findall(r"\w+", sql.lower())}
            # Each view costs a scan of the folders, so first try with only those that are named.
            for file in words.intersection(runs[-1].manifest["files"] if runs else ()):
                name = file.removesuffix(".parquet")
                connection.execute(
                    f"CREATE VIEW {name} AS {catalogue.select_stage(warehouse, name)}"
                )
            if _ABOUT_THE_CATALOGUE.search(sql):
                catalogue.create_views(connection, warehouse)
            try:
                _ = connection.sql(sql).columns
            except duckdb.CatalogException:
                catalogue.create_views(connection, warehouse)
            yield connection
    except duckdb.Error as error:
        raise InputError(f"The query failed: {error}") from None


def write_bundle(warehouse: Warehouse, runs: list[Run], path: Path) -> None:
    """One DuckDB file with these runs' rows as tables, and each Parquet file's hash."""
    holders: dict[str, list[str]] = {}
    hashes = [(run.id, *item) for run in runs for item in run.manifest["files"].items()]
    for run_id, file, _ in hashes:
        holders.setdefault(file.removesuffix(".parquet"), []).append(run_id)
    selects = {name: catalogue.select_stage(warehouse, name, ids) for name, ids in holders.items()}
    try:
        with catalogue.connect(path) as connection:
            catalogue.create_all(connection, "TABLE", selects)
            connection.execute(
                "CREATE TABLE hashes AS SELECT unnest(?) AS run_id, unnest(?) AS file, unnest(?) "
                "AS sha256",
                [list(column) for column in zip(*hashes, strict=True)],
            )
    except duckdb.IOException as error:
        raise OSError(str(error)) from error
