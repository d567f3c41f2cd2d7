"""The last two stages, which need the warehouse: publish and report."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from itertools import chain
from typing import Any

import httpx
import polars as pl

from vazante.flows.publishing.artifacts import attach_run, name_flow_run, require_not_cancelled
from vazante.flows.publishing.pages import write_report
from vazante.flows.publishing.request import RunRequest
from vazante.flows.publishing.result import result_of
from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.errors import VazanteError
from vazante.schemas.messages import msg
from vazante.schemas.notices import warn
from vazante.schemas.result import Result
from vazante.schemas.scheduled import Scheduled
from vazante.schemas.stages import StageResult
from vazante.tasks.check.task import Checked
from vazante.tasks.curves.task import Fitted
from vazante.tasks.dispatch.batches import batches
from vazante.tasks.heads.task import Heads
from vazante.tasks.money.plants import plants_table
from vazante.tasks.money.totals import Totals
from vazante.tasks.penalties.hours import penalty_rows
from vazante.tasks.river.task import Routed
from vazante.tasks.schedule.state import relative_gap, require_bound_holds
from vazante.tasks.score.task import Scored, ScoredPlant
from vazante.tasks.spill.by_unit import unit_rows
from vazante.tasks.stage import log_rows, stage
from vazante.warehouse.draft import draft
from vazante.warehouse.store import Run

Rows = tuple[type[tables.Table], pl.DataFrame]


@dataclass(frozen=True)
class Outcome:
    """The end of the chain: the figures, and the run if it was recorded."""

    totals: Totals
    run: Run | None = None

    @property
    def result(self) -> Result:
        assert self.run, "the chain was given no request"
        return result_of(self.run)


@stage("publish")
def publish(
    request: RunRequest,
    case: Case,
    fit: Fitted,
    heads: Heads,
    scheduled: Scheduled,
    checked: Checked,
    scored: Scored,
    *_edges: StageResult,  # the results within `scored`, so that Prefect's graph shows them
) -> Run:
    """Write every stage's tables to the warehouse, where they appear together or not at all."""
    require_not_cancelled()
    river, plants, money = scored
    results: list[StageResult] = [case, fit, heads, scheduled, checked, river]
    if case.listed:
        results.append(money)
    row = (
        request.row(case) | asdict(money.totals) | _verdict(request, case, scheduled, money.totals)
    )
    parts = (
        _of_the_whole(case, results),
        *map(_of_plant, plants),
        _of_the_run(case, results, plants, river, row),
    )
    written = Counter[str]()
    # With several plants, a row that is of none of them names none.
    with draft(request.warehouse, None if len(plants) > 1 else case.plant.name) as staged:
        for model, frame in chain.from_iterable(parts):
            staged.keep(model, frame)
            written[model.table_name()] += frame.height
        run = staged.publish()
    log_rows(written)
    return run


@stage("report")
def report(request: RunRequest, run: Run) -> None:
    """Write the run's page, and show its summary and schedule in Prefect."""
    if request.lang is None:
        return
    # The run stands whatever happens here. Failing now would invite a second one.
    try:
        name_flow_run(run)
        attach_run(run, request.lang)
    except httpx.HTTPError as error:
        warn(
            msg(
                "Run {run} is published, but Prefect lacks its artifacts ({reason}).",
                run=run.id,
                reason=str(error),
            )
        )
    try:
        write_report(request.warehouse, run, request.warehouse.report_path(run.id), request.lang)
    except VazanteError as error:
        warn(
            msg(
                "Run {run} is published, but its report is not: {reason} `vazante report {run}` "
                "writes it later.",
                run=run.id,
                reason=error.message,
            )
        )


def _verdict(
    request: RunRequest, case: Case, scheduled: Scheduled, totals: Totals
) -> dict[str, Any]:
    """The run's status, from the solver's bound and the scorer's objective."""
    if scheduled.solve is None or request.options is None:
        return {"status": "evaluated"}
    solve, objective = scheduled.solve, totals.objective
    bound, sunk, charge = solve.bound, solve.sunk or 0.0, solve.move_charge or 0.0
    # Where an outage changes later water, a schedule may score less than the sunk cost.
    least = bound if case.is_routed else max(bound, sunk)
    require_bound_holds(least, objective)
    optimal = relative_gap(objective + charge, bound + charge, sunk) <= request.options.gap
    if optimal:
        # Under the sunk cost, a bound says only that fewer moves might do, which is now ruled out.
        bound = least
    return asdict(solve) | {
        "bound": min(bound, objective),  # past the guard, any excess is rounding
        "sunk": solve.sunk and (sunk if case.is_routed else min(sunk, objective)),
        "gap": relative_gap(objective + charge, bound + charge, sunk),
        "status": "optimal" if optimal else "feasible",
    }


def _stored(results: list[StageResult]) -> Iterator[Rows]:
    """The stages' tables, which were checked as they were returned."""
    # A later stage's table replaces an earlier one's: a replan marks the tasks that it defers.
    frames = {model: frame for result in results for model, frame in result.frames().items()}
    for model, frame in frames.items():
        if model in tables.STORED.values():
            yield model, model.shaped(frame)


def _of_the_whole(case: Case, results: list[StageResult]) -> Iterator[Rows]:
    """The tables of the stages that see every plant. A row with a unit gains that unit's plant."""
    for model, frame in _stored(results):
        names_units = len(case.listed) > 1 and "unit" in frame.columns
        yield model, case.fleet.rows_split(frame) if names_units else frame


def _of_plant(plant: ScoredPlant) -> Iterator[Rows]:
    for model, frame in chain(_stored(plant.results), _by_unit(plant)):
        yield model, frame.with_columns(plant=pl.lit(plant.share.case.plant.name))


def _by_unit(plant: ScoredPlant) -> Iterator[Rows]:
    """The two tables that have rows for each unit, derived a batch at a time to spare memory."""
    case, hydraulics, water = plant.share.case, plant.share.hydraulics, plant.water
    for batch in batches(case, plant.dispatch.outages):
        units = unit_rows(batch, hydraulics, plant.dispatch.groups, water.part_loads)
        yield tables.Dispatch, tables.Dispatch.checked(units)
        if case.plant.has_guarantee:
            penalties = penalty_rows(batch, hydraulics, water.operation)
            yield tables.Penalties, tables.Penalties.checked(penalties)


def _of_the_run(
    case: Case,
    results: list[StageResult],
    plants: list[ScoredPlant],
    river: Routed,
    row: dict[str, Any],
) -> Iterator[Rows]:
    """The tables that no stage gives: `plants`, `notes` and `runs`."""
    totals = [plant.money.totals for plant in plants]
    yield tables.Plants, plants_table(case, totals, river.balance)
    said = [note for result in results for note in result.notes]
    for plant in plants:
        own = (note for result in plant.results for note in result.notes)
        said += case.notes_of(plant.share.case, own)
    notes = {(note.kind, note.text): note._asdict() for note in said}
    yield tables.Notes, tables.Notes.checked(tables.Notes.from_rows(notes.values()))
    yield tables.Runs, tables.Runs.checked(tables.Runs.from_rows([row]))
