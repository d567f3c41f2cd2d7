"""A file in an inbox, with the dates that it gives itself.

An inbox may keep a year of files, so only their dates are read here.
"""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from vazante.schemas.errors import InputError
from vazante.schemas.formats import Formats
from vazante.schemas.messages import msg
from vazante.schemas.study import Study
from vazante.tasks.ingest.files import File, Reading
from vazante.tasks.ingest.inflows.read import outer_dates
from vazante.tasks.ingest.inflows.readings import Choice
from vazante.tasks.ingest.progress import PROGRESS_COLUMNS
from vazante.tasks.ingest.tables.dates import read_moment
from vazante.tasks.ingest.tables.moments import read_moments
from vazante.tasks.ingest.tables.table import Table
from vazante.tasks.ingest.volumes import volume_days

_DATE_IN_NAME = re.compile(r"(?<!\d)(\d{4}[-_.]?\d\d[-_.]?\d\d|\d\d[-_.]\d\d[-_.]\d{4})(?![0-9])")


@dataclass
class Delivery:
    """A file, and what places it among those of its kind."""

    path: Path
    copied_ns: int
    named_day: date | None = None  # a date in its name
    day: date | None = None  # its own date; None if that cannot be read
    fault: InputError | None = None

    @property
    def order(self) -> tuple[date, int, str]:
        return self.day or date.min, self.copied_ns, self.path.name


def dated(path: Path, copied_ns: int, role: str, as_of: date, study: Study) -> Delivery:
    """A forecast goes by its first day, progress by its newest, and the others by their last."""
    delivery = Delivery(path, copied_ns, _day_in_name(path.name, study.formats))
    try:
        file = Reading.of(study).open(path, role)
        if role == "progress":
            delivery.day = _day_of_progress(file, delivery, as_of)
        elif _may_be_cut(file):
            delivery.fault = _half_copied(path)
            with suppress(InputError):
                delivery.day = _day_of_series(file, delivery, role, as_of, study)
        else:
            delivery.day = _day_of_series(file, delivery, role, as_of, study)
    except InputError as fault:
        delivery.fault = fault
    return delivery


def _day_in_name(name: str, formats: Formats) -> date | None:
    """The date in a file's name, unless the order of its day and month is in doubt."""
    for text in _DATE_IN_NAME.findall(name):
        moment = read_moment(text)
        readings = {moment.day_first, moment.month_first} - {None}
        if len(readings) > 1 and formats.dates:
            readings = {moment.in_order(formats.dates)}
        if len(readings) == 1 and (only := readings.pop()):
            return only.date()
    return None


def _day_of_series(file: File, delivery: Delivery, role: str, as_of: date, study: Study) -> date:
    if role == "volumes":
        days = volume_days(file)
        return max((day for day in days if day <= as_of), default=min(days, default=as_of))
    site = study.replan.site if role == "observed" else study.replan.forecast_site
    column = study.replan.column if role == "observed" else study.replan.forecast_column
    days = outer_dates(file, Choice(site, column, role))
    if role == "observed":  # one mistyped row must not make it the newest for a year
        return max((day for day in days if day < as_of), default=min(days))
    if delivery.named_day and max(days) < delivery.named_day:
        raise InputError(
            msg(
                "{file}: it is misdated. It ends on {last}, before the date in its name. Correct "
                "it or delete it.",
                file=file.name,
                last=max(days),
            )
        )
    return min(days)


def _day_of_progress(file: File, delivery: Delivery, as_of: date) -> date:
    """The newest date in its rows or its name; else the day on which it was copied."""
    days = [delivery.named_day]
    table = Table.read_unless_empty(file, Reading(), PROGRESS_COLUMNS, "task", "started")
    if table is not None:
        with table.checking():
            found = table.locate(PROGRESS_COLUMNS)
            columns = [found[name] for name in ("started", "finished", "reported") if name in found]
            held = read_moments(table, *columns).dt.date()
            problem = msg(
                "is after the as-of date {as_of}. List only what has happened.", as_of=as_of
            )
            table.refuse(held > max(as_of, delivery.named_day or as_of), columns, problem)
            days += held.to_list()
    copied_on = date.fromtimestamp(delivery.copied_ns / 1e9)
    return max(filter(None, days), default=min(copied_on, as_of))


def _may_be_cut(file: File) -> bool:
    """A number cut short reads as a smaller one, so only the final line end shows a whole file."""
    is_text = not (file.is_zip or file.data.startswith(b"PAR1"))
    return is_text and not file.text().endswith(("\n", "}", "]"))


def _half_copied(path: Path) -> InputError:
    return InputError(
        msg(
            "{file}: its last line has no line end, so it may be half copied. Copy it again, or "
            "end it with a new line.",
            file=path.name,
        )
    )
