"""From readings to a checked record of daily flows, whatever the format."""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np
import polars as pl

from vazante.schemas.errors import MOST_FAULTS_ALIKE, InputError, listing
from vazante.schemas.messages import Message, msg
from vazante.tasks.ingest.inflows.months import is_monthly, spread_months
from vazante.tasks.ingest.inflows.periods import fill_steps
from vazante.tasks.ingest.inflows.readings import ONLY_SCENARIO, Choice, check_scenario_count
from vazante.tasks.ingest.tables.table import Table

_UNIT_JUMP = 300  # a slip of 1,000 looks smaller when the river rises or falls on the same day
_MOST_JUMPS = 3  # that are warned of
_DAY_NUMBER = pl.col("date").cast(pl.Int64)
_MONTH_NAMES = (
    msg("January"), msg("February"), msg("March"), msg("April"), msg("May"), msg("June"),
    msg("July"), msg("August"), msg("September"), msg("October"), msg("November"), msg("December"),
)  # fmt: skip


def distinct_readings(table: Table, readings: pl.DataFrame) -> pl.DataFrame:
    """The readings that have a flow, each once and in order. Those that disagree are reported.

    `scenario` becomes an enum of the file's scenarios in its order, even those with no flow.
    """
    names = readings["scenario"].drop_nulls().unique(maintain_order=True)
    check_scenario_count(len(names), table.name)
    known = (
        readings.drop_nulls(["scenario", "moment", "flow"])
        .with_columns(pl.col("scenario").cast(pl.Enum(names)))
        .sort("scenario", "moment", "row")
    )
    is_repeat = _within_scenario(pl.col("moment") == pl.col("moment").shift()).fill_null(False)
    pairs = known.with_columns(
        is_repeat=is_repeat, other_flow=pl.col("flow").shift(), other_row=pl.col("row").shift()
    )
    clashes = pairs.filter("is_repeat", pl.col("flow") != pl.col("other_flow"))
    for row in clashes.head(MOST_FAULTS_ALIKE).iter_rows(named=True):
        table.report(
            msg(
                "{file}, rows {other_row} and {row}: {day} has two different flows, "
                "{other_flow:g} and {flow:g}. Delete one, or add a scenario column.",
                file=table.name,
                other_row=row["other_row"],
                row=row["row"],
                day=row["moment"].date(),
                other_flow=row["other_flow"],
                flow=row["flow"],
            )
        )
    _report_changing_weights(table, known)
    return known.filter(~pairs["is_repeat"])


def daily_record(
    table: Table, readings: pl.DataFrame, choice: Choice, max_gap_days: int
) -> pl.DataFrame:
    """Turn distinct readings into a flow for each scenario and day, by scenario and then date.

    Several readings in a day give their mean. The days of a long gap are absent.
    """
    if readings.is_empty():
        raise InputError(
            msg(
                "{file}: no row has a flow. Check {column} and {site}.",
                file=table.name,
                column=choice.key("column"),
                site=choice.key("site"),
            )
        )
    days = readings.with_columns(date=pl.col("moment").dt.date())
    if (days["date"].diff() == timedelta(0)).any():
        days = days.group_by("scenario", "date", maintain_order=True).agg(
            pl.col("flow").mean(), pl.col("row", "weight").first()
        )
    if choice.is_news:
        _refuse_swapped_dates(table.name, days["date"].unique().sort())
    table.report(*_member_faults(table.name, days), *_month_faults(table.name, days))
    _warn_of_jumps(table, days)
    days = days.with_columns(interpolated=False)
    if is_monthly(days["date"].unique().sort()):
        table.warn(
            msg(
                "monthly flows are spread into smooth days that keep each month's volume. Real "
                "days vary more, so spill is understated."
            )
        )
        days = spread_months(days).with_columns(interpolated=False)
    elif choice.role == "forecast":
        repeats_a_mean = _within_scenario(pl.col("row") == pl.col("row").shift()).fill_null(False)
        days = fill_steps(table, days).with_columns(interpolated=repeats_a_mean)
    days = days.select("scenario", "date", "flow", "weight", "interpolated")
    filled = _fill_gaps(table, days, max_gap_days)
    return filled.with_columns(pl.col("scenario").cast(pl.String)).rename({"flow": "inflow_m3s"})


def _within_scenario(step: pl.Expr) -> pl.Expr:
    """A step from the row before, or null at a scenario's first row."""
    return pl.when(pl.col("scenario") == pl.col("scenario").shift()).then(step)


def _report_changing_weights(table: Table, readings: pl.DataFrame) -> None:
    """Report the first row of each scenario at which its weight changes."""
    changes = readings.filter(_within_scenario(pl.col("weight").diff()) != 0)
    first_changes = changes.unique("scenario", keep="first", maintain_order=True)
    for row in first_changes.head(MOST_FAULTS_ALIKE).iter_rows(named=True):
        table.report(
            msg(
                "{file}, row {row}: weight {weight:g} differs from that of other rows of scenario "
                '"{scenario}". Give a scenario one weight.',
                file=table.name,
                row=row["row"],
                weight=row["weight"],
                scenario=row["scenario"],
            )
        )


def _member_faults(file: str, days: pl.DataFrame) -> Iterator[Message]:
    """The faults of an ensemble with no weight, or whose members do not cover the same days."""
    if not days["weight"].sum():
        yield msg("{file}: every weight is 0. Give a scenario a weight above 0.", file=file)
    spans = days.group_by("scenario", maintain_order=True).agg(
        first=pl.col("date").min(), last=pl.col("date").max()
    )
    scenarios = days.schema["scenario"]
    assert isinstance(scenarios, pl.Enum)
    if empty := sorted(set(scenarios.categories) - set(spans["scenario"])):
        yield msg(
            "{file}: member {names} has no flows. Delete it.", file=file, names=listing(empty)
        )
    by_frequency = spans.group_by("first", "last", maintain_order=True).len().sort("len", "last")
    usual = by_frequency.row(-1, named=True)
    odd = spans.filter((pl.col("first") != usual["first"]) | (pl.col("last") != usual["last"]))
    for member in odd.head(MOST_FAULTS_ALIKE).iter_rows(named=True):
        yield msg(
            '{file}: member "{name}" runs from {first} to {last}, and others from {usual_first} to '
            "{usual_last}. Members must be of equal length: complete or delete it.",
            file=file,
            name=member["scenario"],
            first=member["first"],
            last=member["last"],
            usual_first=usual["first"],
            usual_last=usual["last"],
        )


def _month_faults(file: str, days: pl.DataFrame) -> Iterator[Message]:
    """The fault of a record with one month of each year, as swapped days and months give."""
    months = days["date"].dt.month_start().unique()
    if len(months) > 1 and months.dt.month().n_unique() == 1:
        first, last = min(months), max(months)
        yield msg(
            "{file}: it has flows for {month} only, in each year from {first} to {last}; the other "
            "months are missing. Export the whole record, and check that no spreadsheet swapped "
            "days and months.",
            file=file,
            month=_MONTH_NAMES[first.month - 1],
            first=first.year,
            last=last.year,
        )


def _refuse_swapped_dates(file: str, dates: pl.Series) -> None:
    """Refuse scattered dates that are a run of days once their days and months change places."""

    def is_run(days: list[date]) -> bool:
        return (max(days) - min(days)).days == len(days) - 1

    written: list[date] = dates.to_list()
    if is_run(written) or all(day.day == 1 for day in written):  # months are dated so
        return
    meant = [date(day.year, day.day, day.month) if day.day <= 12 else day for day in written]
    if is_run(meant):
        raise InputError(
            msg(
                "{file}: it is misdated. Its dates are scattered from {first} to {last}, and with "
                "day and month swapped they run from {meant_first} to {meant_last}. Correct them, "
                "or check formats.dates. Date a monthly mean on the 1st.",
                file=file,
                first=min(written),
                last=max(written),
                meant_first=min(meant),
                meant_last=max(meant),
            )
        )


def _warn_of_jumps(table: Table, days: pl.DataFrame) -> None:
    flowing = days.filter(pl.col("flow") > 0).with_columns(before=pl.col("flow").shift())
    is_jump = _within_scenario(pl.col("flow").log().diff().abs()) >= np.log(_UNIT_JUMP)
    for row in flowing.filter(is_jump).head(_MOST_JUMPS).iter_rows(named=True):
        table.warn(
            msg(
                "row {row}: the flow jumps from {before:g} to {after:g} m³/s on {day}. Check its "
                "units and thousands separators.",
                row=row["row"],
                before=row["before"],
                after=row["flow"],
                day=row["date"],
            )
        )


def _fill_gaps(table: Table, days: pl.DataFrame, max_gap_days: int) -> pl.DataFrame:
    """Fill each short gap with a straight line, and mark its days as `interpolated`."""
    # A gap is described by the row that follows it.
    gaps = days.with_columns(
        missing=_within_scenario(_DAY_NUMBER.diff()) - 1, before=pl.col("flow").shift()
    ).filter(pl.col("missing") > 0)
    short = gaps.filter(pl.col("missing") <= max_gap_days)
    long = gaps.filter(pl.col("missing") > max_gap_days)
    if short.height:
        table.warn(
            msg(
                "{count} missing days are interpolated: {gaps}.",
                count=short["missing"].sum(),
                gaps=_list_gaps(short),
            )
        )
    if long.height:
        table.warn(
            msg(
                "gaps of more than {days} days are not filled: {gaps}.",
                days=max_gap_days,
                gaps=_list_gaps(long),
            )
        )
    days_back, flow = pl.col("days_back"), pl.col("flow")
    filled = (
        short.with_columns(days_back=pl.int_ranges(1, pl.col("missing") + 1))
        .explode("days_back")
        .with_columns(
            date=(_DAY_NUMBER - days_back).cast(pl.Date),
            flow=flow + (pl.col("before") - flow) * days_back / (pl.col("missing") + 1),
        )
        .with_columns(interpolated=True)
        .select(days.columns)
    )
    return pl.concat([days, filled]).sort("scenario", "date") if filled.height else days


def _list_gaps(gaps: pl.DataFrame) -> str:
    def span(scenario: str, day_after: date, missing: int) -> str:
        first, last = day_after - timedelta(missing), day_after - timedelta(1)
        text = f"{first}" if missing == 1 else f"{first}..{last}"
        return text if scenario == ONLY_SCENARIO else f"{text} ({scenario})"

    return listing(span(*row) for row in gaps.select("scenario", "date", "missing").iter_rows())
