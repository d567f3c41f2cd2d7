"""A run's schedule as the rows of a file, and as a CSV file. Users' text stays text."""

import csv
import io
from typing import Any

from vazante.schemas import notices
from vazante.schemas.errors import listing
from vazante.schemas.text import inert
from vazante.tasks.ingest.exported import HEADERS, PLAN_STATUS, WORK_STATUS, beside_ours
from vazante.tasks.report.own_columns import OwnColumns
from vazante.tasks.report.plants import UnitColumns
from vazante.tasks.report.standing import Standing
from vazante.tasks.report.stored import (
    Stored,
    deferred_tasks,
    has_several_plants,
    skipped_tasks,
    span_of,
    task_of_rows,
    task_rows,
)
from vazante.tasks.report.words import Words
from vazante.tasks.report.work import work_statuses

_PLANT = {"en": "plant", "pt-BR": "usina"}


def as_csv(run: Stored, standing: Standing, w: Words) -> bytes:
    """The schedule, with the separators that Excel expects in the reader's language."""
    delimiter, decimal_mark = (";", ",") if w.portuguese else (",", ".")

    def cell(value: Any) -> Any:
        if isinstance(value, str):
            return inert(value.replace("\0", "␀"))  # with a NUL, it would not pass for text
        if isinstance(value, float):
            return f"{value:.15g}".replace(".", decimal_mark)
        return value

    # `evaluate` would refuse a row with no dates, so the file cannot say this itself.
    warn_of_undated_work(run, "CSV", w)
    out = io.StringIO()
    rows = export_rows(run, standing, w, with_work_status=False)
    csv.writer(out, delimiter=delimiter).writerows(map(cell, row) for row in rows)
    text = out.getvalue()
    # Excel reads accents rightly only after a byte order mark.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def warn_of_undated_work(run: Stored, format: str, w: Words) -> None:
    """Name the work that a file of dates alone leaves out."""
    deferred = listing(task.task for task in deferred_tasks(run))
    skipped = listing(task.task for task in skipped_tasks(run))
    sentences = []
    if deferred:
        sentences.append(
            w(
                "The {format} file has no row for the deferred work: {tasks}.",
                format=format,
                tasks=deferred,
            )
        )
    if skipped:
        sentences.append(
            w(
                "The {format} file has no row for the skipped work: {tasks}.",
                format=format,
                tasks=skipped,
            )
        )
    if sentences:
        notices.warn(" ".join([*sentences, w("An .xlsx export lists it.")]))


def export_rows(
    run: Stored, standing: Standing, w: Words, with_work_status: bool
) -> list[list[Any]]:
    """A header, and a row for each of the schedule's: our columns, and then the user's own."""
    own, task_of, statuses = OwnColumns(run.case.tasks), task_of_rows(run), work_statuses(run, w)
    task, *middle, cost = HEADERS[w.lang]
    units, plant = UnitColumns(run), [_PLANT[w.lang]] if has_several_plants(run) else []
    ours = [task, *plant, *middle, cost, WORK_STATUS[w.lang], PLAN_STATUS[w.lang]]
    # An own column has one header in both formats.
    header = [*ours, *beside_ours(own.headers, ours, w.lang)]
    rows: list[list[Any]] = [
        [
            row["task"],
            *units.cells(row["unit"]),
            *span_of(row),
            row["days"],
            w.term(row["kind"]),
            row["derate"],
            None if row["cost_brl"] is None else round(row["cost_brl"], 2),
            statuses.get(row["task"]),
            standing.label(w),
            *own.cells(task_of(row)),
        ]
        for row in task_rows(run).iter_rows(named=True)
    ]
    left_out = [] if with_work_status else [WORK_STATUS[w.lang]]
    left_out += [] if run.case.plant.has_guarantee else [cost]
    return [
        [cell for title, cell in zip(header, cells, strict=True) if title not in left_out]
        for cells in (header, *rows)
    ]
