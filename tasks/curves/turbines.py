"""A unit's flow limit and power against net head (paper, 21)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.polynomial.polynomial import polyval2d, polyvander2d

from vazante.schemas.case import Floats
from vazante.schemas.errors import InputError
from vazante.schemas.messages import msg
from vazante.schemas.plant import Group

MW_PER_M3S_M = 9.81e-3  # ρg

OfHead = Callable[[Floats], Floats]
OfHeadAndFlow = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True)
class Turbine:
    """One unit of a group, as functions of net head in m and flow in m³/s."""

    flow_limit: OfHead
    power: OfHeadAndFlow  # in MW
    known_heads: tuple[float, float] = (0, np.inf)  # the range that its points cover
    efficiency: OfHeadAndFlow | None = None  # known from a hill chart only


def turbine(group: Group, points: pl.DataFrame) -> Turbine:
    """A group's turbine, from its hill chart or its flow table, or else from its nameplate."""
    if points.is_empty():
        return _from_nameplate(group)
    heads, flows = points["x"].to_numpy(), points["y"].to_numpy()
    if group.hill_chart:
        return _from_hill_chart(group, heads, flows, efficiencies=points["z"].to_numpy())
    return _from_flow_table(group, heads, flows, powers=points["z"].to_numpy())


def _from_nameplate(group: Group) -> Turbine:
    """Below the rated head the open gate limits the flow; above it, the rated power does."""
    rated_flow, rated_head = group.rated_flow_m3s, group.rated_head_m
    assert rated_flow and rated_head  # checked on reading

    def flow_limit(head: Floats) -> Floats:
        ratio = np.maximum(head, 0) / rated_head
        return np.where(ratio < 1, rated_flow * np.sqrt(ratio), rated_flow / np.maximum(ratio, 1))

    def power(head: Floats, flow: Floats) -> Floats:
        return group.rated_mw * flow * head / (rated_flow * rated_head)

    return Turbine(flow_limit, power)


def _from_flow_table(group: Group, heads: Floats, flows: Floats, powers: Floats) -> Turbine:
    """Straight lines between the table's rows, and the nearest row beyond them."""

    def flow_limit(head: Floats) -> Floats:
        return np.interp(head, heads, flows)

    def power(head: Floats, flow: Floats) -> Floats:
        if np.isnan(powers).any():  # the table gives no power
            return _from_nameplate(group).power(head, flow)
        return np.interp(head, heads, powers) * flow / np.maximum(flow_limit(head), 1e-9)

    return Turbine(flow_limit, power, (heads.min(), heads.max()))


def _from_hill_chart(group: Group, heads: Floats, flows: Floats, efficiencies: Floats) -> Turbine:
    """A surface of efficiency, and the most flow within the gate limit and the rated power."""
    efficiency = _fit_surface(group, heads, flows, efficiencies)

    def power(head: Floats, flow: Floats) -> Floats:
        return MW_PER_M3S_M * efficiency(head, flow) * head * flow

    head_grid = np.unique([*np.linspace(0, 3 * heads.max(), 3001), *heads])
    if group.gate_limit_m3s:
        gate_limits = np.full_like(head_grid, group.gate_limit_m3s)
    else:
        gate_limits = _upper_edge(heads, flows, head_grid)
    limits = _most_flow(power, group.rated_mw, head_grid, gate_limits)

    def flow_limit(head: Floats) -> Floats:
        return np.interp(head, head_grid, limits)

    return Turbine(flow_limit, power, (heads.min(), heads.max()), efficiency)


def _most_flow(power: OfHeadAndFlow, rated_mw: float, heads: Floats, gate_limits: Floats) -> Floats:
    """At each head, the most flow up to its gate limit whose power is within the rating."""
    # Power may fall again at high flows, so scan in steps of 1 % before bisecting the last one.
    trials = gate_limits[:, None] * np.linspace(0, 1, 101)
    allowed = power(np.broadcast_to(heads[:, None], trials.shape), trials) <= rated_mw
    low: Floats = np.where(allowed, trials, 0).max(axis=1)
    high = np.minimum(gate_limits, low + gate_limits / 100)
    for _ in range(30):
        middle = (low + high) / 2
        fits = power(heads, middle) <= rated_mw
        low, high = np.where(fits, middle, low), np.where(fits, high, middle)
    return low


def _fit_surface(group: Group, heads: Floats, flows: Floats, efficiencies: Floats) -> OfHeadAndFlow:
    """Efficiency by least squares, as a polynomial of the highest degree that the points fix."""

    def scaled(values: Floats, known: Floats) -> Floats:
        """Onto −1..1. A value beyond the known ones becomes the nearest of them."""
        return np.interp(values, (known.min(), known.max()), (-1, 1))

    for degree in (4, 3, 2):
        within_degree = np.add.outer(range(degree + 1), range(degree + 1)) <= degree
        all_terms = polyvander2d(scaled(heads, heads), scaled(flows, flows), [degree, degree])
        terms = all_terms[:, within_degree.ravel()]
        solution, _, rank, _ = np.linalg.lstsq(terms, efficiencies, rcond=1e-8)
        # A cubic or quartic needs two points for each term, or it would fit their noise.
        if rank == within_degree.sum() and (degree == 2 or len(efficiencies) >= 2 * rank):
            coefficients = np.zeros(within_degree.shape)
            coefficients[within_degree] = solution
            break
    else:
        raise InputError(
            msg(
                "{file}: its points do not span a surface. Give at least three flows at each of "
                "three heads.",
                file=group.hill_chart,
            )
        )

    def efficiency(head: Floats, flow: Floats) -> Floats:
        fitted = polyval2d(scaled(head, heads), scaled(flow, flows), coefficients)
        return np.asarray(fitted).clip(0, 1)

    return efficiency


def _upper_edge(heads: Floats, flows: Floats, at_heads: Floats) -> Floats:
    """The flow along the upper edge of the points' convex hull."""
    from scipy.spatial import ConvexHull  # slow to import, and few plants need it

    hull = ConvexHull(np.column_stack([heads, flows]))
    _, normal_along_flow, _ = hull.equations.T  # of each side: its outward normal, and an offset
    corners = np.unique(hull.simplices[normal_along_flow > 1e-12])
    corners = corners[np.argsort(heads[corners])]
    return np.interp(at_heads, heads[corners], flows[corners])
