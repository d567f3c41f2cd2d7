"""Which hours out count against the plant, and which are waived (paper, Fig. 2)."""

from collections.abc import Sequence

import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import SPILL_TOLERANCE_M3S, Case
from vazante.schemas.kinds import COUNTED_KINDS
from vazante.schemas.study import PenaltyRule
from vazante.tasks.availability.recorded_months import records_in_horizon
from vazante.tasks.dispatch.batches import Batch, OutageDays, batches

_HOURS_OUT = 24 * pl.col("share")


def penalty_rows(
    batch: Batch, hydraulics: DataFrame[tables.Hydraulics], operation: DataFrame[tables.Operation]
) -> DataFrame[tables.Penalties]:
    """A batch's hours, for each scenario and each day of each outage."""
    counted = _share_counted(batch.case.study.regulation.penalty_rule)
    return tables.Penalties.shaped(
        _outage_days_with_water(batch, hydraulics, operation).with_columns(
            hours_out=_HOURS_OUT,
            penalized_hours=_HOURS_OUT * counted,
            waived_hours=_HOURS_OUT * (1 - counted),
            penalized_mwh=_HOURS_OUT * counted * pl.col("rated_mw"),
        )
    )


def monthly_penalties(
    case: Case,
    hydraulics: DataFrame[tables.Hydraulics],
    outages: OutageDays,
    operation: DataFrame[tables.Operation],
    rules: Sequence[PenaltyRule],
) -> dict[PenaltyRule, DataFrame[tables.MonthlyPenalties]]:
    """Under each of these rules: penalized MWh, summed for each scenario, outage and month.

    No rule changes the water, so one pass over the days serves them all.
    """
    is_replaced = pl.lit(False)
    for month, units in records_in_horizon(case).group_by("month").agg("unit").iter_rows():
        is_replaced |= (pl.col("month") == month) & pl.col("unit").is_in(units)
    sums: dict[str, pl.Expr] = {}
    for rule in rules:
        mwh = _HOURS_OUT * _share_counted(rule) * pl.col("rated_mw")
        sums |= {f"penalized_{rule}": mwh, f"replaced_{rule}": mwh * is_replaced}
    months = pl.concat(
        _outage_days_with_water(batch, hydraulics, operation)
        .with_columns(month=pl.col("date").dt.month_start())
        .with_columns(**sums)
        .group_by("scenario", "task", "kind", "month")
        .agg(pl.col(list(sums)).sum())
        for batch in batches(case, outages)
    )
    return {
        rule: tables.MonthlyPenalties.shaped(
            months.with_columns(penalized_mwh=f"penalized_{rule}", replaced_mwh=f"replaced_{rule}")
        )
        for rule in rules
    }


def _outage_days_with_water(
    batch: Batch, hydraulics: DataFrame[tables.Hydraulics], operation: DataFrame[tables.Operation]
) -> pl.DataFrame:
    """Each day of each outage, with all that `_share_counted` reads."""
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
    return rows.hstack(days[day]).with_columns(
        could_run=flow_limit.gather(day * len(groups) + rows["group"]) > 0,
        is_the_plants=pl.col("kind").is_in(COUNTED_KINDS),
    )


def _share_counted(rule: PenaltyRule) -> pl.Expr:
    """The share of a row's hours out that counts against the plant."""
    wanted = (pl.col("spills") & pl.col("could_run")).cast(pl.Float64)
    by_rule = {"spill": wanted, "needed": wanted * pl.col("needed"), "always": pl.lit(1.0)}
    return by_rule[rule] * pl.col("is_the_plants")
