"""Outages as an iCalendar file: the study's own events, or the tentative ones of a proposal."""

import hashlib
import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta
from typing import Any, NamedTuple

import icalendar

from vazante.schemas.text import visible
from vazante.tasks.report.own_columns import own_lines
from vazante.tasks.report.standing import Standing
from vazante.tasks.report.stored import Row, Stored, has_several_plants, span_of
from vazante.tasks.report.words import Words
from vazante.tasks.report.work import crews_of, work_statuses


class Event(NamedTuple):
    """An outage in a calendar. Of two events with one `key`, a calendar keeps the later."""

    key: str
    outage: Row  # of `schedule`; of several plants, with its `plant` and own unit names
    run: Stored  # that gave it these dates
    cancelled_by: str | None = None  # the run that took them away


class Revision(NamedTuple):
    """What tells a calendar that its events have changed. Both rise with each adoption."""

    sequence: int
    made_at: datetime  # UTC


class _Text(icalendar.vText):
    """Users' text. The library's own escaping turns the `\\N` of `C:\\Novo` into a line end."""

    def to_ical(self) -> bytes:
        return re.sub(r"[\\;,]", r"\\\g<0>", visible(self)).replace("\n", "\\n").encode()


def calendar_in_force(events: list[Event], revision: Revision, w: Words) -> bytes:
    """Confirmed events, and cancelled ones."""
    runs = {event.run.row["run_id"]: event.run for event in events if not event.cancelled_by}
    about = {run_id: _about_tasks(run, w) for run_id, run in runs.items()}
    components = []
    for event in events:
        if event.cancelled_by:
            remarks = [w("Cancelled by run {run}.", run=event.cancelled_by)]
        else:
            own = about[event.run.row["run_id"]].get(event.outage["task"], [])
            remarks = [w("This is the plan in force."), *own]
        status = "CANCELLED" if event.cancelled_by else "CONFIRMED"
        components.append(_component(event, _title(event.outage), status, remarks, revision, w))
    return _file(components)


def calendar_of_proposal(run: Stored, standing: Standing, w: Words) -> bytes:
    """Tentative events. Their ids are the run's own, so they can replace no other event."""
    revision, about = Revision(0, run.row["created_at"]), _about_tasks(run, w)
    components = []
    schedule = run.table("schedule")
    if has_several_plants(run):
        schedule = run.case.fleet.rows_split(schedule)
    for number, outage in enumerate(schedule.iter_rows(named=True)):
        event = Event(f"proposal {standing.run_id} {number}", outage, run)
        title = w("Proposal: {title}", title=_title(outage))
        remarks = [standing.headline(w), *about.get(outage["task"], [])]
        components.append(_component(event, title, "TENTATIVE", remarks, revision, w))
    return _file(components, name=w("Proposal: {title}", title=run.row["study"]))


def _title(outage: Row) -> str:
    task, unit = outage["task"], outage["unit"]
    if plant := outage.get("plant"):
        return f"{task} ({plant})" if unit == task else f"{task} ({plant}, {unit})"
    return str(task) if unit in (task, None) else f"{task} ({unit})"


def _about_tasks(run: Stored, w: Words) -> dict[str, list[str]]:
    """By name, the lines on each task's status, its crews and the user's own columns."""
    statuses, about = work_statuses(run, w), {}
    for task in run.case.tasks:
        status = statuses.get(task.task)
        lines = [w("Status of the work: {status}.", status=status)] if status else []
        lines += [f"{w('Crew')}: {crews_of(task)}"] if task.crews else []
        about[task.task] = [*lines, *own_lines(task)]
    return about


def _component(
    event: Event, title: str, status: str, remarks: list[str], revision: Revision, w: Words
) -> Any:
    first, last = span_of(event.outage)
    source = f"{event.run.row['study']}, {w('run')} {event.run.row['run_id']}"
    component: Any = icalendar.Event()
    component.add("uid", f"{hashlib.sha256(event.key.encode()).hexdigest()[:32]}@vazante")
    component.add("dtstamp", revision.made_at.replace(tzinfo=UTC))
    component.add("last-modified", revision.made_at.replace(tzinfo=UTC))
    component.add("sequence", revision.sequence)
    component.add("summary", _Text(title))
    component.add("description", _Text("\n".join([source, *remarks])))
    if plant := event.outage.get("plant"):
        component.add("location", _Text(plant))
    component.add("dtstart", first)
    component.add("dtend", _exclusive_end(last))
    component.add("status", status)
    return component


def _exclusive_end(last: date) -> date:
    """An event of whole days ends on the day after its last."""
    return last if isinstance(last, datetime) else last + timedelta(1)


def _file(components: Iterable[Any], name: str | None = None) -> bytes:
    calendar: Any = icalendar.Calendar()
    calendar.add("prodid", "-//Vazante//Maintenance schedule//EN")
    calendar.add("version", "2.0")
    if name:
        calendar.add("x-wr-calname", _Text(name))
    for component in components:
        calendar.add_component(component)
    return bytes(calendar.to_ical())
