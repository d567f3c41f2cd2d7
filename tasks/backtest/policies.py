"""Replay a past year with only what was known on each date, under four policies."""

from dataclasses import dataclass, field, replace
from datetime import date
from itertools import islice
from typing import Any, NamedTuple

import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.messages import Message
from vazante.schemas.options import SolveOptions
from vazante.schemas.schedules import starts_of
from vazante.schemas.study import Objective
from vazante.tasks.backtest.replay import Replay, on_river, on_study_dates, replan_dates
from vazante.tasks.check.rules import require_rules_kept
from vazante.tasks.curves.fit import fit_curves
from vazante.tasks.heads.limits import heads_and_limits
from vazante.tasks.money.totals import Score
from vazante.tasks.record.state import tasks_as_they_stand
from vazante.tasks.replan.decide import decide
from vazante.tasks.replan.river.anchor import corrected
from vazante.tasks.replan.river.doubts import reasons_to_refuse
from vazante.tasks.replan.river.outlook import CHOSEN, Conditioning, known_before, outlook
from vazante.tasks.schedule.objective import build_costs
from vazante.tasks.schedule.solve import solve

Plans = dict[str, DataFrame[tables.Schedule]]  # by policy
POLICIES = ("mean", "ensemble", "replanned", "hindsight")
HINDSIGHT_SECONDS = 5
FIGURES = ("avoidable_spill_m3s_days", "penalized_mwh", "afa", "cost_brl")


@dataclass
class ForecastUse:
    """On how many of a year's replans there was a forecast, and what became of it."""

    replans: int = 0
    used: int = 0
    anchored: int = 0
    doubts: list[Message] = field(default_factory=list)  # one for each that `serve` would refuse


class Replanned(NamedTuple):
    """What replanning through a year came to."""

    schedule: DataFrame[tables.Schedule]  # as it was finally carried out
    moves: int
    forecasts: ForecastUse


class ReplayedYear(NamedTuple):
    """A year's part of a backtest's result."""

    rows: list[dict[str, Any]]  # one for each policy
    forecasts: ForecastUse


def first_plan(case: Case, options: SolveOptions, prove: bool = True) -> DataFrame[tables.Schedule]:
    """The dates that `plan` would choose."""
    curves = fit_curves(case, notes=[])
    costs = build_costs(case, curves, heads_and_limits(case, curves, notes=[]))
    return tables.Schedule.checked(solve(case, costs, options, prove=prove).schedule)


def fixed_plans(case: Case, options: SolveOptions) -> Plans:
    """The paper's method, which is least spill on the mean year, and one plan for all years."""
    mean = replace(case, study=case.study.model_copy(update={"objective": Objective()}))
    return {
        "mean": first_plan(on_river(mean, case.weights @ case.inflow_m3s), options),
        "ensemble": first_plan(case, options),
    }


def replanned(
    replay: Replay,
    year: int,
    schedule: DataFrame[tables.Schedule],
    every: int,
    options: SolveOptions,
    how: Conditioning = CHOSEN,
) -> Replanned:
    """Replan every so many days through a year, knowing only what was known on each date."""
    base, study, calendar = replay.case, replay.case.study, replay.calendar(year)
    curves = fit_curves(base, notes=[])  # they do not depend on the river
    moves, tasks, use = 0, base.tasks, ForecastUse()
    for as_of, then in replan_dates(study, year, every).items():
        tasks = tasks_as_they_stand(base, tasks, schedule, as_of)
        if all(task.pinned_start for task in tasks):
            break
        observed = known_before(replay.record, then)
        forecast = _forecast_as_used(replay, then, observed, use)
        inflows = outlook(
            study,
            replay.learnt,
            as_of,
            on_study_dates(observed, calendar),
            None if forecast is None else on_study_dates(forecast, calendar),
            notes=[],
            how=how,
        )
        case = replace(base, inflows=tables.Inflows.shaped(inflows), tasks=tasks, as_of=as_of)
        heads = heads_and_limits(case, curves, notes=[])
        settled = decide(
            case, curves, heads, starts_of(schedule), options, notes=[], prove=False
        ).settled
        schedule, moves = settled.solved.schedule, moves + len(settled.moves)
    return Replanned(schedule, moves, use)


def _forecast_as_used(
    replay: Replay, then: date, observed: pl.DataFrame, use: ForecastUse
) -> pl.DataFrame | None:
    """A date's forecast, anchored if the study says so. It is counted in `use`."""
    use.replans += 1
    if then not in replay.forecasts:
        return None
    (file, first_day, flows), study = replay.forecasts[then], replay.case.study
    use.used += 1
    use.doubts += islice(reasons_to_refuse(file, flows, first_day, observed, then, study), 1)
    anchored = corrected(flows, observed, then, replay.learnt) if study.replan.anchor else None
    if anchored is None:
        return flows
    use.anchored += 1
    return anchored


def outcome(actual: Case, schedule: DataFrame[tables.Schedule], score: Score) -> dict[str, Any]:
    """What a schedule came to, on the river as it was."""
    require_rules_kept(actual, schedule)
    totals = score(actual, schedule)
    return {
        "objective": totals.objective,
        **{name: getattr(totals, name) for name in FIGURES},
        "schedule": schedule.select("task", "unit", "start", "end").to_dicts(),
    }


def replay_year(
    replay: Replay, year: int, plans: Plans | None, every: int, options: SolveOptions, score: Score
) -> ReplayedYear:
    """Follow each policy through a year. With no `plans`, they are made from the other years.

    Hindsight's row is its own solve, which a time limit may leave short.
    """
    if plans is None:
        replay = replay.without(year)
        plans = fixed_plans(replay.case, options)
    final = replanned(replay, year, plans["ensemble"], every, options)
    actual = replay.as_it_was(year)
    quick = replace(options, time_limit=min(options.time_limit, HINDSIGHT_SECONDS))
    schedules = plans | {"replanned": final.schedule, "hindsight": first_plan(actual, quick)}
    rows = [
        {"year": year, "policy": policy, "moves": final.moves if policy == "replanned" else 0}
        | outcome(actual, schedules[policy], score)
        for policy in POLICIES
    ]
    return ReplayedYear(rows, final.forecasts)
