"""Numbers as people write them: `12.345,6` or `12,345.6`."""

from typing import NamedTuple

import polars as pl

from vazante.tasks.ingest.tables.sheet import NATIVE

_MISSING = ("NA", "N/A", "n/a", "#N/A", "#N/D", "N/D", "null", "NULL", "None", "-", "--", "–")
_PLAIN_SIGNS = {"R$": "", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2212": "-"}
_THOUSANDS = {".": ",", ",": "."}  # the separator that goes with each decimal mark


class Evidence(NamedTuple):
    """Which cells are numbers with one decimal mark only, and which differ with the mark."""

    only_point: pl.Series
    only_comma: pl.Series
    ambiguous: pl.Series

    @property
    def marks(self) -> list[str]:
        """The decimal marks that some cell proves, the commoner first."""
        counts = {".": self.only_point.sum(), ",": self.only_comma.sum()}
        return sorted((mark for mark in counts if counts[mark]), key=lambda mark: -counts[mark])


def tidy(cells: pl.Series) -> pl.Series:
    """The cells without currency signs and typographic spaces; "N/A" and the like become null."""
    cells = cells.str.replace_many(_PLAIN_SIGNS).str.strip_chars(" '")
    return pl.select(pl.when(~cells.is_in(_MISSING)).then(cells)).to_series()


def evidence(cells: pl.Series) -> Evidence:
    """What tidy cells say about their decimal mark."""
    point, comma = _fits(cells, "."), _fits(cells, ",")
    return Evidence(point & ~comma, comma & ~point, point & comma & cells.str.contains("[.,]"))


def parse(cells: pl.Series, decimal: str) -> pl.Series:
    """The values of tidy cells; null where a cell is no number with this decimal mark."""
    plain = cells.str.replace_many({_THOUSANDS[decimal]: "", " ": "", "'": "", decimal: "."})
    text = (
        pl.when(cells.str.starts_with(NATIVE))
        .then(cells.str.strip_prefix(NATIVE))
        .when(_fits(cells, decimal))
        .then(plain)
    )
    return pl.select(text.cast(pl.Float64, strict=False)).to_series()


def _fits(cells: pl.Series, decimal: str) -> pl.Series:
    """Which cells are numbers if this is the decimal mark."""
    whole = rf"([0-9]+|[1-9][0-9]{{0,2}}([{_THOUSANDS[decimal]} '][0-9]{{3}})+)"
    number = rf"^[+-]?({whole}([{decimal}][0-9]*)?|[{decimal}][0-9]+)([eE][+-]?[0-9]+)?$"
    return cells.str.contains(number).fill_null(False)
