"""The file itself: tasks that keep our dates, and crews as resources."""

from datetime import datetime
from itertools import count, groupby
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from vazante.schemas.calendars import WEEKDAYS, Calendar
from vazante.schemas.case import midnight
from vazante.schemas.task import Task
from vazante.tasks.report.crew_load import daily_load
from vazante.tasks.report.export import warn_of_undated_work
from vazante.tasks.report.ms_project.elements import add, fill
from vazante.tasks.report.ms_project.fields import (
    define_fields,
    fill_fields,
    notes_on_fields,
    on_one_line,
)
from vazante.tasks.report.ms_project.links import add_link, links_that_fit, notes_on_links
from vazante.tasks.report.ms_project.timing import (
    DAYS,
    EVENING,
    MORNING,
    Timing,
    add_calendar,
    timing_of,
    whole_days,
)
from vazante.tasks.report.own_columns import OwnColumns
from vazante.tasks.report.plants import UnitColumns
from vazante.tasks.report.standing import Standing
from vazante.tasks.report.stored import Row, Stored, task_of_rows
from vazante.tasks.report.words import Words
from vazante.tasks.report.work import work_statuses

_PROJECT_2010 = 14  # the first version that has manually scheduled tasks
_FIXED_DURATION, _MUST_START_ON, _WORK_RESOURCE, _PRORATED = 1, 2, 1, 3
_IN_A_RESOURCE_NAME = str.maketrans("[],;", "()  ")  # Project's lists of resources use these


class _Item(NamedTuple):
    """A row of the schedule, as a task of Project's."""

    uid: int
    row: Row
    task: Task | None
    timing: Timing


def as_ms_project(run: Stored, standing: Standing, w: Words) -> bytes:
    """The dated work. Its tasks are manually scheduled, so that Project moves none."""
    warn_of_undated_work(run, "XML", w)
    task_of = task_of_rows(run)
    items = [
        _Item(uid, row, task_of(row), timing_of(row, task_of(row)))
        for uid, row in enumerate(run.table("schedule").iter_rows(named=True), 1)
    ]
    own, units = OwnColumns(run.case.tasks), UnitColumns(run)
    headers = own.after([*units.header(w), w("Status of the work"), w("Plan status")], w)
    statuses = work_statuses(run, w)
    cells = {
        item.uid: [
            *units.texts(item.row["unit"], ""),
            statuses.get(item.row["task"], ""),
            standing.label(w),
            *own.cells(item.task),
        ]
        for item in items
    }
    project = _project(run, standing, items, w)
    define_fields(project, headers)
    every_day = Calendar.model_validate({"name": w("Every day (Vazante)"), "weekdays": WEEKDAYS})
    calendars = [every_day, *run.case.study.rules.calendars]
    element = add(project, "Calendars")
    for uid, calendar in enumerate(calendars, 1):
        add_calendar(element, uid, calendar)
    _add_tasks(add(project, "Tasks"), items, calendars, headers, cells, w)
    crew_uids = _add_resources(add(project, "Resources"), run)
    _add_assignments(add(project, "Assignments"), items, crew_uids)
    ElementTree.indent(project)
    return bytes(ElementTree.tostring(project, "UTF-8", xml_declaration=True))


def _project(run: Stored, standing: Standing, items: list[_Item], w: Words) -> Element:
    study = run.case.study
    title = study.name if standing.in_force else w("Proposal: {title}", title=study.name)
    starts = [datetime.combine(study.start, MORNING), *(item.timing.start for item in items)]
    finishes = [datetime.combine(study.end, EVENING), *(item.timing.finish for item in items)]
    return fill(
        Element("Project", xmlns="http://schemas.microsoft.com/project"),
        SaveVersion=_PROJECT_2010,
        Name=on_one_line(study.name),
        Title=on_one_line(title),
        Subject=f"{standing.headline(w)} {w('Run {run}', run=standing.run_id)}.",
        CreationDate=run.row["created_at"],
        ScheduleFromStart=1,
        StartDate=min(starts),
        FinishDate=max(finishes),
        CurrencyDigits=2,
        CurrencySymbol="R$",
        CurrencyCode="BRL",
        CalendarUID=1,
        DefaultStartTime=MORNING,
        DefaultFinishTime=EVENING,
        MinutesPerDay=8 * 60,
        MinutesPerWeek=7 * 8 * 60,
        DaysPerMonth=30,
        DurationFormat=DAYS,
        HonorConstraints=1,
        StatusDate=run.case.as_of and midnight(run.case.as_of),
    )


def _add_tasks(
    parent: Element,
    items: list[_Item],
    calendars: list[Calendar],
    headers: list[str],
    cells: dict[int, list[str]],
    w: Words,
) -> None:
    uids = {item.task.task: item.uid for item in items if item.task}
    links = links_that_fit(item.task for item in items if item.task)
    for uid, row, task, timing in items:
        name, kept = row["task"], links[task.task] if task else []
        notes = [name] if on_one_line(name) != name else []
        notes += notes_on_fields(headers, cells[uid])
        notes += notes_on_links(task, kept, w) if task else []
        cents = round(100 * task.cost_brl) if task and task.cost_brl else None
        deadline = datetime.combine(task.latest_end, EVENING) if task and task.latest_end else None
        element = add(
            parent,
            "Task",
            UID=uid,
            ID=uid,
            Name=on_one_line(name),
            Active=1,
            Manual=1,
            Type=_FIXED_DURATION,
            IsNull=0,
            OutlineNumber=uid,
            OutlineLevel=1,
            Start=timing.start,
            Finish=timing.finish,
            Duration=timing.duration,
            DurationFormat=timing.format,
            EffortDriven=0,
            Estimated=0,
            Milestone=0,
            Summary=0,
            FixedCost=cents,
            FixedCostAccrual=_PRORATED,
            RemainingDuration=timing.duration,
            # This keeps the start of a task that someone turns to automatic scheduling.
            ConstraintType=_MUST_START_ON,
            CalendarUID=calendars.index(timing.calendar) + 1 if timing.calendar else -1,
            ConstraintDate=timing.start,
            Deadline=deadline,
            IgnoreResourceCalendar=int(bool(timing.calendar)),
            Notes="\n".join(notes) or None,
        )
        for link in kept:
            add_link(element, link, uids[link.before])
        fill_fields(element, cells[uid])
        fill(
            element,
            ManualStart=timing.start,
            ManualFinish=timing.finish,
            ManualDuration=timing.duration,
        )


def _add_resources(parent: Element, run: Stored) -> dict[str, int]:
    """Add each crew with its size, by period where that changes. Returns their ids by name."""
    uids = {}
    for uid, (crew, days) in enumerate(daily_load(run).items(), 1):
        uids[crew] = uid
        resource = add(
            parent,
            "Resource",
            UID=uid,
            ID=uid,
            Name=on_one_line(crew.translate(_IN_A_RESOURCE_NAME)),
            Type=_WORK_RESOURCE,
            IsNull=0,
            MaxUnits=max(load.at_hand for load in days),
        )
        spells = [list(spell) for _, spell in groupby(days, lambda load: load.at_hand)]
        if len(spells) > 1:
            periods = add(resource, "AvailabilityPeriods")
            for spell in spells:
                since, until = whole_days(spell[0].day, spell[-1].day)
                add(
                    periods,
                    "AvailabilityPeriod",
                    AvailableFrom=since,
                    AvailableTo=until,
                    AvailableUnits=spell[0].at_hand,
                )
    return uids


def _add_assignments(parent: Element, items: list[_Item], crew_uids: dict[str, int]) -> None:
    uids = count(1)
    for item in items:
        for crew, size in item.task.crews if item.task else ():
            # Work that began under an earlier study may have a crew that this one lacks.
            if size and crew in crew_uids:
                work = item.timing.duration * size
                add(
                    parent,
                    "Assignment",
                    UID=next(uids),
                    TaskUID=item.uid,
                    ResourceUID=crew_uids[crew],
                    Finish=item.timing.finish,
                    RegularWork=work,
                    RemainingWork=work,
                    Start=item.timing.start,
                    Units=size,
                    Work=work,
                )
