"""Finding a task list in its file, and telling our columns from the user's own."""

import re
from difflib import get_close_matches

from vazante.schemas.errors import InputError
from vazante.schemas.messages import msg
from vazante.schemas.plant import Plant, name_key
from vazante.tasks.ingest.durations import unit_of_time
from vazante.tasks.ingest.files import File, Reading
from vazante.tasks.ingest.tables.grid import by_names, find_grid
from vazante.tasks.ingest.tables.keys import header_key
from vazante.tasks.ingest.tables.table import (
    Columns,
    Table,
    matching_keys,
    refuse_unknown_columns,
    spellings,
)
from vazante.tasks.ingest.tables.unrecognized import Wanted
from vazante.tasks.ingest.work_list.columns import (
    AMBIGUOUS_COLUMNS,
    BASIC_COLUMNS,
    HINT_COLUMNS,
    UNRELATED_HEADERS,
)
from vazante.tasks.ingest.work_list.sheet import WorkSheet
from vazante.tasks.ingest.work_list.unit_cells import units_of_cells

ALL_COLUMNS = {
    name: f"{BASIC_COLUMNS.get(name, '')} {words}" for name, words in AMBIGUOUS_COLUMNS.items()
}
NEARLY = 0.8  # how alike two headers are, where one may be a misspelling of the other
# Columns that mean the same under any group's name, unless that is of work already done.
_GROUPED = (
    "earliest_start", "latest_end", "fixed_start", "preferred_start", "crew", "crew_size", "after",
    "during", "min_gap_days", "max_gap_days", "repeats",
)  # fmt: skip
_OF_THE_PAST = re.compile(r"(^|_)(real|realizad[oa]|executad[oa]|anterior|actual|previous)_")
_NUMBER = r"^[0-9][0-9.,]*$"


def find_table(file: File, reading: Reading) -> Table:
    """The table of tasks. Our plainest headers are sought first, on every sheet."""

    def has(keys: list[str], *names: str, columns: Columns = ALL_COLUMNS) -> bool:
        return all(matching_keys(keys, columns, name) for name in names)

    def has_length(keys: list[str]) -> bool:
        return has(keys, "days") or has(keys, "hours")

    def lacking(keys: list[str]) -> list[str]:
        is_present = {"unit": has(keys, "unit"), "days": has_length(keys)}
        return [name for name in is_present if not is_present[name]]

    refuse_unknown_columns(file, [*ALL_COLUMNS, "plant"])
    attempts = [
        *by_names(lambda keys: has(keys, "unit", "days", columns=BASIC_COLUMNS)),
        *by_names(lambda keys: not lacking(keys)),
        *by_names(lambda keys: has(keys, "crew") and has_length(keys)),
        *by_names(
            lambda keys: has(keys, "unit") and has(keys, "start", "finish", columns=HINT_COLUMNS)
        ),
    ]
    wanted = Wanted(msg("the columns {names}", names="unit, days"), lacking)
    return Table(file, find_grid(file, attempts, wanted), reading)


def sort_columns(table: Table, plant: Plant | None) -> WorkSheet:
    """Take each column for one of ours, or leave it to the user."""
    _key_by_lower_headers(table)
    basic = table.locate(BASIC_COLUMNS)
    if _hours_stand_for_days(table, basic):
        del basic["days"]
    at = dict(basic)
    for name in AMBIGUOUS_COLUMNS:
        free = [column for column in candidates(table, name) if column not in at.values()]
        if name not in at and free and table.keys.count(table.keys[free[0]]) == 1:
            at[name] = free[0]
    given = set(table.grid.our_names.values())
    if plant and "unit" not in given:
        _choose_column_of_units(table, at, plant)
    hints = {}
    for name in HINT_COLUMNS:
        if keys := matching_keys(table.keys, HINT_COLUMNS, name):
            hints[name] = table.keys.index(keys[0])
    if (beside := _units_of_time_beside(table, at)) is not None:
        hints.setdefault("duration_unit", beside)
    is_plain = not given and _is_plain(table, basic)
    # Under a header that is not basic, and that the study does not name, faults are only warnings:
    # always if the column is not basic either, and for any column in a plain list.
    lenient = {
        name for name in at.keys() - basic.keys() - given if is_plain or name not in BASIC_COLUMNS
    }
    return WorkSheet(table, at, hints, is_plain, lenient)


def _key_by_lower_headers(table: Table) -> None:
    """In a header of two rows, `Janela` above `Data limite` only names a group of columns."""
    for column, cell in enumerate(table.grid.row_below[: len(table.keys)]):
        key, lower = table.keys[column], header_key(cell)
        name = next((x for x in _GROUPED if lower in spellings(ALL_COLUMNS, x)), None)
        is_known = any(key in spellings(ALL_COLUMNS, each) for each in ALL_COLUMNS)
        if name and not (is_known or _OF_THE_PAST.search(key) or candidates(table, name)):
            table.keys[column] = lower
            names = f"{table.label(column)} → {name}"
            table.assume(msg("these headers are taken for ours: {names}.", names=names))


def _hours_stand_for_days(table: Table, basic: dict[str, int]) -> bool:
    """Whether `Duração (h)` is taken for the days, though another column fills its gaps."""
    column = basic.get("days")
    return (
        column in candidates(table, "hours")
        and table.text(basic["days"]).has_nulls()
        and any(other != column for other in candidates(table, "days"))
    )


def candidates(table: Table, name: str) -> list[int]:
    """The columns whose headers stand for one of ours, the likeliest first."""
    keys = matching_keys(table.keys, ALL_COLUMNS, name)
    if not keys and name in ("due_hours", "cost_brl"):  # `Custo previsto (R$)`
        known = spellings(ALL_COLUMNS, name)
        keys = [key for key in table.keys if key.removesuffix("_r").removesuffix("_h") in known]
    return [column for key in dict.fromkeys(keys) for column in _columns_keyed(table, key)]


def misspelt_basic_header(table: Table, column: int) -> str | None:
    """The header that this one nearly is, of a basic column that the table lacks."""
    if table.keys[column] in UNRELATED_HEADERS:
        return None
    absent = [
        word
        for name in BASIC_COLUMNS
        if not matching_keys(table.keys, BASIC_COLUMNS, name)
        for word in spellings(BASIC_COLUMNS, name)
    ]
    return next(iter(get_close_matches(table.keys[column], absent, n=1, cutoff=NEARLY)), None)


def _units_of_time_beside(table: Table, at: dict[str, int]) -> int | None:
    """SAP heads the unit of each quantity `Un.`, in the column on its right."""
    column = at.get("days", len(table.keys)) + 1
    if column >= len(table.keys) or column in at.values():
        return None
    words = table.text(column).drop_nulls().unique()
    is_headed_so = re.fullmatch(r"un|u_?m|und|unid|unidade|unit|uom", table.keys[column])
    return column if is_headed_so and len(words) and all(map(unit_of_time, words)) else None


def _columns_keyed(table: Table, key: str) -> list[int]:
    return [column for column, each in enumerate(table.keys) if each == key]


def _is_plain(table: Table, basic: dict[str, int]) -> bool:
    """Whether each row has a unit and a bare number of days, under our plainest headers."""
    if not {"unit", "days"} <= basic.keys():
        return False
    others = set(range(len(table.keys))) - set(basic.values())
    return (
        table.keys[basic["days"]] in spellings(BASIC_COLUMNS, "days")
        and not table.text(basic["unit"]).has_nulls()
        and table.text(basic["days"]).str.contains(_NUMBER).fill_null(False).all()
        and not any(misspelt_basic_header(table, column) for column in others)
    )


def _choose_column_of_units(table: Table, at: dict[str, int], plant: Plant) -> None:
    """Of several that may hold the units, as SAP's lists have, take the one that names most."""
    known = plant.units_by_key()

    def named(column: int) -> int:
        return sum(map(bool, units_of_cells(table, column, known).values()))

    if "unit" not in at:
        for column in range(len(table.keys)):
            if column not in at.values() and _holds_units(table, column, known):
                raise InputError(
                    msg(
                        '{file}: no header names the units. If "{column}" holds them, give that '
                        "header in {key}. If no task takes a unit out, add an empty column unit.",
                        file=table.name,
                        column=table.label(column),
                        key=table.layout.column_setting("unit"),
                    )
                )
    elif table.keys[at["unit"]] not in spellings(BASIC_COLUMNS, "unit") or not named(at["unit"]):
        at["unit"] = max([at["unit"], *candidates(table, "unit")], key=named)


def _holds_units(table: Table, column: int, known: dict[str, str]) -> bool:
    return any(name_key(cell) in known for cell in table.text(column).drop_nulls())
