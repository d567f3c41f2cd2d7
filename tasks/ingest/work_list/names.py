"""What each task is called, and which tasks a name in `after`, `during` or the links stands for."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import polars as pl

from vazante.schemas.errors import MOST_FAULTS_ALIKE, listing, suggest
from vazante.schemas.messages import Message, msg
from vazante.schemas.plant import name_key
from vazante.tasks.ingest.row_names import label_key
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
    _by_label: dict[str, list[Series]] = field(default_factory=dict)
    _written: list[str] = field(default_factory=list)
    _misses: int = 0

    def get(self, name: str) -> list[Series]:
        """What a name stands for: as it is written, or else as it may have been saved."""
        return self._meant.get(name_key(name)) or self._by_label.get(label_key(name), [])

    def add(self, name: str, series: list[Series]) -> bool:
        """Let a name stand for these, unless it is taken."""
        if name_key(name) in self._meant:
            return False
        self._meant[name_key(name)] = series
        self._by_label.setdefault(label_key(name), series)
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
            sheet.at["task"] = sheet.hints[name]
            sheet.also_own.add(sheet.hints[name])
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
    column = (sheet.hints | sheet.at).get(name)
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
    names, defaults = Names(), _default_names(units)
    by_default_name: list[tuple[str, Series]] = []
    for index, (name, row) in enumerate(zip(written, units, strict=True)):
        parts = []
        for unit, default in zip(row.outages, defaults[index], strict=True):
            stem = default if not name else name if len(row.outages) == 1 else f"{name} {unit}"
            series = Series(index, unit, _numbered(stem, repeats[index]), row.is_in_turn)
            parts.append((stem, series))
            if unit:
                by_default_name.append((default, series))
        if not _add_row(names, name, parts):
            problem = msg("gives a task name already in use. Rename it.")
            sheet.table.refuse_cell(index, sheet.at.get("task", sheet.at.get("unit", 0)), problem)
    if sheet.at.get("task") in sheet.also_own:  # without that column, these would be the names
        for default, series in by_default_name:
            _add_series(names, default, series)
    _add_other_names(sheet, names)
    return names


def _default_names(units: list[RowUnits]) -> list[list[str]]:
    """For each outage of each row: its unit's name, numbered if the unit has several."""
    of_unit = Counter(unit for row in units for unit in row.outages)
    seen: Counter[str | None] = Counter()
    defaults = []
    for row in units:
        seen.update(row.outages)
        defaults.append([f"{x}" if of_unit[x] == 1 else f"{x}-{seen[x]}" for x in row.outages])
    return defaults


def _numbered(stem: str, repeats: int) -> tuple[str, ...]:
    return tuple(f"{stem}#{n}" for n in range(1, repeats + 1)) if repeats > 1 else (stem,)


def _add_row(names: Names, name: str | None, parts: list[tuple[str, Series]]) -> bool:
    """Add a row's series, each under its stem and all under its name. False if one is taken."""
    is_new = [_add_series(names, stem, series) for stem, series in parts]
    whole = [series for _, series in parts]
    if name and len(whole) > 1:
        is_new.append(names.add(name, whole))
    names.series += whole
    return all(is_new)


def _add_series(names: Names, stem: str, series: Series) -> bool:
    """Let a stem stand for a series, and `stem#2` for its second repeat. False if one is taken."""
    is_new = [names.add(stem, [series])]
    if len(series.tasks) > 1:
        for name, task in zip(_numbered(stem, len(series.tasks)), series.tasks, strict=True):
            is_new.append(names.add(name, [series._replace(tasks=(task,))]))
    return all(is_new)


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
