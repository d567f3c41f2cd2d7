"""How long each task takes: in days or hours, round the clock or on a working calendar."""

import math
from typing import NamedTuple

import polars as pl

from vazante.schemas.calendars import Calendar
from vazante.schemas.errors import MOST_FAULTS_ALIKE, suggest
from vazante.schemas.messages import Message, msg
from vazante.schemas.plant import name_key
from vazante.schemas.study import Study
from vazante.tasks.ingest.durations import (
    DAY,
    HOUR,
    Length,
    TimeUnit,
    read_lengths,
    warn_of_round_the_clock,
    working_days_stated,
)
from vazante.tasks.ingest.tables.moments import read_moments
from vazante.tasks.ingest.tables.quantities import unit_in_header, unit_in_settings
from vazante.tasks.ingest.tables.table import Table
from vazante.tasks.ingest.work_list.sheet import WorkSheet
from vazante.tasks.ingest.work_list.spelt_lengths import spelt_length

_MOST_DAYS = 10**6
_SAPS_DURATION = ("duracao_normal", "normal_duration", "norm_duration", "dauno")


class Duration(NamedTuple):
    """A task's days, hours and calendar."""

    days: int
    hours: float | None = None
    calendar: Calendar | None = None


def read_task_durations(sheet: WorkSheet, study: Study | None) -> list[Duration | None]:
    """Each row's duration; None where it is refused."""
    table, calendars = sheet.table, _read_calendars(sheet, study)
    if "days" not in sheet.at and "hours" not in sheet.at:
        column, lengths = sheet.hints["finish"], _from_dates(sheet)
        columns = [column] * table.height
    else:
        columns, lengths = _read_columns(sheet, calendars)
    durations: list[Duration | None] = []
    problems: dict[tuple[int, Message], list[int]] = {}
    for index, (column, length) in enumerate(zip(columns, lengths, strict=True)):
        found = _duration(length, calendars[index], is_days=column == sheet.at.get("days"))
        if isinstance(found, Duration) and study and found.days > study.days:
            found = msg(
                "is longer than the horizon of {days} days ({start} to {end}). Shorten the task "
                "or extend the study's end.",
                days=study.days,
                start=study.start,
                end=study.last_day,
            )
        if not isinstance(found, Duration):
            problems.setdefault((column, found), []).append(index)
        durations.append(found if isinstance(found, Duration) else None)
    for (column, problem), indices in problems.items():
        table.refuse(pl.int_range(table.height, eager=True).is_in(indices), [column], problem)
    _say_how_time_is_counted(sheet, lengths, durations, calendars)
    return durations


def _duration(
    length: Length | None, calendar: Calendar | None, is_days: bool
) -> Duration | Message:
    """The duration that a length comes to, or what is wrong with it."""
    if length is None or not 0 < length.number * length.unit.days <= _MOST_DAYS:
        if is_days:
            return msg("is not a whole number of {least} or more. Correct it.", least=1)
        return msg("is no length of time above 0. Correct it.")
    if length.is_bare and length.unit.days == 1 and length.number % 1:  # often a slip
        return msg(
            'is not a whole number of days. If part of a day is meant, write its unit: "1.5 days" '
            'or "36 h".'
        )
    if length.unit.is_working and calendar is None:
        return msg(
            "is in working days or hours. Name one of the study's [[rules.calendars]] in a column "
            '"calendar", or write the calendar days that it takes.'
        )
    calendar = None if length.unit.is_elapsed else calendar
    hours_a_day = calendar.hours_per_day if calendar else 24
    if length.unit.days < 1:
        hours = max(round(length.number * length.unit.days * 24, 9), 1e-9)
        return Duration(max(math.ceil(round(hours / hours_a_day, 9)), 1), hours, calendar)
    a_week = len(set(calendar.weekdays)) if calendar else 7
    days = max(
        round(length.number * (a_week if length.unit.days == 7 else length.unit.days), 9), 1e-9
    )
    return Duration(math.ceil(days), round(days * hours_a_day, 9) if days % 1 else None, calendar)


def _read_columns(
    sheet: WorkSheet, calendars: list[Calendar | None]
) -> tuple[list[int], list[Length | None]]:
    """The column that gives each row's length, and that length. `days` outranks `hours`."""
    table, at = sheet.table, sheet.at
    nothing: list[Length | None] = [None] * table.height
    lengths = _read_days(sheet, calendars) if "days" in at else nothing
    if "hours" not in at:
        return [at["days"]] * table.height, lengths
    has_days = sheet.text("days").is_not_null() & ~sheet.says_nothing("days")
    has_hours = sheet.text("hours").is_not_null() & ~sheet.says_nothing("hours")
    if (has_both := has_days & has_hours).any():
        sheet.also_own.add(at["hours"])
        table.warn(
            msg(
                'row {rows} has both "{days}" and "{hours}", so the days count, and the hours are '
                "carried as your own. To plan by the hours, leave the days empty.",
                rows=sheet.rows(has_both.arg_true()),
                days=sheet.header("days"),
                hours=sheet.header("hours"),
            )
        )
    by_hours = (has_hours | ("days" not in at)) & ~has_days
    hours = _read_cells(table.only(by_hours, at["hours"]), at["hours"], calendars, HOUR)
    columns = [at["hours" if is_hours else "days"] for is_hours in by_hours]
    return columns, [hours[i] if is_hours else lengths[i] for i, is_hours in enumerate(by_hours)]


def _read_cells(
    table: Table,
    column: int,
    calendars: list[Calendar | None],
    usual: TimeUnit | None,
    words: pl.Series | None = None,
) -> list[Length | None]:
    """As `read_lengths`, with those in words or in parts, whose sum depends on the calendar."""
    spelt = [
        spelt_length(cell, calendar) if cell else None
        for cell, calendar in zip(table.text(column), calendars, strict=True)
    ]
    others = table.only(pl.Series([length is None for length in spelt]), column)
    lengths = read_lengths(others, column, usual, words)
    return [first or second for first, second in zip(spelt, lengths, strict=True)]


def _read_days(sheet: WorkSheet, calendars: list[Calendar | None]) -> list[Length | None]:
    table, column = sheet.table, sheet.at["days"]
    working = working_days_stated(table, column)
    lengths = _read_cells(
        table, column, calendars, DAY if working else None, sheet.text("duration_unit")
    )
    bare = [index for index, length in enumerate(lengths) if length and length.is_bare]
    if working and (lacking := [index for index in bare if calendars[index] is None]):
        table.report(
            msg(
                '{file}: column "{column}" is in {unit}, and row {rows} has no calendar. Name one '
                'of the study\'s [[rules.calendars]] in a column "calendar"; or, if calendar days '
                'are meant, set {key} to "days".',
                file=table.name,
                column=table.header[column],
                unit=working,
                rows=sheet.rows(lacking),
                key=table.layout.setting("unit"),
            )
        )
    is_stated = unit_in_settings(table, "duration") or unit_in_header(table, column, "duration")
    if bare and table.keys[column] in _SAPS_DURATION and not is_stated:
        _ask_for_unit(sheet, lengths)
    return lengths


def _ask_for_unit(sheet: WorkSheet, lengths: list[Length | None]) -> None:
    """SAP's durations are often hours. Refuse them if most are more days than their dates span."""
    table, spans = sheet.table, _days_between_dates(sheet.table.for_trial(), sheet.hints)
    overruns = [
        length.number > span
        for length, span in zip(lengths, spans, strict=True)
        if length and length.is_bare and span and span > 0
    ]
    names = {"column": sheet.header("days"), "key": table.layout.setting("unit")}
    if 2 * sum(overruns) > len(overruns):
        text = msg(
            '{file}: column "{column}" states no unit, and as days it does not fit between the '
            'rows\' dates. Set {key} to "hours" or "days".',
            file=table.name,
            **names,
        )
        table.report(text)
    else:
        table.warn(
            msg(
                'column "{column}" states no unit, and is read in days. If it is in hours, set '
                '{key} to "hours".',
                **names,
            )
        )


def _days_between_dates(trial: Table, hints: dict[str, int]) -> list[int | None]:
    """The days from each row's own start to its finish, both included, where they can be read."""
    if not {"start", "finish"} <= hints.keys():
        return [None] * trial.height
    with trial.holding_faults():
        dates = read_moments(trial, hints["start"], hints["finish"]).dt.date()
    starts, ends = trial.unstack(dates, 2)
    return ((ends - starts).dt.total_days() + 1).to_list()


def _from_dates(sheet: WorkSheet) -> list[Length | None]:
    """SAP's lists of orders have no duration, but a first and a last day."""
    table, columns = sheet.table, [sheet.hints["start"], sheet.hints["finish"]]
    for column in columns:
        table.require(column)
    starts, ends = table.unstack(read_moments(table, *columns).dt.date(), 2)
    table.set_aside(starts.is_null(), columns[1:])
    table.refuse(ends < starts, columns[1:], msg("is before the start. Correct one of the two."))
    table.warn(
        msg(
            'no column gives the duration, so it is the days from "{start}" to "{finish}", both '
            "included. If one does, give its header in {key}.",
            start=sheet.header("start"),
            finish=sheet.header("finish"),
            key=table.layout.column_setting("days"),
        )
    )
    elapsed = DAY._replace(is_elapsed=True)
    days = (ends - starts).dt.total_days() + 1
    return [None if each is None else Length(each, elapsed, is_bare=False) for each in days]


def _read_calendars(sheet: WorkSheet, study: Study | None) -> list[Calendar | None]:
    cells = sheet.text("calendar")
    if study is None:  # any calendar serves to check the lengths
        return [Calendar(name="any") if cell else None for cell in cells]
    known = {name_key(calendar.name): calendar for calendar in study.rules.calendars}
    calendars = [known.get(name_key(cell or "")) for cell in cells]
    is_unknown = pl.Series([calendar is None for calendar in calendars]) & cells.is_not_null()
    is_unknown &= ~sheet.says_nothing("calendar")
    if known:  # then the column is surely ours
        sheet.lenient.discard("calendar")
    with sheet.reading("calendar"):
        for name in cells.filter(is_unknown).unique(maintain_order=True).head(MOST_FAULTS_ALIKE):
            cure = suggest(name, [calendar.name for calendar in known.values()])
            problem = msg("is not among the study's [[rules.calendars]]. {cure}", cure=cure)
            sheet.table.refuse_ambiguous(
                (cells == name).fill_null(False), [sheet.at["calendar"]], problem
            )
    return calendars


def _say_how_time_is_counted(
    sheet: WorkSheet,
    lengths: list[Length | None],
    durations: list[Duration | None],
    calendars: list[Calendar | None],
) -> None:
    table = sheet.table
    read = [
        (index, length)
        for index, (length, duration) in enumerate(zip(lengths, durations, strict=True))
        if length and duration
    ]
    if "days" in sheet.at:
        has_days = sheet.text("days").is_not_null()
        guesses = [i for i, x in read if has_days[i] and not (x.unit.is_certain or calendars[i])]
        is_guess = pl.int_range(table.height, eager=True).is_in(guesses)
        warn_of_round_the_clock(table, sheet.at["days"], is_guess)
    if elapsed := [index for index, x in read if x.unit.is_elapsed and calendars[index]]:
        table.warn(
            msg(
                "row {rows}: the duration runs through days off, so the calendar is not used.",
                rows=sheet.rows(elapsed),
            )
        )
    working = [index for index, x in read if not x.unit.is_elapsed and not calendars[index]]
    if working and sheet.is_from_project:
        table.warn(
            msg(
                "row {rows}: the duration is read as calendar time, but MS Project counts working "
                "time. For that, name one of the study's [[rules.calendars]] in a column "
                '"calendar".',
                rows=sheet.rows(working),
            )
        )
