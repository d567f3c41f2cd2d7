"""Pins: starts that were agreed with someone else, logged as facts for replans to obey."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from vazante.flows.record.reading import facts_of, horizon_of, log_facts, past_of, record_of
from vazante.schemas.case import Case
from vazante.schemas.errors import InputError, suggest
from vazante.schemas.messages import msg
from vazante.schemas.notices import warn
from vazante.schemas.plant import name_key
from vazante.schemas.task import Task
from vazante.tasks.ingest.settings import Overrides
from vazante.tasks.ingest.study import read_case
from vazante.tasks.record.logbook import Logbook, Source
from vazante.tasks.record.pins import doubts_about, pins, require_can_be_pinned
from vazante.tasks.record.progress import fact_id
from vazante.tasks.record.work import Work, work_to_replan
from vazante.warehouse.draft import replan_lock
from vazante.warehouse.record import StudyRecord
from vazante.warehouse.store import Warehouse

_COMMAND = Source("pin")


@dataclass(frozen=True)
class Pinned:
    task: str
    start: date
    planned_start: date | None  # in the plan in force


def pin(
    study: Path, task: str, start: date | None, overrides: Overrides, warehouse: Warehouse
) -> Pinned:
    """Log a task's agreed start: this date, or else its start in the plan in force."""
    case = read_case(study, overrides)
    with replan_lock(warehouse):
        record = record_of(warehouse, case.study, case.plant)
        book, work = _as_it_stands(record, case)
        found = _named(task, work)
        planned = work.old_starts.get(found.task)
        start = start or planned
        if start is None:
            raise InputError(
                msg(
                    'Task "{task}" has no start in the plan in force. Give a date.', task=found.task
                )
            )
        require_can_be_pinned(found, start, work.tasks, case.study, record.latest_as_of)
        about = {"task_id": found.id, "task": found.task, "date": start}
        book.report(fact_id("pin", found.id), "pin", _COMMAND, **about)
        _log(record, case, book)
    for doubt in doubts_about(case, found, start):
        warn(doubt)
    return Pinned(found.task, start, planned)


def unpin(study: Path, task: str, overrides: Overrides, warehouse: Warehouse) -> Pinned:
    """Withdraw a task's pin."""
    case = read_case(study, overrides)
    with replan_lock(warehouse):
        record = record_of(warehouse, case.study, case.plant)
        book, work = _as_it_stands(record, case)
        found = _named(task, work)
        start = pins(book).get(found.id)
        if start is None:
            raise InputError(
                msg('Task "{task}" is not pinned, so there is nothing to undo.', task=found.task)
            )
        book.withdraw(fact_id("pin", found.id), _COMMAND)
        _log(record, case, book)
    return Pinned(found.task, start, work.old_starts.get(found.task))


def _as_it_stands(record: StudyRecord, case: Case) -> tuple[Logbook, Work]:
    """The facts and the work on the study's latest as-of date."""
    study, as_of = case.study, record.latest_as_of or date.min
    followed = record.to_continue(horizon_of(study), max(as_of, study.start))
    if followed is None:
        raise InputError(
            msg('Study "{id}" has no plan in force. Run `vazante plan` first.', id=study.study_id)
        )
    book = Logbook(facts_of(record), as_of)
    return book, work_to_replan(case, past_of(record, followed), book)


def _named(name: str, work: Work) -> Task:
    for task in work.tasks:
        if name_key(task.task) == name_key(name):
            return task
    cure = suggest(name, [task.task for task in work.tasks])
    raise InputError(msg('"{task}" is not a task. {cure}', task=name, cure=cure))


def _log(record: StudyRecord, case: Case, book: Logbook) -> None:
    # In a rehearsal of a past year, today's date would say that the pin came after all the work.
    today, study = date.today(), case.study
    known_on = today if today <= study.end else record.latest_as_of or study.start
    facts = [fact | {"known_on": known_on} for fact in book.news.to_dicts()]
    log_facts(record, case.plant.name, facts, run_id=None)
