"""The sheet of settings: a row names a key and gives its value."""

import re
from typing import NamedTuple

from vazante.schemas.errors import Faults, InputError, listing
from vazante.schemas.messages import Message, joined, msg
from vazante.schemas.notes import Note, warning
from vazante.tasks.ingest.study_workbook.entries import Entry, cell_name, place_of_cell
from vazante.tasks.ingest.study_workbook.keys import entry_type, is_setting, key_named
from vazante.tasks.ingest.study_workbook.sheets import SETTINGS_IN_PORTUGUESE, spelt
from vazante.tasks.ingest.tables.keys import header_key
from vazante.tasks.ingest.tables.sheet import NATIVE, Sheet
from vazante.tasks.ingest.tables.table import spellings

_NUMBER_OR_DATE = re.compile(rf"{NATIVE}?[-\d.,/]*\d")
Cells = dict[int, str]  # a row's filled cells, by their column from 0


class _Header(NamedTuple):
    row: int
    cells: Cells
    at: dict[str, int]  # the position of each of our columns that it has


def setting_entries(sheet: Sheet, name: str, faults: Faults, notes: list[Note]) -> list[Entry]:
    """An entry for each row that names a setting. `name` is what messages call the sheet."""
    rows = {
        number: {column: cell.strip() for column, cell in enumerate(cells) if cell.strip()}
        for number, cells in sheet.body(1).iter_rows()
    }
    header = _header(rows, name)
    at = header.at
    _fill_merged_values(rows, sheet, header)
    entries: list[Entry] = []
    unread: list[str] = []
    above: Entry | None = None
    for number, cells in rows.items():
        label, value = cells.get(at["setting"], ""), cells.get(at["value"], "")
        # Sorting the sheet can leave settings above its header, among the titles.
        is_title = number < header.row and not is_setting(label)
        if is_title or number == header.row or label.startswith("#"):
            above = None
            continue
        read = list(at.values())
        if label:
            above = None
            with faults.gather():
                key = key_named(label, place_of_cell(name, at["setting"], number))
                columns = _value_columns(cells, header, is_list=bool(entry_type(key.annotation)))
                read += columns
                above = Entry(key, label, place_of_cell(name, at["value"], number))
                above.cells = [cells[column] for column in columns]
                above.note = cells.get(at.get("note", -1), "").removeprefix(NATIVE)
                entries.append(above)
                _refuse_misplaced(above, number, header, name)
        elif value and above and entry_type(above.key.annotation):
            above.cells.append(value)  # a list goes on down its column
        elif value:
            faults.add(_unnamed(place_of_cell(name, at["value"], number), value))
        else:
            above = None
        unread += [cell_name(column, number) for column in cells if column not in read]
    doubts = [*sheet.warnings, *([_not_read(unread, header)] if unread else [])]
    notes += [warning(joined([name, doubt], ": ")) for doubt in doubts]
    return entries


def _header(rows: dict[int, Cells], name: str) -> _Header:
    columns = spelt(SETTINGS_IN_PORTUGUESE)
    for number, cells in rows.items():
        at = {
            column: position
            for position, cell in reversed(cells.items())  # of two alike, the first counts
            for column in columns
            if header_key(cell) in spellings(columns, column)
        }
        if {"setting", "value"} <= at.keys():
            return _Header(number, cells, at)
    raise InputError(
        msg(
            '{file}: no header row was found. Write "setting" and "value" in its first row, and '
            "a setting in each row below.",
            file=name,
        )
    )


def _fill_merged_values(rows: dict[int, Cells], sheet: Sheet, header: _Header) -> None:
    """A value that is merged down beside several settings is that of each."""
    column = header.at["value"]
    for merged in (merged for merged in sheet.merged if merged.column == column):
        value = rows.get(merged.first_row, {}).get(column)
        for number, cells in rows.items():
            is_lower = merged.first_row < number <= merged.last_row
            if value and is_lower and header.at["setting"] in cells:
                cells[column] = value


def _value_columns(cells: Cells, header: _Header, *, is_list: bool) -> list[int]:
    """The value's column; or all from there on, where a list was pasted across the row."""
    first, at = header.at["value"], header.at
    if first not in cells:
        return []
    remarks = {at.get("note"), at.get("help")}
    beside = [column for column in cells if column > first]
    is_free = all(column in remarks or column not in header.cells for column in beside)
    goes_on = first + 1 in cells and (
        _NUMBER_OR_DATE.fullmatch(cells[first + 1]) or first + 1 not in header.cells
    )
    if not (is_list and is_free and goes_on):
        return [first]
    # A short list leaves the line of help standing.
    return [first, *(x for x in beside if x != at.get("help") or " " not in cells[x])]


def _refuse_misplaced(entry: Entry, row: int, header: _Header, name: str) -> None:
    """A figure that slipped into the next column would leave its setting at the default."""
    if not entry.cells and _NUMBER_OR_DATE.fullmatch(entry.note):
        raise InputError(
            msg(
                '{place}: {name} has no value, but its note is "{text}". Move that to the column '
                '"{column}", or clear it.',
                place=place_of_cell(name, header.at["note"], row),
                name=entry.name,
                text=entry.note,
                column=header.cells[header.at["value"]],
            )
        )


def _unnamed(place: str, value: str) -> Message:
    return msg(
        '{place}: "{text}" has no setting beside it. Name one, or clear the cell.',
        place=place,
        text=value.removeprefix(NATIVE)[:60],
    )


def _not_read(cells: list[str], header: _Header) -> Message:
    return msg(
        'the cells {cells} are not read. A value counts only in the column "{column}".',
        cells=listing(cells),
        column=header.cells[header.at["value"]],
    )
