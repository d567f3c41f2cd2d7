"""From a CSV, xlsx or Parquet file to a header and a grid of text cells."""

import csv
import io
import re
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, datetime, time

import polars as pl

from vazante.schemas.errors import MOST_FAULTS_ALIKE, InputError
from vazante.schemas.messages import msg
from vazante.tasks.ingest.files import File
from vazante.tasks.ingest.tables.measures import header_key

NATIVE = "\ue000"  # marks a cell that its file stored as a number, and so has no locale
_DELIMITERS = ";\t,|"
_HEADER_SEARCH_ROWS = 300
_MOST_CELLS = 60_000_000
IsHeader = Callable[[list[str]], bool]


@dataclass(frozen=True)
class Grid:
    """A table as its file lays it out, before any cell is read as a number or a date."""

    header: list[str]
    cells: pl.DataFrame  # a column for each entry of the header; empty cells are null
    rows: pl.Series  # each row's number in the file
    preamble: str = ""  # the titles above the header
    delimiter: str | None = None  # None unless the file is text
    faults: tuple[str, ...] = ()  # of the rows that do not fit the header, and are left out


class NoRowsError(InputError):
    """A table has a header and no rows, which some lists may rightly have."""


def read_grid(file: File, is_header: IsHeader, expected: str) -> Grid:
    """The table below the first row whose keys `is_header` accepts.

    `is_header` is asked before the rows below are read, so it may refuse the file at little cost.
    `expected` says what a header should name, for a file that has none.
    """
    if file.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            msg("{file}: old .xls workbooks are not read. Save it as xlsx or CSV.", file=file.name)
        )
    read = _read_workbook if file.is_zip else _read_text
    if file.data.startswith(b"PAR1"):
        read = _read_parquet
    grid = read(file, lambda row: is_header([header_key(cell) for cell in row]))
    if grid is None:
        raise InputError(
            msg(
                "{file}: no header row was found. It should name {expected}.",
                file=file.name,
                expected=expected,
            )
        )
    if grid.rows.is_empty() and grid.faults:
        raise InputError(*grid.faults)
    if grid.rows.is_empty():
        raise NoRowsError(
            msg("{file}: it has a header and no rows. Add rows below the header.", file=file.name)
        )
    return grid


def _read_text(file: File, is_header: IsHeader) -> Grid | None:
    """The delimiter is the one that Excel's `sep=` line declares, or that makes a line a header."""
    lines = file.text().split("\n")
    declared = re.fullmatch(r'\s*"?sep=(?P<delimiter>.)"?[;,\t]*', lines[0], re.IGNORECASE)
    for index, line in enumerate(lines[:_HEADER_SEARCH_ROWS]):
        if re.match(r"\s*#\s", line):
            continue
        commonest_first = sorted(_DELIMITERS, key=line.count)[::-1]
        for delimiter in [declared["delimiter"]] if declared else commonest_first:
            try:
                header = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
            except (csv.Error, ValueError):
                continue
            if is_header(header):
                body = _split_lines(file, lines[index + 1 :], delimiter, first_row=index + 2)
                return _lay_out(file, header, body, "\n".join(lines[:index]), delimiter)
    return None


def _split_lines(file: File, lines: list[str], delimiter: str, first_row: int) -> pl.DataFrame:
    """Each row's number, and the list of its cells."""
    text = pl.Series(lines, dtype=pl.String)
    if not text.str.contains('"', literal=True).any():  # the usual case, and much the faster
        body = pl.DataFrame({"cells": text.str.split(delimiter)})
        return body.with_row_index("row", first_row)
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    rows: list[tuple[int, list[str]]] = []
    row = first_row
    cause: str | None = None
    try:
        for cells in reader:
            if cells and cells[-1].endswith("\n") and reader.line_num == len(lines):
                cause = msg("a quote is never closed")
                break
            rows.append((row, cells))
            row = first_row + reader.line_num
    except csv.Error as error:
        cause = str(error)
    if cause:
        raise InputError(
            msg(
                "{file}, row {row}: {cause}. Check the row's quotes.",
                file=file.name,
                row=row,
                cause=cause,
            )
        )
    return _body(rows)


def _body(rows: Iterable[tuple[int, list[str]]]) -> pl.DataFrame:
    schema = {"row": pl.UInt32(), "cells": pl.List(pl.String)}
    return pl.DataFrame(list(rows), schema=schema, orient="row")


def _lay_out(
    file: File, header: list[str], body: pl.DataFrame, preamble: str, delimiter: str | None
) -> Grid:
    """Put the cells of each row under the header, without comments and empty rows."""
    header = [cell.strip().removeprefix(NATIVE) for cell in header]
    while not header[-1]:
        header.pop()
    width = len(header)
    if width * body.height > _MOST_CELLS:
        raise InputError(
            msg(
                "{file}: it has over {limit:,} cells. Keep those you need.",
                file=file.name,
                limit=_MOST_CELLS,
            )
        )
    first = pl.col("cells").list.first().fill_null("")
    is_comment = first.str.contains(r"^\s*#(\s|$)") | (
        first.str.starts_with("#") & (pl.col("cells").list.len() == 1)
    )
    body = body.filter(~is_comment)
    faults = []
    if delimiter:  # in a workbook, a remark beside the table cannot have shifted its cells
        has_more = pl.col("cells").list.slice(width).list.join("").str.strip_chars() != ""
        too_long = body.filter(pl.col("cells").list.len() > width).filter(has_more)
        faults = [
            msg(
                '{file}, row {row}: "{text}" has more cells than the header\'s {width}. Quote '
                'values that hold "{delimiter}", or name the column.',
                file=file.name,
                row=row,
                text=delimiter.join(cells)[:80],
                width=width,
                delimiter=delimiter,
            )
            for row, cells in too_long.select("row", "cells").head(MOST_FAULTS_ALIKE).iter_rows()
        ]
        if faults:
            body = body.join(too_long, on="row", how="anti", maintain_order="left")
    cells = body.select(
        pl.col("cells").list.get(column, null_on_oob=True).str.strip_chars().alias(str(column))
        for column in range(width)
    ).select(pl.all().replace("", None))
    filled = cells.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
    rows = body["row"].filter(filled)
    return Grid(header, cells.filter(filled), rows, preamble, delimiter, tuple(faults))


def _read_workbook(file: File, is_header: IsHeader) -> Grid | None:
    """The first visible sheet that has the header."""
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=True)
            for sheet in (sheet for sheet in book.worksheets if sheet.sheet_state == "visible"):
                sheet.reset_dimensions()  # writers misstate them
                rows = enumerate((list(map(_cell_text, row)) for row in sheet.values), 1)
                preamble: list[str] = []
                for number, row in rows:
                    if is_header(row):
                        return _lay_out(file, row, _body(rows), "\n".join(preamble), None)
                    if number > _HEADER_SEARCH_ROWS:
                        break
                    preamble.append(" ".join(row))
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its XML and zip layers raise
        raise InputError(
            msg(
                "{file}: the workbook is damaged ({cause}). Save it again.",
                file=file.name,
                cause=str(error),
            )
        ) from None
    return None


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else f"{NATIVE}{value!r}"
    if isinstance(value, datetime | date | time):
        return value.isoformat()
    return "" if value is None else str(value)


def _read_parquet(file: File, is_header: IsHeader) -> Grid | None:
    try:
        if not is_header(list(pl.read_parquet_schema(io.BytesIO(file.data)))):
            return None
        frame = pl.read_parquet(io.BytesIO(file.data))
        cells = frame.select(
            _column_text(column, dtype) for column, dtype in enumerate(frame.dtypes)
        )
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise InputError(
            msg(
                "{file}: the Parquet file cannot be read ({cause}). Copy it again.",
                file=file.name,
                cause=str(error),
            )
        ) from None
    return Grid(frame.columns, cells, pl.int_range(1, frame.height + 1, eager=True))


def _column_text(column: int, dtype: pl.DataType) -> pl.Expr:
    text = pl.nth(column).cast(pl.String).str.strip_chars().replace("", None)
    return (NATIVE + text if dtype.is_float() or dtype.is_decimal() else text).alias(str(column))
