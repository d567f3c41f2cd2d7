"""ONS's event log, in which a row gives a unit's state until its next row."""

import tomllib
from importlib.resources import files
from pathlib import Path

import polars as pl

from vazante.schemas.case import add_months, midnight, units_table
from vazante.schemas.errors import Faults
from vazante.schemas.plant import Plant
from vazante.schemas.study import Settings
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.settings import read_settings
from vazante.tasks.ingest.tables.table import Table
from vazante.tasks.ingest.units import read_units

REQUIRED = ("uge_id", "dtini_verif", "tpestoper_id", "panocr_id", "ogresdes_id", "valdisp")
_DEFAULTS = tomllib.loads((files(__package__) / "codes.toml").read_text(encoding="utf-8"))


class Codes(Settings):
    plant_origins: list[str] = _DEFAULTS["plant_origins"]
    external_origins: list[str] = _DEFAULTS["external_origins"]
    scheduled_states: list[str] = _DEFAULTS["scheduled_states"]
    forced_states: list[str] = _DEFAULTS["forced_states"]
    available_states: list[str] = _DEFAULTS["available_states"]
    entry_states: list[str] = _DEFAULTS["entry_states"]
    scheduled_conditions: list[str] = _DEFAULTS["scheduled_conditions"]
    forced_conditions: list[str] = _DEFAULTS["forced_conditions"]
    normal_conditions: list[str] = _DEFAULTS["normal_conditions"]


def read_codes(path: Path | None, reading: Reading) -> Codes:
    return read_settings(Codes, path, "codes", reading) if path else Codes()


def read_events(table: Table, plant: Plant, codes: Codes) -> pl.DataFrame:
    """Each event, with the share of its unit that it loses to scheduled and to forced causes."""
    table.drop_repeats()
    unit_at, moment_at, state_at, condition_at, origin_at, power_at = map(
        table.keys.index, REQUIRED
    )
    state, condition, origin = (
        table.text(at).str.to_uppercase().fill_null("")
        for at in (state_at, condition_at, origin_at)
    )
    stops = codes.scheduled_states + codes.forced_states
    derates = codes.scheduled_conditions + codes.forced_conditions
    stopped = state.is_in(stops)
    derated = condition.is_in(derates) & ~stopped
    counts = origin.is_in(codes.plant_origins)
    faults = Faults()
    unknown = "is not a known code. Correct it, or list it in a codes file (regulation.codes)."
    for bad, at in (
        (~state.is_in(stops + codes.available_states + codes.entry_states), state_at),
        (~condition.is_in(["", *derates, *codes.normal_conditions]), condition_at),
        (~counts & ~origin.is_in(codes.external_origins) & (stopped | derated), origin_at),
    ):
        with faults.gather():
            table.refuse(bad, [at], unknown)
    with faults.gather():
        table.require(moment_at)
        moment = table.moments(moment_at, order="day-first")
    with faults.gather():
        unit = read_units(table, unit_at, plant)
    faults.raise_any()
    ratings = units_table(plant)
    rating = unit.replace_strict(ratings["unit"], ratings["rated_mw"], default=None)
    lost = 1 - table.numbers(power_at, decimal=",") / rating
    table.refuse(
        derated & ~lost.is_between(0, 1).fill_null(False),
        [power_at],
        "is not between 0 and the unit's rated_mw. Correct it, or the plant file.",
    )

    def share(states: list[str], conditions: list[str]) -> pl.Expr:
        return (
            pl.when(counts & state.is_in(states))
            .then(1.0)
            .when(counts & derated & condition.is_in(conditions))
            .then(lost)
            .otherwise(0.0)
        )

    return pl.DataFrame({"unit": unit, "start": moment}).with_columns(
        scheduled=share(codes.scheduled_states, codes.scheduled_conditions),
        forced=share(codes.forced_states, codes.forced_conditions),
        entry=state.is_in(codes.entry_states),
    )


def monthly_hours(events: pl.DataFrame) -> pl.DataFrame:
    """A unit's last state lasts to the end of the log's last month."""
    closing = midnight(add_months(events.select(pl.col("start").max()).item(), 1))
    entered = pl.col("start").filter("entry").min().over("unit")
    # An entry event only dates the entry: the state at that moment comes from the row beside it.
    spans = (
        events.sort("unit", "start", ~pl.col("entry"), maintain_order=True)
        .filter((pl.col("start") >= entered).fill_null(True))
        .with_columns(
            end=pl.col("start").shift(-1).over("unit").fill_null(closing),
            fails=(pl.col("forced") == 1)
            & (pl.col("forced").shift().over("unit").fill_null(0) < 1),
        )
        .with_columns(
            month=pl.datetime_ranges(
                pl.col("start").dt.truncate("1mo"), "end", "1mo", closed="left"
            )
        )
        .explode("month")
    )
    inside = pl.min_horizontal("end", pl.col("month").dt.offset_by("1mo")) - pl.max_horizontal(
        "start", "month"
    )
    hours = inside.dt.total_seconds() / 3600
    return spans.group_by(pl.col("month").dt.date(), "unit").agg(
        period_hours=hours.sum(),
        scheduled_hours=(hours * pl.col("scheduled")).sum(),
        forced_hours=(hours * pl.col("forced")).sum(),
        failures=(pl.col("fails") & (pl.col("start") >= pl.col("month"))).sum(),
    )
