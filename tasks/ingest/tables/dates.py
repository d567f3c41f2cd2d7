"""Dates as people write them, in English or Portuguese."""

import re
import unicodedata
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from vazante.tasks.ingest.tables.grid import NATIVE

_MONTH_NAMES = (
    "january janeiro", "february fevereiro", "march marco", "april abril", "may maio",
    "june junho", "july julho", "august agosto", "september setembro", "october outubro",
    "november novembro", "december dezembro",
)  # fmt: skip
_CLOCK = re.compile(
    r"(?:t|[\s,]+(?:as\s+)?)(\d{1,2})[:h](\d{2})(?::(\d{2})(?:[.,]\d+)?)?\s*(am|pm)?"
    r"\s*(?:z|utc|gmt|[+-]\d{2}(?::?\d{2})?)?$"
)
_WEEKDAY = re.compile(
    r"^(mon|tue|wed|thu|fri|sat|sun|seg|ter|qua|qui|sex|sab|dom)[a-z]*(-feira)?[.,\s]+"
)
_EXCEL_EPOCH = datetime(1899, 12, 30)


class Moment(NamedTuple):
    """A cell read both ways; a reading is None where it gives no date."""

    day_first: datetime | None
    month_first: datetime | None
    month_only: bool = False


_NO_DATE = Moment(None, None)


@lru_cache(maxsize=256)
def month_number(word: str) -> int | None:
    for number, names in enumerate(_MONTH_NAMES, 1):
        if len(word) >= 3 and any(name.startswith(word) for name in names.split()):
            return number
    return None


def read_moment(cell: str) -> Moment:
    """A time zone is dropped: the clock counts as written."""
    text = cell.removeprefix(NATIVE).replace("–", "-")
    text = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    text = _WEEKDAY.sub("", text.lower().strip(" '"))
    if len(text) > 60:
        return _NO_DATE
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        serial = _EXCEL_EPOCH + timedelta(minutes=round(float(text.replace(",", ".")) * 1440))
        return Moment(serial, serial) if serial.year <= 2200 else _NO_DATE
    clock = timedelta()
    if found := _CLOCK.search(text):
        hour, minute, second = (int(part or 0) for part in found.groups()[:3])
        if found[4]:
            hour = hour % 12 + 12 * (found[4] == "pm")
        clock = timedelta(hours=hour, minutes=minute, seconds=second)
        if clock > timedelta(1) or minute > 59 or second > 59:
            return _NO_DATE
        text = text[: found.start()]
    if found := re.fullmatch(r"(\d{4})(\d{2})(\d{2})?", text):
        text = "-".join(part for part in found.groups() if part)
    words = re.findall(r"\d+|[a-z]+", text)
    parts = [word for word in words if word not in ("de", "of", "st", "nd", "rd", "th", "o")]
    orders = _orders(parts)
    if orders is None:
        return _NO_DATE
    return Moment(_build(*orders[0], clock), _build(*orders[-1], clock), len(parts) == 2)


def _orders(parts: list[str]) -> list[tuple[str, str, str]] | None:
    """Year, month and day: the day-first reading, then the month-first one if it differs."""
    if len(parts) == 2:
        year, month = parts if len(parts[0]) == 4 and parts[0].isdigit() else parts[::-1]
        return [(year, month, "1")] if len(year) == 4 or month.isalpha() else None
    if len(parts) != 3:
        return None
    a, b, c = parts
    if a.isalpha():
        return [(c, a, b)]
    if len(a) == 4:
        return [(a, b, c)]
    return [(c, b, a)] if b.isalpha() else [(c, b, a), (c, a, b)]


def _build(year: str, month: str, day: str, clock: timedelta) -> datetime | None:
    if len(year) not in (2, 4):
        return None
    try:
        full_year = int(year)
        if len(year) == 2:
            full_year += 2000 if 2000 + full_year <= date.today().year + 10 else 1900
        moment = datetime(full_year, month_number(month) or int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return moment + clock if 1800 <= moment.year <= 2200 else None
