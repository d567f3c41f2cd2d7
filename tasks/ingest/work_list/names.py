"""What each task is called, and which tasks a name in `after`, `during` or the links stands for."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import polars as pl

from vazante.schemas.errors import MOST_FAULTS_ALIKE, listing, suggest
from vazante.schemas.messages import Message, msg
from vazante.schemas.plant import name_key
from vazante.tasks.ingest.work_list.sheet import WorkSheet
from vazante.tasks.ingest.work_list.unit_cells import RowUnits


class Series(NamedTuple):
    """The repeats of a row's work on one unit, or on several together."""

    row: int  # its index
    unit: str | None
    tasks: tuple[str, ...]
    is_in_turn: bool = False  # with the other series of its row


@dataclass
class Names:
    """Every series, and those that each name stands for."""

    series: list[Series] = field(default_factory=list)
    _meant: dict[str, list[Series]] = field(default_factory=dict)
    _written: list[str] = field(default_factory=list)
    _misses: int = 0

    def get(self, name: str) -> list[Series]:
        key = name_key(name)
        whole = key.removesuffix(".0")
        # A program may save a column of numbers with blanks in it as decimals.
        spellings = (key, whole, f"{whole}.0") if whole.isdecimal() else (key,)
        return next((self._meant[each] for each in spellings if each in self._meant), [])

    def add(self, name: str, series: list[Series]) -> bool:
        """Let a name stand for these, unless it is taken."""
        if name_key(name) in self._meant:
            return False
        self._meant[name_key(name)] = series
        self._written.append(name)
        return True

    def unknown(self, name: str, is_alone: bool = True) -> Message:
        """What to say of a cell that holds this name, alone or among others."""
        self._misses += 1  # each suggestion compares every name, which is slow in a long list
        cure = suggest(name, self._written) if self._misses <= MOST_FAULTS_ALIKE else ""
        problem = msg("is not a task. {cure}", cure=cure)
        among_others = msg('has "{name}", which {problem}', name=name, problem=problem)
        return problem if is_alone else among_others


def read_names(sheet: WorkSheet) -> pl.Series:
    """Each row's name, from the first column that tells the rows apart; null where it has none."""
    table = sheet.table
    own = _cells(sheet, "task")
    if "task" in sheet.at and (_is_unique(own) or table.keys[sheet.at["task"]] == "task"):
        return own
    # A list that could always be run keeps the names of its units, which its records may use.
    keeps_names = sheet.is_plain and "task" not in sheet.at
    for name in ("order",) if keeps_names else ("order", "description", "id"):
        cells = _cells(sheet, name)
        if cells.count() and _is_unique(cells) and not (keeps_names and _counts_the_rows(cells)):
            if "task" in sheet.at:
                sheet.disown("task")
            sheet.at["task"] = sheet.telling[name]
            sheet.also_own.add(sheet.telling[name])
            return cells
    if "task" not in sheet.at and not _is_unique(orders := _cells(sheet, "order")):
        table.warn(
            msg(
                '"{column}" does not name the tasks, since it repeats: {names}.',
                column=sheet.header("order"),
                names=listing(orders.filter(orders.is_duplicated()).drop_nulls().unique().sort()),
            )
        )
    return own


def _cells(sheet: WorkSheet, name: str) -> pl.Series:
    """A name that is merged down several rows can name only one of them."""
    column = (sheet.telling | sheet.at).get(name)
    cells = sheet.text(name)
    if column is None or name != "task":
        return cells
    return cells.set(sheet.table.is_merged_with_above(column), None)


def _is_unique(cells: pl.Series) -> bool:
    return len({name_key(cell) for cell in cells.drop_nulls()}) == cells.count()


def _counts_the_rows(cells: pl.Series) -> bool:
    """`Ordem` may also be the place in a sequence."""
    return set(cells) == {str(number + 1) for number in range(len(cells))}


def name_tasks(
    sheet: WorkSheet, written: pl.Series, units: list[RowUnits], repeats: list[int]
) -> Names:
    """Name each task. One with no name is named after its unit, numbered if that has several."""
    names, of_unit = Names(), Counter(unit for row in units for unit in row.outages)
    seen: Counter[str | None] = Counter()
    by_unit: dict[str, list[Series]] = {}
    for index, (name, row) in enumerate(zip(written, units, strict=True)):
        meant: list[tuple[str, list[Series]]] = []
        parts = []
        for unit in row.outages:
            seen[unit] += 1
            default = f"{unit}" if of_unit[unit] == 1 else f"{unit}-{seen[unit]}"
            stem = default if not name else name if len(row.outages) == 1 else f"{name} {unit}"
            numbers = range(1, repeats[index] + 1)
            tasks = tuple(f"{stem}#{n}" for n in numbers) if len(numbers) > 1 else (stem,)
            parts.append(series := Series(index, unit, tasks, row.is_in_turn))
            meant.append((stem, [series]))
            meant += [(x, [series._replace(tasks=(x,))]) for x in tasks if x != stem]
            if unit:
                by_unit[default] = [series]
                by_unit |= {
                    f"{default}#{n}": [series._replace(tasks=(x,))]
                    for n, x in enumerate(tasks, 1)
                    if x != stem
                }
        meant += [(name, parts)] if name and len(parts) > 1 else []
        is_new = [names.add(*each) for each in meant]
        if not all(is_new):
            problem = msg("gives a task name already in use. Rename it.")
            sheet.table.refuse_cell(index, sheet.at.get("task", sheet.at.get("unit", 0)), problem)
        names.series += parts
    if sheet.at.get("task") in sheet.also_own:  # without that column, these would be the names
        for default, series_of_unit in by_unit.items():
            names.add(default, series_of_unit)
    _add_other_names(sheet, names)
    return names


def _add_other_names(sheet: WorkSheet, names: Names) -> None:
    """A link may also name a row by its order, its number or a description that is its alone."""
    for column in ("order", "id", "description"):
        cells = sheet.text(column).to_list()
        meant: dict[str, list[Series]] = {}
        for series in names.series:
            if cell := cells[series.row]:
                meant.setdefault(cell, []).append(series)
        for cell, found in meant.items():
            if column == "order" or len({series.row for series in found}) == 1:
                names.add(cell, found)
                if cell.isdecimal():  # SAP pads its numbers with zeros
                    names.add(cell.lstrip("0") or "0", found)
