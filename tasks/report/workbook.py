"""A run as a workbook. Its first sheet is the schedule, which can be edited and scored."""

import io
from typing import Any

import polars as pl
import xlsxwriter

from vazante.schemas import notices
from vazante.schemas.errors import listing
from vazante.tasks.ingest.exported import PLAN_STATUS
from vazante.tasks.report.crew_load import weekly_load
from vazante.tasks.report.export import export_rows
from vazante.tasks.report.own_columns import OwnColumns
from vazante.tasks.report.plants import UnitColumns, plant_runs
from vazante.tasks.report.requests import Request, outage_requests
from vazante.tasks.report.river_sheets import add_plants, add_volumes
from vazante.tasks.report.sheets import MOST_CHARACTERS, Sheets
from vazante.tasks.report.standing import Standing
from vazante.tasks.report.stored import (
    Stored,
    deferred_tasks,
    has_several_plants,
    monthly_means,
    skipped_tasks,
    span_of,
    with_work_costs,
)
from vazante.tasks.report.words import MONTHLY_FIGURES, WORK_COST, Words


def as_xlsx(run: Stored, standing: Standing, w: Words) -> bytes:
    out, own = io.BytesIO(), OwnColumns(run.case.tasks)
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        sheets = Sheets(book, w)
        _add_schedule(sheets, run, standing, w)
        _add_calendar_grid(sheets, run, w)
        _add_months(sheets, run, w)
        _add_undated_work(sheets, run, own, w)
        _add_requests(sheets, run, own, w)
        _add_crew_load(sheets, run, w)
        add_plants(sheets, run, w)
        add_volumes(sheets, run, w)
        _mark_sheets(book, standing, w)
    if sheets.cut:
        notices.warn(
            w(
                "A cell holds {most:,} characters, so the text of these is cut: {cells}. A .csv "
                "export has all of it.",
                most=MOST_CHARACTERS,
                cells=listing(sheets.cut),
            )
        )
    return out.getvalue()


def _add_schedule(sheets: Sheets, run: Stored, standing: Standing, w: Words) -> None:
    """The CSV file's columns, and the status of each task. A proposal's rows are shaded."""
    header, *rows = export_rows(run, standing, w, with_work_status=True)
    sheet = sheets.add("schedule", header, rows)
    remark = "\n".join([standing.headline(w), *standing.details(w), standing.caveat(w)])
    sheet.write_comment(0, header.index(PLAN_STATUS[w.lang]), remark, {"width": 340, "height": 150})
    if not standing.in_force:
        shaded = sheets.book.add_format({"bg_color": "#fff1d6"})
        sheet.conditional_format(
            0, 0, len(rows), len(header) - 1, {"type": "no_errors", "format": shaded}
        )


def _add_calendar_grid(sheets: Sheets, run: Stored, w: Words) -> None:
    """A row a task and a column a day, with a shaded 1 on each day out."""
    days = run.case.study.dates
    rows = [
        [task, *(1 if start <= day <= end else None for day in days)]
        for task, start, end in run.table("schedule", "task", "start", "end").iter_rows()
    ]
    grid = sheets.add("calendar", [w("Task")], rows)
    upright = sheets.book.add_format({"num_format": sheets.day_format, "rotation": 90})
    grid.write_row(0, 1, days, upright)
    grid.set_column(first_col=1, last_col=len(days), width=2.3)
    grid.set_row(0, height=64)
    shaded = sheets.book.add_format({"bg_color": "#0072b2", "font_color": "#0072b2"})
    rule = {"type": "cell", "criteria": "==", "value": 1, "format": shaded}
    grid.conditional_format(1, 1, len(rows), len(days), rule)


def _add_months(sheets: Sheets, run: Stored, w: Words) -> None:
    """With several plants, the months of them all come first, and then each plant's own."""
    months = with_work_costs(run, _guarantee_by_month(run))
    if not run.case.plant.has_guarantee:
        months = months.drop("afa", *MONTHLY_FIGURES)
    elif has_several_plants(run):
        own = (
            _guarantee_by_month(each).with_columns(plant=pl.lit(each.case.plant.name))
            for each in plant_runs(run)
            if each.case.plant.has_guarantee
        )
        whole = months.select(pl.lit(w("All plants")).alias("plant"), pl.all())
        months = pl.concat([whole, *own], how="diagonal")
    titles = {"plant": w("Plant"), "month": w("Month"), "afa": w("AFA"), "work_cost_brl": WORK_COST}
    header = [w.say((titles | MONTHLY_FIGURES)[name]) for name in months.columns]
    if not months.is_empty():
        sheets.add("monthly", header, months.iter_rows())


def _guarantee_by_month(run: Stored) -> pl.DataFrame:
    figures = monthly_means(run, "finance", *MONTHLY_FIGURES).join(
        monthly_means(run, "availability", "afa"), on="month", maintain_order="left"
    )
    return figures.select("month", "afa", *MONTHLY_FIGURES)


def _add_undated_work(sheets: Sheets, run: Stored, own: OwnColumns, w: Words) -> None:
    units = UnitColumns(run)
    header = [w("Task"), *units.header(w), w("Days")]
    if deferred := deferred_tasks(run):
        remark = w("It has no dates, and the figures leave it out.")
        rows = ([t.task, *units.cells(t.unit), t.days, remark, *own.cells(t)] for t in deferred)
        sheets.add("deferred", own.after([*header, w("Status")], w), rows)
    if skipped := skipped_tasks(run):
        cost = w("Cost of skipping it ({unit})", unit=w.objective_unit(run.row["minimize"]))
        priced = (
            [t.task, *units.cells(t.unit), t.days, t.skip_cost, *own.cells(t)] for t in skipped
        )
        sheets.add("skipped", own.after([*header, cost], w), priced)


def _add_requests(sheets: Sheets, run: Stored, own: OwnColumns, w: Words) -> None:
    units = UnitColumns(run)
    # Under the headers of a schedule, `evaluate` could take this sheet for one.
    header = [
        w("Task"),
        *units.header(w),
        w("Request by"),
        w("Out from"),
        w("Out until"),
        w("Days"),
        w("Share of the unit lost"),
        w("Kind"),
        w("Work within it"),
        w("Status"),
    ]
    rows = [
        [
            request.outage["task"],
            *units.cells(request.outage["unit"]),
            request.ask_by,
            *span_of(request.outage),
            request.outage["days"],
            request.outage["derate"],
            w.term(request.outage["kind"]),
            ", ".join(request.guests),
            _urgency(request, run, w),
            *own.cells(request.task),
        ]
        for request in outage_requests(run)
    ]
    header = own.after(header, w)
    sheets.add("requests", header, rows).autofilter(0, 0, len(rows), len(header) - 1)


def _urgency(request: Request, run: Stored, w: Words) -> str | None:
    """What to say of a request that is due or late. We are not told which have been made."""
    as_of = run.case.as_of
    if as_of is None:
        return w("due before the horizon") if request.ask_by < run.case.study.start else None
    if request.ask_by < as_of:
        return w("late on {day}, unless already made", day=w.day(as_of))
    return w("due on the as-of date") if request.ask_by == as_of else None


def _add_crew_load(sheets: Sheets, run: Stored, w: Words) -> None:
    if weeks := weekly_load(run):
        header = [
            w("Crew"),
            w("Week of"),
            w("Crew-days used"),
            w("Crew-days at hand"),
            w("Peak"),
            w("At hand at the peak"),
            w("Days overloaded"),
            w("Tasks"),
        ]
        sheets.add("crews", header, weeks).autofilter(0, 0, len(weeks), len(header) - 1)


def _mark_sheets(book: Any, standing: Standing, w: Words) -> None:
    """Say whether the run is in force on each printed page, and in the file's properties."""
    book.set_properties({"title": standing.headline(w), "comments": standing.caveat(w)})
    for sheet in book.worksheets():
        sheet.set_header(f"&C{standing.headline(w)}")
        sheet.set_footer(f"&C{w('run')} {standing.run_id}. {standing.caveat(w)}")
        if not standing.in_force:
            sheet.set_tab_color("#e69f00")
