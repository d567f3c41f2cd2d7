"""What the members of an ensemble must have in common: their days, and a weight each."""

from collections.abc import Iterator

import polars as pl

from vazante.schemas.errors import MOST_FAULTS_ALIKE, listing
from vazante.schemas.messages import Message, msg
from vazante.tasks.ingest.inflows.gaps import list_days, within_scenario
from vazante.tasks.ingest.tables.table import Table


def report_changing_weights(table: Table, readings: pl.DataFrame) -> None:
    """Report the first row of each scenario at which its weight changes."""
    changes = readings.filter(within_scenario(pl.col("weight").diff()) != 0)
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


def member_faults(file: str, readings: pl.DataFrame) -> Iterator[Message]:
    """The faults of an ensemble with no weight, or whose members do not cover the same days.

    A row with no flow is a gap like any other, even at a member's end; but not half of its rows.
    """
    has_flow = pl.col("flow").is_not_null()
    if not readings.filter(has_flow)["weight"].sum():
        yield msg("{file}: every weight is 0. Give a scenario a weight above 0.", file=file)
    date = pl.col("date")
    spans = readings.group_by("scenario", maintain_order=True).agg(
        first=date.filter(has_flow).min(),
        last=date.filter(has_flow).max(),
        first_row=date.min(),
        last_row=date.max(),
    )
    spans = spans.drop_nulls("first")
    yield from empty_members(file, spans)
    by_frequency = spans.group_by("first", "last", maintain_order=True).len().sort("len", "last")
    usual = by_frequency.row(-1, named=True)
    length = (pl.col("last") - pl.col("first")).dt.total_days() + 1
    has_all_rows = (pl.col("first_row") <= pl.col("first").min()) & (
        pl.col("last_row") >= pl.col("last").max()
    )
    if spans.select((has_all_rows & (2 * length > length.max())).all()).item():
        return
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


def empty_members(file: str, rows: pl.DataFrame) -> Iterator[Message]:
    """The fault of the file's members that have none of these rows."""
    scenarios = rows.schema["scenario"]
    assert isinstance(scenarios, pl.Enum)
    if empty := sorted(set(scenarios.categories) - set(rows["scenario"].unique())):
        yield msg(
            "{file}: member {names} has no flows. Delete it.", file=file, names=listing(empty)
        )


def with_even_ends(table: Table, days: pl.DataFrame, is_forecast: bool) -> pl.DataFrame:
    """Warn where some members lack the first or last days. A forecast then does without those."""
    date = pl.col("date")
    spans = days.group_by("scenario", maintain_order=True).agg(first=date.min(), last=date.max())
    first, last = pl.col("first"), pl.col("last")
    short = spans.filter((first > first.min()) | (last < last.max()))
    if short.is_empty():
        return days
    is_common = date.is_between(*spans.select(first.max(), last.min()).row(0))
    facts = {
        "names": listing(short["scenario"]),
        "days": list_days(days.filter(~is_common)["date"]),
    }
    if is_forecast and (common := days.filter(is_common)).height:
        table.warn(
            msg(
                "member {names} has no flow at an end, so the forecast goes without {days}.",
                **facts,
            )
        )
        return common
    table.warn(msg("member {names} has no flow at an end, among these days: {days}.", **facts))
    return days
