"""The terms of each allowance. They are second-hand: docs/regulation.md gives their source."""

from datetime import date, timedelta

import polars as pl

from vazante.schemas.months import add_months
from vazante.schemas.study import Regulation

_LIMIT_HOURS = {"GIC": 960.0, "GMT": 360.0, "GIM": 8760.0}  # GIM's is 12 months
_WINDOW_MONTHS = {"GIC": 24}
_OLD_GMT_HOURS, _GMT_RAISED_ON = 72.0, date(2014, 10, 1)


def limit_hours(regulation: Regulation, kind: str, on: date) -> float:
    """The most hours that a unit may have used of an allowance by this date."""
    if (own := regulation.allowances.of(kind).limit_hours) is not None:
        return own
    return _OLD_GMT_HOURS if kind == "GMT" and on < _GMT_RAISED_ON else _LIMIT_HOURS[kind]


def window_months(regulation: Regulation, kind: str) -> int | None:
    """For how long after a unit's entry into operation it may use an allowance; None for ever."""
    return regulation.allowances.of(kind).window_months or _WINDOW_MONTHS.get(kind)


def last_day(regulation: Regulation, kind: str, entered: date) -> date | None:
    """The last day of that window."""
    months = window_months(regulation, kind)
    if months is None:
        return None
    same_day = add_months(entered, months) + timedelta(entered.day - 1)
    return min(same_day, add_months(entered, months + 1)) - timedelta(1)


def known_entries(regulation: Regulation, logged: pl.DataFrame) -> dict[str, date]:
    """Each unit's entry into operation: as the study states it, or else as the log has it."""
    return dict(logged.select("unit", "date").iter_rows()) | regulation.entered_service
