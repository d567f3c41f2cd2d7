"""A column's flows in m³/s. Its unit may stand in a setting, its header, a column or a title."""

import re

import polars as pl

from vazante.schemas.errors import InputError, listing
from vazante.schemas.messages import Message, joined, msg
from vazante.tasks.ingest.inflows import words
from vazante.tasks.ingest.tables.keys import header_key
from vazante.tasks.ingest.tables.measures import (
    Measure,
    measure_named,
    measures_in_title,
    split_header,
)
from vazante.tasks.ingest.tables.missing import is_missing_reading
from vazante.tasks.ingest.tables.quantities import (
    question_units_of_figures,
    refuse_idle_units,
    refuse_unit,
    stated_unit,
    unit_in_header,
    unit_in_settings,
)
from vazante.tasks.ingest.tables.sheet import NATIVE
from vazante.tasks.ingest.tables.table import Table

_MOST_FLOW_M3S = 1e9
_DIGITS = 14  # so that 8.64 hm³/day is 100, and not 100.00000000000001
_UNIT_WORD = re.compile(r"(^|_)(units?|unidades?|unidad|unitcode)(_|$)")
_REMARK = re.compile(r"[(\[]\s*(?P<word>[^\W\d][^()\[\]]*)[)\]]")
_USUAL_REMARK = re.compile(
    r"obs\w*|medi\w+|mean|diari\w+|daily|natural|afluente|prev\w+|total|consistid\w+|brut\w+|"
    r"estimad\w+|verificad\w+|ons|ana|usgs"
)
_CFS_AFTER_PORTUGUESE = re.compile(r"(?i:vaz|aflu|previs)\w*[ _-]CFS$")


def read_flows(
    table: Table, columns: list[int], decimal: str | None = None, unit: Measure | None = None
) -> list[pl.Series]:
    """Each of the columns in m³/s, null where empty or marked as missing. Negatives are kept.

    `decimal` and `unit` are those that the file's format usually has.
    """
    table.understood.values = [table.label(column) for column in columns]
    units = None if table.understood.agency else unit_column(table)
    # Members differ in number only, so the first one's unit serves for thousands.
    by_stem: dict[object, float | pl.Series] = {}
    factors = []
    for column in columns:
        stem = (words.stem(table.header[column]), unit_in_header(table, column, "flow"))
        if stem not in by_stem:
            by_stem[stem] = _factor(table, column, len(columns), units, unit)
        factors.append(by_stem[stem])
    _blank_missing_values(table, columns)
    values = table.unstack(table.numbers(*columns, decimal=decimal), len(columns))
    flows = [_in_m3s(value, factor) for value, factor in zip(values, factors, strict=True)]
    is_huge = pl.concat(flows).abs() > _MOST_FLOW_M3S
    table.refuse(is_huge, columns, msg("is far too large for a river. Correct it."))
    return flows


def unit_column(table: Table) -> int | None:
    """The column that gives each row's unit: one that holds units of flow, or is named so."""
    named = [
        at for at, key in enumerate(table.keys) if _UNIT_WORD.search(key) or key in words.UNITS
    ]
    for column in [*named, *range(min(len(table.keys), 30))]:
        first = table.cells.to_series(column).drop_nulls().head(1).to_list()
        if first and measure_named(first[0]).quantity == "flow":
            return column
    filled = (at for at in named if table.keys[at] in words.UNITS and table.text(at).count())
    return next((at for at in filled if not _names_a_plant(table.text(at))), None)


def _names_a_plant(cells: pl.Series) -> bool:
    """Whether a column `Unidade` has the plant's name, as `UHE Furnas`, and no unit of measure."""
    first = cells.drop_nulls().item(0)
    is_a_name = re.fullmatch(r"[A-ZÀ-Ý][\w .-]{4,}", first) and " per " not in first.lower()
    unit = measure_named(first)
    return bool(is_a_name) and unit.quantity == "other" and not unit.stands_for


def _blank_missing_values(table: Table, columns: list[int]) -> None:
    cells = table.stacked(columns)
    is_mark = is_missing_reading(cells)
    if not is_mark.any():
        return
    rows = table.rows.gather(is_mark.arg_true() % table.height).unique().sort()
    marks = cells.filter(is_mark).str.strip_prefix(NATIVE).unique(maintain_order=True)
    table.warn(
        msg("{marks} marks a missing flow in row {rows}.", marks=listing(marks), rows=listing(rows))
    )
    table.blank(is_mark, columns)


def _in_m3s(values: pl.Series, factor: float | pl.Series) -> pl.Series:
    if isinstance(factor, float) and factor == 1:
        return values
    return (values * factor).round_sig_figs(_DIGITS)


def _factor(
    table: Table, column: int, count: int, units: int | None, usual: Measure | None
) -> float | pl.Series:
    """What turns a column, one of `count`, into m³/s. `units` is the table's column of units."""
    in_header = unit_in_header(table, column, "flow")
    if in_header and count > 1 and table.header[column][-2:] == f"_{in_header.text}":
        given = unit_in_settings(table, "flow")  # the end of `scenario_m` is no unit
        return given.factor if given else 1.0
    if table.layout.format.unit:
        refuse_idle_units(table, "flow")
    else:
        _refuse_what_is_no_flow(table, column, in_header)
        if units is not None:
            return _factors_of_rows(table, units, column, in_header)
        is_stated = in_header or _titles_state_a_flow(table)
        if not is_stated and words.USGS_FLOW.search(table.keys[column]):
            usual = measure_named("ft³/s")
        if usual and not in_header:
            _note_units(table, [usual])
            return usual.factor
        if not is_stated:
            _question_other_statements(table, column)
            return 1.0
        if in_header:
            _question_cfs(table, column)
    stated = stated_unit(table, column, "flow")
    _note_units(table, [stated] if stated else [])
    return stated.factor if stated else 1.0


def _titles_state_a_flow(table: Table) -> bool:
    stated = (unit for line in table.titles for unit in measures_in_title(line))
    return any(unit.quantity == "flow" for unit in stated)


def _note_units(table: Table, units: list[Measure]) -> None:
    table.understood.units = list(
        dict.fromkeys([*table.understood.units, *(u.text for u in units)])
    )


def _refuse_what_is_no_flow(table: Table, column: int, unit: Measure | None) -> None:
    """Refuse a column that its header shows to be a level or a depth."""
    name = split_header(table.header[column]).name
    if unit and unit.quantity == "flow":
        return
    if unit and _is_depth(unit) and not words.LEVEL.search(name):
        raise _depth(table, column, unit)
    is_length = unit and unit.quantity == "length"
    if is_length or (words.LEVEL.search(name) and not words.FLOW.search(name)):
        raise _level(table, column)
    if words.RAIN.search(name) and not words.FLOW.search(name):
        raise _rain(table, column)


def _is_depth(unit: Measure) -> bool:
    return unit.quantity == "runoff" or unit.text.lower() == "mm"


def _factors_of_rows(table: Table, units: int, column: int, in_header: Measure | None) -> pl.Series:
    """Each row's factor, from a column of units. An empty cell takes the only unit there is."""
    cells = table.text(units)
    measures = {
        cell: measure_named(cell) for cell in cells.drop_nulls().unique(maintain_order=True)
    }
    for measure in measures.values():
        if _is_depth(measure):
            raise _depth(table, column, measure)
        if measure.quantity == "length":
            raise _level(table, column)
    factors = {cell: each.factor for cell, each in measures.items() if each.quantity == "flow"}
    if len(set(factors.values())) == 1 == len(measures):
        cells = cells.fill_null(next(iter(factors)))
    by_row = cells.replace_strict(factors, default=None, return_dtype=pl.Float64)
    has_flow = table.text(column).is_not_null()
    problem = msg(
        "is not a unit of flow that is read. Correct it, or set {key}.",
        key=table.layout.setting("unit"),
    )
    table.refuse(by_row.is_null() & has_flow, [units], problem)
    if in_header and in_header.quantity == "flow":
        problem = msg(
            "is not the unit of the header, {unit}. Correct one of the two, or set {key}.",
            unit=in_header.text,
            key=table.layout.setting("unit"),
        )
        table.refuse((by_row / in_header.factor - 1).abs() > 1e-9, [units], problem)
    _note_units(table, list(measures.values()))
    return by_row


def _question_other_statements(table: Table, column: int) -> None:
    """With no unit of flow anywhere, refuse a title that states another, and doubt a remark."""
    header = table.header[column]
    is_named_flow = words.FLOW.search(header_key(header)) or table.understood.agency
    for line in table.titles:
        key = header_key(line)
        is_of_values = words.FLOW.search(key) or _UNIT_WORD.search(key)
        for unit in measures_in_title(line):
            if _is_depth(unit) and not (is_named_flow and words.RAIN.search(key)):
                raise _depth(table, column, unit)
            is_rate = unit.quantity == "other" and "/" in unit.text
            is_amount = unit.quantity in ("volume", "power", "energy", "share")
            if is_rate or (is_amount and (is_of_values or not is_named_flow)):
                refuse_unit(table, column, unit, "flow")
            if unit.quantity == "length" and _UNIT_WORD.search(key) and not is_named_flow:
                raise _level(table, column)
    titles = header_key(" ".join(table.titles))
    if not is_named_flow and not words.FLOW.search(titles):
        if words.LEVEL.search(titles):
            raise _level(table, column)
        if words.RAIN.search(titles):
            raise _rain(table, column)
    question_units_of_figures(table, "flow")
    remark = _REMARK.search(header)
    follows_flow = remark and words.FLOW.search(header_key(header[: remark.start()]))
    if remark and follows_flow and not _USUAL_REMARK.fullmatch(header_key(remark["word"])):
        table.warn(
            msg(
                'in column "{column}", "{word}" is no unit that is known, so m³/s is assumed. '
                "If that is wrong, set {key}.",
                column=header,
                word=remark["word"],
                key=table.layout.setting("unit"),
            )
        )


def _question_cfs(table: Table, column: int) -> None:
    if _CFS_AFTER_PORTUGUESE.search(table.header[column]):
        raise InputError(
            msg(
                '{file}: in column "{column}", CFS may be NOAA\'s model or cubic feet a second. '
                "Set {key} to m3/s or to cfs.",
                file=table.name,
                column=table.header[column],
                key=table.layout.setting("unit"),
            )
        )


def _rain(table: Table, column: int) -> InputError:
    return _no_flow(
        table,
        msg(
            'column "{column}" is rain, not a flow. Give a record of flows.',
            column=table.label(column),
        ),
    )


def _level(table: Table, column: int) -> InputError:
    return _no_flow(
        table,
        msg(
            'column "{column}" is a level, not a flow. Give a record of flows.',
            column=table.label(column),
        ),
    )


def _depth(table: Table, column: int, unit: Measure) -> InputError:
    return _no_flow(
        table,
        msg(
            'column "{column}" is in {unit}, which is no flow without the basin\'s area. Give '
            "flows in m³/s.",
            column=table.label(column),
            unit=unit.text,
        ),
    )


def _no_flow(table: Table, problem: Message) -> InputError:
    cure = msg(
        "If it does hold flows, give their unit with {key}.", key=table.layout.setting("unit")
    )
    return InputError(joined([joined([table.name, problem], ": "), cure]))
