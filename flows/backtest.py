"""The `backtest` flow: replay past years under four policies, a task run a year."""

from pathlib import Path
from typing import Annotated, Any

from pandera.typing.polars import DataFrame
from pydantic import Field

from vazante.flows.define import vazante_flow
from vazante.flows.parameters import Overrides, StudyFile
from vazante.flows.publishing.artifacts import attach_table
from vazante.flows.scoring import score
from vazante.schemas import tables
from vazante.schemas.errors import InputError
from vazante.schemas.messages import joined, msg
from vazante.schemas.notices import tell
from vazante.schemas.options import SolveOptions
from vazante.schemas.terms import term
from vazante.tasks.replan import backtest as replaying
from vazante.tasks.replan.backtest import FIGURES, POLICIES, Replay
from vazante.tasks.stage import stage

Plans = dict[str, DataFrame[tables.Schedule]]  # by policy


@vazante_flow
def backtest(
    study: StudyFile,
    years: Annotated[
        list[int],
        Field(min_length=2, max_length=2, description="The first and the last year to replay."),
    ],
    every: Annotated[int, Field(ge=1, description="Days between replans.")] = 14,
    overrides: Overrides = None,
    *,
    options: SolveOptions,
) -> dict[str, Any]:
    """Replay past years with only what was known on each date. Nothing goes to the warehouse."""
    span = _span(*years)
    replay = ingest_record(study, overrides, span)
    plans = fixed_plans(replay, options)
    results = [row for year in span for row in replay_year(replay, year, plans, every, options)]
    means = [_means(policy, results) for policy in POLICIES]
    attach_table("vazante-backtest", msg("Each policy's means over the years"), means)
    settings, learnt = replay.case.study, replay.learnt.names
    return {
        "study": settings.name,
        "minimize": settings.objective.minimize,
        "learnt_from": [min(learnt), max(learnt)],
        "every_days": every,
        "freeze_days": settings.replan.freeze_days,
        "means": means,
        "results": results,
    }


@stage("ingest")
def ingest_record(study: Path, overrides: Overrides, years: range) -> Replay:
    """Read a study, the years to learn from, and the record of those to replay."""
    return replaying.read_replay(Path(study), overrides or {}, years)


@stage("fixed plans")
def fixed_plans(replay: Replay, options: SolveOptions) -> Plans:
    """Make the two plans that are the same in every year."""
    return replaying.fixed_plans(replay.case, options)


@stage("replay a year", run_name="replay {year}")
def replay_year(
    replay: Replay, year: int, plans: Plans, every: int, options: SolveOptions
) -> list[dict[str, Any]]:
    """Follow each policy through one year, and score it on the river as it was."""
    rows = replaying.replay_year(replay, year, plans, every, options, score)
    scores = (
        msg("{policy} {objective:,.0f}", policy=term(row["policy"]), objective=row["objective"])
        for row in rows
    )
    unit = replay.case.study.objective.unit
    tell(msg("{year}: {scores} {unit}", year=year, scores=joined(scores, ", "), unit=unit))
    return rows


def _span(first: int, last: int) -> range:
    if not 1800 <= first <= last <= 2200:
        raise InputError(
            msg(
                "--years {first} {last}: give the first year and then the last, such as 2015 2025.",
                first=first,
                last=last,
            )
        )
    return range(first, last + 1)


def _means(policy: str, results: list[dict[str, Any]]) -> dict[str, Any]:
    """A policy's figures over the years. With no prices, its cost stays None."""
    means: dict[str, Any] = {"policy": policy}
    for figure in ("objective", *FIGURES, "moves"):
        values = [row[figure] for row in results if row["policy"] == policy]
        means[figure] = None if None in values else sum(values) / len(values)
    return means
