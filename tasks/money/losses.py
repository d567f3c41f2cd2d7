"""The generation that outages lose against the baseline, and its price."""

import numpy as np
import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.tasks.river.shares import PlantShare
from vazante.tasks.river.worth import daily_prices, turbined_mwh_per_m3s


def losses(plant: PlantShare, operation: DataFrame[tables.Operation]) -> DataFrame[tables.Losses]:
    """For each scenario: the water not turbined, less that which is left in store instead."""
    case, balance = plant.case, plant.balance
    by_day = (-1, case.study.days)
    if balance is None:
        not_turbined, kept_hm3 = operation["avoidable_spill_m3s"], np.zeros(1)
    else:
        not_turbined = balance["baseline_turbined_m3s"] - balance["turbined_m3s"]
        fuller = balance["evening_hm3"] - balance["baseline_evening_hm3"]
        kept_hm3 = fuller.to_numpy().reshape(by_day)[:, -1]
    lost = not_turbined.to_numpy().reshape(by_day) * turbined_mwh_per_m3s(case, plant.hydraulics)
    lost[:, -1] -= kept_hm3 * plant.stored_mwh_per_hm3
    revenue = pl.lit(None) if case.prices.is_empty() else lost @ daily_prices(case)
    return tables.Losses.shaped(
        case.scenarios.with_columns(lost_mwh=lost.sum(1), lost_revenue_brl=revenue)
    )
