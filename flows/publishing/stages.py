"""The last two stages, which need the warehouse: publish and report."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, dataclass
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
from vazante.tasks.availability.task import Rated
from vazante.tasks.check.task import Checked
from vazante.tasks.curves.task import Fitted
from vazante.tasks.dispatch.batches import batches
from vazante.tasks.dispatch.task import Dispatched
from vazante.tasks.heads.task import Heads
from vazante.tasks.money.task import Priced
from vazante.tasks.money.totals import Totals
from vazante.tasks.penalties.hours import penalty_rows
from vazante.tasks.schedule.state import relative_gap, require_bound_holds
from vazante.tasks.spill.by_unit import unit_rows
from vazante.tasks.spill.task import Adjusted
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
    dispatch: Dispatched,
    water: Adjusted,
    afa: Rated,
    money: Priced,
) -> Run:
    """Write every stage's tables to the warehouse, where they appear together or not at all."""
    require_not_cancelled()
    results = [case, fit, heads, scheduled, checked, dispatch, water, afa, money]
    row = request.row(case) | asdict(money.totals) | _verdict(request, scheduled, money.totals)
    written = Counter[str]()
    with draft(request.warehouse, case.plant.name) as staged:
        for parts in (_stored(results, row), _by_unit(case, heads, dispatch, water)):
            for model, frame in parts:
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


def _verdict(request: RunRequest, scheduled: Scheduled, totals: Totals) -> dict[str, Any]:
    """The run's status, from the solver's bound and the scorer's objective."""
    if scheduled.solve is None or request.options is None:
        return {"status": "evaluated"}
    solve, objective = scheduled.solve, totals.objective
    bound, sunk, charge = solve.bound, solve.sunk or 0.0, solve.move_charge or 0.0
    require_bound_holds(max(bound, sunk), objective)
    optimal = relative_gap(objective + charge, bound + charge, sunk) <= request.options.gap
    if optimal:
        # Under the sunk cost, a bound says only that fewer moves might do, which is now ruled out.
        bound = max(bound, sunk)
    return asdict(solve) | {
        "bound": min(bound, objective),  # past the guard, any excess is rounding
        "sunk": solve.sunk and min(sunk, objective),
        "gap": relative_gap(objective + charge, bound + charge, sunk),
        "status": "optimal" if optimal else "feasible",
    }


def _stored(results: list[StageResult], row: dict[str, Any]) -> Iterator[Rows]:
    """The stages' tables, which were checked as they were returned, and the run's own two."""
    # A later stage's table replaces an earlier one's: a replan marks the tasks that it defers.
    frames = {model: frame for result in results for model, frame in result.frames().items()}
    for model, frame in frames.items():
        if model in tables.STORED.values():
            yield model, model.shaped(frame)
    notes = {(note.kind, note.text): note._asdict() for result in results for note in result.notes}
    yield tables.Notes, tables.Notes.checked(tables.Notes.from_rows(notes.values()))
    yield tables.Runs, tables.Runs.checked(tables.Runs.from_rows([row]))


def _by_unit(case: Case, heads: Heads, dispatch: Dispatched, water: Adjusted) -> Iterator[Rows]:
    """The two tables that have rows for each unit, derived a batch at a time to spare memory."""
    for batch in batches(case, dispatch.outages):
        units = unit_rows(batch, heads.hydraulics, dispatch.groups, water.part_loads)
        yield tables.Dispatch, tables.Dispatch.checked(units)
        penalties = penalty_rows(batch, heads.hydraulics, water.operation)
        yield tables.Penalties, tables.Penalties.checked(penalties)
