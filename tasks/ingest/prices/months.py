"""From prices by the hour, day, week or month to each month's mean, weighed by time."""

from datetime import timedelta

import polars as pl

HOUR, DAY, WEEK = timedelta(hours=1), timedelta(days=1), timedelta(days=7)
_MONTH_DAYS = 365.25 / 12
_LONGEST_STEP = timedelta(days=16)  # of a series of dates that is not monthly
_LEAST_STEPS = 8  # that make a series, and not a few stray days
_start, _month = pl.col("start"), pl.col("start").dt.truncate("1mo")


def with_periods(rows: pl.DataFrame) -> pl.DataFrame:
    """Turn each distinct `moment` into the `start` and `end` of the time that its price covers.

    `rows` has `moment`, `month_only`, `has_clock`, `is_24h` and `step`, which is "hour", "week" or
    "month" where the file says so. The result adds `is_month`, and `is_guess` where that is one.
    """
    rows = rows.sort("moment").with_columns(start="moment")
    rows = _with_months(rows)
    months = rows.filter("is_month").with_columns(start=_month, end=_month.dt.offset_by("1mo"))
    rest = rows.filter(~pl.col("is_month"))
    rest = rest.with_columns(is_hour=_is_hour(rest))
    hours, days = _hours(rest.filter("is_hour")), _days_and_weeks(rest.filter(~pl.col("is_hour")))
    # A week ends early where the next row begins, as at the end of a month.
    rest = pl.concat([hours, days]).drop("is_hour").sort("start")
    return pl.concat([months, rest.with_columns(end=pl.min_horizontal("end", _start.shift(-1)))])


def monthly_means(periods: pl.DataFrame) -> pl.DataFrame:
    """The time-weighted `price` of each `month`, the time `covered`, and its longest `step`.

    `periods` has `start`, `end`, `is_month` and `price`, which is null where it is missing. A
    month's own price outranks those of its parts; where it has both, it is `given_twice`.
    """
    last = (pl.col("end") - pl.duration(microseconds=1)).dt.date().dt.month_start()
    pieces = periods.with_columns(
        month=pl.date_ranges(_start.dt.date().dt.month_start(), last, "1mo")
    ).explode("month")
    begins = pl.col("month").cast(pl.Datetime("us"))
    length = pl.min_horizontal("end", begins.dt.offset_by("1mo")) - pl.max_horizontal(
        _start, begins
    )
    has_price, is_month = pl.col("price").is_not_null(), pl.col("is_month")
    has_own_price = (is_month & has_price).any().over("month")
    counts = has_price & (is_month == has_own_price)
    pieces = pieces.with_columns(
        length=pl.when(counts).then(length).otherwise(timedelta()),
        given_twice=has_price & ~counts,
    )
    weight = pl.col("length").dt.total_seconds()
    means = pieces.group_by("month").agg(
        price=(pl.col("price") * (weight / weight.sum())).sum(),
        covered=pl.col("length").sum(),
        step=(pl.col("end") - _start).filter(~is_month).max(),
        given_twice=pl.col("given_twice").any(),
        has_rows=(_start >= begins).any() | (2 * pl.col("length").sum() >= 28 * DAY),
    )
    # A few days of a last week do not put their month in the file.
    return means.filter("has_rows").drop("has_rows").sort("month")


def _with_months(rows: pl.DataFrame) -> pl.DataFrame:
    """Mark the rows that stand for a month.

    A date does so where it is alone in its month, and whole months from a neighbour that is too.
    """
    is_only_row = pl.len().over(_month) == 1
    is_said = pl.col("month_only") | (pl.col("step").eq_missing("month") & is_only_row)
    rows = rows.with_columns(is_alone=~is_said & pl.col("step").ne_missing("hour") & is_only_row)
    is_alone = pl.col("is_alone")

    def is_in_step_with(shift: int) -> pl.Expr:
        days = (_start - _start.shift(shift)).dt.total_days().abs()
        off = (days - (days / _MONTH_DAYS).round().clip(1) * _MONTH_DAYS).abs()
        minutes = _start.dt.hour().cast(pl.Int32) * 60 + _start.dt.minute()
        at_same_time = (minutes - minutes.shift(shift)).abs() <= 60  # but for summer time
        at_same_time &= pl.col("has_clock") == pl.col("has_clock").shift(shift)
        return (is_alone.shift(shift) & (off <= 5) & at_same_time).fill_null(False)

    rows = rows.with_columns(in_step=is_alone & (is_in_step_with(1) | is_in_step_with(-1)))
    is_irregular = is_alone.all() & (pl.col("in_step").mean() < 0.75)
    is_among_months = (is_said.shift(1) & is_said.shift(-1)).fill_null(False)
    is_guess = is_alone & (is_irregular | (is_among_months & (_start == _month)))
    rows = rows.with_columns(is_month=is_said | pl.col("in_step") | is_guess, is_guess=is_guess)
    return rows.drop("is_alone", "in_step")


def _is_hour(rows: pl.DataFrame) -> pl.Series:
    """Which rows are for part of a day: those that share it, and the strays among them."""
    day = _start.dt.date()
    shares_day = pl.len().over(day) > 1
    is_daily = pl.any_horizontal(
        ~shares_day.shift(shift) & ((_start - _start.shift(shift)).abs() >= DAY - HOUR)
        for shift in (1, -1)
    ).fill_null(False)
    inferred = shares_day | (shares_day.any() & ~is_daily)
    return rows.select((pl.col("step") == "hour").fill_null(inferred)).to_series()


def _hours(rows: pl.DataFrame) -> pl.DataFrame:
    """Periods of the usual step between a day's rows. Where hours run to 24, each names its end."""
    rows = rows.with_columns(start=_start + pl.duration(microseconds=pl.col("is_24h").cast(int)))
    gaps = _start.diff().filter(_start.diff() < DAY)
    step = pl.lit(rows.select(gaps.quantile(0.5, "lower")).item() or HOUR)
    if rows["is_24h"].any():
        rows = rows.with_columns(start=_start - step)
    # An hourly stretch in a file of half hours still has hours.
    after = _start.shift(-1) - _start
    return rows.with_columns(end=_start + pl.when(after == HOUR).then(after).otherwise(step))


def _days_and_weeks(rows: pl.DataFrame) -> pl.DataFrame:
    """Periods of a day, or of the step of a weekly or slower series, from each row's date."""
    rows = rows.with_columns(start=_start.dt.truncate("1d"))
    gap = _start.shift(-1) - _start
    usual = rows.select(gap.quantile(0.5, "lower")).item() or DAY
    is_slow = rows.height >= _LEAST_STEPS and WEEK <= usual <= _LONGEST_STEP
    is_seven = gap == WEEK
    in_run = (is_seven & (is_seven.shift(1) | is_seven.shift(-1))).fill_null(False)
    length = (
        pl.when((pl.col("step") == "week") | in_run | in_run.shift(1))
        .then(WEEK)
        .when(pl.lit(is_slow))
        .then(pl.when(gap <= 1.5 * usual).then(gap).otherwise(usual))
        .otherwise(DAY)
    )
    return rows.with_columns(end=_start + length)
