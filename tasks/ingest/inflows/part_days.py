"""Several readings a day: their mean, and whether they cover enough of the day to stand for it."""

import polars as pl

from vazante.schemas.messages import msg
from vazante.tasks.ingest.inflows.gaps import list_days, within_scenario
from vazante.tasks.ingest.tables.table import Table

_DAY = ("scenario", "date")
_IS_SAME_DAY = within_scenario(pl.col("date") == pl.col("date").shift()).fill_null(False)
_MOST_HOURS_UNCOVERED = 12  # of a day that counts
_HOURS_WORTH_A_WARNING = 3  # uncovered
_CLOSE_ENOUGH_HOURS = 6  # readings so near each other all day follow the river, whatever the step
_LONG_PAUSE_HOURS = 8
_DAYS_OF_A_HABIT = 8  # for which any pause must recur to be the record's own, and no loss
_DAYS_OF_A_STEP = 3  # the same for readings that are evenly spread


def daily_means(table: Table, readings: pl.DataFrame, is_forecast: bool) -> pl.DataFrame:
    """A row for each scenario and day that has enough readings: date, flow, row and weight.

    A forecast begins and ends when its model does, so its first and last days always count.
    """
    if not readings.select(_IS_SAME_DAY.any()).item():
        return readings.select(*_DAY, "flow", "row", "weight")
    days = time_weighted(readings)
    longest, second = pl.col("longest_pause"), pl.col("second_pause")
    is_lopsided = ((longest > _LONG_PAUSE_HOURS) & (longest > 3 * second)).fill_null(False)
    own_step = pl.when(is_lopsided).then(second).otherwise(longest)
    habit = pl.when(_is_mostly_daily()).then(24).otherwise(_lasting(longest, _DAYS_OF_A_HABIT))
    days = days.with_columns(habit=habit).with_columns(
        step=pl.max_horizontal("habit", _lasting(own_step, 2 if is_forecast else _DAYS_OF_A_STEP))
    )
    beyond_step = (
        days.select("step", "pauses")
        .with_row_index()
        .explode("pauses")
        .group_by("index", maintain_order=True)
        .agg(hours=(pl.col("pauses") - pl.col("step")).clip(0).sum())
    )
    # A plain date is a whole day, unless the file writes midnight so.
    mixes_forms = days.select((pl.col("has_clock") & pl.col("has_plain_date")).any()).item()
    uncovered = pl.when(pl.col("has_clock") | mixes_forms).then(beyond_step["hours"]).otherwise(0)
    is_missing = (uncovered > _MOST_HOURS_UNCOVERED) & (longest > _CLOSE_ENOUGH_HOURS)
    if is_forecast:
        date = pl.col("date")
        is_missing &= date.is_between(date.min(), date.max(), closed="none").over("scenario")
    is_mostly_finer = (pl.col("habit") < 24) & (longest.median().over("scenario") < 24)
    is_lone_reading = pl.col("has_clock") & second.is_null() & is_mostly_finer
    days = days.with_columns(
        is_missing=is_missing,
        is_partial=(uncovered >= _HOURS_WORTH_A_WARNING) | is_lopsided | is_lone_reading,
    )
    if (missing := days.filter("is_missing")).height:
        table.warn(
            msg(
                "readings cover less than half of these days, which count as missing: {days}.",
                days=list_days(missing["date"]),
            )
        )
    days = days.filter(~pl.col("is_missing"))
    if (partial := days.filter("is_partial")).height:
        table.warn(
            msg(
                "readings cover only part of these days, and their mean stands for the whole day: "
                "{days}.",
                days=list_days(partial["date"]),
            )
        )
    return days.select(*_DAY, "flow", "row", "weight")


def time_weighted(readings: pl.DataFrame) -> pl.DataFrame:
    """Each day's mean `flow`, with the `pauses` between its readings in hours, round the clock.

    A reading weighs half the pause on either side of it. The day's longest pause counts as its
    second longest, so readings at an even step weigh the same even if some are missing in a row.
    """
    since_midnight = (pl.col("moment") - pl.col("date").cast(pl.Datetime("us"))).dt
    seconds, pause = pl.col("seconds"), pl.col("pause")
    times = (
        # The hour that a clock change repeats has two readings, and weighs twice.
        readings.group_by(*_DAY, "moment", maintain_order=True)
        .agg(pl.col("flow").mean(), pl.col("row", "weight", "has_clock").first(), times=pl.len())
        .with_columns(
            day=(~_IS_SAME_DAY).cum_sum(),
            seconds=(since_midnight.total_microseconds() / 1e6).round(),
        )
        .with_columns(
            is_first=pl.col("day").is_first_distinct(),
            is_last=pl.col("day").is_last_distinct(),
            overnight=86_400 - (seconds.max() - seconds.min()).over("day"),
        )
        .with_columns(
            pause=pl.when("is_last").then("overnight").otherwise(-seconds.diff(-1)) / 3600,
            before=pl.when("is_first").then("overnight").otherwise(seconds.diff()) / 3600,
        )
        .with_columns(second_pause=pause.sort(descending=True).slice(1, 1).first().over("day"))
    )
    most = pl.col("second_pause").fill_null(24).clip(1 / 3600)
    share = (pause.clip(1 / 3600, most) + pl.col("before").clip(1 / 3600, most)) / (2 * most)
    return (
        times.with_columns(share=share * pl.col("times"))
        .group_by(_DAY, maintain_order=True)
        .agg(
            pl.col("row", "weight", "second_pause").first(),
            flow=(pl.col("flow") * pl.col("share")).sum() / pl.col("share").sum(),
            pauses=pause,
            longest_pause=pause.max(),
            has_clock=pl.col("has_clock").any(),
            has_plain_date=~pl.col("has_clock").all(),
        )
    )


def _is_mostly_daily() -> pl.Expr:
    """Whether two in three of the days around have one reading, so that more are the exception."""
    is_daily = pl.col("second_pause").is_null().cast(pl.Float64)
    window = 2 * _DAYS_OF_A_HABIT - 1
    count = is_daily.rolling_sum(window, min_samples=1, center=True)
    share = is_daily.rolling_mean(window, min_samples=1, center=True)
    return ((count >= _DAYS_OF_A_STEP) & (share > 0.65)).over("scenario")


def _lasting(pause: pl.Expr, days: int) -> pl.Expr:
    """For each day, the longest pause that so many days in a row around it all have."""
    least_so_far = pause.rolling_min(days)
    around = least_so_far.reverse().rolling_max(days, min_samples=1).reverse()
    return around.fill_null(pause.min()).over("scenario")
