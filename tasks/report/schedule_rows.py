"""The schedule as a table to read, for the report and for Prefect."""

from vazante.schemas.kinds import COUNTED_KINDS
from vazante.schemas.task import Task
from vazante.schemas.text import visible
from vazante.tasks.ingest.exported import beside_ours
from vazante.tasks.report.own_columns import OwnColumns
from vazante.tasks.report.plants import UnitColumns
from vazante.tasks.report.stored import (
    Row,
    Stored,
    deferred_tasks,
    skipped_tasks,
    task_of_rows,
    task_rows,
)
from vazante.tasks.report.words import NOTHING, Words
from vazante.tasks.report.work import crews_of, length_of, work_statuses


def schedule_rows(run: Stored, lang: str = "en") -> list[dict[str, str]]:
    """Display text under translated headers: by start, then deferred and skipped work.

    Kind, status and crew are there only if some task has one to show. The user's columns follow.
    """
    w, tasks, task_of = Words(lang), run.case.tasks, task_of_rows(run)
    dated = task_rows(run).sort("start", "task").to_dicts()
    undated = [*deferred_tasks(run), *skipped_tasks(run)]
    rows = [*((row, task_of(row)) for row in dated), *((_no_dates(t), t) for t in undated)]
    shows_kinds = any(row["kind"] not in COUNTED_KINDS for row in dated)
    shows_crews = any(task.crews for task in tasks)
    own, statuses = OwnColumns(tasks), work_statuses(run, w)
    units, table = UnitColumns(run), []
    for row, task in rows:
        cells = _usual_cells(row, task, units, w)
        if run.case.plant.has_guarantee:
            cells[w("Penalized energy (MWh)")] = w.number(row["penalized_mwh"])
            cells[w("Cost")] = w.money(row["cost_brl"])
        if shows_kinds:
            cells[w("Kind")] = w.term(row["kind"])
        if statuses:
            cells[w("Status")] = statuses.get(row["task"], NOTHING)
        if shows_crews:
            cells[w("Crew")] = crews_of(task) or NOTHING
        table.append(cells)
    ours = [*(table[0] if table else ()), w("Plan status")]  # Prefect's table adds the last
    headers = list(map(visible, beside_ours(own.headers, ours, lang)))
    return [
        cells | dict(zip(headers, map(visible, own.cells(task)), strict=True))
        for cells, (_, task) in zip(table, rows, strict=True)
    ]


def _no_dates(task: Task) -> Row:
    unknown = dict.fromkeys(["start", "end", "free_from", "free_to", "penalized_mwh", "cost_brl"])
    return unknown | {"task": task.task, "unit": task.unit, "days": task.days, "kind": task.kind}


def _usual_cells(row: Row, task: Task | None, units: UnitColumns, w: Words) -> dict[str, str]:
    why_undated = w("skipped") if task and task.state == "skipped" else w("deferred")
    return {
        w("Task"): row["task"],
        **dict(zip(units.header(w), units.texts(row["unit"], NOTHING), strict=True)),
        w("Start"): w.day(row["start"]) if row["start"] else why_undated,
        w("End"): w.day(row["end"]),
        w("Days"): length_of(task, row["days"], w),
        w("Free range"): w.span(row["free_from"], row["free_to"]),
    }
