"""A file as rows of text cells, before anyone knows where its header is."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import polars as pl

from vazante.schemas.errors import InputError
from vazante.schemas.messages import msg
from vazante.tasks.ingest.files import File
from vazante.tasks.ingest.tables.merged import Merged
from vazante.tasks.ingest.tables.shown import Formatted

FormattedCells = Callable[[], dict[tuple[int, int], Formatted]]  # by row and column, read on demand
NATIVE = "\ue000"  # marks a cell that its file stored as a number, and so has no locale
TOP_ROWS = 300  # among which the header is sought
_TOP_CELLS = 100_000  # or fewer rows, if they are very wide
_LEAST_TOP_ROWS = 6
_MOST_CELLS = 60_000_000
_CELLS_OF_ANY_FILE, _MOST_CELLS_A_BYTE = 1_000_000, 20


class Row(NamedTuple):
    number: int  # in the file, from 1; the names of a Parquet or JSON table are row 0
    cells: list[str]

    @property
    def is_comment(self) -> bool:
        return self.cells[0] == "#" or self.cells[0].startswith(("# ", "#\t"))


@dataclass(frozen=True)
class Sheet:
    """A worksheet, a list in a JSON file, or a text that is split at one delimiter."""

    format: str  # in words, for the user
    top: list[Row]  # the first rows that are not empty
    body: Callable[[int], pl.DataFrame]  # `row` and `cells` of each row from this number on
    name: str | None = None
    delimiter: str | None = None  # None unless the file is text
    is_hidden: bool = False
    titles: str = ""  # what the file says of the table outside its rows
    warnings: tuple[str, ...] = ()  # that hold if this sheet is read
    cell_units: dict[int, str] = field(default_factory=dict)  # by column, from number formats
    merged: tuple[Merged, ...] = ()
    formatted: FormattedCells = dict


def top_rows(rows: Iterable[Row]) -> list[Row]:
    """The rows among which a header is sought, without the space around their cells."""
    top: list[Row] = []
    cells = 0
    for row in rows:
        if len(top) >= TOP_ROWS or (cells > _TOP_CELLS and len(top) >= _LEAST_TOP_ROWS):
            break
        if any(stripped := [cell.strip() for cell in row.cells]):
            top.append(Row(row.number, stripped))
            cells += len(stripped)
    return top


def body_of(rows: Iterable[Row]) -> pl.DataFrame:
    schema = {"row": pl.UInt32(), "cells": pl.List(pl.String)}
    return pl.DataFrame([tuple(row) for row in rows], schema=schema, orient="row")


def number_text(value: float) -> str:
    """A number that a file stored as one."""
    return str(int(value)) if value.is_integer() and abs(value) < 1e15 else f"{NATIVE}{value!r}"


def check_cell_count(cells: int, file: File, *, is_compressed: bool = False) -> None:
    """Refuse a table that is too large, or whose empty cells make it far larger than its file."""
    if cells > _MOST_CELLS:
        raise InputError(
            msg(
                "{file}: it has over {limit:,} cells. Keep those you need.",
                file=file.name,
                limit=_MOST_CELLS,
            )
        )
    if not is_compressed and cells > _CELLS_OF_ANY_FILE + _MOST_CELLS_A_BYTE * len(file.data):
        raise InputError(
            msg(
                "{file}: its table is very wide and nearly all empty. Delete the columns that "
                "you do not need.",
                file=file.name,
            )
        )
