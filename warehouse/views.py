"""The views over the Parquet files, which are the same in the catalogue, in `sql` and in exports.

The models take long to import, so only comments and tables that have no file call for them.
"""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

from vazante.schemas.errors import InputError
from vazante.schemas.messages import msg
from vazante.warehouse.database import Connection, literal, sql_file
from vazante.warehouse.store import LOG_NAMES, Run, Warehouse

if TYPE_CHECKING:
    from vazante.schemas.tables import Table

TRACES = ("cost_trace", "month_trace")
# The file in sql/ that adds a table's own new columns to rows of format 1.
_UPGRADES = {
    "runs": "format_1_runs",
    "notes": "format_1_notes",
    "tasks": "format_1_tasks",
    "points": "format_1_points",
    "curves": "format_1_points",
    "operation": "format_1_operation",
    "penalties": "format_1_penalties",
}
_SQL_TYPES = {
    "Boolean": "BOOLEAN",
    "Date": "DATE",
    "Datetime": "TIMESTAMP",
    "Float64": "DOUBLE",
    "Int64": "BIGINT",
    "String": "VARCHAR",
}


class _Column(NamedTuple):
    name: str
    sql_type: str
    comment: str


class Views:
    """Makes views, in one connection, over some runs and the logs.

    They read the files that are there now, or, if `live`, also those that land later. Without
    `whole_logs`, the logs show only what concerns these runs or their studies.
    """

    def __init__(
        self,
        connection: Connection,
        warehouse: Warehouse,
        runs: list[Run],
        *,
        live: bool = False,
        whole_logs: bool = True,
        known_plants: dict[str, list[str]] | None = None,
    ) -> None:
        self.connection = connection
        self.warehouse = warehouse
        self.runs = sorted(runs, key=lambda run: run.id)
        self.live = live
        self.whole_logs = whole_logs
        self.known_plants = known_plants  # an earlier answer of `old_runs_by_plant`
        self.old_runs = [run for run in self.runs if run.may_be_old]

    def create_named_in(self, sql: str) -> None:
        """Make only the views that have files and that this SQL names, with no comments."""
        words = set(re.findall(r"\w+", sql.lower()))
        traces = [sql_file(name) for name in TRACES if name in words]
        words.update(re.findall(r"\w+", " ".join(traces)))
        files = {file for run in self.runs for file in run.manifest["files"]}
        for name in words:
            is_table = name in LOG_NAMES or f"{name}.parquet" in files
            if is_table and (select := self._select(name)):
                self.connection.execute(f'CREATE VIEW "{name}" AS {select}')
        for trace in traces:
            self.connection.execute(trace)

    def create_all(self, kind: Literal["VIEW", "TABLE"] = "VIEW") -> None:
        """Make every table, as a view or as a copy of its rows, then the traces; all commented."""
        from vazante.schemas.tables import STORED
        from vazante.schemas.tables.logs import LOGS

        for name, model in (STORED | LOGS).items():
            columns = _columns(model)
            select = self._select(name) or self._select_no_rows(name, columns)
            statements = [
                f"CREATE OR REPLACE {kind} {name} AS {select}",
                f"COMMENT ON {kind} {name} IS {literal(model.to_schema().description)}",
                *(
                    f'COMMENT ON COLUMN {name}."{column.name}" IS {literal(column.comment)}'
                    for column in columns
                ),
            ]
            self.connection.execute(";\n".join(statements))
        for name in (*TRACES, "trace_comments"):
            self.connection.execute(sql_file(name))

    def _select(self, name: str) -> str | None:
        """The query for a table's rows, or None if it has no file."""
        in_log = name in LOG_NAMES
        folders = self.warehouse.log_entries(name) if in_log else [run.folder for run in self.runs]
        files = _files_in(folders, name)
        if not files:
            return None
        paths = self._pattern(name) if self.live else _listed(files)
        return self._select_log(paths) if in_log else self._select_runs(name, paths)

    def _select_log(self, paths: str) -> str:
        rows = sql_file("read_log").format(paths=paths)
        return rows if self.whole_logs else sql_file("log_of_some_runs").format(rows=rows)

    def _select_runs(self, name: str, paths: str) -> str:
        """One table of every run, with the columns that format 1 lacks filled in."""
        if not self.old_runs:
            return sql_file("read_runs").format(paths=paths, formats_differ=False, numbered=False)
        # Matching columns by name opens every file first, so it is done only where it is needed.
        formats = {run.format_version for run in self.runs}
        formats_differ = self.live or formats != {1}
        rows = sql_file("read_runs").format(
            paths=paths, formats_differ=formats_differ, numbered=True
        )
        if name in _UPGRADES:
            rows = sql_file(_UPGRADES[name]).format(rows=rows)
        if name == "runs":
            return rows
        cases = (
            f"WHEN run_id IN ({', '.join(map(literal, run_ids))}) THEN {literal(plant)}"
            for plant, run_ids in self.old_runs_by_plant().items()
        )
        return sql_file("format_1_plant").format(rows=rows, when_run_then_plant=" ".join(cases))

    def _select_no_rows(self, name: str, columns: list[_Column]) -> str:
        nulls = ", ".join(f'NULL::{column.sql_type} AS "{column.name}"' for column in columns)
        if self.live:
            return sql_file("no_rows_yet").format(nulls=nulls, pattern=self._pattern(name))
        return sql_file("no_rows").format(nulls=nulls)

    def _pattern(self, name: str) -> str:
        """What matches every file of a table, now or later."""
        in_log = name in LOG_NAMES
        folder = self.warehouse.logs_folder / name if in_log else self.warehouse.runs_folder
        return literal(f"{_escaped(folder.as_posix())}/*/{name}.parquet")

    def old_runs_by_plant(self) -> dict[str, list[str]]:
        """The ids of each plant's runs of format 1.

        Those runs never change, so the views name them: a join would slow every query.
        """
        if self.known_plants is None:
            files = _files_in((run.folder for run in self.old_runs), "runs")
            if not files:
                return {}
            rows = sql_file("read_runs").format(
                paths=_listed(files), formats_differ=False, numbered=False
            )
            found = self.connection.execute(sql_file("format_1_plants").format(rows=rows))
            self.known_plants = dict(found.fetchall())
        return self.known_plants


def _columns(model: "type[Table]") -> list[_Column]:
    """A view's columns, in order: the model's own, and those that the warehouse adds."""
    described = model.to_schema().columns
    own = [
        _Column(name, _SQL_TYPES[dtype.base_type().__name__], described[name].description)
        for name, dtype in model.dtypes().items()
    ]
    if model.table_name() in LOG_NAMES:
        return [*own, _Column("entry", "BIGINT", "The entry of the log; they count up from 1")]
    run_id = _Column("run_id", "VARCHAR", "The run")
    if model.table_name() == "runs":
        return [run_id, *own]
    return [run_id, *own, _Column("plant", "VARCHAR", described["plant"].description)]


def _files_in(folders: Iterable[Path], table: str) -> list[str]:
    paths = (f"{folder.as_posix()}/{table}.parquet" for folder in folders)
    return list(filter(os.path.isfile, paths))


def _listed(files: list[str]) -> str:
    return ", ".join(literal(_escaped(file)) for file in files)


def _escaped(path: str) -> str:
    """A path in which DuckDB sees no wildcard."""
    escaped = re.sub(r"[*?\[]", r"[\g<0>]", path)
    if "\\" in path and escaped != path:  # in a pattern, DuckDB takes \ for a separator
        raise InputError(
            msg(
                "{path}: DuckDB cannot read a path that holds a backslash as well as *, ? or [. "
                "Rename the folder.",
                path=path,
            )
        )
    return escaped
