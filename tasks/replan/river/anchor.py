"""Correct a forecast's bias against the observed river (`replan.anchor`).

This removes the error that a forecast has at its start. What grows later cannot be seen yet, so
`outlook` trusts the forecast less with each day ahead.
"""

from datetime import date

import numpy as np
import polars as pl

from vazante.schemas.case import Flags, Floats, Ints
from vazante.tasks.replan.river.outlook import Years

RECENT_DAYS = 7  # an older observation says too little of where a forecast should begin
_DRY_SHARE = 0.01  # of the mean flow; a ratio of smaller flows says nothing
_WEEK = 7


def corrected(
    forecast: pl.DataFrame, observed: pl.DataFrame, as_of: date, years: Years
) -> pl.DataFrame | None:
    """The forecast, scaled to meet the river. None where there is no recent observation.

    They meet on the last observed day, or on the forecast's first if that is later. All members
    share one factor, so they keep their spread. `observed` holds one series, all before `as_of`.
    """
    if not is_recent(observed, as_of):
        return None
    flow, weight = pl.col("inflow_m3s"), pl.col("weight")
    of_members = (flow * weight).sum() / weight.sum(), pl.col("interpolated").all()
    mean = forecast.group_by("date").agg(*of_members).sort("date")
    day = (pl.col("date") - observed["date"][-1]).dt.total_days()  # 0 is the last one observed
    days, flows = mean.select(day).to_series().to_numpy(), mean["inflow_m3s"].to_numpy()
    if days[-1] < 0:
        return None
    seen_days, seen = observed.select(day).to_series().to_numpy(), observed["inflow_m3s"].to_numpy()

    meeting = _meeting_rows(days, flows, mean["interpolated"].to_numpy())
    opening = flows[meeting[0]]
    if min(years.flows.min(), seen.min(), flows.min()) < 0:  # between two plants: no ratio holds
        return forecast.with_columns(flow + seen[-1] - opening)
    if seen[-1] <= _DRY_SHARE * years.flows.mean() or opening <= _DRY_SHARE * flows.mean():
        return forecast.with_columns((flow + seen[-1] - opening).clip(0))
    span = max(days[meeting[-1]], len(meeting))
    daily_ratio = _agreed_ratio(
        river=(np.interp(-span, seen_days, seen), seen[-1]),
        forecast=(opening, np.interp(days[meeting[0]] + span, days, flows)),
    ) ** (1 / span)
    river = np.interp(days[meeting], seen_days, seen) * daily_ratio ** days[meeting].clip(0)
    return forecast.with_columns(flow * river.mean() / opening)


def is_recent(observed: pl.DataFrame, as_of: date) -> bool:
    """Whether the last observation says where a forecast should begin."""
    return not observed.is_empty() and (as_of - observed["date"].item(-1)).days <= RECENT_DAYS


def _meeting_rows(days: Ints, flows: Floats, repeats_a_mean: Flags) -> Ints:
    """The forecast's first row from day 0 on; or all that row's period, if its flow is a mean."""
    first = int(np.searchsorted(days, 0))
    period: Ints = np.cumsum(np.where(repeats_a_mean, 0, 1))
    changes = np.flatnonzero(np.diff(flows)) + 1
    if len(changes) and not (changes % _WEEK).any():  # weekly means, written out day by day
        period = np.arange(len(days)) // _WEEK
    rows: Ints = np.flatnonzero(period == period[first])
    return rows if np.ptp(flows[rows]) == 0 else np.array([first])  # else it is a filled gap


def _agreed_ratio(river: tuple[float, float], forecast: tuple[float, float]) -> float:
    """How the river goes on, from two flows of its last days and two of the forecast's first.

    Where both rise or both fall, it is the milder of the two ratios. Otherwise the river holds.
    """
    ratios = [later / earlier if earlier and later else 1.0 for earlier, later in (river, forecast)]
    return float(np.median([*ratios, 1.0]))
