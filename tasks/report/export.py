"""A run's schedule as xlsx, CSV or iCalendar. Users' names stay text in each."""

import csv
import hashlib
import io
from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

import icalendar
import xlsxwriter

from vazante.schemas.text import inert
from vazante.tasks.report.run_page import MONTHLY
from vazante.tasks.report.stored import Stored, monthly_means, task_rows
from vazante.tasks.report.words import Words

_HEADERS = {
    "en": ["task", "unit", "start", "end", "days", "kind", "derate", "cost_brl"],
    "pt-BR": ["tarefa", "unidade", "início", "fim", "dias", "tipo", "restrição", "custo (R$)"],
}


def _span(row: dict[str, Any]) -> tuple[date, date]:
    """The first and last day out; or, with clock times, the moments of leaving and returning."""
    timed = row["start_time"].time() != time() or row["end_time"].time() != time()
    return (row["start_time"], row["end_time"]) if timed else (row["start"], row["end"])


def _schedule_rows(run: Stored, w: Words) -> list[list[Any]]:
    return [
        [
            r["task"],
            r["unit"],
            *_span(r),
            r["days"],
            w(r["kind"]),
            r["derate"],
            r["cost_brl"] and round(r["cost_brl"], 2),
        ]
        for r in task_rows(run).iter_rows(named=True)
    ]


def as_csv(run: Stored, w: Words) -> bytes:
    def cell(value: Any) -> Any:
        if isinstance(value, str):
            return inert(value)
        if isinstance(value, float):
            return f"{value:.15g}".replace(".", "," if w.portuguese else ".")
        return value

    out = io.StringIO()
    writer = csv.writer(out, delimiter=";" if w.portuguese else ",")
    writer.writerows([_HEADERS[w.lang], *(map(cell, row) for row in _schedule_rows(run, w))])
    text = out.getvalue()
    return text.encode(
        "utf-8" if text.isascii() else "utf-8-sig"
    )  # Excel needs the mark for accents


def as_xlsx(run: Stored, w: Words) -> bytes:
    out, day_format = io.BytesIO(), "dd/mm/yyyy" if w.portuguese else "yyyy-mm-dd"
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True, "text_wrap": True})
        formats = {
            kind: book.add_format({"num_format": code})
            for kind, code in (
                (date, day_format),
                (datetime, f"{day_format} hh:mm"),
                (float, "#,##0.00####"),
                (int, "0"),
            )
        }

        def sheet(name: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> Any:
            page = book.add_worksheet(name)
            page.write_row(0, 0, header, bold)
            for at, row in enumerate(rows, 1):
                for column, value in enumerate(row):
                    if isinstance(value, str):
                        page.write_string(at, column, value)
                    elif value is not None:
                        page.write(at, column, value, formats[type(value)])
            page.set_column(0, len(header), 18)
            page.freeze_panes(1, 1)
            return page

        sheet(w("Schedule"), _HEADERS[w.lang], _schedule_rows(run, w))
        days = run.case.study.dates
        spans = run.table("schedule", "task", "start", "end").iter_rows()
        grid = sheet(
            w("Calendar"),
            [w("Task")],
            ([name, *(1 if a <= d <= b else None for d in days)] for name, a, b in spans),
        )
        grid.write_row(0, 1, days, book.add_format({"num_format": day_format, "rotation": 90}))
        grid.set_column(1, len(days), 2.3)
        grid.set_row(0, 64)
        shaded = book.add_format({"bg_color": "#0072b2", "font_color": "#0072b2"})
        grid.conditional_format(
            1,
            1,
            len(run.table("schedule")),
            len(days),
            {"type": "cell", "criteria": "==", "value": 1, "format": shaded},
        )
        months = monthly_means(run, "finance").join(
            monthly_means(run, "availability"), on="month", maintain_order="left"
        )
        sheet(
            w("Monthly"),
            [w("Month"), w("AFA"), *map(w, MONTHLY.values())],
            months.select("month", "afa", *MONTHLY).iter_rows(),
        )
    return out.getvalue()


def as_icalendar(run: Stored, w: Words, revision: int) -> bytes:
    """An event's id comes from plant, horizon and task, so a replan updates it in place."""
    book: Any = icalendar.Calendar()
    book.add("prodid", "-//Vazante//Maintenance schedule//EN")
    book.add("version", "2.0")
    made, horizon = run.row["created_at"], f"{run.case.plant.name}\n{run.case.study.start}"
    dropped = run.table("moves").filter(reason="dropped").select("task", "old_start").iter_rows()
    events = [
        (row["task"], row["unit"], *_span(row), "CONFIRMED")
        for row in run.table("schedule").iter_rows(named=True)
    ]
    seen: set[str] = set()
    for name, unit, first, last, status in events + [
        (name, name, day, day, "CANCELLED") for name, day in dropped
    ]:
        key = f"{horizon}\n{name}"
        while key in seen:  # recorded outages may share a name
            key += "\n"
        seen.add(key)
        event: Any = icalendar.Event()
        event.add("uid", f"{hashlib.sha256(key.encode()).hexdigest()[:32]}@vazante")
        event.add("dtstamp", made.replace(tzinfo=UTC))
        event.add("sequence", revision)
        event.add("summary", name if name == unit else f"{name} ({unit})")
        event.add("description", f"{run.row['study']}, {w('run')} {run.row['run_id']}")
        event.add("dtstart", first)
        event.add("dtend", last if isinstance(last, datetime) else last + timedelta(1))
        event.add("status", status)
        book.add_component(event)
    return bytes(book.to_ical())
