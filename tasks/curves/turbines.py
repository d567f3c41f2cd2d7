"""A unit's flow limit and power against net head (paper, 21)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.polynomial.polynomial import polyval2d, polyvander2d

from vazante.schemas.case import Floats
from vazante.schemas.errors import InputError
from vazante.schemas.plant import Group

MW_PER_M3S_M = 9.81e-3  # ρg


@dataclass(frozen=True)
class Turbine:
    flow_limit: Callable[[Floats], Floats]  # of net head
    power: Callable[[Floats, Floats], Floats]  # of net head and flow
    heads: tuple[float, float] = (0, np.inf)  # the range that its points cover
    efficiency: Callable[[Floats, Floats], Floats] | None = None


def turbine(group: Group, points: pl.DataFrame) -> Turbine:
    if points.is_empty():
        return _nameplate(group)
    x, y, z = (points[axis].to_numpy() for axis in "xyz")
    return _hill_chart(group, x, y, z) if group.hill_chart else _flow_table(group, x, y, z)


def _nameplate(group: Group) -> Turbine:
    flow, head = group.rated_flow_m3s, group.rated_head_m
    assert flow and head  # checked on reading

    def limit(h: Floats) -> Floats:
        ratio = np.maximum(h, 0) / head
        return np.where(ratio < 1, flow * np.sqrt(ratio), flow / np.maximum(ratio, 1))

    return Turbine(limit, lambda h, q: group.rated_mw * q * h / (flow * head))


def _flow_table(group: Group, heads: Floats, flows: Floats, powers: Floats) -> Turbine:
    """Straight lines between the rows, and the nearest row beyond them."""

    def limit(h: Floats) -> Floats:
        return np.interp(h, heads, flows)

    def power(h: Floats, q: Floats) -> Floats:
        if np.isnan(powers).any():
            return _nameplate(group).power(h, q)
        return np.interp(h, heads, powers) * q / np.maximum(limit(h), 1e-9)

    return Turbine(limit, power, (heads[0], heads[-1]))


def _hill_chart(group: Group, heads: Floats, flows: Floats, measured: Floats) -> Turbine:
    """The most flow within the gate limit and the rated power.

    With no gate limit given, it is the upper edge of the points' convex hull.
    """
    efficiency = _fit_surface(group, heads, flows, measured)

    def power(h: Floats, q: Floats) -> Floats:
        return MW_PER_M3S_M * efficiency(h, q) * h * q

    grid = np.unique([*np.linspace(0, 3 * heads.max(), 3001), *heads])
    gate = np.interp(grid, *_upper_edge(heads, flows))
    if group.gate_limit_m3s:
        gate = np.full_like(grid, group.gate_limit_m3s)
    trials = gate[:, None] * np.linspace(0, 1, 101)
    allowed = power(np.broadcast_to(grid[:, None], trials.shape), trials) <= group.rated_mw
    low = np.where(allowed, trials, 0).max(1)
    high = np.minimum(gate, low + gate / 100)
    for _ in range(30):
        middle = (low + high) / 2
        fits = power(grid, middle) <= group.rated_mw
        low, high = np.where(fits, middle, low), np.where(fits, high, middle)
    return Turbine(lambda h: np.interp(h, grid, low), power, (heads.min(), heads.max()), efficiency)


def _fit_surface(
    group: Group, heads: Floats, flows: Floats, measured: Floats
) -> Callable[[Floats, Floats], Floats]:
    """Least squares on scaled axes, of the highest total degree (4 to 2) that the points fix."""

    def scaled(values: Floats, known: Floats) -> Floats:
        return np.interp(values, (known.min(), known.max()), (-1, 1))

    for degree in (4, 3, 2):
        used = np.add.outer(range(degree + 1), range(degree + 1)) <= degree
        terms = polyvander2d(scaled(heads, heads), scaled(flows, flows), [degree, degree])
        solution, _, rank, _ = np.linalg.lstsq(terms[:, used.ravel()], measured, rcond=1e-8)
        if rank == used.sum() and (degree == 2 or len(measured) >= 2 * rank):
            coefficients = np.zeros(used.shape)
            coefficients[used] = solution
            break
    else:
        raise InputError(
            f"{group.hill_chart}: its points do not span a surface. Give at least three flows at "
            "each of three heads."
        )

    def efficiency(h: Floats, q: Floats) -> Floats:
        return np.asarray(polyval2d(scaled(h, heads), scaled(q, flows), coefficients)).clip(0, 1)

    return efficiency


def _upper_edge(heads: Floats, flows: Floats) -> tuple[Floats, Floats]:
    from scipy.spatial import ConvexHull

    hull = ConvexHull(np.column_stack([heads, flows]))
    corners = np.unique(hull.simplices[hull.equations[:, 1] > 1e-12])
    corners = corners[np.argsort(heads[corners])]
    return heads[corners], flows[corners]
