"""The tables of money, and the totals."""

from datetime import date

import pandera.polars as pa
import polars as pl

from vazante.schemas.study import PENALTY_RULES
from vazante.schemas.tables import fields
from vazante.schemas.tables.base import Table
from vazante.schemas.tables.fields import amount, equal, holds, number, plain, words
from vazante.schemas.tables.hours import MonthlyHours


class Ledger(MonthlyHours):
    """Rated MW × hours for each month of the windows: history, plan and reference together"""

    cost_brl_per_mwh: float = number(
        "What each scheduled MWh of `penalties` in this month costs over its five years", null=True
    )

    class Config:
        name = "ledger"


class Finance(Table):
    """The paper's Fig. 1, by month. Money is null where the study has no prices"""

    scenario: str = fields.scenario_name()
    month: date = fields.month_start()
    guarantee_mwh: float = amount("PG × GSF × hours")
    reduction_mwh: float = amount("The part that AFA takes away, bought at PLD")
    baseline_reduction_mwh: float = amount(
        "The same with no penalized scheduled hours in the horizon"
    )
    generated_mwh: float = amount("Generation, in months whose days are all costed", null=True)
    reallocated_mwh: float = number("Guarantee − reduction − generation, settled at TEO", null=True)
    pld_brl_mwh: float = amount("PLD", null=True)
    teo_brl_mwh: float = amount("TEO")
    bought_brl: float = amount("Reduction × PLD", null=True)
    discount_factor: float = amount("1 unless market.discount_rate is set", most=1)
    cost_brl: float = number("(reduction − baseline) × (PLD − TEO) × discount factor", null=True)

    class Config:
        name = "finance"
        unique = ["plant", "scenario", "month"]

    @pa.dataframe_check
    @classmethod
    def energy_balances(cls, data: pa.PolarsData) -> pl.LazyFrame:
        parts = pl.col("reduction_mwh") + pl.col("generated_mwh") + pl.col("reallocated_mwh")
        return holds(data, equal(parts, pl.col("guarantee_mwh")))

    @pa.dataframe_check
    @classmethod
    def cost_follows_from_reduction(cls, data: pa.PolarsData) -> pl.LazyFrame:
        lost = pl.col("reduction_mwh") - pl.col("baseline_reduction_mwh")
        margin = (pl.col("pld_brl_mwh") - pl.col("teo_brl_mwh")) * pl.col("discount_factor")
        return holds(data, equal(pl.col("cost_brl"), lost * margin))


class Outcomes(Table):
    """Totals of each scenario"""

    scenario: str = fields.scenario_name()
    weight: float = fields.scenario_weight()
    avoidable_spill_m3s_days: float = number("Spill that outages cause")
    unavoidable_spill_m3s_days: float = amount("Spill with every unit available")
    energy_mwh: float = amount("Energy generated")
    penalized_mwh: float = amount("Σ rated MW × penalized hours; null with no guarantee", null=True)
    afa: float = amount("AFA in the month of the study's end; null with no guarantee", null=True)
    cost_brl: float = number("Cost", null=True)

    class Config:
        name = "outcomes"
        unique = ["plant", "scenario"]

    @pa.dataframe_check
    @classmethod
    def weights_sum_to_one(cls, data: pa.PolarsData) -> pl.LazyFrame:
        total = pl.repeat(pl.col("weight").sum(), pl.len())
        return holds(data, equal(total, pl.lit(1.0), 1e-9))


class TaskCosts(Table):
    """Each outage's share of the mean figures; the shares sum to the run's"""

    task: str = fields.task_name()
    kind: str = fields.outage_kind()
    penalized_mwh: float = amount("Mean penalized MWh")
    cost_brl: float = number("Mean cost", null=True)

    class Config:
        name = "task_costs"
        unique = ["plant", "task", "kind"]


class WorkCosts(Table):
    """The work's own cost, spread evenly over its days; apart from the cost of lost guarantee"""

    task: str = fields.task_name()
    month: date = fields.month_start()
    cost_brl: float = amount("The part of its cost_brl that falls in the month")

    class Config:
        name = "work_costs"
        unique = ["plant", "task", "month"]


class RuleCosts(Table):
    """The run's schedule under each penalty rule. A sweep's member has only its own rule"""

    penalty_rule: str = words("spill, needed or always", among=PENALTY_RULES)
    applied: bool = plain("Whether it is the study's rule, which every other table follows")
    penalized_mwh: float = amount("Mean penalized MWh")
    afa: float = amount("Mean AFA in the month of the study's end")
    cost_brl: float = number("Mean cost; null with no prices", null=True)

    class Config:
        name = "rule_costs"
        unique = ["plant", "penalty_rule"]
