"""Dates as people write them, in English or Portuguese."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import Literal, NamedTuple

from vazante.schemas.settings import FIRST_YEAR, LAST_YEAR
from vazante.tasks.ingest.tables.grid import NATIVE

Order = Literal["day-first", "month-first"]
ORDERS: tuple[Order, ...] = ("day-first", "month-first")
_MONTH_NAMES = (
    "january janeiro", "february fevereiro", "march marco", "april abril", "may maio",
    "june junho", "july julho", "august agosto", "september setembro", "october outubro",
    "november novembro", "december dezembro",
)  # fmt: skip
_CLOCK = re.compile(
    r"(?:t|[\s,]+(?:as\s+)?)(?P<hour>\d{1,2})[:h](?P<minute>\d{2})"
    r"(?::(?P<second>\d{2})(?:[.,]\d+)?)?\s*(?P<half>am|pm)?"
    r"\s*(?:z|utc|gmt|[+-]\d{2}(?::?\d{2})?)?$"  # a time zone is dropped
)
_WEEKDAY = re.compile(
    r"^(mon|tue|wed|thu|fri|sat|sun|seg|ter|qua|qui|sex|sab|dom)[a-z]*(-feira)?[.,\s]+"
)
_FILLER_WORDS = ("de", "of", "st", "nd", "rd", "th", "o")
_EXCEL_EPOCH = datetime(1899, 12, 30)
_LONGEST_DATE = 60  # characters


class Moment(NamedTuple):
    """A cell read in both orders; a reading is None where it gives no date."""

    day_first: datetime | None
    month_first: datetime | None
    month_only: bool = False

    def in_order(self, order: Order) -> datetime | None:
        return self.day_first if order == "day-first" else self.month_first


_NO_DATE = Moment(None, None)


@lru_cache(maxsize=256)
def month_number(word: str) -> int | None:
    """The month whose name begins with this word of three letters or more."""
    for number, names in enumerate(_MONTH_NAMES, 1):
        if len(word) >= 3 and any(name.startswith(word) for name in names.split()):
            return number
    return None


def read_moment(cell: str) -> Moment:
    """Read a date, a date with a clock time, a month, or a spreadsheet's serial number."""
    text = cell.removeprefix(NATIVE).replace("–", "-")
    text = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    text = _WEEKDAY.sub("", text.lower().strip(" '"))
    if len(text) > _LONGEST_DATE:
        return _NO_DATE
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        serial = _EXCEL_EPOCH + timedelta(minutes=round(float(text.replace(",", ".")) * 1440))
        return Moment(serial, serial) if serial.year <= LAST_YEAR else _NO_DATE
    clock: timedelta | None = timedelta()
    if found := _CLOCK.search(text):
        clock, text = _time_of_day(found), text[: found.start()]
    if clock is None:
        return _NO_DATE
    if found := re.fullmatch(r"(\d{4})(\d{2})(\d{2})?", text):
        text = "-".join(part for part in found.groups() if part)
    words = [word for word in re.findall(r"\d+|[a-z]+", text) if word not in _FILLER_WORDS]
    return _from_words(words, clock)


def is_regular(moments: Iterable[datetime | None]) -> bool:
    """Whether these are consecutive days, or the first days of consecutive months."""
    days = sorted({moment.date() for moment in moments if moment})
    longest = timedelta(31 if all(day.day == 1 for day in days) else 1)
    return all(later - earlier <= longest for earlier, later in pairwise(days))


def _time_of_day(clock: re.Match[str]) -> timedelta | None:
    """The time since midnight, up to 24:00; None if no clock shows it."""
    hour, minute, second = (int(clock[part] or 0) for part in ("hour", "minute", "second"))
    if half := clock["half"]:
        if hour > (12 if half == "am" else 23):  # "14:00 pm" is plain enough; "14:00 am" is not
            return None
        hour = hour % 12 + (12 if half == "pm" else 0)
    time = timedelta(hours=hour, minutes=minute, seconds=second)
    return None if time > timedelta(1) or minute > 59 or second > 59 else time


def _from_words(words: list[str], clock: timedelta) -> Moment:
    """Tell the year, month and day apart. Only two numbers before the year leave a doubt."""
    match words:
        case [first, second]:
            is_year_first = len(first) == 4 and first.isdigit()
            year, month = (first, second) if is_year_first else (second, first)
            if len(year) != 4 and not month.isalpha():
                return _NO_DATE
            moment = _moment(year, month, "1", clock)
            return Moment(moment, moment, month_only=True)
        case [month, day, year] if month.isalpha():
            moment = _moment(year, month, day, clock)
        case [year, month, day] if len(year) == 4:
            moment = _moment(year, month, day, clock)
        case [day, month, year] if month.isalpha():
            moment = _moment(year, month, day, clock)
        case [first, second, year]:
            return Moment(
                day_first=_moment(year, month=second, day=first, clock=clock),
                month_first=_moment(year, month=first, day=second, clock=clock),
            )
        case _:
            return _NO_DATE
    return Moment(moment, moment)


def _moment(year: str, month: str, day: str, clock: timedelta) -> datetime | None:
    if len(year) not in (2, 4):
        return None
    try:
        full_year = int(year)
        if len(year) == 2:
            full_year += 2000 if 2000 + full_year <= date.today().year + 10 else 1900
        midnight = datetime(full_year, month_number(month) or int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return midnight + clock if FIRST_YEAR <= midnight.year <= LAST_YEAR else None
