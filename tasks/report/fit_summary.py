"""A fit in words: what was understood of the records, and what became of each curve."""

from collections.abc import Iterator

from vazante.schemas.errors import listing
from vazante.schemas.messages import Message, joined, msg
from vazante.tasks.fitting.curves import TITLES, Fits, verdict
from vazante.tasks.ingest.records.columns import KINDS, our_unit
from vazante.tasks.ingest.records.read import RecordsSummary


def understood_lines(understood: RecordsSummary) -> Iterator[Message]:
    """The file, its plant and its span; each column that is used; and those that are not."""
    yield msg(
        "Understood from {file}: {format}; {span}",
        file=understood.file,
        format=understood.format,
        span=span_of(understood),
    )
    for name, column in understood.columns.items():
        yield msg(
            '  {what}: "{header}" in {unit}; {days:,} days, median {median:,.2f} {our_unit}',
            what=KINDS[name].title,
            header=column.header,
            unit=column.unit,
            days=column.days,
            median=column.median or 0,
            our_unit=our_unit(name),
        )
    if understood.unused_columns:
        yield joined(["", unused_columns(understood)], "  ")


def span_of(understood: RecordsSummary) -> Message:
    span = msg(
        "{rows:,} rows from {first} to {last}",
        rows=understood.rows,
        first=understood.first_date,
        last=understood.last_date,
    )
    return joined([" / ".join(understood.site), span], ", ") if understood.site else span


def unused_columns(understood: RecordsSummary) -> Message:
    return msg(
        "Columns not used: {columns}. --set columns.records.NAME=HEADER names one.",
        columns=listing(understood.unused_columns, most=60),
    )


def curve_lines(fits: Fits) -> Iterator[Message]:
    for fit in fits.each:
        yield joined([TITLES[fit.name], verdict(fit)], ": ")
        yield joined(["", fit.reason], "  ")
