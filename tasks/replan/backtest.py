"""Replay a past year with only what was known on each date, under four policies."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from vazante.schemas.case import Case, Floats
from vazante.schemas.errors import InputError, listing
from vazante.schemas.study import Objective, SolveOptions, Study
from vazante.tasks.check.rules import require_rules_kept
from vazante.tasks.curves.fit import fit_curves
from vazante.tasks.heads.limits import heads_and_limits
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.scenarios.build import in_year, past_years, scenario_table
from vazante.tasks.ingest.study import Overrides, read_case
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
from vazante.tasks.score import score

POLICIES = ("mean", "ensemble", "replanned", "hindsight")
_HINDSIGHT_SECONDS = 5
FIGURES = ("avoidable_spill_m3s_days", "penalized_mwh", "afa", "cost_brl")


@dataclass(frozen=True)
class Replay:
    case: Case  # its scenarios are the learning years
    learnt: Years
    record: pl.DataFrame


def read_replay(path: Path, overrides: Overrides, years: range) -> Replay:
    reading, found = Reading(), []

    def build(record: pl.DataFrame, study: Study, place: str) -> pl.DataFrame:
        if study.inflows.use == "dates":
            raise InputError(
                'backtest learns from a record of past years. Set inflows.use = "years".'
            )
        if study.inflows.years and study.inflows.years[1] >= years[0]:
            raise InputError(
                f"inflows.years runs to {study.inflows.years[1]}, so a replay of {years[0]} would "
                "know its own future. Replay later years, or end inflows.years sooner."
            )
        gaps = np.isnan(past_years(record, study, years)[0]).any(1)
        if gaps.any():
            raise InputError(
                f"{place}: it lacks flows for {listing(np.array(years)[gaps], 20)}. Replay other "
                "years, or give a longer record with --set inflows.file=FILE."
            )
        learnt = learn_years(record, study, in_year(study.start, years[0]), place, reading.notes)
        found.append((learnt, record))
        flows = learnt.flows[:, -study.days :]
        return scenario_table(study, learnt.names, flows, learnt.weights, np.zeros(1, bool))

    overrides = {**overrides, "uncertainty": {}}
    return Replay(read_case(path, overrides, reading, build), *found[0])


def _on(case: Case, flows: Floats) -> Case:
    inflows = scenario_table(case.study, ["river"], flows[None], np.ones(1), np.zeros(1, bool))
    return replace(case, inflows=inflows)


def first_plan(case: Case, options: SolveOptions, prove: bool = True) -> pl.DataFrame:
    curves = fit_curves(case, [])
    costs = build_costs(case, curves, heads_and_limits(case, curves, []))
    return solve(case, costs, options, prove=prove).schedule


def fixed_plans(case: Case, options: SolveOptions) -> dict[str, pl.DataFrame]:
    """The paper's method, which is least spill on the mean year, and one plan for all years."""
    mean = replace(case, study=case.study.model_copy(update={"objective": Objective()}))
    return {
        "mean": first_plan(_on(mean, case.weights @ case.inflow_m3s), options),
        "ensemble": first_plan(case, options),
    }


def replanned(
    replay: Replay,
    year: int,
    schedule: pl.DataFrame,
    every: int,
    options: SolveOptions,
    how: Conditioning = CHOSEN,
) -> tuple[pl.DataFrame, int]:
    """The schedule as it was finally carried out, and the number of moves on the way."""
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
            study, replay.learnt, as_of, observed.with_columns(date="on"), None, [], how
        )
        tasks = pin_tasks(base, tasks, schedule, as_of, None, [])
        if all(task.pinned_start for task in tasks):
            break
        case = replace(base, inflows=inflows, tasks=tasks)
        curves = fit_curves(case, [])
        heads = heads_and_limits(case, curves, [])
        settled = decide(case, curves, heads, schedule, options, [], prove=False).settled
        schedule, moves = settled.solved.schedule, moves + len(settled.moves)
    return schedule, moves


def outcome(replay: Replay, year: int, schedule: pl.DataFrame) -> dict[str, Any]:
    case = _on(replay.case, past_years(replay.record, replay.case.study, [year])[0][0])
    require_rules_kept(case, schedule)
    curves = fit_curves(case, [])
    scored = score(case, curves, heads_and_limits(case, curves, []), schedule)
    return {
        "objective": scored.objective,
        **{name: scored.figures.get(name) for name in FIGURES},
        "schedule": schedule.select("task", "unit", "start", "end").to_dicts(),
    }


def replay_year(
    replay: Replay, year: int, plans: dict[str, pl.DataFrame], every: int, options: SolveOptions
) -> list[dict[str, Any]]:
    final, moves = replanned(replay, year, plans["ensemble"], every, options)
    actual = _on(replay.case, past_years(replay.record, replay.case.study, [year])[0][0])
    quick = options.model_copy(update={"time_limit": min(options.time_limit, _HINDSIGHT_SECONDS)})
    schedules = plans | {"replanned": final, "hindsight": first_plan(actual, quick)}
    results = {policy: outcome(replay, year, schedules[policy]) for policy in POLICIES}
    # Hindsight may copy any other policy, so an unproven search never makes it look worse.
    results["hindsight"] = min(reversed(results.values()), key=lambda result: result["objective"])
    return [
        {"year": year, "policy": policy, "moves": moves * (policy == "replanned")} | result
        for policy, result in results.items()
    ]
