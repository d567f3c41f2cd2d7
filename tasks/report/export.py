"""A run's schedule as CSV, a workbook or an iCalendar file. Users' names stay text in each."""

import csv
import hashlib
import io
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, date, datetime, time, timedelta
from typing import Any, NamedTuple

import icalendar
import xlsxwriter

from vazante.schemas import notices
from vazante.schemas.errors import listing
from vazante.schemas.messages import msg
from vazante.schemas.text import inert
from vazante.tasks.report.stored import Row, Stored, deferred_tasks, monthly_means, task_rows
from vazante.tasks.report.words import MONTHLY_FIGURES, Words

# A file format and not messages: `evaluate` and users' scripts read these headers.
_HEADERS = {
    "en": ["task", "unit", "start", "end", "days", "kind", "derate", "cost_brl"],
    "pt-BR": ["tarefa", "unidade", "início", "fim", "dias", "tipo", "restrição", "custo (R$)"],
}


class _Event(NamedTuple):
    """An entry of the calendar. `first` and `last` are as `_span` gives them."""

    task: str
    title: str
    first: date
    last: date
    status: str


def as_csv(run: Stored, w: Words) -> bytes:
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
    writer.writerow(_HEADERS[w.lang])
    writer.writerows(map(cell, row) for row in _schedule_rows(run, w))
    text = out.getvalue()
    # Excel reads accents rightly only after a byte order mark.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def as_xlsx(run: Stored, w: Words) -> bytes:
    """Sheets for the schedule, a calendar grid, the monthly figures, and any deferred work."""
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        sheets = _Sheets(book, day_format="dd/mm/yyyy" if w.portuguese else "yyyy-mm-dd")
        sheets.add(w("Schedule"), _HEADERS[w.lang], _schedule_rows(run, w))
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


def as_icalendar(run: Stored, w: Words, revision: int) -> bytes:
    """An event for each outage. A calendar takes a higher `revision` of an event as an update."""
    calendar: Any = icalendar.Calendar()
    calendar.add("prodid", "-//Vazante//Maintenance schedule//EN")
    calendar.add("version", "2.0")
    keys_used: set[str] = set()
    for task, title, first, last, status in _events(run):
        # The id comes from plant, horizon and task, so a replan updates the event in place.
        key = f"{run.case.plant.name}\n{run.case.study.start}\n{task}"
        while key in keys_used:  # recorded outages may share a name
            key += "\n"
        keys_used.add(key)
        event: Any = icalendar.Event()
        event.add("uid", f"{hashlib.sha256(key.encode()).hexdigest()[:32]}@vazante")
        event.add("dtstamp", run.row["created_at"].replace(tzinfo=UTC))
        event.add("sequence", revision)
        event.add("summary", title)
        event.add("description", f"{run.row['study']}, {w('run')} {run.row['run_id']}")
        event.add("dtstart", first)
        # An event of whole days ends on the day after its last.
        event.add("dtend", last if isinstance(last, datetime) else last + timedelta(1))
        event.add("status", status)
        calendar.add_component(event)
    return bytes(calendar.to_ical())


def _events(run: Stored) -> Iterator[_Event]:
    """The outages, then a cancellation for each task that was dropped or is deferred."""
    for row in run.table("schedule").iter_rows(named=True):
        task, unit = row["task"], row["unit"]
        yield _Event(task, task if task == unit else f"{task} ({unit})", *_span(row), "CONFIRMED")
    moves = run.table("moves")
    old_starts = dict(moves.select("task", "old_start").iter_rows())
    # Work that stays deferred is cancelled again, for a calendar that missed the first replan.
    deferred = [task.task for task in deferred_tasks(run)]
    for task in [*moves.filter(reason="dropped")["task"], *deferred]:
        day = old_starts.get(task) or run.row["as_of"] or run.case.study.start
        yield _Event(task, task, day, day, "CANCELLED")


def _span(row: Row) -> tuple[date, date]:
    """The first and last day out; or, with clock times, the moments of leaving and returning."""
    has_clock_times = row["start_time"].time() != time() or row["end_time"].time() != time()
    return (row["start_time"], row["end_time"]) if has_clock_times else (row["start"], row["end"])


def _schedule_rows(run: Stored, w: Words) -> list[list[Any]]:
    """The cells under `_HEADERS`."""
    return [
        [
            row["task"],
            row["unit"],
            *_span(row),
            row["days"],
            w.term(row["kind"]),
            row["derate"],
            None if row["cost_brl"] is None else round(row["cost_brl"], 2),
        ]
        for row in task_rows(run).iter_rows(named=True)
    ]
