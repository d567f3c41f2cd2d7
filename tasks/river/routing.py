"""Water on its way down the river. Plants are numbered as in `Case.plants`."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from vazante.schemas.case import Case, Floats
from vazante.tasks.river.rule import Reservoir, Water


class Reach(NamedTuple):
    """What a plant gets from the plants above, does with its water, and delivers below."""

    from_upstream: Floats  # scenarios × days, as are the others
    water: Water
    to_downstream: Floats


def and_below(case: Case, number: int) -> Iterator[int]:
    """A plant, and each that its water then passes."""
    yield number
    if (below := case.downstream[number]) is not None:
        yield from and_below(case, below)


def upstream_first(case: Case) -> list[int]:
    return sorted(range(len(case.downstream)), key=lambda at: -len(list(and_below(case, at))))


def travel_days(case: Case, number: int) -> float:
    return case.study.plants[number].travel_hours / 24 if case.listed else 0.0


def delayed(outflow: Floats, before: Floats, days: float) -> Floats:
    """An outflow as it arrives so many days later, split between two days in proportion.

    `before` is each scenario's outflow on the days before the first.
    """
    whole, share = int(days), days % 1
    padded = np.hstack([np.tile(before[:, None], whole + 1), outflow])
    horizon = outflow.shape[1]
    return np.asarray(share * padded[:, :horizon] + (1 - share) * padded[:, 1 : horizon + 1])


def route(
    case: Case, operate: Callable[[int, Floats], Water], baseline: Sequence[Reach] | None = None
) -> list[Reach]:
    """Let each plant `operate` on its inflow, from the top down.

    Before the first day, outflows are those of the baseline's first. If `baseline` is None, this
    run is the baseline.
    """
    arriving = [np.zeros(plant.inflow_m3s.shape) for plant in case.plants]
    reaches = {}
    for number in upstream_first(case):
        inflow = np.maximum(case.plants[number].inflow_m3s + arriving[number], 0)
        water, sent = operate(number, inflow), np.zeros(inflow.shape)
        if (below := case.downstream[number]) is not None:
            before = (baseline[number].water if baseline else water).outflow[:, 0]
            sent = delayed(water.outflow, before, travel_days(case, number))
            arriving[below] += sent
        reaches[number] = Reach(arriving[number], water, sent)
    return [reaches[number] for number in sorted(reaches)]


def route_by_rule(
    case: Case, capacities: Sequence[Floats], baseline: Sequence[Reach] | None = None
) -> list[Reach]:
    """The river when each plant's units can take these flows, as scenarios × days."""
    rules = [Reservoir.of(plant) for plant in case.plants]
    return route(case, lambda at, inflow: rules[at].operate(inflow, capacities[at]), baseline)


def natural_flows(case: Case) -> list[Floats]:
    """For each plant: all the water that joins above it, with no storage and no delay."""
    flows = [np.zeros(plant.inflow_m3s.shape) for plant in case.plants]
    for number, plant in enumerate(case.plants):
        for reached in and_below(case, number):
            flows[reached] += plant.inflow_m3s
    return [flow.clip(0) for flow in flows]
