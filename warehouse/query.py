"""Read-only SQL over the record."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import duckdb

from vazante.schemas.errors import InputError
from vazante.schemas.messages import msg
from vazante.warehouse import catalogue
from vazante.warehouse.database import Connection, connect
from vazante.warehouse.store import Warehouse
from vazante.warehouse.views import Views

_ABOUT_THE_CATALOGUE = re.compile(
    r"duckdb_|information_schema|pg_|sqlite_|\b(show|pragma)\b", re.IGNORECASE
)


@contextmanager
def ready_for(warehouse: Warehouse, sql: str) -> Iterator[Connection]:
    """A connection for one SELECT. Its views are made afresh in memory, so it needs no lock."""
    runs = warehouse.require().runs()
    catalogue.refresh(warehouse, runs)
    plants = catalogue.known_plants(warehouse, runs)
    try:
        with connect() as connection:
            kinds = [statement.type for statement in connection.extract_statements(sql)]
            if kinds != [duckdb.StatementType.SELECT]:
                raise InputError(
                    msg("sql runs one SELECT and cannot alter the record. Give one query.")
                )
            connection.execute("SET lock_configuration = true")  # or a SELECT could log to a file
            _create_views_for(sql, Views(connection, warehouse, runs, known_plants=plants))
            yield connection
    except duckdb.Error as error:
        raise InputError(msg("The query failed: {reason}", reason=str(error))) from None


def _create_views_for(sql: str, views: Views) -> None:
    """Each view costs a look at every run, so first try with only those that the query names."""
    if _ABOUT_THE_CATALOGUE.search(sql):
        views.create_all()
        return
    try:
        views.create_named_in(sql)
        _ = views.connection.sql(sql).columns  # binds the query without running it
    except duckdb.CatalogException:
        views.create_all()
