"""The forebay's level or volume, or a reservoir's target, on each day of the horizon."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.errors import InputError, listing
from vazante.schemas.messages import Message, msg
from vazante.schemas.plant import Forebay
from vazante.schemas.study import Study
from vazante.tasks.ingest.curves import FOREBAY_LEVELS, QUANTITIES, VOLUMES
from vazante.tasks.ingest.dated_tables import (
    DATE_COLUMNS,
    calendar_months,
    dating_of,
    read_dated_table,
    warn_of_unused_columns,
)
from vazante.tasks.ingest.files import Reading, named_path
from vazante.tasks.ingest.inflows.sites import names_in, site_columns
from vazante.tasks.ingest.site_names import same_name
from vazante.tasks.ingest.tables.dating import read_dating
from vazante.tasks.ingest.tables.measures import split_header
from vazante.tasks.ingest.tables.quantities import read_quantity, refuse_idle_units
from vazante.tasks.ingest.tables.table import Table, spellings

_COLUMNS = DATE_COLUMNS | {"unit": "unidade units unidade_de_medida uom"}
# ONS's and ANA's daily records have these, and many other columns that no one expects to be read.
_AGENCY_KEYS = ("val_nivelmontante", "codigo_reservatorio", "codigo_do_reservatorio")
_TARGET = "target_hm3"
_HEADERS = {
    "level_m": FOREBAY_LEVELS,
    "volume_hm3": VOLUMES,
    _TARGET: f"meta volume_meta volume_alvo curva_guia volume_util useful_volume {VOLUMES}",
}
_QUANTITIES = QUANTITIES | {_TARGET: QUANTITIES["volume_hm3"]}
_LEAST_ALTITUDE_M = 10  # among levels that are all above this, 0 or less is a missing reading
_SHORTEST_LONG_GAP_DAYS = 7


def read_forebay(
    folder: Path, forebay: Forebay, study: Study | None, reading: Reading
) -> DataFrame[tables.Forebay]:
    """Lay one figure, twelve by calendar month, or a file of dated values on the horizon.

    With no study, because its file has a fault, a file is only checked and the table is empty.
    """
    name = "level_m" if forebay.level_m is not None else "volume_hm3"
    given, dates = getattr(forebay, name), study.dates if study else []
    if isinstance(given, str):
        values = _from_file(named_path(folder, given), name, study, reading)
    else:
        values = [given if isinstance(given, float) else given[day.month - 1] for day in dates]
    if name == "volume_hm3" and min(values, default=0) < 0:
        raise InputError(
            msg("forebay.volume_hm3: {volume:g} is negative. Correct it.", volume=min(values))
        )
    rows = ({"date": day, name: value} for day, value in zip(dates, values, strict=True))
    return tables.Forebay.from_rows(rows)


def targets_in_file(
    path: Path, useful_hm3: float, study: Study | None, reading: Reading
) -> list[float]:
    """A target for each day of the horizon, from a file that is read like one of volumes."""
    return _from_file(path, _TARGET, study, reading, useful_hm3)


def values_in_file(
    path: Path, name: str, reading: Reading, sites: Sequence[str] = ()
) -> list[float]:
    """Every `level_m` or `volume_hm3` that a file gives for one site, whatever its date.

    Of several sites, it is the first of `sites` that the file has.
    """
    table, at = _find_table(path, name, reading)
    with table.checking():
        _keep_one_site(table, sites, msg("neither the plant's name nor --site is one of them"))
        values = _read_values(table, at, name)
    return values.drop_nulls().to_list()


def _find_table(path: Path, name: str, reading: Reading) -> tuple[Table, dict[str, int]]:
    """The table of dated levels or volumes, and the place of each of its columns."""
    columns = _COLUMNS | {name: _HEADERS[name]}
    names = {split_header(word).name for word in spellings(columns, name)}

    def has_values(keys: list[str]) -> bool:
        return any(split_header(key).name in names for key in keys)

    file = reading.open(path, "targets" if name == _TARGET else "forebay")
    return read_dated_table(file, reading, columns, ("date", name), has_values)


def _from_file(
    path: Path, name: str, study: Study | None, reading: Reading, useful_hm3: float | None = None
) -> list[float]:
    """A value for each day of the horizon, on straight lines between the file's dated values."""
    table, at = _find_table(path, name, reading)
    table.drop_repeats()
    with table.checking():
        refuse_idle_units(table, _QUANTITIES[name])
        sites = [study.inflows.site] if study and study.inflows.site else []
        if site := _keep_one_site(table, sites, msg("inflows.site names none of them")):
            table.warn(msg('the rows of "{site}" are read, as inflows.site says.', site=site))
        if set(table.keys).isdisjoint(_AGENCY_KEYS):
            warn_of_unused_columns(table, [*at.values(), *site_columns(table)])
        values = _read_values(table, at, name)
        if useful_hm3 is not None:
            _refuse_outside_storage(table, at[name], values, useful_hm3)
        if (months := calendar_months(table, dating_of(table, at))) is not None:
            problem = msg("is empty. Fill it in or delete the row.")
            table.refuse(values.is_null(), [at[name]], problem)
            by_month = dict(zip(months, values, strict=True))
            return [by_month[day.month] for day in (study.dates if study else [])]
        rows = _with_dates(table, at, values)
        if study and name == "volume_hm3":
            # Checked here, because the line to a negative volume may stay above 0 in the horizon.
            dates = pl.select(pl.when(rows["value"].is_not_null()).then(rows["date"])).to_series()
            negative = (rows["value"] < 0) & _bear_on_horizon(dates, study)
            table.refuse(negative, [at[name]], msg("is negative. Correct it."))
    known = _by_day(rows)
    if known.is_empty():
        raise InputError(
            msg(
                '{file}: column "{column}" has no value. Fill it in, or set {key}.',
                file=table.name,
                column=table.header[at[name]],
                key=table.layout.column_setting(name),
            )
        )
    if study is None:
        return []
    _warn_of_missing_values(table, rows, known, study)
    _warn_of_long_gaps(table, known, study)
    _warn_of_held_values(table, known, study)
    days = [study.day_of(day) for day in known["date"]]
    return list(np.interp(np.arange(study.days), days, known["value"]).tolist())


def _refuse_outside_storage(
    table: Table, column: int, values: pl.Series, useful_hm3: float
) -> None:
    table.refuse(values < 0, [column], msg("is negative. Correct it."))
    problem = msg(
        "is above storage.useful_hm3 ({useful:g}). Count it from the bottom of the useful storage.",
        useful=useful_hm3,
    )
    table.refuse(values > useful_hm3 * (1 + 1e-12), [column], problem)  # a converted unit rounds


def _keep_one_site(table: Table, sites: Sequence[str], if_none: Message) -> str | None:
    """Of several reservoirs, keep the first of `sites` that is a whole name or code; return it."""
    names = names_in(table, site_columns(table))
    most: list[str] = max(names.values(), key=len, default=[])
    if len(most) <= 1:
        return None
    for site in sites:
        for column, in_column in names.items():
            if ours := [name for name in in_column if same_name(name, site)]:
                table.keep(table.text(column).is_in(ours).fill_null(False))
                return site
    raise InputError(
        msg(
            "{file}: it holds several sites ({names}), and {if_none}. Keep only your plant's rows.",
            file=table.name,
            names=listing(most),
            if_none=if_none,
        )
    )


def _read_values(table: Table, at: dict[str, int], name: str) -> pl.Series:
    """Each row's level or volume; null where it is missing."""
    values = read_quantity(table, at[name], _QUANTITIES[name], at.get("unit"))
    positive = values.filter(values > 0)
    if name == "level_m" and not positive.is_empty() and (positive > _LEAST_ALTITUDE_M).all():
        return values.set((values <= 0).fill_null(False), None)
    return values


def _with_dates(table: Table, at: dict[str, int], values: pl.Series) -> pl.DataFrame:
    """Each row's `date` and `value`, and whether it `is_month`."""
    dating = dating_of(table, at)
    rows = read_dating(table, dating, drop_eve=True).with_columns(
        date=pl.col("moment").dt.date(), is_month="month_only", value=values
    )
    count = pl.col("value").drop_nulls().n_unique().over("moment", "is_month")
    twice = pl.col("value").is_not_null() & pl.col("date").is_not_null() & (count > 1)
    # Among a day's many readings, the hour that summer time repeats has two.
    is_daily = pl.col("moment").n_unique().over("date") == 1
    problem = msg("has two values. Keep one.")
    table.refuse(rows.select(twice & is_daily).to_series(), dating.columns[:1], problem)
    return rows


def _by_day(rows: pl.DataFrame) -> pl.DataFrame:
    """The mean of each day's readings, in order. A month's value holds on each of its days."""
    last = pl.when("is_month").then(pl.col("date").dt.month_end()).otherwise("date")
    days = rows.drop_nulls("value").with_columns(date=pl.date_ranges("date", last)).explode("date")
    days = days.filter(pl.col("is_month") == pl.col("is_month").min().over("date"))
    return days.group_by("date").agg(pl.col("value").mean()).sort("date")


def _warn_of_missing_values(
    table: Table, rows: pl.DataFrame, known: pl.DataFrame, study: Study
) -> None:
    """Name the days of the horizon whose rows are all blank or sentinels."""
    dates = rows["date"].filter(rows["date"].is_between(study.start, study.last_day))
    missing = dates.filter(~dates.is_in(known["date"].implode())).unique().sort()
    if not missing.is_empty():
        table.warn(msg("it has no value for {days}; those around stand in.", days=listing(missing)))


def _warn_of_long_gaps(table: Table, known: pl.DataFrame, study: Study) -> None:
    """Name the gaps in the horizon that are far longer than the file's own step."""
    steps = known.select(before="date", after=pl.col("date").shift(-1)).drop_nulls()
    days = (pl.col("after") - pl.col("before")).dt.total_days()
    long = steps.filter(
        days > (3 * days.median()).clip(_SHORTEST_LONG_GAP_DAYS, 366),
        pl.col("after") > study.start,
        pl.col("before") < study.last_day,
    )
    if not long.is_empty():
        table.warn(
            msg(
                "it has no value between {gaps}; a straight line is drawn there.",
                gaps=listing(f"{before} – {after}" for before, after in long.rows()),
            )
        )


def _warn_of_held_values(table: Table, known: pl.DataFrame, study: Study) -> None:
    """Say that the file stops short of the horizon's ends, or lies wholly outside it."""
    first, last = known["date"][0], known["date"][-1]
    if first > study.start or last < study.last_day:
        table.warn(
            msg(
                "it runs from {first} to {last}; the nearest value is held for the rest of the "
                "horizon.",
                first=first,
                last=last,
            )
        )
    if last < study.start or first > study.last_day:
        nearest = known.row(-1 if last < study.start else 0, named=True)
        table.warn(
            msg(
                "none of its dates is in the horizon, so every day takes the {value:g} of {date}. "
                "For a level that follows the seasons, give twelve figures or the horizon's dates.",
                value=nearest["value"],
                date=nearest["date"],
            )
        )


def _bear_on_horizon(dates: pl.Series, study: Study) -> pl.Series:
    """Which dates lie in the horizon or its tail, or are the nearest on either side of it."""
    first = dates.filter(dates <= study.start).max() or study.start
    last = dates.filter(dates >= study.last_day).min() or study.last_day
    return dates.is_between(first, last)
