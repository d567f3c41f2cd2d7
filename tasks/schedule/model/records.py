"""Arrays of rows of named whole numbers, which numpy and the compiled kernels can both read.

A NamedTuple declares the fields. `loads["task"]` is then a column, and `loads[row].task` a value.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vazante.schemas.case import Ints

Records = NDArray[Any]
Row = TypeVar("Row", bound=NamedTuple)


def from_rows(row_type: type[Row], rows: Iterable[Row]) -> Records:
    fields = [(name, np.int64) for name in row_type._fields]
    return np.array(list(rows), np.dtype((np.record, fields)))


def from_columns(row_type: type[Row], **columns: ArrayLike) -> Records:
    """Records from a column for each field. A single number stands for a whole column."""
    rows = np.broadcast_shapes(*map(np.shape, columns.values()))
    records = np.empty(rows, from_rows(row_type, []).dtype)
    for name in row_type._fields:
        records[name] = columns[name]
    return records


def row_ranges(owners: Ints, count: int) -> Ints:
    """For rows sorted by owner: where each owner's rows begin, and one entry past the last."""
    return np.searchsorted(owners, np.arange(count + 1)).astype(np.int64)
