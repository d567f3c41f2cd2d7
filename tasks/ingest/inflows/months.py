"""Monthly flows: told apart from days, and spread into smooth days of the same volume."""

from collections import defaultdict

import numpy as np
import polars as pl

from vazante.schemas import limits
from vazante.schemas.case import Floats, Ints
from vazante.schemas.errors import listing
from vazante.schemas.messages import msg
from vazante.tasks.ingest.tables.table import Table

_SMOOTHING_ROUNDS = 20
_MOST_DAYS = 40_000_000  # of all scenarios together
_LEAST_MONTHS_BESIDE_DAYS = 6
_DATE = pl.col("date")
_MONTH_NUMBER = 12 * _DATE.dt.year() + _DATE.dt.month().cast(pl.Int32)
_IS_AT_AN_END = (_DATE.dt.day() == 1) | (_DATE.eq(_DATE.dt.month_end()))
_IS_IN_THE_MIDDLE = _DATE.dt.day().is_between(14, 16)


def mark_months(readings: pl.DataFrame) -> pl.DataFrame:
    """Add `is_month`: whether a row names only a month, or is dated as a month's mean would be."""
    dates = readings.filter(~pl.col("month_only")).select(_DATE.unique().sort())
    if _are_months(dates):
        return readings.with_columns(is_month=True)
    # A record may turn from months to days, but a few lone days in it are only days.
    is_alone = (pl.len().over(_MONTH_NUMBER) == 1) & (_IS_AT_AN_END | _IS_IN_THE_MIDDLE)
    runs = dates.filter(is_alone).with_columns(run=_MONTH_NUMBER - pl.int_range(pl.len()))
    long_runs = runs.filter(pl.len().over("run") >= _LEAST_MONTHS_BESIDE_DAYS)
    months = long_runs.filter(_is_dated_alike().over("run"))["date"]
    return readings.with_columns(is_month=pl.col("month_only") | _DATE.is_in(months.implode()))


def _is_dated_alike() -> pl.Expr:
    is_last = _DATE.eq(_DATE.dt.month_end())
    return (_DATE.dt.day().n_unique() == 1) | is_last.all() | _IS_IN_THE_MIDDLE.all()


def _are_months(dates: pl.DataFrame) -> bool:
    """Whether distinct dates have one place in their months, most of which follow one another."""
    steps = _MONTH_NUMBER.diff().drop_nulls()
    # The less usual the day, the more rows it takes to rule out chance.
    least_steps = pl.when(_IS_AT_AN_END.all()).then(1).when(_IS_IN_THE_MIDDLE.all()).then(2)
    in_a_row = (steps == 1).sum()
    are_months = (in_a_row >= least_steps.otherwise(3)) & (2 * in_a_row >= steps.len())
    return bool(dates.select(_is_dated_alike() & (steps > 0).all() & are_months).item())


def with_months_spread(table: Table, days: pl.DataFrame, months: pl.DataFrame) -> pl.DataFrame:
    """The days, and those of the months that they lack: scenario, date, flow and weight."""
    limits.require_at_most(
        31 * months.height, _MOST_DAYS, msg("days"), table.name, msg("Keep fewer.")
    )
    table.warn(
        msg(
            "monthly flows are spread into smooth days that keep each month's volume. Real "
            "days vary more, so spill is understated."
        )
    )
    if (inside := months.filter(~_IS_AT_AN_END)).height:
        table.warn(
            msg(
                "it has one row a month, such as {day}, and each is read as its month's mean. A "
                "single day's reading may be far from that.",
                day=inside["date"].item(0),
            )
        )
    spread = spread_months(months)
    if days.is_empty():
        return spread
    table.warn(
        msg(
            "it mixes days and months. The rows of {months} are read as monthly means, and fill "
            "the days that have no row of their own.",
            months=listing(months["date"].dt.strftime("%Y-%m").unique().sort()),
        )
    )
    lacking = spread.join(days, on=["scenario", "date"], how="anti")
    return pl.concat([days.select(spread.columns), lacking]).sort("scenario", "date")


def spread_months(months: pl.DataFrame) -> pl.DataFrame:
    """A row for each day, from rows of scenario, date, flow and weight in that order."""
    is_next_month = (pl.col("scenario") == pl.col("scenario").shift()) & (_MONTH_NUMBER.diff() == 1)
    months = months.select(
        "scenario",
        "flow",
        "weight",
        first=_DATE.dt.month_start(),
        length=_DATE.dt.month_end().dt.day().cast(pl.Int64),
        begins_run=~is_next_month.fill_null(False),
    )
    lengths, means = months["length"].to_numpy(), months["flow"].to_numpy()
    first_days = np.cumsum(lengths) - lengths
    # Each unbroken run of one scenario's months is smoothed by itself, and like runs all at once.
    starts = months["begins_run"].arg_true().to_list()
    like_runs = defaultdict(list)
    for start, end in zip(starts, [*starts[1:], months.height], strict=True):
        like_runs[tuple(lengths[start:end].tolist())].append(start)
    flow = np.empty(lengths.sum())
    for pattern, run_starts in like_runs.items():
        rows = np.add.outer(np.arange(len(pattern)), run_starts)
        places = np.add.outer(np.arange(sum(pattern)), first_days[run_starts])
        lift = -2 * means[rows].min(axis=0).clip(max=0)  # incremental flows may be negative
        flow[places] = _smooth_days(np.array(pattern), means[rows] + lift) - lift
    dates = pl.date_ranges("first", pl.col("first").dt.month_end())
    days = months.select("scenario", "weight", date=dates).explode("date")
    return days.select("scenario", "date", pl.Series("flow", flow), "weight")


def _smooth_days(lengths: Ints, means: Floats) -> Floats:
    """Days × runs of flows, for months of these lengths with these means, as months × runs.

    They follow a spline in the logarithm, whose knots move until each month has its mean.
    """
    from scipy.interpolate import CubicSpline

    starts, days = np.cumsum(lengths) - lengths, lengths.sum()
    wanted = np.log(means + 1e-3 * means.mean(axis=0) + 1e-12)  # a dry month has no logarithm
    places, knots = np.r_[0, starts + lengths / 2, days], wanted.copy()
    for _ in range(_SMOOTHING_ROUNDS):
        # At either end, the slope between the two outer knots goes on for half a month.
        first_rise, last_rise = np.diff(knots, axis=0)[[0, -1]] / 2 if len(knots) > 1 else (0, 0)
        heights = np.vstack([knots[0] - first_rise, knots, knots[-1] + last_rise])
        flow = np.exp(CubicSpline(places, heights, bc_type="natural")(np.arange(days) + 0.5))
        found = np.add.reduceat(flow, starts) / lengths[:, None]
        knots += (0.7 * (wanted - np.log(found))).clip(-0.5, 0.5)
    return np.asarray(flow * np.repeat(means / found, lengths, axis=0))
