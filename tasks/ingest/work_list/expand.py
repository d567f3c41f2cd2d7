"""From rows to tasks: one for each repeat and each unit in turn, tied to those that it names."""

from dataclasses import replace
from itertools import groupby, pairwise

from vazante.schemas.errors import listing
from vazante.schemas.messages import Message, msg
from vazante.schemas.task import Link, Task
from vazante.tasks.ingest.tables.table import Table
from vazante.tasks.ingest.work_list.link_types import ends_of, with_link
from vazante.tasks.ingest.work_list.names import Names, Series
from vazante.tasks.ingest.work_list.predecessors import Predecessor, read_predecessors
from vazante.tasks.ingest.work_list.sheet import WorkSheet


def expand(sheet: WorkSheet, rows: list[Task], names: Names) -> list[Task]:
    """`rows` holds what each row says of its work, with no name, unit or link."""
    predecessors, hosts = read_predecessors(sheet, names), sheet.text("during").to_list()
    tasks: list[Task] = []
    for index, group in groupby(names.series, key=lambda series: series.row):
        parts = list(group)
        plain = [series for each in predecessors[index] if not each.link for series in each.meant]
        row = replace(rows[index], after=tuple(dict.fromkeys(x.tasks[-1] for x in plain)))
        row = replace(row, part_of=_row_name(parts))
        typed = _with_gaps(sheet, row, parts[0], predecessors[index])
        links = _links_of_row(parts, typed)
        for series in parts:
            during = _hosts(hosts[index], series, names) if hosts[index] else []
            if not isinstance(during, list):
                sheet.table.refuse_cell(index, sheet.at["during"], during)
                during = []
            tasks += [
                replace(task, links=links.get(task.task, ()))
                for task in _repeats(row, series, during)
            ]
            if series.is_in_turn:  # only the first can start on the row's date
                row = replace(row, fixed_start=None, preferred_start=None)
    _refuse_circular_nesting(sheet.table, tasks)
    return tasks


def _row_name(parts: list[Series]) -> str | None:
    """What the names of a row's tasks were made from; None if it has only one task."""
    first = parts[0]
    stem = first.tasks[0].removesuffix("#1") if len(first.tasks) > 1 else first.tasks[0]
    if len(parts) > 1:
        return stem.removesuffix(f" {first.unit}")
    return stem if len(first.tasks) > 1 else None


def _repeats(row: Task, series: Series, hosts: list[str]) -> list[Task]:
    """Each follows the one before. The row's own dates and predecessors are the first's."""
    task = replace(row, unit=series.unit)
    if len(series.tasks) > 1 and not row.last_done:
        task = replace(task, max_gap_days=None)
    tasks = []
    for repeat, name in enumerate(series.tasks):
        tasks.append(replace(task, task=name, during=hosts[repeat % len(hosts)] if hosts else None))
        task = replace(
            task,
            after=(name,),
            max_gap_days=row.max_gap_days,
            fixed_start=None,
            preferred_start=None,
            last_done=None,
            due_hours=None,
        )
    return tasks


def _with_gaps(
    sheet: WorkSheet, row: Task, series: Series, predecessors: list[Predecessor]
) -> list[tuple[list[Series], Link]]:
    """The predecessors that have a type or a lag, each held to the row's gaps as plain ones are."""
    most = None if row.last_done or len(series.tasks) > 1 else row.max_gap_days
    typed = []
    for meant, link in predecessors:
        if link is None:
            continue
        # An empty min_gap_days is 0, and must not undo a negative lag.
        least = max(link.min_days, row.min_gap_days) if row.min_gap_days else link.min_days
        if most is not None and link.min_days > most:
            problem = msg(
                "has a lag of more than {column}, {days}. Correct one of the two.",
                column=sheet.header("max_gap_days"),
                days=most,
            )
            sheet.table.refuse_cell(series.row, sheet.at["after"], problem)
        else:
            typed.append((meant, link._replace(min_days=least, max_days=most)))
    return typed


def _links_of_row(
    parts: list[Series], typed: list[tuple[list[Series], Link]]
) -> dict[str, tuple[Link, ...]]:
    """The links that keep a row's units in turn, and its typed ones, by the task they lead to."""
    links: dict[str, tuple[Link, ...]] = {}
    if parts[0].is_in_turn and len(parts) > 1:
        rounds = zip(*(series.tasks for series in parts), strict=True)
        turns = [name for names in rounds for name in names]
        links = {later: (Link(earlier, source="turn"),) for earlier, later in pairwise(turns)}
    for meant, link in typed:
        for target in ends_of(parts, finish=link.to_finish):
            for source in ends_of(meant, finish=link.from_finish):
                combined = with_link(links.get(target, ()), link._replace(before=source))
                assert combined  # a row's links share one greatest gap, which no lag exceeds
                links[target] = combined
    return links


def _hosts(name: str, guest: Series, names: Names) -> list[str] | Message:
    """The tasks inside which a series lies, or what is wrong with their name."""
    meant = names.get(name)
    if not meant:
        return names.unknown(name)
    if any(series.row == guest.row for series in meant):
        return msg("is the task itself. Name another.")
    fitting = meant if len(meant) == 1 else [x for x in meant if x.unit == guest.unit]
    if len(fitting) != 1 or len(fitting[0].tasks) not in (1, len(guest.tasks)):
        return msg('repeats. Name one, as "{task}".', task=(fitting or meant)[0].tasks[0])
    return list(fitting[0].tasks)


def _refuse_circular_nesting(table: Table, tasks: list[Task]) -> None:
    hosts = {task.task: task.during for task in tasks}
    for task in tasks:
        chain, host = {task.task}, task.during
        while host and host not in chain:
            chain.add(host)
            host = hosts[host]
        if host == task.task:
            table.report(
                msg(
                    "{file}: tasks {tasks} each lie during another in a circle. Clear the during "
                    "cell of the outermost.",
                    file=table.name,
                    tasks=listing(sorted(chain)),
                )
            )
