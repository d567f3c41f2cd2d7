"""From a file to a header and a grid of text cells: CSV, xlsx, xls, Parquet or JSON."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import polars as pl

from vazante.schemas.errors import MOST_FAULTS_ALIKE, InputError, listing, suggest
from vazante.schemas.formats import Layout
from vazante.schemas.messages import Message, joined, msg
from vazante.tasks.ingest.exported import sheets_exported_with
from vazante.tasks.ingest.files import File
from vazante.tasks.ingest.tables import headers
from vazante.tasks.ingest.tables.headers import Header
from vazante.tasks.ingest.tables.json_tables import is_json, json_sheets
from vazante.tasks.ingest.tables.keys import header_key
from vazante.tasks.ingest.tables.merged import Merged, with_merged_cells_filled
from vazante.tasks.ingest.tables.parquet import PARQUET_MARK, parquet_sheets
from vazante.tasks.ingest.tables.sheet import NATIVE, FormattedCells, Sheet, check_cell_count
from vazante.tasks.ingest.tables.text import SPACES, text_sheets
from vazante.tasks.ingest.tables.unrecognized import Wanted, no_header
from vazante.tasks.ingest.tables.workbook import XLS_MARK, xls_sheets, xlsx_sheets

IsHeader = Callable[[list[str]], bool]  # of a row's keys
MOST_REMARKS = 20  # among or below a table's rows, that are searched for a unit
_FIRST_CELL = pl.col("cells").list.first().fill_null("")


@dataclass(frozen=True)
class Grid:
    """A table as its file lays it out, before any cell is read as a number or a date."""

    header: list[str]
    cells: pl.DataFrame  # a column for each entry of the header; empty cells are null
    rows: pl.Series  # each row's number in the file
    preamble: str = ""  # the titles above the header
    delimiter: str | None = None  # None unless the file is text
    faults: tuple[str, ...] = ()  # of the rows that do not fit the header, and are left out
    warnings: tuple[str, ...] = ()  # of what else is left out
    format: str = ""  # in words: the kind of file, and where in it the table is
    has_header: bool = True  # if not, `header` holds the columns' numbers
    row_above: list[str] = field(default_factory=list)  # the header's, which may name groups
    our_names: dict[str, str] = field(default_factory=dict)  # by header, from `[columns]`
    sheet: str | None = None
    like_sheets: tuple[str, ...] = ()  # the other sheets that hold such a table
    is_workbook: bool = False
    comments: tuple[str, ...] = ()  # the first few that stand among the rows
    cell_units: dict[int, str] = field(default_factory=dict)  # by column, as its cells show them
    merged: tuple[Merged, ...] = ()  # each of these cells holds its value in all its rows
    formatted: FormattedCells = dict
    row_below: list[str] = field(default_factory=list)  # the lower of a header's two rows


class Attempt(NamedTuple):
    """One way to find a header: the first of these candidates that passes this test."""

    candidates: Callable[[Sheet, Layout], Iterator[Header]]
    passes: Callable[[Header], bool]


class NoRowsError(InputError):
    """A table has a header and no rows, which some lists may rightly have."""


def by_names(is_header: IsHeader) -> list[Attempt]:
    """The ways to find a header by its names alone. With no header, they come from `[columns]`."""

    def is_named(header: Header) -> bool:
        said_absent = header.layout.format.header_row == 0
        return (said_absent or not header.is_absent) and is_header(header.keys)

    return [Attempt(rows, is_named) for rows in (headers.one_row, headers.two_rows, headers.no_row)]


def find_grid(file: File, attempts: Sequence[Attempt], wanted: Wanted) -> Grid:
    """The table that the first successful attempt finds, on the first sheet that has it.

    An attempt's test runs before the rows are read, so it may refuse the file at little cost.
    """
    sheets = _sheets(file)
    in_question = [sheet for sheet in _sheets_in_question(file, sheets) if sheet.top]
    # Any line of words splits at spaces, so that delimiter is tried last.
    spaced = [sheet for sheet in in_question if sheet.delimiter == SPACES]
    for group in ([sheet for sheet in in_question if sheet.delimiter != SPACES], spaced):
        for attempt in attempts:
            if passing := _passing_headers(group, file.layout, attempt):
                if is_other := wanted.is_other_sheet:
                    passing = [x for x in passing if not is_other(x.sheet.name or "")] or passing
                return _checked(file, _grid_of(file, passing, sheets))
    raise no_header(file, in_question, wanted)


def _sheets(file: File) -> list[Sheet]:
    if file.data.startswith(XLS_MARK):
        return xls_sheets(file)
    if file.is_zip:
        return xlsx_sheets(file)
    if file.data.startswith(PARQUET_MARK):
        return parquet_sheets(file)
    return json_sheets(file) if is_json(file) else text_sheets(file)


def _sheets_in_question(file: File, sheets: list[Sheet]) -> list[Sheet]:
    """The sheet that the user named, or else all that are not hidden."""
    wanted, names = file.layout.format.sheet, [sheet.name for sheet in sheets if sheet.name]
    if wanted is None or not names:  # one study may be given a CSV one night, a workbook the next
        return [sheet for sheet in sheets if not sheet.is_hidden]
    place = headers.column_named([sheet.name or "" for sheet in sheets], wanted)
    if place is None:
        raise InputError(
            msg(
                '{file}: it has no sheet "{name}". {cure}',
                file=file.name,
                name=wanted,
                cure=suggest(wanted, names),
            )
        )
    return [sheets[place]]


def _passing_headers(sheets: list[Sheet], layout: Layout, attempt: Attempt) -> list[Header]:
    """The first header of each sheet. In a text, one delimiter's ends the search for the rest."""
    passing: list[Header] = []
    for sheet in sheets:
        for header in attempt.candidates(sheet, layout):
            if sheet.delimiter and passing and header.row_number > passing[-1].row_number:
                break
            if header.cells and None not in header.own_columns.values() and attempt.passes(header):
                passing.append(header)
                break
    return passing


def _grid_of(file: File, passing: list[Header], sheets: list[Sheet]) -> Grid:
    """The table of the best of these headers, with a warning that names the other sheets."""
    header, *others = passing
    if header.sheet.delimiter:
        header = min(passing, key=_rank_of_delimiter)
    grid = _lay_out(file, header)
    unread = [
        sheet.name for sheet in sheets if sheet.name and sheet.top and sheet is not header.sheet
    ]
    unread = [name for name in unread if name not in sheets_exported_with(header.sheet.name)]
    like = tuple(other.sheet.name for other in others if other.sheet.name)
    if file.layout.format.sheet is not None or not (like or (unread and grid.is_workbook)):
        return grid
    warning = sheet_warning(file, header.sheet.name or "", unread if grid.is_workbook else like)
    return replace(grid, warnings=(warning, *grid.warnings), like_sheets=like)


def sheet_warning(file: File, read: str, sheets: Sequence[str]) -> Message:
    """The warning that names the sheets that are not read."""
    return msg(
        'sheet "{sheet}" is read, and not {others}. Set {key} to choose.',
        sheet=read,
        others=joined((f'"{name}"' for name in sheets if name != read), ", "),
        key=file.layout.setting("sheet"),
    )


def _rank_of_delimiter(header: Header) -> tuple[int, int]:
    """The first header, and then the widest. In a row of numbers, commas may be decimal marks."""
    return header.row_number, 0 if header.is_absent else -len(header.cells)


def _checked(file: File, grid: Grid) -> Grid:
    if grid.rows.is_empty() and grid.faults:
        raise InputError(*grid.faults)
    if grid.rows.is_empty():
        raise NoRowsError(
            msg("{file}: it has a header and no rows. Add rows below the header.", file=file.name)
        )
    return grid


def _lay_out(file: File, header: Header) -> Grid:
    """Put the cells of each row under the header, without comments and empty rows."""
    sheet, names = header.sheet, _distinct_own_headers(header)
    width, rest = len(names), sheet.top[header.body_start :]
    body = sheet.body(rest[0].number if rest else sheet.top[-1].number + 1)
    is_blank_line = (pl.col("cells").list.len() <= 1) & (_FIRST_CELL.str.strip_chars() == "")
    body = body.filter(~is_blank_line)
    body, comments, commented = _without_comments(body, width)
    check_cell_count(width * body.height, file, is_compressed=sheet.format == "Parquet")
    beyond = pl.col("cells").list.slice(width).list.join("").str.strip_chars()
    too_long = body.filter(pl.col("cells").list.len() > width).filter(beyond != "")
    faults, warnings = [], [*sheet.warnings, *commented]
    if sheet.delimiter and too_long.height:
        faults = list(_too_many_cells(file, too_long, width, sheet.delimiter))
        body = body.join(too_long, on="row", how="anti", maintain_order="left")
    elif too_long.height:  # in a workbook, a remark beside the table cannot have shifted its cells
        warnings.append(_cells_beside(too_long, width))
    cells = body.select(
        pl.col("cells").list.get(column, null_on_oob=True).str.strip_chars().alias(str(column))
        for column in range(width)
    ).select(pl.all().replace("", None))
    # Files that were joined end to end repeat their header.
    is_header = pl.all_horizontal(pl.nth(n).fill_null("") == names[n] for n in range(min(width, 9)))
    is_row = pl.any_horizontal(pl.all().is_not_null()) & (~is_header | header.is_absent)
    kept = cells.select(is_row).to_series()
    titles = sheet.top[: header.first + sheet.top[header.first].is_comment]
    lines = [(sheet.delimiter or "; ").join(headers.filled(row.cells)) for row in titles]
    rows = body["row"].filter(kept)
    merged = tuple(cell for cell in sheet.merged if cell.column < width)
    return Grid(
        names,
        with_merged_cells_filled(cells.filter(kept), rows, merged),
        rows,
        preamble="\n".join([*sheet.titles.splitlines(), *lines]).replace(NATIVE, ""),
        delimiter=sheet.delimiter,
        faults=tuple(faults),
        warnings=tuple(warnings),
        format=_format_in_words(header),
        has_header=not header.is_absent,
        row_above=titles[-1].cells if titles else [],
        our_names={names[at]: name for name, at in header.own_columns.items() if at is not None},
        sheet=sheet.name,
        is_workbook=sheet.format in ("xlsx", "xls"),
        comments=tuple(comments),
        cell_units=sheet.cell_units,
        merged=merged,
        formatted=sheet.formatted,
        row_below=sheet.top[header.first + 1].cells if header.body_start > header.first + 1 else [],
    )


def _distinct_own_headers(header: Header) -> list[str]:
    """The header's cells. One that `[columns]` names by its number gets it, if it has no other."""
    names = list(header.cells)
    for place in header.own_columns.values():
        if place is not None and (not header_key(names[place]) or names.count(names[place]) > 1):
            names[place] = f"{place + 1} {names[place]}".strip()
    return names


def _without_comments(body: pl.DataFrame, width: int) -> tuple[pl.DataFrame, list[str], list[str]]:
    """The rows that are no comments, some comments, and a warning of those that look like rows."""
    if not body.select(_FIRST_CELL.str.contains("#", literal=True).any()).item():
        return body, [], []
    first, others = _FIRST_CELL, pl.col("cells").list.slice(1).list.join("")
    is_alone = others.str.strip_chars() == ""
    is_comment = first.str.contains(r"^\s*#(\s|$)") | (first.str.contains(r"^#\D") & is_alone)
    like_rows = body.filter(is_comment, ~is_alone, pl.col("cells").list.len() == width)["row"]
    warning = msg('rows that begin with "# " are comments: {rows}.', rows=listing(like_rows))
    comments = body.filter(is_comment)["cells"].head(MOST_REMARKS).list.join(" ").to_list()
    return body.filter(~is_comment), comments, [warning] if len(like_rows) else []


def _too_many_cells(file: File, rows: pl.DataFrame, width: int, delimiter: str) -> Iterator[str]:
    for row, cells in rows.select("row", "cells").head(MOST_FAULTS_ALIKE).iter_rows():
        yield msg(
            '{file}, row {row}: "{text}" has more cells than the header\'s {width}. Quote '
            'values that hold "{delimiter}", or name the column.',
            file=file.name,
            row=row,
            text=delimiter.join(cells)[:80],
            width=width,
            delimiter=delimiter,
        )


def _cells_beside(rows: pl.DataFrame, width: int) -> str:
    from openpyxl.utils import get_column_letter

    places = rows["cells"].list.eval(pl.arg_where(pl.element().str.strip_chars() != "")).explode()
    beside = places.filter(places >= width).unique().sort()
    return msg(
        "columns with no header are not read: {columns}.",
        columns=listing(get_column_letter(min(place + 1, 16_384)) for place in beside),
    )


def _format_in_words(header: Header) -> str:
    sheet = header.sheet
    parts = [sheet.format]
    if sheet.name:
        parts.append(msg('sheet "{name}"', name=sheet.name))
    if header.is_absent:
        parts.append(msg("no header"))
    elif header.row_number:
        parts.append(msg("header on row {row}", row=header.row_number))
    return joined(parts, ", ")
