"""Monthly hours of each unit: a plain table, or ONS's open-data form of it."""

import polars as pl

from vazante.schemas.errors import Faults, InputError, listing
from vazante.schemas.plant import Plant, name_key
from vazante.tasks.ingest.inflows.readings import match_site
from vazante.tasks.ingest.tables.table import Table, spellings
from vazante.tasks.ingest.units import UNIT_HEADERS, read_units

_HOURS = {
    "hdp": "hss", "hedp": "ehss", "hdf": "hfs", "hedf": "ehfs",
    "hs": "", "hrd": "", "hdce": "he", "hp": "",
}  # fmt: skip
_KEYS = {
    "unit": f"{UNIT_HEADERS} nom_unidadegeradora",
    "month": "mes date data periodo dat_periodo",
}
_OPEN_DATA = ("nom_tpinsumo", "val_parametro")
_SLACK_HOURS = 1.05  # rounding, and the hour that summer time adds or takes


def recognizes(keys: list[str]) -> bool:
    def has(columns: dict[str, str], name: str) -> bool:
        return not set(keys).isdisjoint(spellings(columns, name))

    hours = any(has(_HOURS, name) for name in _HOURS) or set(_OPEN_DATA) <= set(keys)
    return hours and has(_KEYS, "unit") and has(_KEYS, "month")


def read_monthly(table: Table, plant: Plant) -> pl.DataFrame:
    table.drop_repeats()
    at = table.locate(_KEYS)
    if "nom_usina" in table.keys:
        _keep_plant(table, table.keys.index("nom_usina"), at["unit"], plant)
    table.require(at["month"])
    rows = pl.DataFrame(
        {
            "unit": read_units(table, at["unit"], plant),
            "month": table.moments(at["month"], months=True, daily=True).dt.date().dt.month_start(),
            "row": table.rows,
        }
    )
    if set(_OPEN_DATA) <= set(table.keys):
        rows = _from_open_data(table, rows)
    else:
        table.report_unknown(_KEYS | _HOURS | {"nom_usina": ""})
        again = rows.select("unit", "month").is_duplicated()
        table.refuse(again, [at["month"]], "stands twice for its unit. Keep one row.")
        rows = rows.with_columns(**{k: _hours(table, c) for k, c in table.locate(_HOURS).items()})
    absent = {name: pl.lit(None, pl.Float64) for name in _HOURS if name not in rows.columns}
    return _totals(table, rows.with_columns(**absent))


def _keep_plant(table: Table, column: int, units: int, plant: Plant) -> None:
    """ONS's file has every plant: keep the one of this name, else the one with these units."""
    names = table.text(column)
    if names.n_unique() == 1:
        return
    try:
        chosen = match_site(plant.name, names.drop_nulls().unique().to_list(), table.name)
    except InputError:
        known = plant.units_by_key()
        ours = [unit for unit in table.text(units).unique() if name_key(unit or "") in known]
        owners = names.filter(table.text(units).is_in(ours)).unique().sort()
        if len(owners) != 1:
            raise InputError(
                f"{table.name}: it holds several plants ({listing(names.unique().sort())}). Set "
                "name in the plant file to one of them."
            ) from None
        chosen = owners[0]
    table.keep((names == chosen).fill_null(False))


def _hours(table: Table, column: int) -> pl.Series:
    hours = table.numbers(column)
    table.refuse(hours < 0, [column], "is a negative number of hours. Correct it.")
    return hours


def _from_open_data(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    code_at, value_at = map(table.keys.index, _OPEN_DATA)
    names = {word: name for name in _HOURS for word in spellings(_HOURS, name)}
    code = table.text(code_at).str.to_lowercase().replace_strict(names, default=None)
    known = listing(name.upper() for name in _HOURS)
    table.refuse(code.is_null(), [code_at], f"is not a known code. Use {known}.")
    table.require(value_at)
    version = table.numbers(table.keys.index("num_versao")) if "num_versao" in table.keys else 0
    rows = rows.with_columns(code=code, hours=_hours(table, value_at), version=version)
    key = ("unit", "month", "code")
    latest = pl.col("version").fill_null(0) == pl.col("version").fill_null(0).max().over(key)
    clash = latest & (pl.col("hours").n_unique().over(*key, "version") > 1)
    problem = "differs from another row of the same unit, month, code and version. Keep one."
    table.refuse(rows.select(clash).to_series(), [value_at], problem)
    return (
        rows.filter(latest)
        .group_by("unit", "month", maintain_order=True)
        .agg(
            pl.col("row").min(),
            **{name: pl.col("hours").filter(pl.col("code") == name).first() for name in _HOURS},
        )
    )


def _totals(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    """Without HP, the period is the month, or the listed hours in a unit's first month."""
    calendar = pl.col("month").dt.month_end().dt.day() * 24.0
    listed = pl.sum_horizontal(name for name in _HOURS if name != "hp")
    # The paper's names have no HRD, so only a table with HS and HRD accounts for every hour.
    complete = pl.col("hs").is_not_null() & pl.col("hrd").is_not_null()
    first = pl.col("month") == pl.col("month").min().over("unit")
    period = pl.coalesce("hp", pl.when(complete & first).then(listed.clip(0, calendar)), calendar)
    # HS may be given with or without the equivalent hours of derating in it.
    derated = pl.sum_horizontal("hedp", "hedf")
    spare = pl.when(pl.col("hs").is_not_null()).then(derated).otherwise(0)
    rows = rows.with_columns(period_hours=period, listed=listed, calendar=calendar)
    excess = pl.col("listed") - pl.col("period_hours")
    wrong = rows.filter(
        (excess > spare + _SLACK_HOURS)
        | (complete & (excess < -_SLACK_HOURS))
        | (pl.col("period_hours") > pl.col("calendar") + _SLACK_HOURS)
    )
    faults = Faults()
    for row in wrong.head(20).iter_rows(named=True):
        faults.add(
            f"{table.name}, row {row['row']}: the hours of {row['unit']} in {row['month']:%Y-%m} "
            f"add up to {row['listed']:g}, for a period of {row['period_hours']:g} in a month of "
            f"{row['calendar']:g}. Correct them so that they add up to HP."
        )
    faults.raise_any()
    return rows.with_columns(
        scheduled_hours=pl.sum_horizontal("hdp", "hedp"),
        forced_hours=pl.sum_horizontal("hdf", "hedf"),
        failures=None,
    )
