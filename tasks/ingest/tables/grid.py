"""From a CSV, xlsx or Parquet file to a header and a grid of text cells."""

import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, datetime, time

import polars as pl

from vazante.schemas.errors import InputError
from vazante.schemas.notes import Note, warning
from vazante.tasks.ingest.files import File

NATIVE = "\ue000"  # marks a cell that its file stored as a number, and so has no locale
_DELIMITERS = ";\t,|"
_HEADER_SEARCH_ROWS = 300
_MOST_CELLS = 60_000_000
IsHeader = Callable[[list[str]], bool]


@dataclass(frozen=True)
class Grid:
    """`cells` has a column a header entry, named by position; empty cells are null."""

    header: list[str]
    cells: pl.DataFrame
    rows: pl.Series
    preamble: str = ""
    delimiter: str | None = None


def header_key(text: str) -> str:
    """`Vazão (m³/s)` becomes `vazao_m3_s`."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[^a-z0-9]+", "_", plain.lower()).strip("_")


class NoRowsError(InputError):
    """For a list that may rightly be empty, this is only worth a warning."""

    @property
    def note(self) -> Note:
        name = str(self).rpartition(": ")[0]
        return warning(
            f"{name}: it has a header and no rows.", f"{name}: há cabeçalho e nenhuma linha."
        )


def read_grid(file: File, is_header: IsHeader, expected: str) -> Grid:
    if file.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{file.name}: old .xls workbooks are not read. Save it as xlsx or CSV.")
    read = _parquet if file.data.startswith(b"PAR1") else _workbook if file.is_zip else _text
    grid = read(file, lambda row: is_header([header_key(cell) for cell in row]))
    if grid is None:
        raise InputError(f"{file.name}: no header row was found. It should name {expected}.")
    if grid.rows.is_empty():
        raise NoRowsError(f"{file.name}: it has a header and no rows. Add rows below the header.")
    return grid


def _text(file: File, is_header: IsHeader) -> Grid | None:
    lines = file.text().split("\n")
    declared = re.fullmatch(r'\s*"?sep=(.)"?[;,\t]*', lines[0], re.IGNORECASE)
    for at, line in enumerate(lines[:_HEADER_SEARCH_ROWS]):
        if re.match(r"\s*#\s", line):
            continue
        for delimiter in declared[1] if declared else sorted(_DELIMITERS, key=line.count)[::-1]:
            try:
                header = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
            except (csv.Error, ValueError):
                continue
            if is_header(header):
                body = _split(file, lines[at + 1 :], at + 2, delimiter)
                return _grid(file, header, body, "\n".join(lines[:at]), delimiter)
    return None


def _split(file: File, lines: list[str], first_row: int, delimiter: str) -> pl.DataFrame:
    text = pl.Series(lines, dtype=pl.String)
    if not text.str.contains('"', literal=True).any():
        body = pl.DataFrame({"cells": text.str.split(delimiter)})
        return body.with_row_index("row", first_row)
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    rows: list[tuple[int, list[str]]] = []
    row = first_row
    try:
        for cells in reader:
            if cells and cells[-1].endswith("\n") and reader.line_num == len(lines):
                raise csv.Error("a quote is never closed")
            rows.append((row, cells))
            row = first_row + reader.line_num
    except csv.Error as error:
        raise InputError(f"{file.name}, row {row}: {error}. Check the row's quotes.") from None
    return _body(rows)


def _body(rows: Iterable[tuple[int, list[str]]]) -> pl.DataFrame:
    schema = {"row": pl.UInt32(), "cells": pl.List(pl.String)}
    return pl.DataFrame(list(rows), schema=schema, orient="row")


def _grid(
    file: File, header: list[str], body: pl.DataFrame, preamble: str, delimiter: str | None
) -> Grid:
    header = [cell.strip().removeprefix(NATIVE) for cell in header]
    while not header[-1]:
        header.pop()
    width = len(header)
    if width * body.height > _MOST_CELLS:
        raise InputError(f"{file.name}: it has over {_MOST_CELLS:,} cells. Keep those you need.")
    first = pl.col("cells").list.first().fill_null("")
    comment = first.str.contains(r"^\s*#(\s|$)") | (
        first.str.starts_with("#") & (pl.col("cells").list.len() == 1)
    )
    body = body.filter(~comment)
    if delimiter:
        beyond = pl.col("cells").list.slice(width).list.join("").str.strip_chars() != ""
        for row, cells in body.filter(pl.col("cells").list.len() > width).filter(beyond).rows():
            raise InputError(
                f'{file.name}, row {row}: "{delimiter.join(cells)[:80]}" has more cells than the '
                f'header\'s {width}. Quote values that hold "{delimiter}", or name the column.'
            )
    cells = body.select(
        pl.col("cells").list.get(at, null_on_oob=True).str.strip_chars().alias(str(at))
        for at in range(width)
    ).select(pl.all().replace("", None))
    keep = cells.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
    return Grid(header, cells.filter(keep), body["row"].filter(keep), preamble, delimiter)


def _workbook(file: File, is_header: IsHeader) -> Grid | None:
    """The first visible sheet that has the header."""
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=True)
            for sheet in (sheet for sheet in book.worksheets if sheet.sheet_state == "visible"):
                sheet.reset_dimensions()  # writers misstate them
                rows = enumerate((list(map(_cell, row)) for row in sheet.values), 1)
                preamble: list[str] = []
                for number, row in rows:
                    if is_header(row):
                        return _grid(file, row, _body(rows), "\n".join(preamble), None)
                    if number > _HEADER_SEARCH_ROWS:
                        break
                    preamble.append(" ".join(row))
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its XML and zip layers raise
        raise InputError(
            f"{file.name}: the workbook is damaged ({error}). Save it again."
        ) from None
    return None


def _cell(value: object) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else f"{NATIVE}{value!r}"
    if isinstance(value, datetime | date | time):
        return value.isoformat()
    return "" if value is None else str(value)


def _parquet(file: File, is_header: IsHeader) -> Grid | None:
    try:
        frame = pl.read_parquet(io.BytesIO(file.data))
        cells = frame.select(
            (NATIVE + text if dtype.is_float() or dtype.is_decimal() else text).alias(str(at))
            for at, dtype in enumerate(frame.dtypes)
            for text in [pl.nth(at).cast(pl.String).str.strip_chars().replace("", None)]
        )
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise InputError(
            f"{file.name}: the Parquet file cannot be read ({error}). Copy it again."
        ) from None
    if not is_header(frame.columns):
        return None
    return Grid(frame.columns, cells, pl.int_range(1, frame.height + 1, eager=True))
