"""When an outage begins and ends, from dates that may or may not have clock times."""

from collections.abc import Mapping
from datetime import timedelta
from typing import NamedTuple

import polars as pl

from vazante.schemas.messages import msg
from vazante.tasks.ingest.tables.measures import split_header
from vazante.tasks.ingest.tables.moments import read_stamps, stores_dates
from vazante.tasks.ingest.tables.table import Table
from vazante.tasks.ingest.tables.times_of_day import read_times_of_day
from vazante.tasks.ingest.tables.zones import on_plant_clock

_DAYS_HEADERS = ("days", "dias", "duracao", "duration")


class Times(NamedTuple):
    start_time: pl.Series  # the first moment out
    end_time: pl.Series  # the first moment back
    has_clock: pl.Series  # false for a row of plain dates


def read_times(table: Table, at: Mapping[str, int]) -> Times:
    """When each row begins and ends. `at` has the place of each column.

    A plain end date is the last day out. With a clock time, it is the moment of return.
    """
    end_column = at["end"]
    table.require(at["start"])
    table.require(end_column)
    starts, ends = read_stamps(table, at["start"], end_column).iter_slices(table.height)
    stamps = [
        _with_hours(table, starts, at.get("start_hour")),
        _with_hours(table, ends, at.get("end_hour")),
    ]
    read = on_plant_clock(table, pl.concat(stamps), is_series=False)
    moments = read["moment"].zip_with(~read["is_24h"], read["moment"].dt.round("1s"))
    start, end = table.unstack(moments, 2)
    tells_time = (read["moment"] != read["moment"].dt.truncate("1d")).fill_null(False)
    start_tells_time, end_tells_time = table.unstack(tells_time, 2)
    _, is_return = table.unstack(read["has_clock"], 2)
    # Spreadsheets add 00:00 to plain dates, so a row from midnight to midnight leaves a doubt.
    in_doubt = is_return & ~start_tells_time & ~end_tells_time & (end >= start).fill_null(False)
    if in_doubt.any():
        days_apart = (end - start).dt.total_days()
        if not _midnight_is_a_clock(table, end_column, in_doubt, days_apart, tells_time.any()):
            is_return &= ~in_doubt
    end = end.zip_with(is_return, end + timedelta(1))
    table.refuse(
        end <= start, [end_column], msg("is not after the row's start. Correct one of the two.")
    )
    return Times(start, end, is_return | start_tells_time)


def _with_hours(table: Table, stamps: pl.DataFrame, column: int | None) -> pl.DataFrame:
    """The stamps with the times that a column of their own gives."""
    if column is None:
        return stamps
    hours = read_times_of_day(table, column)
    return stamps.with_columns(
        seconds=pl.coalesce(hours["seconds"], "seconds"),
        offset=pl.coalesce(hours["offset"], "offset"),
    )


def _midnight_is_a_clock(
    table: Table, end_column: int, in_doubt: pl.Series, days_apart: pl.Series, has_times: bool
) -> bool:
    """Whether the ends in doubt are moments of return. If nothing settles that, it is asked."""
    if table.layout.format.midnight:
        return table.layout.format.midnight == "clock"
    match (_stated_days(table) - days_apart).filter(in_doubt).drop_nulls().unique().to_list():
        case [0]:
            return True
        case [1]:
            return False
    key = table.layout.setting("midnight")
    if stores_dates(table):  # there a plain date is stored as its midnight
        if has_times:
            table.warn(
                msg(
                    "other rows have clock times, but row {row} runs from 00:00 to 00:00, and the "
                    'end of such a row is read as its last day out. Set {key} to "clock" if the '
                    'unit is back at 00:00, or else to "date".',
                    row=table.rows.filter(in_doubt).item(0),
                    key=key,
                )
            )
        return False
    if has_times:
        return True
    if not (days_apart.filter(in_doubt) == 0).any():  # no outage lasts no time
        problem = msg(
            "may be the last day out, or a return at 00:00, since spreadsheets add 00:00 to plain "
            'dates. Set {key} to "date" for the last day out, or to "clock" for the return.',
            key=key,
        )
        table.refuse_ambiguous(in_doubt, [end_column], problem)
    return False


def _stated_days(table: Table) -> pl.Series:
    """Each row's length in whole days, where a column gives it."""
    for column, key in enumerate(table.keys):
        if key in _DAYS_HEADERS or split_header(key).name in _DAYS_HEADERS:
            whole = table.text(column).str.extract(r"(?i)^([0-9]{1,5})(?:[.,]0+)?\s*(?:d\w*)?$")
            return whole.cast(pl.Int64)
    return pl.repeat(None, table.height, dtype=pl.Int64, eager=True)
