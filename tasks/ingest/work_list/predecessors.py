"""The column `after`: names as people list them, and MS Project's `3FS+2d` and `3TI+2 dias`."""

import re
from typing import NamedTuple

from vazante.schemas.messages import Message, msg
from vazante.schemas.plant import name_key
from vazante.schemas.task import Link
from vazante.tasks.ingest.durations import unit_of_time
from vazante.tasks.ingest.work_list.link_types import link_type
from vazante.tasks.ingest.work_list.names import Names, Series
from vazante.tasks.ingest.work_list.several import names_in
from vazante.tasks.ingest.work_list.sheet import WorkSheet

# A lag needs its unit, or `3FS+4` could as well be two tasks.
_TYPED = re.compile(
    r"(?is)(?P<name>.*?\S) ?(?P<type>FS|SS|FF|SF|TI|II|TT|IT)"
    r"(?: ?(?P<lag>[+-] ?[0-9]{1,4}(?:[.,][0-9]+)?) ?(?P<unit>%|[^\W\d_]+(?: [^\W\d_]{4,})?)\??)?"
)
_LONGEST_NAME = 300


class Predecessor(NamedTuple):
    """Work that a row follows: simply, or by a link of some type or lag."""

    meant: list[Series]
    link: Link | None = None


def read_predecessors(sheet: WorkSheet, names: Names) -> list[list[Predecessor]]:
    """Those of each row; none where its cell is refused."""
    table, says_nothing = sheet.table, sheet.says_nothing("after")
    found: list[list[Predecessor]] = []
    lagged = []

    def is_known(part: str) -> bool:
        typed = _TYPED.fullmatch(part[:_LONGEST_NAME])
        return bool(names.get(part) or is_milestone(part) or (typed and names.get(typed["name"])))

    def is_milestone(part: str) -> bool:
        return name_key(part) in sheet.milestones and not names.get(part)

    def entries(cell: str) -> list[str]:
        """Those of a cell, with each milestone's own in its place."""
        parts, passed = names_in(cell, is_known), set()
        for part in parts:  # which grow as they are read
            if is_milestone(part) and name_key(part) not in passed:
                passed.add(name_key(part))
                earlier = sheet.milestones[name_key(part)]
                parts += names_in(earlier, is_known) if earlier else []
        return [part for part in parts if not is_milestone(part)]

    with sheet.reading("after"):
        for index, cell in enumerate(sheet.text("after")):
            is_empty = not cell or (says_nothing[index] and not names.get(cell))
            parts = [] if is_empty else entries(cell)
            read = [_predecessor(part, index, names, is_alone=part == cell) for part in parts]
            sound = [each for each in read if isinstance(each, Predecessor)]
            for problem in read:
                if not isinstance(problem, Predecessor):
                    table.refuse_cell(index, sheet.at["after"], problem)
            found.append(sound if len(sound) == len(read) else [])
            if any(each.link and each.link.min_days for each in found[-1]):
                lagged.append(index)
    if lagged:
        table.warn(
            msg(
                'row {rows}: a lag in "{column}" is read in calendar days, but MS Project counts '
                "working days.",
                rows=sheet.rows(lagged),
                column=sheet.header("after"),
            )
        )
    return found


def _predecessor(part: str, row: int, names: Names, is_alone: bool) -> Predecessor | Message:
    """One entry of a cell, or what is wrong with it."""
    typed = None if names.get(part) else _TYPED.fullmatch(part[:_LONGEST_NAME])
    meant = names.get(typed["name"] if typed else part)
    if not meant:
        return names.unknown(part, is_alone)
    if any(series.row == row for series in meant):
        return msg("is the task itself. Name another.")
    if typed is None:
        return Predecessor(meant)
    days = 0.0
    if typed["lag"]:
        unit = unit_of_time(typed["unit"])
        days = float(typed["lag"].replace(" ", "").replace(",", ".")) * (unit.days if unit else 1)
        if unit is None or unit.days < 1 or unit.is_working or days % 1:
            return msg("has a lag that is no whole number of calendar days. Write it as +2d.")
    link = Link("", link_type(typed["type"]) or "FS", int(days))
    return Predecessor(meant, None if link == Link("") else link)
