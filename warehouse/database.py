"""DuckDB itself: connections, new files that any 1.x can open, and the SQL in `sql/`."""

import errno
import glob
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import duckdb

from vazante.warehouse.disk import FULL_DISK

Connection = duckdb.DuckDBPyConnection
_SETTINGS: dict[str, str | int | float | list[str]] = {
    "autoinstall_known_extensions": False,  # nothing is ever fetched
    "storage_compatibility_version": "v1.0.0",  # auditors have DuckDB 1.x
}
# DuckDB reports a system error only in words; the last are those of Windows.
_FULL_DISK_WORDS = {os.strerror(code): code for code in FULL_DISK} | {
    "not enough space on the disk": errno.ENOSPC
}


def connect(path: Path | str = ":memory:") -> Connection:
    connection = duckdb.connect(path, config=_SETTINGS)
    connection.execute("SET enable_progress_bar = false")
    connection.execute("SET python_enable_replacements = false")  # a variable here is no table
    return connection


@contextmanager
def new_database(path: Path) -> Iterator[Connection]:
    """Write a DuckDB file that stands alone. Any failure is an `OSError`."""
    place = path.absolute().as_posix()
    if "?" not in place and "\\" not in place:
        with _written_in_place(path) as connection:
            yield connection
        return
    # DuckDB takes ? for the start of a URL's query and \ for a separator, so it works elsewhere.
    with tempfile.TemporaryDirectory() as folder:
        elsewhere = Path(folder, "new.duckdb")
        with _written_in_place(elsewhere) as connection:
            yield connection
        shutil.copyfile(elsewhere, path)


@contextmanager
def _written_in_place(path: Path) -> Iterator[Connection]:
    try:
        with connect(path) as connection:
            connection.execute("BEGIN")
            yield connection
            connection.execute("COMMIT")
            connection.execute("CHECKPOINT")  # closing would do it too, but hides a failure
    except duckdb.Error as error:
        raise _as_os_error(error) from error
    finally:
        for log_of_changes in path.parent.glob(f"{glob.escape(path.name)}.wal*"):
            log_of_changes.unlink()


def _as_os_error(error: duckdb.Error) -> OSError:
    for words, code in _FULL_DISK_WORDS.items():
        if words in str(error):
            return OSError(code, words)
    first_line, _, _ = str(error).partition("\n")
    return OSError(first_line)


@cache
def sql_file(name: str) -> str:
    """The text of `sql/<name>.sql`. Its {names} are for `str.format`."""
    return (Path(__file__).parent / "sql" / f"{name}.sql").read_text("utf-8")


def literal(text: object) -> str:
    """Any text as an SQL string."""
    return "'" + str(text).replace("'", "''") + "'"
