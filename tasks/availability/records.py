"""The months of the horizon that are over and recorded, and so need no model."""

import polars as pl

from vazante.schemas.case import Case
from vazante.schemas.months import add_months


def records_in_horizon(case: Case) -> pl.DataFrame:
    """The rows of the history that take the place of a unit's modelled hours in a month.

    A month that the reader filled at the reference rates is no record. A plan has no as-of date,
    so none of its months is over.
    """
    if case.as_of is None:
        return case.history.clear()
    return case.history.filter(
        pl.col("source") == "recorded",
        pl.col("month").is_between(add_months(case.study.start, 0), case.study.last_day),
        pl.col("month") < add_months(case.as_of, 0),
    )
