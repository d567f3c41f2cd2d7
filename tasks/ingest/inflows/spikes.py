"""Flows that stand so far from those around them that they may be slips. None is changed."""

import numpy as np
import polars as pl

from vazante.schemas.errors import listing
from vazante.schemas.messages import msg
from vazante.tasks.ingest.inflows.gaps import within_scenario
from vazante.tasks.ingest.tables.table import Table

_UNIT_JUMP = 300  # a slip of 1,000 looks smaller when the river rises or falls on the same day
_MOST_JUMPS = 3  # that are warned of
_SPIKE = 7  # a slipped decimal mark gives 10, less what the river itself did
_STARK_SPIKE = 30  # over several days, or with one neighbour, where less may be a flood
_LONGEST_SPIKE = 3  # rows


def warn_of_jumps(table: Table, days: pl.DataFrame) -> None:
    """Warn where the flow changes as it would with its unit."""
    flowing = days.filter(pl.col("flow") > 0).with_columns(before=pl.col("flow").shift())
    is_jump = within_scenario(pl.col("flow").log().diff().abs()) >= np.log(_UNIT_JUMP)
    for row in flowing.filter(is_jump).head(_MOST_JUMPS).iter_rows(named=True):
        table.warn(
            msg(
                "row {row}: the flow jumps from {before:g} to {after:g} m³/s on {day}. Check its "
                "units and thousands separators.",
                row=row["row"],
                before=row["before"],
                after=row["flow"],
                day=row["date"],
            )
        )


def warn_of_spikes(table: Table, days: pl.DataFrame) -> None:
    """Warn of the days that `find_spikes` gives."""
    spikes = find_spikes(days).unique("date", keep="first").sort("date")
    if spikes.height:
        table.warn(
            msg(
                "the flow is far above or below that of the days on either side, and is used as it "
                "is, on {days}. Check those rows.",
                days=listing(spikes["date"]),
            )
        )


def find_spikes(days: pl.DataFrame) -> pl.DataFrame:
    """The rows that lie, alone or a few together, many times above or below both neighbours.

    Rows are neighbours if they are at most `reach` days apart.
    """
    flow = pl.col("flow")
    if not days.select((within_scenario(flow.log().diff().abs()) > np.log(_SPIKE)).any()).item():
        return days.clear()  # as in most records, which are spared the rest
    # Next to nothing, any trickle is many times more.
    days = days.with_columns(usual=flow.median().over("scenario"))

    def neighbour(rows_back: int) -> pl.Expr:
        is_same = pl.col("scenario") == pl.col("scenario").shift(rows_back)
        apart = (pl.col("date") - pl.col("date").shift(rows_back)).dt.total_days().abs()
        return pl.when(is_same & (apart <= pl.col("reach") * abs(rows_back))).then(
            flow.shift(rows_back)
        )

    marks = []
    for length in range(1, _LONGEST_SPIKE + 1):
        inside = [flow.shift(-ahead) for ahead in range(length)]
        before, after = neighbour(1), neighbour(-length)
        has_both = before.is_not_null() & after.is_not_null()
        between, at_an_end = (_SPIKE, _STARK_SPIKE) if length == 1 else (_STARK_SPIKE, None)
        ratio = pl.when(has_both).then(between).otherwise(at_an_end)
        higher, lower = pl.max_horizontal(before, after), pl.min_horizontal(before, after)
        lowest, highest = pl.min_horizontal(inside), pl.max_horizontal(inside)
        is_spike = (lowest > ratio * higher) & (lowest > 2 * pl.col("usual")) & (higher > 0)
        is_dip = (highest * ratio < lower) & (lower > pl.col("usual") / 10)
        is_dip &= has_both | (highest < pl.col("usual") / 2)  # or the neighbour is the odd one
        marks += [(is_spike | is_dip).shift(behind) for behind in range(length)]
    return days.filter(pl.any_horizontal(marks))
