"""The words that a cell may hold for a choice: yes or no, a weekday, a setting's value."""

import re
from typing import Any, Literal, get_args, get_origin

from vazante.schemas.calendars import WEEKDAYS, weekday_number
from vazante.schemas.messages import Language
from vazante.tasks.ingest.study_workbook.keys import alternatives
from vazante.tasks.ingest.tables.keys import header_key

_IN_PORTUGUESE = {
    "yes": "sim", "no": "não",
    "dates": "datas", "years": "anos", "mean": "média", "synthetic": "sintético",
    "spill": "vertimento", "penalty": "penalidade", "cost": "custo",
    "needed": "necessária", "always": "sempre", "history": "histórico", "auto": "automática",
    "day-first": "dia primeiro", "month-first": "mês primeiro", "date": "data", "clock": "hora",
    "scheduled": "programada", "forced": "forçada", "external": "externa", "cancelled": "cancelada",
    "mon-fri": "seg a sex", "mon-sat": "seg a sáb", "mon-sun": "seg a dom",
    "together": "juntas", "in_turn": "uma por vez", "any_order": "qualquer ordem",
    "point": "ponto", "comma": "vírgula",
}  # fmt: skip
_MARKS = {"point": ".", "ponto": ".", "comma": ",", "virgula": ","}
YES_OR_NO = dict.fromkeys(["yes", "y", "true", "sim", "s", "verdadeiro", "1"], True)
YES_OR_NO |= dict.fromkeys(["no", "n", "false", "nao", "falso", "0"], False)
_WEEKDAYS_IN_PORTUGUESE = ("segunda", "terca", "quarta", "quinta", "sexta", "sabado", "domingo")


def choices_of(annotation: Any) -> list[str]:
    """The words among which a key chooses."""
    literals = (kind for kind in alternatives(annotation) if get_origin(kind) is Literal)
    return [word for kind in literals for word in get_args(kind)]


def in_language(choice: str, lang: Language) -> str:
    return choice if lang == "en" else _IN_PORTUGUESE.get(choice, choice)


def choice_named(text: str, choices: list[str]) -> str | None:
    """The choice that a cell names, in either language."""
    key = header_key(text)
    for choice in choices:
        words = (header_key(choice), header_key(in_language(choice, "pt-BR")))
        if choice in (text, _MARKS.get(key)) or (key and key in words):
            return choice
    return None


def weekdays_named(text: str) -> list[str] | None:
    """The weekdays of `mon, wed`, `seg a sex` or `mon-thu; sat`. None if a word is no weekday."""
    days: list[str] = []
    plain = re.sub(r"(?i)[- ]feiras?|^de\s", "", text)
    plain = re.sub(r"(?i)\s*[-–]\s*|\s+(?:to|a|à|at[eé])\s+", "-", plain)
    for part in re.split(r"(?i)[\s,;+/]+(?:(?:and|e)\s+)?", plain.strip(" ,;")):
        ends = [_weekday_number(word) for word in part.split("-")]
        first, last = ends[0], ends[-1]
        if first is None or last is None or len(ends) > 2:
            return None
        days += [WEEKDAYS[(first + step) % 7] for step in range((last - first) % 7 + 1)]
    return list(dict.fromkeys(days))


def _weekday_number(word: str) -> int | None:
    key = header_key(word)
    in_english = weekday_number(key)
    return weekday_number(key, _WEEKDAYS_IN_PORTUGUESE) if in_english is None else in_english
