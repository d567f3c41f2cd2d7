"""The task list."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl

from vazante.schemas import limits
from vazante.schemas.errors import listing, suggest
from vazante.schemas.messages import msg
from vazante.schemas.plant import Plant, name_key
from vazante.schemas.study import Study
from vazante.schemas.task import CrewNeed, Task
from vazante.tasks.ingest.counts import read_counts, read_whole_days
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.kinds import read_task_kinds
from vazante.tasks.ingest.tables.moments import read_moments
from vazante.tasks.ingest.tables.table import Table, spellings
from vazante.tasks.ingest.units import UNIT_HEADERS, read_derate, read_units

TASK_HEADERS = "tarefa name nome atividade servico"
_COLUMNS = {
    "task": TASK_HEADERS,
    "unit": UNIT_HEADERS,
    "days": "dias duracao duracao_dias duracao_em_dias duration duration_days",
    "earliest_start": "inicio_mais_cedo inicio_minimo",
    "latest_end": "fim_mais_tarde fim_maximo prazo",
    "fixed_start": "inicio_fixo",
    "crew": "equipe",
    "crew_size": "tamanho_equipe tamanho_da_equipe pessoas",
    "after": "apos depois_de predecessora",
    "min_gap_days": "intervalo_minimo intervalo_minimo_dias intervalo_dias",
    "repeats": "repeticoes",
    "during": "durante",
    "derate": "restricao reducao",
}
# A user's own column may be nearly so named, and is no misspelling of it.
_KIND_COLUMN = {"kind": "tipo"}
_REQUIRED = ("unit", "days")
_TEXTS = ("task", "after", "during")
_DATES = ("earliest_start", "latest_end", "fixed_start")
_LEAST_WHOLE_NUMBER = {"days": 1, "crew_size": 0, "min_gap_days": 0, "repeats": 1}
Row = dict[str, Any]  # by column; an optional cell that is empty is left out


def read_tasks(
    path: Path, study: Study | None, plant: Plant | None, reading: Reading
) -> tuple[Task, ...]:
    """Read the task list, with a task for each repeat.

    With no study or no plant, because that file has a fault, the list is checked as far as it can
    be, and what is returned must not be used.
    """
    table = Table.read(reading.open(path, "tasks"), reading, _COLUMNS | _KIND_COLUMN, *_REQUIRED)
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
        table.report_unknown(columns)
        rows = _read_rows(table, at, study, plant)
        count = sum(row.get("repeats", 1) for row in rows)
        limits.require_at_most(count, limits.TASKS, what, table.name, msg("Use fewer repeats."))
        if _names_are_known(table, at, rows, plant):
            _name_unnamed(rows)
            tasks = _linked_tasks(table, at, rows)
            _refuse_circular_nesting(table, tasks)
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
    values["unit"] = read_units(table, at["unit"], plant)
    values["derate"] = read_derate(table, at.get("derate"))
    if "kind" in at:
        values["kind"] = read_task_kinds(table, at["kind"])
    for name, least in _LEAST_WHOLE_NUMBER.items():
        if name in at:
            read = read_whole_days if name.endswith("days") else read_counts
            values[name] = read(table, at[name], least, required=name in _REQUIRED)
    if study:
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
    if study and "crew" in at:
        values["crew"] = _read_crews(table, at["crew"], study)
    return [
        {name: value for name, value in row.items() if value is not None or name in _REQUIRED}
        for row in pl.DataFrame(values).iter_rows(named=True)
    ]


def _read_crews(table: Table, column: int, study: Study) -> pl.Series:
    """The study's own spelling of each row's crew."""
    crews = {name_key(crew.name): crew.name for crew in study.rules.crews}
    cells = table.text(column)
    for index, cell in enumerate(cells):
        if cell and name_key(cell) not in crews:
            problem = msg(
                "is not among the study's [[rules.crews]]. {cure}",
                cure=suggest(cell, crews.values()),
            )
            table.refuse_cell(index, column, problem)
    return pl.Series([crews.get(name_key(cell or "")) for cell in cells], dtype=pl.String)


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

    def resolve(link: str, index: int, row: Row) -> list[str]:
        """The tasks that a row's link names; none if it is empty or refused."""
        if link not in row:
            return []
        names, targets = _repeat_names(row), named.get(name_key(row[link]), [])
        if not targets:
            cure = suggest(row[link], [other["task"] for other in rows])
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
        predecessors, hosts = resolve("after", index, row), resolve("during", index, row)
        crews = (CrewNeed(row["crew"], row.get("crew_size", 1)),) if "crew" in row else ()
        cells = {k: v for k, v in row.items() if k not in ("repeats", "crew", "crew_size")}
        cells |= {"after": tuple(predecessors[-1:]), "crews": crews}
        task = Task(**cells)
        for repeat, name in enumerate(_repeat_names(row)):
            host = hosts[repeat % len(hosts)] if hosts else None
            tasks.append(replace(task, task=name, during=host))
            task = replace(task, after=(name,), fixed_start=None)  # for the next repeat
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
