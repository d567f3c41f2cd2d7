"""The table of links: the least and the most days from one task to another."""

from dataclasses import replace
from pathlib import Path

from vazante.schemas.errors import suggest
from vazante.schemas.messages import msg
from vazante.schemas.plant import name_key
from vazante.schemas.task import LINK_TYPES, Link, Task
from vazante.tasks.ingest.counts import read_counts
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.tables.table import Table
from vazante.tasks.ingest.work_list.columns import LINK_COLUMNS


def with_links(
    tasks: list[Task], named: dict[str, list[str]], path: Path, reading: Reading
) -> list[Task]:
    """The tasks, each with the links that lead to it."""
    table = Table.read_unless_empty(
        reading.open(path, "links"), reading, LINK_COLUMNS, "from", "to"
    )
    if table is None:
        return tasks
    links: dict[str, list[Link]] = {}
    with table.checking():
        at = table.locate(LINK_COLUMNS)
        lags = {
            name: read_counts(table, at[name], -(10**6), required=False).to_list()
            if name in at
            else [None] * table.height
            for name in ("min_days", "max_days")
        }
        for index in range(table.height):
            ends = {}
            for end in ("from", "to"):
                cell = table.text(at[end])[index] or ""
                if name_key(cell) in named:
                    ends[end] = named[name_key(cell)]
                else:
                    cure = suggest(cell, [task.task for task in tasks])
                    table.refuse_cell(index, at[end], msg("is not a task. {cure}", cure=cure))
            kind = ((table.text(at["type"])[index] if "type" in at else None) or "FS").upper()
            if kind not in LINK_TYPES:
                table.refuse_cell(index, at["type"], suggest(kind, LINK_TYPES))
            elif len(ends) == 2:
                link = Link("", kind, lags["min_days"][index] or 0, lags["max_days"][index])
                link = link._replace(before=ends["from"][-1 if link.from_finish else 0])
                links.setdefault(ends["to"][-1 if link.to_finish else 0], []).append(link)
    return [replace(task, links=tuple(links.get(task.task, ()))) for task in tasks]
