"""A table's columns of dates, each read in one way from top to bottom."""

from collections.abc import Sequence

import polars as pl

from vazante.schemas.messages import msg
from vazante.tasks.ingest.tables.dates import ORDERS, Moment, Order, is_regular, read_moment
from vazante.tasks.ingest.tables.table import Table


def read_moments(
    table: Table,
    *columns: int,
    order: Order | None = None,
    daily: bool = False,
    months: bool = False,
) -> pl.Series:
    """The columns as dates with times, one below the other, in one order; null where empty.

    `order` is the one that the file's format usually has. In a `daily` series, an unbroken run
    of days settles the order. `months` allows a month with no day.
    """
    cells = table.stacked(columns)
    distinct = cells.drop_nulls().unique(maintain_order=True)
    read = {
        cell: moment
        for cell, moment in zip(distinct, map(read_moment, distinct), strict=True)
        if (moment.day_first or moment.month_first) and (months or not moment.month_only)
    }
    if len(read) < len(distinct):
        unreadable = ~cells.is_in(pl.Series(list(read), dtype=pl.String).implode())
        table.refuse(unreadable, columns, msg("is not a date. Write it as 2021-12-31."))
    chosen = _date_order(table, read, cells, columns, order, daily)
    values = pl.Series(
        [moment.in_order(chosen) for moment in read.values()], dtype=pl.Datetime("us")
    )
    known = pl.Series(list(read), dtype=pl.String)
    moments = cells.replace_strict(known, values, default=None, return_dtype=values.dtype)
    return table.without_refused(moments, *columns)


def _date_order(
    table: Table,
    read: dict[str, Moment],
    cells: pl.Series,
    columns: Sequence[int],
    usual: Order | None,
    daily: bool,
) -> Order:
    """The order that the cells prove, else that of the study, the format or a run of days."""
    misfits = {
        order: [cell for cell, moment in read.items() if not moment.in_order(order)]
        for order in ORDERS
    }
    if any(misfits.values()):
        commoner = min(ORDERS, key=lambda order: len(misfits[order]))
        if misfits[commoner]:
            problem = msg(
                "has its day and month in another order than the other rows. Use one order."
            )
            table.refuse(cells.is_in(misfits[commoner]), columns, problem)
        return commoner
    ambiguous = [cell for cell, moment in read.items() if moment.day_first != moment.month_first]
    if not ambiguous:
        return "day-first"
    if given := table.layout.format.dates or usual:
        return given
    if daily and len(read) > 2:
        match [
            order
            for order in ORDERS
            if is_regular(moment.in_order(order) for moment in read.values())
        ]:
            case [order]:
                return order
    if table.is_sound(*columns):
        problem = msg(
            "is ambiguous: the day or the month may come first. Set formats.dates to "
            '"day-first" or "month-first".'
        )
        table.refuse_ambiguous(cells.is_in(ambiguous), columns, problem)
    else:  # the faulty cells may settle the order, once they are mended
        table.set_aside(cells.is_in(ambiguous), columns)
    return "day-first"
