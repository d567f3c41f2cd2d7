"""A case's objective as the solvers see it: day by day where that is exact, and else simulated."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from vazante.schemas.case import Case, Floats
from vazante.schemas.tables.river import HM3_PER_M3S_DAY
from vazante.tasks.curves.fit import Curves
from vazante.tasks.heads.limits import full_capacity, hydraulics_by_plant
from vazante.tasks.river.balance import baseline_of, with_outflow_as_inflow
from vazante.tasks.river.routing import Reach, delayed, route_by_rule, travel_days, upstream_first
from vazante.tasks.river.rule import Reservoir
from vazante.tasks.river.worth import daily_prices, stored_mwh_per_hm3
from vazante.tasks.schedule.compiled import plain
from vazante.tasks.schedule.model.cells import NEEDED_RULE
from vazante.tasks.schedule.model.costs import Costs, plant_cells, plant_costs
from vazante.tasks.schedule.model.loads import fixed_days, has_twins
from vazante.tasks.schedule.model.records import from_rows
from vazante.tasks.schedule.model.timing import pinned_delay_cost
from vazante.tasks.schedule.river.costs import PlantCosts, RiverCosts
from vazante.tasks.schedule.river.limits import Limits, limits_of
from vazante.tasks.schedule.river.simulation import NO_PLANT, NOT_OBSERVED, PlantRow, RiverArrays

AnyCosts = Costs | RiverCosts


def build_costs(case: Case, curves: Curves, hydraulics: pl.DataFrame) -> AnyCosts:
    """The study's objective, for a case that has no sampled outages."""
    heads = hydraulics_by_plant(case, hydraulics)
    twins, delays = has_twins(case), pinned_delay_cost(case)
    all_fixed = fixed_days(case)
    fixed = [
        case.fleet.rows_at(plant.name, all_fixed) if case.listed else all_fixed
        for plant in case.fleet.plants
    ]
    if case.is_single_run_of_river:
        costs = plant_costs(case.plants[0], curves[0], heads[0], fixed[0], twins)
        return replace(costs, pinned_delays=delays)

    baseline = baseline_of(case, hydraulics)
    full = [full_capacity(plant, own) for plant, own in zip(case.plants, heads, strict=True)]
    capacities = [
        (full[at] - plant_cells(plant, heads[at], fixed[at], twins).lost.T).clip(0)
        for at, plant in enumerate(case.plants)
    ]
    with_fixed_outages = route_by_rule(case, capacities, baseline)
    all_groups, first_group, plants = len(case.plant.groups), 0, []
    for at, limits in enumerate(limits_of(case, capacities, baseline)):
        plant, is_routed = case.plants[at], case.is_plant_routed(at)
        groups = first_group + np.arange(len(plant.plant.groups))
        first_group += len(groups)
        with_no_free_task = with_outflow_as_inflow(plant, with_fixed_outages[at].water.outflow)
        guide = relaxed = plant_costs(with_no_free_task, curves[at], heads[at], fixed[at], twins)
        if is_routed:
            water = _least_water(limits, guide.cells.mode, baseline[at], full[at])
            at_least = with_outflow_as_inflow(plant, water + plant.plant.bypass_m3s)
            relaxed = replace(guide, cells=plant_cells(at_least, heads[at], fixed[at], twins))
        groups = np.append(groups, groups + all_groups) if twins else groups
        plants.append(PlantCosts(groups, is_routed, relaxed, guide.cells, limits))
    river = _river(case, curves, plants, baseline, full)
    return RiverCosts(river, tuple(plants), case.weights, case.study.objective, delays)


def _least_water(limits: Limits, mode: int, baseline: Reach, full_capacity: Floats) -> Floats:
    """Scenarios × days: a flow at which a plant with no storage is never penalized more.

    The rule spills what must leave and the units cannot take, and at least this must leave.
    """
    must_leave = limits.least.must_leave.T
    if mode == NEEDED_RULE:  # only the spill beyond the baseline's counts there
        return np.asarray(np.minimum(must_leave - baseline.water.spill, full_capacity))
    return must_leave


def _river(
    case: Case,
    curves: Curves,
    plants: Sequence[PlantCosts],
    baseline: Sequence[Reach],
    full_capacities: Sequence[Floats],
) -> RiverArrays:
    """The case laid out for the simulation's kernels."""

    def by_day(by_scenario: Sequence[Floats]) -> Floats:
        return plain(np.array(by_scenario).transpose(0, 2, 1))

    def volumes(hm3: Sequence[float] | Sequence[Floats]) -> Floats:
        return np.asarray(np.array(hm3, float) / HM3_PER_M3S_DAY)

    objective, rules = case.study.objective, [Reservoir.of(plant) for plant in case.plants]
    travel = np.array([travel_days(case, at) for at in range(len(plants))])
    rows, groups_end = [], 0
    own_inflows = [plant.inflow_m3s.copy() for plant in case.plants]
    for at, (plant, below) in enumerate(zip(plants, case.downstream, strict=True)):
        groups_begin, groups_end = groups_end, groups_end + len(plant.groups)
        downstream = NO_PLANT if below is None else below
        rows.append(
            PlantRow(plant.guide.mode, groups_begin, groups_end, downstream, int(travel[at]))
        )
        if below is not None:
            outflow = baseline[at].water.outflow
            own_inflows[below] += delayed(0 * outflow, outflow[:, 0], travel[at])
    groups = np.concatenate([plant.groups for plant in plants])
    flow = np.concatenate([plant.guide.flow.transpose(1, 0, 2) for plant in plants])
    lost = np.array([plant.guide.lost for plant in plants])
    turbine_price, left_price = np.zeros(lost.shape), np.zeros(len(plants))
    if objective.minimize in ("energy", "revenue"):
        turbine_price = np.array([plant.costs.price for plant in plants])
        left_price = np.array(stored_mwh_per_hm3(case, curves)) * HM3_PER_M3S_DAY
        if objective.is_money:
            left_price *= daily_prices(case)[-1]
    return RiverArrays(
        plants=from_rows(PlantRow, rows),
        order=np.array(upstream_first(case), np.int64),
        groups=groups,
        useful=volumes([rule.useful for rule in rules]),
        start=volumes([rule.start for rule in rules]),
        min_outflow=np.array([rule.min_outflow for rule in rules], float),
        bypass=np.array([rule.bypass for rule in rules], float),
        late_share=travel % 1,
        target=volumes([rule.target for rule in rules]),
        observed=np.nan_to_num(volumes([rule.observed for rule in rules]), nan=NOT_OBSERVED),
        flow=plain(flow[np.argsort(groups)]),
        mwh=np.concatenate([plant.guide.mwh for plant in plants])[np.argsort(groups)],
        own_inflow=by_day(own_inflows),
        full_capacity=by_day(full_capacities),
        lost=lost,
        exposed=np.array([plant.guide.exposed for plant in plants]),
        baseline_spill=by_day([reach.water.spill for reach in baseline]),
        baseline_turbined=by_day([reach.water.turbined for reach in baseline]),
        spill_price=float(objective.minimize == "spill"),
        turbine_price=turbine_price,
        baseline_left=volumes([reach.water.evening[:, -1] for reach in baseline]),
        left_price=left_price,
    )
