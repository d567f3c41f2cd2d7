"""Cells of a workbook that are merged down several rows, and so hold their value in each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl


class Merged(NamedTuple):
    """One such cell. Rows count from 1, and columns from 0."""

    column: int
    first_row: int
    last_row: int


def top_of_each_cell(rows: pl.Series, merged: Sequence[Merged], column: int) -> pl.Series:
    """For each of these rows, the place among them of the row that has its cell's value."""
    numbers, tops = rows.to_numpy(), np.arange(len(rows))
    for cell in merged:
        if cell.column == column:
            first, end = np.searchsorted(numbers, [cell.first_row, cell.last_row + 1])
            if first < end and numbers[first] == cell.first_row:  # or it begins in the header
                tops[first:end] = first
    return pl.Series(tops)


def with_merged_cells_filled(
    cells: pl.DataFrame, rows: pl.Series, merged: Sequence[Merged]
) -> pl.DataFrame:
    by_column: dict[int, list[Merged]] = {}
    for cell in merged:
        by_column.setdefault(cell.column, []).append(cell)
    return cells.with_columns(
        cells.to_series(column).gather(top_of_each_cell(rows, of_column, column))
        for column, of_column in by_column.items()
    )
