"""Forecasts of means over weeks or other periods, each of which fills its days."""

from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise

import polars as pl

from vazante.schemas.errors import InputError
from vazante.schemas.messages import msg
from vazante.tasks.ingest.inflows import columns
from vazante.tasks.ingest.inflows.readings import Choice
from vazante.tasks.ingest.tables.calendar_words import DATES
from vazante.tasks.ingest.tables.moments import read_moments
from vazante.tasks.ingest.tables.sheet import NATIVE
from vazante.tasks.ingest.tables.table import Table

_STARTS = (
    "start", "start_date", "week_start", "period_start", "from", "inicio", "data_inicio",
    "data_de_inicio", "data_inicial", "inicio_semana", "inicio_da_semana", "dat_iniciosemana",
    "de", "week", "semana", "semana_operativa",
)  # fmt: skip
_ENDS = (
    "end", "end_date", "week_end", "period_end", "to", "fim", "data_fim", "data_de_fim",
    "data_final", "fim_semana", "fim_da_semana", "dat_fimsemana", "termino", "ate",
)  # fmt: skip
_WEEK_NUMBERS = ("week", "semana", "semana_operativa")  # where another column has the dates
_DATING = {*_STARTS, *_ENDS, *DATES}
_LONGEST_PERIOD_DAYS = 92
_EVEN_STEPS = (7, 10, 14, 15)  # in days; shorter steps are readings, and a line joins them
_PARTS_OF_MONTH = ((1, 11, 21), (1, 16))  # the days on which they begin


def recognizes(keys: list[str]) -> bool:
    """Whether a header names the start or the end of a period, and not just a date."""
    has_start, has_end = not set(keys).isdisjoint(_STARTS), not set(keys).isdisjoint(_ENDS)
    if columns.recognizes(keys):
        return has_end
    # A title such as "Semana;49" is no header.
    return has_start and (columns.names_a_flow(keys) or (has_end and _is_all_words(keys)))


def _is_all_words(keys: list[str]) -> bool:
    return len(keys) > 2 and not any(key[:1].isdigit() for key in keys)


def read(table: Table, choice: Choice) -> pl.DataFrame:
    """The readings of a table of periods, as if it had a row for each of their days."""
    dates = days_of_rows(table)
    if not table.is_sound():
        raise InputError  # `checking` has the faults, and raises them
    kept = [column for column, key in enumerate(table.keys) if key not in _DATING]
    days = (
        table.cells.select(pl.nth(kept))
        .with_columns(date=dates, row=table.rows)
        .explode("date")
        .with_columns(date=NATIVE + pl.col("date").cast(pl.String))  # whatever `date_format` says
    )
    header = [*(table.header[column] for column in kept), "date"]
    grid = replace(table.grid, header=header, cells=days.drop("row"), rows=days["row"])
    daily = table.reshaped(grid)
    with daily.checking():
        return columns.read(daily, choice)


def days_of_rows(table: Table) -> pl.Series:
    """A list for each row: the days from its start to its end."""
    names = sorted((*_STARTS, *DATES), key=lambda name: name in _WEEK_NUMBERS)
    start, end = table.find(names), table.find(_ENDS)
    assert start is not None  # `recognizes` found it
    bounds = [start] if end is None else [start, end]
    for column in bounds:
        table.require(column)
    read = table.unstack(read_moments(table, *bounds, daily=True).dt.date(), len(bounds))
    first, last = read[0], read[-1]
    if (last > first).all() and last.is_in(first.implode()).any():
        last = last.dt.offset_by("-1d")  # a period that ends as the next begins excludes that day
    is_sound = (last - first).dt.total_days().is_between(0, _LONGEST_PERIOD_DAYS - 1)
    problem = msg(
        "is before its row's start, or more than {days} days after. Correct it.",
        days=_LONGEST_PERIOD_DAYS,
    )
    table.refuse(~is_sound, bounds[-1:], problem)
    return pl.date_ranges(first, last.zip_with(is_sound.fill_null(False), first), eager=True)


def fill_steps(table: Table, days: pl.DataFrame) -> pl.DataFrame:
    """Where rows come a week or so apart, repeat each until the next, and the last as long."""
    starts: list[date] = days["date"].unique().sort().to_list()
    after_last = _end_of_last_step(starts)
    if after_last is None:
        return days
    table.warn(
        msg(
            "its rows are {days} days apart, so each is read as the mean from its date until the "
            "next, and the last until {last}.",
            days=(starts[-1] - starts[-2]).days,
            last=after_last - timedelta(1),
        )
    )
    following = pl.col("date").replace_strict(starts, [*starts[1:], after_last])
    return days.with_columns(date=pl.date_ranges("date", following, closed="left")).explode("date")


def _end_of_last_step(starts: list[date]) -> date | None:
    """The day after the last period, if these dates begin periods of a usual kind."""
    steps = [(later - earlier).days for earlier, later in pairwise(starts)]
    if not steps:
        return None
    for parts in _PARTS_OF_MONTH:
        following = [_next_part(start, parts) for start in starts]
        if starts[0].day in parts and following[:-1] == starts[1:]:
            return following[-1]
    step = steps[-1]
    is_even = steps[-2:] == [step, step] or steps == [7]  # one longer step may be a lost week
    # Single days may come first, or what is left of the operating week.
    if step in _EVEN_STEPS and max(steps) == step and is_even:
        return starts[-1] + timedelta(step)
    return None


def _next_part(start: date, parts: tuple[int, ...]) -> date:
    later = [day for day in parts if day > start.day]
    next_month = (start.replace(day=1) + timedelta(31)).replace(day=1)
    return start.replace(day=min(later)) if later else next_month
