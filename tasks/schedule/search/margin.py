"""Among equally good schedules, prefer the one with the most margin."""

from dataclasses import replace

import numpy as np

from vazante.schemas.case import Floats, Ints
from vazante.tasks.schedule.auto import Auto
from vazante.tasks.schedule.model.costs import AVOIDABLE, Cells, Costs
from vazante.tasks.schedule.search.neighbourhood import Search

# Times the water, and days by which the river comes early. An early river is what an overrun meets.
_STRESSES = (
    (1.1, 0),
    (1.25, 0),
    (1.5, 0),
    (1, 3),
    (1, 7),
    (1.1, 14),
    (1.1, 28),
    (1, -7),
    (1.1, -21),
)
_ROUNDS_A_TASK = 60
_SAMPLE = 5  # scenarios put under stress
_SMALL = 1e-7  # of the objective: what all stress together may weigh


def stressed(costs: Costs, sizes: Floats) -> Cells:
    """A few scenarios from dry to wet, each made wetter and shifted in time."""
    cells, days = costs.cells, np.arange(len(costs.day_price))
    full = np.einsum("dgs,g->ds", cells.flow, sizes)
    order = np.argsort((full - cells.spare).sum(0), kind="stable")
    sample = order[np.unique(((np.arange(_SAMPLE) + 0.5) / _SAMPLE * len(order)).astype(int))]
    flows, spares = [], []
    for factor, early in _STRESSES:
        river = (days + early).clip(0, days[-1])
        flows.append(cells.flow[:, :, sample][river])
        spares.append((full[:, sample] * (1 - factor) + factor * cells.spare[:, sample])[river])
    lost = np.tile(cells.lost[:, sample], len(_STRESSES))
    return replace(
        cells,
        mode=AVOIDABLE,
        flow=np.concatenate(flows, 2),
        spare=np.hstack(spares),
        lost=lost,
        exposed=0 * lost,
    )


def with_margin(auto: Auto) -> Ints:
    """The best schedule, moved to spill least under stress while its objective stays as it is."""
    job, problem, state = auto.job, auto.problem, auto.state
    assert state.incumbent is not None
    stress = stressed(job.costs, np.bincount(problem.group_of).astype(float))
    at_risk = float(stress.cost(problem.shares_out(state.incumbent)).sum())
    if not at_risk or not state.seconds_left:
        return state.incumbent
    budget = _SMALL * max(state.best, 1e-3 * auto.search.scale) or 1.0
    weights = np.full(stress.lost.shape, budget / at_risk)
    own = auto.search.weights
    search = Search(problem, job.costs.cells, own, auto.grid, (stress, weights), auto.search.table)
    heat = 0.02 * budget / len(problem.names)
    starts = search.run(
        state.incumbent,
        search.rounds(_ROUNDS_A_TASK),
        heat,
        auto.random,
        lambda: not state.seconds_left,
    )
    as_good = problem.admits(starts) and job.value(starts) <= state.best * (1 + 1e-11)
    return starts if as_good else state.incumbent
