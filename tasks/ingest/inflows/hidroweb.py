"""ANA's HidroWeb exports: a row a month, a column a day."""

import polars as pl

from vazante.schemas.errors import InputError
from vazante.schemas.messages import msg
from vazante.tasks.ingest.inflows.flow_units import read_flows
from vazante.tasks.ingest.inflows.readings import Choice, readings
from vazante.tasks.ingest.inflows.sites import keep_site
from vazante.tasks.ingest.tables.clocks import DAY_S
from vazante.tasks.ingest.tables.measures import measure_named
from vazante.tasks.ingest.tables.moments import read_moments
from vazante.tasks.ingest.tables.table import Table
from vazante.tasks.ingest.tables.times_of_day import read_times_of_day

_FLOW_KEYS = [f"vazao{day:02}" for day in range(1, 32)]
# Of a day's readings, level 2 (consistido) outranks level 1, then a daily mean a single reading.
_RANK_WEIGHTS = {"nivelconsistencia": 2, "mediadiaria": 1}
_USED_KEYS = {"estacaocodigo", "data", "hora", *_FLOW_KEYS, *_RANK_WEIGHTS}


def recognizes(keys: list[str]) -> bool:
    return "estacaocodigo" in keys and "data" in keys


def read(table: Table, choice: Choice) -> pl.DataFrame:
    """The best readings that the export has for each day of one station."""
    if not set(_FLOW_KEYS) <= set(table.keys):
        raise InputError(
            msg(
                "{file}: this HidroWeb export has no columns Vazao01 to Vazao31. Export the "
                "station's flows (Vazões), not its stages or rainfall.",
                file=table.name,
            )
        )
    keep_site(table, [table.keys.index("estacaocodigo")], choice)
    month = _read_months(table, table.keys.index("data"))
    rank = pl.zeros(table.height, eager=True)
    for key, weight in _RANK_WEIGHTS.items():
        if key in table.keys:
            rank += weight * table.numbers(table.keys.index(key)).fill_null(0)
    has_hours = "hora" in table.keys
    seconds = read_times_of_day(table, table.keys.index("hora"))["seconds"] if has_hours else None
    flow_columns = [table.keys.index(key) for key in _FLOW_KEYS]
    flows = read_flows(table, flow_columns, decimal=",", unit=measure_named("m³/s"))
    table.understood.crossed = [table.header[column] for column in flow_columns]
    table.note_unused([column for column, key in enumerate(table.keys) if key in _USED_KEYS])
    days = pl.concat(
        readings(table, pl.DataFrame({"moment": month}), flow).with_columns(
            month=pl.col("moment").dt.month(),
            moment=pl.col("moment") + pl.duration(days=days_after_first),
            rank=rank,
            seconds=pl.lit(seconds).cast(pl.Int64),
        )
        for days_after_first, flow in enumerate(flows)
    )
    clock = pl.duration(seconds=pl.col("seconds").fill_null(0).clip(0, DAY_S - 1))
    best_rank = pl.col("rank").filter(pl.col("flow").is_not_null()).max().over("moment")
    return (
        days.filter(pl.col("moment").dt.month() == pl.col("month"))  # every row has 31 columns
        .filter(pl.col("flow").is_null() | (pl.col("rank") == best_rank))
        .with_columns(moment=pl.col("moment") + clock, has_clock=pl.col("seconds").is_not_null())
        .drop("month", "rank", "seconds")
    )


def _read_months(table: Table, column: int) -> pl.Series:
    """The first moment of each row's month."""
    table.require(column)
    month = read_moments(table, column, order="day-first", months=True)
    # Rows are dated the first of a month, which tells a re-saved month-first file apart.
    if (month.dt.day() != 1).any():
        month = read_moments(table, column, order="month-first", months=True)
    table.refuse(
        month.dt.day() != 1, [column], msg("is not the first of a month. Export it again.")
    )
    return table.without_refused(month, column).dt.truncate("1d")
