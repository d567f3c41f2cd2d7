"""What can be wrong with a forecast: holes, wrong dates, and a start that is far from the river."""

from collections.abc import Iterator
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import polars as pl

from vazante.schemas.errors import InputError, listing
from vazante.schemas.messages import Message, msg
from vazante.schemas.study import Study
from vazante.tasks.replan.river.anchor import is_recent

MOST_DAYS_AHEAD = 7  # of a forecast's first day: next week's may come a week early
_LARGEST_STEP = 10  # a forecast that begins so many times above or below the river is suspect
_USUAL_QUANTILE = 0.95  # of the river's own changes
_LEAST_USUAL_CHANGE = 0.05  # about a gauge's error
_STRAY_RATIO, _AGREEING_RATIO = 1.5, 1.25  # of two flows, the larger over the smaller
_SEASON_DAYS = 30  # on either side of the day of the year
_LEAST_CHANGES = 100  # for a quantile


def refuse_holes(file: str, forecast: pl.DataFrame) -> None:
    """Refuse a forecast that lacks days, on which other flows would pass for its own."""
    days: list[date] = forecast["date"].unique().sort().to_list()
    if forecast.height != forecast["scenario"].n_unique() * len(days):
        raise InputError(
            msg("{file}: its members cover different days. Copy it again, whole.", file=file)
        )
    one = timedelta(1)
    holes = [f"{day + one}..{later - one}" for day, later in pairwise(days) if later > day + one]
    if holes:
        raise InputError(
            msg(
                "{file}: the forecast has no flow for {holes}. Check its dates, and give every "
                "day, every week, or columns start and end. inflows.max_gap_days is the longest "
                "gap that is interpolated.",
                file=file,
                holes=listing(holes, 4),
            )
        )


def refuse_misdated(file: str, first: date, last: date, as_of: date) -> None:
    """Refuse a forecast that does not reach the coming days."""
    if last < max(first, as_of):
        raise InputError(
            msg(
                "{file}: the forecast is stale. It ends on {last}, before {as_of}. Give a newer "
                "one.",
                file=file,
                last=last,
                as_of=as_of,
            )
        )
    if (first - as_of).days > MOST_DAYS_AHEAD:
        raise InputError(begins_too_late(file, first, as_of))


def begins_too_late(file: str, first: date, as_of: date) -> Message:
    """The fault of any file of news whose dates lie far ahead."""
    return msg(
        "{file}: it is misdated. Its date is {first}, {days} days after the as-of date, {as_of}. "
        "Check its year and the order of its days and months; correct it or delete it.",
        file=file,
        first=first,
        days=(first - as_of).days,
        as_of=as_of,
    )


def reasons_to_refuse(
    file: str,
    forecast: pl.DataFrame,
    first: date,
    observed: pl.DataFrame,
    as_of: date,
    study: Study,
) -> Iterator[Message]:
    """Signs that a forecast is an old one, or is of another river or in other units.

    They hold with anchoring too, which would only make another river's forecast look right.
    """
    if (age := (as_of - first).days) > study.replan.max_forecast_age_days:
        yield msg(
            "{file}: the forecast looks stale. It begins {days} days before {as_of}. Give a newer "
            "one, or raise replan.max_forecast_age_days.",
            file=file,
            days=age,
            as_of=as_of,
        )
    if not is_recent(observed, as_of):
        return
    river, opening = observed["inflow_m3s"].item(-1), mean_on(forecast, max(first, as_of))
    step = (opening + 1) / (river + 1)  # the 1 allows for a dry river
    if not 1 / _LARGEST_STEP < step < _LARGEST_STEP:
        yield msg(
            "{file}: the forecast begins at {forecast:g} m³/s, with the river at {river:g}. "
            "Check its units and site, and the last observed flow.",
            file=file,
            forecast=opening,
            river=river,
        )


def stray_reading(forecast: pl.DataFrame, observed: pl.DataFrame, as_of: date) -> Message | None:
    """A warning, if the last observation is far from both the one before and the forecast.

    Where those two agree, it is more likely the gauge that is wrong, and anchoring to it would
    rescale the whole forecast.
    """
    if observed.height < 2 or not is_recent(observed.head(-1), as_of):
        return None
    before, last = observed["inflow_m3s"].tail(2)
    day = min(max(min(forecast["date"]), as_of), max(forecast["date"]))
    opening = mean_on(forecast, day)

    def ratio(one: float, other: float) -> float:
        return (max(one, other) + 1) / (min(one, other) + 1)  # the 1 allows for a dry river

    is_alone = min(ratio(last, before), ratio(last, opening)) > _STRAY_RATIO
    if not (is_alone and ratio(before, opening) < _AGREEING_RATIO):
        return None
    return msg(
        "The {last:,.1f} m³/s observed on {day} is far from the {before:,.1f} before it, and from "
        "the forecast's {forecast:,.1f}, so it counts for that day alone. Check that reading. If "
        "it is right, the forecast is wrong.",
        last=last,
        day=observed["date"].item(-1),
        before=before,
        forecast=opening,
    )


def far_start(
    file: str, forecast: pl.DataFrame, observed: pl.DataFrame, record: pl.DataFrame, as_of: date
) -> Message | None:
    """A warning, if the forecast starts further from the river than the river is used to move."""
    if not is_recent(observed, as_of):
        return None
    seen_on, river = observed["date"].item(-1), observed["inflow_m3s"].item(-1)
    day = max(min(forecast["date"]), seen_on)
    opening = mean_on(forecast, day)
    offset = 0.01 * record.select(pl.col("inflow_m3s").mean()).item() + 1e-9  # for a dry river
    days_apart = max(abs((_middle_of_period(forecast, day) - seen_on).days), 1)
    usual = _usual_change(record, seen_on, days_apart, offset)
    if abs(np.log((opening + offset) / (river + offset))) <= np.log1p(usual):
        return None
    return msg(
        "{file}: the forecast is far from the river, and is not anchored. It gives {forecast:,.1f} "
        "m³/s for {day}, and {river:,.1f} was observed on {observed_on}; this river seldom changes "
        "by over {usual:.0%} in that time. A biased forecast can be worse than none. Check it, or "
        "set replan.anchor = true.",
        file=file,
        forecast=opening,
        day=day,
        river=river,
        observed_on=seen_on,
        usual=usual,
    )


def mean_on(forecast: pl.DataFrame, day: date) -> float:
    """The weighted mean of the members on one of the forecast's days."""
    members = forecast.filter(pl.col("date") == day)
    return float(np.average(members["inflow_m3s"], weights=members["weight"]))


def _middle_of_period(forecast: pl.DataFrame, day: date) -> date:
    """The day that a flow stands for: its own, or the middle of the week whose mean it is."""
    given: list[date] = forecast.filter(~pl.col("interpolated"))["date"].unique().to_list()
    start = max(each for each in given if each <= day)
    after_last = max(forecast["date"]) + timedelta(1)
    following = min((each for each in given if each > day), default=after_last)
    return start + (following - start) // 2


def _usual_change(record: pl.DataFrame, day: date, days_apart: int, offset: float) -> float:
    """The share by which the river seldom rises, or falls, over so many days at this season.

    A short record gives its changes of every season, and a very short one the least share.
    """
    flows = record.select("scenario", "date", log=(pl.col("inflow_m3s") + offset).log())
    later = flows.with_columns(pl.col("date") - timedelta(days_apart))
    changes = flows.join(later, ["scenario", "date"]).select(
        size=(pl.col("log_right") - pl.col("log")).abs(),
        days_off=(pl.col("date").dt.ordinal_day().cast(pl.Int64) - day.timetuple().tm_yday) % 365,
    )
    in_season = changes.filter(~pl.col("days_off").is_between(_SEASON_DAYS, 365 - _SEASON_DAYS))
    for sample in (in_season, changes):
        if sample.height >= _LEAST_CHANGES:
            usual = float(np.expm1(np.quantile(sample["size"], _USUAL_QUANTILE)))
            return max(usual, _LEAST_USUAL_CHANGE)
    return _LEAST_USUAL_CHANGE
