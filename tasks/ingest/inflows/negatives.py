"""Negative flows, which a river cannot have, made into gaps."""

import polars as pl

from vazante.schemas.errors import InputError
from vazante.schemas.messages import msg
from vazante.tasks.ingest.inflows.gaps import list_days
from vazante.tasks.ingest.inflows.part_days import time_weighted
from vazante.tasks.ingest.tables.table import Table

_DAY = ("scenario", "date")
_LEAST_SWING = 0.25  # above a day's median, as a share of the swing below it


def without_negative_flows(table: Table, readings: pl.DataFrame) -> pl.DataFrame:
    """The readings, with null for each negative flow.

    Hourly inflows from a water balance swing both ways with every ripple of the lake, and their
    mean is right only with the negative ones. So those stay, unless the mean is negative too.
    """
    flow = pl.col("flow")
    if not (readings["flow"] < 0).any():
        return readings
    swings = flow.max() - flow.median() >= _LEAST_SWING * (flow.median() - flow.min())
    noisy = readings.drop_nulls("flow").filter(
        (~pl.col("is_month")) & ((flow.min() < 0) & (pl.len() > 3) & swings).over(_DAY)
    )
    means = time_weighted(noisy).select(*_DAY, mean="flow")
    marked = readings.join(means, on=_DAY, how="left", maintain_order="left").with_columns(
        is_gap=pl.coalesce("mean", "flow") < 0
    )
    if marked["is_gap"].all():
        raise InputError(
            msg("{file}: every flow is negative. Check that they are flows.", file=table.name)
        )
    if (gaps := marked.filter("is_gap")).height:
        table.warn(msg("negative flows count as missing, on {days}.", days=list_days(gaps["date"])))
    if (kept := means.filter(pl.col("mean") >= 0)).height:
        table.warn(
            msg(
                "readings swing both ways, as those of a water balance do, so the negative ones "
                "count in the mean of these days: {days}.",
                days=list_days(kept["date"]),
            )
        )
    return marked.with_columns(flow=pl.when(~pl.col("is_gap")).then(flow)).drop("mean", "is_gap")
