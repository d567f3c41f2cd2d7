"""One cell as a date, in the ways and the languages that people write them."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from functools import cache, lru_cache
from itertools import pairwise
from typing import Literal, NamedTuple

from vazante.schemas.settings import FIRST_YEAR, LAST_YEAR
from vazante.tasks.ingest.tables.clocks import DAY_S, clock_text, read_clock
from vazante.tasks.ingest.tables.sheet import NATIVE

Order = Literal["day-first", "month-first"]
ORDERS: tuple[Order, ...] = ("day-first", "month-first")
YEARS_AHEAD = 20  # that a two-digit year may lie, unless its table tells of the past
_LANGUAGES = ("en", "pt", "es", "fr", "de", "it", "nl")
_OTHER_MONTH_NAMES = {"janner": 1, "maerz": 3, "mrz": 3, "setiembre": 9}
_FILLER_WORDS = (
    "de", "del", "of", "st", "nd", "rd", "th", "o", "er", "feira",
    "t", "at", "as", "a", "las", "um", "alle", "ore",  # before a clock time
)  # fmt: skip
_CLOCK_START = re.compile(r"[t\s,_:-](?=\d\d?(?::\d\d|h\d\d|\s?(?:hs?|uhr|[ap]\.?\s?m)\b))")
_CLOCK_IN_DIGITS = re.compile(
    r"(?P<day>\d{8}[t\s_]?|\d+[-/.]\w+[-/.]\d+[t\s_]+)(?P<hour>\d\d)(?P<minute>\d\d)?"
    r"(?P<second>\d\d)?(?P<zone>\s*(?:z|utc|[+-]\d\d:?\d\d))?"
)
_SERIAL = re.compile(r"\d{5}([.,]\d+)?")
_EXCEL_EPOCH = date(1899, 12, 30)
_UNIX_EPOCH = datetime(1970, 1, 1)
_LONGEST_DATE = 80  # characters


class Stamp(NamedTuple):
    """A cell, parted in two. A long record has few distinct texts of either kind."""

    day: str
    clock: str = ""


class Day(NamedTuple):
    """A date read in both orders; a reading is None where it gives no date."""

    day_first: date | None
    month_first: date | None
    month_only: bool = False
    short_year: bool = False  # it has two digits, so the rest of its column may move its century


class Moment(NamedTuple):
    """A cell read in both orders; a reading is None where it gives no date."""

    day_first: datetime | None
    month_first: datetime | None
    month_only: bool = False

    def in_order(self, order: Order) -> datetime | None:
        return self.day_first if order == "day-first" else self.month_first


_NO_DAY = Day(None, None)


def read_moment(cell: str) -> Moment:
    """Read a date, a date with a clock time, a month, a serial number or a Unix time, as written.

    This is for a cell that stands alone. `read_moments` reads a column, which says more.
    """
    text = plain_text(cell)
    stamp = split_stamp(text)
    day = read_day(stamp.day)
    if day == _NO_DAY and re.fullmatch(r"\d{9,10}|\d{9,10}000", text):
        seconds = int(text) // (1000 if len(text) > 10 else 1)
        if seconds % 60 == 0:  # or any long number would be a date
            stamp = unix_stamp(seconds)
            day = read_day(stamp.day)
    clock = read_clock(stamp.clock or "0")
    if clock is None:
        return Moment(None, None)
    day_first, month_first = (
        datetime.combine(reading, time()) + timedelta(seconds=clock.seconds) if reading else None
        for reading in (day.day_first, day.month_first)
    )
    return Moment(day_first, month_first, day.month_only)


def plain_text(cell: str) -> str:
    """A cell in lower case and without accents, as the other functions here take it."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKD", re.sub("[–−]", "-", cell.removeprefix(NATIVE)))
        cell = re.sub(r"[^\x00-\x7f]", " ", re.sub(r"[\u0300-\u036f]", "", cell))
    return cell.lower().strip(" '")


def split_stamp(text: str) -> Stamp:
    """Part a date from its clock time."""
    if len(text) > _LONGEST_DATE:
        return Stamp("")
    if found := _CLOCK_START.search(text):
        return Stamp(text[: found.start()], text[found.end() :])
    if _SERIAL.fullmatch(text):
        days, minutes = divmod(round(float(text.replace(",", ".")) * 1440), 1440)
        return Stamp(
            str(_EXCEL_EPOCH + timedelta(days)), clock_text(60 * minutes) if minutes else ""
        )
    if found := _CLOCK_IN_DIGITS.fullmatch(text):
        clock = ":".join(found[part] or "00" for part in ("hour", "minute", "second"))
        return Stamp(found["day"].rstrip("t _"), clock + (found["zone"] or ""))
    return Stamp(re.sub(r"(?<=\d)z$", "", text))


def unix_stamp(seconds: int) -> Stamp:
    """The date and the clock time in UTC, so many seconds after 1970 began."""
    if abs(seconds) > 1e10:
        return Stamp("")
    days, rest = divmod(seconds, DAY_S)
    return Stamp(str(_UNIX_EPOCH.date() + timedelta(days)), f"{clock_text(rest)}:{rest % 60:02}z")


def read_day(text: str) -> Day:
    """Read a date with no clock time, or a month."""
    if found := re.fullmatch(r"(\d{4})(\d{2})(\d{2})?(?:[.,]0+)?", text):
        text = "-".join(part for part in found.groups() if part)
    words = [word for word in re.findall(r"\d+|[a-z]+", text) if word not in _FILLER_WORDS]
    if len(words) == 4:  # only then, since "mar" is a Tuesday too
        words = words[1:] if _is_weekday(words[0]) else words[: 3 if _is_weekday(words[3]) else 4]
    match words:
        case [year, number] if len(year) == 4 and re.fullmatch(r"\d{4}-\d{3}", text):
            day = _date(year, "1", "1")
            day = day and day + timedelta(int(number) - 1)
            return Day(day, day) if day and day.year == int(year) else _NO_DAY
        case [first, second]:
            is_year_first = len(first) == 4 and first.isdigit()
            year, month = (first, second) if is_year_first else (second, first)
            day = _date(year, month, "1") if len(year) == 4 or month.isalpha() else None
            return Day(day, day, True, len(year) == 2) if day else _NO_DAY
        case [month, number, year] if month.isalpha():
            day_first = month_first = _date(year, month, number)
        case [year, month, number] if len(year) == 4:
            day_first = month_first = _date(year, month, number)
        case [number, month, year] if month.isalpha():
            day_first = month_first = _date(year, month, number)
        case [first, second, year]:  # only two numbers before the year leave a doubt
            day_first, month_first = _date(year, second, first), _date(year, first, second)
        case _:
            return _NO_DAY
    if not (day_first or month_first):
        return _NO_DAY
    return Day(day_first, month_first, short_year=len(year) == 2)


def is_regular(dates: Iterable[date]) -> bool:
    """Whether these are consecutive days, or the first days of consecutive months."""
    days = sorted(set(dates))
    longest = timedelta(31 if all(day.day == 1 for day in days) else 1)
    return all(later - earlier <= longest for earlier, later in pairwise(days))


@lru_cache(maxsize=256)
def month_number(word: str) -> int | None:
    """The month whose name begins with this word of three letters or more."""
    if len(word) < 3 or not word.isalpha():
        return None
    word = plain_text(word)
    numbers = {number for name, number in _month_names().items() if name.startswith(word)}
    return numbers.pop() if len(numbers) == 1 else None


@cache
def _month_names() -> dict[str, int]:
    from babel import Locale

    return _OTHER_MONTH_NAMES | {
        plain_text(name).rstrip("."): number
        for language in _LANGUAGES
        for width in ("wide", "abbreviated")
        for number, name in Locale(language).months["format"][width].items()
    }


@lru_cache(maxsize=256)
def _is_weekday(word: str) -> bool:
    from babel import Locale

    return len(word) > 1 and any(
        plain_text(name).startswith(word)
        for language in _LANGUAGES
        for name in Locale(language).days["format"]["wide"].values()
    )


def _date(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4):
        return None
    try:
        full_year = int(year)
        if len(year) == 2:
            full_year += 2000 if 2000 + full_year <= date.today().year + YEARS_AHEAD else 1900
        found = date(full_year, month_number(month) or int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return found if FIRST_YEAR <= found.year <= LAST_YEAR else None
