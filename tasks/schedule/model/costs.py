"""The objective as the solvers see it: a cost for each day and scenario, and how those add up."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from vazante.schemas.case import (
    SPILL_TOLERANCE_M3S,
    WINDOW_MONTHS,
    Case,
    Floats,
    Ints,
)
from vazante.schemas.study import Objective
from vazante.tasks.availability.baseline import baseline
from vazante.tasks.availability.rates import forced_base_rate
from vazante.tasks.curves.fit import Curves
from vazante.tasks.dispatch.outage_days import outage_days
from vazante.tasks.heads.limits import by_group
from vazante.tasks.money.finance import month_terms
from vazante.tasks.money.risk import risk_measure
from vazante.tasks.schedule.model.problem import Problem
from vazante.tasks.schedule.model.rules import fixed_outages

AVOIDABLE, SPILL_RULE, NEEDED_RULE, ALWAYS_RULE = range(4)
_RULES = {"spill": SPILL_RULE, "needed": NEEDED_RULE, "always": ALWAYS_RULE}


class Hinges(NamedTuple):
    """A convex floor under each cell's cost, for `n` units out:
    idle + linear·n + slope·max(0, flow·n − room). It is exact for avoidable spill."""

    idle: Floats
    linear: Floats
    slope: Floats
    room: Floats


@dataclass(frozen=True)
class Cells:
    """Arrays of days × scenarios, with groups between the two where they apply."""

    mode: int
    flow: Floats  # of one unit
    spare: Floats  # capacity with every unit available, less the water; negative in a flood
    lost: Floats  # capacity that fixed outages take
    exposed: Floats  # MWh of fixed outages that a spill would penalize
    mwh: Floats  # of a unit-day, for each group

    def unit_mwh(self) -> Floats:
        return np.asarray(self.mwh[:, None] * ((self.flow > 0) | (self.mode == ALWAYS_RULE)))

    def cost(self, out: Floats) -> Floats:
        """`out` is days × groups."""
        lost = self.lost + np.einsum("dgs,dg->ds", self.flow, out)
        avoidable = (lost - self.spare.clip(0)).clip(0)
        if self.mode == AVOIDABLE:
            return np.asarray(avoidable)
        if self.mode == ALWAYS_RULE:
            return np.asarray(self.exposed + (out @ self.mwh)[:, None])
        exposed = self.exposed + np.einsum("dgs,dg->ds", self.flow > 0, out * self.mwh)
        exposed *= lost - self.spare > SPILL_TOLERANCE_M3S
        needed = self.mode == NEEDED_RULE
        return np.asarray(exposed * avoidable / lost.clip(1e-300) if needed else exposed)

    def hinges(self, most_out: Floats) -> Hinges:
        idle, room = self.cost(0 * most_out), self.spare - self.lost
        reach = np.einsum("dgs,dg->ds", self.flow, most_out)
        if self.mode == AVOIDABLE:
            slope = 1.0 * ((room > 0) & (reach > room))
            return Hinges(idle, self.flow * (room <= 0)[:, None], slope, room)
        room = room + SPILL_TOLERANCE_M3S
        counted = 1.0 * ((room < 0) | (self.mode == ALWAYS_RULE))
        can_spill = (counted == 0) & (reach > room)
        with np.errstate(all="ignore"):
            ratio = np.where(self.flow > 0, self.mwh[:, None] / self.flow, np.inf).min(1)
            if self.mode == NEEDED_RULE:
                counted *= np.where(self.spare > 0, 1 - self.spare / self.lost, 1).clip(0)
                slope = ratio * np.nan_to_num(room / (self.lost + room))
            else:
                slope = ratio * reach / (reach - room)
        linear = self.unit_mwh() * counted[:, None]
        return Hinges(idle, linear, np.where(can_spill, slope, 0), room)


class Cap(NamedTuple):
    """The guarantee's cap: a month pays `price` for each MWh in its window beyond `headroom`."""

    period_of: Ints  # the horizon's month of each day
    windows: Floats  # months that count × months of the horizon
    headroom: Floats  # scenarios × months that count
    price: Floats


@dataclass(frozen=True)
class Costs:
    cells: Cells
    weights: Floats
    objective: Objective
    day_price: Floats  # of a unit of a cell's cost, where no headroom is left
    cap: Cap | None

    @property
    def is_linear(self) -> bool:
        return self.cap is None and not (self.objective.cvar_weight and len(self.weights) > 1)

    def running(self, cost: Floats) -> Floats:
        """The cells' costs summed up to each day, priced where the price is fixed."""
        sums = np.zeros((len(cost) + 1, cost.shape[1]))
        np.cumsum(cost if self.cap else cost * self.day_price[:, None], 0, out=sums[1:])
        return sums

    @cached_property
    def edges(self) -> Ints:
        """The days between which costs may be summed before they are valued."""
        period_of = self.cap.period_of if self.cap else 0 * self.day_price
        return np.flatnonzero(np.diff(period_of, prepend=-1, append=-1))

    def periods(self, cost: Floats) -> Floats:
        return np.add.reduceat(cost, self.edges[:-1]) if self.cap else self.day_price[None] @ cost

    def _beyond_headroom(self, periods: Floats) -> Floats:
        assert self.cap
        return np.asarray(periods.T @ self.cap.windows.T - self.cap.headroom)

    def _totals(self, periods: Floats) -> Floats:
        beyond = self._beyond_headroom(periods).clip(0) @ self.cap.price if self.cap else periods[0]
        return np.asarray(beyond)

    def value_of(self, periods: Floats) -> float:
        return risk_measure(self._totals(periods), self.weights, self.objective)

    def value(self, cost: Floats) -> float:
        return self.value_of(self.periods(cost))

    def cell_costs(self, problem: Problem, starts: Ints) -> Floats:
        return self.cells.cost(problem.shares_out(starts))

    def flat_weights(self) -> Floats:
        """Days × scenarios: the mean, at full price."""
        return np.outer(self.day_price, self.weights)

    def tangent(self, cost: Floats) -> tuple[Floats, float]:
        """Weights and a constant whose sum is the objective here, and nowhere above it."""
        share, tail = self.objective.cvar_weight, 1 - self.objective.cvar_level
        order = np.argsort(-self._totals(self.periods(cost)), kind="stable")
        weights = (1 - share) * self.weights
        weights[order] += (
            share / tail * np.diff(self.weights[order].cumsum().clip(0, tail), prepend=0)
        )
        price = self.day_price[:, None]
        if self.cap:
            paying = (self._beyond_headroom(self.periods(cost)) > 0) * self.cap.price
            price = (paying @ self.cap.windows).T[self.cap.period_of]
        slopes = price * weights
        return slopes, self.value(cost) - float((slopes * cost).sum())


def build_costs(case: Case, curves: Curves, hydraulics: pl.DataFrame) -> Costs:
    """`case` has no sampled outages."""
    study, plant = case.study, case.plant
    minimize, rule = study.objective.minimize, study.regulation.penalty_rule
    flow = np.ascontiguousarray(by_group(case, hydraulics, "flow_limit_m3s").transpose(1, 2, 0))
    water = (case.inflow_m3s.T - plant.bypass_m3s).clip(0)
    sizes = np.array([len(group.units) for group in plant.groups], float)
    fixed = outage_days(fixed_outages(case), study).join(case.units, on="unit")

    def out(rows: pl.DataFrame) -> Floats:
        names = [group.name for group in plant.groups]
        group = rows["unit_group"].cast(pl.Enum(names)).to_physical().to_numpy()
        shares = np.zeros((study.days, len(names)))
        np.add.at(shares, (rows["day"].to_numpy(), group), rows["share"].to_numpy())
        return shares

    counted = ["scheduled"] if minimize == "cost" else ["scheduled", "forced"]
    cells = Cells(
        mode=AVOIDABLE if minimize == "spill" else _RULES[rule],
        flow=flow,
        spare=np.ascontiguousarray(np.einsum("dgs,g->ds", flow, sizes) - water),
        lost=np.einsum("dgs,dg->ds", flow, out(fixed)),
        exposed=np.zeros(water.shape),
        mwh=np.array([24.0 * group.rated_mw for group in plant.groups]),
    )
    exposed = out(fixed.filter(pl.col("kind").is_in(counted)))
    np.einsum("dgs,dg->ds", cells.unit_mwh(), exposed, out=cells.exposed)
    if minimize != "cost":
        return Costs(cells, case.weights, study.objective, np.ones(study.days), None)
    cap = _cap(case, curves, hydraulics)
    day_price = (cap.price @ cap.windows)[cap.period_of]
    return Costs(
        cells, case.weights, study.objective, day_price, cap if cap.headroom.any() else None
    )


def _cap(case: Case, curves: Curves, hydraulics: pl.DataFrame) -> Cap:
    """AFA = (period − scheduled − forced) ÷ (period × Ar), so it is linear in scheduled MWh.

    Known forced outages use up headroom as they would with no task out, which can only understate.
    """
    before = baseline(case, curves, hydraulics)
    terms = month_terms(case)
    mwh_per_afa = before.window_mwh * (
        case.plant.reference_availability / (1 - forced_base_rate(case))
    )
    above = before.afa - 1
    period_of = np.array([day.year * 12 + day.month for day in case.study.dates])
    period_of -= period_of[0]
    age = np.subtract.outer(np.arange(len(terms)), np.arange(period_of[-1] + 1))
    return Cap(
        period_of,
        ((age >= 0) & (age < WINDOW_MONTHS)).astype(float),
        np.where(above > 1e-13, above, 0) * mwh_per_afa,
        (terms["guarantee_mwh"] * terms["margin_brl_mwh"]).to_numpy() / mwh_per_afa,
    )
