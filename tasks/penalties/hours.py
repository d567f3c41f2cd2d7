"""Which hours out count against the plant, and which are waived (paper, Fig. 2)."""

import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import SPILL_TOLERANCE_M3S, Case
from vazante.tasks.availability.recorded_months import records_in_horizon
from vazante.tasks.dispatch.batches import Batch, OutageDays, batches


def penalty_rows(
    batch: Batch, hydraulics: DataFrame[tables.Hydraulics], operation: DataFrame[tables.Operation]
) -> DataFrame[tables.Penalties]:
    """A batch's hours, for each scenario and each day of each outage."""
    case = batch.case
    groups = [group.name for group in case.plant.groups]
    units = case.units.with_columns(group=pl.col("unit_group").cast(pl.Enum(groups)).to_physical())
    rows = batch.outages.join(units, on="unit", maintain_order="left")
    day = rows["draw"] * case.study.days + rows["day"]
    lost = pl.col("full_capacity_m3s") - pl.col("capacity_m3s")
    days = batch.days_of(operation).select(
        "scenario",
        "date",
        spills=pl.col("spill_m3s") > SPILL_TOLERANCE_M3S,
        needed=pl.when(lost > 0).then(pl.col("avoidable_spill_m3s") / lost).otherwise(0).clip(0, 1),
    )
    flow_limit = batch.groups_of(hydraulics)["flow_limit_m3s"]
    could_run = flow_limit.gather(day * len(groups) + rows["group"]) > 0
    wanted = (pl.col("spills") & could_run).cast(pl.Float64)
    by_rule = {"spill": wanted, "needed": wanted * pl.col("needed"), "always": pl.lit(1.0)}
    counted = by_rule[case.study.regulation.penalty_rule] * (pl.col("kind") != "external")
    hours = 24 * pl.col("share")
    return tables.Penalties.shaped(
        rows.hstack(days[day]).with_columns(
            hours_out=hours,
            penalized_hours=hours * counted,
            waived_hours=hours * (1 - counted),
            penalized_mwh=hours * counted * pl.col("rated_mw"),
        )
    )


def monthly_penalties(
    case: Case,
    hydraulics: DataFrame[tables.Hydraulics],
    outages: OutageDays,
    operation: DataFrame[tables.Operation],
) -> DataFrame[tables.MonthlyPenalties]:
    """Penalized MWh, summed for each scenario, outage and month."""
    mwh, is_replaced = pl.col("penalized_mwh"), pl.lit(False)
    for month, units in records_in_horizon(case).group_by("month").agg("unit").iter_rows():
        is_replaced |= (pl.col("month") == month) & pl.col("unit").is_in(units)
    months = (
        penalty_rows(batch, hydraulics, operation)
        .with_columns(month=pl.col("date").dt.month_start())
        .with_columns(replaced_mwh=mwh * is_replaced)
        .group_by("scenario", "task", "kind", "month")
        .agg(mwh.sum(), pl.col("replaced_mwh").sum())
        for batch in batches(case, outages)
    )
    return tables.MonthlyPenalties.shaped(pl.concat(months))
