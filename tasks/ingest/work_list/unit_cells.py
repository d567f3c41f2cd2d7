"""A task's units: none, one, several joined by +, or a range whose meaning must be asked."""

import re
from itertools import combinations
from typing import NamedTuple

import polars as pl

from vazante.schemas.errors import MOST_FAULTS_ALIKE, listing
from vazante.schemas.messages import Message, joined, msg
from vazante.schemas.plant import Plant, name_key
from vazante.schemas.study import SeveralUnits, Study
from vazante.tasks.ingest.plants.names import units_under
from vazante.tasks.ingest.study_workbook.words import YES_OR_NO
from vazante.tasks.ingest.tables.keys import header_key
from vazante.tasks.ingest.tables.table import Table
from vazante.tasks.ingest.units import read_units, unit_cure
from vazante.tasks.ingest.work_list.columns import LOCATION_HEADERS
from vazante.tasks.ingest.work_list.sheet import WorkSheet

_ALL = re.compile(r"(todas?|todos|all)(_(as|os|the))?(_(ugs?|unidades|maquinas|units))?")
_LIST = re.compile(r"(?i)[+,;&/\n]|\s(?:e|and)\s")
_PLANTS = re.compile(r"(?i)\s*[+,;&\n]\s*|\s(?:e|and)\s")  # a list whose names hold a slash
_RANGE = re.compile(r"(?i)\s(?:a|à|até|ate|to|through)\s|\.\.+|…|[-–—]")
_NUMBERED = re.compile(r"(?P<stem>.*?)(?P<number>[0-9]{1,6})")
_LEVEL_MARK = re.compile(r"[-_./]")
_MOST_LEVELS = 20
_MOST_PLACES = 50  # that are refused by name
_LONGEST_RANGE = 200  # characters
_ANSWERS: dict[SeveralUnits, str] = {
    "together": "together x juntas juntos",
    "in_turn": "in_turn each_in_turn uma_por_vez em_sequencia",
    "any_order": "any_order in_any_order qualquer_ordem em_qualquer_ordem",
}
_MEANING = {word: answer for answer, words in _ANSWERS.items() for word in words.split()}
_MEANING |= {word: "together" if is_yes else "in_turn" for word, is_yes in YES_OR_NO.items()}


class RowUnits(NamedTuple):
    """The units of each of a row's outages, joined by +. Work with no unit has one, of None."""

    outages: tuple[str | None, ...]
    is_in_turn: bool = False


def read_row_units(
    sheet: WorkSheet, study: Study | None, plant: Plant | None
) -> list[RowUnits | None]:
    """Each row's units, in the plant's own spelling; None where they are refused."""
    if "unit" not in sheet.at:
        return [RowUnits((None,))] * sheet.table.height
    table, column, cells = sheet.table, sheet.at["unit"], sheet.text("unit")
    known = plant.units_by_key() if plant else {}
    named = units_of_cells(table, column, known)
    is_named = pl.Series([bool(named.get(cell)) for cell in cells])
    is_empty = cells.is_null() | (sheet.says_nothing("unit") & ~is_named)
    answers = _read_answers(sheet)
    found: list[RowUnits | None] = []
    unasked, spread = [], []
    for index, cell in enumerate(cells):
        units, answer = named.get(cell), answers[index]
        if is_empty[index] or not plant:
            found.append(RowUnits((None if is_empty[index] else cell,)))
            continue
        if units and (len(units) == 1 or all(name_key(x) in known for x in cell.split("+"))):
            answer = answer or "together"
        elif units:
            spread.append(index)
            answer = answer or (study.several_units if study else "together")
        if units and answer is None:
            unasked.append(index)
        if not units or answer is None:
            found.append(None)
        else:
            outages = ("+".join(units),) if answer == "together" else tuple(units)
            found.append(RowUnits(outages, answer == "in_turn"))
    for index in unasked[:MOST_FAULTS_ALIKE]:
        table.refuse_cell(index, column, _question(named[cells[index]]))
    if (is_unknown := ~is_named & ~is_empty).any() and plant:
        _refuse_unknown_units(table, column, is_unknown, plant)
    for cell in dict.fromkeys(cells[index] for index in spread):
        table.assume(msg('"{cell}" stands for {units}.', cell=cell, units=listing(named[cell], 50)))
    if paths := [
        f"{x} → {units[0]}" for x, units in named.items() if units != units_named(x, known)
    ]:
        table.warn(
            msg(
                "each of these locations is taken for the unit that it holds, which then goes out: "
                '{locations}. For work that takes no unit out, write "-".',
                locations=listing(paths, 50),
            )
        )
    return found


def _refuse_unknown_units(table: Table, column: int, is_unknown: pl.Series, plant: Plant) -> None:
    """A location, or a name with no number such as `Vertedouro`, may be no unit at all."""
    cells = table.text(column)
    is_location = header_key(table.header[column]) in LOCATION_HEADERS.split()
    is_place = is_unknown & (~cells.str.contains(r"[0-9+]") | is_location).fill_null(False)
    for cell in cells.filter(is_place).unique(maintain_order=True).head(_MOST_PLACES):
        cure = [unit_cure(cell, plant), msg('For work that takes no unit out, write "-".')]
        problem = msg("is not in the plant file. {cure}", cure=joined(cure))
        table.refuse_cell((cells == cell).arg_true().item(0), column, problem)
    read_units(table.only(is_unknown & ~is_place, column), column, plant, required=False)


def units_of_cells(table: Table, column: int, known: dict[str, str]) -> dict[str, list[str]]:
    """The units that each distinct cell of a column stands for; none where that is not known."""
    cells = table.text(column).drop_nulls().unique(maintain_order=True)
    if header_key(table.header[column]) not in LOCATION_HEADERS.split():
        return {cell: units_named(cell, known) for cell in cells}
    bare: dict[str, set[str]] = {}
    for key, unit in known.items():
        if not key.isdecimal():  # a level of a path that is only a number may be anything
            bare.setdefault(_LEVEL_MARK.sub("", key), set()).add(unit)
    return {cell: units_named(cell, known) or _unit_in_path(cell, bare) for cell in cells}


def _unit_in_path(path: str, bare: dict[str, set[str]]) -> list[str]:
    """The one unit that some levels of `UHE-SAE-UG01-TURB` name, whatever their punctuation."""
    levels = _LEVEL_MARK.split(name_key(path))[:_MOST_LEVELS]
    runs = ("".join(levels[first:end]) for first, end in combinations(range(len(levels) + 1), 2))
    units = {unit for run in runs for unit in bare.get(run, ())}
    return list(units) if len(units) == 1 else []


def units_named(cell: str, known: dict[str, str]) -> list[str]:
    """The units of a name, a list, a range or `todas`; none if one is unknown or named twice.

    Any of them may follow a plant's name, as in `Jirau/UG01 a UG04`.
    """
    if units := _units_listed(cell, known):
        return units
    if "/" not in cell:
        return []
    if units := _units_after_plant(cell, known):
        return units
    lists = [_units_after_plant(x, known) or _units_listed(x, known) for x in _PLANTS.split(cell)]
    units = [unit for each in lists for unit in each]
    return units if all(lists) and len(set(units)) == len(units) else []


def _units_after_plant(cell: str, known: dict[str, str]) -> list[str]:
    for slash in re.finditer("/", cell[:_LONGEST_RANGE]):
        if own := units_under(cell[: slash.start()], known):
            return _units_listed(cell[slash.end() :].strip(), own)
    return []


def _units_listed(cell: str, known: dict[str, str]) -> list[str]:
    parts = [cell] if name_key(cell) in known else cell.split("+")
    if not all(name_key(part) in known for part in parts):
        if _ALL.fullmatch(header_key(cell)):
            return list(dict.fromkeys(known.values()))
        parts = [part.strip() for part in _LIST.split(cell)]
    units: list[str] = []
    before = ""
    for part in parts:
        single = _key_of(part, before, known)
        keys = [single] if single else _keys_of_range(part, before, known)
        if not keys:
            return []
        units += dict.fromkeys(known[key] for key in keys)
        before = keys[-1] if part[-1:].isdigit() and not all(map(str.isdigit, parts)) else ""
    return units if len(set(units)) == len(units) else []


def _key_of(part: str, before: str, known: dict[str, str]) -> str | None:
    """The key of one unit. After `UG-01`, a bare `04` is `UG-04`."""
    key, last = name_key(part), _NUMBERED.fullmatch(before)
    if key not in known and last and re.fullmatch(r"[0-9]{1,6}", key):
        key = last["stem"] + key.zfill(len(last["number"]))
    return key if key in known else None


def _keys_of_range(part: str, before: str, known: dict[str, str]) -> list[str]:
    """By their numbers where the ends have them, and else in the plant file's order."""
    for mark in _RANGE.finditer(part[:_LONGEST_RANGE]):
        first = _key_of(re.sub(r"(?i)^(d[ae]|from)\s", "", part[: mark.start()]), before, known)
        last = _key_of(part[mark.end() :], first or "", known)
        if not (first and last):
            continue
        low, high = _NUMBERED.fullmatch(first), _NUMBERED.fullmatch(last)
        if low and high and low["stem"] == high["stem"]:
            numbers = {
                key: int(found["number"])
                for key in known
                if (found := _NUMBERED.fullmatch(key)) and found["stem"] == low["stem"]
            }
            inside = (key for key in numbers if numbers[first] <= numbers[key] <= numbers[last])
            return sorted(inside, key=numbers.__getitem__)
        units = list(dict.fromkeys(known.values()))
        return list(map(name_key, units[units.index(known[first]) : units.index(known[last]) + 1]))
    return []


def _read_answers(sheet: WorkSheet) -> list[SeveralUnits | None]:
    cells = sheet.text("together")
    answers = [_MEANING.get(header_key(cell or "")) for cell in cells]
    if "together" in sheet.at:
        is_other = cells.is_not_null() & pl.Series([answer is None for answer in answers])
        with sheet.reading("together"):
            problem = msg('is no answer. Write "yes", "in turn" or "any order".')
            sheet.table.refuse(is_other, [sheet.at["together"]], problem)
    return answers


def _question(units: list[str]) -> Message:
    return msg(
        "names {count} units. Do they go out together, or each in turn? Add a column "
        '"together", and write "yes", "in turn" (one after another, as listed) or "any order" '
        '(a task for each). Or answer for all rows in the study: several_units = "together", '
        '"in_turn" or "any_order".',
        count=len(units),
    )


def check_rows_with_no_unit(sheet: WorkSheet, indices: list[int], is_sound: list[bool]) -> None:
    """Refuse those that are not sound, for want of a name or a crew, and point out the others."""
    table, cells = sheet.table, sheet.text("unit")
    problem = msg("is empty. Fill it in; work that takes no unit out needs a name and a crew.")
    for index in indices:
        if not is_sound[index]:
            if "unit" not in sheet.at:
                table.report(
                    msg(
                        "{file}: no header names the units. Give yours in {key}. Work that takes "
                        "no unit out needs a name and a crew.",
                        file=table.name,
                        key=table.layout.column_setting("unit"),
                    )
                )
                return
            table.refuse_cell(index, sheet.at["unit"], problem)
    empty = [index for index in indices if is_sound[index] and cells[index] is None]
    named = cells.is_not_null().arg_true().to_list()
    between = [index for index in empty if named and named[0] < index < named[-1]]
    if "unit" not in sheet.at:
        table.warn(
            msg(
                "no header names the units, so no task takes a unit out. If one does, give it in "
                "{key}.",
                key=table.layout.column_setting("unit"),
            )
        )
    elif between and not table.grid.is_workbook:  # a merged cell is saved as one name and blanks
        table.warn(
            msg(
                'row {rows}: "{column}" is empty, so the work takes no unit out. If it is on the '
                'unit above, write that unit; if it has none, write "-".',
                rows=sheet.rows(empty),
                column=sheet.header("unit"),
            )
        )
    elif empty:
        table.assume(msg("the work of row {rows} takes no unit out.", rows=sheet.rows(empty)))
