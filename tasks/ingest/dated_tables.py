"""Finding a table of dated prices or levels in its file, and the columns that date its rows."""

from collections.abc import Callable, Collection

import polars as pl

from vazante.schemas.errors import listing
from vazante.schemas.messages import msg
from vazante.tasks.ingest.files import File, Reading
from vazante.tasks.ingest.tables import calendar_words as words
from vazante.tasks.ingest.tables import headers
from vazante.tasks.ingest.tables.crossed import is_crossed, uncrossed
from vazante.tasks.ingest.tables.date_columns import unnamed_datings
from vazante.tasks.ingest.tables.dates import month_number
from vazante.tasks.ingest.tables.dating import Dating
from vazante.tasks.ingest.tables.grid import Attempt, by_names, find_grid
from vazante.tasks.ingest.tables.headers import Header
from vazante.tasks.ingest.tables.keys import header_key
from vazante.tasks.ingest.tables.table import VALUE, Columns, Table, spellings
from vazante.tasks.ingest.tables.unrecognized import Wanted

DATE_COLUMNS = {
    "date": "data din_instante datetime date_time data_hora datahora timestamp data_referencia "
    "data_da_medicao data_medicao fecha datum periodo period",
    "year": "ano ano_referencia",
    "month": "mes mes_referencia mes_de_referencia mes_ano ano_mes year_month competencia",
    "day": "dia",
    "hour": "hora horario",
}
_DATING = ("start", "date", "month", "day", "week")  # any one of these may date a row


def read_dated_table(
    file: File,
    reading: Reading,
    columns: Columns,
    required: tuple[str, str],
    has_values: Callable[[list[str]], bool],
) -> tuple[Table, dict[str, int]]:
    """The table with a row for each date, and the place of each of `columns` that it has.

    `required` is our names for its dates and its values, and `has_values` tests a header's keys.
    The table may also be year by month, or only dates and numbers with no header.
    """
    dates, values = required
    date_keys = {key for name in _DATING if name in columns for key in spellings(columns, name)}

    def lacking(keys: list[str]) -> list[str]:
        return [dates] * date_keys.isdisjoint(keys) + [values] * (not has_values(keys))

    def is_whole(header: Header) -> bool:
        """Whether this is all of the header, and not one of its two rows."""
        named = list(filter(None, header.keys))
        has_more = header.below and headers.is_all_words(header.below[0])
        is_dated = not date_keys.isdisjoint(named) or len(unnamed_datings(header.below[:3])) == 1
        return not has_more and len(set(named)) == len(named) and has_values(named) and is_dated

    attempts = [
        Attempt(headers.one_row, lambda header: is_crossed(header) or is_whole(header)),
        Attempt(headers.two_rows, is_whole),
        *by_names(lambda keys: not lacking(keys)),
        Attempt(headers.no_row, _is_dates_and_numbers),
    ]
    wanted = Wanted(msg("the columns {names}", names=", ".join(required)), lacking)
    table = Table(file, find_grid(file, attempts, wanted), reading)
    table.refuse_unknown_names(columns)
    reading.understood.append(table.in_brief())
    long = uncrossed(table)
    at = long.locate(columns)
    if long is not table:
        at[values] = long.header.index(VALUE) if VALUE in long.header else len(long.header) - 1
    elif not table.grid.has_header:
        at.setdefault(values, len(table.header) - 1)
    if at.keys().isdisjoint(_DATING):
        found = next(iter(unnamed_datings(long.first_rows(3))), Dating(date=0))._asdict()
        at |= {name: column for name, column in found.items() if column is not None}
    is_footer = words.is_summary(
        long.text(min(at[name] for name in at if name in (*_DATING, "year")))
    )
    if not is_footer.all():
        long.drop_rows(is_footer, warn_of=is_footer)
    return long, at


def dating_of(table: Table, at: dict[str, int]) -> Dating:
    """Which of the columns that were located date the rows."""
    dates = [at[name] for name in ("start", "date", "day", "week") if name in at]
    dates = [column for column in dates if has_years(table, column)]
    month, clock = at.get("month"), at.get("hour")
    if month is not None and has_years(table, month):
        # Beside one row for each month, a date may be no more than that of publication.
        is_monthly = table.text(month).is_unique().all() and at.get("date") in dates
        if not dates or is_monthly:
            day = at.get("day") if at.get("day") not in dates else None
            return Dating(date=month, day=day, clock=clock)
    elif month is not None and not dates and "year" in at:
        return Dating(year=at["year"], month=month, day=at.get("day"), clock=clock)
    dates += [at[name] for name in _DATING if name in at]  # whose cells will be refused
    return Dating(date=dates[0], clock=clock)


def calendar_months(table: Table, dating: Dating) -> pl.Series | None:
    """Each row's month from 1 to 12, if the rows are the twelve months of no year in particular."""
    if dating.date is None or table.height != 12:
        return None
    keys = [header_key(cell or "") for cell in table.text(dating.date)]
    months = [int(key) if key.isdigit() and len(key) < 3 else month_number(key) for key in keys]
    return pl.Series(months) if set(months) == set(range(1, 13)) else None


def warn_of_unused_columns(table: Table, used: Collection[int]) -> None:
    """Name the other columns that hold anything."""
    if not table.grid.is_workbook:
        table.understood.unused.clear()  # a cross table's means, which no one expects to be read
    table.note_unused(used)
    if table.understood.unused and not table.grid.is_workbook:
        unused = listing(table.understood.unused, most=40)
        table.warn(msg("these columns are not used: {columns}.", columns=unused))


def has_years(table: Table, column: int) -> bool:
    """Whether a column holds whole dates or months, and not their names or numbers alone."""
    cells = table.text(column).drop_nulls()
    is_part = cells.str.contains(r"^([0-9]{1,3}([.,]0)?|\p{L}+\.?)$")
    return 2 * is_part.sum() < len(cells)


def _is_dates_and_numbers(header: Header) -> bool:
    """Whether the rows from here on are each a date and a number, with no names above them."""
    rows, above = header.below, header.sheet.top[: header.first][-1:]
    # A header that we do not know may well name something else.
    if any(not row.is_comment and len(headers.filled(row.cells)) > 1 for row in above):
        return False
    match unnamed_datings(rows):
        case [dating] if len(header.cells) == len(dating.columns) + 1:
            first = headers.filled(rows[0])
            return len(first) == len(header.cells) and words.is_number(first[-1].lstrip("R$ "))
    return False
