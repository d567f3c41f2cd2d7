"""The columns of a task list that hold one date or one number."""

import polars as pl

from vazante.schemas.errors import listing
from vazante.schemas.messages import msg
from vazante.tasks.ingest.counts import read_counts, read_whole_days
from vazante.tasks.ingest.kinds import read_task_kinds
from vazante.tasks.ingest.tables.moments import read_moments
from vazante.tasks.ingest.tables.quantities import numbers_in
from vazante.tasks.ingest.tables.table import Table
from vazante.tasks.ingest.units import read_derate
from vazante.tasks.ingest.work_list.sheet import WorkSheet

_DATES = ("earliest_start", "latest_end", "fixed_start", "last_done", "preferred_start")
_LEAST_WHOLE_NUMBER = {"min_gap_days": 0, "max_gap_days": 0, "repeats": 1}
_AMOUNTS = ("due_hours", "skip_cost", "delay_cost", "cost_brl")
_LARGEST_AMOUNT = 1e15
_LARGEST_LIKELY_RANK = 99  # on a scale where 1 is the highest priority
_USUAL_IN_PROJECT = 500  # the priority that MS Project gives every task


def read_values(sheet: WorkSheet) -> dict[str, pl.Series]:
    """Each such column that the list has, by its field in `Task`; null where empty or refused."""
    table, at = sheet.table, sheet.at
    values = {"derate": read_derate(table, at.get("derate"))} | _read_dates(sheet)
    if "kind" in at:
        values["kind"] = read_task_kinds(table, at["kind"])
        if (values["kind"].is_null() & sheet.text("kind").is_not_null()).any():
            sheet.also_own.add(at["kind"])
    for name, least in _LEAST_WHOLE_NUMBER.items():
        if name in at:
            read = read_whole_days if name.endswith("days") else read_counts
            with sheet.reading(name):
                values[name] = read(table, at[name], least, required=False)
    for name in _AMOUNTS:
        if name in at:
            with sheet.reading(name):
                values[name] = _read_amounts(table, at[name], is_hours=name == "due_hours")
    if "priority" in at:
        with sheet.reading("priority"):
            values["priority"] = _read_priorities(sheet)
    if {"min_gap_days", "max_gap_days"} <= values.keys():
        with sheet.reading("max_gap_days"):
            is_less = values["max_gap_days"] < values["min_gap_days"]
            problem = msg(
                "is less than {column}. Correct one of the two.",
                column=sheet.header("min_gap_days"),
            )
            table.refuse(is_less, [at["max_gap_days"]], problem)
        values["max_gap_days"] = table.without_refused(values["max_gap_days"], at["max_gap_days"])
    return values


def _read_amounts(table: Table, column: int, is_hours: bool) -> pl.Series:
    cells = table.stacked([column])
    if is_hours:
        cells = cells.str.replace(r"(?i)([0-9]) ?(h|hrs?|horas?|hours?)$", "$1")
    # Money has no three decimals, so `R$ 1.500` is a thousand and a half whatever the locale.
    cells = cells.str.replace(r"^R\$\s*([1-9][0-9]{0,2})[.,]([0-9]{3})$", "${1}${2}")
    amounts = numbers_in(table, column, cells)
    if is_hours:  # work that is overdue has none left
        amounts = amounts.clip(0)
    problem = msg("is not an amount of 0 or more. Correct it.")
    table.refuse(~amounts.is_between(0, _LARGEST_AMOUNT), [column], problem)
    return table.without_refused(amounts, column)


def _read_priorities(sheet: WorkSheet) -> pl.Series:
    """All or none, since a row with no priority ranks lowest. SAP writes `2-Alta`."""
    table, column = sheet.table, sheet.at["priority"]
    cells = sheet.text("priority").set(sheet.says_nothing("priority"), None)
    ranks = cells.str.extract(r"^[Pp]?([0-9]{1,6})(?:[.,]0+|\s*[-–:]?\s*\p{L}.*)?$").cast(pl.Int64)
    is_bad = cells.is_not_null() & (ranks < 1).fill_null(True)
    problem = msg("is not a whole number of 1 or more, where 1 is the highest priority.")
    is_reversed = sheet.is_from_project or (ranks == _USUAL_IN_PROJECT).any()
    if is_reversed and "priority" in sheet.lenient and (ranks > _LARGEST_LIKELY_RANK).any():
        is_bad = cells.is_not_null()
        problem = msg("may be MS Project's, where 1000 is the highest priority. Ours is 1.")
    table.refuse(is_bad, [column], problem)
    if is_bad.any():
        table.set_aside(cells.is_not_null(), [column])
    return table.without_refused(ranks, column)


def _read_dates(sheet: WorkSheet) -> dict[str, pl.Series]:
    """Columns are read together where they can be, as one may show whether the day comes first."""
    table = sheet.table
    names = [name for name in _DATES if name in sheet.at]
    for name in names:
        table.blank(sheet.says_nothing(name), [sheet.at[name]])
    witnesses = [sheet.at[name] for name in names]
    witnesses += [sheet.hints[name] for name in ("start", "finish") if name in sheet.hints]
    dates: dict[str, pl.Series] = {}
    if strict := [name for name in names if name not in sheet.lenient]:
        columns = [sheet.at[name] for name in strict]
        # What may be the user's own must not change how our dates are read, unless they need it.
        helpers = [] if _are_dates(table, columns) else witnesses
        dates |= dict(zip(strict, _dates_of(table, columns, helpers), strict=True))
    for name in names:
        if name in sheet.lenient:
            with sheet.reading(name):
                (dates[name],) = _dates_of(table, [sheet.at[name]], witnesses)
    return dates


def _dates_of(table: Table, columns: list[int], witnesses: list[int]) -> list[pl.Series]:
    """The dates of these columns, read with the others if that gives no fault."""
    every = list(dict.fromkeys([*columns, *witnesses]))
    read = every if _are_dates(table, every) else columns
    moments = table.unstack(read_moments(table, *read), len(columns))
    for column, each in zip(columns, moments, strict=True):
        if (has_clock := (each != each.dt.truncate("1d")).fill_null(False)).any():
            table.warn(
                msg(
                    'row {rows}: the clock time in "{column}" is not used. Work starts at '
                    "midnight, and a date stands for its whole day.",
                    rows=listing(table.rows.filter(has_clock)),
                    column=table.label(column),
                )
            )
    return [each.dt.date() for each in moments]


def _are_dates(table: Table, columns: list[int]) -> bool:
    trial = table.for_trial()
    with trial.holding_faults() as faults:
        read_moments(trial, *columns)
    return not faults
