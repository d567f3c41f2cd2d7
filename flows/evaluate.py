"""The `evaluate` flow: the chain, on a schedule that is given."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated

import polars as pl
from pandera.typing.polars import DataFrame
from pydantic import BeforeValidator, Field

from vazante.flows.define import vazante_flow
from vazante.flows.parameters import DEFAULT_WAREHOUSE, Lang, Overrides, StudyFile, WarehouseFolder
from vazante.flows.plan import chain
from vazante.flows.publishing.request import Origin, RunRequest
from vazante.flows.record.reading import as_recorded
from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.errors import InputError, listing
from vazante.schemas.messages import msg
from vazante.schemas.result import Result
from vazante.schemas.stages import StageResult
from vazante.tasks.evaluate.task import take_schedule
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.matching import match_schedule
from vazante.tasks.ingest.outages import read_rows
from vazante.tasks.ingest.study import read_case
from vazante.tasks.stage import stage
from vazante.warehouse.store import Run, Warehouse, names_current


@dataclass(frozen=True)
class Inputs(StageResult):
    """A case, with a schedule to score, and the run that had that schedule."""

    case: Case
    schedule: DataFrame[tables.Schedule]
    parent: Run | None

    def frames(self) -> dict[type[tables.Table], pl.DataFrame]:
        return self.case.frames() | super().frames()


@vazante_flow
def evaluate(
    study: StudyFile,
    schedule: Annotated[
        str,
        BeforeValidator(str),
        Field(description="A file with unit, start and end; or a run's id, latest or current."),
    ],
    overrides: Overrides = None,
    warehouse: WarehouseFolder = DEFAULT_WAREHOUSE,
    lang: Lang = "en",
) -> Result:
    """Score any schedule, list the rules that it breaks, and publish the run."""
    store = Warehouse(warehouse)
    inputs = ingest_with_schedule(study, overrides, schedule, store)
    request = RunRequest(store, Origin("evaluate", inputs.parent), lang=lang)
    return chain(inputs.case, partial(take_schedule, schedule=inputs.schedule), request).result


@stage("ingest")
def ingest_with_schedule(
    study: Path, overrides: Overrides, source: str, warehouse: Warehouse
) -> Inputs:
    """Read a study, and a schedule from a file or else from a run."""
    case = as_recorded(warehouse, read_case(Path(study), overrides), "evaluate")
    reading, parent = Reading.of(case.study), None
    if Path(source).exists() or not (source.isalnum() or names_current(source)):
        rows = read_rows(Path(source), "schedule", case.plant, reading, case.tasks)
    else:
        parent = warehouse.find(source)
        rows = _rows_of(parent, case)
    schedule = match_schedule(rows, case, reading.notes)
    sources = tables.Sources.from_rows([*case.sources.to_dicts(), *reading.sources])
    case = replace(case, sources=sources, notes=(*case.notes, *reading.notes))
    return Inputs(case, schedule, parent)


def _rows_of(run: Run, case: Case) -> pl.DataFrame:
    """A run's schedule, as if it had been read from a file."""
    rows = run.table("schedule").with_row_index("row", 1)
    units = set(rows["unit"].str.split("+").explode().drop_nulls())
    if foreign := units - set(case.plant.units):
        raise InputError(
            msg(
                "Run {run} has units that this plant lacks: {units}. Name another run.",
                run=run.id,
                units=listing(sorted(foreign)),
            )
        )
    # A task that had the kind of that run's list takes the kind of this study's.
    listed_kinds = dict(run.table("tasks", "task", "kind").iter_rows())
    as_listed = pl.col("task").replace_strict(listed_kinds, default=None, return_dtype=pl.String)
    is_still_listed = pl.col("task").is_in([task.task for task in case.tasks])
    keeps_kind = pl.col("kind").ne_missing(as_listed) | ~is_still_listed
    return rows.with_columns(kind=pl.when(keeps_kind).then("kind"), record=pl.lit(None, pl.String))
