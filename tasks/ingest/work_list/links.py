"""The table of links: the least and the most days from one task to another."""

from dataclasses import replace
from itertools import product
from pathlib import Path

import polars as pl

from vazante.schemas import limits
from vazante.schemas.messages import Message, msg
from vazante.schemas.task import Link, Task
from vazante.tasks.ingest.counts import read_whole_days
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.tables.sheet import NATIVE
from vazante.tasks.ingest.tables.table import Table
from vazante.tasks.ingest.work_list.columns import LINK_COLUMNS
from vazante.tasks.ingest.work_list.link_types import ends_of, link_type, with_link
from vazante.tasks.ingest.work_list.names import Names
from vazante.tasks.ingest.work_list.other_rows import drop_with_note, says_total
from vazante.tasks.ingest.work_list.several import names_in

_MOST_ROWS = 20 * limits.TASKS
_REMARKS = (
    "id", "note", "notes", "comment", "comments", "remarks", "description", "reason", "why",
    "owner", "obs", "observacao", "observacoes", "nota", "notas", "comentario", "descricao",
    "motivo", "justificativa", "responsavel",
)  # fmt: skip


def with_links(tasks: list[Task], names: Names | None, path: Path, reading: Reading) -> list[Task]:
    """The tasks, each with the links that lead to it.

    With no names, because the task list has a fault, the table is checked as far as it can be.
    """
    file = reading.open(path, "links")
    table = Table.read_unless_empty(file, reading, LINK_COLUMNS, "from", "to")
    if table is None:
        return tasks
    table.drop_repeats()
    cure = msg("Split the study.")
    limits.require_at_most(table.height, _MOST_ROWS, msg("links"), table.name, cure)
    links = {task.task: task.links for task in tasks}
    with table.checking():
        table.report_unknown(LINK_COLUMNS, _REMARKS)
        at = table.locate(LINK_COLUMNS)
        drop_with_note(table, _headings(table, at, names))
        rows = zip(
            table.text(at["from"]), table.text(at["to"]), _read_links(table, at), strict=True
        )
        for index, (before, after, link) in enumerate(rows):
            if names is None:
                break
            sources = _names_of_end(table, index, at["from"], before, names)
            targets = _names_of_end(table, index, at["to"], after, names)
            for source, target in product(sources, targets):
                if link and (problem := _add(links, link, names, source, target)):
                    table.refuse_cell(index, at["to"], problem)
                    break
    return [replace(task, links=links[task.task]) for task in tasks]


def _headings(table: Table, at: dict[str, int], names: Names | None) -> pl.Series:
    """The rows that say `Total`, and those of one text that is no task's name."""

    def is_heading(row: tuple[str | None, ...]) -> bool:
        texts = [cell.removeprefix(NATIVE) for cell in row if cell]
        if (row[at["from"]] and row[at["to"]]) or (names and any(map(names.get, texts))):
            return False
        return any(map(says_total, texts)) or (len(texts) == 1 and not texts[0].isdecimal())

    return pl.Series(map(is_heading, table.cells.iter_rows()), dtype=pl.Boolean)


def _names_of_end(
    table: Table, index: int, column: int, cell: str | None, names: Names
) -> list[str]:
    """The known names in one end of a link. Any other is refused."""
    parts = names_in(cell, lambda name: bool(names.get(name))) if cell else []
    for part in parts:
        if not names.get(part):
            table.refuse_cell(index, column, names.unknown(part, is_alone=len(parts) == 1))
    return [part for part in parts if names.get(part)]


def _read_links(table: Table, at: dict[str, int]) -> list[Link | None]:
    """Each row's type and lags; None where one is refused."""
    table.require(at["from"])
    table.require(at["to"])
    nothing = [None] * table.height
    least, most = (
        read_whole_days(table, at[name], -limits.DAYS, required=False).to_list()
        if name in at
        else nothing
        for name in ("min_days", "max_days")
    )
    words = table.text(at["type"]).to_list() if "type" in at else nothing
    is_sound = table.sound_rows()
    links: list[Link | None] = []
    for index, word in enumerate(words):
        kind = link_type(word or "FS")
        link = Link("", kind, least[index] or 0, most[index]) if kind and is_sound[index] else None
        if kind is None:
            problem = msg("is no type of link. Use FS, SS, FF or SF (TI, II, TT or IT).")
            table.refuse_cell(index, at["type"], problem)
        elif link and link.max_days is not None and link.max_days < link.min_days:
            problem = msg(
                "is less than the least days, {least}. Correct one of the two; an empty min_days "
                "is 0.",
                least=link.min_days,
            )
            table.refuse_cell(index, at["max_days"], problem)
            link = None
        links.append(link)
    return links


def _add(
    links: dict[str, tuple[Link, ...]], link: Link, names: Names, before: str, after: str
) -> Message | None:
    """Add a row's link to the tasks that it leads to, or say what is wrong with it."""
    sources, targets = names.get(before), names.get(after)
    if {x for each in sources for x in each.tasks} & {x for each in targets for x in each.tasks}:
        return msg("is the task itself. Name another.")
    firsts = ends_of(sources, finish=link.from_finish)
    for source, target in product(firsts, ends_of(targets, finish=link.to_finish)):
        combined = with_link(links[target], link._replace(before=source))
        if combined is None:
            return msg(
                'has another link of this type from "{task}", and the two cannot both hold. '
                "Correct one.",
                task=source,
            )
        links[target] = combined
    return None
