"""Choose how replans condition past years, by leaving out each of 1968-2014 in turn.

    python benchmarks/conditioning.py            # forecast skill of every candidate
    python benchmarks/conditioning.py policy     # then whole replays, with and without patience

The years that the backtest replays are never read.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from multiprocessing import get_context
from typing import Any
from unittest import mock

import numpy as np
import polars as pl
from cases import ENSEMBLE, LONG_RECORD

from vazante.flows.scoring import score
from vazante.schemas.case import Case
from vazante.schemas.options import SolveOptions
from vazante.tasks.backtest.policies import first_plan, outcome, replanned
from vazante.tasks.backtest.replay import read_replay
from vazante.tasks.ingest.scenarios.build import scenario_table
from vazante.tasks.replan.river.outlook import Conditioning, conditioned
from vazante.tasks.schedule.model.costs import Costs
from vazante.tasks.schedule.objective import build_costs

CANDIDATES = [
    Conditioning(spans, ridge)
    for spans in ((7,), (1,), (1, 7), (1, 30), (1, 7, 30), (1, 30, 90), (1, 7, 30, 90))
    for ridge in (0.001, 0.03, 0.1)
]
SETTINGS = {"inflows.file": str(LONG_RECORD), "objective.minimize": "penalty"}
REPLAY = read_replay(ENSEMBLE, SETTINGS, range(2015, 2016))
REPLAY = replace(REPLAY, record=REPLAY.record.filter(pl.col("date").dt.year() <= 2014))


def skill(how: Conditioning) -> float:
    """Mean CRPS of log flow beyond the 14 frozen days, for replans from April to October."""
    flows, scores = REPLAY.learnt.flows, []
    lead = flows.shape[1] - 365
    for left_out, actual in enumerate(flows):
        others = np.delete(flows, left_out, 0)
        for known in range(lead + 98, lead + 300, 14):
            paths = conditioned(others, np.tile(actual, (len(others), 1)), known, how)
            members = np.sort(np.log(paths[:, known + 14 :]), 0)
            spread = (2 * np.arange(len(members)) + 1 - len(members)) @ members / len(members) ** 2
            scores.append((np.abs(members - np.log(actual[known + 14 :])).mean(0) - spread).mean())
    return float(np.mean(scores))


def patient(bonus: float) -> Any:
    """Keep tasks movable: days far ahead weigh less, since later replans can still mend them."""

    def build(case: Case, *stages: Any) -> Costs:
        costs = build_costs(case, *stages)
        thaw = case.study.day_of(next(task.not_before for task in case.tasks if task.not_before))
        ahead = (np.arange(case.study.days) - thaw).clip(0)
        return replace(costs, price=1 - bonus * (1 - np.exp(-ahead[:, None] / 45)))

    return mock.patch("vazante.tasks.replan.decide.build_costs", build)


def replay_without(year: int, how: Conditioning, bonus: float) -> float:
    learnt, study = REPLAY.learnt, REPLAY.case.study
    names = [name for name in learnt.names if name != str(year)]
    flows, weights = learnt.flows[np.isin(learnt.names, names)], np.full(len(names), 1 / len(names))
    inflows = scenario_table(study, names, flows[:, -365:], weights, np.zeros(1, bool))
    others = replace(learnt, names=names, flows=flows, weights=weights)
    replay = replace(REPLAY, case=replace(REPLAY.case, inflows=inflows), learnt=others)
    options = SolveOptions()
    first = first_plan(replay.case, options, prove=False)
    with patient(bonus):
        schedule = replanned(replay, year, first, 14, options, how).schedule
    return float(outcome(replay.as_it_was(year), schedule, score)["penalized_mwh"])


if __name__ == "__main__":
    ranked = sorted((skill(how), how) for how in CANDIDATES)
    for crps, how in ranked:
        print(f"{crps:.5f}  {how}")
    if sys.argv[1:] == ["policy"]:
        years = range(1968, 2015)
        with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
            trials = [partial(replay_without, how=ranked[0][1], bonus=bonus) for bonus in (0, 0.25)]
            plain, waiting = (np.array(list(pool.map(trial, years))) for trial in trials)
        error = (waiting - plain).std(ddof=1) / np.sqrt(len(years))
        print(f"MWh a year: {plain.mean():,.0f}; keeping tasks movable {waiting.mean():,.0f}")
        print(f"Standard error of the difference: {error:,.0f}")
