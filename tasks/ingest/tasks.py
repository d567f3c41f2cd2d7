"""The task list."""

import json
import math
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl

from vazante.schemas import limits
from vazante.schemas.errors import InputError, listing, suggest
from vazante.schemas.messages import msg
from vazante.schemas.plant import Plant, name_key
from vazante.schemas.study import Study
from vazante.schemas.task import CrewNeed, Task
from vazante.tasks.ingest.counts import read_counts, read_whole_days
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.kinds import read_task_kinds
from vazante.tasks.ingest.tables.moments import read_moments
from vazante.tasks.ingest.tables.table import Table, spellings
from vazante.tasks.ingest.units import read_derate, read_units
from vazante.tasks.ingest.work_list.columns import FIRM_COLUMNS, LATER_COLUMNS, TASK_HEADERS
from vazante.tasks.ingest.work_list.links import with_links

__all__ = ["TASK_HEADERS", "read_tasks"]

_COLUMNS = FIRM_COLUMNS | {name: LATER_COLUMNS[name] for name in LATER_COLUMNS if name != "kind"}
_KIND_COLUMN = {"kind": "tipo"}
_AMOUNTS = ("hours", "due_hours", "skip_cost", "delay_cost", "cost_brl")
_TEXTS = ("task", "after", "during", "crew_size")
_DATES = ("earliest_start", "latest_end", "fixed_start", "last_done", "preferred_start")
_LEAST_WHOLE_NUMBER = {"days": 1, "min_gap_days": 0, "repeats": 1, "max_gap_days": 0, "priority": 1}
Row = dict[str, Any]  # by column; an optional cell that is empty is left out


def read_tasks(
    path: Path,
    study: Study | None,
    plant: Plant | None,
    reading: Reading,
    links: Path | None = None,
) -> tuple[Task, ...]:
    """Read the task list, with a task for each repeat.

    With no study or no plant, because that file has a fault, the list is checked as far as it can
    be, and what is returned must not be used.
    """
    file = reading.open(path, "tasks")
    try:
        table = Table.read(file, reading, _COLUMNS | _KIND_COLUMN, "unit", "days")
    except InputError as error:
        try:
            table = Table.read(file, reading, _COLUMNS | _KIND_COLUMN, "unit", "hours")
        except InputError:
            raise error from None
    if repeated := table.drop_repeats():
        table.warn(
            msg(
                "row {rows} repeats an earlier row exactly and is read once. For work done twice, "
                "use the repeats column or two task names.",
                rows=listing(repeated),
            )
        )
    what = msg("tasks")
    limits.require_at_most(table.height, limits.TASKS, what, table.name, msg("Split the study."))
    tasks: list[Task] = []
    with table.checking():
        columns = _COLUMNS | (_KIND_COLUMN if _has_kinds(table) else {})
        at = table.locate(columns)
        firm = {
            name: words for name, words in columns.items() if name in at or name in FIRM_COLUMNS
        }
        table.report_unknown(firm)
        rows = _read_rows(table, at, study, plant)
        count = sum(row.get("repeats", 1) for row in rows)
        limits.require_at_most(count, limits.TASKS, what, table.name, msg("Use fewer repeats."))
        if _names_are_known(table, at, rows, plant):
            _name_unnamed(rows)
            tasks = _linked_tasks(table, at, rows)
            _refuse_circular_nesting(table, tasks)
    if links and tasks:
        tasks = with_links(tasks, _tasks_by_name(table, at, rows), links, reading)
    return tuple(tasks)


def _has_kinds(table: Table) -> bool:
    """Whether there is a column of kinds. Two of one name are both the user's own."""
    counts = [table.keys.count(header) for header in spellings(_KIND_COLUMN, "kind")]
    return max(counts) == 1


def _read_rows(
    table: Table, at: dict[str, int], study: Study | None, plant: Plant | None
) -> list[Row]:
    """Read and check each column."""
    values = {name: table.text(at[name]) for name in _TEXTS if name in at}
    if "task" in at:  # a name that is merged down several rows can name only one of them
        values["task"] = values["task"].set(table.is_merged_with_above(at["task"]), None)
    if "task" in at and "crew" in at:
        no_unit = table.text(at["unit"]).is_null() & values["task"].is_not_null()
        table.set_aside(no_unit & table.text(at["crew"]).is_not_null(), [at["unit"]])
    values["unit"] = read_units(table, at["unit"], plant)
    values |= {name: table.numbers(at[name]) for name in _AMOUNTS if name in at}
    values["derate"] = read_derate(table, at.get("derate"))
    if "kind" in at:
        values["kind"] = read_task_kinds(table, at["kind"])
    for name, least in _LEAST_WHOLE_NUMBER.items():
        if name in at:
            read = read_whole_days if name.endswith("days") else read_counts
            values[name] = read(
                table, at[name], least, required=name == "days" and "hours" not in at
            )
    if study and "days" in at:
        problem = msg(
            "is longer than the horizon of {days} days ({start} to {end}). Shorten the task or "
            "extend the study's end.",
            days=study.days,
            start=study.start,
            end=study.last_day,
        )
        table.refuse(values["days"] > study.days, [at["days"]], problem)
    if dated := [name for name in _DATES if name in at]:
        dates = read_moments(table, *(at[name] for name in dated)).dt.date()
        values.update(zip(dated, table.unstack(dates, len(dated)), strict=True))
    rows = [
        {name: value for name, value in row.items() if value is not None or name == "unit"}
        for row in pl.DataFrame(values).iter_rows(named=True)
    ]
    own = {table.header[c]: table.text(c) for c in range(len(table.header)) if c not in at.values()}
    calendars = {name_key(x.name): x for x in study.rules.calendars} if study else {}
    crews = {name_key(x.name): x.name for x in study.rules.crews} if study else {}
    for index, row in enumerate(rows):
        if cells := {header: texts[index] for header, texts in own.items() if texts[index]}:
            row["user_columns"] = json.dumps(cells, ensure_ascii=False)
        if "calendar" in at and (name := table.text(at["calendar"])[index]):
            row["calendar"] = calendars.get(name_key(name))
        if "days" in row:
            row.pop("hours", None)
        elif "hours" in row:
            a_day = row["calendar"].hours_per_day if row.get("calendar") else 24
            row["days"] = math.ceil(row["hours"] / a_day)
        row.setdefault("days", 1)
        if study and "crew" in at and (cell := table.text(at["crew"])[index]):
            names = [cell] if name_key(cell) in crews else cell.split("+")
            sizes = [int(size) for size in row.get("crew_size", "1").split("+")]
            sizes *= len(names) if len(sizes) == 1 else 1
            if all(name_key(name) in crews for name in names):
                row["crews"] = tuple(map(CrewNeed, (crews[name_key(x)] for x in names), sizes))
            else:
                problem = msg(
                    "is not among the study's [[rules.crews]]. {cure}",
                    cure=suggest(cell, crews.values()),
                )
                table.refuse_cell(index, at["crew"], problem)
    return rows


def _names_are_known(
    table: Table, at: dict[str, int], rows: list[Row], plant: Plant | None
) -> bool:
    """Whether links can be checked: names come from the task, unit and repeats columns."""
    has_units = plant is not None and all(row["unit"] for row in rows)
    is_named = has_units or all("task" in row for row in rows)
    return (
        is_named
        and not table.grid.faults
        and ("repeats" not in at or table.is_sound(at["repeats"]))
    )


def _name_unnamed(rows: list[Row]) -> None:
    """Name a task after its unit, with a number where the unit has several."""
    rows_of_unit = Counter(row["unit"] for row in rows)
    seen: Counter[str] = Counter()
    for row in rows:
        unit = row["unit"]
        seen[unit] += 1
        row["unnamed"] = "task" not in row
        row.setdefault("task", unit if rows_of_unit[unit] == 1 else f"{unit}-{seen[unit]}")


def _repeat_names(row: Row) -> list[str]:
    """The row's name, or `name#1`, `name#2` and so on if it repeats."""
    name, repeats = row["task"], row.get("repeats", 1)
    return [name] if repeats == 1 else [f"{name}#{number}" for number in range(1, repeats + 1)]


def _tasks_by_name(table: Table, at: dict[str, int], rows: list[Row]) -> dict[str, list[str]]:
    """The tasks that each name stands for, by `name_key`. A row's name stands for its repeats."""
    named: dict[str, list[str]] = {}
    for index, row in enumerate(rows):
        names = _repeat_names(row)
        if any(name_key(name) in named for name in [row["task"], *names]):
            problem = msg("gives a task name already in use. Rename it.")
            table.refuse_cell(index, at.get("task", at["unit"]), problem)
        else:
            named |= {name_key(name): [name] for name in names} | {name_key(row["task"]): names}
    return named


def _linked_tasks(table: Table, at: dict[str, int], rows: list[Row]) -> list[Task]:
    """Expand repeats into a chain, and resolve the names in `after` and `during`."""
    named = _tasks_by_name(table, at, rows)

    def resolve(link: str, index: int, row: Row, cell: str | None) -> list[str]:
        """The tasks that a row's link names; none if it is empty or refused."""
        if not cell:
            return []
        names, targets = _repeat_names(row), named.get(name_key(cell), [])
        if not targets:
            cure = suggest(cell, [other["task"] for other in rows])
            problem = msg("is not a task. {cure}", cure=cure)
        elif set(targets) & set(names):
            problem = msg("is the task itself. Name another.")
        elif link == "during" and len(targets) not in (1, len(names)):
            problem = msg('repeats. Name one, as "{task}".', task=next(iter(targets)))
        else:
            return targets
        table.refuse_cell(index, at[link], problem)
        return []

    tasks: list[Task] = []
    for index, row in enumerate(rows):
        cell = row.get("after", "")
        parts = [cell] if name_key(cell) in named else cell.split("+")
        after = [name for part in parts for name in resolve("after", index, row, part)[-1:]]
        hosts = resolve("during", index, row, row.get("during"))
        cells = {k: v for k, v in row.items() if k not in ("repeats", "crew_size")}
        task = Task(**cells | {"after": tuple(after)})
        if row.get("repeats", 1) > 1 and not task.last_done:
            task = replace(task, max_gap_days=None)
        for repeat, name in enumerate(_repeat_names(row)):
            host = hosts[repeat % len(hosts)] if hosts else None
            tasks.append(replace(task, task=name, during=host))
            task = replace(
                task,
                after=(name,),
                fixed_start=None,
                preferred_start=None,
                last_done=None,
                due_hours=None,
                max_gap_days=row.get("max_gap_days"),
            )
    return tasks


def _refuse_circular_nesting(table: Table, tasks: list[Task]) -> None:
    hosts = {task.task: task.during for task in tasks}
    for task in tasks:
        chain, host = {task.task}, task.during
        while host and host not in chain:
            chain.add(host)
            host = hosts[host]
        if host == task.task:
            table.report(
                msg(
                    "{file}: tasks {tasks} each lie during another in a circle. Clear the during "
                    "cell of the outermost.",
                    file=table.name,
                    tasks=listing(sorted(chain)),
                )
            )
