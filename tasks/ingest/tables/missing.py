"""The numbers and the words that loggers and people write where a reading is missing."""

import polars as pl

_SENTINEL = r"""
    [-−]9{3,}([.,](0*|9*))? | [-−]9{1,3}([.,\ ]999)+([.,]0*)?  # -999, -9999.0, -9.999,00
    | -?\d([.,]\d+)?e\+?[23]\d                                # NetCDF's fill values
"""
_MARK = r"""
    nan | n\.?[da]\.? | s/[di] | sem\ dados? | sin\ datos? | falhas? | missing | no\ ?data
    | ice | eqp | ssn | mnt | bkw | rat     # the USGS's reasons for a gap
    | -{3,} | — | \*+ | \?+ | \.
    | \#[a-z/0]+[!?]                        # a spreadsheet's errors
"""


def is_sentinel(cells: pl.Series) -> pl.Series:
    """Which cells of text hold a number that stands for a missing value, such as -999."""
    return cells.str.contains(rf"(?ix)^({_SENTINEL})$").fill_null(False)


def is_missing_reading(cells: pl.Series) -> pl.Series:
    """Which cells hold a sentinel, or a mark such as `NaN` or `falha`."""
    return cells.str.contains(rf"(?ix)^\W?({_SENTINEL}|{_MARK})$").fill_null(False)
