"""Days with no flow: filled where they are few, and named in a warning."""

from datetime import date, timedelta

import polars as pl

from vazante.schemas.errors import listing
from vazante.schemas.messages import msg
from vazante.tasks.ingest.inflows.readings import ONLY_SCENARIO
from vazante.tasks.ingest.tables.table import Table

_DAY_NUMBER = pl.col("date").cast(pl.Int64)


def within_scenario(step: pl.Expr) -> pl.Expr:
    """A step from the row before, or null at a scenario's first row."""
    return pl.when(pl.col("scenario") == pl.col("scenario").shift()).then(step)


def fill_gaps(table: Table, days: pl.DataFrame, max_gap_days: int) -> pl.DataFrame:
    """Fill each short gap with a straight line, and mark its days as `interpolated`."""
    # A gap is described by the row that follows it.
    gaps = days.with_columns(
        missing=within_scenario(_DAY_NUMBER.diff()) - 1, before=pl.col("flow").shift()
    ).filter(pl.col("missing") > 0)
    short = gaps.filter(pl.col("missing") <= max_gap_days)
    long = gaps.filter(pl.col("missing") > max_gap_days)
    if short.height:
        table.warn(
            msg(
                "{count} missing days are interpolated: {gaps}.",
                count=short["missing"].sum(),
                gaps=_list_gaps(short),
            )
        )
    if long.height:
        table.warn(
            msg(
                "gaps of more than {days} days are not filled: {gaps}.",
                days=max_gap_days,
                gaps=_list_gaps(long),
            )
        )
    days_back, flow = pl.col("days_back"), pl.col("flow")
    filled = (
        short.with_columns(days_back=pl.int_ranges(1, pl.col("missing") + 1))
        .explode("days_back")
        .with_columns(
            date=(_DAY_NUMBER - days_back).cast(pl.Date),
            flow=flow + (pl.col("before") - flow) * days_back / (pl.col("missing") + 1),
        )
        .with_columns(interpolated=True)
        .select(days.columns)
    )
    return pl.concat([days, filled]).sort("scenario", "date") if filled.height else days


def list_days(dates: pl.Series) -> str:
    """Days for a message, each once. A run of more than three is given by its ends."""
    days = dates.unique().sort().to_frame("date")
    runs = days.group_by(run=_DAY_NUMBER - pl.int_range(pl.len()), maintain_order=True).agg("date")
    return listing(
        text
        for run in runs["date"].to_list()
        for text in (run if len(run) <= 3 else [f"{run[0]}..{run[-1]}"])
    )


def _list_gaps(gaps: pl.DataFrame) -> str:
    def span(scenario: str, day_after: date, missing: int) -> str:
        first, last = day_after - timedelta(missing), day_after - timedelta(1)
        text = f"{first}" if missing == 1 else f"{first}..{last}"
        return text if scenario == ONLY_SCENARIO else f"{text} ({scenario})"

    return listing(span(*row) for row in gaps.select("scenario", "date", "missing").iter_rows())
