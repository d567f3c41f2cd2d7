"""A weighted sum of the cells' costs that stands in for CVaR or the guarantee's cap."""

from collections.abc import Callable

from vazante.schemas.case import Floats, Ints
from vazante.tasks.schedule.milp.compact import Job
from vazante.tasks.schedule.model.costs import Tangent
from vazante.tasks.schedule.objective import AnyCosts

_TRACE_OF_MEAN = 1e-6


def mean_tangent(
    job: Job[AnyCosts], rounds: int, search_with: Callable[[Floats, Ints], Ints]
) -> Tangent:
    """Fictitious play: each schedule's tangent joins the mean that guides the next search.

    `search_with` takes weights and the starts to begin from. The result lies under the objective.
    """
    costs, starts = job.costs, job.state.incumbent
    weights = flat = costs.flat_weights()
    constant = costs.pinned_delays
    for played in range(rounds):
        if starts is None or job.state.finished:
            break
        tangent, step = costs.tangent(costs.cell_costs(job.problem, starts)), 2 / (played + 2)
        weights = weights + step * (tangent.weights - weights)
        constant += step * (tangent.constant - constant)
        # The trace of the mean keeps the search off scenarios that the tangents ignore so far.
        starts = search_with(weights + _TRACE_OF_MEAN * flat, starts)
    return Tangent(weights, constant)
