"""Any mix of history files, joined into one table of monthly hours."""

from collections.abc import Iterable
from pathlib import Path

import polars as pl

from vazante.schemas import tables
from vazante.schemas.case import month_hours, months_between
from vazante.schemas.errors import Faults, InputError, listing
from vazante.schemas.notes import warning
from vazante.schemas.plant import Plant
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.history import events, monthly
from vazante.tasks.ingest.tables.grid import read_grid
from vazante.tasks.ingest.tables.table import Table


def _is_log(keys: list[str]) -> bool:
    return set(events.REQUIRED) <= set(keys)


def read_history(
    paths: Iterable[Path], plant: Plant, codes_path: Path | None, reading: Reading
) -> pl.DataFrame:
    codes = events.read_codes(codes_path, reading)
    logs, parts, faults = [], [], Faults()
    for path in paths:
        with faults.gather():
            file = reading.open(path, "history")
            grid = read_grid(
                file,
                lambda keys: _is_log(keys) or monthly.recognizes(keys),
                f"unit, month and hours such as HDP and HDF, or {', '.join(events.REQUIRED)}",
            )
            table = Table(file.name, grid, reading)
            if _is_log(table.keys):
                logs.append(events.read_events(table, plant, codes))
            else:
                parts.append(monthly.read_monthly(table, plant))
    faults.raise_any()
    if logs:
        parts.append(events.monthly_hours(pl.concat(logs)))
    if not parts:
        return tables.History.from_rows()
    history = pl.concat(tables.History.shaped(part) for part in parts).unique()
    twice = history.filter(history.select("month", "unit").is_duplicated()).sort("month", "unit")
    for month, unit, *_ in twice.head(1).iter_rows():
        raise InputError(
            f"The history files give different hours for {unit} in {month:%Y-%m}. Keep that "
            "month in one file only."
        )
    return _without_holes(history, plant, reading).sort("month", "unit")


def _without_holes(history: pl.DataFrame, plant: Plant, reading: Reading) -> pl.DataFrame:
    """A unit counts from its first month. A later month that is missing takes the reference."""
    months = months_between(history["month"].sort()[0], history["month"].sort()[-1])
    entered = dict(history.group_by("unit").agg(pl.col("month").min()).iter_rows())
    known = set(history.select("month", "unit").iter_rows())
    holes = [
        (month, unit)
        for unit in plant.units
        for month in months
        if month >= entered.get(unit, months[0]) and (month, unit) not in known
    ]
    if holes:
        named = listing(f"{unit} {month:%Y-%m}" for month, unit in holes)
        reading.notes.append(
            warning(
                f"The history has no hours for {named}; these stand at the reference rates.",
                f"O histórico não tem horas para {named}; valem as taxas de referência.",
            )
        )
    scheduled, forced = plant.reference_scheduled_rate, plant.reference_forced_rate
    rows = (
        {
            "month": month,
            "unit": unit,
            "period_hours": month_hours(month),
            "scheduled_hours": month_hours(month) * scheduled,
            "forced_hours": month_hours(month) * (1 - scheduled) * forced,
        }
        for month, unit in holes
    )
    return pl.concat([history, tables.History.from_rows(rows)])
