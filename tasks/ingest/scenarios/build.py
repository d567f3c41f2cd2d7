"""From a record of flows to the scenarios of a study (`inflows.use`)."""

import calendar
from collections.abc import Callable, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Flags, Floats
from vazante.schemas.errors import MOST_FAULTS_ALIKE, InputError, listing
from vazante.schemas.messages import Message, msg
from vazante.schemas.notes import Note, assumption, warning
from vazante.schemas.settings import FIRST_YEAR, LAST_YEAR
from vazante.schemas.study import Study
from vazante.tasks.ingest.scenarios.synthetic import synthetic_years, synthetic_years_together


class PastYears(NamedTuple):
    """A record laid on the horizon, as years × days."""

    flows: Floats  # NaN where the record has no flow
    interpolated: Flags


class _Scenarios(NamedTuple):
    """What `scenario_table` takes. Flows and flags are scenarios × days."""

    names: list[str]
    flows: Floats
    weights: Floats
    interpolated: Flags


def build_scenarios(
    record: pl.DataFrame,
    study: Study,
    place: str,
    notes: list[Note],
    check_count: Callable[[int], None] = lambda count: None,
) -> DataFrame[tables.Inflows]:
    """Make the scenarios that `inflows.use` asks for, from the record of the file at `place`.

    `check_count` may refuse the number of scenarios before they are built.
    """
    use, samples = study.inflows.use, study.uncertainty.draws
    if use == "dates":
        scenarios = _own_dates(record, study, place)
    elif record["scenario"].n_unique() > 1:
        raise several_scenarios(place, use)
    elif use == "synthetic":
        check_count(study.inflows.count * samples)
        (scenarios,) = _synthetic([record], study, [place], notes)
    elif use == "mean":
        scenarios = _mean_year(_whole_years(record, study, place, notes))
    else:
        scenarios = _whole_years(record, study, place, notes)
    check_count(len(scenarios.names) * samples)
    return scenario_table(
        study, scenarios.names, scenarios.flows, scenarios.weights, scenarios.interpolated
    )


def several_scenarios(place: str, use: str) -> InputError:
    return InputError(
        msg(
            '{file}: inflows.use = "{use}" needs one record, and the file has several '
            'scenarios. Set use = "dates", or pick one with inflows.site.',
            file=place,
            use=use,
        )
    )


def synthetic_tables(
    records: Sequence[pl.DataFrame], study: Study, places: Sequence[str], notes: list[Note]
) -> list[DataFrame[tables.Inflows]]:
    """The `inflows` table of each of several plants, whose records have the same days."""
    return [scenario_table(study, *each) for each in _synthetic(records, study, places, notes)]


def scenario_table(
    study: Study, names: Sequence[str], flows: Floats, weights: Floats, interpolated: Flags
) -> DataFrame[tables.Inflows]:
    """The `inflows` table, from arrays of scenarios × days; a copy of each for every sample."""
    interpolated = np.broadcast_to(interpolated, flows.shape)
    if (samples := study.uncertainty.draws) > 1:
        names = [f"{name}/{sample}" for name in names for sample in range(1, samples + 1)]
        flows, weights = flows.repeat(samples, axis=0), weights.repeat(samples)
        interpolated = interpolated.repeat(samples, axis=0)
    scenario_of_row = np.repeat(np.arange(len(names)), study.days)
    day_of_row = np.tile(np.arange(study.days), len(names))
    columns = {
        "scenario": pl.Series(names, dtype=pl.String).gather(scenario_of_row),
        "date": pl.Series(study.dates).gather(day_of_row),
        "inflow_m3s": flows.ravel(),
        "weight": (weights / weights.sum())[scenario_of_row],
        "interpolated": interpolated.ravel(),
    }
    return tables.Inflows.shaped(pl.DataFrame(columns))


def in_year(day: date, year: int) -> date:
    """The same month and day in another year. 28 February stands in for a missing 29th."""
    if (day.month, day.day) == (2, 29) and not calendar.isleap(year):
        return date(year, 2, 28)
    return day.replace(year=year)


def past_years(record: pl.DataFrame, study: Study, years: Sequence[int]) -> PastYears:
    """The flows that the horizon would have had, by month and day, had it begun in each year."""
    day = pl.col("date").dt
    year = pl.col("year") + day.year() - study.start.year
    last_of_month = pl.date(year, day.month(), 1).dt.month_end().dt.day()
    found = (
        pl.DataFrame({"year": list(years)})
        .join(pl.DataFrame({"date": study.dates}), how="cross", maintain_order="left_right")
        .select(date=pl.date(year, day.month(), pl.min_horizontal(day.day(), last_of_month)))
        .join(record, on="date", how="left", maintain_order="left")
    )
    flows = found["inflow_m3s"].to_numpy().reshape(-1, study.days)
    return PastYears(flows, found["interpolated"].fill_null(False).to_numpy().reshape(flows.shape))


def _own_dates(record: pl.DataFrame, study: Study, place: str) -> _Scenarios:
    """The file's own scenarios, each of which must cover the horizon and its tail."""
    _require_horizon(record, study, place)
    inside = record.filter(pl.col("date").is_between(study.start, study.last_day))
    days_inside = dict(inside["scenario"].value_counts().iter_rows())
    names = record["scenario"].unique(maintain_order=True)
    if incomplete := [name for name in names if days_inside.get(name, 0) < study.days]:
        raise InputError(
            *(_gap_fault(inside, name, study, place) for name in incomplete[:MOST_FAULTS_ALIKE])
        )
    first_days = inside.gather_every(study.days)
    flows = inside["inflow_m3s"].to_numpy().reshape(-1, study.days)
    interpolated = inside["interpolated"].to_numpy().reshape(flows.shape)
    return _Scenarios(
        first_days["scenario"].to_list(), flows, first_days["weight"].to_numpy(), interpolated
    )


def _span(record: pl.DataFrame) -> tuple[date, date]:
    """The first and last day of a record."""
    first, last = record.select(first=pl.col("date").min(), last=pl.col("date").max()).row(0)
    return first, last


def _require_horizon(record: pl.DataFrame, study: Study, place: str) -> None:
    first, last = _span(record)
    if last < study.end:
        problem = msg("it ends before the horizon")
    elif first > study.start:
        problem = msg("it begins after the horizon")
    else:
        return
    raise InputError(
        msg(
            "{file}: it runs from {first} to {last}, so {problem} ({start} to {end}). Extend the "
            'file, change the horizon, or set inflows.use = "years".',
            file=place,
            first=first,
            last=last,
            problem=problem,
            start=study.start,
            end=study.end,
        )
    )


def _gap_fault(inside: pl.DataFrame, scenario: str, study: Study, place: str) -> Message:
    missing = set(study.dates) - set(inside.filter(scenario=scenario)["date"])
    if min(missing) > study.end:
        return msg(
            '{file}: scenario "{scenario}" has no flow for {count} of the {tail} days that '
            "tail_days adds after the horizon, from {first} to {last}. Extend the file, or lower "
            "tail_days.",
            file=place,
            scenario=scenario,
            count=len(missing),
            tail=study.tail_days,
            first=min(missing),
            last=max(missing),
        )
    missing = {day for day in missing if day <= study.end}
    return msg(
        '{file}: scenario "{scenario}" has no flow for {count} days of the horizon, from {first} '
        "to {last}. Fill them in: only gaps of up to {days} days are interpolated "
        "(inflows.max_gap_days).",
        file=place,
        scenario=scenario,
        count=len(missing),
        first=min(missing),
        last=max(missing),
        days=study.inflows.max_gap_days,
    )


def _whole_years(record: pl.DataFrame, study: Study, place: str, notes: list[Note]) -> _Scenarios:
    """A scenario for each past year that covers the horizon and its tail."""
    first_day, last_day = _span(record)
    first, last = study.inflows.years or (first_day.year, last_day.year)
    years = np.arange(first, last + 1)
    past = past_years(record, study, years.tolist())
    is_missing = np.isnan(past.flows)
    is_whole = ~is_missing.any(axis=1)
    has_horizon = ~is_missing[:, : study.days - study.tail_days].any(axis=1)
    if not has_horizon.any():
        raise InputError(
            msg(
                "{file}: no year from {first} to {last} covers the whole horizon without a long "
                "gap. The record runs from {first_day} to {last_day}; change inflows.years or "
                "complete it.",
                file=place,
                first=first,
                last=last,
                first_day=first_day,
                last_day=last_day,
            )
        )
    if not is_whole.any():
        raise InputError(
            msg(
                "{file}: no year from {first} to {last} has flows for the {tail} days that "
                "tail_days adds after the horizon. The record ends on {last_day}; extend it, or "
                "lower tail_days.",
                file=place,
                first=first,
                last=last,
                tail=study.tail_days,
                last_day=last_day,
            )
        )
    if not has_horizon.all():
        left_out = msg(
            "{file}: these years have a long gap or pass the record's ends, and are left out: "
            "{years}.",
            file=place,
            years=listing(years[~has_horizon], most=60),
        )
        notes.append(warning(left_out))
    if (lacks_tail := has_horizon & ~is_whole).any():
        left_out = msg(
            "{file}: these years lack flows for the {tail} days that tail_days adds after the "
            "horizon, and are left out: {years}.",
            file=place,
            tail=study.tail_days,
            years=listing(years[lacks_tail], most=60),
        )
        notes.append(warning(left_out))
    names = [str(year) for year in years[is_whole]]
    return _Scenarios(names, past.flows[is_whole], np.ones(len(names)), past.interpolated[is_whole])


def _mean_year(years: _Scenarios) -> _Scenarios:
    flows = years.flows.mean(axis=0, keepdims=True)
    return _Scenarios(["mean"], flows, np.ones(1), np.atleast_2d(years.interpolated.any(axis=0)))


def _synthetic(
    records: Sequence[pl.DataFrame], study: Study, places: Sequence[str], notes: list[Note]
) -> list[_Scenarios]:
    count, seed, tail_days = study.inflows.count, study.inflows.seed, study.tail_days
    first, last = study.inflows.years or (FIRST_YEAR, LAST_YEAR)
    samples = [each.filter(pl.col("date").dt.year().is_between(first, last)) for each in records]
    if len(samples) == 1:
        drawn = [synthetic_years(samples[0], study.dates, count, seed, places[0], tail_days)]
    else:
        drawn = synthetic_years_together(samples, study.dates, count, seed, places, tail_days)
    names = [f"synthetic-{number:0{len(str(count))}}" for number in range(1, count + 1)]
    files = listing(dict.fromkeys(places))
    notes.append(
        assumption(
            msg("The {count} scenarios are synthetic, fitted to {file}.", count=count, file=files)
        )
    )
    return [
        _Scenarios(names, flows, np.ones(count), np.zeros(flows.shape, bool)) for flows in drawn
    ]
