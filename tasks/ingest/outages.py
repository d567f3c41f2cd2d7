"""Tables of outages: the known ones of a study, and the schedules that `evaluate` scores."""

import math
import re
from collections.abc import Collection, Sequence
from pathlib import Path

import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.errors import listing
from vazante.schemas.fleet import plants_in
from vazante.schemas.messages import msg
from vazante.schemas.plant import Plant, name_key
from vazante.schemas.task import Task
from vazante.tasks.ingest.durations import read_lengths
from vazante.tasks.ingest.exported import OF_THE_LIST, PLAN_STATUS, own_headers
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.history.codes import Codes
from vazante.tasks.ingest.kinds import read_outage_kinds
from vazante.tasks.ingest.outage_times import Times, read_times
from vazante.tasks.ingest.plants.column import PLANT_COLUMN, join_plants_to_units
from vazante.tasks.ingest.row_names import (
    is_order_header,
    label_key,
    name_keys,
    order_keys,
    row_label,
)
from vazante.tasks.ingest.stated_lengths import warn_of_other_lengths
from vazante.tasks.ingest.tables.keys import header_key
from vazante.tasks.ingest.tables.moments import read_moments
from vazante.tasks.ingest.tables.table import Table
from vazante.tasks.ingest.tables.workbook import as_written
from vazante.tasks.ingest.units import UNIT_HEADERS, read_derate, read_units
from vazante.tasks.ingest.work_list.columns import TASK_HEADERS
from vazante.tasks.ingest.work_list.other_rows import drop_with_note, says_total
from vazante.tasks.ingest.work_list.unit_cells import units_named

_COLUMNS = {
    "task": TASK_HEADERS,
    "unit": UNIT_HEADERS,
    "start": "inicio data_inicio data_de_inicio start_date",
    "end": "fim termino data_fim data_de_fim data_termino end_date",
    "kind": "tipo",
    "derate": "restricao reducao",
    "record": "sgi numero_sgi",
    "version": "deck_date versao num_versao",
    # These stand in ONS's records and in our own exports, and are passed over without a warning.
    "days": "dias duracao",
    "ons_group": "",
    "cost_brl": "custo_r",
}
# So are these, of our exports. A user's own header is never taken for a misspelling of one.
_STATUS_COLUMNS = {"plan_status": "situacao_do_plano", "work_status": "situacao_do_servico"}
_HOUR_COLUMNS = {
    "start_hour": "start_time hora_inicio hora_de_inicio hora_do_inicio hora_inicial",
    "end_hour": "end_time hora_fim hora_de_fim hora_do_fim hora_final hora_termino hora_de_termino",
}
_REQUIRED = ("unit", "start", "end")
_MOST_DAYS = 36_500  # of a row that has no end
_DASHES = "^[-–—]+$"  # as a task list and the report write "no unit"
_IS_CANCELLED = pl.col("kind").eq_missing("cancelled")


def read_outages(
    path: Path,
    plant: Plant | None,
    reading: Reading,
    codes: Codes | None = None,
    cancelled: bool = False,
) -> DataFrame[tables.Outages]:
    """Read a study's known outages, with a row for each unit; or only the `cancelled` ones."""
    table = Table.read_unless_empty(
        reading.open(path, "outages"), reading, _known_columns(plant), *_REQUIRED
    )
    if table is None:
        return tables.Outages.from_rows()
    table.drop_repeats()
    with table.checking():
        cells = _read_cells(table, _locate(table, plant), plant, codes)
    rows = _latest_and_distinct(cells).filter(_IS_CANCELLED if cancelled else ~_IS_CANCELLED)
    by_unit = rows.with_columns(
        pl.col("kind").fill_null("scheduled"),
        task=row_label("outage"),
        unit=pl.col("unit").str.split("+"),
    )
    outages = by_unit.explode("unit").unique(
        list(tables.Outages.dtypes()), keep="first", maintain_order=True
    )
    return tables.Outages.shaped(outages)


def read_rows(
    path: Path, role: str, plant: Plant, reading: Reading, tasks: Sequence[Task] = ()
) -> pl.DataFrame:
    """Read the rows of a schedule of these tasks, for `match_schedule`.

    Columns: unit, start_time, end_time, has_clock, derate, has_derate, kind (null where none is
    given), row, task, order and record.
    """
    unitless = [task for task in tasks if not task.unit]
    required = ("start", "end") if unitless else _REQUIRED
    may_be_empty = bool(tasks) and all(task.is_optional for task in tasks)
    read = Table.read_unless_empty if may_be_empty else Table.read
    table = read(reading.open(path, role), reading, _known_columns(plant), *required)
    if table is None:
        return tables.Schedule.from_rows().with_row_index("row").with_columns(record=None)
    own = _set_own_columns_apart(table, tasks)
    is_export = bool(table.locate(_STATUS_COLUMNS))
    order_column = _order_column(table)
    table.drop_repeats()
    _drop_totals(table, tasks)
    orders = _texts(table, order_column)
    with table.checking():
        at = _locate(table, plant, [*own, *([] if order_column is None else [order_column])])
        _allow_no_unit(table, at.get("unit"), _texts(table, at.get("task")), orders, unitless)
        has_derate = _texts(table, at.get("derate")).is_not_null()
        rows = _read_cells(table, at, plant, times=_read_times_or_lengths(table, at))
        rows = rows.with_columns(order=orders, has_derate=has_derate)
    if "days" in at:
        warn_of_other_lengths(table, at["days"], rows, () if is_export else tasks)
    return _latest_and_distinct(rows).filter(~_IS_CANCELLED)


def _drop_totals(table: Table, tasks: Sequence[Task]) -> None:
    """Drop the rows with no start that say `Total`, or that hold sums alone."""
    at, names = table.locate(_COLUMNS), {key for task in tasks for key in name_keys(task)}
    is_total = [
        not start
        and label_key(name or "") not in names
        and (says_total(first or "") or not (name or unit or end or order))
        for first, start, end, name, unit, order in zip(
            table.first_cells(),
            *(_texts(table, at.get(key)) for key in ("start", "end", "task", "unit")),
            _texts(table, _order_column(table)),
            strict=True,
        )
    ]
    if not all(is_total):
        drop_with_note(table, pl.Series(is_total))


def _order_column(table: Table) -> int | None:
    return next((at for at, cell in enumerate(table.header) if is_order_header(cell)), None)


def _read_times_or_lengths(table: Table, at: dict[str, int]) -> Times:
    """Each row's times. One with no end lasts for its length, in calendar time."""
    starts, ends = table.cells.to_series(at["start"]), table.cells.to_series(at["end"])
    by_length = starts.is_not_null() & ends.is_null() & _texts(table, at.get("days")).is_not_null()
    if not by_length.any():
        return read_times(table, at)
    lengths = read_lengths(table.only(by_length, at["days"]), at["days"])
    days = pl.Series(
        [x.number * x.unit.days if x and not x.unit.is_working else None for x in lengths],
        dtype=pl.Float64,
    )
    is_sound = days.is_between(0, _MOST_DAYS, closed="right").fill_null(False)
    problem = msg("gives no end in calendar days. Write the row's end.")
    table.refuse(by_length & ~is_sound, [at["days"]], problem)
    # The start stands in for the end while the dates are read, and is not checked as one.
    table.cells = table.cells.with_columns(ends.zip_with(~by_length, starts))
    table.set_aside(by_length, [at["end"]])
    start, end, has_clock = read_times(table, at)
    seconds = (days.set(~is_sound, None) * 86_400).round().cast(pl.Int64)
    reckoned = (
        pl.select(pl.lit(start) + pl.duration(seconds=pl.lit(seconds))).to_series().cast(end.dtype)
    )
    table.warn(
        msg(
            'row {rows} has no end, so it lasts for its "{column}", counted in calendar days.',
            rows=listing(table.rows.filter(by_length)),
            column=table.label(at["days"]),
        )
    )
    has_clock |= (by_length & (days % 1 != 0)).fill_null(False)
    return Times(start, end.zip_with(~by_length, reckoned), has_clock)


def _read_units(table: Table, column: int, plant: Plant | None) -> pl.Series:
    """A range or a list of units is refused with the way to write it."""
    known, cells = plant.units_by_key() if plant else {}, table.text(column)
    for cell in cells.drop_nulls().unique(maintain_order=True):
        is_joined = all(name_key(part) in known for part in cell.split("+"))
        if not is_joined and len(units := units_named(cell, known)) > 1:
            problem = msg(
                'names several units. If they are out together, write "{units}"; if not, give '
                "each its own row.",
                units=" + ".join(units),
            )
            is_such = (cells == cell).fill_null(False)
            table.refuse(is_such, [column], problem)
            table = table.only(~is_such, column)
    return read_units(table, column, plant)


def _set_own_columns_apart(table: Table, tasks: Sequence[Task]) -> list[int]:
    """The columns that come from the task list. In an export, none is taken for one of ours."""
    endings = ("", *OF_THE_LIST.values())
    known = {header_key(as_written(own + end)) for own in own_headers(tasks) for end in endings}
    own = [at for at, cell in enumerate(table.header) if header_key(as_written(cell)) in known]
    last_keys = list(map(header_key, PLAN_STATUS.values()))
    last_of_ours = next((at for at, key in enumerate(table.keys) if key in last_keys), math.inf)
    for column in own:
        if column > last_of_ours:
            table.keys[column] = f"own_{column}"
    return own


def _known_columns(plant: Plant | None) -> dict[str, str]:
    of_several = PLANT_COLUMN if plant is None or plants_in(plant) else {}
    return _COLUMNS | _HOUR_COLUMNS | of_several


def _locate(table: Table, plant: Plant | None, passed_over: Collection[int] = ()) -> dict[str, int]:
    """Where our columns are. Any other is reported, unless it is to be passed over."""
    optional = _STATUS_COLUMNS | _HOUR_COLUMNS
    columns = _COLUMNS | {name: optional[name] for name in table.locate(optional)}
    at = table.locate(columns)
    if plant and plants_in(plant):
        columns |= {name: PLANT_COLUMN[name] for name in table.locate(PLANT_COLUMN)}
        if "unit" in at:
            join_plants_to_units(table, at["unit"], plant)
        at = table.locate(columns)
    for column in set(passed_over) - set(at.values()):
        table.keys[column] = f"own_{column}"
        columns[table.keys[column]] = ""
    table.report_unknown(columns)
    return at


def _texts(table: Table, column: int | None) -> pl.Series:
    if column is None:
        return pl.repeat(None, table.height, dtype=pl.String, eager=True)
    return table.text(column)


def _allow_no_unit(
    table: Table, column: int | None, names: pl.Series, orders: pl.Series, unitless: list[Task]
) -> None:
    """Let a row go without a unit where it names a task that has none."""
    if not unitless:
        return
    known = {key for task in unitless for key in (*name_keys(task), *order_keys(task))}
    names_one = pl.Series(
        (
            any(cell and label_key(cell) in known for cell in cells)
            for cells in zip(names, orders, strict=True)
        ),
        dtype=pl.Boolean,
    )
    is_empty = _texts(table, column).str.contains(_DASHES).fill_null(True)
    if column is not None:
        table.cells = table.cells.with_columns(pl.when(~is_empty).then(pl.nth(column)))
        table.set_aside(is_empty, [column])
    if rows := table.rows.filter(is_empty & ~names_one).to_list():
        table.report(
            msg(
                "{file}, row {rows}: it has no unit, and names no task that takes none. Give its "
                "unit, or correct the task's name.",
                file=table.name,
                rows=listing(rows),
            )
        )


def _read_cells(
    table: Table,
    at: dict[str, int],
    plant: Plant | None,
    codes: Codes | None = None,
    times: Times | None = None,
) -> pl.DataFrame:
    units = _read_units(table, at["unit"], plant) if "unit" in at else _texts(table, None)
    values = {"unit": units, **(times or read_times(table, at))._asdict()}
    values["derate"] = read_derate(table, at.get("derate"))
    hours = (values["end_time"] - values["start_time"]).dt.total_seconds() / 3600
    values["kind"] = read_outage_kinds(table, at.get("kind"), hours, codes)
    if {"record", "version"} <= set(at):
        values["version"] = _read_versions(table, at["version"])
    names = {key: _texts(table, at.get(key)) for key in ("task", "record")}
    return pl.DataFrame(values | names | {"row": table.rows})


def _latest_and_distinct(rows: pl.DataFrame) -> pl.DataFrame:
    if "version" in rows.columns:
        is_latest = pl.col("version") == pl.col("version").max().over("record", "unit")
        rows = rows.filter(is_latest | pl.col("record").is_null())
    alike = pl.struct(
        pl.col("kind").fill_null("scheduled"),
        pl.exclude("kind", "has_clock", "has_derate", "version", "record", "row"),
    )
    return rows.filter(alike.is_first_distinct())


def _read_versions(table: Table, column: int) -> pl.Series:
    """The version of each of ONS's records: a number, or the date of its deck."""
    table.require(column)
    is_numbered = table.text(column).str.contains(r"^\d+$").all()
    return table.numbers(column) if is_numbered else read_moments(table, column)


def has_own_name(outage: str) -> bool:
    """Whether this is the user's name for a known outage, and not the number of its row."""
    return not re.fullmatch(r"outage \d+", outage)
