"""Our calendars and dates on Project's clock.

Project has one length of a day for a whole file. So each working day of each calendar is its usual
one of eight hours, and a task of five days shows as five days.
"""

from datetime import date, datetime, time, timedelta
from typing import NamedTuple
from xml.etree.ElementTree import Element

from vazante.schemas.calendars import WEEKDAYS, Calendar
from vazante.schemas.task import Task
from vazante.schemas.text import cut_to
from vazante.tasks.report.ms_project.elements import add, fill
from vazante.tasks.report.stored import Row, span_of

MORNING, EVENING = time(8), time(17)
WORKING_DAY = timedelta(hours=8)
DAYS, ELAPSED_DAYS, _ELAPSED_HOURS = 7, 8, 6  # values of DurationFormat and LagFormat
_SHIFTS = ((MORNING, time(12)), (time(13), EVENING))
_LONGEST_NAME = 51


class Timing(NamedTuple):
    start: datetime
    finish: datetime
    duration: timedelta
    format: int
    calendar: Calendar | None = None  # None for the project's, on which every day is worked


def timing_of(row: Row, task: Task | None) -> Timing:
    """A row's dates, with the duration from which Project would reach the same finish."""
    first, last = span_of(row)
    if isinstance(first, datetime) and isinstance(last, datetime):
        return Timing(first, last, last - first, _ELAPSED_HOURS)
    start, finish = datetime.combine(first, MORNING), datetime.combine(last, EVENING)
    # Reported or edited dates may lie on days off, where Project could not keep them.
    if task and task.calendar and task.works_on(first) and task.works_on(last):
        worked = int(task.calendar.working(first, row["days"]).sum())
        return Timing(start, finish, worked * WORKING_DAY, DAYS, task.calendar)
    return Timing(start, finish, row["days"] * WORKING_DAY, DAYS)


def add_calendar(calendars: Element, uid: int, calendar: Calendar) -> None:
    name = cut_to(_LONGEST_NAME, calendar.name)
    element = add(calendars, "Calendar", UID=uid, Name=name, IsBaseCalendar=1, BaseCalendarUID=-1)
    week = add(element, "WeekDays")
    for day_type, weekday in enumerate((WEEKDAYS[-1], *WEEKDAYS[:-1]), 1):  # Sunday is 1
        is_worked = weekday in calendar.weekdays
        day = add(week, "WeekDay", DayType=day_type, DayWorking=int(is_worked))
        if is_worked:
            shifts = add(day, "WorkingTimes")
            for since, until in _SHIFTS:
                add(shifts, "WorkingTime", FromTime=since, ToTime=until)
    if holidays := sorted({day for day in calendar.holidays if isinstance(day, date)}):
        exceptions = add(element, "Exceptions")
        for holiday in holidays:
            exception = add(exceptions, "Exception", EnteredByOccurrences=0)
            opens, closes = whole_days(holiday, holiday)
            add(exception, "TimePeriod", FromDate=opens, ToDate=closes)
            fill(exception, Occurrences=1, Name=holiday, Type=1, DayWorking=0)


def whole_days(first: date, last: date) -> tuple[datetime, datetime]:
    """A period as Project bounds it."""
    return datetime.combine(first, time()), datetime.combine(last, time(23, 59))
