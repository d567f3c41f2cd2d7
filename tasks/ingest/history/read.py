"""Any mix of history files, joined into one table of monthly hours."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.errors import MOST_FAULTS_ALIKE, Faults, listing
from vazante.schemas.messages import Message, msg
from vazante.schemas.months import month_hours, months_between
from vazante.schemas.notes import Note, warning
from vazante.schemas.plant import Plant
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.history import events, monthly
from vazante.tasks.ingest.history.codes import read_codes
from vazante.tasks.ingest.history.unknown_codes import report_unknown_codes
from vazante.tasks.ingest.tables.grid import by_names, find_grid
from vazante.tasks.ingest.tables.table import Table
from vazante.tasks.ingest.tables.unrecognized import Wanted


class RecordedHistory(NamedTuple):
    """What the history files hold. Only event logs give the last two."""

    hours: DataFrame[tables.History]
    allowance_history: DataFrame[tables.AllowanceHistory]
    service_entries: DataFrame[tables.ServiceEntries]


def read_history(
    paths: Iterable[Path],
    plant: Plant,
    codes_path: Path | None,
    reading: Reading,
    found: Iterable[Table] = (),
) -> RecordedHistory:
    """Read event logs and monthly tables: each unit's hours by month, and its use of allowances.

    `found` are more tables, whose files are open already.
    """
    used, entries = tables.AllowanceHistory.from_rows(), tables.ServiceEntries.from_rows()
    logs, parts, faults = [], [], Faults()
    codes = None
    with faults.gather():
        codes = read_codes(codes_path, reading)
    sources: list[Path | Table] = [*paths, *found]
    for source in sources:
        with faults.gather():
            table = source if isinstance(source, Table) else find_history(source, reading)
            if not events.recognizes(table.keys):
                parts.append(monthly.read_monthly(table, plant))
            elif codes:
                logs.append(events.read_events(table, plant, codes, faults))
    if any(log.height for log in logs):
        spans = events.with_ends(pl.concat(log for log in logs if log.height))
        report_unknown_codes(spans, faults, reading.notes)
        if not faults.found:  # logs continue one another, so their hours need them all
            parts.append(events.monthly_hours(spans))
            used, entries = events.allowance_hours(spans), events.service_entries(spans)
            reading.notes += events.notes_of_retired_units(spans)
    records = (
        tables.History.shaped(part.with_columns(source=pl.lit("recorded"))) for part in parts
    )
    history = pl.concat([tables.History.from_rows(), *records]).unique()
    faults.found += _disagreements(history)
    faults.raise_any()
    if history.height:
        history = pl.concat([history, _missing_months(history, plant)])
        reading.notes += notes_of_filled_months(history, plant)
    return RecordedHistory(tables.History.shaped(history.sort("month", "unit")), used, entries)


def find_history(path: Path, reading: Reading) -> Table:
    file = reading.open(path, "history")
    expected = msg(
        "unit, month and hours such as HDP and HDF, or {columns}",
        columns=", ".join(events.HEADERS.values()),
    )

    def lacking(keys: list[str]) -> list[str]:
        is_a_log = not set(keys).isdisjoint(events.HEADERS.values())
        names = events.HEADERS.values() if is_a_log else ("unit", "month", "hdp", "hdf")
        return [name for name in names if name not in keys]

    attempts = by_names(lambda keys: events.recognizes(keys) or monthly.recognizes(keys))
    table = Table(file, find_grid(file, attempts, Wanted(expected, lacking)), reading)
    reading.understood.append(table.in_brief())
    return table


def _disagreements(history: pl.DataFrame) -> list[Message]:
    """A fault for each month of a unit that has two different rows."""
    keys = history.select("month", "unit")
    twice = keys.filter(keys.is_duplicated()).unique().sort("month", "unit")
    return [
        msg(
            "The history files give different hours for {unit} in {month:%Y-%m}. Keep that month "
            "in one file only.",
            unit=unit,
            month=month,
        )
        for month, unit in twice.head(MOST_FAULTS_ALIKE).iter_rows()
    ]


def notes_of_filled_months(history: pl.DataFrame, plant: Plant) -> list[Note]:
    """A warning of the months that stand at the reference rates for want of a record, if any do."""
    filled = history.filter(source="reference").sort(
        pl.col("unit").cast(pl.Enum(plant.units)), "month"
    )
    if filled.is_empty():
        return []
    doubt = msg(
        "The history has no hours for {months}; these stand at the reference rates.",
        months=listing(f"{unit} {month:%Y-%m}" for unit, month in filled["unit", "month"].rows()),
    )
    return [warning(doubt)]


def _missing_months(history: pl.DataFrame, plant: Plant) -> DataFrame[tables.History]:
    """Rows at the reference rates for the months that a unit lacks after its first."""
    first, last = min(history["month"]), max(history["month"])
    entered = dict(history.group_by("unit").agg(pl.col("month").min()).iter_rows())
    known = set(history.select("month", "unit").iter_rows())
    missing = [
        (month, unit)
        for unit in plant.units
        for month in months_between(entered.get(unit, first), last)
        if (month, unit) not in known
    ]
    scheduled, forced = plant.reference_scheduled_rate, plant.reference_forced_rate
    return tables.History.from_rows(
        {
            "month": month,
            "unit": unit,
            "period_hours": month_hours(month),
            "scheduled_hours": month_hours(month) * scheduled,
            "forced_hours": month_hours(month) * (1 - scheduled) * forced,
            "source": "reference",
        }
        for month, unit in missing
    )
