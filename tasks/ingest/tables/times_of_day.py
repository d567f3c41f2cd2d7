"""A column of times of day: clock times, hours, HHMM, or a spreadsheet's fractions of a day."""

import re

import polars as pl

from vazante.schemas.messages import msg
from vazante.tasks.ingest.tables.clocks import DAY_S, HOUR_S
from vazante.tasks.ingest.tables.dates import plain_text, split_stamp
from vazante.tasks.ingest.tables.moments import read_clocks, stores_dates
from vazante.tasks.ingest.tables.table import Table

# How a workbook's 24:00 arrives: as a length of time, or as the first date that it can show.
_WHOLE_DAY = re.compile(r"1 day, 0:00:00|1900-01-01(t00:00:00)?")


def read_times_of_day(table: Table, column: int, minute: int | None = None) -> pl.DataFrame:
    """Each row's `seconds` since midnight and its zone's `offset`; null where it has none."""
    cells = table.text(column)
    distinct = cells.drop_nulls().unique()
    is_workbook = stores_dates(table)
    texts = pl.Series([_clock_in(cell, is_workbook) for cell in distinct], dtype=pl.String)
    numbers = texts.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    numbers = numbers.set(~numbers.is_between(0, 240_000).fill_null(False), None)
    read = read_clocks(texts).select(
        "offset",
        cell=distinct,
        is_empty=texts == "",
        seconds=pl.when(numbers.is_null()).then("seconds").otherwise(_as_seconds(numbers)),
    )
    rows = cells.to_frame("cell").join(read, on="cell", how="left", maintain_order="left")
    seconds = rows["seconds"]
    if minute is not None:
        minutes = whole_numbers(table, minute)
        is_wrong = table.text(minute).is_not_null() & ~(minutes < 60).fill_null(False)
        table.refuse(is_wrong, [minute], msg("is not a minute. Give 0 to 59."))
        minutes = table.without_refused(minutes, minute).fill_null(0)
        seconds = seconds.zip_with((seconds % HOUR_S != 0).fill_null(True), seconds + 60 * minutes)
    problem = msg("is not a time of day. Write it as 14:30, or as an hour from 0 to 24.")
    table.refuse(~rows["is_empty"] & ~(seconds <= DAY_S).fill_null(False), [column], problem)
    return rows.select("offset", seconds=table.without_refused(seconds, column))


def whole_numbers(table: Table, column: int) -> pl.Series:
    """A column of numbers such as 3 or 3.0; null for any other cell."""
    return table.text(column).str.extract(r"^([0-9]{1,9})(?:[.,]0*)?$").cast(pl.Int64)


def _clock_in(cell: str, is_workbook: bool) -> str:
    """The part of a cell that tells the time; empty for a placeholder such as --:--."""
    text = plain_text(cell)
    if is_workbook and _WHOLE_DAY.fullmatch(text):
        return "24:00"
    if re.match(r"\d+[-/.]\w+[-/.]\d", text):  # databases put a date before a time
        return split_stamp(text).clock or "00:00"
    return re.sub(r"^he?\s?(?=\d)|^[-: ]+$", "", text)


def _as_seconds(numbers: pl.Series) -> pl.Series:
    """Times that are plain numbers, all read in the way that most of them call for."""
    positive = numbers.filter(numbers > 0)
    are_whole = (positive % 1 == 0).all()
    if are_whole and 2 * (positive >= 100).sum() > len(positive):
        has_seconds = 2 * (positive >= 10_000).sum() > len(positive)
        digits = numbers.cast(pl.Int64) * (1 if has_seconds else 100)
        hour, minute, second = digits // 10_000, digits // 100 % 100, digits % 100
        seconds = hour * HOUR_S + minute * 60 + second
        return seconds.set(((minute > 59) | (second > 59)).fill_null(False), None)
    are_fractions = not are_whole and (positive <= 1).all()
    return (numbers * (DAY_S if are_fractions else HOUR_S) / 60).round().cast(pl.Int64) * 60
