"""A mixed-integer model to minimize, built a block at a time."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Indices = NDArray[np.int64]
Values = NDArray[np.float64]


class Matrix(NamedTuple):
    """A model as solvers take it: minimize cost·x + offset, with low ≤ x ≤ high and
    row_low ≤ A·x ≤ row_high. Row r of A has `values` in `columns` from `row_starts[r]` on."""

    cost: Values
    low: Values
    high: Values
    integer: NDArray[np.bool_]
    row_low: Values
    row_high: Values
    row_starts: Indices
    columns: Indices
    values: Values
    offset: float


@dataclass(frozen=True)
class Request:
    """A model, with the time, the relative gap and the seed to solve it with."""

    matrix: Matrix
    seconds: float
    gap: float
    seed: int
    start: tuple[Indices, Values] | None = None  # a warm start: columns, and their values


class Event(NamedTuple):
    """News from a solver. Its last event is `optimal`, `infeasible` or `stopped`."""

    kind: Literal["running", "optimal", "infeasible", "stopped"]
    bound: float = -np.inf
    solution: Values | None = None


Listener = Callable[[Event], bool]  # answers whether to stop


def finite_bound(bound: float) -> float:
    """A solver's lower bound, or -inf where it gave no figure."""
    # On its way to "infeasible" a solver may report infinity, which Gurobi writes as 1e100. That is
    # a verdict on the model, and only the last event may give it.
    return bound if abs(bound) < 1e100 else -np.inf


class Model:
    """Blocks of variables and of rows. Each block comes back as an array of its indices."""

    def __init__(self) -> None:
        self.offset = 0.0
        self._columns: list[list[Any]] = []
        self._rows: list[list[Any]] = []
        self._entries: list[list[Any]] = []
        self._column_count = 0
        self._row_count = 0

    def variables(
        self,
        shape: int | tuple[int, ...],
        high: ArrayLike = np.inf,
        *,
        low: ArrayLike = 0.0,
        cost: ArrayLike = 0.0,
        integer: bool = False,
    ) -> Indices:
        """Add a block of variables."""
        self._columns.append(
            [np.broadcast_to(each, shape).ravel() for each in (cost, low, high, integer)]
        )
        first = self._column_count
        self._column_count += int(np.prod(shape))
        return np.arange(first, self._column_count).reshape(shape)

    def rows(
        self, shape: int | tuple[int, ...], low: ArrayLike = -np.inf, high: ArrayLike = np.inf
    ) -> Indices:
        """Add a block of rows, empty until `add` fills them."""
        self._rows.append([np.broadcast_to(each, shape).ravel() for each in (low, high)])
        first = self._row_count
        self._row_count += int(np.prod(shape))
        return np.arange(first, self._row_count).reshape(shape)

    def add(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0) -> None:
        """Add coefficients. The three are broadcast together; entries in one place add up."""
        self._entries.append([each.ravel() for each in np.broadcast_arrays(rows, columns, values)])

    def matrix(self) -> Matrix:
        """The blocks joined into one sparse matrix."""
        from scipy.sparse import csr_array  # a solver's process starts faster without it

        cost, low, high, integer = map(np.concatenate, zip(*self._columns, strict=True))
        row_low, row_high = map(np.concatenate, zip(*self._rows, strict=True))
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        shape = self._row_count, self._column_count
        sparse = csr_array((values.astype(float), (rows, columns)), shape=shape)
        sparse.eliminate_zeros()
        return Matrix(
            cost=cost.astype(float),
            low=low.astype(float),
            high=high.astype(float),
            integer=integer,
            row_low=row_low.astype(float),
            row_high=row_high.astype(float),
            row_starts=sparse.indptr.astype(np.int64),
            columns=sparse.indices.astype(np.int64),
            values=sparse.data,
            offset=self.offset,
        )
