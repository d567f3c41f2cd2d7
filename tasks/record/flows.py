"""Observed flows as facts: each day's flow stays known until a newer file corrects it."""

from datetime import date

import polars as pl

from vazante.tasks.record.logbook import Logbook, Source

_SCHEMA = {"date": pl.Date, "inflow_m3s": pl.Float64, "interpolated": pl.Boolean}


def log_flows(
    book: Logbook, flows: pl.DataFrame, source: Source, corrects: bool, plant: str | None = None
) -> list[date]:
    """Add the days that are not known yet. Return those on which another flow is known, and stays.

    A filled gap never replaces a measured flow, nor the study's record an observed file.
    `plant` is given where a study has several.
    """
    overruled = []
    for day in flows.select(*_SCHEMA).iter_rows(named=True):
        fact_id = f"flow at {plant}: {day['date']}" if plant else f"flow: {day['date']}"
        known = book.get(fact_id)
        if known and (
            day["interpolated"] > known["interpolated"]
            or (source.role == "inflows" and known["source"] != "inflows")
        ):
            continue
        if known is None or corrects or known["interpolated"] > day["interpolated"]:
            book.report(fact_id, "flow", source, at_plant=plant, **day)
        elif known["inflow_m3s"] != day["inflow_m3s"]:
            overruled.append(day["date"])
    return overruled


def known_flows(book: Logbook, plant: str | None = None) -> pl.DataFrame:
    """The observed river before the as-of date, with the columns that `read_inflows` gives."""
    facts = (fact for fact in book.of_kind("flow") if fact["at_plant"] == plant)
    days = [{name: fact[name] for name in _SCHEMA} for fact in facts]
    return (
        pl.DataFrame(days, _SCHEMA)
        .filter(pl.col("date") < book.as_of)
        .sort("date")
        .select(
            pl.lit("observed").alias("scenario"),
            "date",
            "inflow_m3s",
            pl.lit(1.0).alias("weight"),
            "interpolated",
        )
    )
