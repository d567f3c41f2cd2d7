"""A table's columns of dates, each read in one way from top to bottom."""

import re
from collections.abc import Callable, Sequence
from datetime import date

import polars as pl

from vazante.schemas.errors import InputError
from vazante.schemas.messages import Message, joined, msg
from vazante.tasks.ingest.tables.centuries import full_years
from vazante.tasks.ingest.tables.clocks import offset_in_header, offset_in_titles, read_clock
from vazante.tasks.ingest.tables.date_formats import (
    formatted_stamp,
    order_in_header,
    strptime_codes,
)
from vazante.tasks.ingest.tables.dates import (
    ORDERS,
    Order,
    Stamp,
    is_regular,
    plain_text,
    read_day,
    split_stamp,
    unix_stamp,
)
from vazante.tasks.ingest.tables.parquet import PARQUET_MARK
from vazante.tasks.ingest.tables.sheet import NATIVE
from vazante.tasks.ingest.tables.table import Table
from vazante.tasks.ingest.tables.zones import on_plant_clock

_DAY_SCHEMA = {
    "day-first": pl.Date(),
    "month-first": pl.Date(),
    "month_only": pl.Boolean(),
    "short_year": pl.Boolean(),
}
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_SHORT_NUMBERS = r"^(\d\d)[-/.](\d\d)[-/.](\d\d)$"
_SAMPLE = 200  # cells that show whether a column holds Unix times


def read_moments(
    table: Table,
    *columns: int,
    order: Order | None = None,
    daily: bool = False,
    months: bool = False,
) -> pl.Series:
    """The columns as dates with times, one below the other, in one order; null where empty.

    `order` is the one that the file's format usually has. In a `daily` series, an unbroken run
    of days settles the order. `months` allows a month with no day. Times are on the plant's
    clock, and 24:00 is the last microsecond of the day that it closes.
    """
    stamps = read_stamps(table, *columns, order=order, daily=daily, months=months)
    return on_plant_clock(table, stamps, is_series=daily)["moment"]


def read_stamps(
    table: Table,
    *columns: int,
    order: Order | None = None,
    daily: bool = False,
    months: bool = False,
) -> pl.DataFrame:
    """Like `read_moments`, but as written. Columns: day, month_only, seconds and offset."""
    cells = table.stacked(columns)
    distinct = cells.drop_nulls().unique(maintain_order=True)
    split = _splitter(table, distinct, daily)
    stamps = [split(cell) for cell in distinct.to_list()]
    days = pl.Series([stamp.day for stamp in stamps], dtype=pl.String)
    clocks = pl.Series([stamp.clock for stamp in stamps], dtype=pl.String)
    stated = {order_in_header(table.header[column]) for column in columns} - {None}
    if stated == {"year-first"} or (daily and not stated and _run_only_year_first(days)):
        days = days.str.replace(_SHORT_NUMBERS, "$3/$2/$1")
        stated = {"day-first"}
    read = _read_days(days).hstack(read_clocks(clocks)).with_columns(cell=distinct)
    rows = cells.to_frame("cell").join(read, on="cell", how="left", maintain_order="left")
    is_date = pl.any_horizontal(pl.col(ORDERS).is_not_null()) & ~pl.col("bad_clock")
    is_read = rows.select(is_date & (pl.lit(months) | ~pl.col("month_only"))).to_series()
    table.refuse(cells.is_not_null() & ~is_read, columns, _not_a_date(table))
    rows = rows.with_columns(pl.when(is_read).then(pl.col(ORDERS)))
    rows = rows.with_columns(_in_their_centuries(table, rows, each) for each in ORDERS)
    in_header = next((each for each in ORDERS if stated == {each}), None)
    chosen = _date_order(
        table, rows, columns, in_header or table.layout.format.dates or order, daily
    )
    day = table.without_refused(rows[chosen].cast(pl.Int32), *columns).cast(pl.Date)
    warn_of_years_ahead(table, day.filter(rows["short_year"]))
    of_headers = pl.Series([stated_offset(table, at) for at in columns], dtype=pl.Int64)
    of_rows = of_headers.gather(pl.int_range(len(cells), eager=True) // max(table.height, 1))
    offset = pl.when(pl.col("seconds").is_not_null()).then(pl.col("offset").fill_null(of_rows))
    month_only = pl.col("month_only").fill_null(False)
    return rows.select("seconds", offset.alias("offset"), month_only, day=day)


def stated_offset(table: Table, column: int) -> int | None:
    """The zone of a column's times, if its header or a title states one."""
    in_header = offset_in_header(table.header[column])
    return offset_in_titles(table.titles) if in_header is None else in_header


def read_clocks(texts: pl.Series) -> pl.DataFrame:
    """The `seconds` and `offset` of each clock time, null if empty, and which is a `bad_clock`."""
    distinct = texts.drop_nulls().unique()
    clocks = [read_clock(text) for text in distinct.to_list()]
    read = pl.DataFrame(
        [clock or (None, None) for clock in clocks],
        schema={"seconds": pl.Int64, "offset": pl.Int64},
        orient="row",
    ).with_columns(text=distinct, bad_clock=pl.col("seconds").is_null() & (distinct != ""))
    rows = texts.to_frame("text").join(read, on="text", how="left", maintain_order="left")
    return rows.drop("text")


def warn_of_years_ahead(table: Table, days: pl.Series) -> None:
    """Say so, if these days of a record of inflows have two-digit years and lie in the future."""
    last = days.max()
    if table.layout.table == "inflows" and isinstance(last, date) and last.year > date.today().year:
        table.warn(
            msg(
                "its two-digit years are read as running to {year}. If the record is a century "
                "older, write its years in full.",
                year=str(last.year),
            )
        )


def _splitter(table: Table, cells: pl.Series, daily: bool) -> Callable[[str], Stamp]:
    """What parts each of these cells into a day and a clock time."""
    if date_format := table.layout.format.date_format:
        return _formatted_splitter(table, date_format)
    if per_second := _unix_unit(cells, daily):

        def split_unix(cell: str) -> Stamp:
            number = re.fullmatch(r"(-?\d{1,19})(\.\d+)?", plain_text(cell))
            return unix_stamp(int(number[1]) // per_second) if number else Stamp("")

        return split_unix
    return lambda cell: split_stamp(plain_text(cell))


def _formatted_splitter(table: Table, date_format: str) -> Callable[[str], Stamp]:
    codes = strptime_codes(date_format)
    if codes is None:
        raise InputError(
            msg(
                '{file}: {key} is "{format}", which gives no date. Write it like dd/mm/yyyy or '
                "%d/%m/%Y.",
                file=table.name,
                key=table.layout.setting("date_format"),
                format=date_format,
            )
        )
    has_date_cells = stores_dates(table)

    def split(cell: str) -> Stamp:
        text = plain_text(cell)
        # A date that its file stores as one comes in ISO's format, whatever it looked like there.
        if (has_date_cells or cell.startswith(NATIVE)) and _ISO_DATE.match(text):
            return split_stamp(text)
        return formatted_stamp(text, codes)

    return split


def stores_dates(table: Table) -> bool:
    """Whether the file is a workbook or Parquet, whose dates are values and not text."""
    return table.grid.is_workbook or table.file.data.startswith(PARQUET_MARK)


def _unix_unit(cells: pl.Series, daily: bool) -> int | None:
    """How many of its units make a second, if a column holds Unix times."""
    sample = [plain_text(cell) for cell in cells.gather_every(len(cells) // _SAMPLE + 1)]
    numbers = [
        abs(int(found[1]))
        for text in sample
        if (found := re.fullmatch(r"(-?\d{9,19})(\.\d+)?", text))
        and not read_day(split_stamp(found[1]).day).day_first  # as 2021031306 is
    ]
    if 2 * len(numbers) <= len(sample):
        return None
    per_second = next(unit for unit in (1, 10**3, 10**6, 10**9) if max(numbers) < unit * 10**10)
    # A mistyped 20210313 is a long number too, but seldom a whole number of minutes.
    are_minutes = all(number % (60 * per_second) == 0 for number in numbers)
    is_long_series = daily and len(numbers) > 2 and min(numbers) >= 10**9 * per_second
    return per_second if are_minutes or is_long_series else None


def _read_days(texts: pl.Series) -> pl.DataFrame:
    distinct = texts.unique()
    days = [tuple(read_day(text)) for text in distinct.to_list()]
    read = pl.DataFrame(days, schema=_DAY_SCHEMA, orient="row").with_columns(text=distinct)
    return texts.to_frame("text").join(read, on="text", how="left", maintain_order="left")


def _run_only_year_first(texts: pl.Series) -> bool:
    """Whether dates such as 21-03-13 are days in a row with the year first, and only so."""
    texts = texts.unique()
    if len(texts) < 3 or not texts.str.contains(_SHORT_NUMBERS).all():
        return False

    def is_run(days: pl.Series) -> bool:
        steps = days.sort().diff().dt.total_days()
        return not days.has_nulls() and 2 * (steps == 1).sum() > len(days)

    as_written = _read_days(texts)
    turned = _read_days(texts.str.replace(_SHORT_NUMBERS, "$3/$2/$1"))["day-first"]
    return is_run(turned) and not any(is_run(as_written[order]) for order in ORDERS)


def _not_a_date(table: Table) -> Message:
    key = table.layout.setting("date_format")
    if date_format := table.layout.format.date_format:
        return msg(
            'is not a date in the format "{format}". Correct it, or change {key}.',
            format=date_format,
            key=key,
        )
    return msg("is not a date. Write it as 2021-12-31. For another format, set {key}.", key=key)


def _in_their_centuries(table: Table, rows: pl.DataFrame, order: Order) -> pl.Series:
    days = rows[order]
    if not rows["short_year"].any():
        return days
    shift = full_years(table, days.dt.year(), rows["short_year"]) - days.dt.year()
    return days.dt.offset_by(pl.lit(shift).cast(pl.String) + "y")


def _date_order(
    table: Table, rows: pl.DataFrame, columns: Sequence[int], given: Order | None, daily: bool
) -> Order:
    """The order that the cells prove, else the one that is given, else that of a run of days."""
    is_read = rows["day-first"].is_not_null() | rows["month-first"].is_not_null()
    misfits = {order: is_read & rows[order].is_null() for order in ORDERS}
    if any(marked.any() for marked in misfits.values()):
        commoner = min(ORDERS, key=lambda order: rows["cell"].filter(misfits[order]).n_unique())
        problem = msg("has its day and month in another order than the other rows. Use one order.")
        table.refuse(misfits[commoner], columns, problem)
        return commoner
    ambiguous = rows["day-first"] != rows["month-first"]
    if not ambiguous.any():
        return "day-first"
    if given:
        return given
    if daily and rows["cell"].filter(is_read).n_unique() > 2:
        match [order for order in ORDERS if is_regular(rows[order].drop_nulls().unique())]:
            case [order]:
                return order
    if table.is_sound(*columns):
        problem = msg(
            "is ambiguous: the day or the month may come first. Set formats.dates to "
            '"day-first" or "month-first".'
        )
        if table.layout.has_flags:
            problem = joined([problem, msg("Or use --date-format, such as dd/mm/yyyy.")])
        table.refuse_ambiguous(ambiguous, columns, problem)
    else:  # the faulty cells may settle the order, once they are mended
        table.set_aside(ambiguous, columns)
    return "day-first"
