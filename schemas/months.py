"""Calendar months, and the 60 of them over which an hour counts against a plant."""

from datetime import date

from vazante.schemas.study import Study

WINDOW_MONTHS = 60


def add_months(day: date, months: int) -> date:
    """The first day of the month that lies so many months from this day's."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, 1)


def months_between(first: date, last: date) -> list[date]:
    count = (last.year - first.year) * 12 + last.month - first.month + 1
    return [add_months(first, step) for step in range(count)]


def month_hours(month: date) -> int:
    return (add_months(month, 1) - add_months(month, 0)).days * 24


def counted_months(study: Study) -> list[date]:
    """The months whose window holds some of the horizon or its tail."""
    return months_between(study.start, add_months(study.last_day, WINDOW_MONTHS - 1))
