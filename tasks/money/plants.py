"""Several plants' figures: their sums, and a row for each."""

from collections.abc import Sequence

import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import SPILL_TOLERANCE_M3S, Case
from vazante.tasks.money.totals import Totals
from vazante.tasks.river.balance import balance_by_plant


def summed_by_scenario(of_plants: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """Each figure summed over the plants that have it."""
    figures = pl.exclude("scenario")
    rows = pl.concat(of_plants).group_by("scenario", maintain_order=True)
    return rows.agg(pl.when(figures.count() > 0).then(figures.sum()))


def summed_outcomes(case: Case, of_plants: Sequence[pl.DataFrame]) -> pl.DataFrame:
    whole = case.plant.guarantee_mw or 1.0
    weighted = [
        outcomes.drop("weight").with_columns(pl.col("afa") * plant.guarantee_mw / whole)
        for plant, outcomes in zip(case.fleet.plants, of_plants, strict=True)
    ]
    return summed_by_scenario(weighted)


def plants_table(
    case: Case, totals: Sequence[Totals], balance: pl.DataFrame | None
) -> DataFrame[tables.Plants]:
    days_short = [0.0] * len(totals)
    if balance is not None:
        day_weights = case.inflows["weight"]
        days_short = [
            float(day_weights.filter(rows["shortfall_m3s"] > SPILL_TOLERANCE_M3S).sum())
            for rows in balance_by_plant(case, balance)
        ]
    rows = {}
    for at, (plant_case, below) in enumerate(zip(case.plants, case.downstream, strict=True)):
        plant, rule = plant_case.plant, plant_case.study.regulation.penalty_rule
        row = vars(totals[at]) | {
            "place": at + 1,
            "installed_mw": plant.installed_mw,
            "useful_hm3": plant.storage.useful_hm3 if plant.storage else 0.0,
            "physical_guarantee_mw": plant.physical_guarantee_mw,
            "penalty_rule": rule if plant.has_guarantee else None,
            "days_below_min_outflow": days_short[at],
            "plant_json": plant.model_dump_json(),
        }
        if below is not None:
            row["downstream"] = case.fleet.plants[below].name
            row["travel_hours"] = case.study.plants[at].travel_hours
        rows[plant.name] = tables.Plants.from_rows([row])
    return tables.Plants.checked(tables.by_plant(rows))
