"""One year of a backtest, replayed wherever a worker is."""

import pickle
from dataclasses import dataclass

from prefect import task
from prefect.cache_policies import NO_CACHE

from vazante.flows.scoring import score
from vazante.schemas.notices import unheard
from vazante.schemas.options import SolveOptions
from vazante.tasks.backtest.policies import Plans, ReplayedYear, replay_year
from vazante.tasks.backtest.replay import Replay


@dataclass(frozen=True)
class YearOrder:
    """All that a worker needs to replay one year."""

    replay: Replay
    year: int
    plans: Plans | None  # None leaves the year out, and makes them from the others
    every: int
    options: SolveOptions


@task(name="replay a year", task_run_name="{label}", cache_policy=NO_CACHE, persist_result=False)
def year_on_worker(label: str, order: bytes) -> bytes:
    """Follow each policy through one year, and score it on the river as it was."""
    with unheard():
        return pickle.dumps(_replayed(pickle.loads(order)))


def _replayed(order: YearOrder) -> ReplayedYear:
    return replay_year(order.replay, order.year, order.plans, order.every, order.options, score)
