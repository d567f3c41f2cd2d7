"""Score a given schedule, and list the rules that it breaks."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from vazante.flows.context import Context
from vazante.flows.recording import Origin, recording
from vazante.flows.stages import Stages, report
from vazante.schemas import tables
from vazante.schemas.case import IN_WHOLE_DAYS, Case, starts_of
from vazante.schemas.errors import InputError, listing
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.outages import match_schedule, read_rows
from vazante.tasks.schedule.alternatives import slack_table
from vazante.tasks.schedule.model.costs import build_costs
from vazante.tasks.schedule.model.rules import lower
from vazante.tasks.score import without_sampling
from vazante.warehouse.store import Run, Warehouse


def read_schedule(
    warehouse: Warehouse, case: Case, source: str
) -> tuple[Case, pl.DataFrame, Run | None]:
    """From a file, or else from a run. The case comes back with the file among its sources."""
    reading, parent = Reading(case.study.formats), None
    if Path(source).exists() or not source.isalnum():
        rows = read_rows(Path(source), "schedule", case.plant, reading)
    else:
        parent = warehouse.find(source)
        rows = (
            parent.table("schedule")
            .with_row_index("row", 1)
            .with_columns(record=pl.lit(None, pl.String))
        )
        if foreign := set(rows["unit"].str.split("+").explode()) - set(case.plant.units):
            raise InputError(
                f"Run {parent.id} has units that this plant lacks: {listing(sorted(foreign))}. "
                "Name another run."
            )
    schedule = match_schedule(rows, case, reading.notes)
    sources = pl.concat([case.sources, tables.Sources.from_rows(reading.sources)])
    return replace(case, sources=sources, notes=(*case.notes, *reading.notes)), schedule, parent


def evaluate(context: Context, case: Case, schedule: pl.DataFrame, origin: Origin) -> Run:
    with recording(context.warehouse, origin, case, None) as run:
        stages = Stages(context, run, case)
        curves, hydraulics = stages.up_to_heads()

        def check() -> None:
            plain = pl.col("listed") & IN_WHOLE_DAYS
            if stages.keep_schedule(schedule) and schedule.select(plain.all()).item():
                certain, dates = without_sampling(case), starts_of(schedule)
                problem = lower(certain)
                starts = np.array([case.study.day_of(dates[name]) for name in problem.names])
                costs = build_costs(certain, curves, hydraulics)
                stages.keep("slack", slack_table(certain, problem, costs, starts))

        context.step("check the rules", check)
        stages.from_dispatch(curves, hydraulics, schedule)
        published = run.publish()
    return report(context, published)
