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

# Views that are made of other views, each by the file of its name in sql/.
_DERIVED = (
    "cost_trace",
    "month_trace",
    "forecast_errors",
    "plans_in_force",
    "task_columns",
    "task_crews",
    "task_links",
)
_MOMENT_OF_LOG = {"facts": "recorded_at", "adoptions": "adopted_at"}
# The file in sql/ that adds a table's own new columns to rows of format 1.
_UPGRADES = {
    "runs": "format_1_runs",
    "notes": "format_1_notes",
    "moves": "format_1_moves",
    "tasks": "format_1_tasks",
    "history": "format_1_history",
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
        derived = [sql_file(name) for name in _DERIVED if name in words]
        words.update(re.findall(r"\w+", " ".join(derived)))
        files = {file for run in self.runs for file in run.manifest["files"]}
        for name in words:
            is_table = name in LOG_NAMES or f"{name}.parquet" in files
            if is_table and (select := self._select(name)):
                self.connection.execute(f'CREATE VIEW "{name}" AS {select}')
        for statement in derived:
            self.connection.execute(statement)

    def create_all(self, kind: Literal["VIEW", "TABLE"] = "VIEW") -> None:
        """Make every table, as a view or as a copy of its rows, then the derived views."""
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
        for name in (*_DERIVED, "trace_comments", "forecast_errors_comments", "task_comments"):
            self.connection.execute(sql_file(name))

    def _select(self, name: str) -> str | None:
        """The query for a table's rows, or None if it has no file."""
        if name in LOG_NAMES:
            return self._select_log(name)
        paths = self._paths(name, [run.folder for run in self.runs])
        return paths and self._select_runs(name, paths)

    def _paths(self, name: str, folders: list[Path]) -> str | None:
        files = _files_in(folders, name)
        if not files:
            return None
        return self._pattern(name) if self.live else _listed(files)

    def _select_log(self, name: str) -> str | None:
        rows = self._whole_log(name)
        if self.whole_logs or not rows:
            return rows
        adoptions = self._whole_log("adoptions") or self._select_no_adoptions()
        template = sql_file("log_of_some_runs")
        return template.format(rows=rows, adoptions=adoptions, moment=_MOMENT_OF_LOG[name])

    def _whole_log(self, name: str) -> str | None:
        paths = self._paths(name, self.warehouse.log_entries(name))
        rows = paths and sql_file("read_log").format(paths=paths)
        if name != "adoptions":
            return rows
        if self.live and not rows:  # so that the first entry does not go unnoticed
            rows = self._select_no_adoptions()
        return self._after_format_1(rows)

    def _after_format_1(self, logged: str | None) -> str | None:
        """The adoptions that runs of format 1 imply, and then those that are logged."""
        runs = self.runs if self.whole_logs else self.warehouse.runs()
        plans = [run.folder for run in runs if run.format_version == 1 and run.is_plan]
        files = _files_in(plans, "runs")
        if not files:
            return logged
        rows = sql_file("read_runs").format(
            paths=_listed(files), formats_differ=False, numbered=False
        )
        implied = sql_file("format_1_adoptions").format(rows=rows)
        return f"{implied} UNION ALL BY NAME ({logged})" if logged else implied

    def _select_no_adoptions(self) -> str:
        from vazante.schemas.tables.logs import Adoptions

        return self._select_no_rows("adoptions", _columns(Adoptions))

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
        if self.live and name in LOG_NAMES and any(map(self.warehouse.log_entries, LOG_NAMES)):
            return sql_file("log_to_come").format(
                columns=", ".join(f'"{column.name}"' for column in columns),
                nulls=nulls,
                pattern=literal(f"{_escaped(self.warehouse.logs_folder.as_posix())}/*/*/*.parquet"),
                name=name,
            )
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
        about = "The entry of the log; they count up from 1, and 0 is what format 1 implied"
        return [*own, _Column("entry", "BIGINT", about)]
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
