"""What a workbook says of each key, with its place; and the sheets of rules as such entries."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from openpyxl.utils import get_column_letter

from vazante.schemas.messages import Message, msg
from vazante.schemas.study import Rules
from vazante.tasks.ingest.files import File, Reading
from vazante.tasks.ingest.study_workbook.keys import Key, entry_type, fields_of
from vazante.tasks.ingest.study_workbook.sheets import (
    RULES_IN_PORTUGUESE,
    SETTINGS_IN_PORTUGUESE,
    spelt,
)
from vazante.tasks.ingest.tables.table import Table

REQUIRED = {"crews": ("name", "size"), "limits": ("max_out",), "calendars": ("name",)}


@dataclass
class Entry:
    """What a workbook says of one key."""

    key: Key
    name: str  # as the user sees it: a row's label, or a column's header
    place: str
    cells: list[str] = field(default_factory=list)  # none if it is empty; a list may take several
    note: str = ""
    is_required: bool = False


def rule_entries(rule: str, file: File, first: int, reading: Reading) -> Iterator[Entry]:
    """An entry for each cell of the crews, limits or calendars, whose rows count from `first`."""
    columns = spelt(RULES_IN_PORTUGUESE[rule] | {"note": SETTINGS_IN_PORTUGUESE["note"]})
    table = Table.read(file, reading, columns, *REQUIRED[rule])
    with table.checking():
        at = table.locate(columns)
        table.report_unknown(columns)
    annotations = fields_of(entry_type(fields_of(Rules)[rule]))
    yield Entry(Key(("rules", rule), None), "", file.name)
    for index, row in enumerate(table.rows):
        parts = ("rules", rule, first + index)
        yield Entry(Key(parts, None), "", msg("{file}, row {row}", file=file.name, row=row))
        for column in (column for column in annotations if column in at):
            cell = table.cells.item(index, at[column]) or ""
            entry = Entry(
                Key((*parts, column), annotations[column]),
                table.header[at[column]],
                place_of_cell(file.name, at[column], row),
                is_required=column in REQUIRED[rule],
            )
            cells = re.split(r"[+,;\n]", cell) if column == "units" else [cell]
            yield replace(entry, cells=[each.strip() for each in cells if each.strip()])


def cell_name(column: int, row: int) -> str:
    """As a spreadsheet shows it. The column counts from 0, and the row from 1."""
    return f"{get_column_letter(column + 1)}{row}"


def place_of_cell(sheet: str, column: int, row: int) -> Message:
    return msg("{sheet}, cell {cell}", sheet=sheet, cell=cell_name(column, row))
