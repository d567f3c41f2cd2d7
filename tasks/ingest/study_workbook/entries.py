"""The filled rows of the settings sheet and of the rules' sheets, each with its key and place."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from openpyxl.utils import get_column_letter

from vazante.schemas.errors import Faults, InputError
from vazante.schemas.messages import Message, msg
from vazante.schemas.study import Rules
from vazante.tasks.ingest.files import File, Reading
from vazante.tasks.ingest.study_workbook.keys import Key, entry_type, fields_of, key_named
from vazante.tasks.ingest.study_workbook.sheets import (
    RULES_IN_PORTUGUESE,
    SETTINGS_IN_PORTUGUESE,
    spelt,
)
from vazante.tasks.ingest.tables.keys import header_key
from vazante.tasks.ingest.tables.sheet import NATIVE, Row, Sheet
from vazante.tasks.ingest.tables.table import Table, spellings

REQUIRED = {"crews": ("name", "size"), "limits": ("max_out",), "calendars": ("name",)}
_NUMBER_OR_DATE = re.compile(rf"{NATIVE}?[-\d.,/]*\d")


@dataclass
class Entry:
    """What a workbook says of one key."""

    key: Key
    name: str  # as the user sees it: a row's label, or a column's header
    place: str
    cells: list[str] = field(default_factory=list)  # none if it is empty; a list may take several
    note: str = ""
    is_required: bool = False


def setting_entries(sheet: Sheet, name: str, faults: Faults) -> list[Entry]:
    """An entry for each row that names a setting. `name` is what messages call the sheet."""
    rows = [
        Row(number, [cell.strip() for cell in cells]) for number, cells in sheet.body(1).iter_rows()
    ]
    header, at = _settings_header(rows, name)
    entries: list[Entry] = []
    above: Entry | None = None
    for row in (row for row in rows if row.number > header.number):
        cells = dict(enumerate(row.cells))
        label, value = cells.get(at["setting"], ""), cells.get(at["value"], "")
        place = _cell(name, at["value"], row.number)
        if label.startswith("#") or not (label or value):
            above = None
        elif label:
            above = None
            with faults.gather():
                key = key_named(label, _cell(name, at["setting"], row.number))
                above = Entry(key, label, place, _value_cells(row, key, header, at))
                above.note = cells.get(at.get("note", -1), "").removeprefix(NATIVE)
                entries.append(above)
                _refuse_misplaced(above, row, header, at, name)
        elif above and entry_type(above.key.annotation):
            above.cells.append(value)  # a list goes on down its column
        else:
            faults.add(
                msg(
                    '{place}: "{text}" has no setting beside it. Name one, or clear the cell.',
                    place=place,
                    text=value.removeprefix(NATIVE)[:60],
                )
            )
    return entries


def _settings_header(rows: list[Row], name: str) -> tuple[Row, dict[str, int]]:
    """The header, and the position of each column that it has."""
    columns = spelt(SETTINGS_IN_PORTUGUESE)
    for row in rows:
        at = {
            column: position
            for position, cell in enumerate(row.cells)
            for column in columns
            if header_key(cell) in spellings(columns, column)
        }
        if {"setting", "value"} <= at.keys():
            return row, at
    raise InputError(
        msg(
            '{file}: no header row was found. Write "setting" and "value" in its first row, and '
            "a setting in each row below.",
            file=name,
        )
    )


def _value_cells(row: Row, key: Key, header: Row, at: dict[str, int]) -> list[str]:
    """The value's cell; or all from there on, where a list was pasted across the row."""
    value, *beside = row.cells[at["value"] :] or [""]
    is_across = beside and _NUMBER_OR_DATE.fullmatch(beside[0])
    if value and entry_type(key.annotation) and (is_across or _beyond(row, header)):
        helps = row.cells[at["help"] : at["help"] + 1] if "help" in at else []
        kept = [cell for cell in beside if cell not in helps or " " not in cell]
        return list(filter(None, [value, *kept]))
    return [value] if value else []


def _beyond(row: Row, header: Row) -> list[int]:
    """The row's filled columns that are to the right of the header's last."""
    width = max(position for position, cell in enumerate(header.cells) if cell) + 1
    return [position for position in range(width, len(row.cells)) if row.cells[position]]


def _refuse_misplaced(entry: Entry, row: Row, header: Row, at: dict[str, int], name: str) -> None:
    """A figure that slipped into the next column would leave its setting at the default."""
    if not entry.cells and _NUMBER_OR_DATE.fullmatch(entry.note):
        raise InputError(
            msg(
                '{place}: {name} has no value, but its note is "{text}". Move that to the column '
                '"{column}", or clear it.',
                place=_cell(name, at["note"], row.number),
                name=entry.name,
                text=entry.note,
                column=header.cells[at["value"]],
            )
        )


def rule_entries(rule: str, file: File, first: int, reading: Reading) -> Iterator[Entry]:
    """An entry for each cell of the crews, limits or calendars, whose rows count from `first`."""
    columns = spelt(RULES_IN_PORTUGUESE[rule] | {"note": SETTINGS_IN_PORTUGUESE["note"]})
    table = Table.read(file, reading, columns, *REQUIRED[rule])
    with table.checking():
        at = table.locate(columns)
        table.report_unknown(columns)
    annotations = fields_of(entry_type(fields_of(Rules)[rule]))
    for index, row in enumerate(table.rows):
        parts = ("rules", rule, first + index)
        yield Entry(Key(parts, None), "", msg("{file}, row {row}", file=file.name, row=row))
        for column in (column for column in annotations if column in at):
            cell = table.cells.item(index, at[column]) or ""
            entry = Entry(
                Key((*parts, column), annotations[column]),
                table.header[at[column]],
                _cell(file.name, at[column], row),
                is_required=column in REQUIRED[rule],
            )
            cells = re.split(r"[+,;\n]", cell) if column == "units" else [cell]
            yield replace(entry, cells=[each.strip() for each in cells if each.strip()])


def _cell(sheet: str, column: int, row: int) -> Message:
    return msg("{sheet}, cell {cell}", sheet=sheet, cell=f"{get_column_letter(column + 1)}{row}")
