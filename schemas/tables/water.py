"""The tables of water: curves, heads, and what each unit and the plant do with the river."""

from datetime import date as Date

import pandera.polars as pa
import polars as pl

from vazante.schemas.tables import fields
from vazante.schemas.tables.base import Table
from vazante.schemas.tables.fields import amount, at_most, equal, holds, number, whole, words

UNIT_STATES = ("full", "part", "idle", "stopped", "out")


class Curves(Table):
    """Level curves and hill charts: the fit at each measured point, then along a grid"""

    curve: str = words("forebay, tailrace or hill_chart")
    unit_group: str = words("Group of a hill chart", null=True)
    x: float = number("Volume in hm³, outflow in m³/s or net head in m")
    flow_m3s: float = number("Unit flow, on a hill chart", null=True)
    fitted: float = number("Level in m, or efficiency")
    measured: float = number("The point's own value; null on the grid", null=True)
    residual: float = number("measured − fitted", null=True)
    point: int = whole("Its number on its curve", least=1)

    class Config:
        name = "curves"
        unique = ["plant", "curve", "unit_group", "point"]

    @pa.dataframe_check
    @classmethod
    def residual_is_measured_less_fitted(cls, data: pa.PolarsData) -> pl.LazyFrame:
        return holds(data, equal(pl.col("residual"), pl.col("measured") - pl.col("fitted")))


class Hydraulics(Table):
    """Heads and flow limits (paper, 16-21)"""

    scenario: str = fields.scenario_name()
    date: Date = fields.horizon_day()
    unit_group: str = fields.group_name()
    forebay_m: float = number("Forebay level")
    tailrace_m: float = number("Tailrace level")
    gross_head_m: float = amount("Forebay − tailrace")
    net_head_m: float = amount("Gross head less the loss at full flow")
    flow_limit_m3s: float = amount("Most flow of one unit; 0 outside its head limits")
    power_limit_mw: float = amount("Power of one unit at that flow")

    class Config:
        name = "hydraulics"
        unique = ["plant", "scenario", "date", "unit_group"]

    @pa.dataframe_check
    @classmethod
    def heads_follow_from_levels(cls, data: pa.PolarsData) -> pl.LazyFrame:
        gross = pl.col("gross_head_m")
        drop = pl.col("forebay_m") - pl.col("tailrace_m")
        return holds(data, equal(gross, drop) & at_most(pl.col("net_head_m"), gross))


class GroupDispatch(Table):
    """Whole units at full load, for each scenario, day and group (paper, 8). Not stored"""

    scenario: str = fields.scenario_name()
    date: Date = fields.horizon_day()
    unit_group: str = fields.group_name()
    full_capacity_m3s: float = amount("Flow that all of the group's units could take")
    capacity_m3s: float = amount("Flow that its available units can take")
    turbined_m3s: float = amount("Flow through its units at full load")
    units_packed: int = whole("Units in the best packing, before any that still fits is added")
    units_running: int = whole("Units that turbine")
    units_out: int = whole("Units out for the whole day")
    next_unit_share: float = amount("How much is available of its largest idle unit", most=1)

    class Config:
        name = "group_dispatch"
        unique = ["plant", "scenario", "date", "unit_group"]

    @pa.dataframe_check
    @classmethod
    def flows_fit_capacity(cls, data: pa.PolarsData) -> pl.LazyFrame:
        return holds(data, _within_capacity())


class PartLoads(Table):
    """The one unit at part load, for each scenario and day (paper, Fig. 3). Not stored"""

    scenario: str = fields.scenario_name()
    date: Date = fields.horizon_day()
    flow_m3s: float = amount("Its flow; 0 where no unit is started")
    energy_mwh: float = amount("Energy that it generates")

    class Config:
        name = "part_loads"
        unique = ["plant", "scenario", "date"]


class Operation(Table):
    """The plant's water, for each scenario and day"""

    scenario: str = fields.scenario_name()
    date: Date = fields.horizon_day()
    inflow_m3s: float = amount("Inflow")
    bypass_m3s: float = amount("Flow through fish and log passes")
    full_capacity_m3s: float = amount("Flow that all units could take")
    capacity_m3s: float = amount("Flow that the available units can take")
    turbined_before_m3s: float = amount("Turbined by whole units (paper, 8)")
    spill_before_m3s: float = amount("Spill before the adjustment")
    turbined_m3s: float = amount("Turbined after the adjustment (paper, Fig. 3)")
    spill_m3s: float = amount("Spill after the adjustment")
    avoidable_spill_m3s: float = number("The part of it that outages cause")
    units_running: int = whole("Units that turbine")
    units_out: int = whole("Units out for the whole day")
    units_idle: int = whole("Units that are neither")
    energy_mwh: float = amount("Energy generated")
    to_storage_m3s: float = number("Flow into storage, or out of it if negative; 0 with none")

    class Config:
        name = "operation"
        unique = ["plant", "scenario", "date"]

    @pa.dataframe_check
    @classmethod
    def water_balances(cls, data: pa.PolarsData) -> pl.LazyFrame:
        return holds(data, _balances("turbined_m3s", "spill_m3s"))

    @pa.dataframe_check
    @classmethod
    def water_balances_before_adjustment(cls, data: pa.PolarsData) -> pl.LazyFrame:
        return holds(data, _balances("turbined_before_m3s", "spill_before_m3s"))

    @pa.dataframe_check
    @classmethod
    def flows_fit_capacity(cls, data: pa.PolarsData) -> pl.LazyFrame:
        return holds(data, _within_capacity())

    @pa.dataframe_check
    @classmethod
    def avoidable_spill_is_part_of_spill(cls, data: pa.PolarsData) -> pl.LazyFrame:
        return holds(data, at_most(pl.col("avoidable_spill_m3s"), pl.col("spill_m3s")))


class Dispatch(Table):
    """Each unit, for each scenario and day"""

    scenario: str = fields.scenario_name()
    date: Date = fields.horizon_day()
    unit: str = fields.unit_name()
    state: str = words("full, part, idle, stopped (by the head) or out", among=UNIT_STATES)
    flow_before_m3s: float = amount("Flow before the adjustment")
    flow_m3s: float = amount("Flow after it")
    energy_mwh: float = amount("Energy generated")

    class Config:
        name = "dispatch"
        unique = ["plant", "scenario", "date", "unit"]

    @pa.dataframe_check
    @classmethod
    def adjustment_only_adds(cls, data: pa.PolarsData) -> pl.LazyFrame:
        return holds(data, pl.col("flow_m3s") >= pl.col("flow_before_m3s"))


def _balances(turbined: str, spill: str) -> pl.Expr:
    uses = pl.col("bypass_m3s") + pl.col(turbined) + pl.col(spill) + pl.col("to_storage_m3s")
    return equal(uses, pl.col("inflow_m3s"))


def _within_capacity() -> pl.Expr:
    capacity = pl.col("capacity_m3s")
    return at_most(pl.col("turbined_m3s"), capacity) & at_most(
        capacity, pl.col("full_capacity_m3s")
    )
