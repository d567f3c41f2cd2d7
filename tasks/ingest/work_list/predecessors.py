"""The column `after`: names as people list them, and MS Project's `3FS+2d` and `3TI+2 dias`."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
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


class _Entry(NamedTuple):
    """One name in a row's cell, or in that of a milestone which the row follows."""

    text: str
    onward: Link | None = None  # from that milestone to the row
    passed: tuple[str, ...] = ()  # the milestones on the way, which may form a circle


def read_predecessors(sheet: WorkSheet, names: Names) -> list[list[Predecessor]]:
    """Those of each row; none where its cell is refused."""
    table, says_nothing = sheet.table, sheet.says_nothing("after")
    found: list[list[Predecessor]] = []
    cells, lagged = _CellReader(names, sheet.milestones), []

    with sheet.reading("after"):
        for index, cell in enumerate(sheet.text("after")):
            is_empty = not cell or (says_nothing[index] and not names.get(cell))
            read = [] if is_empty else list(cells.read(cell, index))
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


@dataclass
class _CellReader:
    """Reads the entries of a cell, with each milestone's own predecessors in its place."""

    names: Names
    milestones: dict[str, str]  # as `WorkSheet` has them

    def read(self, cell: str, row: int) -> Iterator[Predecessor | Message]:
        """Each predecessor of a row, or what is wrong with it."""
        entries = [_Entry(part) for part in names_in(cell, self._is_known)]
        expanded = set()
        for entry in entries:  # which grow as they are read
            name, link = self._name_and_link(entry.text)
            if not self._is_name(name):
                yield self.names.unknown(entry.text, is_alone=entry.text == cell)
                continue
            if not isinstance(link, Link):
                yield link
                continue
            link = _through_milestone(link, entry.onward) if entry.onward else link
            meant, key = self.names.get(name), name_key(name)
            if any(series.row == row for series in meant):
                yield msg("is the task itself. Name another.")
            elif meant:
                yield Predecessor(meant, None if link == Link("") else link)
            elif earlier := self.milestones[key]:
                if key not in entry.passed and (key, link) not in expanded:
                    expanded.add((key, link))
                    parts = names_in(earlier, self._is_known)
                    entries += [_Entry(part, link, (*entry.passed, key)) for part in parts]
            elif link.min_days > 0:
                yield msg(
                    'counts days from the milestone "{name}", which has no predecessor and so no '
                    "date. Give the task an earliest_start in place of the lag.",
                    name=name,
                )

    def _is_name(self, text: str) -> bool:
        return bool(self.names.get(text)) or name_key(text) in self.milestones

    def _is_known(self, text: str) -> bool:
        name, _ = self._name_and_link(text)
        return self._is_name(name)

    def _name_and_link(self, text: str) -> tuple[str, Link | Message]:
        """What an entry names, and its type and lag or what is wrong with them."""
        typed = None if self._is_name(text) else _TYPED.fullmatch(text[:_LONGEST_NAME])
        return (typed["name"], _link_of(typed)) if typed else (text, Link(""))


def _link_of(typed: re.Match[str]) -> Link | Message:
    days = 0.0
    if typed["lag"]:
        unit = unit_of_time(typed["unit"])
        days = float(typed["lag"].replace(" ", "").replace(",", ".")) * (unit.days if unit else 1)
        if unit is None or unit.days < 1 or unit.is_working or days % 1:
            return msg("has a lag that is no whole number of calendar days. Write it as +2d.")
    return Link("", link_type(typed["type"]) or "FS", int(days))


def _through_milestone(inward: Link, onward: Link) -> Link:
    """One link for the two on either side of a milestone, whose start is also its finish."""
    days = inward.min_days + onward.min_days
    if inward.from_finish:
        return Link("", "FF" if onward.to_finish else "FS", days)
    return Link("", "SF" if onward.to_finish else "SS", days)
