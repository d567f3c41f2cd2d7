"""Gauge records of the USGS (RDB) and the GRDC."""

import re

import polars as pl

from vazante.schemas.errors import InputError, listing
from vazante.schemas.messages import msg
from vazante.tasks.ingest.inflows.flow_units import read_flows
from vazante.tasks.ingest.inflows.readings import Choice, readings
from vazante.tasks.ingest.inflows.sites import keep_site, site_columns
from vazante.tasks.ingest.tables.dating import Dating, read_dating
from vazante.tasks.ingest.tables.measures import measure_named
from vazante.tasks.ingest.tables.table import Table

_USGS_DISCHARGE, _USGS_DAILY_MEAN = "00060", "00003"  # a parameter, in ft³/s, and a statistic
_USGS_NO_VALUE = ["Ice", "Eqp", "Ssn", "Bkw", "Dis", "Rat", "Mnt", "Fld", "Dry", "***"]
_GRDC_FLOWS = ("value", "original", "calculated")  # a provider's value outranks GRDC's own
_GRDC_STATION = re.compile(r"(?im)^# (?:GRDC-No\.|River|Station): *([^;\n]*[^;\s])")


def is_usgs(keys: list[str]) -> bool:
    return "agency_cd" in keys and "datetime" in keys


def read_usgs(table: Table, choice: Choice) -> pl.DataFrame:
    """The readings of one site's discharge, from its daily means if it has them."""
    agency = table.text(table.keys.index("agency_cd"))
    # RDB has a row of column widths under the header, and repeats both for each site.
    table.keep(~agency.str.contains(r"(?i)^(\d+s|agency_cd)$").fill_null(False))
    if "site_no" in table.keys:
        keep_site(table, [table.keys.index("site_no")], choice)
    names = [key for key in table.keys if _USGS_DISCHARGE in key and not key.endswith("_cd")]
    if choice.column:
        names = [key for key in names if key == choice.column.lower()]
    names = [key for key in names if key.endswith(_USGS_DAILY_MEAN)] or names
    if len(names) != 1:
        raise InputError(
            msg(
                "{file}: one discharge column (parameter 00060) is needed, and it has {names}. "
                "Export discharge, or pick one with {key}.",
                key=choice.key("column"),
                file=table.name,
                names=listing(names) or msg("none"),
            )
        )
    flow_column, date_column = table.keys.index(names.pop()), table.keys.index("datetime")
    table.keep(~table.text(flow_column).is_in(_USGS_NO_VALUE).fill_null(False))
    dating = Dating(date_column, zone=table.find(["tz_cd"]))
    table.understood.dates = [table.header[column] for column in dating.columns]
    when = read_dating(table, dating, drop_eve=choice.is_forecast)
    (flow,) = read_flows(table, [flow_column], decimal=".", unit=measure_named("ft³/s"))
    table.note_unused({*dating.columns, flow_column, *site_columns(table)})
    return readings(table, when, flow)


def is_grdc(keys: list[str]) -> bool:
    return "yyyy_mm_dd" in keys and not set(_GRDC_FLOWS).isdisjoint(keys)


def read_grdc(table: Table, choice: Choice) -> pl.DataFrame:
    """The daily or monthly readings of a station. Its file has one, so there is no choice."""
    columns = [table.keys.index(key) for key in _GRDC_FLOWS if key in table.keys]
    flow = pl.select(pl.coalesce(read_flows(table, columns, decimal="."))).to_series()
    dating = Dating(table.keys.index("yyyy_mm_dd"))
    table.understood.dates = [table.header[column] for column in dating.columns]
    table.understood.site = _GRDC_STATION.findall(table.grid.preamble)
    table.note_unused({*dating.columns, *columns})
    return readings(table, read_dating(table, dating, drop_eve=choice.is_forecast), flow)
