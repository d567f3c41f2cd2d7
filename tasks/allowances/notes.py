"""What a reader must know of the balances: what is assumed, and where the log passes a limit."""

from collections.abc import Iterator, Sequence

import polars as pl

from vazante.schemas.case import Case
from vazante.schemas.errors import listing
from vazante.schemas.kinds import ALLOWANCE_OF, ALLOWANCES
from vazante.schemas.messages import msg
from vazante.schemas.months import add_months
from vazante.schemas.notes import Note, assumption, warning
from vazante.schemas.study import Regulation
from vazante.schemas.task import Task
from vazante.tasks.allowances import terms
from vazante.tasks.allowances.balances import (
    latest_entries,
    logged_months,
    marked_logged,
    months_in_log,
)

_ROUNDING_HOURS = 0.05


def notes_of_balances(case: Case) -> Iterator[Note]:
    """The notes that the study's own files call for."""
    regulation = case.study.regulation
    yield from notes_of_the_log(case.allowance_history, case.service_entries, regulation)
    yield from notes_of_assumed_terms(case, drawn_on_by_the_study(case))
    yield from _of_nested_tasks(case.tasks)


def _of_nested_tasks(tasks: Sequence[Task]) -> Iterator[Note]:
    by_name = {task.task: task for task in tasks}
    hosts = ((task, by_name.get(task.during or "")) for task in tasks if task.is_excused)
    if unexcused := [
        task.task
        for task, host in hosts
        if host and not host.is_excused and set(host.units) & set(task.units)
    ]:
        text = msg(
            "The kind of {tasks} excuses none of the hours that it shares with the scheduled task "
            "that it lies during. To excuse them, list it as a task of its own.",
            tasks=listing(unexcused),
        )
        yield warning(text)


def drawn_on_by_the_study(case: Case) -> set[tuple[str, str]]:
    """The units and allowances that the study's tasks and known outages name."""
    kinds = [(unit, task.kind) for task in case.tasks for unit in task.units]
    kinds += case.outages.select("unit", "kind").rows()
    return {(unit, ALLOWANCE_OF[kind]) for unit, kind in kinds if kind in ALLOWANCE_OF}


def notes_of_the_log(
    history: pl.DataFrame, entries: pl.DataFrame, regulation: Regulation
) -> Iterator[Note]:
    """Warnings of logged hours beyond a limit or a window. They are trusted all the same."""
    entered = terms.known_entries(regulation, entries)
    logged = history.filter(source="log").sort("unit", "kind")
    for (unit, kind), days in logged.group_by("unit", "kind", maintain_order=True):
        hours, limit = days["hours"].sum(), terms.limit_hours(regulation, kind, max(days["date"]))
        if hours > limit + _ROUNDING_HOURS:
            text = msg(
                "The event log codes {hours:,.1f} hours of {unit} as {kind}, beyond the limit of "
                "{limit:,.10g}. They are trusted as coded, and do not count against the plant.",
                hours=hours,
                unit=unit,
                kind=kind,
                limit=limit,
            )
            yield warning(text)
        last = terms.last_day(regulation, kind, entered[unit]) if unit in entered else None
        if last and (late := days.filter(pl.col("date") > last)["hours"].sum()):
            text = msg(
                "The event log codes {hours:,.1f} hours of {unit} as {kind} after {last_day}, when "
                "that allowance lapsed. They are trusted as coded, and do not count against the "
                "plant.",
                hours=late,
                unit=unit,
                kind=kind,
                last_day=last,
            )
            yield warning(text)


def notes_of_assumed_terms(case: Case, drawn_on: set[tuple[str, str]]) -> Iterator[Note]:
    """For these units and allowances: the limit, use and entry that are taken for want of facts."""
    for kind in ALLOWANCES:
        if units := [unit for unit in case.plant.units if (unit, kind) in drawn_on]:
            yield from _of_limit(case, kind)
            yield from _of_earlier_use(case, kind, units)
            yield from _of_entry(case, kind, units)


def notes_of_unused_log(case: Case, drawn_on: set[tuple[str, str]]) -> Iterator[Note]:
    """Warnings of logged use inside the horizon where the model stands in place of the log."""
    since_start = case.allowance_history.filter(pl.col("date") >= case.study.start)
    unused = marked_logged(since_start, logged_months(case)).remove("logged")
    for (unit, kind), days in unused.group_by("unit", "kind", maintain_order=True):
        if (unit, kind) in drawn_on:
            text = msg(
                "The event log has {hours:,.1f} hours of {kind} on {unit} from {first} on, which "
                "its balance leaves out: there it counts this run's own tasks and outages. If "
                "that work is not among them, list it as an outage.",
                hours=days["hours"].sum(),
                kind=kind,
                unit=unit,
                first=days["date"].min(),
            )
            yield warning(text)


def _of_limit(case: Case, kind: str) -> Iterator[Note]:
    regulation = case.study.regulation
    if regulation.allowances.of(kind).limit_hours is None:
        yield assumption(
            msg(
                "{kind} excuses up to {limit:,.10g} hours of each unit, and never renews. That is "
                "read from ONS's test data and not from the rule's text; "
                "regulation.allowances.{kind}.limit_hours changes it.",
                kind=kind,
                limit=terms.limit_hours(regulation, kind, case.study.last_day),
            )
        )


def _of_earlier_use(case: Case, kind: str, units: Sequence[str]) -> Iterator[Note]:
    own = case.study.regulation.allowances.of(kind)
    # A log shows all of a unit's use only if it runs from the unit's entry to the horizon.
    last_month = add_months(case.study.start, -1)
    up_to_date = set(months_in_log(case.history).filter(month=last_month)["unit"])
    in_full = up_to_date & set(case.service_entries["unit"])
    if unknown := [unit for unit in units if unit not in in_full and own.stated_use(unit) is None]:
        yield assumption(
            msg(
                "What {units} used of {kind} before {start} is taken to be only what the event "
                "log, the outages and earlier plans show; monthly hours do not show it. State any "
                'more under [regulation.allowances.{kind}], as used_hours = {{ "{unit}" = 100 }}.',
                units=listing(unknown),
                kind=kind,
                start=case.study.start,
                unit=unknown[0],
            )
        )
    shown = set(case.allowance_history.filter(pl.col("date") < case.study.start, kind=kind)["unit"])
    if both := [unit for unit in units if unit in shown and own.stated_use(unit)]:
        yield assumption(
            msg(
                "For {units}, regulation.allowances.{kind}.used_hours is added to the hours that "
                "the event log and the outages show.",
                units=listing(both),
                kind=kind,
            )
        )


def _of_entry(case: Case, kind: str, units: Sequence[str]) -> Iterator[Note]:
    regulation = case.study.regulation
    months = terms.window_months(regulation, kind)
    known = terms.known_entries(regulation, case.service_entries)
    if months and (unknown := [unit for unit in units if unit not in known]):
        assumed = latest_entries(case)
        yield warning(
            msg(
                "{kind} lasts {months} months from a unit's entry into operation, which is not "
                "known here. The latest possible day is taken: {entries}. Under [regulation], "
                'write the real ones, as entered_service = {{ "{unit}" = {day} }}.',
                kind=kind,
                months=months,
                entries=listing(f"{unit} {assumed[unit]}" for unit in unknown),
                unit=unknown[0],
                day=assumed[unknown[0]],
            )
        )
