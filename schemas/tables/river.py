"""The tables of plants that store water or lie on one river."""

from datetime import date as Date

import pandera.polars as pa
import polars as pl

from vazante.schemas.tables import fields
from vazante.schemas.tables.base import Table
from vazante.schemas.tables.fields import amount, equal, holds, number, whole, words

HM3_PER_M3S_DAY = 0.0864


class Plants(Table):
    """Each plant of a run, with its share of the figures. Figures are means over scenarios"""

    place: int = whole("Its place in the study's list", least=1)
    downstream: str = words("The plant that its outflow reaches", null=True)
    travel_hours: float = amount("How long that takes", null=True)
    installed_mw: float = amount("The ratings of its units")
    useful_hm3: float = amount("Its useful storage")
    physical_guarantee_mw: float = amount("Its guarantee", null=True)
    penalty_rule: str = words("spill, needed or always; null with no guarantee", null=True)
    avoidable_spill_m3s_days: float = number("Spill less the baseline's")
    energy_mwh: float = amount("Energy generated")
    lost_mwh: float = number("Energy lost against the baseline, less that left in store")
    lost_revenue_brl: float = number("The same at PLD", null=True)
    penalized_mwh: float = amount("Σ rated MW × penalized hours", null=True)
    afa: float = amount("Availability factor in the horizon's last month", null=True)
    cost_brl: float = number("Cost of the penalized scheduled hours", null=True)
    days_below_min_outflow: float = amount("Days on which the outflow misses its minimum")
    plant_json: str = words("The plant")

    class Config:
        name = "plants"
        unique = ["plant", "place"]


class Targets(Table):
    """The volume that a plant's rule aims for, on each day"""

    date: Date = fields.horizon_day()
    target_hm3: float = amount("Target for that evening, over the bottom of the useful storage")
    observed_hm3: float = amount("Volume observed that morning, which the rule takes", null=True)

    class Config:
        name = "targets"
        unique = ["plant", "date"]


class WaterBalance(Table):
    """Each plant's water, for each scenario and day; empty with no storage and no cascade"""

    scenario: str = fields.scenario_name()
    date: Date = fields.horizon_day()
    own_inflow_m3s: float = number("Water that joins the river above it")
    from_upstream_m3s: float = amount("Outflow of the plants above that arrives on this day")
    inflow_m3s: float = amount("Their sum, held at 0")
    bypass_m3s: float = amount("Flow through fish and log passes")
    turbined_m3s: float = amount("Flow through the units")
    spill_m3s: float = amount("Flow over the spillway")
    outflow_m3s: float = amount("Bypass + turbined + spill")
    shortfall_m3s: float = amount("By how much that misses the minimum outflow")
    to_downstream_m3s: float = amount("Its outflow that reaches the next plant on this day")
    in_transit_hm3: float = amount(
        "Its outflow that is on the way there that evening; null with none below", null=True
    )
    correction_hm3: float = number("What an observed volume adds to that of the evening before")
    morning_hm3: float = amount("Useful volume as the day begins")
    evening_hm3: float = amount("Useful volume as it ends")
    level_m: float = number("Forebay level that morning")
    baseline_turbined_m3s: float = amount("Turbined with every unit of every plant available")
    baseline_spill_m3s: float = amount("Spill then")
    baseline_outflow_m3s: float = amount("Outflow then")
    baseline_evening_hm3: float = amount("Volume then")

    class Config:
        name = "water_balance"
        unique = ["plant", "scenario", "date"]

    @pa.dataframe_check
    @classmethod
    def inflow_is_all_that_arrives(cls, data: pa.PolarsData) -> pl.LazyFrame:
        arriving = pl.col("own_inflow_m3s") + pl.col("from_upstream_m3s")
        return holds(data, equal(pl.col("inflow_m3s"), arriving.clip(0)))

    @pa.dataframe_check
    @classmethod
    def outflow_is_all_that_leaves(cls, data: pa.PolarsData) -> pl.LazyFrame:
        leaving = pl.sum_horizontal("bypass_m3s", "turbined_m3s", "spill_m3s")
        return holds(data, equal(pl.col("outflow_m3s"), leaving))

    @pa.dataframe_check
    @classmethod
    def the_rest_is_stored(cls, data: pa.PolarsData) -> pl.LazyFrame:
        kept = HM3_PER_M3S_DAY * (pl.col("inflow_m3s") - pl.col("outflow_m3s"))
        return holds(data, equal(pl.col("evening_hm3") - pl.col("morning_hm3"), kept))

    @pa.dataframe_check
    @classmethod
    def volumes_carry_overnight(cls, data: pa.PolarsData) -> pl.LazyFrame:
        carried = _day_before(data, "evening_hm3") + pl.col("correction_hm3")
        return holds(data, equal(pl.col("morning_hm3"), carried))

    @pa.dataframe_check
    @classmethod
    def no_water_is_lost_on_the_way(cls, data: pa.PolarsData) -> pl.LazyFrame:
        sent = HM3_PER_M3S_DAY * (pl.col("outflow_m3s") - pl.col("to_downstream_m3s"))
        on_the_way = _day_before(data, "in_transit_hm3") + sent
        return holds(data, equal(pl.col("in_transit_hm3"), on_the_way))

    @pa.dataframe_check
    @classmethod
    def what_is_sent_down_arrives(cls, data: pa.PolarsData) -> pl.LazyFrame:
        sent, arrived = (
            pl.col(column).sum().over("scenario", "date")
            for column in ("to_downstream_m3s", "from_upstream_m3s")
        )
        return holds(data, equal(sent, arrived))


class Losses(Table):
    """What outages cost in generation, in each scenario"""

    scenario: str = fields.scenario_name()
    lost_mwh: float = number("Energy lost against the baseline, less that left in store")
    lost_revenue_brl: float = number("The same at PLD; null with no prices", null=True)

    class Config:
        name = "losses"
        unique = ["plant", "scenario"]


def _day_before(data: pa.PolarsData, column: str) -> pl.Expr:
    series = [key for key in ("plant", "scenario") if key in data.lazyframe.collect_schema()]
    return pl.col(column).shift().over(series)
