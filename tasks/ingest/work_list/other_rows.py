"""The rows of a work list that are no tasks: totals, headings and MS Project's summaries."""

import re
from typing import NamedTuple

import polars as pl

from vazante.schemas.errors import listing
from vazante.schemas.messages import msg
from vazante.schemas.plant import Plant, name_key
from vazante.tasks.ingest.tables.keys import header_key
from vazante.tasks.ingest.tables.table import Table
from vazante.tasks.ingest.work_list.sheet import WorkSheet
from vazante.tasks.ingest.work_list.unit_cells import units_of_cells

_TOTAL = r"(sub_?)?tota(l|is|ls)|(grand|sub)_total|total_geral|soma|sum"
_SUBTOTAL = ("subtota", "sub_tota")
_IS_TOTAL = re.compile(_TOTAL)
_HOLDS_TOTAL = re.compile(rf"({_TOTAL})_.*|.*_({_TOTAL})")
_FIGURE = re.compile(r"(?:R\$ ?)?(?P<number>[0-9][0-9.,]*) ?(?:dias?|days?|d|h|horas|hours)?|\*+")
_MOST_LISTED = 50


class _Sum(NamedTuple):
    """Of the lengths of some rows, as they are written."""

    rows: int = 0
    length: float = 0

    def plus(self, length: float | None) -> "_Sum":
        return _Sum(self.rows + 1, self.length + (length or 0))


def drop_other_rows(sheet: WorkSheet, plant: Plant | None) -> None:
    """Drop totals, headings and summaries, with a warning that names them."""
    if sheet.is_plain and not _has_subtotals(sheet):
        return
    table, rows, is_summary = sheet.table, _filled_cells(sheet.table), _summaries(sheet)
    is_other = is_summary | pl.Series(
        _headings_and_totals(sheet, rows, is_summary, plant), dtype=pl.Boolean
    )
    if "after" in sheet.at:
        problem = msg("belongs to a summary, which is no task. Give it to the tasks below.")
        table.refuse(is_summary & sheet.text("after").is_not_null(), [sheet.at["after"]], problem)
    if plant:
        _warn_of_units_in_headings(sheet, rows, is_other, plant)
    drop_with_note(table, is_other)


def _filled_cells(table: Table) -> list[dict[int, str]]:
    """Each row's cells that hold anything, by column."""
    # A merged cell may run down through a total, and is no part of it.
    columns = [
        table.text(column).set(table.is_merged_with_above(column), None)
        for column in range(len(table.header))
    ]
    return [
        {column: cell for column, cell in enumerate(row) if cell}
        for row in zip(*columns, strict=True)
    ]


def _headings_and_totals(
    sheet: WorkSheet, rows: list[dict[int, str]], is_summary: pl.Series, plant: Plant | None
) -> list[bool]:
    """Whether each row is a heading or a total."""
    known = plant.units_by_key() if plant else {}
    lengths = [sheet.at[name] for name in ("days", "hours") if name in sheet.at]
    units = units_of_cells(sheet.table, sheet.at["unit"], known) if "unit" in sheet.at else {}
    units_below, says_no_unit = sheet.text("unit").shift(-1), sheet.says_nothing("unit")
    found = []
    since_total = every = _Sum()
    for index, cells in enumerate(rows):
        unit = cells.get(sheet.at.get("unit", -1))
        has_unit = bool(unit and (units.get(unit) if plant else not says_total(unit)))
        may_be_mistyped = bool(unit and not (has_unit or says_no_unit[index] or says_total(unit)))
        length = _number_in(next((cells[column] for column in lengths if column in cells), ""))
        is_sum = any(above.rows > 1 and above.length == length for above in (since_total, every))
        # A unit alone is a heading over its own rows, and anywhere else a task with no length.
        is_heading = _is_heading(sheet, cells, lengths) and (
            not has_unit or unit == units_below[index]
        )
        is_total = _is_total(sheet, cells, has_unit, is_sum)
        if may_be_mistyped and not is_sum:  # `Revisão total` on a unit that the plant lacks
            is_total &= any(header_key(cell).startswith(_SUBTOTAL) for cell in cells.values())
        found.append(is_heading or is_total)
        if is_heading or is_total or is_summary[index]:
            since_total = _Sum()
        else:
            since_total, every = since_total.plus(length), every.plus(length)
    return found


def _warn_of_units_in_headings(
    sheet: WorkSheet, rows: list[dict[int, str]], is_other: pl.Series, plant: Plant
) -> None:
    known, units = plant.units_by_key(), sheet.text("unit")
    headings = [
        index
        for index, cells in enumerate(rows[:-1])
        if is_other[index]
        and not units[index + 1]
        and any(name_key(cell) in known for cell in cells.values())
    ]
    if headings:
        sheet.table.warn(
            msg(
                "row {rows} names a unit, which does not pass to the rows below it. Write the unit "
                "in each row that takes it out.",
                rows=sheet.rows(headings),
            )
        )


def drop_with_note(table: Table, dropped: pl.Series) -> None:
    """Drop headings and totals, and quote them, since one may have been meant to count."""
    if dropped.any():
        rows = zip(table.rows.filter(dropped), table.row_texts().filter(dropped), strict=True)
        quoted = listing((f'{row} ("{text[:40]}")' for row, text in rows), most=_MOST_LISTED)
        table.warn(msg("rows of headings, totals or notes are not read: {rows}.", rows=quoted))
        table.keep(~dropped)


def _has_subtotals(sheet: WorkSheet) -> bool:
    labels = pl.concat([sheet.text(name) for name in ("task", "order", "description", "unit")])
    return labels.str.contains(r"(?i)^(sub.?total|total|soma)|total$").any() or False


def _is_total(sheet: WorkSheet, cells: dict[int, str], has_unit: bool, is_sum: bool) -> bool:
    """`Total` may also name real work, or its extent. Such a row has a unit or a crew."""
    place = sheet.hints | sheet.at
    labels = [cells.get(place.get(name, -1), "") for name in ("task", "order", "description")]
    words = [cell for cell in cells.values() if not _FIGURE.fullmatch(cell)]
    if has_unit or place.get("crew") in cells:
        keys = [header_key(label) for label in labels]
        return any(_IS_TOTAL.fullmatch(key) and (is_sum or "sub" in key) for key in keys)
    if not words:  # SAP marks its totals with stars, and people often with nothing
        is_named = any(label.strip("*") for label in labels)
        return not is_named and (is_sum or any("*" in cell for cell in cells.values()))
    is_ordered = place.get("order") in cells and not says_total(cells[place["order"]])
    return not is_ordered and any(map(says_total, words))


def _is_heading(sheet: WorkSheet, cells: dict[int, str], lengths: list[int]) -> bool:
    """One text on a row of its own, perhaps after a number."""
    texts = [cell for column, cell in cells.items() if column != sheet.hints.get("id")]
    return (
        len(sheet.table.header) > 2
        and len(texts) <= 1
        and bool(cells)
        and not any(_FIGURE.fullmatch(text) for text in texts)
        and not any(column in cells and column > 0 for column in lengths)
    )


def _summaries(sheet: WorkSheet) -> pl.Series:
    """MS Project says so in a column, or puts the next row one level further in."""
    levels = sheet.text("outline_level").cast(pl.Int64, strict=False)
    says_so = sheet.text("summary").str.contains(r"(?i)^(yes|sim|true)$")
    return says_so.fill_null(False) | (levels.shift(-1) > levels).fill_null(False)


def says_total(cell: str) -> bool:
    key = header_key(cell)
    return bool(_IS_TOTAL.fullmatch(key) or _HOLDS_TOTAL.fullmatch(key))


def _number_in(cell: str) -> float | None:
    found = re.match(r"[0-9]{1,9}([.,][0-9]{1,2})?", cell)
    return float(found.group().replace(",", ".")) if found else None
