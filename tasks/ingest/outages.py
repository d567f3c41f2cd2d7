"""Tables of outages: the known ones of a study, and the schedules that `evaluate` scores."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.errors import listing
from vazante.schemas.kinds import ALLOWANCES, UNLIMITED_ORIGINS
from vazante.schemas.messages import msg
from vazante.schemas.notes import Note, warning
from vazante.schemas.plant import Plant, name_key
from vazante.schemas.task import Task
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.history.codes import Codes
from vazante.tasks.ingest.kinds import read_outage_kinds
from vazante.tasks.ingest.outage_times import read_times
from vazante.tasks.ingest.tables.moments import read_moments
from vazante.tasks.ingest.tables.table import Table
from vazante.tasks.ingest.tasks import TASK_HEADERS
from vazante.tasks.ingest.units import UNIT_HEADERS, read_derate, read_units

_COLUMNS = {
    "task": TASK_HEADERS,
    "unit": UNIT_HEADERS,
    "start": "inicio data_inicio data_de_inicio start_date",
    "end": "fim termino data_fim data_de_fim data_termino end_date",
    "kind": "tipo",
    "derate": "restricao reducao",
    "record": "sgi numero_sgi",
    "version": "deck_date versao num_versao",
    # These stand in ONS's records and in our own exports, and are passed over without a warning.
    "days": "dias duracao",
    "ons_group": "",
    "cost_brl": "custo_r",
}
# So are these, of our exports. A user's own header is never taken for a misspelling of one.
_STATUS_COLUMNS = {"plan_status": "situacao_do_plano", "work_status": "situacao_do_servico"}
_HOUR_COLUMNS = {
    "start_hour": "start_time hora_inicio hora_de_inicio hora_do_inicio hora_inicial",
    "end_hour": "end_time hora_fim hora_de_fim hora_do_fim hora_final hora_termino hora_de_termino",
}
_REQUIRED = ("unit", "start", "end")
_IS_CANCELLED = pl.col("kind").eq_missing("cancelled")
_KINDS_OF_WORK = ("scheduled", *ALLOWANCES, *UNLIMITED_ORIGINS)
Row = dict[str, Any]


def read_outages(
    path: Path,
    plant: Plant | None,
    reading: Reading,
    codes: Codes | None = None,
    cancelled: bool = False,
) -> DataFrame[tables.Outages]:
    """Read a study's known outages, with a row for each unit; or only the `cancelled` ones."""
    table = Table.read_unless_empty(
        reading.open(path, "outages"), reading, _COLUMNS | _HOUR_COLUMNS, *_REQUIRED
    )
    if table is None:
        return tables.Outages.from_rows()
    rows = _read_table(table, plant, codes).filter(_IS_CANCELLED if cancelled else ~_IS_CANCELLED)
    by_unit = rows.with_columns(
        pl.col("kind").fill_null("scheduled"),
        task=_label("outage"),
        unit=pl.col("unit").str.split("+"),
    )
    outages = by_unit.explode("unit").unique(
        list(tables.Outages.dtypes()), keep="first", maintain_order=True
    )
    return tables.Outages.shaped(outages)


def read_rows(path: Path, role: str, plant: Plant, reading: Reading) -> pl.DataFrame:
    """Read the rows of a schedule, for `match_schedule`.

    Columns: unit, start_time, end_time, derate, kind (null where none is given), row, task and
    record.
    """
    table = Table.read(reading.open(path, role), reading, _COLUMNS | _HOUR_COLUMNS, *_REQUIRED)
    return _read_table(table, plant).filter(~_IS_CANCELLED)


def _read_table(table: Table, plant: Plant | None, codes: Codes | None = None) -> pl.DataFrame:
    table.drop_repeats()
    with table.checking():
        optional = _STATUS_COLUMNS | _HOUR_COLUMNS
        columns = _COLUMNS | {name: optional[name] for name in table.locate(optional)}
        table.report_unknown(columns)
        at = table.locate(columns)
        values = {"unit": read_units(table, at["unit"], plant)}
        values["start_time"], values["end_time"] = read_times(table, at)
        values["derate"] = read_derate(table, at.get("derate"))
        hours = (values["end_time"] - values["start_time"]).dt.total_seconds() / 3600
        values["kind"] = read_outage_kinds(table, at.get("kind"), hours, codes)
        versions = (
            _read_versions(table, at["version"]) if {"record", "version"} <= set(at) else None
        )
    names = {key: table.text(at[key]) if key in at else None for key in ("task", "record")}
    rows = pl.DataFrame(values).with_columns(
        row=table.rows, **{key: pl.lit(cells).cast(pl.String) for key, cells in names.items()}
    )
    if versions is not None:
        is_latest = pl.col("version") == pl.col("version").max().over("record", "unit")
        rows = rows.with_columns(version=versions).filter(is_latest | pl.col("record").is_null())
    alike = pl.struct(pl.col("kind").fill_null("scheduled"), *values.keys() - {"kind"}, "task")
    return rows.filter(alike.is_first_distinct())


def _read_versions(table: Table, column: int) -> pl.Series:
    """The version of each of ONS's records: a number, or the date of its deck."""
    table.require(column)
    is_numbered = table.text(column).str.contains(r"^\d+$").all()
    return table.numbers(column) if is_numbered else read_moments(table, column)


def _label(prefix: str) -> pl.Expr:
    """A row's name: its task, else its record, else its number after the prefix."""
    return pl.coalesce("task", "record", pl.format(f"{prefix} {{}}", "row"))


def has_own_name(outage: str) -> bool:
    """Whether this is the user's name for a known outage, and not the number of its row."""
    return not re.fullmatch(r"outage \d+", outage)


def match_schedule(rows: pl.DataFrame, case: Case, notes: list[Note]) -> DataFrame[tables.Schedule]:
    """Turn a user's rows into a schedule of the case's tasks.

    Rows match tasks by name, else by unit and length. The rest are outages of their own.
    """
    dated = rows.with_columns(
        label=_label("row"),
        start=pl.col("start_time").dt.date(),
        end=(pl.col("end_time") - pl.duration(microseconds=1)).dt.date(),
    ).with_columns(days=(pl.col("end") - pl.col("start")).dt.total_days() + 1)
    unmatched = dated.sort("start_time", "row").to_dicts()
    matched: dict[str, Row] = {}
    # Three passes: by name; by length, among rows of the task's kind; by length, of any kind.
    for by_name, other_kinds in ((True, ()), (False, ()), (False, _KINDS_OF_WORK)):
        for task in sorted(case.tasks, key=_matching_order):
            kinds = (None, task.kind, *other_kinds)
            if task.task not in matched and (found := _rows_of(task, unmatched, by_name, kinds)):
                matched[task.task] = _listed_row(task, found)
                unmatched = [row for row in unmatched if all(row is not used for used in found)]
    _warn_of_changed_kinds(case, matched, notes)
    names = {task.task for task in case.tasks}
    listed = [matched[task.task] for task in case.tasks if task.task in matched]
    unlisted = [_unlisted_row(row, names) for row in unmatched]
    schedule = tables.Schedule.from_rows(listed + unlisted).unique(maintain_order=True)
    study = case.study
    outside = schedule.filter((pl.col("end") < study.start) | (pl.col("start") > study.last_day))
    if outside.height:
        doubt = msg(
            "{outside} of the schedule's {count} rows lie wholly outside {start} to {end}, and "
            "cost nothing here.",
            outside=outside.height,
            count=schedule.height,
            start=study.start,
            end=study.last_day,
        )
        notes.append(warning(doubt))
    return tables.Schedule.shaped(schedule)


def _warn_of_changed_kinds(case: Case, matched: dict[str, Row], notes: list[Note]) -> None:
    """Say where a schedule takes a task's excuse away, as one exported before it had it does."""
    changed = [
        task.task
        for task in case.tasks
        if task.is_excused and matched.get(task.task, {}).get("kind", task.kind) != task.kind
    ]
    if changed:
        doubt = msg(
            "The schedule gives {tasks} another kind than the task list does, and the schedule's "
            "is used. To use the list's, leave those cells empty.",
            tasks=listing(changed),
        )
        notes.append(warning(doubt))


def _matching_order(task: Task) -> tuple[bool, str]:
    """Among like tasks, rows go first to a fixed start, then to the earliest window."""
    return task.fixed_start is None, str(task.earliest_start or "")


def _units(*rows: Row) -> list[str]:
    return list(dict.fromkeys(unit for row in rows for unit in row["unit"].split("+")))


def _rows_of(
    task: Task, rows: list[Row], by_name: bool, kinds: Collection[str | None]
) -> list[Row]:
    """The row that gives a task's dates, or one for each of its units on the same dates."""
    if by_name:
        name_without_repeat, _, _ = task.task.rpartition("#")
        names = (name_key(task.task), name_key(name_without_repeat))
        fitting = [row for row in rows if row["task"] and name_key(row["task"]) in names]
    else:
        fitting = [
            row
            for row in rows
            if row["days"] == task.days
            and row["kind"] in kinds
            and set(_units(row)) <= set(task.units)
        ]
    fitting.sort(key=lambda row: row["start"] != task.fixed_start)
    for first in fitting:
        if set(_units(first)) == set(task.units):
            return [first]
        times = first["start_time"], first["end_time"]
        by_unit = {
            row["unit"]: row for row in fitting if (row["start_time"], row["end_time"]) == times
        }
        if by_name or set(_units(*by_unit.values())) == set(task.units):
            return list(by_unit.values())
    return []


def _listed_row(task: Task, rows: list[Row]) -> Row:
    """A task's row of the schedule. The user's units, derating and kind outrank the task's own."""
    first, *_ = rows
    units = _units(*rows)
    return first | {
        "task": task.task,
        "unit": task.unit if set(units) == set(task.units) else "+".join(units),
        "derate": task.derate if first["derate"] == 1 else first["derate"],
        "kind": first["kind"] or task.kind,
        "listed": True,
    }


def _unlisted_row(row: Row, task_names: set[str]) -> Row:
    """An outage that is no task, under a name that no task has."""
    name = row["label"]
    while name in task_names:
        name += f" (row {row['row']})"
    return row | {"task": name, "kind": row["kind"] or "scheduled", "listed": False}
