"""The water of every plant under a schedule, beside the baseline's."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import SPILL_TOLERANCE_M3S, Case, Floats
from vazante.schemas.messages import msg
from vazante.schemas.notes import Note, warning
from vazante.schemas.schedules import schedule_at
from vazante.schemas.tables.river import HM3_PER_M3S_DAY
from vazante.tasks.allowances.booking import book
from vazante.tasks.curves.fit import Curves, PlantCurves
from vazante.tasks.dispatch.batches import batches, lay_out_outages
from vazante.tasks.dispatch.units import UnitsAtHand
from vazante.tasks.heads.limits import full_capacity, hydraulics_by_plant
from vazante.tasks.river.routing import Reach, delayed, route_by_rule, travel_days
from vazante.tasks.river.rule import Reservoir


def baseline_of(case: Case, hydraulics: pl.DataFrame) -> list[Reach]:
    """The river with every unit of every plant available."""
    heads = zip(case.plants, hydraulics_by_plant(case, hydraulics), strict=True)
    return route_by_rule(case, [full_capacity(plant, own) for plant, own in heads])


def water_balance(
    case: Case, curves: Curves, hydraulics: pl.DataFrame, schedule: DataFrame[tables.Schedule]
) -> DataFrame[tables.WaterBalance]:
    """Run the rule down the river with the units that the outages leave. Rows run by plant."""
    capacities = [
        _capacity(plant, heads, schedule_at(case, plant, schedule))
        for plant, heads in zip(case.plants, hydraulics_by_plant(case, hydraulics), strict=True)
    ]
    baseline = baseline_of(case, hydraulics)
    reaches = route_by_rule(case, capacities, baseline)
    rows = {
        plant.plant.name: _rows(plant, curves[at], reaches[at], baseline[at]).with_columns(
            in_transit_hm3=_in_transit(case, at, reaches[at], baseline[at])
        )
        for at, plant in enumerate(case.plants)
    }
    return tables.WaterBalance.shaped(tables.by_plant(rows))


def balance_by_plant(case: Case, balance: pl.DataFrame) -> list[pl.DataFrame]:
    """Each plant's rows."""
    rows = balance.drop("plant", strict=False)
    return list(rows.iter_slices(case.inflows.height))


def with_outflow_as_inflow(plant_case: Case, flows_m3s: Floats | pl.Series) -> Case:
    """A plant's case with these outflows for its inflows.

    The rule spills only when the units at hand are full. So they take the water that leaves just as
    they would take a river of that size with no storage.
    """
    inflows = plant_case.inflows.with_columns(inflow_m3s=np.ravel(flows_m3s))
    return replace(plant_case, inflows=tables.Inflows.shaped(inflows))


def notes_of_water(case: Case, balance: pl.DataFrame) -> Iterator[Note]:
    """Say where the minimum outflow is missed, and where a negative inflow is held at 0."""
    for plant, rows in zip(case.plants, balance_by_plant(case, balance), strict=True):
        short = rows.filter(pl.col("shortfall_m3s") > SPILL_TOLERANCE_M3S)
        if short.height:
            text = msg(
                "{plant} misses its minimum outflow on {days:,} days in {scenarios:,} scenarios, "
                "first on {first}, by up to {most:,.1f} m³/s: river and store have no more. The "
                "view water_balance lists them under shortfall_m3s.",
                plant=plant.plant.name,
                days=short.height,
                scenarios=short["scenario"].n_unique(),
                first=short["date"].min(),
                most=short["shortfall_m3s"].max(),
            )
            yield warning(text)
        total = pl.col("own_inflow_m3s") + pl.col("from_upstream_m3s")
        if (held := rows.filter(total < -SPILL_TOLERANCE_M3S)).height:
            text = msg(
                "The negative inflow of {plant} exceeds what comes from upstream on {days:,} "
                "days, first on {first}. Its total inflow is held at 0 then.",
                plant=plant.plant.name,
                days=held.height,
                first=held["date"].min(),
            )
            yield warning(text)


def _capacity(
    plant_case: Case, hydraulics: pl.DataFrame, schedule: DataFrame[tables.Schedule]
) -> Floats:
    """Scenarios × days: the flow that the units at hand can take."""
    outages = lay_out_outages(plant_case, schedule, book(plant_case, schedule))
    by_batch = (UnitsAtHand.of(batch, hydraulics) for batch in batches(plant_case, outages))
    capacity = np.concatenate([units.available.sum(0) for units in by_batch])
    return capacity.reshape(-1, plant_case.study.days)


def _in_transit(case: Case, number: int, reach: Reach, baseline: Reach) -> pl.Series | pl.Expr:
    """For each evening: the outflow of the last `travel_hours`, in hm³."""
    if case.downstream[number] is None:
        return pl.lit(None, pl.Float64)
    days, before = travel_days(case, number), baseline.water.outflow[:, 0]
    on_the_way = np.zeros(reach.water.outflow.shape)
    for days_ago in range(math.ceil(days)):
        on_the_way += min(days - days_ago, 1) * delayed(reach.water.outflow, before, days_ago)
    return pl.Series(HM3_PER_M3S_DAY * on_the_way.ravel())


def _rows(plant_case: Case, curves: PlantCurves, reach: Reach, baseline: Reach) -> pl.DataFrame:
    water, in_baseline, rule = reach.water, baseline.water, Reservoir.of(plant_case)
    start = np.full(len(water.evening), rule.start)
    evening_before = np.column_stack([start, water.evening[:, :-1]])
    is_observed = ~np.isnan(rule.observed)
    columns = {
        "own_inflow_m3s": plant_case.inflow_m3s,
        "from_upstream_m3s": reach.from_upstream,
        "inflow_m3s": water.inflow,
        "bypass_m3s": water.bypass,
        "turbined_m3s": water.turbined,
        "spill_m3s": water.spill,
        "outflow_m3s": water.outflow,
        "shortfall_m3s": (rule.min_outflow - water.outflow).clip(0),
        "to_downstream_m3s": reach.to_downstream,
        "correction_hm3": np.where(is_observed, water.morning - evening_before, 0),
        "morning_hm3": water.morning,
        "evening_hm3": water.evening,
        "level_m": curves.forebay_levels(water.morning),
        "baseline_turbined_m3s": in_baseline.turbined,
        "baseline_spill_m3s": in_baseline.spill,
        "baseline_outflow_m3s": in_baseline.outflow,
        "baseline_evening_hm3": in_baseline.evening,
    }
    days = plant_case.inflows.select("scenario", "date")
    return days.with_columns(**{name: values.ravel() for name, values in columns.items()})
