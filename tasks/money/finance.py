"""What a lower guarantee costs (paper, Fig. 1), and which outages cause it."""

import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.kinds import ALLOWANCES, KIND_BEYOND
from vazante.schemas.months import WINDOW_MONTHS, counted_months, month_hours
from vazante.tasks.availability.ledger import modelled_beyond_records
from vazante.tasks.availability.rates import window_sum


def month_terms(case: Case) -> pl.DataFrame:
    """For each month that counts: the guarantee, the prices, and what a unit of AFA is worth."""
    market, months = case.study.market, counted_months(case.study)
    guarantee_mw = case.plant.guarantee_mw * market.gsf
    return (
        pl.DataFrame({"month": months, "hours": [month_hours(month) for month in months]})
        .join(case.prices, on="month", how="left", maintain_order="left")
        .with_columns(
            guarantee_mwh=pl.col("hours") * guarantee_mw,
            teo_brl_mwh=float(market.teo_brl_mwh),
            discount_factor=(1.0 + market.discount_rate) ** (pl.int_range(pl.len()) / -12),
        )
        .with_columns(
            margin_brl_mwh=(pl.col("pld_brl_mwh") - pl.col("teo_brl_mwh"))
            * pl.col("discount_factor")
        )
    )


def monthly_finance(
    case: Case, availability: DataFrame[tables.Availability], operation: DataFrame[tables.Operation]
) -> DataFrame[tables.Finance]:
    """The guarantee that AFA takes away in each month, and what replacing it costs."""
    generated = operation.group_by("scenario", month=pl.col("date").dt.month_start()).agg(
        generated_mwh=pl.col("energy_mwh").sum(), hours=pl.len().cast(pl.Int64) * 24
    )
    guarantee, reduction = pl.col("guarantee_mwh"), pl.col("reduction_mwh")
    return tables.Finance.shaped(
        availability.join(month_terms(case), on="month", maintain_order="left")
        # Joining on the hours too leaves out a month that the horizon cuts.
        .join(generated, on=["scenario", "month", "hours"], how="left", maintain_order="left")
        .with_columns(
            reduction_mwh=guarantee * (1 - pl.col("afa")).clip(0),
            baseline_reduction_mwh=guarantee * (1 - pl.col("baseline_afa")).clip(0),
        )
        .with_columns(
            reallocated_mwh=guarantee - reduction - pl.col("generated_mwh"),
            bought_brl=reduction * pl.col("pld_brl_mwh"),
            cost_brl=(reduction - pl.col("baseline_reduction_mwh")) * pl.col("margin_brl_mwh"),
        )
    )


def priced_ledger(
    case: Case,
    hours: DataFrame[tables.MonthlyHours],
    penalties: DataFrame[tables.MonthlyPenalties],
    finance: DataFrame[tables.Finance],
) -> DataFrame[tables.Ledger]:
    """The monthly hours, with what a penalized MWh of each month costs over its five years.

    A month's cost is shared equally among the horizon's penalized MWh in its window. Where a
    record has fewer hours than the model, the modelled MWh share the cost of those that it has.
    """
    windows = hours.select(
        "scenario", "month", window_horizon_mwh=window_sum("horizon_scheduled_mwh")
    )
    money = finance.join(windows, on=["scenario", "month"], maintain_order="left")
    in_window = pl.col("window_horizon_mwh")
    each = pl.col("cost_brl") * pl.when(in_window > 1e-9).then(1 / in_window).otherwise(0)
    ahead = each.reverse().rolling_sum(WINDOW_MONTHS).reverse().over("scenario")
    rates = money.select("scenario", "month", cost_brl_per_mwh=ahead).filter(
        pl.col("month") <= case.study.last_day
    )
    beyond = pl.col("beyond_mwh")
    borne_out = pl.when(beyond > 0).then(1 - beyond / pl.col("modelled_mwh")).otherwise(1)
    return tables.Ledger.shaped(
        modelled_beyond_records(hours, penalties)
        .join(rates, on=["scenario", "month"], how="left", maintain_order="left")
        .with_columns(pl.col("cost_brl_per_mwh") * borne_out)
    )


def task_costs(
    case: Case,
    schedule: DataFrame[tables.Schedule],
    penalties: DataFrame[tables.MonthlyPenalties],
    ledger: DataFrame[tables.Ledger],
) -> DataFrame[tables.TaskCosts]:
    """Each outage's share of the mean penalized MWh and cost, the dearest first."""
    mwh = pl.col("penalized_mwh") * pl.col("weight")
    cost = mwh * pl.col("cost_brl_per_mwh") * (pl.col("kind") == "scheduled")
    shares = (
        penalties.remove(pl.col("kind").is_in(ALLOWANCES))  # only hours beyond one can cost
        .join(ledger, on=["scenario", "month"])
        .join(case.scenarios, on="scenario")
        .select("task", "kind", penalized_mwh=mwh, cost_brl=cost)
    )
    every = schedule.select(
        "task", pl.col("kind").replace(KIND_BEYOND), penalized_mwh=0.0, cost_brl=0.0
    )
    totals = pl.concat([every, shares]).group_by("task", "kind").agg(pl.all().sum())
    if case.prices.is_empty():
        totals = totals.with_columns(cost_brl=None)
    return tables.TaskCosts.shaped(totals.sort("penalized_mwh", "task", descending=[True, False]))
