"""The tables of hours: those that are out, those that are penalized, and the AFA that follows."""

from datetime import date as Date

import pandera.polars as pa
import polars as pl

from vazante.schemas.kinds import KINDS
from vazante.schemas.tables import fields
from vazante.schemas.tables.base import Table
from vazante.schemas.tables.fields import amount, at_most, equal, holds, whole, words


class Penalties(Table):
    """Each day of each outage. Where outages overlap, an hour stands in one row only"""

    scenario: str = fields.scenario_name()
    date: Date = fields.horizon_day()
    unit: str = fields.unit_name()
    task: str = fields.task_name()
    kind: str = words(
        "As in `outages`, but hours beyond an allowance are scheduled or forced", among=KINDS
    )
    hours_out: float = amount("Hours × share lost", most=24 + 1e-9)
    penalized_hours: float = amount("The part that counts against the plant")
    waived_hours: float = amount("The rest: external hours (HE)")
    penalized_mwh: float = amount("Rated MW × penalized hours")
    spell: int = whole("1, or more where outages of one name meet on a day", least=1)

    class Config:
        name = "penalties"
        unique = ["plant", "scenario", "date", "unit", "task", "kind", "spell"]

    @pa.dataframe_check
    @classmethod
    def hours_balance(cls, data: pa.PolarsData) -> pl.LazyFrame:
        parts = pl.col("penalized_hours") + pl.col("waived_hours")
        return holds(data, equal(parts, pl.col("hours_out")))


class MonthlyPenalties(Table):
    """Penalized MWh for each scenario, outage and month. Not stored"""

    scenario: str = fields.scenario_name()
    task: str = fields.task_name()
    kind: str = fields.outage_kind()
    month: Date = fields.month_start()
    penalized_mwh: float = amount("Σ rated MW × penalized hours")
    replaced_mwh: float = amount("The part for which the ledger takes a record instead")

    class Config:
        name = "monthly_penalties"
        unique = ["plant", "scenario", "task", "kind", "month"]


class MonthlyHours(Table):
    """The ledger before it is priced. Not stored"""

    scenario: str = fields.scenario_name()
    month: Date = fields.month_start()
    period_mwh: float = amount("Σ P·HP")
    scheduled_mwh: float = amount("Σ P·(HSS + EHSS)")
    forced_mwh: float = amount("Σ P·(HFS + EHFS)")
    horizon_scheduled_mwh: float = amount(
        "The part of scheduled_mwh that the run's own outages account for"
    )

    class Config:
        name = "monthly_hours"
        unique = ["plant", "scenario", "month"]

    @pa.dataframe_check
    @classmethod
    def horizon_is_part_of_month(cls, data: pa.PolarsData) -> pl.LazyFrame:
        return holds(data, at_most(pl.col("horizon_scheduled_mwh"), pl.col("scheduled_mwh")))


class Availability(Table):
    """Rates over the 60 months that end in each month (paper, 1-6)"""

    scenario: str = fields.scenario_name()
    month: Date = fields.month_start()
    essr: float = amount("Scheduled rate (TEIP)")
    efsr: float = amount("Forced rate (TEIFa)")
    afa: float = amount("Availability factor (FID)")
    guarantee_mw: float = amount("min(PG, PG·AFA)")
    baseline_afa: float = amount("AFA with no penalized scheduled hours in the horizon")

    class Config:
        name = "availability"
        unique = ["plant", "scenario", "month"]

    @pa.dataframe_check
    @classmethod
    def penalties_never_raise_afa(cls, data: pa.PolarsData) -> pl.LazyFrame:
        return holds(data, at_most(pl.col("afa"), pl.col("baseline_afa"), 1e-9))


class Projection(Table):
    """AFA and guarantee across scenarios"""

    month: Date = fields.month_start()
    afa_mean: float = amount("Mean AFA")
    afa_p10: float = amount("10th percentile")
    afa_p50: float = amount("Median")
    afa_p90: float = amount("90th percentile")
    chance_afa_below_1: float = amount("Weight of the scenarios with AFA < 1", most=1)
    guarantee_p10_mw: float = amount("10th percentile of the guarantee")
    guarantee_p50_mw: float = amount("Median guarantee")
    guarantee_p90_mw: float = amount("90th percentile of the guarantee")

    class Config:
        name = "projection"
        unique = ["plant", "month"]

    @pa.dataframe_check
    @classmethod
    def percentiles_are_in_order(cls, data: pa.PolarsData) -> pl.LazyFrame:
        return holds(data, pl.col("afa_p50").is_between(pl.col("afa_p10"), pl.col("afa_p90")))
