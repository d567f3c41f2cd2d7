"""The records as a fit uses them: one reading of each quantity for every day."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from vazante.schemas.case import Floats, Ints
from vazante.schemas.errors import InputError, listing
from vazante.schemas.messages import msg
from vazante.tasks.ingest.tables.table import Table

Dates = NDArray[np.datetime64]
_LEVELS = ("forebay_m", "tailrace_m", "gross_head_m")
_LEAST_SHARE_OF_A_DAY = 0.75  # of its usual readings
_LONGEST_STEP_DAYS = 7


@dataclass(frozen=True)
class Records:
    """Every day from the first to the last, with NaN for what is not known."""

    file: str
    dates: Dates
    forebay_m: Floats
    tailrace_m: Floats
    gross_head_m: Floats
    inflow_m3s: Floats
    outflow_m3s: Floats
    turbined_m3s: Floats
    spill_m3s: Floats
    other_outflow_m3s: Floats
    volume_hm3: Floats
    useful_volume_hm3: Floats
    useful_volume_percent: Floats
    generation_mw: Floats


def years_of(dates: Dates) -> Ints:
    return dates.astype("datetime64[Y]").astype(np.int64) + 1970


def hours_of_rows(table: Table, moments: pl.Series) -> pl.Series:
    """The time that each row stands for: a day, or the usual step of its month if that is less."""
    days = moments.dt.date().unique().sort()
    if moments.len() > 2 and days.diff().dt.total_days().quantile(0.5) > _LONGEST_STEP_DAYS:  # type: ignore[operator]
        raise InputError(
            msg(
                "{file}: its rows lie more than a week apart. Give daily or hourly records: a "
                "month's mean hides the days at the limit.",
                file=table.name,
            )
        )
    moment = pl.col("moment")
    rows = moments.to_frame("moment").with_columns(a_day=moment.n_unique().over(moment.dt.date()))
    usual = pl.col("a_day").median().over(moment.dt.month_start())
    return rows.select(24 / usual).to_series()


def daily(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    """One row a day, from rows with a `moment` and readings.

    A day has its mean flow and its median level, if it has most of its month's usual readings.
    """
    names = rows.drop("moment").columns
    rows = _without_contradictions(table, rows, names)
    days = rows.group_by(date=pl.col("moment").dt.date()).agg(
        *(pl.col(name).median() if name in _LEVELS else pl.col(name).mean() for name in names),
        pl.col(names).count().name.suffix("_count"),
    )

    def is_partial(name: str) -> pl.Expr:
        count = pl.col(f"{name}_count")
        usual = count.filter(count > 0).median().over(pl.col("date").dt.month_start())
        return ((count > 0) & (count < _LEAST_SHARE_OF_A_DAY * usual)).fill_null(False)

    if partial := days.filter(pl.any_horizontal(map(is_partial, names)))["date"].sort().to_list():
        table.warn(
            msg(
                "a quantity with under three quarters of its usual readings is left out of its "
                "day: {days}.",
                days=listing(partial),
            )
        )
    days = days.select("date", *(pl.when(~is_partial(name)).then(name) for name in names))
    return days.sort("date").upsample("date", every="1d")


def _without_contradictions(table: Table, rows: pl.DataFrame, names: list[str]) -> pl.DataFrame:
    """The rows, less each day that stands twice with different readings."""
    rows, moment = rows.unique(maintain_order=True), pl.col("moment")
    # Among hours, one that stands twice is a clock change or a correction, and the mean absorbs it.
    is_whole_day = moment.n_unique().over(moment.dt.date()) == 1
    differs = {
        name: is_whole_day & (pl.col(name).drop_nulls().n_unique().over(moment) > 1)
        for name in names
    }
    days = rows.filter(pl.any_horizontal(differs.values()))["moment"].dt.date().unique().sort()
    if len(days) > rows["moment"].n_unique() / 2:
        raise InputError(
            msg(
                "{file}: most days have several rows and no time of day. Give a column of hours, "
                "or one row a day for the whole plant.",
                file=table.name,
            )
        )
    if len(days):
        table.warn(
            msg(
                "these days stand twice with different readings, which are left out: {days}.",
                days=listing(days),
            )
        )
    sound = rows.with_columns(pl.when(~differs[name]).then(name) for name in names)
    return sound.group_by("moment").mean()
