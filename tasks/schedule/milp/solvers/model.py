"""A mixed-integer model to minimize, built a block at a time."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Indices = NDArray[np.int64]
Values = NDArray[np.float64]


class Matrix(NamedTuple):
    """Rows in compressed form: row r has `values` in `columns` from `firsts[r]` on."""

    cost: Values
    low: Values
    high: Values
    integer: NDArray[np.bool_]
    row_low: Values
    row_high: Values
    firsts: Indices
    columns: Indices
    values: Values
    offset: float


@dataclass(frozen=True)
class Request:
    matrix: Matrix
    seconds: float
    gap: float
    seed: int
    start: tuple[Indices, Values] | None = None


class Event(NamedTuple):
    """News from a solver. Its last event is `optimal`, `infeasible` or `stopped`."""

    kind: Literal["running", "optimal", "infeasible", "stopped"]
    bound: float = -np.inf
    solution: Values | None = None


Listener = Callable[[Event], bool]  # answers whether to stop


class Model:
    def __init__(self) -> None:
        self.offset = 0.0
        self._columns: list[list[Any]] = []
        self._rows: list[list[Any]] = []
        self._entries: list[list[Any]] = []
        self._width = self._height = 0

    def variables(
        self,
        shape: int | tuple[int, ...],
        high: ArrayLike = np.inf,
        *,
        low: ArrayLike = 0.0,
        cost: ArrayLike = 0.0,
        integer: bool = False,
    ) -> Indices:
        self._columns.append(
            [np.broadcast_to(a, shape).ravel() for a in (cost, low, high, integer)]
        )
        first, self._width = self._width, self._width + int(np.prod(shape))
        return np.arange(first, self._width).reshape(shape)

    def rows(
        self, shape: int | tuple[int, ...], low: ArrayLike = -np.inf, high: ArrayLike = np.inf
    ) -> Indices:
        self._rows.append([np.broadcast_to(a, shape).ravel() for a in (low, high)])
        first, self._height = self._height, self._height + int(np.prod(shape))
        return np.arange(first, self._height).reshape(shape)

    def add(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0) -> None:
        """The three are broadcast together; entries in one place add up."""
        self._entries.append([a.ravel() for a in np.broadcast_arrays(rows, columns, values)])

    def matrix(self) -> Matrix:
        from scipy.sparse import csr_array

        cost, low, high, integer = map(np.concatenate, zip(*self._columns, strict=True))
        row_low, row_high = map(np.concatenate, zip(*self._rows, strict=True))
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        sparse = csr_array((values * 1.0, (rows, columns)), shape=(self._height, self._width))
        sparse.eliminate_zeros()
        return Matrix(
            cost * 1.0,
            low * 1.0,
            high * 1.0,
            integer,
            row_low * 1.0,
            row_high * 1.0,
            sparse.indptr.astype(np.int64),
            sparse.indices.astype(np.int64),
            sparse.data,
            self.offset,
        )
