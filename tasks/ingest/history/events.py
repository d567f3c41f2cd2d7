"""ONS's event log, in which a row gives a unit's state until its next row."""

import tomllib
from importlib.resources import files
from pathlib import Path

import polars as pl

from vazante.schemas.case import midnight, units_table
from vazante.schemas.messages import msg
from vazante.schemas.months import add_months
from vazante.schemas.plant import Plant
from vazante.schemas.settings import Settings
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.settings import read_settings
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
_DEFAULTS = tomllib.loads((files(__package__) / "codes.toml").read_text(encoding="utf-8"))


class Codes(Settings):
    """How each code of the log counts. `codes.toml` has the defaults, and explains them."""

    plant_origins: list[str] = _DEFAULTS["plant_origins"]
    external_origins: list[str] = _DEFAULTS["external_origins"]
    scheduled_states: list[str] = _DEFAULTS["scheduled_states"]
    forced_states: list[str] = _DEFAULTS["forced_states"]
    available_states: list[str] = _DEFAULTS["available_states"]
    entry_states: list[str] = _DEFAULTS["entry_states"]
    scheduled_conditions: list[str] = _DEFAULTS["scheduled_conditions"]
    forced_conditions: list[str] = _DEFAULTS["forced_conditions"]
    normal_conditions: list[str] = _DEFAULTS["normal_conditions"]


def recognizes(keys: list[str]) -> bool:
    return set(HEADERS.values()) <= set(keys)


def read_codes(path: Path | None, reading: Reading) -> Codes:
    return read_settings(Codes, path, "codes", reading) if path else Codes()


def read_events(table: Table, plant: Plant, codes: Codes) -> pl.DataFrame:
    """Read each event, with the share of its unit that it loses to scheduled and forced causes.

    Columns: unit, start, scheduled, forced, and entry (into commercial operation).
    """
    table.drop_repeats()
    at = {name: table.keys.index(key) for name, key in HEADERS.items()}
    state, condition, origin = (
        table.text(at[name]).str.to_uppercase().fill_null("")
        for name in ("state", "condition", "origin")
    )
    stopped = state.is_in(codes.scheduled_states + codes.forced_states)
    restricted = condition.is_in(codes.scheduled_conditions + codes.forced_conditions)
    derated = restricted & ~stopped
    counts = origin.is_in(codes.plant_origins)
    is_known = {
        "state": stopped | state.is_in(codes.available_states + codes.entry_states),
        "condition": restricted | condition.is_in(["", *codes.normal_conditions]),
        "origin": counts | origin.is_in(codes.external_origins) | ~(stopped | derated),
    }
    with table.checking():
        problem = msg(
            "is not a known code. Correct it, or list it in a codes file (regulation.codes)."
        )
        for name, known in is_known.items():
            table.refuse(~known, [at[name]], problem)
        table.require(at["start"])
        start = read_moments(table, at["start"], order="day-first")
        unit = read_units(table, at["unit"], plant)
        ratings = units_table(plant)
        rating = unit.replace_strict(ratings["unit"], ratings["rated_mw"], default=None)
        lost = 1 - table.numbers(at["available_mw"], decimal=",") / rating
        table.refuse(
            derated & unit.is_not_null() & ~lost.is_between(0, 1).fill_null(False),
            [at["available_mw"]],
            msg("is not between 0 and the unit's rated_mw. Correct it, or the plant file."),
        )

    def share(states: list[str], conditions: list[str]) -> pl.Expr:
        return (
            pl.when(counts & state.is_in(states))
            .then(1.0)
            .when(counts & derated & condition.is_in(conditions))
            .then(lost)
            .otherwise(0.0)
        )

    return pl.DataFrame({"unit": unit, "start": start}).with_columns(
        scheduled=share(codes.scheduled_states, codes.scheduled_conditions),
        forced=share(codes.forced_states, codes.forced_conditions),
        entry=state.is_in(codes.entry_states),
    )


def monthly_hours(events: pl.DataFrame) -> pl.DataFrame:
    """Sum the events into hours and failures for each unit and month."""
    # A unit's last state lasts to the end of the log's last month.
    closing = midnight(add_months(events.select(pl.col("start").max()).item(), 1))
    entered = pl.col("start").filter("entry").min().over("unit")
    was_running = pl.col("forced").shift().over("unit").fill_null(0) < 1
    months_touched = pl.datetime_ranges(
        pl.col("start").dt.truncate("1mo"), "end", "1mo", closed="left"
    )
    # An entry event only dates the entry: the state at that moment comes from the row beside it.
    spans = (
        events.sort("unit", "start", ~pl.col("entry"), maintain_order=True)
        .filter((pl.col("start") >= entered).fill_null(True))
        .with_columns(
            end=pl.col("start").shift(-1).over("unit").fill_null(closing),
            fails=(pl.col("forced") == 1) & was_running,
        )
        .with_columns(month=months_touched)
        .explode("month")
    )
    end_in_month = pl.min_horizontal("end", pl.col("month").dt.offset_by("1mo"))
    hours = (end_in_month - pl.max_horizontal("start", "month")).dt.total_seconds() / 3600
    return spans.group_by(pl.col("month").dt.date(), "unit").agg(
        period_hours=hours.sum(),
        scheduled_hours=(hours * pl.col("scheduled")).sum(),
        forced_hours=(hours * pl.col("forced")).sum(),
        failures=(pl.col("fails") & (pl.col("start") >= pl.col("month"))).sum(),
    )
