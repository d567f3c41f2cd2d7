"""The layout of an exported schedule, which `export` writes and `evaluate` reads back."""

from collections.abc import Iterable

from vazante.schemas.messages import msg, translated
from vazante.schemas.task import Task
from vazante.tasks.ingest.tables.keys import header_key

# A file format and not messages: users' scripts read these headers too.
HEADERS = {
    "en": ["task", "unit", "start", "end", "days", "kind", "derate", "cost_brl"],
    "pt-BR": ["tarefa", "unidade", "início", "fim", "dias", "tipo", "restrição", "custo (R$)"],
}
WORK_STATUS = {"en": "work_status", "pt-BR": "situação do serviço"}
PLAN_STATUS = {"en": "plan_status", "pt-BR": "situação do plano"}
OF_THE_LIST = {"en": " (list)", "pt-BR": " (lista)"}  # ends an own header that is one of ours too
SHEETS = {
    "schedule": msg("Schedule"),
    "calendar": msg("Calendar"),
    "monthly": msg("Monthly"),
    "deferred": msg("Deferred work"),
    "skipped": msg("Skipped work"),
    "requests": msg("Outage requests"),
    "crews": msg("Crew load"),
    "plants": msg("Plants"),
    "volumes": msg("Volumes"),
}


def own_headers(tasks: Iterable[Task]) -> list[str]:
    """The headers of the user's own columns, in the list's order."""
    headers: list[str] = []
    # A task may lack some: it has an empty cell, or comes from an earlier list.
    for row in sorted(dict.fromkeys(tuple(t.own_columns) for t in tasks), key=len, reverse=True):
        place = len(headers)
        for header in reversed(row):
            if header in headers:
                place = headers.index(header)
            else:
                headers.insert(place, header)
    return headers


def beside_ours(own: list[str], ours: Iterable[str], lang: str) -> list[str]:
    """Own headers as they stand in one table with ours, so that no two can be mixed up."""
    our_keys = set(map(header_key, ours))
    shown: list[str] = []
    for header in own:
        title = header
        while header_key(title) in our_keys or (title != header and title in [*own, *shown]):
            title += OF_THE_LIST[lang]
        shown.append(title)
    return shown


def sheets_exported_with(sheet: str | None) -> list[str]:
    """The sheets that `export` writes beside one of this name. They hold no input."""
    for lang in HEADERS:
        if sheet == translated(SHEETS["schedule"], lang):
            return [translated(title, lang) for title in SHEETS.values()]
    return []
