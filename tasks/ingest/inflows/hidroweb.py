"""ANA's HidroWeb exports: a row a month, a column a day."""

import polars as pl

from vazante.schemas.errors import InputError
from vazante.tasks.ingest.inflows.readings import Choice, flows, keep_site, readings
from vazante.tasks.ingest.tables.table import Table


def recognizes(keys: list[str]) -> bool:
    return "estacaocodigo" in keys and "data" in keys


def read(table: Table, choice: Choice) -> pl.DataFrame:
    """For each day, level 2 (consistido) outranks level 1, and a daily mean a single reading."""
    if any(f"vazao{day:02}" not in table.keys for day in range(1, 32)):
        raise InputError(
            f"{table.name}: this HidroWeb export has no columns Vazao01 to Vazao31. Export the "
            "station's flows (Vazões), not its stages or rainfall."
        )
    keep_site(table, [table.keys.index("estacaocodigo")], choice.site)
    dates = table.keys.index("data")
    table.require(dates)
    month = _months(table, dates)
    rank = pl.zeros(len(month), eager=True)
    for key, worth in (("nivelconsistencia", 2), ("mediadiaria", 1)):
        if key in table.keys:
            rank += worth * table.numbers(table.keys.index(key)).fill_null(0)
    hour = table.text(table.keys.index("hora")) if "hora" in table.keys else pl.lit(None, pl.String)
    columns = [table.keys.index(f"vazao{day:02}") for day in range(1, 32)]
    values = flows(table, columns, decimal=",")
    days = pl.concat(
        readings(table, month, values.slice(day * len(month), len(month))).with_columns(
            month=pl.col("moment").dt.month(),
            moment=pl.col("moment") + pl.duration(days=day),
            rank=rank,
            hour=hour,
        )
        for day in range(31)
    )
    clock = pl.duration(hours=pl.col("hour").str.extract(r"(\d\d?):").cast(pl.Int64).fill_null(0))
    return (
        days.drop_nulls("flow")
        .filter(pl.col("moment").dt.month() == pl.col("month"))
        .filter(pl.col("rank") == pl.col("rank").max().over("moment"))
        .with_columns(moment=pl.col("moment") + clock)
        .drop("month", "rank", "hour")
    )


def _months(table: Table, column: int) -> pl.Series:
    """Rows are dated the first of a month, which tells a re-saved month-first file apart."""
    month = table.moments(column, order="day-first", months=True)
    if (month.dt.day() != 1).any():
        month = table.moments(column, order="month-first", months=True)
    table.refuse(month.dt.day() != 1, [column], "is not the first of a month. Export it again.")
    return month.dt.truncate("1d")
