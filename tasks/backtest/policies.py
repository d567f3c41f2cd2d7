"""Replay a past year with only what was known on each date, under four policies."""

from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, NamedTuple

import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.figures import SCORE_FIGURES
from vazante.schemas.messages import Message
from vazante.schemas.options import SolveOptions
from vazante.schemas.schedules import starts_of
from vazante.schemas.study import Objective
from vazante.tasks.backtest.replay import Replay, on_mean_year, on_study_dates, replan_dates
from vazante.tasks.check.rules import require_rules_kept
from vazante.tasks.curves.fit import fit_curves
from vazante.tasks.heads.limits import heads_and_limits
from vazante.tasks.money.totals import Score
from vazante.tasks.record.state import tasks_as_they_stand
from vazante.tasks.replan.decide import decide
from vazante.tasks.replan.river.anchor import corrected
from vazante.tasks.replan.river.doubts import reasons_to_refuse
from vazante.tasks.replan.river.forecast import gauge_of
from vazante.tasks.replan.river.inlets import Inlet
from vazante.tasks.replan.river.outlook import CHOSEN, Conditioning, known_before, outlook
from vazante.tasks.replan.river.together import FlowsByInlet, with_own_inflows
from vazante.tasks.schedule.objective import build_costs
from vazante.tasks.schedule.solve import solve

Plans = dict[str, DataFrame[tables.Schedule]]  # by policy
POLICIES = ("mean", "ensemble", "replanned", "hindsight")
HINDSIGHT_SECONDS = 5


@dataclass
class ForecastUse:
    """On how many of a year's replans there was a forecast, and what became of it."""

    replans: int = 0
    used: int = 0
    anchored: int = 0
    partial: int = 0  # of those used, how many left a plant out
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
    # The paper's own model is of one plant that stores nothing.
    is_beyond_paper = not case.is_single_run_of_river
    of_mean = replace(options, method="auto") if is_beyond_paper else options
    return {
        "mean": first_plan(on_mean_year(mean), of_mean),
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
        observed = {at: known_before(record.flows, then) for at, record in replay.records.items()}
        forecasts = {
            inlet: on_study_dates(flows, calendar)
            for inlet, flows in _forecasts_as_used(replay, then, observed, use).items()
        }
        inflows = {
            inlet: outlook(
                study,
                years,
                as_of,
                on_study_dates(observed[inlet], calendar),
                forecasts.get(inlet),
                notes=[],
                how=how,
                beside=forecasts.values(),
            )
            for inlet, years in replay.learnt_at.items()
        }
        # The rule, run on the flows and outages gone by, gives the volumes that would be observed.
        case = replace(with_own_inflows(base, inflows), tasks=tasks, as_of=as_of)
        heads = heads_and_limits(case, curves, notes=[])
        settled = decide(
            case, curves, heads, starts_of(schedule), options, notes=[], prove=False
        ).settled
        schedule, moves = settled.solved.schedule, moves + len(settled.moves)
    return Replanned(schedule, moves, use)


def _forecasts_as_used(
    replay: Replay, then: date, observed: FlowsByInlet, use: ForecastUse
) -> dict[Inlet, pl.DataFrame]:
    """A date's forecast for each plant, anchored if the study says so. It is counted in `use`."""
    use.replans += 1
    if then not in replay.forecasts:
        return {}
    archived, study = replay.forecasts[then], replay.case.study
    raw = {inlet: flows for inlet in observed if (flows := archived.flows_at(inlet)).height}
    doubts, anchored = list[Message](), dict[Inlet, pl.DataFrame]()
    for inlet, flows in raw.items():
        gauge = gauge_of(inlet, observed[inlet])
        found = reasons_to_refuse(archived.file, flows, archived.first_day, gauge, then, study)
        doubts += map(inlet.about, found)
        if study.replan.anchor:
            used = corrected(flows, observed[inlet], then, replay.learnt_at[inlet])
            anchored |= {} if used is None else {inlet: used}
    use.used += 1
    use.doubts += doubts[:1]
    use.anchored += bool(anchored)
    use.partial += len(raw) < len(observed)
    return raw | anchored


def outcome(actual: Case, schedule: DataFrame[tables.Schedule], score: Score) -> dict[str, Any]:
    """What a schedule came to, on the river as it was."""
    require_rules_kept(actual, schedule)
    totals = score(actual, schedule)
    return {
        "objective": totals.objective,
        **{name: getattr(totals, name) for name in SCORE_FIGURES},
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
