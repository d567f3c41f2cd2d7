"""The objective as the solvers see it: how the cells' costs add up to one figure."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from vazante.schemas.case import Case, Floats, Ints
from vazante.schemas.months import WINDOW_MONTHS
from vazante.schemas.study import Objective
from vazante.tasks.availability.baseline import baseline
from vazante.tasks.availability.rates import forced_base_rate
from vazante.tasks.curves.fit import PlantCurves
from vazante.tasks.heads.limits import by_group
from vazante.tasks.money.finance import month_terms
from vazante.tasks.money.risk import risk_measure
from vazante.tasks.river.worth import daily_prices, turbined_mwh_per_m3s
from vazante.tasks.schedule.model.cells import (
    ALWAYS_RULE,
    AVOIDABLE_SPILL,
    NEEDED_RULE,
    SPILL_RULE,
    Cells,
)
from vazante.tasks.schedule.model.problem import Problem

_PENALTY_RULES = {"spill": SPILL_RULE, "needed": NEEDED_RULE, "always": ALWAYS_RULE}
_AFA_ROUNDING = 1e-13


class GuaranteeCap(NamedTuple):
    """AFA above 1 earns nothing, so a month pays only for the MWh in its window beyond headroom.

    The *counted* months are those whose window holds some of the horizon.
    """

    month_of: Ints  # each day's month of the horizon
    windows: Floats  # counted months × months of the horizon: 1 where the window holds the month
    headroom: Floats  # scenarios × counted months, in MWh
    price: Floats  # of one MWh, in each counted month


class Tangent(NamedTuple):
    """Σ weights·cell costs + constant: the objective at one schedule, and nowhere above it."""

    weights: Floats
    constant: float


@dataclass(frozen=True)
class Costs:
    """Cells add up to periods, periods to each scenario's total, and totals to the objective.

    Under a cap the periods are months. With none, the whole horizon is one period.
    """

    cells: Cells
    weights: Floats  # of the scenarios
    objective: Objective
    # Of one unit of a cell's cost, where no headroom is left: days × scenarios, or days × 1
    price: Floats
    cap: GuaranteeCap | None
    pinned_delays: float = 0.0  # what pinned tasks pay for their preferred starts

    @property
    def is_linear(self) -> bool:
        """Whether the objective is a fixed weighted sum of the cells' costs."""
        return self.cap is None and not (self.objective.cvar_weight and len(self.weights) > 1)

    def cell_costs(self, problem: Problem, starts: Ints) -> Floats:
        return self.cells.cost(problem.shares_out(starts))

    def of_schedule(self, problem: Problem, starts: Ints) -> float:
        return self.value(self.cell_costs(problem, starts)) + problem.start_charge(starts)

    @cached_property
    def base_costs(self) -> Floats:
        """Each cell's cost with no free task out, which no schedule can lower."""
        days, groups, _ = self.cells.flow.shape
        return self.cells.cost(np.zeros((days, groups)))

    @property
    def nothing_out(self) -> float:
        """The objective with no free task out."""
        return self.value(self.base_costs)

    @property
    def least(self) -> float:
        """What no schedule can beat."""
        return self.nothing_out

    def value(self, cell_costs: Floats) -> float:
        """The objective, given each cell's cost, less what free tasks pay for their starts."""
        return self.value_of_periods(self.period_costs(cell_costs))

    def value_of_periods(self, period_costs: Floats) -> float:
        totals = self.scenario_totals(period_costs)
        return risk_measure(totals, self.weights, self.objective) + self.pinned_delays

    @cached_property
    def period_edges(self) -> Ints:
        """The first day of each period, and then the day after the last."""
        period_of = self.cap.month_of if self.cap else np.zeros(len(self.price))
        return np.flatnonzero(np.diff(period_of, prepend=-1, append=-1))

    def period_costs(self, cell_costs: Floats) -> Floats:
        """Periods × scenarios. They are priced here unless a cap prices them later."""
        if self.cap:
            return np.add.reduceat(cell_costs, self.period_edges[:-1])
        return np.asarray(np.einsum("ds,ds->s", self.price, cell_costs)[None])

    def costs_before(self, cell_costs: Floats) -> Floats:
        """(Days + 1) × scenarios: the sum before each day, in the units of `period_costs`."""
        days, scenarios = cell_costs.shape
        sums = np.zeros((days + 1, scenarios))
        np.cumsum(cell_costs if self.cap else cell_costs * self.price, 0, out=sums[1:])
        return sums

    def flat_weights(self) -> Floats:
        """Days × scenarios: the weights that give the mean over scenarios, at full price."""
        return np.asarray(self.price * self.weights)

    def tangent(self, cell_costs: Floats) -> Tangent:
        """The objective, linearized at these costs. CVaR and the cap are convex in them."""
        period_costs = self.period_costs(cell_costs)
        totals = self.scenario_totals(period_costs)
        weights = self.marginal_prices(period_costs) * risk_weights(
            totals, self.weights, self.objective
        )
        constant = self.value_of_periods(period_costs) - float((weights * cell_costs).sum())
        return Tangent(weights, constant)

    def marginal_prices(self, period_costs: Floats) -> Floats:
        """What one more unit of each cell's cost would add to its scenario's total."""
        if self.cap is None:
            return self.price
        paying = (self._beyond_headroom(period_costs) > 0) * self.cap.price
        return np.asarray((paying @ self.cap.windows).T[self.cap.month_of])

    def scenario_totals(self, period_costs: Floats) -> Floats:
        if self.cap:
            return np.asarray(self._beyond_headroom(period_costs).clip(0) @ self.cap.price)
        (whole_horizon,) = period_costs
        return np.asarray(whole_horizon)

    def _beyond_headroom(self, period_costs: Floats) -> Floats:
        assert self.cap
        return np.asarray(period_costs.T @ self.cap.windows.T - self.cap.headroom)


def risk_weights(totals: Floats, weights: Floats, objective: Objective) -> Floats:
    """The scenarios' weights in the objective at these totals. CVaR adds to those of the worst."""
    cvar_weight, tail = objective.cvar_weight, 1 - objective.cvar_level
    worst_first = np.argsort(-totals, kind="stable")
    weight_in_tail = np.diff(weights[worst_first].cumsum().clip(0, tail), prepend=0)
    in_objective = (1 - cvar_weight) * weights
    in_objective[worst_first] += cvar_weight / tail * weight_in_tail
    return in_objective


def plant_costs(
    case: Case, curves: PlantCurves, hydraulics: pl.DataFrame, fixed: pl.DataFrame, twins: bool
) -> Costs:
    """The objective of one plant that stores nothing. `fixed` is its rows of `fixed_days`."""
    objective, price, cap = case.study.objective, np.ones((case.study.days, 1)), None
    if objective.minimize == "cost":
        cap = _guarantee_cap(case, curves, hydraulics)
        price = (cap.price @ cap.windows)[cap.month_of, None]
        # With no headroom every MWh pays the full price, and the objective stays linear.
        cap = cap if cap.headroom.any() else None
    elif objective.minimize in ("energy", "revenue"):
        price = np.ascontiguousarray(turbined_mwh_per_m3s(case, hydraulics).T)
        if objective.is_money:
            price *= daily_prices(case)[:, None]
    return Costs(plant_cells(case, hydraulics, fixed, twins), case.weights, objective, price, cap)


def plant_cells(case: Case, hydraulics: pl.DataFrame, fixed: pl.DataFrame, twins: bool) -> Cells:
    """Each day's and scenario's flows, and what the fixed outages take of them."""
    study, plant = case.study, case.plant
    objective, rule = study.objective, study.regulation.penalty_rule
    flow = np.ascontiguousarray(by_group(case, hydraulics, "flow_limit_m3s").transpose(1, 2, 0))
    water = (case.inflow_m3s.T - plant.bypass_m3s).clip(0)
    group_sizes = np.array([len(group.units) for group in plant.groups], float)
    fixed = fixed.join(case.units, on="unit")
    cells = Cells(
        mode=_PENALTY_RULES[rule] if objective.is_penalty else AVOIDABLE_SPILL,
        flow=flow,
        spare=np.ascontiguousarray(np.einsum("dgs,g->ds", flow, group_sizes) - water),
        lost=np.einsum("dgs,dg->ds", flow, _units_out(case, fixed)),
        exposed=np.zeros(water.shape),
        mwh=np.array([24.0 * group.rated_mw for group in plant.groups]),
    )
    # Under `cost`, forced outages come off the cap's headroom instead.
    kinds = ["scheduled"] if objective.minimize == "cost" else ["scheduled", "forced"]
    exposed_units = _units_out(case, fixed.filter(pl.col("kind").is_in(kinds)))
    np.einsum("dgs,dg->ds", cells.unit_mwh(), exposed_units, out=cells.exposed)
    if not twins:
        return cells
    return replace(cells, flow=np.tile(flow, (1, 2, 1)), mwh=np.append(cells.mwh, 0 * cells.mwh))


def _units_out(case: Case, days_out: pl.DataFrame) -> Floats:
    """Days × groups, from rows that each give a unit's share out on one day."""
    names = [group.name for group in case.plant.groups]
    group = days_out["unit_group"].cast(pl.Enum(names)).to_physical().to_numpy()
    out = np.zeros((case.study.days, len(names)))
    np.add.at(out, (days_out["day"].to_numpy(), group), days_out["share"].to_numpy())
    return out


def _guarantee_cap(case: Case, curves: PlantCurves, hydraulics: pl.DataFrame) -> GuaranteeCap:
    """Each counted month's headroom and price, in terms of scheduled MWh.

    AFA = (period − scheduled − forced) ÷ (period × Ar), so it is linear in scheduled MWh. Known
    forced outages use up headroom as they would with no task out, which can only understate.
    """
    before = baseline(case, curves, hydraulics)
    terms = month_terms(case)
    mwh_per_afa = before.window_mwh * (
        case.plant.reference_availability / (1 - forced_base_rate(case))
    )
    afa_above_one = before.afa - 1
    month_of = np.array([day.year * 12 + day.month for day in case.study.dates])
    month_of -= month_of.min()
    months_ago = np.subtract.outer(np.arange(len(terms)), np.arange(month_of.max() + 1))
    return GuaranteeCap(
        month_of=month_of,
        windows=((months_ago >= 0) & (months_ago < WINDOW_MONTHS)).astype(float),
        headroom=np.where(afa_above_one > _AFA_ROUNDING, afa_above_one, 0) * mwh_per_afa,
        price=(terms["guarantee_mwh"] * terms["margin_brl_mwh"]).to_numpy() / mwh_per_afa,
    )
