"""Replay past years, a task run a year."""

from functools import partial
from typing import Any

from vazante.flows.context import Context
from vazante.schemas.study import SolveOptions
from vazante.tasks.replan.backtest import FIGURES, POLICIES, Replay, fixed_plans, replay_year


def backtest(
    context: Context, replay: Replay, years: range, every: int, options: SolveOptions
) -> dict[str, Any]:
    study, results = replay.case.study, []
    plans = context.step("fixed plans", lambda: fixed_plans(replay.case, options))
    for year in years:
        rows = context.step(
            f"replay {year}", partial(replay_year, replay, year, plans, every, options)
        )
        scores = ", ".join(f"{row['policy']} {row['objective']:,.0f}" for row in rows)
        context.say(f"{year}: {scores} {study.objective.unit}")
        results += rows

    def mean(policy: str, figure: str) -> float | None:
        values = [row[figure] for row in results if row["policy"] == policy]
        return None if None in values else sum(values) / len(values)

    return {
        "study": study.name,
        "minimize": study.objective.minimize,
        "learnt_from": [replay.learnt.names[0], replay.learnt.names[-1]],
        "every_days": every,
        "freeze_days": study.replan.freeze_days,
        "means": [
            {"policy": policy}
            | {key: mean(policy, key) for key in ("objective", *FIGURES, "moves")}
            for policy in POLICIES
        ],
        "results": results,
    }
