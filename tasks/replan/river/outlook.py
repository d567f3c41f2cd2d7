"""The river as it looks on the as-of date: observed, then forecast, then past years conditioned on
where it stands.

Conditioning regresses each later day's log anomaly on the mean anomalies of the last few spans of
days, across the past years, and shifts each year by the slopes × (today's anomalies less its own).
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import NamedTuple, Self

import numpy as np
import polars as pl
from scipy.ndimage import uniform_filter1d

from vazante.schemas.case import Flags, Floats, Ints
from vazante.schemas.errors import InputError
from vazante.schemas.messages import msg
from vazante.schemas.notes import Note, warning
from vazante.schemas.study import Study
from vazante.tasks.ingest.scenarios.build import build_scenarios, in_year, scenario_table

_LEAD_DAYS = 120  # before the horizon or the as-of date, for the predictors
_LEAST_YEARS = 8  # for a regression
_SMOOTH_DAYS = 15
_JOIN_DAYS = 10  # over which what is left of a jump at the join fades
_SMOOTHING_SCALES = {"": 1.0, " -6%": 0.94, " +6%": 1.06}  # by the ending of a scenario's name


class Conditioning(NamedTuple):
    """How past years are shifted towards today's river, and towards an anchored forecast."""

    spans: tuple[int, ...]  # a predictor for each: the mean anomaly of so many last days
    ridge: float  # the regression's penalty, as a share of the predictors' mean variance
    half_trust_days: float = 30  # the lead at which the forecast and the past years count alike


# By benchmarks/conditioning.py and benchmarks/anchoring.py, within the learning years.
CHOSEN = Conditioning((1,), 0.03)


@dataclass(frozen=True)
class Years:
    """The scenarios to condition, from `first`, which lies before the horizon, to its end."""

    names: list[str]
    weights: Floats
    first: date
    flows: Floats  # scenarios × days

    def only(self, names: list[str]) -> Self:
        """These of the scenarios, in this order."""
        rows = [self.names.index(name) for name in names]
        weights = self.weights[rows]
        if len(rows) < len(self.names):
            weights = weights / weights.sum()
        return replace(self, names=names, weights=weights, flows=self.flows[rows])


def learn_years(
    record: pl.DataFrame, study: Study, as_of: date, place: str, notes: list[Note]
) -> Years:
    """The study's scenarios, each with the days that led up to it, as known on the as-of date."""
    if study.inflows.use != "dates":
        record = known_before(record, as_of)
        if record.is_empty():
            raise InputError(
                msg(
                    "{file}: it has no flow before {as_of}. Give a record of past years.",
                    file=place,
                    as_of=as_of,
                )
            )
    table = build_scenarios(record, each_year_once(study), place, notes)
    return years_of(table, record, study, as_of)


def each_year_once(study: Study) -> Study:
    """The study with no mean year and no samples."""
    inflows = study.inflows
    changes = {
        "inflows": inflows.model_copy(update={"use": inflows.use.replace("mean", "years")}),
        "uncertainty": study.uncertainty.model_copy(update={"samples": 1}),
    }
    return study.model_copy(update=changes)


def years_of(table: pl.DataFrame, record: pl.DataFrame, study: Study, as_of: date) -> Years:
    """The scenarios of an `inflows` table, after the record's days that led up to each."""
    scenarios = table.gather_every(study.days)
    names, flows = scenarios["scenario"].to_list(), table["inflow_m3s"].to_numpy()
    flows = flows.reshape(-1, study.days)
    lead = _LEAD_DAYS + min(max(-study.day_of(as_of), 0), 366)
    before = np.full((len(flows), lead), np.nan)
    if study.inflows.use in ("years", "mean"):
        known = dict(record.select("date", "inflow_m3s").iter_rows())
        for row, year in enumerate(names):
            start = in_year(study.start, int(year))
            before[row] = [known.get(start - timedelta(lead - day), np.nan) for day in range(lead)]
    first_day = flows[:, :1]  # stands in for the days before it that the record lacks
    flows = np.hstack([np.where(np.isnan(before), first_day, before), flows])
    return Years(names, scenarios["weight"].to_numpy(), study.date_of(-lead), flows)


def known_before(record: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """The part of a record that was known on the as-of date."""
    past = record.filter(pl.col("date") < as_of)
    last_measured = pl.col("date").filter(~pl.col("interpolated")).max()
    return past.filter(pl.col("date") <= last_measured)  # a gap at the end was filled from later


def conditioned(years: Floats, paths: Floats, known: int, how: Conditioning = CHOSEN) -> Floats:
    """Each path's first `known` days, continued by the year of the same row, cyclically."""
    offset = _offset(years)
    logs, year_of_path = np.log(years + offset), np.arange(len(paths)) % len(years)
    normal, today = logs.mean(0), known - 1
    year_anomalies = logs - normal
    path_anomalies = np.log(paths[:, :known] + offset) - normal[:known]
    from_today = year_anomalies[year_of_path, today:]
    if len(years) >= _LEAST_YEARS:
        of_years = _predictors(year_anomalies[:, :known], how)
        slopes = _slopes(of_years, year_anomalies[:, today:], how)
        difference = _predictors(path_anomalies, how) - of_years[year_of_path]
        from_today = from_today + difference @ slopes
    jump = path_anomalies[:, [today]] - from_today[:, :1]
    from_today = from_today + jump * np.exp(-np.arange(from_today.shape[1]) / _JOIN_DAYS)
    flows_from_today = (np.exp(from_today + normal[today:]) - offset).clip(0)
    return np.hstack([paths[:, :known], flows_from_today[:, 1:]])


def _offset(years: Floats) -> float:
    """What is added to a flow to keep the logarithm of a dry river finite."""
    return float(0.01 * years.mean() + 1e-9)


def _predictors(anomalies: Floats, how: Conditioning) -> Floats:
    """Series × spans: the mean anomaly of each span of last days."""
    return np.column_stack([anomalies[:, -span:].mean(1) for span in how.spans])


def _slopes(predictors: Floats, later_anomalies: Floats, how: Conditioning) -> Floats:
    """Spans × days: a ridge regression of each later day on the predictors, across the years."""
    gram = predictors.T @ predictors
    gram += (how.ridge * gram.trace() / len(gram) + 1e-12) * np.eye(len(gram))
    slopes = np.linalg.solve(gram, predictors.T @ later_anomalies)
    # A few years give noisy slopes, which would make an unusual river jitter from day to day.
    return np.asarray(uniform_filter1d(slopes, _SMOOTH_DAYS, mode="nearest"))


def outlook(
    study: Study,
    years: Years,
    as_of: date,
    observed: pl.DataFrame,
    forecast: pl.DataFrame | None,
    notes: list[Note],
    how: Conditioning = CHOSEN,
    beside: Iterable[pl.DataFrame] = (),
) -> pl.DataFrame:
    """The `inflows` table of a replan. `observed` holds one series, all of it before `as_of`.

    `beside` are the forecasts of a study's other plants, which have the same members. A plant with
    no forecast of its own gets scenarios that pair with theirs.
    """
    lead = -study.day_of(years.first)
    seen = _on_days_of(years, observed)
    ahead, *others_ahead = (
        _on_days_of(years, flows.filter(pl.col("date") >= as_of))
        for flows in (observed.clear() if forecast is None else forecast, *beside)
    )
    # Flows between two plants may be negative, and logarithms need them lifted well clear of 0.
    given = (years.flows, seen["inflow_m3s"].to_numpy(), ahead["inflow_m3s"].to_numpy())
    lift = -2 * min(float(flows.min(initial=0)) for flows in given)
    years = replace(years, flows=years.flows + lift)
    seen, ahead = (flows.with_columns(pl.col("inflow_m3s") + lift) for flows in (seen, ahead))
    scenarios = _after_observed(years, seen, how) if seen.height else years
    days_gone = min(max(study.day_of(as_of), 0), study.days)
    if missing := days_gone - seen.filter(pl.col("day") >= lead).height:
        text = msg(
            "{days} days of the horizon before {as_of} have no observed flow, and the scenarios "
            "stand in. Give --observed.",
            days=missing,
            as_of=as_of,
        )
        notes.append(warning(text))
    if ahead.height:
        scenarios = _after_forecast(scenarios, years, ahead, how, fading=study.replan.anchor)
    elif others := [flows for flows in others_ahead if flows.height]:
        scenarios = _paired(scenarios, others[0]).scenarios
    if study.replan.smooth and len(years.flows) >= _LEAST_YEARS:
        scenarios = _smoothed(scenarios, today=(as_of - years.first).days)
    filled = _filled_days(years, seen)
    return scenario_table(
        study, scenarios.names, scenarios.flows[:, lead:] - lift, scenarios.weights, filled[lead:]
    )


def _on_days_of(years: Years, flows: pl.DataFrame) -> pl.DataFrame:
    """The rows that fall on the years' days, with the number of each in the column `day`."""
    numbered = flows.with_columns(day=(pl.col("date") - years.first).dt.total_days())
    return numbered.filter(pl.col("day").is_between(0, years.flows.shape[1] - 1))


def _filled_days(years: Years, seen: pl.DataFrame) -> Flags:
    """The days up to the last observation whose flow was not measured."""
    filled = np.zeros(years.flows.shape[1], bool)
    if seen.height:
        days = seen["day"].to_numpy()
        filled[: days.max()] = True
        filled[days] = seen["interpolated"].to_numpy()
    return filled


def _after_observed(years: Years, seen: pl.DataFrame, how: Conditioning) -> Years:
    """The observed river, continued by each year."""
    days, flows = seen["day"].to_numpy(), seen["inflow_m3s"].to_numpy()
    known = int(days.max()) + 1
    normal = years.weights @ years.flows + 1e-9  # days not observed follow the usual season
    past = np.interp(np.arange(known), days, flows / normal[days]) * normal[:known]
    past[days] = flows
    paths = np.tile(past, (len(years.flows), 1))
    return replace(years, flows=conditioned(years.flows, paths, known, how))


class _Pairs(NamedTuple):
    """A scenario for each pair, with the numbers of its member and of its year."""

    scenarios: Years
    member: Ints
    year: Ints


def _paired(scenarios: Years, ahead: pl.DataFrame) -> _Pairs:
    """A forecast's members and the scenarios, paired in turn. The flows are still the scenarios'.

    Each member keeps its weight, which its scenarios share in proportion to their own.
    """
    members = ahead.unique("scenario", keep="first", maintain_order=True)
    pairs = np.arange(max(len(members), len(scenarios.flows)))
    member, year = pairs % len(members), pairs % len(scenarios.flows)
    names = [
        f"{member_name}+{scenarios.names[at]}"
        for member_name, at in zip(members["scenario"].gather(member), year, strict=True)
    ]
    share = scenarios.weights[year] / np.bincount(year)[year]
    of_member = np.bincount(member, share)[member].clip(1e-300)
    weights = members["weight"].to_numpy()[member] * share / of_member
    return _Pairs(Years(names, weights, scenarios.first, scenarios.flows[year]), member, year)


def _after_forecast(
    scenarios: Years, years: Years, ahead: pl.DataFrame, how: Conditioning, fading: bool
) -> Years:
    """Each member's days, continued by the year of the scenario that it is paired with.

    With `fading`, the members give way to the scenarios as the lead grows, if there are enough.
    """
    paired, member, year = _paired(scenarios, ahead)
    days, paths = ahead["day"].unique(maintain_order=True).to_numpy(), paired.flows
    paths[:, days] = ahead["inflow_m3s"].to_numpy().reshape(-1, len(days))[member]
    if fading and len(years.flows) >= _LEAST_YEARS:
        paths[:, days] = _faded(paths[:, days], scenarios, year, days, how)
    return replace(paired, flows=conditioned(years.flows, paths, int(days.max()) + 1, how))


def _faded(members: Floats, scenarios: Years, year: Ints, days: Ints, how: Conditioning) -> Floats:
    """Each member's flows on these days, blended with those of the scenario that `year` names.

    This is Bayes's rule for log flows: as trust falls, the middle returns to that of the scenarios,
    and so does their spread.
    """
    offset = _offset(scenarios.flows)
    unaided = np.log(scenarios.flows[:, days] + offset)
    middle = np.average(unaided, axis=0, weights=scenarios.weights)
    trust = 1 / (1 + ((days - days[0]) / how.half_trust_days) ** 2)
    logs = trust * np.log(members + offset) + (1 - trust) * middle
    logs += np.sqrt(1 - trust) * (unaided[year] - middle)
    return np.asarray((np.exp(logs) - offset).clip(0))


def _smoothed(scenarios: Years, today: int) -> Years:
    """Six scenarios for each: itself and its mirror about their middle, each also lower and higher.

    A few dozen years make a jagged cost, whose dips replans would chase. Only the days from `today`
    on differ, and they part from the river little by little.
    """
    offset = _offset(scenarios.flows)
    logs = np.log(scenarios.flows[:, today:] + offset)
    middle = np.average(logs, axis=0, weights=scenarios.weights)
    sides = {
        "": scenarios.flows[:, today:],
        " mirrored": (np.exp(2 * middle - logs) - offset).clip(0),
    }
    ramp = 1 - np.exp(-np.arange(logs.shape[1]) / _JOIN_DAYS)
    names, flows = [], []
    for side, ahead in sides.items():
        for ending, scale in _SMOOTHING_SCALES.items():
            names += [name + side + ending for name in scenarios.names]
            flows.append(np.hstack([scenarios.flows[:, :today], ahead * scale**ramp]))
    weights = np.tile(scenarios.weights, len(flows)) / len(flows)
    return Years(names, weights, scenarios.first, np.vstack(flows))
