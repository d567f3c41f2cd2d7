"""The crews that each task occupies, and how much of each."""

import json
import re
from difflib import get_close_matches
from typing import NamedTuple

import polars as pl

from vazante.schemas.errors import listing
from vazante.schemas.messages import Message, joined, msg
from vazante.schemas.plant import name_key
from vazante.schemas.study import Study
from vazante.schemas.task import CrewNeed
from vazante.tasks.ingest.counts import read_counts
from vazante.tasks.ingest.tables.table import spellings
from vazante.tasks.ingest.work_list.columns import BASIC_COLUMNS
from vazante.tasks.ingest.work_list.several import names_in
from vazante.tasks.ingest.work_list.sheet import WorkSheet

# MS Project writes two of a resource as `Mecânica[200%]` or `Mecânica[2]`.
_WITH_UNITS = re.compile(r"(?s)(?P<name>.+)\[(?P<count>[0-9]{1,6})(?P<percent>%)?\]")
_SIZES = re.compile(r"[0-9]{1,6}(\s*[+;]\s*[0-9]{1,6})+")
_MOST_LISTED = 50


class _Unsized(NamedTuple):
    """A row's need of a crew that the study lacks."""

    row: int  # its index
    need: CrewNeed


def read_crews(sheet: WorkSheet, study: Study | None) -> list[tuple[CrewNeed, ...]]:
    """Each row's crews, in the study's own spelling."""
    table, sizes = sheet.table, _read_sizes(sheet)
    if "crew" not in sheet.at:
        return [()] * table.height
    known = (
        {name_key(crew.name): crew.name for crew in reversed(study.rules.crews)} if study else {}
    )
    says_nothing = sheet.says_nothing("crew")
    crews: list[tuple[CrewNeed, ...]] = []
    unsized: list[_Unsized] = []
    shared = []
    with sheet.reading("crew"):
        for index, cell in enumerate(sheet.text("crew")):
            is_empty = not cell or (says_nothing[index] and name_key(cell) not in known)
            needs = [] if is_empty else _needs(cell, sizes[index], known, sheet.is_from_project)
            if not isinstance(needs, list):
                if study:  # without it, a name that holds a + cannot be told from two
                    table.refuse_cell(index, sheet.at["crew"], needs)
                needs = []
            if len(needs) > 1 and len(sizes[index]) == 1 and sizes[index] != [1]:
                shared.append(index)
            unsized += [
                _Unsized(index, x) for x in needs if study and name_key(x.crew) not in known
            ]
            crews.append(tuple(need for need in needs if name_key(need.crew) in known))
        if unsized:
            is_unsized = pl.int_range(table.height, eager=True).is_in([x.row for x in unsized])
            table.set_aside(is_unsized, [sheet.at["crew"]])
            table.report(_unsized_fault(sheet, unsized, list(known.values())))
    if shared:
        table.warn(
            msg(
                "row {rows} has several crews and one size, which is taken for each of them. To "
                "give each its own, write the sizes as 3 + 1.",
                rows=sheet.rows(shared),
            )
        )
    return crews


def _needs(
    cell: str, sizes: list[int], known: dict[str, str], is_from_project: bool
) -> list[CrewNeed] | Message:
    """What a cell asks for, or what is wrong with it."""

    def bare(name: str) -> str:
        found = None if name_key(name) in known else _WITH_UNITS.fullmatch(name)
        return found["name"].strip() if found else name

    names = names_in(cell, lambda name: name_key(bare(name)) in known)
    if is_from_project and len(names) == 1 and name_key(bare(cell)) not in known:
        names = [name.strip() for name in cell.split(",") if name.strip()]
    if len({name_key(bare(name)) for name in names}) < len(names):
        return msg("names a crew twice. Name each once, and give its size in crew_size.")
    if len(sizes) > 1 and len(sizes) != len(names):
        return msg(
            "does not pair with the {count} sizes in its row. Give one size for each crew.",
            count=len(sizes),
        )
    needs = []
    for place, name in enumerate(names):
        size = sizes[place % len(sizes)] if sizes else 1
        if bare(name) != name and (found := _WITH_UNITS.fullmatch(name)):
            size, part = divmod(int(found["count"]), 100 if found["percent"] else 1)
            if part:
                return msg("takes part of a crew. Count the crew in whole people.")
        needs.append(CrewNeed(known.get(name_key(bare(name)), bare(name)), size))
    return needs


def _read_sizes(sheet: WorkSheet) -> list[list[int]]:
    if "crew_size" not in sheet.at:
        return [[]] * sheet.table.height
    column, cells = sheet.at["crew_size"], sheet.text("crew_size")
    is_several = pl.Series([bool(_SIZES.fullmatch(cell or "")) for cell in cells])
    with sheet.reading("crew_size"):
        singles = read_counts(sheet.table.only(~is_several, column), column, 0, required=False)
    return [
        list(map(int, re.split(r"[+;]", cell))) if several else [] if single is None else [single]
        for cell, several, single in zip(cells, is_several, singles, strict=True)
    ]


def _unsized_fault(sheet: WorkSheet, unsized: list[_Unsized], known: list[str]) -> Message:
    """One fault for them all, with the lines that would cure it."""
    most: dict[str, CrewNeed] = {}
    for _row, need in unsized:
        first = most.setdefault(name_key(need.crew), need)
        most[name_key(need.crew)] = first._replace(size=max(first.size, need.size, 1))
    needs = list(most.values())[:_MOST_LISTED]
    fault = msg(
        "{file}, row {rows}: {column} names crews that are not among the study's [[rules.crews]]: "
        "{names}.",
        file=sheet.table.name,
        rows=sheet.rows(each.row for each in unsized),
        column=sheet.header("crew"),
        names=listing((f'"{need.crew}"' for need in most.values()), _MOST_LISTED),
    )
    hints = [
        msg('Did you mean "{name}"?', name=name)
        for need in needs
        for name in get_close_matches(need.crew, known, n=1, cutoff=0.75)
    ]
    cure = msg(
        "Add them to the study, each with the size that you have (in a workbook, on the sheet of "
        "crews):"
    )
    if sheet.table.keys[sheet.at["crew"]] not in spellings(BASIC_COLUMNS, "crew"):
        hints.append(msg("If the column is not to count, rename it."))
    entries = [
        f"[[rules.crews]]\nname = {json.dumps(need.crew, ensure_ascii=False)}\nsize = {need.size}"
        for need in needs
    ]
    return joined([joined([fault, *hints, cure]), *entries, ""], "\n")
