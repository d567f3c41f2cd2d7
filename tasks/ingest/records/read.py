"""Reading a file of operating records: ONS's open data, ANA's SAR, or a planner's own sheet."""

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from vazante.schemas.errors import InputError, listing
from vazante.schemas.messages import msg
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.inflows.sites import site_columns
from vazante.tasks.ingest.records.columns import KINDS, locate, name_for, read_column
from vazante.tasks.ingest.records.days import Records, daily, hours_of_rows
from vazante.tasks.ingest.records.site import PlantName, keep_plant
from vazante.tasks.ingest.site_names import same_name
from vazante.tasks.ingest.tables.date_columns import find_dating
from vazante.tasks.ingest.tables.dating import read_dating
from vazante.tasks.ingest.tables.grid import by_names, find_grid, sheet_warning
from vazante.tasks.ingest.tables.quantities import refuse_idle_units
from vazante.tasks.ingest.tables.table import Table
from vazante.tasks.ingest.tables.unrecognized import Wanted

_MANY_BLANKS = 0.2  # of the days
_MOST_COLUMNS = 200  # of a row, that are tried as a header
# An inflow that is worked out from the balance may be below 0, and is right on average.
_NEVER_NEGATIVE = ("outflow_m3s", "turbined_m3s", "spill_m3s", "other_outflow_m3s", "generation_mw")


@dataclass(frozen=True)
class UsedColumn:
    """One of the file's columns, as it was understood."""

    header: str
    unit: str
    days: int  # with a reading
    median: float | None  # in our unit


@dataclass(frozen=True)
class RecordsSummary:
    """What the file was taken to be, so that a user can see a misreading at once."""

    file: str
    format: str
    site: list[str]
    first_date: date
    last_date: date
    rows: int
    columns: dict[str, UsedColumn]  # by our name
    unused_columns: list[str]


def read_records(
    path: Path, plant: PlantName, site: str | None, reading: Reading
) -> tuple[Records, RecordsSummary]:
    """The plant's daily records. `site` picks its rows, where the plant file's name does not."""
    file = reading.open(path, "records")
    expected = msg(
        "a date and two readings or more, such as date,tailrace_m,outflow_m3s. Our columns are "
        "{names}",
        names=", ".join(KINDS),
    )
    attempts = [*by_names(_names_two_readings), *by_names(_names_one_reading)]
    wanted = Wanted(expected, _lacking)
    grid = find_grid(file, attempts, wanted)
    sheets = (grid.sheet or "", *grid.like_sheets)
    own_sheet = next((name for name in sheets if same_name(name, site or plant.name or "")), None)
    if own_sheet and own_sheet != grid.sheet:
        grid = find_grid(file.on_sheet(own_sheet), attempts, wanted)
        grid = replace(grid, warnings=(*grid.warnings, sheet_warning(file, own_sheet, sheets)))
    table = Table(file, grid, reading)
    sites = [column for column in site_columns(table) if not _is_a_reading(table, column)]
    if site and not sites and not own_sheet:
        raise InputError(
            msg(
                '{file}: no column or sheet names the site "{site}". Leave out --site, or pick a '
                "sheet with --sheet.",
                file=table.name,
                site=site,
            )
        )
    site_names = keep_plant(table, sites, plant, site) if sites else [*filter(None, [own_sheet])]
    with table.checking():
        dating = find_dating(table)
        moments = read_dating(table, dating)["moment"]
        hours = hours_of_rows(table, moments)
        refuse_idle_units(table, "length", "flow", "volume", "share", "power", "energy")
        places = locate(table, taken={*sites, *dating.columns})
        read = (read_column(table, name, column, hours) for name, column in places.items())
        columns = {column.name: column for column in read}
    if not columns:
        raise InputError(
            msg(
                "{file}: no column has levels, flows, volume or generation. It has {columns}.",
                file=table.name,
                columns=listing(table.header, most=20),
            )
        )
    rows = pl.DataFrame({"moment": moments} | {name: x.values for name, x in columns.items()})
    signed = pl.col(name for name in _NEVER_NEGATIVE if name in columns)
    days = daily(table, rows.with_columns(pl.when(signed >= 0).then(signed)))
    used = {
        name: UsedColumn(x.header, x.unit, days[name].count(), days[name].quantile(0.5, "linear"))
        for name, x in columns.items()
    }
    table.note_unused({*sites, *dating.columns, *places.values()})
    understood = RecordsSummary(
        file=table.name,
        format=table.grid.format,
        site=site_names,
        first_date=days["date"].item(0),
        last_date=days["date"].item(-1),
        rows=table.height,
        columns={name: used[name] for name in KINDS if name in used},
        unused_columns=table.understood.unused,
    )
    return _as_records(table.name, _with_blank_spill_as_none(table, days)), understood


def _lacking(keys: list[str]) -> list[str]:
    named = set(map(name_for, keys[:_MOST_COLUMNS]))
    return [name for name in ("tailrace_m", "outflow_m3s") if name not in named]


def _names_two_readings(keys: list[str]) -> bool:
    return len(set(map(name_for, keys[:_MOST_COLUMNS])) - {None}) >= 2


def _names_one_reading(keys: list[str]) -> bool:
    """Little can be fitted to such a file, but its fit says which columns went unrecognized."""
    return sum(map(bool, keys)) >= 2 and any(map(name_for, keys[:_MOST_COLUMNS]))


def _is_a_reading(table: Table, column: int) -> bool:
    """`Reservatório` heads a plant's name in one sheet, and its level in another."""
    is_named = table.header[column] in table.grid.our_names or name_for(table.header[column])
    return bool(is_named) and table.is_numeric(column)


def _with_blank_spill_as_none(table: Table, days: pl.DataFrame) -> pl.DataFrame:
    """A sheet that never writes a spill of 0, and often leaves it blank, means that by a blank."""
    if not {"spill_m3s", "turbined_m3s"} <= set(days.columns) or "outflow_m3s" in days:
        return days
    is_blank = days["spill_m3s"].is_null() & days["turbined_m3s"].is_not_null()
    if (days["spill_m3s"] == 0).any() or is_blank.sum() < _MANY_BLANKS * days[
        "turbined_m3s"
    ].count():
        return days
    table.warn(
        msg(
            "the spill is never 0, so its {count:,} blank days are taken to have none.",
            count=is_blank.sum(),
        )
    )
    return days.with_columns(days["spill_m3s"].set(is_blank, 0.0))


def _as_records(file: str, days: pl.DataFrame) -> Records:
    """The days as arrays, with the outflow or the turbined flow worked out if it has no column."""
    values = {
        name: days[name].cast(pl.Float64).to_numpy() if name in days else np.full(len(days), np.nan)
        for name in KINDS
    }
    not_turbined = values["spill_m3s"] + np.nan_to_num(values["other_outflow_m3s"])
    outflow, turbined = values["outflow_m3s"], values["turbined_m3s"]
    values["outflow_m3s"] = np.where(np.isnan(outflow), turbined + not_turbined, outflow)
    if "turbined_m3s" not in days:
        values["turbined_m3s"] = outflow - not_turbined
    return Records(file, days["date"].to_numpy(), **values)
