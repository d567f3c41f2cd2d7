"""What a run's outages use of each allowance, and what they leave."""

from collections.abc import Iterator

import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case, Floats
from vazante.schemas.errors import listing
from vazante.schemas.messages import msg
from vazante.schemas.notes import Note, warning
from vazante.tasks.allowances.balances import KEY, balances
from vazante.tasks.allowances.booking import Booking

_LEAST_HOURS = 0.05  # less would be shown as 0.0
_MOST_WARNINGS = 5  # more would bury the run's others


def tally(booking: Booking, days: pl.DataFrame, weights: Floats) -> pl.DataFrame:
    """For each outage and unit: its hours `used` and `beyond`, with each draw at its weight."""
    rows = booking.excused(days)
    hours = 24 * pl.col("share") * pl.Series(weights[rows["draw"].to_numpy()])
    return (
        rows.with_columns(
            used=hours * pl.col("excused") * ~pl.col("logged"),
            beyond=hours * (1 - pl.col("excused")),
        )
        .group_by(*KEY, "task", "role", "last_day", maintain_order=True)
        .agg(pl.col("used", "beyond").sum(), last_day_out=pl.col("date").max())
    )


def allowances_table(case: Case, use: pl.DataFrame | None) -> DataFrame[tables.Allowances]:
    """Each balance before and after the run. `use` is the `tally`, if anything draws on one."""
    if use is None:
        rows = balances(case, []).with_columns(used=0.0, beyond=0.0)
    else:
        sums = use.group_by(KEY).agg(pl.col("used", "beyond").sum())
        rows = balances(case, sums.select(KEY).iter_rows())
        rows = rows.join(sums, KEY, "left", maintain_order="left").fill_null(0)
    used = pl.col("used") + pl.col("logged_hours")
    left = (pl.col("limit_hours") - pl.col("used_before_hours") - used).clip(0)
    has_lapsed = (pl.col("last_day") <= case.study.end).fill_null(False)
    return tables.Allowances.shaped(
        rows.with_columns(
            kind="allowance",
            used_hours=used.round(9),
            left_hours=(left * ~has_lapsed).round(9),
            beyond_hours=pl.col("beyond").round(9),
        )
    )


def notes_of_excess(use: pl.DataFrame) -> Iterator[Note]:
    """A warning for each balance that the planned hours pass. Sampled overruns are left out."""
    beyond = use.filter(pl.col("role") != "overrun", pl.col("beyond") > 0)
    beyond = beyond.filter(pl.col("beyond").sum().over(KEY) >= _LEAST_HOURS)
    passed = list(beyond.group_by(KEY, maintain_order=True))
    for (unit, allowance), rows in passed[:_MOST_WARNINGS]:
        facts = {
            "hours": rows["beyond"].sum(),
            "tasks": listing(rows["task"].unique(maintain_order=True)),
            "unit": unit,
            "allowance": allowance,
        }
        if (rows["last_day_out"] > rows["last_day"]).any():
            text = msg(
                "{hours:,.1f} hours of {tasks} are not excused, and count as scheduled or forced "
                "hours: {unit} may use {allowance} only until {last_day}, and within its balance. "
                "Tasks draw on it in the order of the list.",
                **facts,
                last_day=rows["last_day"].first(),
            )
        else:
            text = msg(
                "{hours:,.1f} hours of {tasks} are beyond what {unit} has left of {allowance}, and "
                "count as scheduled or forced hours.",
                **facts,
            )
        yield warning(text)
    if others := passed[_MOST_WARNINGS:]:
        text = msg(
            "Another {hours:,.1f} hours, of {units}, are not excused either. The report's table of "
            "allowances has each.",
            hours=sum(rows["beyond"].sum() for _, rows in others),
            units=listing(dict.fromkeys(unit for (unit, _), _ in others)),
        )
        yield warning(text)
