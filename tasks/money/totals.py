"""Each scenario's totals, and their means: the figures that a run publishes."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.months import add_months
from vazante.tasks.money import risk

_MINIMIZED = {
    "spill": "avoidable_spill_m3s_days",
    "penalty": "penalized_mwh",
    "cost": "cost_brl",
    "energy": "lost_mwh",
    "revenue": "lost_revenue_brl",
}


@dataclass(frozen=True)
class Totals:
    """As the columns of `runs` have them. One is None with no prices or guarantee to give it."""

    objective: float
    avoidable_spill_m3s_days: float
    unavoidable_spill_m3s_days: float
    energy_mwh: float
    lost_mwh: float
    lost_revenue_brl: float | None
    penalized_mwh: float | None = None
    penalized_standard_error_mwh: float | None = None
    afa: float | None = None
    chance_afa_below_1: float | None = None
    cost_brl: float | None = None
    cost_p10_brl: float | None = None
    cost_p90_brl: float | None = None
    cost_cvar_brl: float | None = None
    cost_standard_error_brl: float | None = None
    preference_cost: float = 0.0
    work_cost_brl: float | None = None


Score = Callable[[Case, DataFrame[tables.Schedule]], Totals]  # the whole chain, unrecorded


def scenario_outcomes(
    case: Case,
    operation: DataFrame[tables.Operation],
    penalties: DataFrame[tables.MonthlyPenalties],
    availability: DataFrame[tables.Availability],
    finance: DataFrame[tables.Finance],
) -> DataFrame[tables.Outcomes]:
    avoidable, cost = pl.col("avoidable_spill_m3s"), pl.col("cost_brl")
    parts = (
        operation.group_by("scenario").agg(
            avoidable_spill_m3s_days=avoidable.sum(),
            unavoidable_spill_m3s_days=(pl.col("spill_m3s") - avoidable).clip(0).sum(),
            energy_mwh=pl.col("energy_mwh").sum(),
        ),
        penalties.group_by("scenario").agg(pl.col("penalized_mwh").sum()),
        # At the horizon's end and not the tail's, so that it is the same month for any tail.
        availability.filter(month=add_months(case.study.end, 0)).select("scenario", "afa"),
        finance.group_by("scenario").agg(cost_brl=pl.when(cost.count() > 0).then(cost.sum())),
    )
    outcomes = case.scenarios
    for part in parts:
        outcomes = outcomes.join(part, on="scenario", how="left", maintain_order="left")
    if case.plant.has_guarantee:
        outcomes = outcomes.with_columns(pl.col("penalized_mwh").fill_null(0))
    return tables.Outcomes.shaped(outcomes)


def run_totals(case: Case, outcomes: pl.DataFrame, losses: pl.DataFrame) -> Totals:
    """The means of a plant's `outcomes` and `losses`, or of their sums over several plants."""
    weights, objective = case.weights, case.study.objective
    outcomes = outcomes.hstack(losses.drop("scenario"))

    def mean(column: str) -> float:
        return float(weights @ outcomes[column].to_numpy())

    minimized = outcomes[_MINIMIZED[objective.minimize]].to_numpy()
    totals = Totals(
        objective=risk.risk_measure(minimized, weights, objective),
        avoidable_spill_m3s_days=mean("avoidable_spill_m3s_days"),
        unavoidable_spill_m3s_days=mean("unavoidable_spill_m3s_days"),
        energy_mwh=mean("energy_mwh"),
        lost_mwh=mean("lost_mwh"),
        lost_revenue_brl=None if case.prices.is_empty() else mean("lost_revenue_brl"),
    )
    if not case.plant.has_guarantee:
        return totals
    totals = replace(
        totals,
        penalized_mwh=mean("penalized_mwh"),
        penalized_standard_error_mwh=risk.standard_error(
            case, outcomes["penalized_mwh"].to_numpy()
        ),
        afa=mean("afa"),
        chance_afa_below_1=float(risk.chance_below_1(outcomes["afa"].to_numpy(), weights)),
    )
    if case.prices.is_empty():
        return totals
    cost = outcomes["cost_brl"].to_numpy()
    return replace(
        totals,
        cost_brl=mean("cost_brl"),
        cost_p10_brl=float(risk.quantile(cost, weights, 0.1)),
        cost_p90_brl=float(risk.quantile(cost, weights, 0.9)),
        cost_cvar_brl=risk.cvar(cost, weights, objective.cvar_level),
        cost_standard_error_brl=risk.standard_error(case, cost),
    )
