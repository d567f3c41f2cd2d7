"""A table that is printed in blocks, one for each year, with titles between them."""

import re

import polars as pl

from vazante.schemas.errors import InputError
from vazante.schemas.messages import msg
from vazante.tasks.ingest.tables import calendar_words as words
from vazante.tasks.ingest.tables.dates import month_number
from vazante.tasks.ingest.tables.keys import header_key
from vazante.tasks.ingest.tables.table import Table

YEAR = r"(?:18|19|20|21)\d\d"
_YEAR_IN_TITLE = re.compile(rf"(?<![\d/.,-])({YEAR})(?![\d/-]|[.,]\d)")
_LABELLED_YEAR = re.compile(
    rf"(?i)\b(?:ano|año|year|année|jahr)\W{{0,4}}(?:de )?({YEAR})(?![\d/-])"
)
# Figures that may look like a year: `1950 km²`, `Código: 2010`.
_OTHER_FIGURE = re.compile(
    r"(?i)\d{4} ?(?:km|ha|m[³3]?|mw|hm)(?![a-z])"
    r"|\b(?:[aá]rea|altitude|c[oó]d|code|posto|esta[cç][aã]o|station)[^:;\n\d]{0,30}[:;=] ?\d+"
    r"|\b(?:posto|esta[cç][aã]o|station) \d+"
)
_WORDS_OF_ANY_TITLE = {"", "de", "continuacao", "continued", *words.YEARS}


def year_in(title: str) -> str | None:
    """The one year that a title gives, if it does."""
    years = set(_LABELLED_YEAR.findall(title))
    years = years or set(_YEAR_IN_TITLE.findall(_OTHER_FIGURE.sub(" ", title)))
    return years.pop() if len(years) == 1 else None


def years_of_blocks(table: Table, day: int) -> pl.Series:
    """Each row's year, from the title above its block of days. Those titles are dropped."""
    is_title = ~table.text(day).fill_null("").str.contains(r"^\d\d?([.,]0)?$")
    is_title &= ~words.is_summary(table.text(day))
    is_title &= table.cells.select(pl.sum_horizontal(pl.all().is_not_null()) <= 2).to_series()
    refuse_other_titles(table, day, is_title)
    rows = zip(table.row_texts(), is_title, strict=True)
    later = pl.Series([year_in(row) if title else None for row, title in rows], dtype=pl.String)
    first = year_in(table.grid.preamble) or year_in(table.grid.sheet or "")
    if first is None:
        raise InputError(
            msg(
                "{file}: it has days by month, and no title gives one year. Add a line such as "
                '"Year: 2021" above the header, or a column of years.',
                file=table.name,
            )
        )
    table.keep(later.is_null())
    return later.forward_fill().fill_null(first).filter(later.is_null())


def refuse_other_titles(table: Table, label: int, has_no_values: pl.Series) -> None:
    """Refuse a block whose title says more than the first's: it may be of another site or quantity.

    `label` is the column that has each row's day, month or year.
    """
    labels = table.text(label).fill_null("")
    is_above_values = (~has_no_values).reverse().cum_max().reverse()
    is_title = has_no_values & is_above_values & ~words.is_summary(labels)
    is_title &= ~labels.str.contains(r"^[\d/.,-]+$")
    if not is_title.any():
        return
    known = _words_in(" ".join([*table.titles, *table.header])) | _WORDS_OF_ANY_TITLE
    for row, text in zip(
        table.rows.filter(is_title), table.row_texts().filter(is_title), strict=True
    ):
        if any(not month_number(word) for word in _words_in(text) - known):
            raise InputError(
                msg(
                    '{file}, row {row}: the title "{title}" differs from the first, so the rows '
                    "below it may be of another site or quantity. Keep one record in the file, or "
                    "delete that title.",
                    file=table.name,
                    row=row,
                    title=text[:80],
                )
            )


def _words_in(text: str) -> set[str]:
    return {word for word in header_key(text).split("_") if not re.fullmatch(YEAR, word)}
