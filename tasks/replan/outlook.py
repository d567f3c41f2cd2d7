"""The river as it looks on the as-of date: observed, then forecast, then past years conditioned on
where it stands.

Conditioning regresses each later day's log anomaly on the mean anomalies of the last few spans of
days, across the past years, and shifts each year by the slopes × (today's anomalies less its own).
"""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy.ndimage import uniform_filter1d

from vazante.schemas.case import Floats
from vazante.schemas.errors import InputError
from vazante.schemas.notes import Note, warning
from vazante.schemas.study import Study
from vazante.tasks.ingest.scenarios.build import build_scenarios, in_year, scenario_table

_LEAD_DAYS = 120  # before the horizon or the as-of date, for the predictors
_LEAST_YEARS = 8  # for a regression
_SMOOTH_DAYS = 15
_JOIN_DAYS = 10  # over which what is left of a jump at the join fades


class Conditioning(NamedTuple):
    spans: tuple[int, ...]
    ridge: float


CHOSEN = Conditioning((1,), 0.03)  # by benchmarks/conditioning.py, within the learning years


@dataclass(frozen=True)
class Years:
    """The scenarios to condition, from `first`, which lies before the horizon."""

    names: list[str]
    weights: Floats
    first: date
    flows: Floats


def learn_years(
    record: pl.DataFrame, study: Study, as_of: date, place: str, notes: list[Note]
) -> Years:
    """A record's flows from the as-of date on are not known yet, and are left out."""
    inflows = study.inflows
    if inflows.use != "dates":
        record = known_before(record, as_of)
        if record.is_empty():
            raise InputError(
                f"{place}: it has no flow before {as_of}. Give a record of past years."
            )
    settings = {"inflows": inflows.model_copy(update={"use": inflows.use.replace("mean", "years")})}
    single = study.uncertainty.model_copy(update={"samples": 1})
    table = build_scenarios(
        record, study.model_copy(update=settings | {"uncertainty": single}), place, notes
    )
    heads, flows = (
        table.gather_every(study.days),
        table["inflow_m3s"].to_numpy().reshape(-1, study.days),
    )
    lead = _LEAD_DAYS + min(max(-study.day_of(as_of), 0), 366)
    before = np.full((len(flows), lead), np.nan)
    if inflows.use in ("years", "mean"):
        known = dict(record.select("date", "inflow_m3s").iter_rows())
        for row, year in enumerate(heads["scenario"]):
            start = in_year(study.start, int(year))
            before[row] = [known.get(start - timedelta(lead - day), np.nan) for day in range(lead)]
    flows = np.hstack([np.where(np.isnan(before), flows[:, :1], before), flows])
    return Years(
        heads["scenario"].to_list(), heads["weight"].to_numpy(), study.date_of(-lead), flows
    )


def known_before(record: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """A gap at the end was filled from later flows, so it goes too."""
    past = record.filter(pl.col("date") < as_of)
    return past.filter(pl.col("date") <= pl.col("date").filter(~pl.col("interpolated")).max())


def conditioned(years: Floats, paths: Floats, known: int, how: Conditioning = CHOSEN) -> Floats:
    """Each path's first `known` days, continued by the year of the same row, cyclically."""
    floor = 0.01 * years.mean() + 1e-9  # keeps the logarithm of a dry river finite
    logs, rows = np.log(years + floor), np.arange(len(paths)) % len(years)
    normal = logs.mean(0)
    own, theirs = np.log(paths[:, :known] + floor) - normal[:known], logs - normal
    later = theirs[rows, known - 1 :]
    if len(years) >= _LEAST_YEARS:
        x, now = (
            np.column_stack([a[:, :known][:, -n:].mean(1) for n in how.spans])
            for a in (theirs, own)
        )
        gram = x.T @ x
        gram += (how.ridge * gram.trace() / len(gram) + 1e-12) * np.eye(len(gram))
        slopes = np.linalg.solve(gram, x.T @ theirs[:, known - 1 :])
        # A few years give noisy slopes, which would make an unusual river jitter from day to day.
        later = later + (now - x[rows]) @ uniform_filter1d(slopes, _SMOOTH_DAYS, mode="nearest")
    later = later + (own[:, -1:] - later[:, :1]) * np.exp(-np.arange(later.shape[1]) / _JOIN_DAYS)
    return np.hstack(
        [paths[:, :known], (np.exp(later + normal[known - 1 :]) - floor).clip(0)[:, 1:]]
    )


def outlook(
    study: Study,
    years: Years,
    as_of: date,
    observed: pl.DataFrame,
    forecast: pl.DataFrame | None,
    notes: list[Note],
    how: Conditioning = CHOSEN,
) -> pl.DataFrame:
    """The `inflows` table of a replan. `observed` holds one series, all of it before `as_of`."""
    names, weights, flows = years.names, years.weights, years.flows
    width = flows.shape[1]
    filled, lead = np.zeros(width, bool), width - study.days
    day = (pl.col("date") - years.first).dt.total_days()
    seen = observed.with_columns(day=day).filter(pl.col("day").is_between(0, width - 1))
    if seen.height:
        days, known = seen["day"].to_numpy(), int(seen["day"][-1]) + 1
        normal = weights @ flows + 1e-9  # days that were not observed follow the usual season
        past = (
            np.interp(np.arange(known), days, seen["inflow_m3s"].to_numpy() / normal[days])
            * normal[:known]
        )
        past[days], filled[:known] = seen["inflow_m3s"].to_numpy(), True
        filled[days] = seen["interpolated"].to_numpy()
        flows = conditioned(flows, np.tile(past, (len(flows), 1)), known, how)
    missing = (
        min(max(study.day_of(as_of), 0), study.days) - seen.filter(pl.col("day") >= lead).height
    )
    if missing:
        notes.append(
            warning(
                f"{missing} days of the horizon before {as_of} have no observed flow, and the "
                "scenarios stand in. Give --observed.",
                f"{missing} dias do horizonte antes de {as_of} não têm vazão observada; os "
                "cenários os substituem.",
            )
        )
    ahead = None if forecast is None else forecast.with_columns(day=day)
    if (
        ahead is not None
        and (
            ahead := ahead.filter(pl.col("date") >= as_of, pl.col("day").is_between(0, width - 1))
        ).height
    ):
        members = ahead.unique("scenario", keep="first", maintain_order=True)
        count = max(len(members), len(flows))
        member, year = np.arange(count) % len(members), np.arange(count) % len(flows)
        days = ahead["day"].to_numpy().reshape(len(members), -1)[0]
        paths = flows[year]
        paths[:, days] = ahead["inflow_m3s"].to_numpy().reshape(len(members), -1)[member]
        flows = conditioned(years.flows, paths, int(days[-1]) + 1, how)
        names = [
            f"{members['scenario'][int(m)]}+{names[y]}" for m, y in zip(member, year, strict=True)
        ]
        share = weights[year] / np.bincount(year)[year]
        weights = (
            members["weight"].to_numpy()[member]
            * share
            / np.bincount(member, share)[member].clip(1e-300)
        )
    return scenario_table(study, names, flows[:, lead:], weights, filled[lead:])
