"""A text file as sheets: one for each delimiter that it may have."""

import csv
import re
from collections.abc import Iterator
from functools import partial

import polars as pl

from vazante.schemas.errors import InputError
from vazante.schemas.messages import msg
from vazante.tasks.ingest.files import File
from vazante.tasks.ingest.tables.sheet import TOP_ROWS, Row, Sheet, body_of, top_rows

SPACES = " "  # as a delimiter, any run of blanks
_DELIMITERS = ";\t|,"  # where two fit alike, the first counts: a comma may be a decimal mark
_MOST_LINES_OF_A_HEADER = 4  # a spreadsheet's cell may hold line breaks
_WORD = r'"[^"]*"|\S+(?:[ \t]+[(\[][^()\[\]]*[)\]])?'  # `flow (m3/s)` is one


def text_sheets(file: File) -> list[Sheet]:
    """The delimiter is the user's, or that of Excel's `sep=` line, or else any that is usual."""
    text, encoding = file.decoded()
    lines = text.split("\n")
    declared = re.fullmatch(r'\s*"?sep=(?P<delimiter>[^"\r])"?[;,\t]*', lines[0], re.IGNORECASE)
    if declared:
        lines[0] = ""
    if given := file.layout.format.delimiter or (declared and declared["delimiter"]):
        delimiters = [given]
    else:
        start = "\n".join(lines[:TOP_ROWS])
        delimiters = [*([mark for mark in _DELIMITERS if mark in start] or ","), SPACES]
    return [
        Sheet(
            msg(
                "{encoding} text, separated by {delimiter}",
                encoding=encoding,
                delimiter={"\t": msg("tabs"), SPACES: msg("spaces")}.get(mark, f'"{mark}"'),
            ),
            top_rows(_loose_rows(lines, mark)),
            partial(_split_lines, file, lines, mark),
            delimiter=mark,
        )
        for mark in delimiters
    ]


def _loose_rows(lines: list[str], delimiter: str) -> Iterator[Row]:
    """The rows, each read by itself, so that a stray quote in a title swallows nothing."""
    index = 0
    while index < len(lines):
        record = lines[index : index + _lines_of_record(lines, index, delimiter)]
        if delimiter == SPACES:
            yield Row(index + 1, [word.strip('"') for word in re.findall(_WORD, record[0])])
        elif record[0].strip():
            try:
                reader = csv.reader([" ".join(record)], delimiter=delimiter, skipinitialspace=True)
                yield Row(index + 1, next(reader))
            except csv.Error:
                yield Row(index + 1, [record[0]])
        index += len(record)


def _lines_of_record(lines: list[str], index: int, delimiter: str) -> int:
    """How many lines a row takes: more than one where a cell's quotes close on a later line."""
    line = lines[index]
    opens_a_cell = line.rpartition('"')[0].rstrip(" ")[-1:] in ("", delimiter)
    if delimiter != SPACES and line.count('"') % 2 and opens_a_cell:
        for count in range(2, _MOST_LINES_OF_A_HEADER + 1):
            if sum(later.count('"') for later in lines[index : index + count]) % 2 == 0:
                return count
    return 1


def _split_lines(file: File, all_lines: list[str], delimiter: str, first_row: int) -> pl.DataFrame:
    """Each row's number, and the list of its cells."""
    lines = all_lines[first_row - 1 :]
    text = pl.Series(lines, dtype=pl.String)
    if delimiter == SPACES:
        cells = text.str.extract_all(_WORD).list.eval(pl.element().str.strip_chars('"'))
    elif not text.str.contains('"', literal=True).any():  # the usual case, and much the faster
        cells = text.str.split(delimiter)
    else:
        return body_of(_quoted_rows(file, lines, delimiter, first_row))
    return pl.DataFrame({"cells": cells}).with_row_index("row", first_row)


def _quoted_rows(file: File, lines: list[str], delimiter: str, first_row: int) -> Iterator[Row]:
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    row = first_row
    try:
        for cells in reader:
            if cells and cells[-1].endswith("\n") and reader.line_num == len(lines):
                raise _bad_quotes(file, row, msg("a quote is never closed"))
            yield Row(row, cells)
            row = first_row + reader.line_num
    except csv.Error as error:
        raise _bad_quotes(file, row, str(error)) from None


def _bad_quotes(file: File, row: int, cause: str) -> InputError:
    return InputError(
        msg(
            "{file}, row {row}: {cause}. Check the row's quotes.",
            file=file.name,
            row=row,
            cause=cause,
        )
    )
