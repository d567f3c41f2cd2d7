"""A file with no header, and just a date and a number on each row."""

from collections.abc import Iterator
from dataclasses import replace

from vazante.schemas.formats import Layout
from vazante.tasks.ingest.tables import headers
from vazante.tasks.ingest.tables.calendar_words import is_date, is_number
from vazante.tasks.ingest.tables.grid import Attempt
from vazante.tasks.ingest.tables.headers import Header
from vazante.tasks.ingest.tables.sheet import Sheet


def as_dated_values(date_name: str, value_name: str) -> Attempt:
    """The way to find such a table, and to give its two columns these names."""

    def first_pair(sheet: Sheet, layout: Layout) -> Iterator[Header]:
        for header in headers.no_row(sheet, layout):
            if (width := len(headers.filled(header.below[0]))) > 1:
                if width == 2:
                    yield replace(header, cells=[date_name, value_name])
                return

    def is_dated_value(header: Header) -> bool:
        first, second = headers.filled(header.below[0])
        return is_date(first) and is_number(second)

    return Attempt(first_pair, is_dated_value)
