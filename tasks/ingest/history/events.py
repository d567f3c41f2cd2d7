"""ONS's event log, in which a row gives a unit's state until its next row."""

import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import midnight, units_table
from vazante.schemas.errors import Faults, listing
from vazante.schemas.kinds import ALLOWANCES, COUNTED_KINDS
from vazante.schemas.messages import msg
from vazante.schemas.months import add_months
from vazante.schemas.notes import Note, warning
from vazante.schemas.plant import Plant
from vazante.tasks.ingest.history.codes import Codes
from vazante.tasks.ingest.tables.moments import read_moments
from vazante.tasks.ingest.tables.table import Table
from vazante.tasks.ingest.units import read_units

HEADERS = {
    "unit": "uge_id",
    "start": "dtini_verif",
    "state": "tpestoper_id",
    "condition": "panocr_id",
    "origin": "ogresdes_id",
    "available_mw": "valdisp",
}
IS_STOPPED = pl.col("state_means").is_in(COUNTED_KINDS).fill_null(False)
IS_AVAILABLE = pl.col("state_means").eq_missing("available")
IS_DERATED = IS_AVAILABLE & pl.col("condition_means").is_in(COUNTED_KINDS).fill_null(False)
SHARE_OUT = pl.when(IS_STOPPED).then(1.0).when(IS_DERATED).then("lost").otherwise(0.0)


def recognizes(keys: list[str]) -> bool:
    return set(HEADERS.values()) <= set(keys)


def read_events(table: Table, plant: Plant, codes: Codes, faults: Faults) -> pl.DataFrame:
    """Read each event. The faults of its cells go to `faults`, so that its codes are still seen.

    Columns: file, row, unit, start; state, condition and origin, each beside what it means, as
    `state_means`, which is null for an unknown code; `lost`, the share of the rating that is not
    available; and `entry`, into commercial operation.
    """
    table.drop_repeats()
    at = {name: table.keys.index(key) for name, key in HEADERS.items()}
    meanings = {
        "state": codes.state_meanings(),
        "condition": codes.condition_meanings(),
        "origin": codes.origin_meanings(),
    }
    events = pl.DataFrame(
        {name: table.text(at[name]).str.to_uppercase().fill_null("") for name in meanings}
    ).with_columns(
        *(
            pl.col(name)
            .replace_strict(meaning, default=None, return_dtype=pl.String)
            .alias(f"{name}_means")
            for name, meaning in meanings.items()
        ),
        entry=pl.col("state").is_in([state.upper() for state in codes.entry_states]),
        file=pl.lit(str(table.name)),
        row=table.rows,
        unit=pl.lit(None, pl.String),
        start=pl.lit(None, pl.Datetime),
        lost=pl.lit(None, pl.Float64),
    )
    with faults.gather(), table.checking():
        table.require(at["start"])
        start = read_moments(table, at["start"], order="day-first")
        unit = read_units(table, at["unit"], plant)
        ratings = units_table(plant)
        rating = unit.replace_strict(ratings["unit"], ratings["rated_mw"], default=None)
        lost = 1 - table.numbers(at["available_mw"], decimal=",") / rating
        is_derated = events.select(IS_DERATED).to_series()
        table.refuse(
            is_derated & unit.is_not_null() & ~lost.is_between(0, 1).fill_null(False),
            [at["available_mw"]],
            msg("is not between 0 and the unit's rated_mw. Correct it, or the plant file."),
        )
        events = events.with_columns(unit=unit, start=start, lost=lost)
    return events.drop_nulls(["unit", "start"])


def with_ends(events: pl.DataFrame) -> pl.DataFrame:
    """The events of all the logs in order, each with its `end` and its unit's `entered`."""
    # A unit's last state lasts to the end of the log's last month.
    closing = midnight(add_months(events.select(pl.col("start").max()).item(), 1))
    # An entry event only dates the entry: the state at that moment comes from the row beside it.
    return (
        events.with_row_index("order_read")
        .sort("unit", "start", ~pl.col("entry"), maintain_order=True)
        .with_columns(
            end=pl.col("start").shift(-1).over("unit").fill_null(closing),
            entered=pl.col("start").filter("entry").min().over("unit"),
        )
        .with_columns(in_service=(pl.col("start") >= pl.col("entered")).fill_null(True))
    )


def cut_by(spans: pl.DataFrame, period: str) -> pl.DataFrame:
    """A row for each month ("1mo") or day ("1d") of each span, with its `period` and `hours`."""
    touched = pl.datetime_ranges(pl.col("start").dt.truncate(period), "end", period, closed="left")
    until = pl.min_horizontal("end", pl.col("period").dt.offset_by(period))
    return (
        spans.with_columns(period=touched)
        .explode("period")
        .drop_nulls("period")
        .with_columns(
            hours=(until - pl.max_horizontal("start", "period")).dt.total_seconds() / 3600
        )
    )


def monthly_hours(spans: pl.DataFrame) -> pl.DataFrame:
    """Sum the events, as `with_ends` gives them, into hours and failures by unit and month."""
    kind = pl.when(IS_STOPPED).then("state_means").otherwise("condition_means")
    counts = pl.col("origin_means").eq_missing("plant")
    shares = {
        name: pl.when(counts & kind.eq_missing(name)).then(SHARE_OUT).otherwise(0.0)
        for name in COUNTED_KINDS
    }
    was_running = pl.col("forced").shift().over("unit").fill_null(0) < 1
    counted = (
        spans.filter("in_service")
        .select("unit", "start", "end", **shares)
        .with_columns(fails=(pl.col("forced") == 1) & was_running)
    )
    hours = pl.col("hours")
    return (
        cut_by(counted, "1mo")
        .group_by("unit", month=pl.col("period").dt.date())
        .agg(
            period_hours=hours.sum(),
            scheduled_hours=(hours * pl.col("scheduled")).sum(),
            forced_hours=(hours * pl.col("forced")).sum(),
            failures=(pl.col("fails") & (pl.col("start") >= pl.col("period"))).sum(),
        )
    )


def allowance_hours(spans: pl.DataFrame) -> DataFrame[tables.AllowanceHistory]:
    """The hours that the log codes to an allowance, by unit and day."""
    excused = spans.filter(
        "in_service",
        pl.col("origin").is_in(ALLOWANCES),
        pl.col("origin_means") == "external",
        SHARE_OUT > 0,
    )
    days = (
        cut_by(excused.select("unit", "start", "end", kind="origin", share=SHARE_OUT), "1d")
        .group_by("unit", "kind", date=pl.col("period").dt.date(), maintain_order=True)
        .agg(hours=pl.col("hours").dot("share"), source=pl.lit("log"))
    )
    return tables.AllowanceHistory.shaped(days.filter(pl.col("hours") > 0))


def service_entries(spans: pl.DataFrame) -> DataFrame[tables.ServiceEntries]:
    entries = spans.select("unit", date=pl.col("entered").dt.date()).drop_nulls()
    return tables.ServiceEntries.shaped(entries.unique(maintain_order=True))


def notes_of_retired_units(spans: pl.DataFrame) -> list[Note]:
    """A warning of the units whose last state is retired, since a plan would still run them."""
    last = spans.group_by("unit", maintain_order=True).last().filter(state_means="retired")
    if last.is_empty():
        return []
    doubt = msg(
        "The event log ends with these units retired: {units}. Their hours since then stay in the "
        "period, as neither scheduled nor forced, and a plan takes them to be available. If they "
        "are still out, list each as an outage of the kind external.",
        units=listing(f"{unit} {start:%Y-%m-%d}" for unit, start in last["unit", "start"].rows()),
    )
    return [warning(doubt)]
