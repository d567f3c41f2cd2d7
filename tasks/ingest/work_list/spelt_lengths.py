"""Lengths in words or in several parts: `meio dia`, `uma semana`, `2 semanas e 3 dias`, `1d 4h`."""

import re

from vazante.schemas.calendars import Calendar
from vazante.tasks.ingest.durations import Length, TimeUnit, unit_of_time

_COUNTS = (
    "um uma one a an", "dois duas two", "três tres three", "quatro four", "cinco five", "seis six",
    "sete seven", "oito eight", "nove nine", "dez ten", "onze eleven", "doze twelve",
)  # fmt: skip
_NUMBERS = {word: float(n) for n, words in enumerate(_COUNTS, 1) for word in words.split()}
_NUMBERS |= {"quinze": 15, "vinte": 20, "trinta": 30, "meio": 0.5, "meia": 0.5, "half": 0.5}
_FIGURE = r"[0-9]{1,6}(?:[.,][0-9]{1,2})?"
_TOKEN = re.compile(rf"{_FIGURE}(?![0-9])|[^\W\d_]+|[^\s,+]")
_LONGEST = 80  # characters


def spelt_length(cell: str, calendar: Calendar | None) -> Length | None:
    """The sum of such a cell's parts, in hours if any part is; None for any other cell."""
    parts = _parts(cell.lower()) if len(cell) <= _LONGEST else []
    units = [unit for _, unit in parts]
    is_usual = len(parts) == 1 and cell[0].isdigit() and not re.search(r"(?i)mei[oa]|half", cell)
    sizes = [unit.days for unit in units]
    is_elapsed, is_working = any(x.is_elapsed for x in units), any(x.is_working for x in units)
    if not parts or is_usual or sizes != sorted(set(sizes), reverse=True):
        return None
    if is_elapsed and is_working:
        return None
    calendar = None if is_elapsed else calendar
    a_day, a_week = (calendar.hours_per_day, len(set(calendar.weekdays))) if calendar else (24, 7)
    days = sum(
        number * (a_week if unit.days == 7 else unit.days * 24 / a_day if unit.days < 1 else 1)
        for number, unit in parts
    )
    number, size = (days * a_day, 1 / 24) if sizes[-1] < 1 else (days, 1.0)
    is_certain = is_elapsed or all(unit.is_certain for unit in units)
    return Length(number, TimeUnit(size, is_certain, is_elapsed, is_working), is_bare=False)


def _parts(text: str) -> list[tuple[float, TimeUnit]]:
    """Each number with its unit; none if anything else stands in the text."""
    terms: list[tuple[float, list[str]]] = []
    for token in _TOKEN.findall(re.sub(r"\b(?:a half|half an?)\b", "half", text)):
        if token in _NUMBERS or re.fullmatch(_FIGURE, token):
            terms.append((_NUMBERS.get(token) or float(token.replace(",", ".")), []))
        elif not terms or not token.isalpha():
            return []
        elif token not in ("e", "and"):
            terms[-1][1].append(token)
    if len(terms) > 1 and terms[-1] == (0.5, []):  # `um dia e meio`
        terms[-2:] = [(terms[-2][0] + 0.5, terms[-2][1])]
    parts = [(number, unit) for number, words in terms if (unit := unit_of_time(" ".join(words)))]
    return parts if len(parts) == len(terms) else []
