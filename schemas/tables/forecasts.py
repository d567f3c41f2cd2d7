"""The forecast that a replan was given."""

from datetime import date as Date

import pandera.polars as pa
import polars as pl

from vazante.schemas.tables.base import Table
from vazante.schemas.tables.fields import amount, holds, number, plain, words


class Forecasts(Table):
    """A replan's forecast, for each member and day: as it came, and as it was used"""

    member: str = words("Member of the forecast; base where it has only one")
    date: Date = plain("The day that is forecast")
    first_day: Date = plain("The forecast's own first day")
    weight: float = amount("The member's probability", most=1)
    raw_m3s: float = number("Inflow, as the forecast gave it")
    used_m3s: float = number("Inflow after any anchoring; null before the as-of date", null=True)

    class Config:
        name = "forecasts"
        unique = ["plant", "member", "date"]

    @pa.dataframe_check
    @classmethod
    def no_day_precedes_the_first(cls, data: pa.PolarsData) -> pl.LazyFrame:
        return holds(data, pl.col("date") >= pl.col("first_day"))
