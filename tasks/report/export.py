"""A run's schedule as a CSV file or a workbook. Users' names stay text in each."""

import csv
import io
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import Any

import xlsxwriter

from vazante.schemas import notices
from vazante.schemas.errors import listing
from vazante.schemas.messages import msg
from vazante.schemas.text import inert
from vazante.tasks.report.standing import Standing
from vazante.tasks.report.stored import Stored, deferred_tasks, monthly_means, span_of, task_rows
from vazante.tasks.report.words import MONTHLY_FIGURES, Words
from vazante.tasks.report.work import work_statuses

# A file format and not messages: `evaluate` and users' scripts read these headers.
_HEADERS = {
    "en": ["task", "unit", "start", "end", "days", "kind", "derate", "cost_brl"],
    "pt-BR": ["tarefa", "unidade", "início", "fim", "dias", "tipo", "restrição", "custo (R$)"],
}
_WORK_STATUS = {"en": "work_status", "pt-BR": "situação do serviço"}
_PLAN_STATUS = {"en": "plan_status", "pt-BR": "situação do plano"}


def as_csv(run: Stored, standing: Standing, w: Words) -> bytes:
    """The schedule, with the separators that Excel expects in the reader's language."""
    delimiter, decimal_mark = (";", ",") if w.portuguese else (",", ".")

    def cell(value: Any) -> Any:
        if isinstance(value, str):
            return inert(value)
        if isinstance(value, float):
            return f"{value:.15g}".replace(".", decimal_mark)
        return value

    # `evaluate` would refuse a row with no dates, so the file cannot say this itself.
    if deferred := deferred_tasks(run):
        warning = msg(
            "The CSV file has no row for the deferred work: {tasks}. An .xlsx export lists it.",
            tasks=listing(task.task for task in deferred),
        )
        notices.warn(w.say(warning))
    out = io.StringIO()
    writer = csv.writer(out, delimiter=delimiter)
    writer.writerow([*_HEADERS[w.lang], _PLAN_STATUS[w.lang]])
    writer.writerows([*map(cell, row), standing.label(w)] for row in _schedule_rows(run, w))
    text = out.getvalue()
    # Excel reads accents rightly only after a byte order mark.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def as_xlsx(run: Stored, standing: Standing, w: Words) -> bytes:
    """Sheets for the schedule, a calendar grid, the monthly figures, and any deferred work."""
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        sheets = _Sheets(book, day_format="dd/mm/yyyy" if w.portuguese else "yyyy-mm-dd")
        _add_schedule(sheets, run, standing, w)
        _add_calendar_grid(sheets, run, w)
        months = monthly_means(run, "finance", *MONTHLY_FIGURES).join(
            monthly_means(run, "availability", "afa"), on="month", maintain_order="left"
        )
        sheets.add(
            w("Monthly"),
            [w("Month"), w("AFA"), *map(w.say, MONTHLY_FIGURES.values())],
            months.select("month", "afa", *MONTHLY_FIGURES).iter_rows(),
        )
        if deferred := deferred_tasks(run):
            remark = w("It has no dates, and the figures leave it out.")
            sheets.add(
                w("Deferred work"),
                [w("Task"), w("Unit"), w("Days"), w("Status")],
                ([task.task, task.unit, task.days, remark] for task in deferred),
            )
        _mark_sheets(book, standing, w)
    return out.getvalue()


class _Sheets:
    """Adds tables to a workbook, with real dates and numbers, and text that is never a formula."""

    def __init__(self, book: Any, day_format: str) -> None:
        self.book, self.day_format = book, day_format
        self.header_format = book.add_format({"bold": True, "text_wrap": True})
        codes = {date: day_format, datetime: f"{day_format} hh:mm", float: "#,##0.00####", int: "0"}
        self.formats = {kind: book.add_format({"num_format": code}) for kind, code in codes.items()}

    def add(self, name: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> Any:
        sheet = self.book.add_worksheet(name)
        sheet.write_row(0, 0, header, self.header_format)
        for row_number, row in enumerate(rows, 1):
            for column, value in enumerate(row):
                if isinstance(value, str):
                    sheet.write_string(row_number, column, value)
                elif value is not None:
                    sheet.write(row_number, column, value, self.formats[type(value)])
        sheet.set_column(first_col=0, last_col=len(header), width=18)
        sheet.freeze_panes(row=1, col=1)
        return sheet


def _add_schedule(sheets: _Sheets, run: Stored, standing: Standing, w: Words) -> None:
    """The CSV file's columns, and the status of each task. A proposal's rows are shaded."""
    header = [*_HEADERS[w.lang], _WORK_STATUS[w.lang], _PLAN_STATUS[w.lang]]
    statuses = work_statuses(run, w)
    rows = [
        [task, *cells, statuses.get(task), standing.label(w)]
        for task, *cells in _schedule_rows(run, w)
    ]
    sheet, last_column = sheets.add(w("Schedule"), header, rows), len(header) - 1
    remark = "\n".join([standing.headline(w), *standing.details(w), standing.caveat(w)])
    sheet.write_comment(0, last_column, remark, {"width": 340, "height": 150})
    if not standing.in_force:
        shaded = sheets.book.add_format({"bg_color": "#fff1d6"})
        sheet.conditional_format(
            0, 0, len(rows), last_column, {"type": "no_errors", "format": shaded}
        )


def _mark_sheets(book: Any, standing: Standing, w: Words) -> None:
    """Say whether the run is in force on each printed page, and in the file's properties."""
    book.set_properties({"title": standing.headline(w), "comments": standing.caveat(w)})
    for sheet in book.worksheets():
        sheet.set_header(f"&C{standing.headline(w)}")
        sheet.set_footer(f"&C{w('run')} {standing.run_id}. {standing.caveat(w)}")
        if not standing.in_force:
            sheet.set_tab_color("#e69f00")


def _add_calendar_grid(sheets: _Sheets, run: Stored, w: Words) -> None:
    """A row a task and a column a day, with a shaded 1 on each day out."""
    days = run.case.study.dates
    rows = [
        [task, *(1 if start <= day <= end else None for day in days)]
        for task, start, end in run.table("schedule", "task", "start", "end").iter_rows()
    ]
    grid = sheets.add(w("Calendar"), [w("Task")], rows)
    upright = sheets.book.add_format({"num_format": sheets.day_format, "rotation": 90})
    grid.write_row(0, 1, days, upright)
    grid.set_column(first_col=1, last_col=len(days), width=2.3)
    grid.set_row(0, height=64)
    shaded = sheets.book.add_format({"bg_color": "#0072b2", "font_color": "#0072b2"})
    rule = {"type": "cell", "criteria": "==", "value": 1, "format": shaded}
    grid.conditional_format(1, 1, len(rows), len(days), rule)


def _schedule_rows(run: Stored, w: Words) -> list[list[Any]]:
    """The cells under `_HEADERS`."""
    return [
        [
            row["task"],
            row["unit"],
            *span_of(row),
            row["days"],
            w.term(row["kind"]),
            row["derate"],
            None if row["cost_brl"] is None else round(row["cost_brl"], 2),
        ]
        for row in task_rows(run).iter_rows(named=True)
    ]
