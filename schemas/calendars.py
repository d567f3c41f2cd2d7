"""Weekdays, and the working calendars on which a task's length is counted."""

from datetime import date, timedelta
from functools import lru_cache
from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field

from vazante.schemas.settings import Day, Name, Number, Settings

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_WEEKDAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def weekday_number(word: str, names: tuple[str, ...] = _WEEKDAY_NAMES) -> int | None:
    """From 0 for Monday: the day whose name begins with this word of three letters or more."""
    stem = word.strip().lower().removesuffix(".").removesuffix("s")
    found = (number for number, name in enumerate(names) if name.startswith(stem))
    return next(found, None) if len(stem) >= 3 else None


def _short_weekday(value: object) -> object:
    """`Monday` or `Tues.` in three letters. `mon-fri` is no weekday, and must not become one."""
    number = weekday_number(value) if isinstance(value, str) else None
    return value if number is None else WEEKDAYS[number]


Weekday = Annotated[
    Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"], BeforeValidator(_short_weekday)
]


def _as_several(value: object) -> object:
    return [value] if isinstance(value, str | date) else value


# A country or a state, as ISO 3166 writes it: BR, BR-RO.
REGION_PATTERN = r"^[A-Za-z]{2,3}(-[A-Za-z0-9]{1,3})?$"
Region = Annotated[str, Field(pattern=REGION_PATTERN)]


class Calendar(Settings):
    """The days on which work is done. Reading a study turns each region into its holidays."""

    name: Name
    weekdays: Annotated[tuple[Weekday, ...], Field(min_length=1)] = (
        "mon",
        "tue",
        "wed",
        "thu",
        "fri",
    )
    holidays: Annotated[tuple[Day | Region, ...], BeforeValidator(_as_several)] = ()
    hours_per_day: Annotated[Number, Field(gt=0, le=24)] = 8

    def works_on(self, day: date) -> bool:
        return WEEKDAYS[day.weekday()] in self.weekdays and day not in self.holidays

    def last_day(self, start: date, days: int) -> date:
        """The last of so many working days, from `start` or else the next one that is worked."""
        return start + timedelta(int(self.spans(start, 1, days).item()) - 1)

    def spans(self, first: date, starts: int, days: int) -> NDArray[np.int64]:
        """The calendar days that so many working days take, for each of the starts from `first`."""
        dates = np.datetime64(first) + np.arange(starts)
        last = np.busday_offset(dates, days - 1, "forward", busdaycal=_for_numpy(self))
        return np.asarray((last - dates).astype(np.int64) + 1)

    def working(self, first: date, days: int) -> NDArray[np.bool_]:
        """Which of so many days from `first` are worked."""
        return np.is_busday(np.datetime64(first) + np.arange(days), busdaycal=_for_numpy(self))


@lru_cache(maxsize=64)
def _for_numpy(calendar: Calendar) -> np.busdaycalendar:
    holidays = np.array(calendar.holidays, "datetime64[D]")
    return np.busdaycalendar([day in calendar.weekdays for day in WEEKDAYS], holidays)
