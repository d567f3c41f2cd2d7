"""Finding the table in a file of flows, and the reader of its format."""

import re
from collections.abc import Callable
from dataclasses import replace

import polars as pl

from vazante.schemas.messages import msg
from vazante.tasks.ingest.files import File, Reading
from vazante.tasks.ingest.inflows import columns, gauges, hidroweb, periods, words
from vazante.tasks.ingest.inflows.flow_columns import refuse_too_many_members
from vazante.tasks.ingest.inflows.readings import Choice
from vazante.tasks.ingest.inflows.sites import several_sites, site_columns
from vazante.tasks.ingest.site_names import same_name
from vazante.tasks.ingest.tables import calendar_words, headers
from vazante.tasks.ingest.tables.crossed import is_crossed, uncrossed, years_of_twelve
from vazante.tasks.ingest.tables.date_columns import cells_of, named_dating, unnamed_datings
from vazante.tasks.ingest.tables.grid import Attempt, Grid, find_grid
from vazante.tasks.ingest.tables.headers import Header
from vazante.tasks.ingest.tables.keys import header_key
from vazante.tasks.ingest.tables.table import VALUE, Table
from vazante.tasks.ingest.tables.unrecognized import Wanted

Reader = Callable[[Table, Choice], pl.DataFrame]
_OUR_COLUMNS = (
    "date", "year", "month", "day", "hour", "inflow_m3s", "unit", "site", "scenario", "weight",
    "start", "end",
)  # fmt: skip
# Each agency's test of a header's keys, its name and its reader.
_AGENCIES: dict[Callable[[list[str]], bool], tuple[str, Reader]] = {
    hidroweb.recognizes: ("ANA HidroWeb", hidroweb.read),
    gauges.is_usgs: ("USGS RDB", gauges.read_usgs),
    gauges.is_grdc: ("GRDC", gauges.read_grdc),
}
_MOST_HEADER_ROWS = 3


def find_table(file: File, choice: Choice) -> tuple[Table, Reader]:
    """A file's table of flows, with its dates down the side, and the reader of its format."""
    grid = _find_grid(file, choice)
    if sheet := _sheet_of_site(grid, choice):
        grid = _find_grid(file.on_sheet(sheet), choice)
    elif grid.like_sheets and not grid.is_workbook:  # JSON with a list for each station
        raise several_sites(file.name, [grid.sheet or "", *grid.like_sheets], choice)
    table = Table(file, grid, Reading())
    table.refuse_unknown_names(_OUR_COLUMNS)
    if sheet:
        table.understood.site = [sheet]
    for recognizes, (agency, read) in _AGENCIES.items():
        if recognizes(table.keys):
            table.understood.agency = agency
            return table, read
    if choice.is_forecast and periods.recognizes(table.keys):
        return table, periods.read
    if (long := uncrossed(table)) is not table:
        return _with_row_labels_named(long), columns.read
    return _without_footer(_with_whole_header(table)), columns.read


def _sheet_of_site(grid: Grid, choice: Choice) -> str | None:
    """The sheet that has the site's name, where each site has a sheet."""
    if not (choice.site and grid.sheet and grid.like_sheets):
        return None
    sheets = [grid.sheet, *grid.like_sheets]
    return next((name for name in sheets if same_name(name.split(".")[-1], choice.site)), None)


def _find_grid(file: File, choice: Choice) -> Grid:
    def names_a_format(keys: list[str]) -> bool:
        is_periods = choice.is_forecast and periods.recognizes(keys)
        return is_periods or any(recognizes(keys) for recognizes in _AGENCIES)

    def is_named(header: Header) -> bool:
        if names_a_format(header.keys) or is_crossed(header):
            return True
        return _heads_named_dates(header) and is_within_limit(header)

    def has_date_name(header: Header) -> bool:
        return columns.recognizes(header.keys) and is_within_limit(header)

    def is_within_limit(header: Header) -> bool:
        """True, or an error before the rows of a table with too many members are read."""
        refuse_too_many_members(file.name, header.cells, choice)
        return True

    def is_over_dates(header: Header) -> bool:
        return _heads_unnamed_dates(header) and is_within_limit(header)

    def is_given(header: Header) -> bool:
        return header.layout.format.header_row is not None and len(header.cells) > 1

    attempts = [
        Attempt(headers.one_row, is_named),  # date,flow
        Attempt(headers.commented_row, is_over_dates),  # # year month day flow
        Attempt(headers.one_row, is_over_dates),  # Tag;Wert, over dates and numbers
        Attempt(years_of_twelve, _has_one_row_a_year),  # 1931 and twelve numbers
        Attempt(headers.no_row, _begins_dated_rows),  # 2021-03-13,100
        # What is left has faulty dates, or dates in the user's own format.
        Attempt(headers.one_row, has_date_name),
        Attempt(headers.one_row, is_given),
        Attempt(headers.no_row, is_given),
    ]
    expected = msg("a date and a flow, such as date,inflow_m3s")
    wanted = Wanted(
        expected,
        lacking=lambda _keys: ["date", "inflow_m3s"],
        is_other_sheet=lambda name: words.names_level_or_rain(header_key(name)),
    )
    return find_grid(file, attempts, wanted)


def _heads_named_dates(header: Header) -> bool:
    """Whether a row names a date over dates. A title such as `Período;2021` does not."""
    dating = named_dating(header.keys, header.below)
    if dating is None or len(header.cells) <= len(dating.columns):
        return False
    for row in header.below:
        if named_dating(header.keys, [row]):
            return True
        keys = list(map(header_key, row[:30]))
        if columns.recognizes(keys) or named_dating(keys, header.below):
            return False  # the header is still to come
    return False


def _heads_unnamed_dates(header: Header) -> bool:
    """Whether a row stands right above the first dated row, and has a name over its numbers."""
    rows = header.below
    datings = unnamed_datings(rows)
    if not datings or not _is_dated_row(rows[0], datings[0].columns):
        return False
    dated = datings[0].columns[0]
    over_dates = "".join(header.cells[dated : dated + 1])
    if re.match(r"\d", over_dates) and over_dates != "0":  # pandas numbers its columns from 0
        return False
    width = len(headers.filled(rows[0]))
    if header.sheet.top[header.first].is_comment or header.sheet.delimiter == " ":
        return len(header.cells) == width  # or it is a sentence
    return len(header.cells) >= max(width, 2) and _has_numbers(rows, datings[0].columns)


def _begins_dated_rows(header: Header) -> bool:
    """Whether the rows from here on are dates and numbers. A mistyped first date is no title."""
    rows = header.below
    datings = unnamed_datings(rows)
    if not datings or not _has_numbers(rows, datings[0].columns):
        return False
    dated = datings[0].columns
    starts_as_a_date = re.match(r"\d+[-/.]\w", "".join(rows[0][dated[0] : dated[0] + 1]))
    return _is_dated_row(rows[0], dated) or bool(
        starts_as_a_date and len(headers.filled(rows[0])) > 1
    )


def _has_one_row_a_year(header: Header) -> bool:
    """A year that repeats is part of a date, as in `2021 3 13` before ten members."""
    labels = [tuple(row[: len(header.cells) - 12]) for row in header.below]
    return len(set(labels)) == len(labels)


def _is_dated_row(row: list[str], dated: list[int]) -> bool:
    cells = cells_of([row], dated[0])
    return any(calendar_words.may_be_date(cell) or cell.isdecimal() for cell in cells)


def _has_numbers(rows: list[list[str]], dated: list[int]) -> bool:
    cells = (cell for row in rows for at, cell in enumerate(row[:40]) if at not in dated)
    return any(map(calendar_words.is_number, cells))


def _with_whole_header(table: Table) -> Table:
    """The table with the rest of its header: rows of words below it, or of groups above it."""
    grid, header = table.grid, table.header
    if not grid.has_header:
        return table
    extra_rows = 0
    for row in table.cells.head(min(_MOST_HEADER_ROWS - 1, table.height - 1)).iter_rows():
        cells = [cell or "" for cell in row]
        is_date_under_name = any(
            cell and key in calendar_words.DATES and not headers.is_row_of_units([cell])
            for key, cell in zip(table.keys, cells, strict=True)
        )
        if is_date_under_name or not headers.is_all_words(cells):
            break
        header, extra_rows = headers.stacked(header, cells), extra_rows + 1
    names = [cell for cell in header if cell]
    if len(set(names)) < len(names) and sum(map(bool, grid.row_above)) > 1:
        is_dating = [key in calendar_words.DATES for key in table.keys]
        grouped = headers.stacked(grid.row_above[: len(header)], header)
        header = [
            own if keep else whole
            for own, whole, keep in zip(header, grouped, is_dating, strict=False)
        ]
    if header == table.header:
        return table
    header = header + [""] * (len(table.header) - len(header))
    our_names = {
        new: grid.our_names[old]
        for old, new in zip(table.header, header, strict=True)
        if old in grid.our_names
    }
    body, rows = table.cells.slice(extra_rows), table.rows.slice(extra_rows)
    return table.reshaped(replace(grid, header=header, cells=body, rows=rows, our_names=our_names))


def _without_footer(table: Table) -> Table:
    """The table without the totals and footnotes below its last date."""
    is_summary = calendar_words.is_summary(table.first_cells())
    if not is_summary.last():
        return table
    is_last = is_summary.reverse().cum_min().reverse()
    has_date = table.cells.select(
        pl.any_horizontal(pl.all().str.contains(r"^\d+[-/]\d"))
    ).to_series()
    if not is_last.all():
        table.drop_rows(is_last & ~has_date.fill_null(False), warn_of=is_last)
    return table


def _with_row_labels_named(long: Table) -> Table:
    """In a table of dates across, say what an unnamed first column holds: a quantity or a site."""
    known = (
        *words.SCENARIOS,
        *words.VARIABLES,
        *words.UNITS,
        *calendar_words.YEARS,
        "date",
        "month",
    )
    if (
        long.keys[0] in known
        or long.header[0] == VALUE
        or long.keys.count("hour")
        or site_columns(long)
        or (long.is_numeric(0) and long.keys[0])
    ):
        return long
    labels = [header_key(label) for label in long.text(0).drop_nulls().unique()]
    if all(words.MEMBER.search(label) for label in labels):
        kind = "scenario"
    elif any(words.FLOW.search(label) or words.LEVEL.search(label) for label in labels):
        kind = "variable"
    else:
        kind = "site"
    return long.reshaped(
        replace(long.grid, header=[kind, *long.header[1:]], cells=long.cells, rows=long.rows)
    )
