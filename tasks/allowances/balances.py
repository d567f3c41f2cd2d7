"""What each unit has of an allowance when the horizon begins."""

from collections.abc import Iterable
from datetime import date

import polars as pl

from vazante.schemas.case import Case
from vazante.schemas.kinds import ALLOWANCE_OF, ALLOWANCES
from vazante.tasks.allowances import terms
from vazante.tasks.availability.recorded_months import records_in_horizon

KEY = ("unit", "allowance")
ALLOWANCE = pl.col("kind").replace_strict(ALLOWANCE_OF, default=None, return_dtype=pl.String)
_SCHEMA = pl.Schema(
    {
        "unit": pl.String,
        "allowance": pl.String,
        "limit_hours": pl.Float64,
        "used_before_hours": pl.Float64,
        "logged_hours": pl.Float64,
        "last_day": pl.Date,
    }
)


def balances(case: Case, drawn_on: Iterable[tuple[str, str]]) -> pl.DataFrame:
    """A row for each of these units and allowances, and for any other that has been used.

    `logged_hours` are those of the `logged_months`, and `last_day` ends the unit's window.
    """
    study, regulation, history = case.study, case.study.regulation, case.allowance_history
    before = history.filter(pl.col("date") < study.start)
    logged, modelled = _sums(before.filter(source="log")), _sums(before.remove(source="log"))
    logged_since = _sums(logged_in_horizon(case))
    wanted, entries, rows = {*drawn_on, *logged, *modelled, *logged_since}, latest_entries(case), []
    for unit in case.plant.units:
        for kind in ALLOWANCES:
            stated = regulation.allowances.of(kind).stated_use(unit) or 0.0
            if not stated and (unit, kind) not in wanted:
                continue
            limit = terms.limit_hours(regulation, kind, study.last_day)
            # A record is trusted even past the limit. A listed outage is excused only up to it.
            recorded = stated + logged.get((unit, kind), 0.0)
            used = max(recorded, min(recorded + modelled.get((unit, kind), 0.0), limit))
            rows.append(
                {
                    "unit": unit,
                    "allowance": kind,
                    "limit_hours": limit,
                    "used_before_hours": used,
                    "logged_hours": logged_since.get((unit, kind), 0.0),
                    "last_day": terms.last_day(regulation, kind, entries[unit]),
                }
            )
    return pl.DataFrame(rows, _SCHEMA)


def latest_entries(case: Case) -> dict[str, date]:
    """Each unit's entry into operation. Where that is unknown, its first day on record."""
    recorded = case.history.filter(pl.col("month") < case.study.start, source="recorded")
    first_months = dict(recorded.group_by("unit").agg(pl.col("month").min()).iter_rows())
    known = terms.known_entries(case.study.regulation, case.service_entries)
    return dict.fromkeys(case.plant.units, case.study.start) | first_months | known


def months_in_log(history: pl.DataFrame) -> pl.DataFrame:
    """The units and months of a history that an event log gave. Monthly hours show no origin."""
    return history.drop_nulls("failures").select("unit", "month")


def logged_months(case: Case) -> pl.DataFrame:
    """The units and months of a replan's horizon in which the log's use replaces the model's."""
    return months_in_log(records_in_horizon(case))


def marked_logged(days: pl.DataFrame, months: pl.DataFrame) -> pl.DataFrame:
    """Rows that have a unit and a date, with `logged`: whether they lie in one of these months."""
    return (
        days.with_columns(month=pl.col("date").dt.month_start())
        .join(months.with_columns(logged=True), ["unit", "month"], "left", maintain_order="left")
        .with_columns(pl.col("logged").fill_null(False))
        .drop("month")
    )


def logged_in_horizon(case: Case) -> pl.DataFrame:
    """The rows of `allowance_history` in the `logged_months`, from the horizon's start on."""
    since_start = case.allowance_history.filter(pl.col("date") >= case.study.start)
    return marked_logged(since_start, logged_months(case)).filter("logged").drop("logged")


def _sums(days: pl.DataFrame) -> dict[tuple[str, str], float]:
    totals = days.group_by("unit", "kind").agg(pl.col("hours").sum())
    return {(unit, kind): hours for unit, kind, hours in totals.iter_rows()}
