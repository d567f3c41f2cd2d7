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
    rows_with_greatest_gap = {
        series.row
        for series in names.series
        for name in series.tasks
        if any(link.max_days is not None for link in by_name[name].all_links)
    }
    for series in names.series:
        first = by_name[series.tasks[0]]
        for doubt in _doubts(rows[series.row], first, series.row in rows_with_greatest_gap):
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


def _doubts(row: Task, first: Task, has_greatest_gap: bool) -> Iterator[Message]:
    if row.preferred_start and row.delay_cost is None:
        yield msg("preferred_start has no effect without delay_cost.")
    if row.delay_cost and not row.preferred_start:
        yield msg("delay_cost has no effect without preferred_start.")
    if row.last_done and row.max_gap_days is None:
        yield msg("last_done has no effect without max_gap_days.")
    if row.max_gap_days is not None and not (row.last_done or has_greatest_gap):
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
