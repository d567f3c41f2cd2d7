"""A workbook's sheets as the keys of a study, with the cell that each came from."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from vazante.schemas.errors import Faults, InputError
from vazante.schemas.messages import Language, Message, joined, msg
from vazante.schemas.notes import warning
from vazante.schemas.validation import Unreadable
from vazante.tasks.ingest.files import OWN_SHEET, File, Reading, StudyWorkbook
from vazante.tasks.ingest.study_workbook.entries import (
    REQUIRED,
    Entry,
    rule_entries,
)
from vazante.tasks.ingest.study_workbook.keys import Parts
from vazante.tasks.ingest.study_workbook.plants_sheet import PLANTS_TITLE, plant_entries
from vazante.tasks.ingest.study_workbook.settings_sheet import setting_entries
from vazante.tasks.ingest.study_workbook.sheets import (
    OUTAGES_IN_PORTUGUESE,
    RULES_IN_PORTUGUESE,
    TITLES,
    spelt,
)
from vazante.tasks.ingest.study_workbook.values import CellReader, proven_order, unreadable
from vazante.tasks.ingest.study_workbook.words import choice_named
from vazante.tasks.ingest.tables.dates import ORDERS
from vazante.tasks.ingest.tables.keys import header_key
from vazante.tasks.ingest.tables.sheet import Sheet
from vazante.tasks.ingest.tables.table import spellings
from vazante.tasks.ingest.tables.workbook import xls_sheets, xlsx_sheets
from vazante.tasks.ingest.work_list.columns import LINKS_IN_PORTUGUESE

_TABLES = ("tasks", "links", "outages")  # that have readers of their own
_HEADERS = RULES_IN_PORTUGUESE | {"links": LINKS_IN_PORTUGUESE, "outages": OUTAGES_IN_PORTUGUESE}
_REQUIRED = REQUIRED | {"links": ("from", "to"), "outages": ("unit", "start", "end")}


class Contents(NamedTuple):
    values: dict[str, Any]  # as the study's TOML would give them
    entries: list[Entry]
    settings_sheet: str  # as messages call it


def read_workbook(
    path: Path, file: File, overrides: Mapping[str, Any], reading: Reading, faults: Faults
) -> Contents:
    """Read the settings and the rules, and tell `reading` which sheets hold the tables."""
    sheets = xlsx_sheets(file) if file.is_zip else xls_sheets(file)
    ours = _our_sheets(file, sheets)
    is_portuguese = header_key(ours["settings"].name or "").startswith("configurac")
    lang: Language = "pt-BR" if is_portuguese else "en"
    titles = {role: title.in_language(lang) for role, title in TITLES.items()}
    titles |= {role: sheet.name or "" for role, sheet in ours.items()}
    book = reading.workbook = StudyWorkbook(path, file, titles)
    name = book.sheet("settings").name

    entries = setting_entries(ours["settings"], name, faults, reading.notes)
    for rule in RULES_IN_PORTUGUESE:
        if rule in ours and _has_rows(rule, ours[rule]):
            entries += rule_entries(rule, book.sheet(rule), _next_number(rule, entries), reading)
    # Beside a `plant`, a sheet of that name is the user's own.
    if not any(entry.cells and entry.key.parts[0] in ("plant", "plants") for entry in entries):
        for sheet in [x for x in sheets if x.top and PLANTS_TITLE.fits(x.name or "")][:1]:
            ours["plants"], titles["plants"] = sheet, sheet.name or ""
            entries += plant_entries(book.sheet("plants"), reading)
    said = {entry.key.dotted: entry.cells[0] for entry in entries if entry.cells}
    said |= {key: str(value) for key, value in overrides.items()}
    order: Any = choice_named(said.get("formats.dates", ""), list(ORDERS))
    reader = CellReader(
        decimal=choice_named(said.get("formats.decimal", ""), [".", ","]),
        order=order or proven_order(cell for entry in entries for cell in entry.cells),
        is_portuguese=is_portuguese,
        notes=reading.notes,
    )
    values = _nested(dict(_values(entries, reader, faults)), name, faults)

    for role in _TABLES:
        if f"formats.{role}.sheet" in said or (role in ours and _has_rows(role, ours[role])):
            values.setdefault(role, OWN_SHEET)
    values.setdefault("inflows", {})  # so that the fault names the row of inflows.file
    values.setdefault("tasks", Unreadable(_no_tasks(file, titles["tasks"])))
    reading.notes += map(warning, _unread_sheets(book, sheets, ours, values, said))
    return Contents(values, entries, name)


def _our_sheets(file: File, sheets: list[Sheet]) -> dict[str, Sheet]:
    """The sheets that bear our names, by role. A hidden one counts, or a rule would be lost."""
    ours: dict[str, Sheet] = {}
    for role, title in TITLES.items():
        named = [sheet for sheet in sheets if title.fits(sheet.name or "")]
        filled = [sheet for sheet in named if _has_rows(role, sheet) and sheet.top]
        if len(filled) > 1 and role != "lists":
            raise InputError(
                msg(
                    "{file}: the sheets {names} stand for the same thing. Rename all but one.",
                    file=file.name,
                    names=_quoted(filled),
                )
            )
        if named:
            ours[role] = (filled or named)[0]
    if "settings" not in ours:
        raise InputError(
            msg(
                '{file}: it has no sheet "Settings", so it is no study. Its sheets are {names}. '
                "Run `vazante init FOLDER --xlsx`, and paste your work list over the new "
                "workbook's sheet of tasks. Or give a study, with --set tasks={file}.",
                file=file.name,
                names=_quoted(sheets),
            )
        )
    return ours


def _has_rows(role: str, sheet: Sheet) -> bool:
    """Whether an optional sheet holds more than titles and a header."""
    if role not in _HEADERS:
        return True
    columns = spelt(_HEADERS[role])
    headers = [
        row
        for row in sheet.top
        if all(
            not set(spellings(columns, name)).isdisjoint(map(header_key, row.cells))
            for name in _REQUIRED[role]
        )
    ]
    # Rows of formulas with no saved result look empty, and must reach the reader that says so.
    return bool(sheet.warnings) or headers[:1] != sheet.top[-1:]


def _next_number(rule: str, entries: list[Entry]) -> int:
    """A rule's sheet goes on from the entries that the settings give, as rules.crews.1.name."""
    keys = (entry.key.parts for entry in entries if entry.cells)
    numbers = [int(parts[2]) for parts in keys if parts[:2] == ("rules", rule) and parts[2:]]
    return max(numbers, default=0) + 1


def _values(
    entries: list[Entry], reader: CellReader, faults: Faults
) -> Iterator[tuple[Parts, Any]]:
    """The value of each key. One that is given twice is a fault, since either may be meant."""
    given: dict[Parts, Entry] = {}
    within: dict[Parts, Entry] = {}  # an entry under each table or list
    for entry in (entry for entry in entries if entry.cells or entry.is_required):
        parts = entry.key.parts
        parents = [parts[:length] for length in range(1, len(parts) + 1)]
        earlier = within.get(parts) or next((given[key] for key in parents if key in given), None)
        if earlier:
            faults.add(
                msg(
                    "{place}: {name} is given in {other} too. Clear one of them.",
                    place=entry.place,
                    name=entry.name,
                    other=earlier.place,
                )
            )
            continue
        given[parts] = entry
        within |= dict.fromkeys(parents, entry)
        if entry.cells:
            yield parts, reader.value(entry.cells, entry.key.annotation, entry.name, entry.place)
        else:
            problem = msg("is empty. Fill it in or delete the row.")
            yield parts, unreadable(entry.place, entry.name, "", problem)


def _nested(flat: dict[Parts, Any], place: str, faults: Faults, above: Parts = ()) -> Any:
    """Tables within tables, from values by their keys. Numbered keys make a list."""
    if () in flat:
        return flat[()]
    groups: dict[str | int, dict[Parts, Any]] = {}
    for parts, value in flat.items():
        groups.setdefault(parts[0], {})[parts[1:]] = value
    table = {part: _nested(rest, place, faults, (*above, part)) for part, rest in groups.items()}
    numbers = sorted(part for part in table if isinstance(part, int))
    if lacking := [number for number in range(1, len(numbers) + 1) if number not in table]:
        key = ".".join(map(str, (*above, lacking[0])))
        faults.add(joined([place, msg("{key} is missing. Add it.", key=key)], ": "))
    return [table[number] for number in numbers] if numbers else table


def _no_tasks(file: File, title: str) -> Message:
    return msg(
        '{file}: it has no sheet "{sheet}". Give that name to the sheet of your work list, or '
        "name its sheet in the setting formats.tasks.sheet.",
        file=file.name,
        sheet=title,
    )


def _unread_sheets(
    book: StudyWorkbook,
    sheets: list[Sheet],
    ours: dict[str, Sheet],
    values: dict[str, Any],
    said: dict[str, str],
) -> Iterator[Message]:
    """One warning of the sheets that hold something and are not read."""
    chosen = {header_key(text) for key, text in said.items() if key.endswith(".sheet")}
    passed_over = [
        role
        for role in _TABLES
        if role in ours
        and (values.get(role) not in (None, OWN_SHEET) or f"formats.{role}.sheet" in said)
        and len(ours[role].top) > 1
    ]
    read = {sheet.name for role, sheet in ours.items() if role not in passed_over}
    unread = [
        sheet
        for number, sheet in enumerate(sheets, 1)
        if sheet.top
        and sheet.name not in read
        and not (sheet.name or "").startswith("#")
        and chosen.isdisjoint([header_key(sheet.name or ""), str(number)])
    ]
    if unread:
        yield msg(
            "{file}: these sheets are not read: {names}. A study's are {titles}, unless a setting "
            'names another. To mark a sheet as your own, begin its name with "#".',
            file=book.file.name,
            names=_quoted(unread),
            titles=joined((f'"{book.titles[role]}"' for role in TITLES if role != "lists"), ", "),
        )


def _quoted(sheets: list[Sheet]) -> Message:
    return joined((f'"{sheet.name}"' for sheet in sheets), ", ")
