"""What a report needs of a published run, and the readings of it that several reports share."""

from collections.abc import Callable
from datetime import date, time
from typing import Any, Protocol

import polars as pl

from vazante.schemas.case import Case, Floats
from vazante.schemas.kinds import KIND_BEYOND
from vazante.schemas.tables import Losses
from vazante.schemas.task import Task
from vazante.tasks.report.words import Words

Row = dict[str, Any]


class Stored(Protocol):
    """A published run. The warehouse's `Run` is one, but a task may not import the warehouse."""

    @property
    def row(self) -> Row:
        """Its row of `runs`, with `run_id`."""

    @property
    def case(self) -> Case:
        """Its inputs."""

    @property
    def in_force(self) -> bool:
        """Whether it is its study's plan in force. Any other run is a proposal."""

    def table(self, name: str, *columns: str) -> pl.DataFrame:
        """One of its tables, with all its columns unless some are named."""


def has_several_plants(run: Stored) -> bool:
    return len(run.case.listed) > 1


def sums(*columns: str) -> list[pl.Expr]:
    """The sum of each column. Nulls alone stay null, where a plain sum would make them 0."""
    return [pl.when(pl.col(name).count() > 0).then(pl.col(name).sum()) for name in columns]


def task_rows(run: Stored) -> pl.DataFrame:
    """The schedule, with each task's mean cost and free range."""
    schedule, figures = run.table("schedule").with_row_index("row"), ("penalized_mwh", "cost_brl")
    keys = schedule.select("row", "task", "unit", kind=pl.col("kind").replace(KIND_BEYOND))
    on = ["task", "kind"]
    if has_several_plants(run):  # a row has a share of the cost at each plant whose units it takes
        plant_of = {name: unit.plant for name, unit in run.case.fleet.units.items()}
        keys = keys.with_columns(pl.col("unit").str.split("+")).explode("unit")
        keys = keys.with_columns(plant=pl.col("unit").replace_strict(plant_of, default=None))
        keys, on = keys.unique(["row", "plant"], maintain_order=True), [*on, "plant"]
    shares = keys.join(run.table("task_costs", *on, *figures), on)
    free_ranges = run.table("slack", "task", "free_from", "free_to")
    return (
        schedule.join(
            shares.group_by("row").agg(sums(*figures)), "row", "left", maintain_order="left"
        )
        .drop("row")
        .join(free_ranges, on="task", how="left", maintain_order="left")
    )


def scenario_totals(run: Stored, figure: str) -> Floats:
    """A figure of `outcomes` or `losses` in each scenario, summed over the plants."""
    rows = run.table("losses" if figure in Losses.dtypes() else "outcomes", "scenario", figure)
    return rows.group_by("scenario", maintain_order=True).sum()[figure].to_numpy()


def span_of(row: Row) -> tuple[date, date]:
    """The first and last day out; or, with clock times, the moments of leaving and returning."""
    has_clock_times = row["start_time"].time() != time() or row["end_time"].time() != time()
    return (row["start_time"], row["end_time"]) if has_clock_times else (row["start"], row["end"])


def deferred_tasks(run: Stored) -> list[Task]:
    """The work that a replan found no room for. It has no dates, and no figure counts it."""
    # Not from `moves`, which names a task only in the replan that first defers it.
    return [task for task in run.case.tasks if task.state == "deferred"]


def skipped_tasks(run: Stored) -> list[Task]:
    """The optional work that is left out, at its `skip_cost`."""
    return [task for task in run.case.tasks if task.state == "skipped"]


def task_of_rows(run: Stored) -> Callable[[Row], Task | None]:
    """What finds the task of a row of `schedule`. An outage that is no task has none."""
    tasks = {task.task: task for task in run.case.tasks}
    return lambda row: tasks.get(row["task"]) if row["listed"] else None


def note_texts(run: Stored, kind: str, w: Words) -> list[str]:
    """The run's warnings, assumptions or broken rules, in the reader's language."""
    return run.table("notes").filter(kind=kind)["text_pt" if w.portuguese else "text"].to_list()


def count_broken_rules(run: Stored) -> int:
    return run.table("notes").filter(kind="broken").height


def monthly_means(run: Stored, table: str, *figures: str) -> pl.DataFrame:
    """Columns of a table of scenarios and months, averaged over the scenarios by weight.

    Several plants' are summed; but their AFA is a mean by guarantee, and they have one price.
    """
    if has_several_plants(run):
        rows = run.table(table, "scenario", "month", *figures, "plant")
        rows = over_plants(run, rows, ["scenario", "month"])
    else:
        rows = run.table(table, "scenario", "month", *figures)
    rows = rows.join(run.case.scenarios, on="scenario")
    # A month of nulls stays null; the weighted sum alone would make it 0.
    means = (
        pl.when(pl.col(figure).count() > 0).then(pl.col(figure).dot("weight")).alias(figure)
        for figure in figures
    )
    return rows.group_by("month").agg(means).sort("month")


def over_plants(run: Stored, rows: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    """One row for each key, from one for each plant that has a guarantee."""
    guarantees = {plant.name: plant.guarantee_mw for plant in run.case.fleet.plants}
    guarantee = pl.col("plant").replace_strict(guarantees, return_dtype=pl.Float64)
    not_sums = {
        "afa": (pl.col("afa") * guarantee).sum() / guarantee.sum(),
        "pld_brl_mwh": pl.col("pld_brl_mwh").first(),
    }
    figures = rows.drop("plant", *keys).columns
    whole = (not_sums.get(name, total) for name, total in zip(figures, sums(*figures), strict=True))
    return rows.group_by(keys, maintain_order=True).agg(whole)


def with_work_costs(run: Stored, months: pl.DataFrame) -> pl.DataFrame:
    """Monthly figures with `work_cost_brl`, in every month that the work reaches, if it has any."""
    costs = run.table("work_costs").group_by("month").agg(work_cost_brl=pl.col("cost_brl").sum())
    if costs.is_empty():
        return months
    both = months.join(costs, on="month", how="full", coalesce=True)
    return both.with_columns(pl.col("work_cost_brl").fill_null(0)).sort("month")
