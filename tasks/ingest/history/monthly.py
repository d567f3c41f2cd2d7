"""Monthly hours of each unit: a plain table, or ONS's open-data form of it."""

import re
from difflib import get_close_matches

import polars as pl

from vazante.schemas.errors import MOST_FAULTS_ALIKE, InputError, listing
from vazante.schemas.messages import msg
from vazante.schemas.plant import Plant, name_key
from vazante.tasks.ingest.dated_tables import has_years
from vazante.tasks.ingest.durations import read_hours
from vazante.tasks.ingest.site_names import same_name
from vazante.tasks.ingest.tables.dating import Dating, read_dating
from vazante.tasks.ingest.tables.keys import header_key
from vazante.tasks.ingest.tables.measures import measure_named
from vazante.tasks.ingest.tables.moments import read_moments
from vazante.tasks.ingest.tables.quantities import refuse_idle_units
from vazante.tasks.ingest.tables.table import Table, spellings
from vazante.tasks.ingest.units import UNIT_HEADERS, read_units

# ONS's name for each kind of hour, and the paper's where it has one.
_HOURS = {
    "hdp": "hss",  # scheduled stops
    "hedp": "ehss",  # scheduled derating, in equivalent hours
    "hdf": "hfs",  # forced stops
    "hedf": "ehfs",  # forced derating, in equivalent hours
    "hs": "",  # in service
    "hrd": "",  # in reserve
    "hdce": "he",  # stopped by external causes
    "hp": "",  # the whole period
}
_KEYS = {
    "unit": f"{UNIT_HEADERS} nom_unidadegeradora",
    "month": "mes date data periodo dat_periodo",
    "year": "ano",
}
# Open data has a row for each kind of hour, with these columns.
_PLANT, _CODE, _VALUE, _VERSION = "nom_usina", "nom_tpinsumo", "val_parametro", "num_versao"
_SLACK_HOURS = 1.05  # rounding, and the hour that summer time adds or takes
_STOPS = ("hdp", "hedp", "hdf", "hedf")  # the hours that count against a plant
_DASHES = ("-", "--", "–")  # which spreadsheets show for a zero


def recognizes(keys: list[str]) -> bool:
    """Whether a header names a unit, a month and some kind of hour."""

    def has(columns: dict[str, str], name: str) -> bool:
        return not set(keys).isdisjoint(spellings(columns, name))

    has_hours = any(has(_hour_columns(keys), name) for name in _HOURS) or _is_open_data(keys)
    return has_hours and has(_KEYS, "unit") and has(_KEYS, "month")


def _hour_columns(keys: list[str]) -> dict[str, str]:
    """The headers of each kind of hour, with those of these keys that add a unit: `hdp_min`."""
    columns = dict(_HOURS)
    for key in keys:
        code, _, unit = key.partition("_")
        for name in _HOURS:
            if code in spellings(_HOURS, name) and measure_named(unit).quantity != "other":
                columns[name] += f" {key}"
    return columns


def _is_open_data(keys: list[str]) -> bool:
    return _CODE in keys and _VALUE in keys


def read_monthly(table: Table, plant: Plant) -> pl.DataFrame:
    """Read the hours of each unit and month, with the columns of the `history` table."""
    table.drop_repeats()
    with table.checking():
        at = table.locate(_KEYS)
        if _PLANT in table.keys:
            _keep_plant(table, table.keys.index(_PLANT), at["unit"], plant)
        refuse_idle_units(table, "duration")
        table.require(at["month"])
        units = read_units(table, at["unit"], plant)
        months = _read_months(table, at).dt.date().dt.month_start()
        rows = pl.DataFrame({"unit": units, "month": months, "row": table.rows})
        if _is_open_data(table.keys):
            rows = _hours_from_rows(table, rows)
        else:
            rows = _hours_from_columns(table, rows, at["month"])
        absent = {name: pl.lit(None, pl.Float64) for name in _HOURS if name not in rows.columns}
        rows = _with_checked_period(table, rows.with_columns(**absent))
    return rows.with_columns(
        scheduled_hours=pl.sum_horizontal("hdp", "hedp"),
        forced_hours=pl.sum_horizontal("hdf", "hedf"),
        failures=None,
    )


def _read_months(table: Table, at: dict[str, int]) -> pl.Series:
    """A moment in each row's month, which may have its year in another column."""
    if "year" in at and not has_years(table, at["month"]):
        return read_dating(table, Dating(year=at["year"], month=at["month"]))["moment"]
    return read_moments(table, at["month"], months=True, daily=True)


def _keep_plant(table: Table, plant_column: int, unit_column: int, plant: Plant) -> None:
    """Keep one plant of ONS's file of all: the one of this name, else the one with these units."""
    cells = table.text(plant_column)
    names = cells.drop_nulls().unique().sort().to_list()
    ours = [name for name in names if same_name(name, plant.name)]
    if names and not ours:
        ours = (
            names if len(names) == 1 else [_owner_of_units(table, plant_column, unit_column, plant)]
        )
        table.warn(
            msg(
                'the hours of "{found}" are read, and the plant is named "{name}". If it is the '
                "same plant, give it that name in the plant file.",
                found=ours[0],
                name=plant.name,
            )
        )
    if len(ours) < len(names):
        table.keep(cells.is_in(ours).fill_null(False))


def _owner_of_units(table: Table, plant_column: int, unit_column: int, plant: Plant) -> str:
    """The only plant of a file that has our units. A namesake must have all of them."""
    names, units, known = table.text(plant_column), table.text(unit_column), plant.units_by_key()
    ours = [unit for unit in units.drop_nulls().unique() if name_key(unit) in known]
    match names.filter(units.is_in(ours)).drop_nulls().unique().to_list():
        case [owner]:
            is_namesake = re.search(rf"(^|_){header_key(plant.name)}(_|$)", header_key(owner))
            if not is_namesake or {known[name_key(unit)] for unit in ours} == set(plant.units):
                return str(owner)
    names = names.drop_nulls().unique().sort()
    alike = get_close_matches(plant.name.upper(), names.to_list(), n=8)
    raise InputError(
        msg(
            "{file}: it holds several plants ({names}). Set name in the plant file to one of them.",
            file=table.name,
            names=listing(dict.fromkeys([*alike, *names])),
        )
    )


def _read_hours(table: Table, column: int) -> pl.Series:
    hours = read_hours(table, column)
    table.refuse(hours < 0, [column], msg("is a negative number of hours. Correct it."))
    return hours


def _hours_from_columns(table: Table, rows: pl.DataFrame, month_column: int) -> pl.DataFrame:
    """The sound rows of a plain table, which has a column for each kind of hour."""
    columns = _hour_columns(table.keys)
    table.report_unknown(_KEYS | columns | {_PLANT: ""})
    repeated = rows.select("unit", "month").is_duplicated() & rows["unit"].is_not_null()
    table.refuse(repeated, [month_column], msg("stands twice for its unit. Keep one row."))
    at = table.locate(columns)
    rows = rows.with_columns(**{name: _read_hours(table, column) for name, column in at.items()})
    is_known = _question_missing_hours(table, rows, at)
    return rows.filter(table.sound_rows() & rows["unit"].is_not_null() & is_known)


def _question_missing_hours(table: Table, rows: pl.DataFrame, at: dict[str, int]) -> pl.Series:
    """Say where hours of stops that are not given count as 0. Gives the rows that are a record.

    Where HS and HRD are given, all the hours must add up, which proves such a 0.
    """
    rows = rows.with_columns(**{name: pl.lit(None) for name in ("hs", "hrd") if name not in at})
    in_doubt = (rows["hs"].is_null() | rows["hrd"].is_null()) & table.sound_rows()
    stops = {name: table.text(at[name]) for name in _STOPS if name in at}
    is_unknown = in_doubt & bool(stops)
    for name, cells in stops.items():
        is_unknown &= rows[name].is_null() & ~cells.is_in(_DASHES).fill_null(True)
    if is_unknown.any():
        table.warn(
            msg(
                "row {rows} gives no hours of stops, and is left out.",
                rows=listing(table.rows.filter(is_unknown)),
            )
        )
    for name in stops:
        if (missing := in_doubt & ~is_unknown & rows[name].is_null()).any():
            table.warn(
                msg(
                    "row {rows} has no {column}, which counts as 0 hours. Write 0, or delete a "
                    "month that is not known.",
                    rows=listing(table.rows.filter(missing)),
                    column=table.header[at[name]],
                )
            )
    for name in ("hdp", "hdf"):
        if name not in at and in_doubt.any():
            table.warn(
                msg("it has no column {column}, which counts as 0 hours.", column=name.upper())
            )
    return ~is_unknown


def _hours_from_rows(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    """Open data as a row for each unit and month, from the latest version of each figure."""
    code_column, value_column = table.keys.index(_CODE), table.keys.index(_VALUE)
    names = {word: name for name in _HOURS for word in spellings(_HOURS, name)}
    code = table.text(code_column).str.to_lowercase().replace_strict(names, default=None)
    problem = msg(
        "is not a known code. Use {codes}.", codes=listing(name.upper() for name in _HOURS)
    )
    table.refuse(code.is_null(), [code_column], problem)
    table.require(value_column)
    version = table.numbers(table.keys.index(_VERSION)) if _VERSION in table.keys else 0
    rows = rows.with_columns(code=code, hours=_read_hours(table, value_column), version=version)
    table.refuse(rows["hours"].is_null(), [value_column], msg("is no number of hours. Correct it."))
    key = ("unit", "month", "code")
    is_latest = pl.col("version").fill_null(0) == pl.col("version").fill_null(0).max().over(key)
    differs = is_latest & (pl.col("hours").drop_nulls().n_unique().over(*key, "version") > 1)
    clashes = rows.select(differs).to_series() & table.sound_rows() & rows["unit"].is_not_null()
    problem = msg("differs from another row of the same unit, month, code and version. Keep one.")
    table.refuse(clashes, [value_column], problem)
    if not table.is_sound():  # a refused row may belong to any month, so no total can be checked
        rows = rows.clear()
    return (
        rows.filter(is_latest)
        .group_by("unit", "month", maintain_order=True)
        .agg(
            pl.col("row").min(),
            **{name: pl.col("hours").filter(pl.col("code") == name).first() for name in _HOURS},
        )
    )


def _with_checked_period(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    """Add `period_hours`, and report the months whose hours do not add up to it."""
    calendar = pl.col("month").dt.month_end().dt.day() * 24.0
    listed = pl.sum_horizontal(name for name in _HOURS if name != "hp")
    # The paper's names have no HRD, so only a table with HS and HRD accounts for every hour.
    is_complete = pl.col("hs").is_not_null() & pl.col("hrd").is_not_null()
    # Without HP, the period is the month, or the listed hours in a unit's first month.
    is_first = pl.col("month") == pl.col("month").min().over("unit")
    period = pl.coalesce(
        "hp", pl.when(is_complete & is_first).then(listed.clip(0, calendar)), calendar
    )
    # HS may be given with or without the equivalent hours of derating in it.
    derated = pl.sum_horizontal("hedp", "hedf")
    counted_twice = pl.when(pl.col("hs").is_not_null()).then(derated).otherwise(0)
    rows = rows.with_columns(period_hours=period, listed=listed, calendar=calendar)
    excess = pl.col("listed") - pl.col("period_hours")
    wrong = rows.filter(
        (excess > counted_twice + _SLACK_HOURS)
        | (is_complete & (excess < -_SLACK_HOURS))
        | (pl.col("period_hours") > pl.col("calendar") + _SLACK_HOURS)
    )
    for row in wrong.head(MOST_FAULTS_ALIKE).iter_rows(named=True):
        table.report(
            msg(
                "{file}, row {row}: the hours of {unit} in {month:%Y-%m} add up to {listed:g}, for "
                "a period of {period:g} in a month of {calendar:g}. Correct them so that they add "
                "up to HP.",
                file=table.name,
                row=row["row"],
                unit=row["unit"],
                month=row["month"],
                listed=row["listed"],
                period=row["period_hours"],
                calendar=row["calendar"],
            )
        )
    return rows
