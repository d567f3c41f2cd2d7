"""A cell as the value that its key takes: a number, a date, a choice, a text or a list."""

import re
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, time
from typing import Any

import polars as pl

from vazante.schemas.calendars import REGION_PATTERN, WEEKDAYS
from vazante.schemas.errors import suggest
from vazante.schemas.messages import Message, msg
from vazante.schemas.notes import Note, warning
from vazante.schemas.validation import Unreadable
from vazante.tasks.ingest.study_workbook import words
from vazante.tasks.ingest.study_workbook.keys import alternatives, entry_type, fields_of, value_type
from vazante.tasks.ingest.tables import numbers
from vazante.tasks.ingest.tables.dates import Order, read_moment
from vazante.tasks.ingest.tables.keys import header_key
from vazante.tasks.ingest.tables.sheet import NATIVE

_FORMULA_ERROR = re.compile(r"#(REF!|VALUE!|DIV/0!|NAME\?|N/A|NUM!|NULL!|SPILL!)")
_TYPED_DATE = re.compile(r"\b\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)\b")
_YEARS = re.compile(r"(\d{4})\s*(?:[-–,/]|to|a|at[eé])\s*(\d{4})")
_FILE = re.compile(r".*\.[A-Za-z]\w*")
_MONTHS = 12  # the length of a list of monthly figures


class _CellError(Exception):
    """`problem` ends the sentence that begins with the cell's name and text."""

    def __init__(self, problem: Message) -> None:
        self.problem = problem


@dataclass
class CellReader:
    """Reads cells that have no column of their like to settle a decimal mark or a date's order."""

    decimal: str | None = None
    order: Order | None = None
    is_portuguese: bool = False
    notes: list[Note] = field(default_factory=list)

    def value(self, cells: list[str], annotation: Any, name: str, place: str) -> Any:
        """The value of a cell, or of the several that hold a list. It may be `Unreadable`."""
        try:
            return self._value(cells, annotation, place)
        except _CellError as error:
            text = "; ".join(cells).replace(NATIVE, "")
            return unreadable(place, name, text, error.problem)

    def _value(self, cells: list[str], annotation: Any, place: str) -> Any:
        text, entry = cells[0], entry_type(annotation)
        if any(map(_FORMULA_ERROR.fullmatch, cells)):
            raise _CellError(msg("is a formula's error. Correct the formula."))
        is_table = fields_of(annotation) or value_type(annotation)
        if len(cells) == 1 and text.startswith(("[", "{")) and (entry or is_table):
            try:
                return tomllib.loads(f"value = {text}")["value"]
            except tomllib.TOMLDecodeError:
                cells = [text.strip("[]")]
        is_file = len(cells) == 1 and str in alternatives(annotation) and _FILE.fullmatch(text)
        if entry is None or fields_of(entry) or (is_file and str not in alternatives(entry)):
            return self._single(text, annotation, place)
        if words.choices_of(entry) == list(WEEKDAYS):
            return _weekdays("; ".join(cells))
        items = [item for cell in cells for item in _items(cell, entry)]
        if len(items) == 1 and len(list(alternatives(annotation))) > 1:  # one price, or its file
            return self._single(items[0], annotation, place)
        return [self._single(item, entry, place) for item in items]

    def _single(self, text: str, annotation: Any, place: str) -> Any:
        kinds, choices = list(alternatives(annotation)), words.choices_of(annotation)
        if choice := words.choice_named(text, choices):
            return choice
        if bool in kinds:
            if header_key(text) not in words.YES_OR_NO:
                raise _CellError(msg("is neither yes nor no. Write one of those."))
            return words.YES_OR_NO[header_key(text)]
        if date in kinds and not (str in kinds and re.fullmatch(REGION_PATTERN, text)):
            return self._date(text, place)
        if int in kinds or float in kinds:
            if (number := self._number(text)) is not None:
                return number
            if str not in kinds:
                raise _CellError(msg("is not a number. Write the number alone."))
        if str in kinds:
            return text.removeprefix(NATIVE)
        if choices:
            lang: Any = "pt-BR" if self.is_portuguese else "en"
            cure = suggest(text, [words.in_language(choice, lang) for choice in choices])
            raise _CellError(msg("is none of its choices. {cure}", cure=cure))
        raise _CellError(
            msg(
                "stands for a group of settings. Give each a row and its whole name, as in "
                "inflows.file."
            )
        )

    def _number(self, text: str) -> int | float | None:
        cells = numbers.tidy(pl.Series([text.removesuffix("%")]))
        evidence = numbers.evidence(cells)
        if evidence.ambiguous.any() and self.decimal is None:
            raise _CellError(
                msg(
                    "is ambiguous: its mark may be a decimal or a thousands separator. Set "
                    'formats.decimal to "." or ",".'
                )
            )
        number = numbers.parse(cells, next(iter(evidence.marks), self.decimal or ".")).item()
        if number is None:
            return None
        number = float(number) / (100 if text.endswith("%") else 1)
        return int(number) if number.is_integer() else number

    def _date(self, text: str, place: str) -> date:
        moment = read_moment(text)
        readings = sorted({each for each in (moment.day_first, moment.month_first) if each})
        if not readings or moment.month_only or readings[0].time() != time():
            raise _CellError(msg("is not a date. Write it as 2021-12-31."))
        if len(readings) == 1:
            return readings[0].date()
        if self.order is None and not self.is_portuguese:
            raise _CellError(
                msg(
                    "may be {one} or {other}. Write one of those, or set formats.dates.",
                    one=readings[0].date(),
                    other=readings[1].date(),
                )
            )
        chosen = moment.in_order(self.order or "day-first")
        assert chosen  # since there are two readings
        if self.order is None:
            doubt = msg(
                '{place}: "{text}" is read as {day}, with the day first. To settle it, set '
                "formats.dates.",
                place=place,
                text=text,
                day=chosen.date(),
            )
            self.notes.append(warning(doubt))
        return chosen.date()


def unreadable(place: str, name: str, text: str, problem: Message) -> Unreadable:
    return Unreadable(
        msg(
            '{place}: {name} "{text}" {problem}',
            place=place,
            name=name,
            text=text[:60],
            problem=problem,
        )
    )


def proven_order(cells: Iterable[str]) -> Order | None:
    """The order that dates typed as text prove, as 31/12/2021 does, if they prove just one."""
    moments = [read_moment(text) for cell in cells for text in _TYPED_DATE.findall(cell)]
    orders: set[Order] = {
        "day-first" if moment.day_first else "month-first"
        for moment in moments
        if bool(moment.day_first) != bool(moment.month_first)
    }
    return orders.pop() if len(orders) == 1 else None


def _weekdays(text: str) -> list[str]:
    if days := words.weekdays_named(text):
        return days
    raise _CellError(msg('is no list of weekdays. Write it as "mon-fri" or "mon; wed; sat".'))


def _items(cell: str, entry: Any) -> list[str]:
    """The entries of a list in one cell. A comma parts them only where it is no decimal mark."""
    kinds = list(alternatives(entry))
    if int in kinds and (years := _YEARS.fullmatch(cell)):
        return list(years.groups())
    if re.search(r"[;\n]", cell):
        separator = r"[;\n]"
    elif float in kinds or int in kinds:
        separator = _separator_of_numbers(cell)
    else:
        separator = r"[,+]" if date in kinds else ";"  # a file's name may hold either
    return [item.strip() for item in re.split(separator, cell) if item.strip()]


def _separator_of_numbers(cell: str) -> str:
    """A comma and a space; or either alone, where that gives a number for each month."""
    if len(cell.split()) == _MONTHS and re.fullmatch(r"[\d.,\s]+", cell):
        return r",?\s+"
    if len(cell.split(",")) >= _MONTHS:
        return ","
    return r",\s+"
