"""Cells of a work list that are sound, but do less than their writer may expect."""

from collections import Counter
from collections.abc import Iterator

from vazante.schemas.errors import listing
from vazante.schemas.messages import Message, msg
from vazante.schemas.task import Task
from vazante.tasks.ingest.work_list.names import Names
from vazante.tasks.ingest.work_list.sheet import WorkSheet


def warn_of_idle_cells(sheet: WorkSheet, rows: list[Task], tasks: list[Task], names: Names) -> None:
    by_name = {task.task: task for task in tasks}
    found: dict[Message, list[int]] = {}
    for series in names.series:
        first = by_name[series.tasks[0]]
        for doubt in _doubts(rows[series.row], first, repeats=len(series.tasks) > 1):
            found.setdefault(doubt, []).append(series.row)
    for row, count in Counter(series.row for series in names.series).items():
        if count > 1 and (rows[row].cost_brl or rows[row].skip_cost):
            doubt = msg("its cost counts in full for each of its units, since each is a task.")
            found.setdefault(doubt, []).append(row)
    for doubt, indices in found.items():
        sheet.table.warn(msg("row {rows}: {doubt}", rows=sheet.rows(indices), doubt=doubt))
    if hosts := _hosts_of_mandatory_work(by_name):
        sheet.table.warn(
            msg(
                "{tasks} cannot be skipped, since work with no skip_cost lies during it.",
                tasks=listing(hosts),
            )
        )


def _doubts(row: Task, first: Task, repeats: bool) -> Iterator[Message]:
    if row.preferred_start and row.delay_cost is None:
        yield msg("preferred_start has no effect without delay_cost.")
    if row.delay_cost and not row.preferred_start:
        yield msg("delay_cost has no effect without preferred_start.")
    if row.last_done and row.max_gap_days is None:
        yield msg("last_done has no effect without max_gap_days.")
    if row.max_gap_days is not None and not (row.last_done or repeats or first.after):
        yield msg("max_gap_days has no effect without last_done, repeats or after.")
    if row.due_hours is not None and first.unit is None:
        yield msg("due_hours has no effect without a unit.")


def _hosts_of_mandatory_work(by_name: dict[str, Task]) -> list[str]:
    held: set[str] = set()
    for task in by_name.values():
        host = task.during if task.skip_cost is None else None
        while host and host not in held:
            held.add(host)
            host = by_name[host].during
    return [name for name, task in by_name.items() if name in held and task.skip_cost is not None]


def check_rows_with_no_unit(sheet: WorkSheet, indices: list[int], is_sound: list[bool]) -> None:
    """Refuse those that are not sound, for want of a name or a crew, and point out the others."""
    table, cells = sheet.table, sheet.text("unit")
    problem = msg("is empty. Fill it in; work that takes no unit out needs a name and a crew.")
    for index in indices:
        if not is_sound[index]:
            if "unit" not in sheet.at:
                table.report(
                    msg(
                        "{file}: no header names the units. Give yours in {key}. Work that takes "
                        "no unit out needs a name and a crew.",
                        file=table.name,
                        key=table.layout.column_setting("unit"),
                    )
                )
                return
            table.refuse_cell(index, sheet.at["unit"], problem)
    empty = [index for index in indices if is_sound[index] and cells[index] is None]
    named = cells.is_not_null().arg_true().to_list()
    between = [index for index in empty if named and named[0] < index < named[-1]]
    if "unit" not in sheet.at:
        table.warn(
            msg(
                "no header names the units, so no task takes a unit out. If one does, give it in "
                "{key}.",
                key=table.layout.column_setting("unit"),
            )
        )
    elif between and not table.grid.is_workbook:  # a merged cell is saved as one name and blanks
        table.warn(
            msg(
                'row {rows}: "{column}" is empty, so the work takes no unit out. If it is on the '
                'unit above, write that unit; if it has none, write "-".',
                rows=sheet.rows(empty),
                column=sheet.header("unit"),
            )
        )
    elif empty:
        table.assume(msg("the work of row {rows} takes no unit out.", rows=sheet.rows(empty)))
