"""The sheets of an xlsx or xls workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from functools import partial
from typing import Any

import polars as pl

from vazante.schemas.errors import InputError, listing
from vazante.schemas.messages import msg
from vazante.tasks.ingest.files import File
from vazante.tasks.ingest.tables.measures import measure_named
from vazante.tasks.ingest.tables.merged import Merged
from vazante.tasks.ingest.tables.sheet import (
    Row,
    Sheet,
    body_of,
    check_cell_count,
    number_text,
    top_rows,
)
from vazante.tasks.ingest.tables.shown import Formatted

XLS_MARK = b"\xd0\xcf\x11\xe0"
_MOST_ROWS = 1_048_576  # of a worksheet
_FORMATTED_ROWS = 50  # whose number formats are searched for a unit
_MERGED_CELL = re.compile(
    rb'mergeCell ref="(?P<column>[A-Z]{1,3})(?P<first>\d{1,7}):[A-Z]{1,3}(?P<last>\d{1,7})"'
)
_ESCAPED_CONTROL = re.compile(r"_x(00[01][0-9A-Fa-f])_")
_UNSAVED_FORMULA = re.compile(
    rb'<c r="(?P<cell>[A-Z]+\d+)"(?![^<>]*t="str")[^<>]*><f[^<>]*>[^<]*</f>(<v ?/>|<v></v>)?</c>'
)


def xlsx_sheets(file: File) -> list[Sheet]:
    import openpyxl

    with _clear_errors(file):
        book = openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=True)
        return [_xlsx_sheet(file, sheet) for sheet in book.worksheets]


def _xlsx_sheet(file: File, sheet: Any) -> Sheet:
    # Reading quickly, openpyxl gives no merged cells, and formulas or values but not both.
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        xml = archive.read(sheet._worksheet_path)
    sheet.reset_dimensions()  # writers misstate them
    formats = (
        (column, cell.number_format)
        for cells in sheet.iter_rows(max_row=_FORMATTED_ROWS)
        for column, cell in enumerate(cells)
        if isinstance(cell.value, int | float)
    )
    return _sheet(
        file,
        "xlsx",
        sheet.title,
        partial(_xlsx_rows, file, sheet),
        is_hidden=sheet.sheet_state != "visible",
        warnings=tuple(_unsaved_formulas(xml)),
        cell_units=_units_in_formats(formats),
        merged=tuple(_merged_in_xlsx(xml)),
        formatted=partial(_xlsx_formatted, file, sheet),
    )


def xls_sheets(file: File) -> list[Sheet]:
    import xlrd

    with _clear_errors(file):
        book = xlrd.open_workbook(
            file_contents=file.data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        return [_xls_sheet(file, sheet) for sheet in book.sheets()]


def _xls_sheet(file: File, sheet: Any) -> Sheet:
    formats = (
        (column, _xls_format(sheet, cell))
        for index in range(min(sheet.nrows, _FORMATTED_ROWS))
        for column, cell in enumerate(sheet.row(index))
        if isinstance(cell.value, float)
    )
    merged = (Merged(left, top + 1, below) for top, below, left, _right in sheet.merged_cells)
    return _sheet(
        file,
        "xls",
        sheet.name,
        partial(_xls_rows, sheet),
        is_hidden=bool(sheet.visibility),
        cell_units=_units_in_formats(formats),
        merged=tuple(cell for cell in merged if cell.last_row > cell.first_row),
        formatted=partial(_xls_formatted, file, sheet),
    )


def _xls_format(sheet: Any, cell: Any) -> str:
    return str(sheet.book.format_map[sheet.book.xf_list[cell.xf_index].format_key].format_str)


def _merged_in_xlsx(xml: bytes) -> Iterator[Merged]:
    from openpyxl.utils import column_index_from_string

    for found in _MERGED_CELL.finditer(xml):
        first, last = int(found["first"]), int(found["last"])
        if last > first:
            yield Merged(column_index_from_string(found["column"].decode()) - 1, first, last)


def _units_in_formats(formats: Iterable[tuple[int, str]]) -> dict[int, str]:
    """The unit that each column shows after its numbers, as the format `0.0" l/s"` does."""
    units = {}
    for column, number_format in dict.fromkeys(formats):
        shown = re.search(r'[0#]((?:"[^"]*"|\\.| )+)', number_format)
        text = re.sub(r'["\\]', "", shown[1]).strip() if shown else ""
        if text and measure_named(text).quantity in ("flow", "runoff", "length", "volume"):
            units[column] = text
    return units


def _sheet(
    file: File, format: str, name: str, rows: Callable[[], Iterator[Row]], **more: Any
) -> Sheet:
    def body(first_row: int) -> pl.DataFrame:
        with _clear_errors(file):
            return body_of(row for row in rows() if row.number >= first_row)

    return Sheet(format, top_rows(rows()), body, name, **more)


@contextmanager
def _clear_errors(file: File) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:  # the libraries pass on whatever their XML and zip layers raise
        raise InputError(
            msg(
                "{file}: the workbook is damaged or has a password ({cause}). Save it again as "
                "xlsx.",
                file=file.name,
                cause=str(error)[:200],
            )
        ) from None


def _xlsx_rows(file: File, sheet: Any) -> Iterator[Row]:
    cells_read = 0
    for number, cells in enumerate(sheet.iter_rows(max_row=_MOST_ROWS), 1):
        cells_read += len(cells)
        check_cell_count(cells_read // 10, file)  # formatted empty cells are usual, and cheap
        if any(cell.value is not None for cell in cells):
            yield Row(number, [_xlsx_text(cell) for cell in cells])


def _xlsx_text(cell: Any) -> str:
    if isinstance(cell.value, str):
        return as_written(cell.value)
    return _cell_text(cell.value, lambda: cell.number_format)


def as_written(cell: str) -> str:
    """A cell with the control characters that a workbook stores as `_x001B_` and the like."""
    return _ESCAPED_CONTROL.sub(lambda found: chr(int(found[1], 16)), cell)


def _xlsx_formatted(file: File, sheet: Any) -> dict[tuple[int, int], Formatted]:
    with _clear_errors(file):
        return {
            (number, column): Formatted(_xlsx_text(cell), cell.value, cell.number_format)
            for number, cells in enumerate(sheet.iter_rows(max_row=_MOST_ROWS), 1)
            for column, cell in enumerate(cells)
            if type(cell.value) in (int, float, date, datetime)
        }


def _xls_formatted(file: File, sheet: Any) -> dict[tuple[int, int], Formatted]:
    import xlrd

    found = {}
    with _clear_errors(file):
        for row in _xls_rows(sheet):
            for column, cell in enumerate(sheet.row(row.number - 1)):
                if cell.ctype == xlrd.XL_CELL_DATE and cell.value > 1:
                    value = xlrd.xldate_as_datetime(cell.value, sheet.book.datemode)
                elif cell.ctype == xlrd.XL_CELL_NUMBER:
                    value = cell.value
                else:
                    continue
                number_format = _xls_format(sheet, cell)
                found[row.number, column] = Formatted(row.cells[column], value, number_format)
    return found


def _xls_rows(sheet: Any) -> Iterator[Row]:
    import xlrd

    book = sheet.book

    def text(cell: Any) -> str:
        value = cell.value
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[value])
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(value, book.datemode)
            value = moment if value > 1 else timedelta(value)
        return _cell_text(value, lambda: _xls_format(sheet, cell))

    for index in range(sheet.nrows):
        yield Row(index + 1, [text(cell) for cell in sheet.row(index)])


def _cell_text(value: object, number_format: Callable[[], str]) -> str:
    """A cell as text. A date has a clock time only if it is past midnight or shows one."""
    if isinstance(value, float):
        return number_text(value)
    if isinstance(value, timedelta):  # a time in the format [h]:mm, which can show 24:00
        minutes = round(value.total_seconds() / 60)
        return f"{minutes // 60:02}:{minutes % 60:02}"
    if isinstance(value, datetime) and value.time() == time():
        shown = re.sub(r'"[^"]*"|\[[^]]*\]|\\.', "", number_format())
        return (value if "h" in shown.lower() else value.date()).isoformat()
    if isinstance(value, date | time):
        return value.isoformat()
    return "" if value is None else str(value)


def _unsaved_formulas(xml: bytes) -> Iterator[str]:
    """A warning of formulas that no spreadsheet has calculated, since they read as empty."""
    if cells := [found["cell"].decode() for found in _UNSAVED_FORMULA.finditer(xml)]:
        yield msg(
            "the formulas in {cells} have no saved result, and are read as empty. Open the "
            "workbook in a spreadsheet program and save it.",
            cells=listing(cells),
        )
