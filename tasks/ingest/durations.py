"""Lengths of time as planners write them: `3`, `2 dias`, `15d`, `48 h`, `3 semanas`, `2 edays?`."""

import re
from typing import NamedTuple

import polars as pl

from vazante.schemas.errors import listing
from vazante.schemas.messages import msg
from vazante.tasks.ingest.tables.keys import header_key
from vazante.tasks.ingest.tables.measures import Measure
from vazante.tasks.ingest.tables.missing import is_sentinel
from vazante.tasks.ingest.tables.quantities import (
    numbers_in,
    refuse_unit,
    stated_unit,
    unit_in_header,
    unit_in_settings,
)
from vazante.tasks.ingest.tables.table import Table

_DAYS_IN = {
    r"d|dd|j|dys?|days?|dias?|jours?|jrs?|tage?": 1.0,
    r"w|wks?|weeks?|sems?|semanas?|semaines?|wochen?": 7.0,
    r"h|hs|hrs?|hours?|horas?|heures?|std|stunden?": 1 / 24,
    r"mins?|minut[eo]s?|minuten": 1 / 1_440,
}
# Time that runs through nights and weekends. MS Project writes `edays`, `diasd` and `fTage`.
_ELAPSED = r"(?:e|f|elapsed_|calendar_)(?P<after>.+)|(?P<before>.+?)(?:d|t|_(?:de)?corrid[oa]s?)"
_NEEDS_A_CALENDAR = re.compile(
    r"(^|_)(ute?i[ls]|habil(es)?|ouvres|work(ing)?_?(days?|hours?)|business|arbeitstage?|d_?u|wd"
    r"|e?(mo|mons?|months?)|mes(es)?d?|mois|monate?|anos?|years?)(_|$)"
)
_WORKING = (
    r"(?:work(?:ing)?|business)_?(?P<after>.+)|(?P<before>.+)_(?:ute?i[ls]|habil(?:es)?|ouvres)"
)
_WORKING_DAYS = r"d_?u|wd|arbeitstage?"
_WORKING_DAYS_IN_TEXT = re.compile(r"(?i)dias[ _][úu]teis|(working|business)[ _]days")
# A number, then perhaps a word, then perhaps the question mark of an estimate.
_CELL = r"^(?P<number>[+-]?[0-9][0-9.,]*)\s*(?P<word>\p{L}[\p{L} .()]*)?\s*\??$"
# A workbook gives 54 hours as `2 days, 6:00:00`, or as 06:00 on 2 January 1900.
_HOURS_AND_MINUTES = (
    r"^(?:(?:1900-01-)?(?P<days>[0-9]{1,2})(?: days?,? |T))?(?P<hours>[0-9]{1,5})(?: ?h ?|:)"
    r"(?:(?P<minutes>[0-5][0-9])(?: ?min|:(?P<seconds>[0-5][0-9](?:\.[0-9]+)?))?)?$"
)
_NO_LENGTH = msg("is not a length of time. Write it as 3, 3 days, 72 h or 2 weeks.")
_MOST_WORDS = 100  # that are looked up; any others are refused


class TimeUnit(NamedTuple):
    """A unit of time in a cell or a header."""

    days: float  # at 24 hours to a day and 7 days to a week
    is_certain: bool  # a week may be meant as 5 days, and 8 hours as one
    is_elapsed: bool = False  # it runs through days off
    is_working: bool = False  # it needs a calendar


class Length(NamedTuple):
    """A length of time as it is written."""

    number: float
    unit: TimeUnit
    is_bare: bool  # its cell has no unit of its own


DAY, HOUR = TimeUnit(1.0, is_certain=True), TimeUnit(1 / 24, is_certain=True)


def read_durations(table: Table, column: int) -> pl.Series:
    """A column of lengths in calendar days; null where empty."""
    lengths = read_lengths(table, column)
    problem = msg("is in working time. Write the calendar days that it takes.")
    table.refuse(pl.Series([bool(x and x.unit.is_working) for x in lengths]), [column], problem)
    sizes = pl.Series([x and x.unit.days for x in lengths], dtype=pl.Float64)
    numbers = pl.Series([x and x.number for x in lengths], dtype=pl.Float64)
    days = (numbers * sizes).round(9)  # of floating point's own error alone
    problem = msg(
        "is no whole number of days, at 24 hours to a day and 7 days to a week. Write it in days."
    )
    table.refuse((sizes != 1) & (days % 1 != 0), [column], problem)
    days = table.without_refused(days, column)
    is_guess = pl.Series([bool(x and not x.unit.is_certain) for x in lengths])
    warn_of_round_the_clock(table, column, is_guess & (days > 0))
    return days


def warn_of_round_the_clock(table: Table, column: int, is_guess: pl.Series) -> None:
    if is_guess.any():
        table.warn(
            msg(
                "row {rows}: {column} is read at 24 hours to a day and 7 days to a week. If "
                "working time is meant, write the calendar days that it takes.",
                rows=listing(table.rows.filter(is_guess)),
                column=table.header[column],
            )
        )


def read_lengths(
    table: Table, column: int, usual: TimeUnit | None = None, words: pl.Series | None = None
) -> list[Length | None]:
    """A column of lengths; None where empty or refused.

    A cell's own unit outranks the one beside it in `words`, and that outranks the column's.
    `usual` is the column's, where its header is not to be asked.
    """
    cells = _in_plain_form(table.stacked([column]))
    on_clock = _hours_on_clock(cells.set(~cells.str.contains(r":|h ?[0-9]").fill_null(True), None))
    cells = cells.set(on_clock.is_not_null(), None)
    parts = cells.str.extract_groups(_CELL).struct.unnest()
    is_phrase = parts["number"].is_null() & cells.str.contains(r"[0-9]\s+\p{L}|\p{L}\s+[0-9]")
    table.refuse(is_phrase, [column], _NO_LENGTH)
    numbers = numbers_in(table, column, parts["number"].fill_null(cells))
    own_words = parts["word"].str.strip_chars()
    if words is not None:
        own_words = own_words.fill_null(words.set(numbers.is_null(), None))
    units = _units_of_words(table, column, own_words)
    if usual is None and (own_words.is_null() & cells.is_not_null()).any():
        usual = _unit_of_column(table, column)
    clock_unit = HOUR._replace(is_certain=usual == HOUR)
    return [
        Length(hours, clock_unit, is_bare=False)
        if hours is not None
        else None
        if number is None
        else Length(number, units[word] if word else usual or DAY, is_bare=not word)
        for number, word, hours in zip(
            table.without_refused(numbers, column), own_words, on_clock, strict=True
        )
    ]


def working_days_stated(table: Table, column: int) -> str | None:
    """The words by which a header or a title says that a column is in working days."""
    found = _WORKING_DAYS_IN_TEXT.search(f"{table.header[column]}\n{table.grid.preamble}")
    has_other_unit = (unit := unit_in_header(table, column, "duration")) and (
        unit.quantity == "duration" and unit.factor != 1
    )
    if not found or has_other_unit or unit_in_settings(table, "duration"):
        return None
    return found.group()


def read_hours(table: Table, column: int) -> pl.Series:
    """A column of hours: `12.5`, `12:30`, `12h30`, or in the header's unit; null where missing."""
    cells = table.stacked([column])
    on_clock = _hours_on_clock(cells)
    is_clock = on_clock.is_not_null()
    numbers = numbers_in(table, column, cells.set(is_clock | is_sentinel(table.text(column)), None))
    if header_key(table.header[column]).endswith("_min") and not unit_in_settings(
        table, "duration"
    ):
        hours = numbers / 60
    else:
        unit = stated_unit(table, column, "duration")
        hours = numbers * (24 * unit.factor if unit else 1.0)
    return on_clock.fill_null(hours)


def _hours_on_clock(cells: pl.Series) -> pl.Series:
    """The hours of cells such as `12:30` and `12h30`; null for any other."""
    clock = cells.str.extract_groups(_HOURS_AND_MINUTES).struct.unnest().cast(pl.Float64)
    days, minutes, seconds = (pl.col(name).fill_null(0) for name in ("days", "minutes", "seconds"))
    return clock.select(days * 24 + pl.col("hours") + minutes / 60 + seconds / 3_600).to_series()


def _in_plain_form(cells: pl.Series) -> pl.Series:
    """Whole days as programs write them, `2 days 00:00:00` and `P2DT0H0M0S`, as `2 days`."""
    cells = cells.str.replace(r"^([0-9]+ days?),? 0?0:00:00$", "$1")
    return cells.str.replace(r"^P([0-9]+)D(T0H0M0S)?$", "$1 days")


def unit_of_time(word: str) -> TimeUnit | None:
    """The unit of time that a word names."""
    key = header_key(word)
    if re.fullmatch(_WORKING_DAYS, key):
        return DAY._replace(is_working=True)
    elapsed, working = re.fullmatch(_ELAPSED, key), re.fullmatch(_WORKING, key)
    for pattern, days in _DAYS_IN.items():
        if re.fullmatch(pattern, key):
            return TimeUnit(days, is_certain=days == 1)
        if elapsed and re.fullmatch(pattern, elapsed["after"] or elapsed["before"]):
            return TimeUnit(days, is_certain=True, is_elapsed=True)
        if working and re.fullmatch(pattern, working["after"] or working["before"]):
            return TimeUnit(days, is_certain=True, is_working=True)
    return None


def _units_of_words(table: Table, column: int, words: pl.Series) -> dict[str, TimeUnit]:
    """The unit that each word after a number names. The cells with any other word are refused."""
    distinct = words.drop_nulls().unique(maintain_order=True).head(_MOST_WORDS)
    units = {word: unit for word in distinct if (unit := unit_of_time(word))}
    long = [x for x in distinct if x not in units and _NEEDS_A_CALENDAR.search(header_key(x))]
    problem = msg("has no fixed length, as months and years have none. Write it in days.")
    table.refuse(words.is_in(long), [column], problem)
    table.refuse(~words.is_in(list(units)), [column], _NO_LENGTH)
    return units


def _unit_of_column(table: Table, column: int) -> TimeUnit | None:
    """The unit of bare numbers: from the user's setting, else the header, else a title."""
    is_set = unit_in_settings(table, "duration") is not None
    if not is_set and not unit_in_header(table, column, "duration"):
        key = header_key(table.header[column])
        # The name itself may be the unit, as in `dias úteis` and `horas_restantes`. A last `min`
        # may be minutes or the least.
        if _NEEDS_A_CALENDAR.search(key) or key.endswith("_min"):
            refuse_unit(table, column, Measure(table.header[column], "other"), "duration")
            return None
        named = (unit_of_time(word) for word in key.split("_") if len(word) > 3)
        if (unit := next(filter(None, named), None)) and not _title_says_working_days(table):
            return unit._replace(is_elapsed="corrid" in key)
    stated = stated_unit(table, column, "duration")
    if stated is None:
        return None
    is_elapsed = bool(re.search(r"corrid[oa]s|elapsed|calendar_", header_key(table.header[column])))
    return TimeUnit(stated.factor, is_set or is_elapsed or stated.factor == 1, is_elapsed)


def _title_says_working_days(table: Table) -> bool:
    return bool(_WORKING_DAYS_IN_TEXT.search(header_key(table.grid.preamble)))
