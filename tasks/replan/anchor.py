"""Correct a forecast's bias against the observed river (`replan.anchor`)."""

from datetime import date

import numpy as np
import polars as pl

from vazante.tasks.replan.outlook import Years

RECENT_DAYS = 7  # an older observation says too little of where a forecast should begin
_DRY_SHARE = 0.01  # of the mean flow; a ratio of smaller flows says nothing


def corrected(
    forecast: pl.DataFrame, observed: pl.DataFrame, as_of: date, years: Years
) -> pl.DataFrame | None:
    """The forecast, scaled to meet the river. None where there is no recent observation.

    All members share one factor, so they keep their spread. `observed` holds one series, all of it
    before `as_of`.
    """
    recent = observed.filter((as_of - pl.col("date")).dt.total_days().is_between(1, RECENT_DAYS))
    if recent.is_empty():
        return None
    flow, weight = pl.col("inflow_m3s"), pl.col("weight")
    mean = forecast.group_by("date").agg((flow * weight).sum() / weight.sum()).sort("date")
    last = recent.row(-1, named=True)
    onward = mean.filter(pl.col("date") >= last["date"])["inflow_m3s"].to_numpy()
    if not len(onward):
        return None
    river, opening = last["inflow_m3s"], onward[0]
    if river <= _DRY_SHARE * years.flows.mean() or opening <= _DRY_SHARE * np.mean(onward):
        return forecast.with_columns((flow + river - opening).clip(0))
    return forecast.with_columns(flow * river / opening)
