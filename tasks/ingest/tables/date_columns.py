"""Which columns of a record say when each row is: by their headers, or else by their cells."""

import re
from collections.abc import Sequence
from itertools import pairwise

from vazante.schemas.errors import InputError, listing
from vazante.schemas.messages import msg
from vazante.schemas.settings import FIRST_YEAR, LAST_YEAR
from vazante.tasks.ingest.tables import calendar_words as words
from vazante.tasks.ingest.tables.dates import read_moment
from vazante.tasks.ingest.tables.dating import Dating
from vazante.tasks.ingest.tables.table import Table

Rows = Sequence[Sequence[str]]
_SAMPLE_ROWS = 12
_LEADING_COLUMNS = 30  # among which unnamed dates are sought


def find_dating(table: Table) -> Dating:
    """The columns that date a table's rows. If in doubt, the error says how to choose."""
    rows = table.first_rows(_SAMPLE_ROWS)
    keys = table.keys
    is_given = "date" in table.grid.our_names.values()
    dating = Dating(keys.index("date")) if is_given else named_dating(keys, rows)
    if dating is None and (named := table.find(words.DATES)) is not None and not dates_in(rows):
        dating = Dating(named)  # its cells are at fault, and will be named
    dating = dating or _dating_by_content(table, rows)
    if dating.date is not None:
        table.refuse_namesakes(keys[dating.date])
    dating = _with_time_of_day(dating, keys, rows)
    table.understood.dates = [table.label(column) for column in dating.columns]
    return dating


def named_dating(keys: list[str], rows: Rows) -> Dating | None:
    """The columns whose headers name a date or its parts, if their cells bear that out."""
    year, month, day, day_of_year = (
        _first(keys, part) for part in (words.YEARS, words.MONTHS, words.DAYS, words.DAYS_OF_YEAR)
    )
    for column in (keys.index(key) for key in words.DATES if key in keys):
        is_only_a_part = column == month and day is not None and year is not None
        if not is_only_a_part and any(map(words.may_be_date, cells_of(rows, column))):
            return Dating(column, day=day if column != day and _are_months(rows, column) else None)
    if year is None or not any(
        cell.isdecimal() or words.is_number(cell) for cell in cells_of(rows, year)
    ):
        return None
    if month is not None:
        return Dating(year=year, month=month, day=day)
    return None if day_of_year is None else Dating(year=year, day_of_year=day_of_year)


def _are_months(rows: Rows, column: int) -> bool:
    return all(read_moment(cell).month_only for cell in cells_of(rows, column))


def unnamed_datings(rows: Rows) -> list[Dating]:
    """Each way to date these rows by their cells alone."""
    if columns := dates_in(rows):
        return [Dating(column) for column in columns]
    first = cells_of(rows, 0)
    if len(first) < 2 or not all(cell.isdecimal() and len(cell) < 14 for cell in first):
        return []
    if _all_within(first, FIRST_YEAR, LAST_YEAR) and _all_within(cells_of(rows, 1), 1, 12):
        has_day = len(rows[0]) > 3 and _all_within(cells_of(rows, 2), 1, 31)
        return [Dating(year=0, month=1, day=2 if has_day else None)]
    if _are_day_month_year(rows):
        return [Dating(day=0, month=1, year=2)]
    steps = {int(later) > int(earlier) for earlier, later in pairwise(first)}
    is_run = len(steps) == 1 and len(set(first)) == len(first)  # as 20210313 or a serial number is
    return [Dating(0)] if is_run and all(map(words.may_be_date, first)) else []


def _are_day_month_year(rows: Rows) -> bool:
    """Whether rows begin as `13 3 2021`. The day is the one that changes on each row."""
    days = cells_of(rows, 0)
    return (
        len(rows[0]) > 3
        and _all_within(days, 1, 31)
        and _all_within(cells_of(rows, 1), 1, 12)
        and _all_within(cells_of(rows, 2), FIRST_YEAR, LAST_YEAR)
        and all(earlier != later for earlier, later in pairwise(days))
        and (len(set(cells_of(rows, 1))) > 1 or not _all_within(days, 1, 12))
    )


def dates_in(rows: Rows) -> list[int]:
    """The columns in which most cells are dates."""
    width = min(max(map(len, rows), default=0), _LEADING_COLUMNS)
    return [
        column
        for column in range(width)
        if 2 * sum(map(words.is_date, cells_of(rows, column))) > len(cells_of(rows, column))
    ]


def cells_of(rows: Rows, column: int) -> list[str]:
    return [row[column] for row in rows if column < len(row) and row[column]]


def _dating_by_content(table: Table, rows: Rows) -> Dating:
    datings = unnamed_datings(rows)
    if len(datings) == 1:
        return datings.pop()
    raise InputError(
        msg(
            "{file}: it is not clear which column has the dates. Its columns are {columns}. Pick "
            "the dates with {date_key}, and the values with {value_key}.",
            file=table.name,
            columns=listing(map(table.label, range(len(table.header))), most=20),
            date_key=table.layout.column_setting("date"),
            value_key=table.layout.column_setting("inflow_m3s"),
        )
    )


def _with_time_of_day(dating: Dating, keys: list[str], rows: Rows) -> Dating:
    free = [key if column not in dating.columns else "" for column, key in enumerate(keys)]
    clock, minute = _clock_column(dating, free, rows), None
    if clock is not None and _all_within(cells_of(rows, clock), 0, 24):
        is_next_minutes = "".join(keys[clock + 1 : clock + 2]) in (*words.MINUTES, "mm")
        minute = clock + 1 if is_next_minutes else None
    return dating._replace(clock=clock, minute=minute, zone=_first(free, words.ZONES))


def _clock_column(dating: Dating, keys: list[str], rows: Rows) -> int | None:
    """The column named for the hour; or else the one after the date, if it holds times."""
    named = _first(keys, words.CLOCKS)
    if named is not None and not any(map(_is_another_date, cells_of(rows, named))):
        return named
    after = max(dating.columns) + 1
    cells = cells_of(rows, after) if after < len(keys) else []
    is_hour = cells and dating.day is not None and keys[after] == "h" and _all_within(cells, 0, 24)
    return after if is_hour or (cells and all(map(words.is_clock, cells))) else None


def _is_another_date(cell: str) -> bool:
    """Whether a cell is a date, such as that of issue. A spreadsheet dates a bare time in 1900."""
    return words.is_date(cell) and not re.search("1899|1900", cell)


def _first(keys: list[str], names: Sequence[str]) -> int | None:
    return next((keys.index(name) for name in names if name in keys), None)


def _all_within(cells: list[str], least: int, most: int) -> bool:
    return bool(cells) and all(
        cell.isdecimal() and len(cell) < 5 and least <= int(cell) <= most for cell in cells
    )
