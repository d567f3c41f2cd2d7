"""Replay a past year with only what was known on each date, under four policies."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case, Floats
from vazante.schemas.errors import InputError, listing
from vazante.schemas.messages import msg
from vazante.schemas.options import SolveOptions
from vazante.schemas.schedules import starts_of
from vazante.schemas.stages import StageResult
from vazante.schemas.study import Objective, Study
from vazante.tasks.check.rules import require_rules_kept
from vazante.tasks.curves.fit import fit_curves
from vazante.tasks.heads.limits import heads_and_limits
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.scenarios.build import in_year, past_years, scenario_table
from vazante.tasks.ingest.settings import Overrides
from vazante.tasks.ingest.study import read_case
from vazante.tasks.money.totals import Score
from vazante.tasks.replan.decide import decide
from vazante.tasks.replan.outlook import (
    CHOSEN,
    Conditioning,
    Years,
    known_before,
    learn_years,
    outlook,
)
from vazante.tasks.replan.state import pin_tasks
from vazante.tasks.schedule.model.costs import build_costs
from vazante.tasks.schedule.solve import solve

POLICIES = ("mean", "ensemble", "replanned", "hindsight")
HINDSIGHT_SECONDS = 5
FIGURES = ("avoidable_spill_m3s_days", "penalized_mwh", "afa", "cost_brl")


@dataclass(frozen=True)
class Replay(StageResult):
    case: Case  # its scenarios are the learning years
    learnt: Years
    record: pl.DataFrame  # every flow in the study's file

    def frames(self) -> dict[type[tables.Table], pl.DataFrame]:
        return self.case.frames()

    def as_it_was(self, year: int) -> Case:
        """The study with one scenario: the river of that year."""
        (flows,), _ = past_years(self.record, self.case.study, [year])
        return _on(self.case, flows)


class Replanned(NamedTuple):
    schedule: DataFrame[tables.Schedule]  # as it was finally carried out
    moves: int


def read_replay(path: Path, overrides: Overrides, years: range) -> Replay:
    """Read a study, and refuse one that would learn from the years to be replayed."""
    reading, found = Reading(), dict[str, Any]()

    def build(record: pl.DataFrame, study: Study, place: str) -> pl.DataFrame:
        if study.inflows.use == "dates":
            raise InputError(
                msg('backtest learns from a record of past years. Set inflows.use = "years".')
            )
        if study.inflows.years and max(study.inflows.years) >= years.start:
            raise InputError(
                msg(
                    "inflows.years runs to {last}, so a replay of {year} would know its own "
                    "future. Replay later years, or end inflows.years sooner.",
                    last=max(study.inflows.years),
                    year=years.start,
                )
            )
        replayed, _ = past_years(record, study, years)
        gaps = np.isnan(replayed).any(1)
        if gaps.any():
            raise InputError(
                msg(
                    "{place}: it lacks flows for {years}. Replay other years, or give a longer "
                    "record with --set inflows.file=FILE.",
                    place=place,
                    years=listing(np.array(years)[gaps], 20),
                )
            )
        learnt = learn_years(record, study, in_year(study.start, years.start), place, reading.notes)
        # `read_case` keeps only the scenarios, and a replay needs what they were made from too.
        found.update(learnt=learnt, record=record)
        flows = learnt.flows[:, -study.days :]
        return scenario_table(study, learnt.names, flows, learnt.weights, np.zeros(1, bool))

    overrides = {**overrides, "uncertainty": {}}
    return Replay(read_case(path, overrides, reading, build), **found)


def _on(case: Case, flows: Floats) -> Case:
    """The case with these flows as its one scenario."""
    inflows = scenario_table(case.study, ["river"], flows[None], np.ones(1), np.zeros(1, bool))
    return replace(case, inflows=inflows)


def first_plan(case: Case, options: SolveOptions, prove: bool = True) -> DataFrame[tables.Schedule]:
    """The dates that `plan` would choose."""
    curves = fit_curves(case, notes=[])
    costs = build_costs(case, curves, heads_and_limits(case, curves, notes=[]))
    return tables.Schedule.checked(solve(case, costs, options, prove=prove).schedule)


def fixed_plans(case: Case, options: SolveOptions) -> dict[str, DataFrame[tables.Schedule]]:
    """The paper's method, which is least spill on the mean year, and one plan for all years."""
    mean = replace(case, study=case.study.model_copy(update={"objective": Objective()}))
    return {
        "mean": first_plan(_on(mean, case.weights @ case.inflow_m3s), options),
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
    """Replan every so many days through a year, knowing the river only up to each date."""
    base, study = replay.case, replay.case.study
    shift, moves, tasks = year - study.start.year, 0, base.tasks
    dates = [replay.learnt.first + timedelta(day) for day in range(replay.learnt.flows.shape[1])]
    calendar = pl.DataFrame(
        {"on": dates, "date": [in_year(day, day.year + shift) for day in dates]}
    )
    for as_of in study.dates[::every]:
        then: date = in_year(as_of, as_of.year + shift)
        observed = calendar.join(
            known_before(replay.record, then), on="date", maintain_order="left"
        )
        inflows = outlook(
            study,
            replay.learnt,
            as_of,
            observed.with_columns(date="on"),
            forecast=None,
            notes=[],
            how=how,
        )
        tasks = pin_tasks(base, tasks, schedule, as_of, progress=None, notes=[])
        if all(task.pinned_start for task in tasks):
            break
        case = replace(base, inflows=tables.Inflows.shaped(inflows), tasks=tasks, as_of=as_of)
        curves = fit_curves(case, notes=[])
        heads = heads_and_limits(case, curves, notes=[])
        settled = decide(
            case, curves, heads, starts_of(schedule), options, notes=[], prove=False
        ).settled
        schedule, moves = settled.solved.schedule, moves + len(settled.moves)
    return Replanned(schedule, moves)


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
    replay: Replay,
    year: int,
    plans: dict[str, DataFrame[tables.Schedule]],
    every: int,
    options: SolveOptions,
    score: Score,
) -> list[dict[str, Any]]:
    """A row for each policy. Hindsight's is its own solve, which a time limit may leave short."""
    final, actual = (
        replanned(replay, year, plans["ensemble"], every, options),
        replay.as_it_was(year),
    )
    quick = replace(options, time_limit=min(options.time_limit, HINDSIGHT_SECONDS))
    schedules = plans | {"replanned": final.schedule, "hindsight": first_plan(actual, quick)}
    return [
        {"year": year, "policy": policy, "moves": final.moves if policy == "replanned" else 0}
        | outcome(actual, schedules[policy], score)
        for policy in POLICIES
    ]
