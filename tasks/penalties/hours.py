"""Penalized hours (paper, Fig. 2)."""

import polars as pl

from vazante.schemas.case import SPILL_TOLERANCE_M3S, Case


def penalized_hours(
    case: Case, hydraulics: pl.DataFrame, operation: pl.DataFrame, out: pl.DataFrame
) -> pl.DataFrame:
    """`out` is from `outage_days`, with a draw for each scenario, numbered from 0."""
    groups = [group.name for group in case.plant.groups]
    units = case.units.with_columns(group=pl.col("unit_group").cast(pl.Enum(groups)).to_physical())
    rows = out.join(units, on="unit", maintain_order="left")
    day = rows["draw"] * case.study.days + rows["day"]
    lost = pl.col("full_capacity_m3s") - pl.col("capacity_m3s")
    days = operation.select(
        "scenario",
        "date",
        spills=pl.col("spill_m3s") > SPILL_TOLERANCE_M3S,
        needed=pl.when(lost > 0).then(pl.col("avoidable_spill_m3s") / lost).otherwise(0).clip(0, 1),
    )
    could_run = hydraulics["flow_limit_m3s"].gather(day * len(groups) + rows["group"]) > 0
    wanted = (pl.col("spills") & could_run).cast(pl.Float64)
    counted = {"spill": wanted, "needed": wanted * pl.col("needed"), "always": pl.lit(1.0)}
    share = counted[case.study.regulation.penalty_rule] * (pl.col("kind") != "external")
    hours = 24 * pl.col("share")
    return rows.hstack(days[day]).select(
        "scenario",
        "date",
        "unit",
        "task",
        "kind",
        spell=pl.int_range(1, pl.len() + 1).over("draw", "day", "unit", "task", "kind"),
        hours_out=hours,
        penalized_hours=hours * share,
        waived_hours=hours * (1 - share),
        penalized_mwh=hours * share * pl.col("rated_mw"),
    )
