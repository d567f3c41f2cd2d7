"""Numbers as people write them: `12.345,6` or `12,345.6`."""

import polars as pl

from vazante.tasks.ingest.tables.grid import NATIVE

MISSING = ("NA", "N/A", "n/a", "#N/A", "#N/D", "N/D", "null", "NULL", "None", "-", "--", "–")


def _pattern(decimal: str, thousands: str) -> str:
    whole = rf"([0-9]+|[1-9][0-9]{{0,2}}([{thousands} '][0-9]{{3}})+)"
    return rf"^[+-]?({whole}([{decimal}][0-9]*)?|[{decimal}][0-9]+)([eE][+-]?[0-9]+)?$"


def tidy(cells: pl.Series) -> pl.Series:
    """Without currency signs and typographic spaces; marks for a missing value become null."""
    cells = cells.str.replace_many(
        ["R$", "\u00a0", "\u202f", "\u2009", "\u2212"], ["", " ", " ", " ", "-"]
    ).str.strip_chars(" '")
    return pl.select(pl.when(~cells.is_in(MISSING)).then(cells)).to_series()


def fits(cells: pl.Series, decimal: str) -> pl.Series:
    """Which cells are numbers if this is the decimal mark."""
    return cells.str.contains(_pattern(decimal, "," if decimal == "." else ".")).fill_null(False)


def parse(cells: pl.Series, decimal: str) -> pl.Series:
    """Null where a cell is no number."""
    thousands = "," if decimal == "." else "."
    written = cells.str.replace_many([thousands, " ", "'", decimal], ["", "", "", "."])
    text = (
        pl.when(cells.str.starts_with(NATIVE))
        .then(cells.str.strip_prefix(NATIVE))
        .when(fits(cells, decimal))
        .then(written)
    )
    return pl.select(text.cast(pl.Float64, strict=False)).to_series()
