"""The task list."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl

from vazante.schemas import limits
from vazante.schemas.case import Task
from vazante.schemas.errors import Faults, listing, suggest
from vazante.schemas.plant import Plant, name_key
from vazante.schemas.study import Study
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.tables.table import Table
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
_WHOLE = {"days": 1, "crew_size": 0, "min_gap_days": 0, "repeats": 1}  # and the least allowed
_TEXTS = ["task", "after", "during"]
_DATES = ("earliest_start", "latest_end", "fixed_start")


def read_tasks(path: Path, study: Study, plant: Plant, reading: Reading) -> tuple[Task, ...]:
    table = Table.read(reading.open(path, "tasks"), reading, _COLUMNS, "unit", "days")
    if repeated := table.drop_repeats():
        table.warn(
            f"row {listing(repeated)} repeats an earlier row exactly and is read once. For work "
            "done twice, use the repeats column or two task names.",
            f"a linha {listing(repeated)} repete outra e foi lida uma só vez. Para um serviço "
            "feito duas vezes, use a coluna repeats ou dois nomes de tarefa.",
        )
    limits.require_at_most(len(table.rows), limits.TASKS, "tasks", table.name, "Split the study.")
    at = table.locate(_COLUMNS)
    rows = _rows(table, at, study, plant)
    count = sum(row.get("repeats", 1) for row in rows)
    limits.require_at_most(count, limits.TASKS, "tasks", table.name, "Use fewer repeats.")
    _name_unnamed(rows)
    return _linked(table, at, rows)


def _rows(table: Table, at: dict[str, int], study: Study, plant: Plant) -> list[dict[str, Any]]:
    faults = Faults()
    values = {name: table.text(at[name]) for name in _TEXTS if name in at}
    with faults.gather():
        table.report_unknown(_COLUMNS)
    with faults.gather():
        values["unit"] = read_units(table, at["unit"], plant)
    with faults.gather():
        values["derate"] = read_derate(table, at.get("derate"))
    for name, least in _WHOLE.items():
        if name in at:
            with faults.gather():
                numbers = table.numbers(at[name])
                bad = (numbers % 1 != 0) | ~numbers.is_between(least, 10**6)
                problem = f"is not a whole number of {least} or more. Correct it."
                table.refuse(bad.fill_null(name == "days"), [at[name]], problem)
                values[name] = numbers.cast(pl.Int64)
    if "days" in values:
        with faults.gather():
            table.refuse(
                values["days"] > study.days,
                [at["days"]],
                f"is longer than the horizon of {study.days} days ({study.start} to {study.end}). "
                "Shorten the task or extend the study's end.",
            )
    if dated := [name for name in _DATES if name in at]:
        with faults.gather():
            dates = table.moments(*(at[name] for name in dated)).dt.date()
            height = len(table.rows)
            values |= {name: dates.slice(n * height, height) for n, name in enumerate(dated)}
    if "crew" in at:
        crews = {name_key(crew.name): crew.name for crew in study.rules.crews}
        for index, crew in enumerate(table.text(at["crew"])):
            if crew and name_key(crew) not in crews:
                problem = (
                    f"is not among the study's [[rules.crews]]. {suggest(crew, crews.values())}"
                )
                faults.add(table.fault(index, at["crew"], problem))
        found = [crews.get(name_key(crew or "")) for crew in table.text(at["crew"])]
        values["crew"] = pl.Series(found, dtype=pl.String)
    faults.raise_any()
    rows = pl.DataFrame(values).iter_rows(named=True)
    return [{name: value for name, value in row.items() if value is not None} for row in rows]


def _name_unnamed(rows: list[dict[str, Any]]) -> None:
    of_unit = Counter(row["unit"] for row in rows)
    seen: Counter[str] = Counter()
    for row in rows:
        unit = row["unit"]
        seen[unit] += 1
        row.setdefault("task", unit if of_unit[unit] == 1 else f"{unit}-{seen[unit]}")


def _linked(table: Table, at: dict[str, int], rows: list[dict[str, Any]]) -> tuple[Task, ...]:
    """Expand repeats into a chain `name#1`, `name#2`, and resolve the names that tasks refer to."""
    faults = Faults()
    copies: dict[str, list[str]] = {}
    for index, row in enumerate(rows):
        name, repeats = row["task"], row.pop("repeats", 1)
        names = [name] if repeats == 1 else [f"{name}#{n}" for n in range(1, repeats + 1)]
        if any(name_key(each) in copies for each in [name, *names]):
            column = at.get("task", at["unit"])
            faults.add(table.fault(index, column, "gives a task name already in use. Rename it."))
        copies |= {name_key(each): [each] for each in names} | {name_key(name): names}
    faults.raise_any()
    tasks: list[Task] = []
    for index, row in enumerate(rows):
        names = copies[name_key(row["task"])]
        links = {
            key: copies.get(name_key(row[key]), []) for key in ("after", "during") if key in row
        }
        for key, targets in links.items():
            if not targets:
                cure = suggest(row[key], [other["task"] for other in rows])
                faults.add(table.fault(index, at[key], f"is not a task. {cure}"))
            elif set(targets) & set(names):
                faults.add(table.fault(index, at[key], "is the task itself. Name another."))
            elif key == "during" and len(targets) not in (1, len(names)):
                faults.add(table.fault(index, at[key], f'repeats. Name one, as "{targets[0]}".'))
        hosts, before = links.get("during"), links.get("after")
        task = replace(Task(**row), after=before[-1] if before else None)
        for n, name in enumerate(names):
            tasks.append(replace(task, task=name, during=hosts[n % len(hosts)] if hosts else None))
            task = replace(task, after=name, fixed_start=None)
    faults.raise_any()
    _refuse_circular_nesting(table, tasks, faults)
    return tuple(tasks)


def _refuse_circular_nesting(table: Table, tasks: list[Task], faults: Faults) -> None:
    hosts = {task.task: task.during for task in tasks}
    for task in tasks:
        chain = [task.task]
        while (host := hosts[chain[-1]]) and host not in chain:
            chain.append(host)
        if host == task.task:
            faults.add(
                f"{table.name}: tasks {listing(sorted(chain))} each lie during another in a "
                "circle. Clear the during cell of the outermost."
            )
    faults.raise_any()
