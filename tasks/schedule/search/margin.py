"""Among equally good schedules, prefer the one that spills least if the river is worse."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vazante.schemas.case import Floats, Ints
from vazante.tasks.schedule.auto import Auto
from vazante.tasks.schedule.model.cells import AVOIDABLE_SPILL, Cells
from vazante.tasks.schedule.search.neighbourhood import Search, Stress


class _River(NamedTuple):
    """A change to a scenario. An early river is also what a task meets when it overruns."""

    times_the_water: float
    days_early: int


_STRESSES = (
    _River(1.1, days_early=0),
    _River(1.25, days_early=0),
    _River(1.5, days_early=0),
    _River(1, days_early=3),
    _River(1, days_early=7),
    _River(1.1, days_early=14),
    _River(1.1, days_early=28),
    _River(1, days_early=-7),
    _River(1.1, days_early=-21),
)
_STRESSED_SCENARIOS = 5
_PASSES = 60
_TEMPERATURE = 0.02  # as a share of a task's mean cost under stress
_STRESS_SHARE = 1e-7  # of the objective: all stress together weighs so little that it breaks ties
_LEAST_OBJECTIVE = 1e-3  # of the most that a schedule can cost; it stands in for one near 0
_ROUNDING = 1e-11


def with_margin(auto: Auto) -> Ints:
    """The incumbent, moved to spill least under stress while its objective stays as it is."""
    job, problem, state = auto.job, auto.problem, auto.state
    assert state.incumbent is not None
    group_sizes = np.bincount(problem.group_of[: problem.plant_units], minlength=problem.groups)
    stressed = _stressed(job.costs.cells, group_sizes.astype(float))
    stressed_spill = float(stressed.cost(problem.shares_out(state.incumbent)).sum())
    if not stressed_spill or not state.seconds_left:
        return state.incumbent
    stress_cost = _STRESS_SHARE * max(state.changeable, _LEAST_OBJECTIVE * auto.search.scale) or 1.0
    stress = Stress(stressed, weights=np.full(stressed.lost.shape, stress_cost / stressed_spill))
    search = Search(
        problem, job.costs.cells, auto.search.weights, auto.grid, stress, auto.search.table
    )
    starts = search.run(
        state.incumbent,
        rounds=search.rounds(_PASSES),
        temperature=_TEMPERATURE * stress_cost / len(problem.names),
        random=auto.random,
        stop=lambda: not state.seconds_left,
    )
    as_good = problem.is_feasible(starts) and job.value(starts) <= state.best * (1 + _ROUNDING)
    return starts if as_good else state.incumbent


def _stressed(cells: Cells, group_sizes: Floats) -> Cells:
    """A few scenarios, evenly spread from dry to wet, each under every one of the stresses."""
    capacity = np.einsum("dgs,g->ds", cells.flow, group_sizes)
    driest_first = np.argsort((capacity - cells.spare).sum(0), kind="stable")
    quantiles = (np.arange(_STRESSED_SCENARIOS) + 0.5) / _STRESSED_SCENARIOS
    sample = driest_first[np.unique((quantiles * len(driest_first)).astype(int))]
    days, flows, spares = len(capacity), [], []
    for times_the_water, days_early in _STRESSES:
        river_day = (np.arange(days) + days_early).clip(0, days - 1)
        flows.append(cells.flow[:, :, sample][river_day])
        # capacity − times × water, where water = capacity − spare
        spare = (
            capacity[:, sample] * (1 - times_the_water) + times_the_water * cells.spare[:, sample]
        )
        spares.append(spare[river_day])
    lost = np.tile(cells.lost[:, sample], len(_STRESSES))
    return replace(
        cells,
        mode=AVOIDABLE_SPILL,
        flow=np.concatenate(flows, 2),
        spare=np.hstack(spares),
        lost=lost,
        exposed=0 * lost,
    )
