"""The months of the horizon that are over and recorded, and so need no model."""

from collections.abc import Iterator

import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.errors import listing
from vazante.schemas.messages import msg
from vazante.schemas.months import add_months
from vazante.schemas.notes import Note, assumption, warning

_FAR_SHARE = 0.1  # of the larger of a month's recorded and modelled hours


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


def notes_of_records(case: Case, penalties: DataFrame[tables.MonthlyPenalties]) -> list[Note]:
    """Which records of a replan's horizon are used, which are not, and where the model differs."""
    if case.as_of is None:
        return []
    used, notes = records_in_horizon(case), []
    if used.height:
        text = msg(
            "The recorded hours of {months} stand in AFA in place of the modelled ones. Penalized "
            "MWh stay as modelled, and cost nothing beyond what the records hold.",
            months=_months_of(used),
        )
        notes += [assumption(text), *_differences(case, used, penalties)]
    too_soon = case.history.filter(
        pl.col("source") == "recorded",
        pl.col("month").is_between(case.study.start, case.study.last_day),
        pl.col("month") >= add_months(case.as_of, 0),
    )
    if too_soon.height:
        text = msg(
            "The history's hours of {months} are not used: a month counts as recorded once it is "
            "over, and the as-of date is {as_of}.",
            months=_months_of(too_soon),
            as_of=case.as_of,
        )
        notes.append(warning(text))
    return notes


def _months_of(history: pl.DataFrame) -> str:
    return listing(f"{month:%Y-%m}" for month in history["month"].unique().sort())


def _differences(case: Case, used: pl.DataFrame, penalties: pl.DataFrame) -> Iterator[Note]:
    """A warning for each month whose recorded scheduled hours are far from the modelled mean."""
    recorded = (
        used.join(case.units, on="unit")
        .group_by("month")
        .agg(recorded=pl.col("scheduled_hours").dot("rated_mw"))
    )
    modelled = (
        penalties.filter(kind="scheduled")
        .join(case.scenarios, on="scenario")
        .group_by("month")
        .agg(modelled=pl.col("replaced_mwh").dot("weight"))
    )
    unit_day_mwh = 24 * case.plant.installed_mw / len(case.plant.units)
    months = recorded.join(modelled, on="month", how="left").fill_null(0).sort("month")
    for row in months.iter_rows(named=True):
        excess = row["recorded"] - row["modelled"]
        if excess > 0 and row["month"] < case.study.start:
            continue  # it may lie on the days before the horizon
        if abs(excess) > max(unit_day_mwh, _FAR_SHARE * max(row["recorded"], row["modelled"])):
            doubt = msg(
                "In {month:%Y-%m} the history records {recorded:,.0f} scheduled MWh, where the "
                "model has {modelled:,.0f}. Check the month's progress, outages and observed "
                "flows, and regulation.penalty_rule.",
                **row,
            )
            yield warning(doubt)
