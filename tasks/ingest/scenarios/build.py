"""From a record of flows to the scenarios of a study (`inflows.use`)."""

import calendar
from collections.abc import Callable, Sequence
from datetime import date

import numpy as np
import polars as pl

from vazante.schemas.case import Flags, Floats
from vazante.schemas.errors import InputError, listing
from vazante.schemas.notes import Note, assumption, warning
from vazante.schemas.study import Study
from vazante.tasks.ingest.scenarios.synthetic import synthetic_years


def scenario_table(
    study: Study, names: Sequence[str], flows: Floats, weights: Floats, interpolated: Flags
) -> pl.DataFrame:
    """The `inflows` table, from arrays of scenarios × days; a copy of each for every sample."""
    interpolated = np.broadcast_to(interpolated, flows.shape)
    if (samples := study.uncertainty.draws) > 1:
        names = [f"{name}/{n}" for name in names for n in range(1, samples + 1)]
        flows, weights = flows.repeat(samples, 0), weights.repeat(samples)
        interpolated = interpolated.repeat(samples, 0)
    which = np.repeat(np.arange(len(names)), study.days)
    return pl.DataFrame(
        {
            "scenario": pl.Series(names, dtype=pl.String).gather(which),
            "date": pl.Series(study.dates).gather(np.tile(np.arange(study.days), len(names))),
            "inflow_m3s": flows.ravel(),
            "weight": (weights / weights.sum())[which],
            "interpolated": interpolated.ravel(),
        }
    )


def in_year(day: date, year: int) -> date:
    """28 February stands in for a missing 29th."""
    if (day.month, day.day) == (2, 29) and not calendar.isleap(year):
        return date(year, 2, 28)
    return day.replace(year=year)


def past_years(record: pl.DataFrame, study: Study, years: Sequence[int]) -> tuple[Floats, Flags]:
    """The horizon laid on each year by month and day; NaN where the record has no flow."""
    day = pl.col("date").dt
    year = pl.col("year") + day.year() - study.start.year
    last = pl.date(year, day.month(), 1).dt.month_end().dt.day()
    found = (
        pl.DataFrame({"year": list(years)})
        .join(pl.DataFrame({"date": study.dates}), how="cross", maintain_order="left_right")
        .select(date=pl.date(year, day.month(), pl.min_horizontal(day.day(), last)))
        .join(record, on="date", how="left", maintain_order="left")
    )
    flows = found["inflow_m3s"].to_numpy().reshape(-1, study.days)
    return flows, found["interpolated"].fill_null(False).to_numpy().reshape(flows.shape)


def build_scenarios(
    record: pl.DataFrame,
    study: Study,
    place: str,
    notes: list[Note],
    check_count: Callable[[int], None] = lambda count: None,
) -> pl.DataFrame:
    """`check_count` may refuse the number of scenarios before they are built."""
    settings = study.inflows
    samples = study.uncertainty.draws
    if settings.use == "dates":
        names, weights, flows, filled = _own_dates(record, study, place)
    elif record["scenario"].n_unique() > 1:
        raise InputError(
            f'{place}: inflows.use = "{settings.use}" needs one record, and the file has several '
            'scenarios. Set use = "dates", or pick one with inflows.site.'
        )
    elif settings.use == "synthetic":
        check_count(settings.count * samples)
        first, last = settings.years or (1800, 2200)
        sample = record.filter(pl.col("date").dt.year().is_between(first, last))
        flows = synthetic_years(sample, study.dates, settings.count, settings.seed, place)
        names = [f"synthetic-{n:0{len(str(settings.count))}}" for n in range(1, len(flows) + 1)]
        weights, filled = np.ones(len(names)), np.zeros(flows.shape, bool)
        notes.append(
            assumption(
                f"The {len(names)} scenarios are synthetic, fitted to {place}.",
                f"Os {len(names)} cenários são sintéticos, ajustados a {place}.",
            )
        )
    else:
        names, flows, filled = _whole_years(record, study, place, notes)
        if settings.use == "mean":
            names, flows, filled = ["mean"], flows.mean(0)[None], np.atleast_2d(filled.any(0))
        weights = np.ones(len(names))
    check_count(len(names) * samples)
    return scenario_table(study, names, flows, weights, filled)


def _own_dates(
    record: pl.DataFrame, study: Study, place: str
) -> tuple[list[str], Floats, Floats, Flags]:
    inside = record.filter(pl.col("date").is_between(study.start, study.end))
    first, last = record.select(a=pl.col("date").min(), b=pl.col("date").max()).row(0)
    if first > study.start or last < study.end:
        side = "ends before" if last < study.end else "begins after"
        raise InputError(
            f"{place}: it runs from {first} to {last}, so it {side} the horizon ({study.start} to "
            f'{study.end}). Extend the file, change the horizon, or set inflows.use = "years".'
        )
    counts = dict(inside["scenario"].value_counts().iter_rows())
    for name in record["scenario"].unique(maintain_order=True):
        if counts.get(name, 0) < study.days:
            missing = sorted(set(study.dates) - set(inside.filter(scenario=name)["date"]))
            raise InputError(
                f'{place}: scenario "{name}" has no flow for {len(missing)} days of the horizon, '
                f"from {missing[0]} to {missing[-1]}. Fill them in: only gaps of up to "
                f"{study.inflows.max_gap_days} days are interpolated (inflows.max_gap_days)."
            )
    heads = inside.gather_every(study.days)
    flows = inside["inflow_m3s"].to_numpy().reshape(-1, study.days)
    filled = inside["interpolated"].to_numpy().reshape(flows.shape)
    return heads["scenario"].to_list(), heads["weight"].to_numpy(), flows, filled


def _whole_years(
    record: pl.DataFrame, study: Study, place: str, notes: list[Note]
) -> tuple[list[str], Floats, Flags]:
    span = record["date"][0].year, record["date"][-1].year
    first, last = study.inflows.years or span
    years = np.arange(first, last + 1)
    flows, filled = past_years(record, study, years.tolist())
    whole = ~np.isnan(flows).any(1)
    if not whole.any():
        raise InputError(
            f"{place}: no year from {first} to {last} covers the whole horizon without a long gap. "
            f"The record runs from {record['date'][0]} to {record['date'][-1]}; change "
            "inflows.years or complete it."
        )
    if not whole.all():
        left_out = listing(years[~whole], most=60)
        notes.append(
            warning(
                f"{place}: these years have a long gap or pass the record's ends, and are left "
                f"out: {left_out}.",
                f"{place}: estes anos têm falha longa ou excedem o histórico e foram excluídos: "
                f"{left_out}.",
            )
        )
    return [str(year) for year in years[whole]], flows[whole], filled[whole]
