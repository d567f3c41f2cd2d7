"""Tables that have part of the date across the top, laid out with a row for each value.

They are year by month, month by year, day by month, month by day, site by date, and day by hour.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import polars as pl

from vazante.schemas.errors import InputError
from vazante.schemas.formats import Layout
from vazante.schemas.messages import joined, msg
from vazante.schemas.settings import FIRST_YEAR, LAST_YEAR
from vazante.tasks.ingest.tables import calendar_words as words
from vazante.tasks.ingest.tables.blocks import YEAR, refuse_other_titles, year_in, years_of_blocks
from vazante.tasks.ingest.tables.clocks import read_clock
from vazante.tasks.ingest.tables.dates import month_number
from vazante.tasks.ingest.tables.headers import Header, filled, no_row
from vazante.tasks.ingest.tables.keys import header_key
from vazante.tasks.ingest.tables.measures import split_header
from vazante.tasks.ingest.tables.moments import read_moments
from vazante.tasks.ingest.tables.sheet import Sheet
from vazante.tasks.ingest.tables.table import VALUE, Table

_LEAST_MONTHS = 3  # by name; fewer may be the names of rivers, or `mar` for the sea
_MONTHS_IN_SHORT = (
    list("jfmamjjasond"),
    ["i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii"],
)
_LEADING_CELLS = 12  # of a row, among which a date is sought
_MOST_TIMES = 300  # columns: a day's five-minute steps, and some more
_DAY_WITHOUT_YEAR = re.compile(r"\d\d?(/\d\d?|[-/ ][A-Za-z]{3})")
_TIME_IN_HEADER = re.compile(  # 07:00, 7h, 07h30, Hora 7
    r"(?i)(?<![^\W_])(?<![+:/])(?:(?P<hour>\d\d?)(?: ?h(?:s|rs?|oras)?|:(?=\d\d))"
    r"(?P<minute>\d\d)?(?::00)?|(?:hora|hour)[ _]?(?P<numbered>\d\d?))(?![^\W_])"
)


class _Across(NamedTuple):
    """What the columns across the top are: months, years, days or dates."""

    part: str
    labels: dict[int, str]  # each such column's month, year, day or date
    lay_out: Callable[[Table, "_Across"], Table]


def is_crossed(header: Header) -> bool:
    return _across(header.cells, header.keys, header.below) is not None


def years_of_twelve(sheet: Sheet, layout: Layout) -> Iterator[Header]:
    """With no header, rows of a year and its twelve months. ONS puts the gauge before the year."""
    for header in no_row(sheet, layout):
        names = ["posto", "year", *map(str, range(1, 13))][-len(header.cells) :]
        if len(header.cells) in (13, 14) and all(
            len(filled(row)) == len(names)
            and re.fullmatch(YEAR, filled(row)[-13])
            and all(map(words.is_number, filled(row)))
            for row in header.below[:2]
        ):
            yield replace(header, cells=names)


def uncrossed(table: Table) -> Table:
    """The table with a column `value` and columns that date it; or itself, if it is not crossed."""
    across = _across(table.header, table.keys, table.first_rows(12))
    if across is None:
        return table
    table.report(*table.grid.faults)
    table.understood.crossed = [table.header[column] for column in across.labels]
    return across.lay_out(table, across)


def _across(header: list[str], keys: list[str], below: list[list[str]]) -> _Across | None:
    """What stands across the top of a table with this header and these first rows, if anything."""
    if not below:
        return None
    if any(map(words.is_date, below[0][:_LEADING_CELLS])):
        if hours := _hours_in(header):
            return _Across("hour", hours, _hours_across)
    elif months := _named_months(header):
        return _Across("month", months, _months_across)
    return _numbers_across(keys, below) or _dates_in_header(header, below)


def _named_months(header: list[str]) -> dict[int, str]:
    """The number of the month that each column is named for: `Jan`, `J` or `I`."""
    names = [split_header(cell).name for cell in header]
    for year in _MONTHS_IN_SHORT:
        for first in range(min(len(names), _LEADING_CELLS)):
            if names[first : first + 12] == year:
                return {first + index: str(index + 1) for index in range(12)}
    months = {at: str(month) for at, name in enumerate(names) if (month := month_number(name))}
    return months if _LEAST_MONTHS <= len(set(months.values())) == len(months) else {}


def _hours_in(header: list[str]) -> dict[int, str]:
    """The time of day that each column is named for, as in `Vazão 07h` and `Vazão 17h`."""
    if len(header) > _MOST_TIMES:
        return {}
    times = {
        at: f"{found['hour'] or found['numbered']}:{found['minute'] or '00'}"
        for at, cell in enumerate(header)
        if (found := _TIME_IN_HEADER.search(cell[:100]))
    }
    are_clocks = all(map(read_clock, times.values()))  # and no lead times, such as 48h
    alike = Counter(_without_time(header[at]) for at in times)
    hours = {at: time for at, time in times.items() if alike[_without_time(header[at])] > 1}
    return hours if are_clocks and len(set(hours.values())) > 1 else {}


def _without_time(header: str) -> str:
    return " ".join(_TIME_IN_HEADER.sub("", header).replace("()", "").split()).strip("_-")


def _numbers_across(keys: list[str], below: list[list[str]]) -> _Across | None:
    """Numbered columns that are months, days or years, and no members of an ensemble."""
    numbered = {
        at: str(int(found["number"]))
        for at, key in enumerate(keys)
        if (found := re.fullmatch(r"[a-z_]{0,8}(?P<number>[0-9]{1,4})", key))
    }
    numbers = sorted(map(int, numbered.values()))
    has_date = any(map(words.is_date, below[0][:_LEADING_CELLS]))
    has_year, has_month, has_day = (
        not set(keys).isdisjoint(part) for part in (words.YEARS, words.MONTHS, words.DAYS)
    )
    if numbers == list(range(1, 13)) and (has_year or has_day) and not (has_month or has_date):
        return _Across("month", numbered, _months_across)
    is_a_month = 28 <= len(numbers) <= 31 and numbers == list(range(1, len(numbers) + 1))
    if (
        is_a_month
        and not has_day
        and ((has_year and has_month) or _are_days(numbered, keys, below))
    ):
        return _Across("day", numbered, _days_across)
    if numbers and 0 not in numbered and min(numbers) >= FIRST_YEAR and max(numbers) <= LAST_YEAR:
        first = below[0][0]
        if month_number(header_key(first)) or (keys[0] in words.MONTHS and len(first) <= 2):
            return _Across("year", numbered, _years_across)
    return None


def _dates_in_header(header: list[str], below: list[list[str]]) -> _Across | None:
    if len(header) > 2 and any(map(words.is_date, header[:_LEADING_CELLS])):
        dates = {at: cell for at, cell in enumerate(header) if words.is_date(cell)}
        is_row_of_values = any(map(words.is_number, header))
        over_dates = any(map(words.is_date, below[0][min(dates) :][:_LEADING_CELLS]))
        if len(dates) > 1 and not is_row_of_values and not over_dates:
            return _Across("date", dates, _dates_across)
    days = {at: cell for at, cell in enumerate(header) if _DAY_WITHOUT_YEAR.fullmatch(cell)}
    return _Across("date", days, _days_of_a_year_across) if len(days) > 2 else None


def _are_days(days: dict[int, str], keys: list[str], below: list[list[str]]) -> bool:
    """Whether numbered columns are days. Unlike an ensemble's members, some months lack one."""
    last = max(days)
    stem = keys[last].rstrip("0123456789").strip("_")
    has_short_month = any(not re.match(r"\W?[1-9]", "".join(row[last : last + 1])) for row in below)
    return stem in words.DAYS or (len(days) == 31 and has_short_month)


def _months_across(table: Table, across: _Across) -> Table:
    """A row is a year, or a day of the month."""
    months = {table.keys[column] for column in across.labels}  # `D` may be December
    year, day = (
        table.find(key for key in keys if key not in months) for keys in (words.YEARS, words.DAYS)
    )
    if year is None and day is None:  # an unnamed first column
        is_day = table.text(0).str.contains(r"^0?1([.,]0)?$").any()
        year, day = (None, 0) if is_day else (0, None)
    if day is not None:
        years = years_of_blocks(table, day) if year is None else table.text(year).forward_fill()
        years = years.filter(_drop_totals_and_titles(table, day, across))
        long = _melted(table, across, [year, day], year=years, day=table.text(day))
        return _without_days_that_are_none(long)
    assert year is not None
    _drop_totals_and_titles(table, year, across)
    long = _melted(table, across, [year], year=table.text(year))
    return _with_water_years(long, [int(month) for month in across.labels.values()])


def _years_across(table: Table, across: _Across) -> Table:
    """A row is a month, or a month and a day."""
    _drop_totals_and_titles(table, 0, across)
    day = table.find(words.DAYS)
    if day is None:
        return _melted(table, across, [0], month=table.text(0))
    long = _melted(table, across, [0, day], month=table.text(0), day=table.text(day))
    return _without_days_that_are_none(long)


def _days_across(table: Table, across: _Across) -> Table:
    """A row is a month: in two columns, or as a date."""
    year, month = table.find(words.YEARS), table.find(words.MONTHS)
    if year is not None and month is not None:
        _drop_totals_and_titles(table, month, across)
        years, months = table.text(year).forward_fill(), table.text(month)
        long = _melted(table, across, [year, month], year=years, month=months)
        return _without_days_that_are_none(long)
    dated = (at for at, cell in enumerate(table.cells.row(0)) if words.is_date(cell or ""))
    column = table.find(words.DATES)
    column = next(dated, 0) if column is None else column
    _drop_totals_and_titles(table, column, across)
    with table.checking():
        table.require(column)
        first = read_moments(table, column, daily=True, months=True)
    years, months = first.dt.year().cast(pl.String), first.dt.month().cast(pl.String)
    return _without_days_that_are_none(_melted(table, across, [column], year=years, month=months))


def _hours_across(table: Table, across: _Across) -> Table:
    """A row is a day. What else a header says, such as `Vazão (l/s)`, names its quantity."""
    is_footer = words.is_summary(table.first_cells())
    table.drop_rows(is_footer, warn_of=is_footer)
    quantities = pl.Series([_without_time(table.header[at]) for at in across.labels])
    long = _melted(table, across, [])
    if quantities.n_unique() == 1:
        header = [*long.header[:-1], quantities.item(0) or VALUE]
        return long.reshaped(replace(long.grid, header=header))
    cells = long.cells.with_columns(variable=quantities.repeat_by(table.height).explode())
    return long.reshaped(replace(long.grid, header=[*long.header, "variable"], cells=cells))


def _dates_across(table: Table, across: _Across) -> Table:
    """A row is a site, a member or a quantity. A label in the corner says that dates follow."""
    corner = [
        at for at, key in enumerate(table.keys) if key in words.DATES and at < min(across.labels)
    ]
    header = ["" if at in corner else cell for at, cell in enumerate(table.header)]
    return _melted(table.reshaped(replace(table.grid, header=header)), across, [])


def _days_of_a_year_across(table: Table, across: _Across) -> Table:
    """Like `_dates_across`, where the year stands in a title. New Year would leave it in doubt."""
    year, (_first, *later) = year_in(table.grid.preamble), across.labels.values()
    if year is None or any(re.fullmatch(r"(?i)0?1\W(0?1|jan\w*)", day) for day in later):
        raise InputError(
            msg(
                "{file}: the dates in its header have no year. Write them as 2021-12-31.",
                file=table.name,
            )
        )
    dated = {column: f"{day}/{year}" for column, day in across.labels.items()}
    return _dates_across(table, across._replace(labels=dated))


def _drop_totals_and_titles(table: Table, label: int, across: _Across) -> pl.Series:
    """Drop the rows of statistics and titles, and say which rows are kept."""
    labels = table.text(label)
    values = table.cells.select(pl.nth(list(across.labels)))
    kept = (
        ~words.is_summary(labels)
        & values.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
    )
    refuse_other_titles(table, label, ~kept)
    table.drop_rows(~kept, warn_of=words.is_summary(labels))
    return kept


def _melted(table: Table, across: _Across, used: list[int | None], **dating: pl.Series) -> Table:
    """A row for each cell across. The other columns go with it, but for those of statistics."""
    others = [at for at in range(len(table.header)) if at not in across.labels and at not in used]
    is_summary = words.is_summary(pl.Series([table.header[at] for at in others], dtype=pl.String))
    labels = [at for at, summary in zip(others, is_summary, strict=True) if not summary]
    table.understood.unused += [table.header[at] for at in others if at not in labels]
    count = len(across.labels)
    row = pl.int_range(table.height * count, eager=True) % max(table.height, 1)
    place = pl.int_range(table.height * count, eager=True) // max(table.height, 1)
    columns = [
        *(table.cells.to_series(at).gather(row) for at in labels),
        *(part.gather(row) for part in dating.values()),
        pl.Series(list(across.labels.values())).gather(place),
        table.stacked(across.labels),
    ]
    header = [*(table.header[at] for at in labels), *dating, across.part, VALUE]
    # The unit may stand in the corner, or beside each month.
    corner = [
        table.header[at] for at in (0, *across.labels) if split_header(table.header[at]).measure
    ]
    corner += [f"({unit})" for at, unit in table.grid.cell_units.items() if at in across.labels]
    grid = replace(
        table.grid,
        header=header,
        cells=pl.DataFrame({str(at): column for at, column in enumerate(columns)}),
        rows=table.rows.gather(row),
        cell_units={},
        merged=(),
        preamble="\n".join([table.grid.preamble, *dict.fromkeys(corner)]),
    )
    return table.reshaped(grid)


def _without_days_that_are_none(long: Table) -> Table:
    """Drop 30 February and its like, which such a table leaves empty or fills with a mark."""
    year, month, day = (long.text(long.keys.index(part)) for part in ("year", "month", "day"))
    by_name = {
        name: str(month_number(header_key(name)) or name) for name in month.drop_nulls().unique()
    }
    day = day.str.replace(r"[.,]0$", "")
    text = pl.select(pl.concat_str(year, month.replace(by_name), day, separator="-")).to_series()
    is_none = text.str.to_date("%Y-%m-%d", strict=False).is_null() & day.is_in(["29", "30", "31"])
    has_value = long.text(long.keys.index(VALUE)).str.contains(r"^[0.,]*[1-9]").fill_null(False)
    long.keep(~is_none.fill_null(False) | has_value)
    return long


def _with_water_years(long: Table, months: list[int]) -> Table:
    """Where the months run past December, a row spans two years, and must name both."""
    steps = [later - earlier for earlier, later in pairwise(months)]
    if -11 not in steps or set(steps) - {1, -11}:
        return long
    year, month = long.keys.index("year"), long.keys.index("month")
    first_year = long.text(year).str.extract(rf"^({YEAR}) ?[/-] ?(?:\d\d)?\d\d$").cast(pl.Int64)
    if first_year.has_nulls():
        raise InputError(
            joined(
                [
                    long.name,
                    msg(
                        "its months do not run from January, so a row may span two years. Write "
                        "each row's years as 2019/2020, or put the months in the calendar's order."
                    ),
                ],
                ": ",
            )
        )
    years = first_year + (long.text(month).cast(pl.Int64) < months[0]).cast(pl.Int64)
    cells = long.cells.with_columns(years.cast(pl.String).alias(str(year)))
    return long.reshaped(replace(long.grid, cells=cells, rows=long.rows))
