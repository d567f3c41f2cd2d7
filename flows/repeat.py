"""The `repeat` flow: the chain again, on what a run stored."""

from dataclasses import dataclass, replace
from functools import partial
from json import loads
from typing import Annotated

from pydantic import Field

from vazante.flows.define import vazante_flow
from vazante.flows.evaluate import Inputs
from vazante.flows.parameters import DEFAULT_WAREHOUSE, Lang, WarehouseFolder
from vazante.flows.plan import chain
from vazante.flows.publishing.request import Origin, RunRequest
from vazante.flows.replan import continue_plan
from vazante.schemas import tables
from vazante.schemas.options import SolveOptions
from vazante.schemas.result import Result
from vazante.tasks.evaluate.task import take_schedule
from vazante.tasks.schedule.task import find_schedule
from vazante.tasks.stage import stage
from vazante.warehouse.store import Run, Warehouse

# Stored notes that begin so tell what that solve did. The new one may differ, and writes its own.
_OF_THE_SOLVE = ("As the work stands", "The dates were chosen without")


@dataclass(frozen=True)
class Restored(Inputs):
    parent: Run
    options: SolveOptions | None
    kind: str  # of the run that first did this work, where the parent is itself a repeat


@vazante_flow
def repeat(
    run: Annotated[str, Field(description="A run's id, a unique prefix of one, or latest.")],
    warehouse: WarehouseFolder = DEFAULT_WAREHOUSE,
    lang: Lang = "en",
) -> Result:
    """Make a run again from the warehouse alone."""
    store = Warehouse(warehouse)
    inputs = restore(store, run)
    as_of, label = inputs.parent.row["as_of"], inputs.parent.row["label"]
    request = RunRequest(store, Origin("repeat", inputs.parent, as_of, label), inputs.options, lang)
    if inputs.kind in ("replan", "what-if"):
        return continue_plan(inputs, request)
    if inputs.kind == "evaluate":
        return chain(inputs.case, partial(take_schedule, schedule=inputs.schedule), request).result
    assert inputs.options
    return chain(inputs.case, partial(find_schedule, options=inputs.options), request).result


@stage("ingest")
def restore(warehouse: Warehouse, name: str) -> Restored:
    """Read a run's inputs back, with the schedule that it scored or continued."""
    first = asked = warehouse.find(name)
    while first.row["kind"] == "repeat":
        first = warehouse.find(first.row["parent_run_id"])
    began_from = warehouse.find(first.row["parent_run_id"]) if first.row["as_of"] else first
    schedule = tables.Schedule.shaped(began_from.table("schedule"))
    stored = first.row["options_json"]
    options = SolveOptions(**loads(stored)) if stored else None
    notes = tuple(note for note in first.case.notes if not note.text.startswith(_OF_THE_SOLVE))
    return Restored(replace(first.case, notes=notes), schedule, asked, options, first.row["kind"])
