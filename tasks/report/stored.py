"""What a report needs of a published run."""

from typing import Any, Protocol

import polars as pl

from vazante.schemas.case import Case


class Stored(Protocol):
    @property
    def row(self) -> dict[str, Any]: ...

    @property
    def case(self) -> Case: ...

    def table(self, name: str, *columns: str) -> pl.DataFrame: ...


def task_rows(run: Stored) -> pl.DataFrame:
    """The schedule, with each task's mean cost and free range."""
    return (
        run.table("schedule")
        .join(run.table("task_costs"), on=["task", "kind"], how="left", maintain_order="left")
        .join(run.table("slack"), on="task", how="left", maintain_order="left")
    )


def monthly_means(run: Stored, name: str) -> pl.DataFrame:
    """A table of scenarios and months, averaged over the scenarios by weight."""
    rows = run.table(name).join(run.table("outcomes", "scenario", "weight"), on="scenario")
    figures = [column for column in rows.columns if column not in ("scenario", "month", "weight")]
    means = (pl.when(pl.col(c).count() > 0).then(pl.col(c).dot("weight")).alias(c) for c in figures)
    return rows.group_by("month").agg(means).sort("month")
