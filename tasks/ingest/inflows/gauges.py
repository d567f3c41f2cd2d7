"""Gauge records of the USGS (RDB) and the GRDC."""

import polars as pl

from vazante.schemas.errors import InputError, listing
from vazante.tasks.ingest.inflows.readings import CUBIC_FOOT_M3, Choice, flows, keep_site, readings
from vazante.tasks.ingest.tables.table import Table

_USGS_NO_VALUE = ["Ice", "Eqp", "Ssn", "Bkw", "Dis", "Rat", "Mnt", "Fld", "Dry", "***"]


def is_usgs(keys: list[str]) -> bool:
    return "agency_cd" in keys and "datetime" in keys


def read_usgs(table: Table, choice: Choice) -> pl.DataFrame:
    """Parameter 00060 is discharge in ft³/s, and statistic 00003 its daily mean."""
    agency = table.text(table.keys.index("agency_cd"))
    table.keep(~agency.str.contains(r"(?i)^(\d+s|agency_cd)$").fill_null(False))
    if "site_no" in table.keys:
        keep_site(table, [table.keys.index("site_no")], choice.site)
    names = [key for key in table.keys if "00060" in key and not key.endswith("_cd")]
    if choice.column:
        names = [key for key in names if key == choice.column.lower()]
    names = [key for key in names if key.endswith("00003")] or names
    if len(names) != 1:
        raise InputError(
            f"{table.name}: one discharge column (parameter 00060) is needed, and it has "
            f"{listing(names) or 'none'}. Export discharge, or pick one with inflows.column."
        )
    column, dates = table.keys.index(names[0]), table.keys.index("datetime")
    table.keep(~table.text(column).is_in(_USGS_NO_VALUE).fill_null(False))
    table.require(dates)
    moment = table.moments(dates, daily=True)
    return readings(table, moment, flows(table, [column], decimal=".") * CUBIC_FOOT_M3)


def is_grdc(keys: list[str]) -> bool:
    return "yyyy_mm_dd" in keys and not {"value", "original", "calculated"}.isdisjoint(keys)


def read_grdc(table: Table, choice: Choice) -> pl.DataFrame:
    """The format's own mark for a missing value is -999. A provider's value outranks GRDC's."""
    names = [key for key in ("value", "original", "calculated") if key in table.keys]
    columns = [table.keys.index(key) for key in names]
    values = table.numbers(*columns, decimal=".")
    table.refuse((values < 0) & (values != -999), columns, "is a negative flow. Correct it.")
    height, dates = len(table.rows), table.keys.index("yyyy_mm_dd")
    known = values.replace(-999, None)
    flow = pl.select(pl.coalesce(known.slice(at * height, height) for at in range(len(names))))
    if missing := table.rows.filter(flow.to_series().is_null()).to_list():
        table.warn(
            f"-999 marks a missing flow in rows {listing(missing)}.",
            f"-999 indica vazão ausente nas linhas {listing(missing)}.",
        )
    table.require(dates)
    return readings(table, table.moments(dates, months=True), flow.to_series())
