"""Tables of outages: the known ones of a study, and the schedules that `evaluate` scores."""

from datetime import timedelta
from pathlib import Path
from typing import Any

import polars as pl

from vazante.schemas import tables
from vazante.schemas.case import Case, Task
from vazante.schemas.errors import Faults
from vazante.schemas.notes import Note, warning
from vazante.schemas.plant import Plant, name_key
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.tables.grid import NoRowsError, header_key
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
    "days": "dias duracao",
    "ons_group": "",
    "cost_brl": "custo_r",
}
_KINDS = {
    "scheduled": "scheduled", "programada": "scheduled", "programado": "scheduled",
    "forced": "forced", "forcada": "forced", "forcado": "forced",
    "external": "external", "externa": "external", "externo": "external",
}  # fmt: skip


def read_rows(path: Path, role: str, plant: Plant, reading: Reading) -> pl.DataFrame:
    """An end date is the last day out. With clock times, it is the moment of return."""
    table = Table.read(reading.open(path, role), reading, _COLUMNS, "unit", "start", "end")
    table.report_unknown(_COLUMNS)
    table.drop_repeats()
    at = table.locate(_COLUMNS)
    faults = Faults()
    rows: dict[str, pl.Series] = {}
    with faults.gather():
        rows["unit"] = read_units(table, at["unit"], plant)
    with faults.gather():
        rows["start_time"], rows["end_time"] = _span(table, at["start"], at["end"])
    with faults.gather():
        rows["derate"] = read_derate(table, at.get("derate"))
    with faults.gather():
        rows["kind"] = _kinds(table, at.get("kind"))
    faults.raise_any()
    names = {key: table.text(at[key]) if key in at else None for key in ("task", "record")}
    frame = pl.DataFrame(rows).with_columns(
        row=table.rows, **{key: pl.lit(cells).cast(pl.String) for key, cells in names.items()}
    )
    if "record" in at and "version" in at:
        column = at["version"]
        table.require(column)
        numbered = table.text(column).str.contains(r"^\d+$").all()
        version = table.numbers(column) if numbered else table.moments(column)
        latest = pl.col("version") == pl.col("version").max().over("record", "unit")
        frame = frame.with_columns(version=version).filter(latest | pl.col("record").is_null())
    return frame.unique([*rows, "task"], keep="first", maintain_order=True)


def _span(table: Table, first: int, last: int) -> tuple[pl.Series, pl.Series]:
    table.require(first)
    table.require(last)
    moments, height = table.moments(first, last), len(table.rows)
    start, end = moments.head(height), moments.tail(height)
    # Spreadsheets add 00:00 to plain dates, so it is a clock time only beside other clock times.
    timed = bool((moments != moments.dt.truncate("1d")).any())
    has_clock = (table.text(last).str.contains(r"\d[:h]\d") & timed) | (
        end != end.dt.truncate("1d")
    )
    if table.grid.delimiter is None:  # a workbook's dates all carry a clock
        has_clock = (start != start.dt.truncate("1d")) | (end != end.dt.truncate("1d"))
    end = end.zip_with(has_clock, end + timedelta(1))
    table.refuse(end <= start, [last], "is not after the row's start. Correct one of the two.")
    return start, end


def _kinds(table: Table, column: int | None) -> pl.Series:
    if column is None:
        return pl.repeat("scheduled", len(table.rows), eager=True)
    found = [_KINDS.get(header_key(cell or "scheduled")) for cell in table.text(column)]
    kinds = pl.Series(found, dtype=pl.String)
    table.refuse(kinds.is_null(), [column], "is not a kind. Use scheduled, forced or external.")
    return kinds


def _label(prefix: str) -> pl.Expr:
    return pl.coalesce("task", "record", pl.format(f"{prefix} {{}}", "row"))


def read_outages(path: Path, plant: Plant, reading: Reading) -> pl.DataFrame:
    try:
        rows = read_rows(path, "outages", plant, reading)
    except NoRowsError as empty:
        reading.notes.append(empty.note)
        return tables.Outages.from_rows()
    by_unit = rows.with_columns(task=_label("outage"), unit=pl.col("unit").str.split("+"))
    return tables.Outages.shaped(by_unit.explode("unit")).unique(maintain_order=True)


def match_schedule(rows: pl.DataFrame, case: Case, notes: list[Note]) -> pl.DataFrame:
    """Rows match tasks by name, else by unit and length. The rest are outages of their own."""
    dated = rows.with_columns(
        label=_label("row"),
        start=pl.col("start_time").dt.date(),
        end=(pl.col("end_time") - pl.duration(microseconds=1)).dt.date(),
    ).with_columns(days=(pl.col("end") - pl.col("start")).dt.total_days() + 1)
    left = dated.sort("start_time", "row").to_dicts()
    matched: dict[str, dict[str, Any]] = {}
    for by_name in (True, False):
        for task in sorted(case.tasks, key=_order):
            if task.task not in matched and (found := _find(task, left, by_name)):
                units = {unit: None for row in found for unit in row["unit"].split("+")}
                unit = task.unit if set(units) == set(task.units) else "+".join(units)
                derate = task.derate if found[0]["derate"] == 1 else found[0]["derate"]
                own = {"task": task.task, "unit": unit, "derate": derate, "listed": True}
                matched[task.task] = found[0] | own
                left = [row for row in left if all(row is not used for used in found)]
    names = {task.task for task in case.tasks}
    extra = [
        row
        | {"task": row["label"] + f" (row {row['row']})" * (row["label"] in names), "listed": False}
        for row in left
    ]
    listed = [matched[task.task] for task in case.tasks if task.task in matched]
    schedule = tables.Schedule.from_rows(listed + extra).unique(maintain_order=True)
    study = case.study
    if outside := schedule.filter(
        (pl.col("end") < study.start) | (pl.col("start") > study.end)
    ).height:
        notes.append(
            warning(
                f"{outside} of the schedule's {schedule.height} rows lie wholly outside "
                f"{study.start} to {study.end}, and cost nothing here.",
                f"{outside} das {schedule.height} linhas do cronograma estão fora do horizonte e "
                "não têm custo aqui.",
            )
        )
    return schedule


def _order(task: Task) -> tuple[bool, str]:
    """Among like tasks, rows go first to a fixed start, then to the earliest window."""
    return task.fixed_start is None, str(task.earliest_start or "")


def _find(task: Task, rows: list[dict[str, Any]], by_name: bool) -> list[dict[str, Any]]:
    """One row, or one for each of the task's units on the same dates."""
    if by_name:
        names = (name_key(task.task), name_key(task.task.rpartition("#")[0]))
        fitting = [row for row in rows if row["task"] and name_key(row["task"]) in names]
    else:
        fitting = [
            row
            for row in rows
            if row["days"] == task.days
            and row["kind"] == "scheduled"
            and set(row["unit"].split("+")) <= set(task.units)
        ]
    fitting.sort(key=lambda row: row["start"] != task.fixed_start)
    for first in fitting:
        if set(first["unit"].split("+")) == set(task.units):
            return [first]
        span = first["start_time"], first["end_time"]
        same = {r["unit"]: r for r in fitting if (r["start_time"], r["end_time"]) == span}
        if by_name or {unit for key in same for unit in key.split("+")} == set(task.units):
            return list(same.values())
    return []
