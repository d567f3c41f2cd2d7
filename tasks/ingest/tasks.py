"""The task list, and its table of links."""

from dataclasses import replace
from pathlib import Path

import polars as pl

from vazante.schemas import limits
from vazante.schemas.errors import Faults, InputError, listing
from vazante.schemas.fleet import plants_in
from vazante.schemas.messages import msg
from vazante.schemas.plant import Plant
from vazante.schemas.study import Study
from vazante.schemas.task import Task
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.optional_parts import with_rules_of_optional_parts
from vazante.tasks.ingest.plants.column import join_plants_to_units
from vazante.tasks.ingest.tables.table import Table
from vazante.tasks.ingest.work_list.crews import read_crews
from vazante.tasks.ingest.work_list.doubts import warn_of_idle_cells
from vazante.tasks.ingest.work_list.expand import expand
from vazante.tasks.ingest.work_list.header import find_table, sort_columns
from vazante.tasks.ingest.work_list.lengths import Duration, read_task_durations
from vazante.tasks.ingest.work_list.links import with_links
from vazante.tasks.ingest.work_list.milestones import drop_milestones
from vazante.tasks.ingest.work_list.names import Names, name_tasks, read_names
from vazante.tasks.ingest.work_list.other_rows import drop_other_rows
from vazante.tasks.ingest.work_list.own_columns import (
    check_other_headers,
    read_own_columns,
    warn_of_other_plants,
)
from vazante.tasks.ingest.work_list.sheet import WorkSheet
from vazante.tasks.ingest.work_list.tall_rows import join_tall_rows
from vazante.tasks.ingest.work_list.unit_cells import (
    RowUnits,
    check_rows_with_no_unit,
    read_row_units,
)
from vazante.tasks.ingest.work_list.values import read_values


def read_tasks(
    path: Path,
    study: Study | None,
    plant: Plant | None,
    reading: Reading,
    links: Path | None = None,
) -> tuple[Task, ...]:
    """Read the task list, with a task for each repeat, and the table of links if there is one.

    With no study or no plant, because that file has a fault, the list is checked as far as it can
    be, and what is returned must not be used.
    """
    faults = Faults()
    tasks: list[Task] = []
    names = None
    with faults.gather():
        table = find_table(reading.open(path, "tasks"), reading)
        reading.understood.append(table.in_brief())
        with table.checking():
            tasks, names = _read_list(_rows_of_tasks(table, plant), study, plant)
    if links:
        with faults.gather():
            tasks = with_links(tasks, names, links, reading)
    faults.raise_any()
    return with_rules_of_optional_parts(tuple(tasks)) if study and plant else tuple(tasks)


def _rows_of_tasks(table: Table, plant: Plant | None) -> WorkSheet:
    """The table without its totals, its headings and its exact repeats."""
    distinct = table.cells.n_unique()
    if distinct > 2 * limits.TASKS:  # too many, even if half are totals
        _require_few(table, distinct, msg("Split the study."))
    sheet = sort_columns(table, plant)
    join_tall_rows(sheet)
    if plant and "unit" in sheet.at:
        _take_plant_column(sheet, plant)
    drop_other_rows(sheet, plant)
    drop_milestones(sheet)
    if repeated := table.drop_repeats():
        table.warn(
            msg(
                "row {rows} repeats an earlier row exactly and is read once. For work done twice, "
                "use the repeats column or two task names.",
                rows=listing(repeated),
            )
        )
    if not table.height:
        raise InputError(
            msg("{file}: it has a header and no rows. Add rows below the header.", file=table.name)
        )
    _require_few(table, table.height, msg("Split the study."))
    return sheet


def _take_plant_column(sheet: WorkSheet, plant: Plant) -> None:
    """The column stays among the user's own only where a row's plant would else be lost."""
    column = join_plants_to_units(sheet.table, sheet.at["unit"], plant)
    if column is not None:
        has_plant = sheet.table.text(column).is_not_null()
        has_no_unit = sheet.text("unit").is_null() | sheet.says_nothing("unit")
        if not (has_plant & has_no_unit).any():
            sheet.table.blank(has_plant, [column])


def _read_list(
    sheet: WorkSheet, study: Study | None, plant: Plant | None
) -> tuple[list[Task], Names | None]:
    """The tasks and their names; none where a fault hides a name, and links cannot be checked."""
    table = sheet.table
    written = read_names(sheet)
    check_other_headers(sheet)
    if plant and not plants_in(plant):
        warn_of_other_plants(sheet, plant)
    units = read_row_units(sheet, study, plant)
    durations = read_task_durations(sheet, study)
    crews = read_crews(sheet, study)
    values = read_values(sheet)
    counts = values.pop("repeats", None)
    repeats = [1] * table.height if counts is None else counts.fill_null(1).to_list()

    no_unit = [index for index, row in enumerate(units) if row == RowUnits((None,))]
    has_crew = sheet.text("crew").is_not_null() & ~sheet.says_nothing("crew")
    if "crew" in sheet.lenient and study:  # there a crew that is not sized is no fault by itself
        has_crew = pl.Series(map(bool, crews))
    check_rows_with_no_unit(sheet, no_unit, (written.is_not_null() & has_crew).to_list())
    outages = [row or RowUnits((None,)) for row in units]
    count = sum(len(row.outages) * times for row, times in zip(outages, repeats, strict=True))
    _require_few(table, count, msg("Use fewer repeats."))
    is_named = all(
        name or (plant and row.outages[0]) for name, row in zip(written, outages, strict=True)
    )
    repeats_are_readable = "repeats" not in sheet.at or table.is_sound(sheet.at["repeats"])
    if not is_named or table.grid.faults or not repeats_are_readable:
        return [], None

    rows = [
        Task(
            task="",
            unit=None,
            crews=crews[index],
            unnamed=written[index] is None,
            **(durations[index] or Duration(days=1))._asdict(),
            **{name: cell for name, cell in cells.items() if cell is not None},
        )
        for index, cells in enumerate(pl.DataFrame(values).iter_rows(named=True))
    ]
    names = name_tasks(sheet, written, outages, repeats)
    tasks = expand(sheet, rows, names)
    warn_of_idle_cells(sheet, rows, tasks, names)
    own = read_own_columns(sheet)  # last, since a column that cannot be read is one of them
    row_of = {task: series.row for series in names.series for task in series.tasks}
    return [replace(task, user_columns=own[row_of[task.task]]) for task in tasks], names


def _require_few(table: Table, count: int, cure: str) -> None:
    limits.require_at_most(count, limits.TASKS, msg("tasks"), table.name, cure)
