"""Figures across weighted scenarios."""

import numpy as np
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case, Floats
from vazante.schemas.study import Objective


def quantile(values: Floats, weights: Floats, level: float) -> Floats:
    """Along the first axis: the least value with at least `level` of the weight at or below it."""
    return np.asarray(np.quantile(values, level - 1e-12, 0, weights=weights, method="inverted_cdf"))


def cvar(values: Floats, weights: Floats, level: float) -> float:
    """The mean of the worst 1 − level of the weight."""
    threshold = quantile(values, weights, max(level, 1e-11))
    return float(threshold + weights @ np.maximum(values - threshold, 0) / (1 - level))


def risk_measure(values: Floats, weights: Floats, objective: Objective) -> float:
    """The objective: the mean, blended with CVaR by `cvar_weight`."""
    mean, share = float(weights @ values), objective.cvar_weight
    return (
        (1 - share) * mean + share * cvar(values, weights, objective.cvar_level) if share else mean
    )


def standard_error(case: Case, values: Floats) -> float | None:
    """The sampling error of the mean; None where neither outages nor years were sampled.

    With several draws for each of a fixed set of years, only the spread within a year is sampling
    error. Otherwise the spread between scenarios stands in, which can only overstate it.
    """
    study, weights = case.study, case.weights
    samples = study.uncertainty.draws
    synthetic = study.inflows.use == "synthetic"
    if len(values) < 2 or not (study.uncertainty.sampled or synthetic):
        return None
    years, shares = values.reshape(-1, samples), weights.reshape(-1, samples).sum(1)
    if samples > 1 and not (synthetic and len(years) > 1):
        return float(np.sqrt(shares**2 @ years.var(1, ddof=1) / samples))
    deviations = years.mean(1) - weights @ values
    return float(np.sqrt(shares**2 @ deviations**2 * len(years) / (len(years) - 1)))


def chance_below_1(afa: Floats, weights: Floats) -> Floats:
    return np.asarray(weights @ (afa < 1 - 1e-12)).clip(0, 1)


def projection(
    case: Case, availability: DataFrame[tables.Availability]
) -> DataFrame[tables.Projection]:
    """AFA and the guarantee in each month: their mean and percentiles across scenarios."""
    weights = case.weights
    afa = availability["afa"].to_numpy().reshape(len(weights), -1)
    columns = {"afa_mean": weights @ afa, "chance_afa_below_1": chance_below_1(afa, weights)}
    for percent in (10, 50, 90):
        level = columns[f"afa_p{percent}"] = quantile(afa, weights, percent / 100)
        columns[f"guarantee_p{percent}_mw"] = case.plant.guarantee_mw * level.clip(0, 1)
    months = availability.head(availability.height // len(weights))
    return tables.Projection.shaped(months.select("month", **columns))
