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
# A number, then perhaps a word, then perhaps the question mark of an estimate.
_CELL = r"^(?P<number>[0-9][0-9.,]*)\s*(?P<word>\p{L}[\p{L} .()]*)?\s*\??$"
# A workbook gives 54 hours as `2 days, 6:00:00`, or as 06:00 on 2 January 1900.
_HOURS_AND_MINUTES = (
    r"^(?:(?:1900-01-)?(?P<days>[0-9]{1,2})(?: days?,? |T))?(?P<hours>[0-9]{1,5})(?: ?h ?|:)"
    r"(?:(?P<minutes>[0-5][0-9])(?: ?min|:(?P<seconds>[0-5][0-9](?:\.[0-9]+)?))?)?$"
)
_MOST_WORDS = 100  # that are looked up; any others are refused


class _Unit(NamedTuple):
    """A unit of time in a cell or a header."""

    days: float
    is_certain: bool  # a week may be meant as 5 days, and 8 hours as one


def read_durations(table: Table, column: int) -> pl.Series:
    """A column of lengths in days; null where empty. A cell's own unit outranks the column's."""
    cells = _in_plain_form(table.stacked([column]))
    parts = cells.str.extract_groups(_CELL).struct.unnest()
    numbers = numbers_in(table, column, parts["number"].fill_null(cells))
    words = parts["word"].str.strip_chars()
    units = _units_of_words(table, column, words)
    usual = (
        _unit_of_column(table, column) if (words.is_null() & cells.is_not_null()).any() else None
    )
    usual = usual or _Unit(1.0, is_certain=True)
    size = words.replace_strict(
        {word: unit.days for word, unit in units.items()},
        default=usual.days,
        return_dtype=pl.Float64,
    )
    days = (numbers * size).round(9)  # of floating point's own error alone
    problem = msg(
        "is no whole number of days, at 24 hours to a day and 7 days to a week. Write it in days."
    )
    table.refuse((size != 1) & (days % 1 != 0), [column], problem)
    uncertain = [word for word, unit in units.items() if not unit.is_certain]
    is_guess = words.is_in(uncertain).fill_null(not usual.is_certain)
    days = table.without_refused(days, column)
    if (is_guess := (is_guess & (days > 0)).fill_null(False)).any():
        table.warn(
            msg(
                "row {rows}: {column} is read at 24 hours to a day and 7 days to a week. If "
                "working time is meant, write the calendar days that it takes.",
                rows=listing(table.rows.filter(is_guess)),
                column=table.header[column],
            )
        )
    return days


def read_hours(table: Table, column: int) -> pl.Series:
    """A column of hours: `12.5`, `12:30`, `12h30`, or in the header's unit; null where missing."""
    cells = table.stacked([column])
    clock = cells.str.extract_groups(_HOURS_AND_MINUTES).struct.unnest().cast(pl.Float64)
    from_clock = clock.fill_null(0).select(
        pl.col("days") * 24 + pl.col("hours") + pl.col("minutes") / 60 + pl.col("seconds") / 3_600
    )
    is_clock = clock["hours"].is_not_null()
    numbers = numbers_in(table, column, cells.set(is_clock | is_sentinel(table.text(column)), None))
    if header_key(table.header[column]).endswith("_min") and not unit_in_settings(
        table, "duration"
    ):
        hours = numbers / 60
    else:
        unit = stated_unit(table, column, "duration")
        hours = numbers * (24 * unit.factor if unit else 1.0)
    return from_clock.to_series().zip_with(is_clock, hours)


def _in_plain_form(cells: pl.Series) -> pl.Series:
    """Whole days as programs write them, `2 days 00:00:00` and `P2DT0H0M0S`, as `2 days`."""
    cells = cells.str.replace(r"^([0-9]+ days?),? 0?0:00:00$", "$1")
    return cells.str.replace(r"^P([0-9]+)D(T0H0M0S)?$", "$1 days")


def _unit_named(key: str) -> _Unit | None:
    """The unit of time that a word names."""
    elapsed = re.fullmatch(_ELAPSED, key)
    for pattern, days in _DAYS_IN.items():
        if re.fullmatch(pattern, key):
            return _Unit(days, is_certain=days == 1)
        if elapsed and re.fullmatch(pattern, elapsed["after"] or elapsed["before"]):
            return _Unit(days, is_certain=True)
    return None


def _units_of_words(table: Table, column: int, words: pl.Series) -> dict[str, _Unit]:
    """The unit that each word after a number names. The cells with any other word are refused."""
    distinct = words.drop_nulls().unique(maintain_order=True).head(_MOST_WORDS)
    keys = {word: header_key(word) for word in distinct}
    by_calendar = [word for word, key in keys.items() if _NEEDS_A_CALENDAR.search(key)]
    problem = msg(
        "is in working days, months or years, which have no fixed length. Write the calendar days "
        "that it takes."
    )
    table.refuse(words.is_in(by_calendar), [column], problem)
    units = {word: unit for word, key in keys.items() if (unit := _unit_named(key))}
    problem = msg("is not a length of time. Write it as 3, 3 days, 72 h or 2 weeks.")
    table.refuse(~words.is_in(list(units)), [column], problem)
    return units


def _unit_of_column(table: Table, column: int) -> _Unit | None:
    """The unit of bare numbers: from the user's setting, else the header, else a title."""
    is_set = unit_in_settings(table, "duration") is not None
    if not is_set and not unit_in_header(table, column, "duration"):
        key = header_key(table.header[column])
        # The name itself may be the unit, as in `dias úteis` and `horas_restantes`. A last `min`
        # may be minutes or the least.
        if _NEEDS_A_CALENDAR.search(key) or key.endswith("_min"):
            refuse_unit(table, column, Measure(table.header[column], "other"), "duration")
            return None
        named = (_unit_named(word) for word in key.split("_") if len(word) > 3)
        if (unit := next(filter(None, named), None)) and not _title_says_working_days(table):
            return unit
    stated = stated_unit(table, column, "duration")
    return _Unit(stated.factor, is_certain=is_set or stated.factor == 1) if stated else None


def _title_says_working_days(table: Table) -> bool:
    return bool(re.search(r"dias_uteis|(working|business)_days", header_key(table.grid.preamble)))
