"""The user's own columns, which are carried along, and what to say of those that resemble ours."""

import json
import re
from collections import Counter
from difflib import get_close_matches
from functools import cache

from vazante.schemas.errors import listing
from vazante.schemas.messages import Message, msg
from vazante.schemas.plant import Plant
from vazante.tasks.ingest.tables.keys import header_key
from vazante.tasks.ingest.tables.merged import top_of_each_cell
from vazante.tasks.ingest.tables.shown import Formatted
from vazante.tasks.ingest.tables.table import spellings
from vazante.tasks.ingest.work_list.columns import (
    BASIC_COLUMNS,
    HINT_COLUMNS,
    TASKS_IN_PORTUGUESE,
    UNRELATED_HEADERS,
)
from vazante.tasks.ingest.work_list.header import ALL_COLUMNS, NEARLY, misspelt_basic_header
from vazante.tasks.ingest.work_list.sheet import WorkSheet

_OUR_NAME = {word: name for name in ALL_COLUMNS for word in spellings(ALL_COLUMNS, name)}
_TELLS = {word: name for name in HINT_COLUMNS for word in spellings(HINT_COLUMNS, name)}
_COMMON_WORDS = ("task", "unit", "kind")  # many a header holds one of theirs: `Tipo de ordem`
_CLOSED = re.compile(
    r"(^|_)(?<!nao_)(?<!not_)((concluid|cancelad|encerrad|executad|realizad)[ao]|done|completed?"
    r"|cancell?ed|closed|teco|clsd|ente|ence)(_|$)"
)
_MOST_LISTED = 40
# Words by which a header over dates may set a limit, and the columns of ours that it may then be.
_WORDS_OF_LIMITS = {
    r"partir|apos|depois|desde|libera\w+|disponi\w+|cedo|minim[ao]|nao_antes|earliest|after|from"
    r"|not_before|available|release": ["earliest_start"],
    r"inic\w*|ini|comec\w+|start\w*|begin\w*": ["fixed_start", "earliest_start", "preferred_start"],
    r"lim\w*|prazo|ate|antes|venc\w*|validade|expir\w+|entrega|tarde|max\w*|conclu\w+|term\w*|fim"
    r"|final\w*|deadline|due|latest|later|by|until|before|end|fin|finish\w*|complet\w+": [
        "latest_end"
    ],
    r"janela|periodo|meta|alvo|window|period|target": ["earliest_start", "latest_end"],
}
_LIKE_A_DATE = (
    r"(?i)[0-9][-/][0-9]|[0-9]\.[0-9]+\.[0-9]|^(4[0-9]{4}|20[0-9]{6})$"
    r"|\b(jan|fe[vb]|mar|a[bp]r|ma[iy]|ju[nl]|ago|aug|se[tp]|o[uc]t|nov|de[zc])\w*\W+(de )?[0-9]"
)


def check_other_headers(sheet: WorkSheet) -> None:
    """Speak of each column that is not read, and that its writer may expect to count."""
    table = sheet.table
    for column, key in enumerate(table.keys):
        if column in sheet.at.values() or not key or key in UNRELATED_HEADERS:
            continue
        is_known = key in _OUR_NAME or key in _TELLS
        nearly = None if is_known else misspelt_basic_header(table, column)
        if nearly and _OUR_NAME[nearly] not in sheet.at:
            table.refuse_misspelt(table.header[column], nearly)
        elif doubt := _doubt_of(sheet, column):
            table.warn(doubt)
    guessed = [
        f"{sheet.header(name)} → {name}"
        for name, column in sheet.at.items()
        if table.keys[column] not in _sure_headers(name) and table.holds_data(column)
    ]
    if guessed:
        table.assume(
            msg("these headers are taken for ours: {names}.", names=listing(guessed, _MOST_LISTED))
        )


def _sure_headers(name: str) -> list[str]:
    """Those that need no remark: a column's name, its basic headers and that of our template."""
    return [name, *BASIC_COLUMNS.get(name, "").split(), header_key(TASKS_IN_PORTUGUESE[name])]


def warn_of_other_plants(sheet: WorkSheet, plant: Plant) -> None:
    """A company's list may hold the work of several plants, whose units have the same names."""
    names = sheet.text("plant").drop_nulls().unique(maintain_order=True)
    if others := [name[:60] for name in names if header_key(name) != header_key(plant.name)]:
        sheet.table.warn(
            msg(
                'column "{column}" has {names}, and every row is planned at "{plant}". Delete the '
                "rows of any other plant.",
                column=sheet.header("plant"),
                names=listing(others),
                plant=plant.name,
            )
        )


def _doubt_of(sheet: WorkSheet, column: int) -> Message | None:
    table = sheet.table
    key, header = table.keys[column], table.header[column]
    if key in _TELLS:
        return _doubt_of_meaning(sheet, column) if table.holds_data(column) else None
    name = _OUR_NAME.get(key) or _resembled(sheet, key)
    if name is None:
        return _doubt_of_dates(sheet, column)
    if key in _OUR_NAME and name in ("task", "unit") and name in sheet.at:
        return None
    if name == "kind" and key in _OUR_NAME and name in sheet.at:
        return None
    return msg(
        'column "{column}" is carried as your own, and does not count in the plan. If it is our '
        '"{name}", give its header in {key}.',
        column=header,
        name=name,
        key=table.layout.column_setting(name),
    )


def _resembled(sheet: WorkSheet, key: str) -> str | None:
    """Our name for the column whose header this one nearly is, or holds."""
    held = [
        word
        for word, name in _OUR_NAME.items()
        if f"_{word}_" in f"_{key}_" and name not in sheet.at and name not in _COMMON_WORDS
    ]
    longest = max(held, key=len, default="")
    for word in get_close_matches(key, _OUR_NAME, n=1, cutoff=NEARLY):
        if longest in word:  # or only its letters are alike, and a whole word says more
            return _OUR_NAME[word]
    return _OUR_NAME.get(longest)


def _doubt_of_dates(sheet: WorkSheet, column: int) -> Message | None:
    """Dates under a header that reads like a deadline or a window, such as `Concluir até`."""
    if sheet.table.text(column).str.contains(_LIKE_A_DATE).any():
        for words, names in _WORDS_OF_LIMITS.items():
            if re.search(rf"(^|_)({words})(_|$)", sheet.table.keys[column]):
                return _does_not_bind(sheet.table.header[column], names)
    return None


def _doubt_of_meaning(sheet: WorkSheet, column: int) -> Message | None:
    """A column that we know, and that could bind the plan in more ways than one."""
    table, header = sheet.table, sheet.table.header[column]
    match _TELLS[table.keys[column]]:
        case "start":
            names = ["fixed_start", "earliest_start", "preferred_start"]
        case "finish":
            names = ["latest_end"]
        case "constraint_date":
            names = ["fixed_start", "earliest_start", "latest_end"]
        case "frequency" if "max_gap_days" not in sheet.at:
            names = ["max_gap_days"]
        case "successors" if "after" not in sheet.at:
            return msg(
                'column "{column}" does not bind the plan. List each task\'s predecessors under '
                '"after".',
                column=header,
            )
        case "status":
            cells = enumerate(table.text(column))
            closed = [index for index, cell in cells if _CLOSED.search(header_key(cell or ""))]
            text = msg(
                'row {rows}: "{column}" says that the work is closed, and it is planned all the '
                "same. Delete the rows of work that is not to be done.",
                rows=sheet.rows(closed),
                column=header,
            )
            return text if closed else None
        case _:
            return None
    return _does_not_bind(header, names)


def _does_not_bind(header: str, names: list[str]) -> Message:
    return msg(
        'column "{column}" does not bind the plan. If it should, give its header under '
        "[columns.tasks] as one of: {names}.",
        column=header,
        names=listing(names),
    )


def read_own_columns(sheet: WorkSheet) -> list[str | None]:
    """Each row's own cells, as a JSON object by their headers. One assumption names them."""
    table, ours = sheet.table, set(sheet.at.values()) - sheet.also_own
    seen: Counter[str] = Counter()
    formatted = cache(table.grid.formatted)
    own: dict[str, list[str | None]] = {}
    for column in range(len(table.header)):
        names_the_work = _TELLS.get(header_key(table.header[column])) in ("order", "description")
        if (column not in ours or names_the_work) and table.holds_data(column):
            header = label = str(table.label(column))
            while header in own:
                seen[label] += 1
                header = f"{label} ({seen[label] + 1})"
            own[header] = _as_shown(sheet, column, formatted())
    if not own:
        return [None] * table.height
    names = listing(own, _MOST_LISTED)
    table.assume(msg("your own columns are carried to the results: {names}.", names=names))
    return [
        json.dumps(dict(zip(own, (cell or "" for cell in cells), strict=True)), ensure_ascii=False)
        for cells in zip(*own.values(), strict=True)
    ]


def _as_shown(
    sheet: WorkSheet, column: int, formatted: dict[tuple[int, int], Formatted]
) -> list[str | None]:
    """A column's cells, with a workbook's dates and numbers as their writer sees them."""
    table, is_portuguese = sheet.table, sheet.is_in_portuguese
    mark = table.layout.format.decimal or ("," if is_portuguese else ".")
    tops = table.rows.gather(top_of_each_cell(table.rows, table.grid.merged, column))
    return [
        cell.shown(is_portuguese, mark)
        if (cell := formatted.get((row, column))) and cell.text == stored
        else text
        for row, stored, text in zip(
            tops, table.cells.to_series(column), table.text(column), strict=True
        )
    ]
