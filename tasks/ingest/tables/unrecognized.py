"""The error for a file in which no table was found: what was seen, and the settings that help."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from vazante.schemas.errors import InputError, suggest
from vazante.schemas.messages import joined, msg
from vazante.tasks.ingest.files import File
from vazante.tasks.ingest.tables import headers
from vazante.tasks.ingest.tables.headers import Header
from vazante.tasks.ingest.tables.json_tables import is_json
from vazante.tasks.ingest.tables.sheet import NATIVE, Row, Sheet
from vazante.tasks.ingest.tables.text import SPACES

_SHOWN_SHEETS, _SHOWN_CELLS, _SHOWN_CHARACTERS = 5, 12, 30
_SHOWN_TEXT = 300


class Wanted(NamedTuple):
    """What a table's header should name."""

    expected: str  # in words
    lacking: Callable[[list[str]], list[str]]  # our names for the columns that a row's keys lack
    is_other_sheet: Callable[[str], bool] | None = None  # by its name; such a sheet is read last


def no_header(file: File, sheets: list[Sheet], wanted: Wanted) -> InputError:
    layout = file.layout
    lines: list[str] = [
        msg(
            "{file}: no header row was found. It should name {expected}.",
            file=file.name,
            expected=wanted.expected,
        )
    ]
    if file.data[:200].lstrip().startswith(b"<"):
        lines.append(msg("It is a web page or XML. Open it, and save its table as CSV or xlsx."))
    elif not sheets:
        lines.append(msg("It holds no table. Save it or fetch it again."))
        if is_json(file):  # perhaps a server's account of an error
            lines.append(" ".join(file.text()[:_SHOWN_TEXT].split()))
    else:
        if sheets[0].delimiter:
            sheets = [max(sheets, key=_fit_of_delimiter)]
        likeliest = [_likeliest_header(file, sheet, wanted) for sheet in sheets[:_SHOWN_SHEETS]]
        for header in likeliest:
            lines += _what_was_seen(header)
        if layout.table:
            nearest = min(likeliest, key=lambda header: len(wanted.lacking(header.keys)))
            lines += _cures(nearest, wanted, has_sheets=len(sheets) > 1)
    return InputError(joined(lines, "\n  "))


def _fit_of_delimiter(sheet: Sheet) -> float:
    """More cells are better, but spaces part any words: they count only where nothing else does."""
    width = _usual_width(sheet.top)
    return min(width, 1.5) if sheet.delimiter == SPACES else width


def _usual_width(rows: list[Row]) -> int:
    return sorted(len(headers.filled(row.cells)) for row in rows)[len(rows) // 2]


def _likeliest_header(file: File, sheet: Sheet, wanted: Wanted) -> Header:
    """The row that names most of what is wanted, and of those the first that is as wide as any."""
    layout, width = file.layout, _usual_width(sheet.top)
    rows = headers.no_row if layout.format.header_row == 0 else headers.one_row
    return min(
        rows(sheet, layout),
        key=lambda header: (len(wanted.lacking(header.keys)), len(header.cells) < width),
        default=Header(sheet, layout, sheet.top[0].cells, 0, 1),
    )


def _what_was_seen(header: Header) -> Iterator[str]:
    sheet = header.sheet
    if sheet.name:
        yield msg('Sheet "{name}" has:', name=sheet.name)
    else:
        yield msg("Read as {format}, it has:", format=sheet.format)
    for row in sheet.top[header.first : header.first + 2]:
        cells = [cell.removeprefix(NATIVE) for cell in headers.filled(row.cells)]
        shown = [" ".join(cell[:_SHOWN_CHARACTERS].split()) for cell in cells[:_SHOWN_CELLS]]
        text = " | ".join(shown + ["…"] * (len(cells) > _SHOWN_CELLS))
        yield msg("  row {row}: {cells}", row=row.number, cells=text) if row.number else f"  {text}"


def _cures(header: Header, wanted: Wanted, has_sheets: bool) -> Iterator[str]:
    layout = header.layout
    for name, own in layout.own_headers:
        if header.own_columns[name] is None:
            yield msg(
                '{key} is "{header}", but no column has that header. {cure}',
                key=layout.column_setting(name),
                header=own,
                cure=suggest(own, filter(None, header.cells)),
            )
    if lacking := wanted.lacking(header.keys):
        yield msg(
            "Give the header or the number of your column in {keys}.",
            keys=joined(map(layout.column_setting, lacking), "; "),
        )
    if "date" in lacking:
        yield msg(
            "For a date in parts, use {key}, month and day.", key=layout.column_setting("year")
        )
    others = ["sheet"] * has_sheets + ["delimiter", "encoding"] * bool(header.sheet.delimiter)
    if header.row_number:
        yield msg(
            "If the header is on another row, set {key}; 0 says that there is none.",
            key=layout.setting("header_row"),
        )
    if others:
        yield msg("You can also set {keys}.", keys=joined(map(layout.setting, others), "; "))
