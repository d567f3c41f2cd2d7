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
from vazante.schemas import tables
from vazante.schemas.notes import Note
from vazante.schemas.options import SolveOptions
from vazante.schemas.result import Result
from vazante.schemas.schedules import Starts, starts_of
from vazante.tasks.evaluate.task import take_schedule
from vazante.tasks.replan.task import reschedule
from vazante.tasks.schedule.task import ScheduleStage, find_schedule
from vazante.tasks.stage import stage
from vazante.warehouse.store import Run, Warehouse

# Format 1 gave notes no topic. Those that begin so tell what its solve did.
_OF_AN_OLD_SOLVE = ("As the work stands", "The dates were chosen without")


@dataclass(frozen=True)
class Restored(Inputs):
    parent: Run
    options: SolveOptions | None  # None for an evaluation
    old_starts: Starts


@vazante_flow
def repeat(
    run: Annotated[
        str, Field(description="A run's id, a unique prefix of one, latest or current.")
    ],
    warehouse: WarehouseFolder = DEFAULT_WAREHOUSE,
    lang: Lang = "en",
) -> Result:
    """Make a run again from the warehouse alone."""
    store = Warehouse(warehouse)
    inputs = restore(store, run)
    as_of, label = inputs.parent.row["as_of"], inputs.parent.row["label"]
    request = RunRequest(store, Origin("repeat", inputs.parent, as_of, label), inputs.options, lang)
    return chain(inputs.case, _schedule_stage(inputs), request).result


def _schedule_stage(inputs: Restored) -> ScheduleStage:
    if inputs.options is None:
        return partial(take_schedule, schedule=inputs.schedule)
    if inputs.case.as_of:
        return partial(reschedule, old_starts=inputs.old_starts, options=inputs.options)
    return partial(find_schedule, options=inputs.options)


@stage("ingest")
def restore(warehouse: Warehouse, name: str) -> Restored:
    """Read a run's inputs back, with its schedule and the starts that it continued."""
    first = asked = warehouse.find(name)
    while first.row["kind"] == "repeat":
        first = warehouse.find(first.row["parent_run_id"])
    schedule = tables.Schedule.shaped(first.table("schedule"))
    before = starts_of(schedule) | dict(first.table("moves", "task", "old_start").iter_rows())
    old_starts = {task: start for task, start in before.items() if start}
    stored = first.row["options_json"]
    options = SolveOptions(**loads(stored)) if stored else None
    notes = tuple(note for note in first.case.notes if not _is_of_the_solve(note))
    case = replace(first.case, notes=notes)
    return Restored(case, schedule, asked, options, old_starts)


def _is_of_the_solve(note: Note) -> bool:
    """The new solve may differ, and writes such notes of its own."""
    return note.topic == "solve" or note.text.startswith(_OF_AN_OLD_SOLVE)
