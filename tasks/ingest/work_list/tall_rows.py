"""A task whose cells are merged down several rows, with a crew or a remark on each."""

import polars as pl

from vazante.schemas.messages import msg
from vazante.tasks.ingest.tables.sheet import NATIVE
from vazante.tasks.ingest.work_list.sheet import WorkSheet

_NAMES, _LENGTHS = ("task", "order", "description"), ("days", "hours")
Cells = list[str | None]


def join_tall_rows(sheet: WorkSheet) -> None:
    """Make one row of each such task."""
    table = sheet.table
    if not table.grid.merged:
        return
    goes_on = _rows_that_go_on(sheet)
    if not goes_on.any():
        return
    groups: list[list[int]] = []
    for index, is_lower in enumerate(goes_on):
        if not is_lower:
            groups.append([])
        groups[-1].append(index)
    rows = [list(row) for row in table.cells.iter_rows()]
    for group in groups:
        if len(group) > 1:
            rows[group[0]] = _as_one_row(sheet, group, rows)
    table.cells = pl.DataFrame(rows, schema=table.cells.schema, orient="row")
    table.assume(
        msg(
            "row {rows} is merged with the row above, and is part of the same task.",
            rows=sheet.rows(goes_on.arg_true()),
        )
    )
    table.keep(~goes_on)


def _rows_that_go_on(sheet: WorkSheet) -> pl.Series:
    """Those with no name, unit or length of their own. A warning names those that leave a doubt."""
    table, place = sheet.table, sheet.hints | sheet.at

    def any_merged(*names: str) -> pl.Series:
        found = pl.repeat(False, table.height, eager=True)
        for name in place.keys() & names:
            found |= table.is_merged_with_above(place[name])
        return found

    def has_own(*names: str) -> pl.Series:
        found = pl.repeat(False, table.height, eager=True)
        for name in names:
            found |= sheet.text(name).is_not_null() & ~any_merged(name)
        return found

    # With no column of lengths, the dates give them.
    lengths = _LENGTHS if place.keys() & _LENGTHS else ("start", "finish")
    goes_on = any_merged(*_NAMES, *lengths) & ~has_own(*_NAMES, *lengths, "unit")
    shares_work = any_merged(*lengths) | (any_merged(*_NAMES) & ~has_own(*_NAMES))
    if (in_doubt := any_merged("unit") & shares_work & ~goes_on).any():
        table.warn(
            msg(
                "row {rows} shares merged cells with the row above, but has its own name or "
                "length, so it is another task, with an outage of its own. If they are one task, "
                "merge those cells too.",
                rows=sheet.rows(in_doubt.arg_true()),
            )
        )
    return goes_on


def _as_one_row(sheet: WorkSheet, group: list[int], rows: list[Cells]) -> Cells:
    """Crews and predecessors add up, and so do own cells. Any other column has one value."""
    ours = {column: name for name, column in sheet.at.items()}
    joined: Cells = []
    for column in range(len(sheet.table.header)):
        cells = list(dict.fromkeys(filter(None, (rows[index][column] for index in group))))
        name = ours.get(column)
        if len(cells) < 2:
            joined.append(cells[0] if cells else None)
        elif name in (None, "after", "crew", "crew_size"):
            joined.append((" + " if name else "\n").join(cells).replace(NATIVE, ""))
        else:
            problem = msg(
                "is not the only value in row {rows}, which are merged as one task. Keep one "
                "value, or unmerge the rows.",
                rows=sheet.rows(group),
            )
            first = next(index for index in group if rows[index][column])
            sheet.table.refuse_cell(first, column, problem)
            joined.append(cells[0])
    if {"crew", "crew_size"} <= sheet.at.keys():
        crew, size = sheet.at["crew"], sheet.at["crew_size"]
        needs = dict.fromkeys((rows[i][crew], rows[i][size]) for i in group if rows[i][crew])
        if len(needs) > 1:
            joined[crew] = " + ".join(str(name) for name, _ in needs)
            joined[size] = " + ".join(count or "1" for _, count in needs)
    return joined
