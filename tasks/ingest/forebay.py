"""The forebay's level or volume on each day of the horizon."""

from pathlib import Path

import numpy as np
import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.errors import InputError
from vazante.schemas.messages import msg
from vazante.schemas.plant import Forebay
from vazante.schemas.study import Study
from vazante.tasks.ingest.curves import FOREBAY_LEVELS, QUANTITIES, VOLUMES
from vazante.tasks.ingest.files import Reading, named_path
from vazante.tasks.ingest.tables.moments import read_moments
from vazante.tasks.ingest.tables.quantities import read_quantity
from vazante.tasks.ingest.tables.table import Table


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


def _from_file(path: Path, name: str, study: Study | None, reading: Reading) -> list[float]:
    """A value for each day of the horizon, on straight lines between the file's dated values."""
    columns = {"date": "data", name: FOREBAY_LEVELS if name == "level_m" else VOLUMES}
    table = Table.read(reading.open(path, "forebay"), reading, columns, "date", name)
    table.drop_repeats()
    with table.checking():
        at = table.locate(columns)
        table.require(at["date"])
        dates, values = (
            read_moments(table, at["date"], daily=True).dt.date(),
            read_quantity(table, at[name], QUANTITIES[name]),
        )
        table.refuse(values.is_null(), [at[name]], msg("is empty. Fill it in or delete the row."))
        table.refuse(dates.is_duplicated(), [at["date"]], msg("has two values. Keep one."))
        if study and name == "volume_hm3":
            # Checked here, because the line to a negative volume may stay above 0 in the horizon.
            negative = (values < 0) & _bear_on_horizon(dates, study)
            table.refuse(negative, [at[name]], msg("is negative. Correct it."))
    if study is None:
        return []
    known = pl.DataFrame({"date": dates, "value": values}).sort("date")
    first, last = known["date"].first(), known["date"].last()
    days = [study.day_of(day) for day in known["date"]]
    if min(days) > 0 or max(days) < study.days - 1:
        table.warn(
            msg(
                "it runs from {first} to {last}; the nearest value is held for the rest of the "
                "horizon.",
                first=first,
                last=last,
            )
        )
    return list(np.interp(np.arange(study.days), days, known["value"]).tolist())


def _bear_on_horizon(dates: pl.Series, study: Study) -> pl.Series:
    """Which dates lie in the horizon or its tail, or are the nearest on either side of it."""
    first = dates.filter(dates <= study.start).max() or study.start
    last = dates.filter(dates >= study.last_day).min() or study.last_day
    return dates.is_between(first, last)
