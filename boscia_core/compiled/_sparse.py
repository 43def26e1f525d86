"""Rows of numbers for kernels, each stored sparsely or in full, whichever is faster."""

from typing import Any, Self

import numpy as np
import scipy.sparse

from boscia_core._base.array_types import Indices, Positions, Vector
from boscia_core.compiled._kernels import helper
from boscia_core.compiled._state import State
from boscia_core.compiled._vectors import add_scaled, dot


class SparseRows(State):
    """Row `i` is `values[starts[i]:starts[i + 1]]`, at the rising `columns` of the same range."""

    starts: Indices
    columns: Positions
    values: Vector

    @classmethod
    def of(cls, matrix: Any, *, pad: bool = False) -> Self:
        """From a dense or canonical CSR matrix. With `pad`, a well-filled one keeps its zeros, to be vectorised."""
        if not scipy.sparse.issparse(matrix):
            height, width = matrix.shape
            if pad and 8 * np.count_nonzero(matrix) > matrix.size:
                return cls._padded(matrix)
            rows, columns = np.nonzero(matrix)
            starts = np.searchsorted(rows, np.arange(height + 1))
            return cls(starts=starts, columns=columns.astype(np.uint32), values=matrix.ravel()[rows * width + columns])
        if pad and 4 * matrix.nnz > matrix.shape[0] * matrix.shape[1]:
            return cls._padded(matrix.toarray())
        return cls(starts=matrix.indptr, columns=matrix.indices, values=matrix.data)

    @classmethod
    def _padded(cls, matrix: Any) -> Self:
        """Each row runs from its first nonzero to its last."""
        nonzero = matrix != 0
        kept = np.logical_or.accumulate(nonzero, axis=1) & np.logical_or.accumulate(nonzero[:, ::-1], axis=1)[:, ::-1]
        columns = np.broadcast_to(np.arange(matrix.shape[1], dtype=np.uint32), matrix.shape)[kept]
        return cls(starts=np.append(0, np.cumsum(kept.sum(axis=1))), columns=columns, values=matrix[kept])


_SHORTEST_RUN = 8  # shorter runs of neighbouring columns gain nothing from vector instructions


@helper
def row_dot(rows: SparseRows, row: int, vector: Vector) -> float:
    """The product of a row and a vector."""
    columns, values = rows.columns, rows.values
    start, stop = rows.starts[row], rows.starts[row + 1]
    if stop - start >= _SHORTEST_RUN and np.int64(columns[stop - 1]) - columns[start] == stop - 1 - start:
        return dot(values[start:stop], vector[columns[start] :])
    total = 0.0
    for entry in range(np.uint64(start), np.uint64(stop)):
        total += values[entry] * vector[columns[entry]]
    return total


@helper
def add_row(factor: float, rows: SparseRows, row: int, target: Vector) -> None:
    """Add a multiple of a row to `target`."""
    columns, values = rows.columns, rows.values
    start, stop = rows.starts[row], rows.starts[row + 1]
    if stop - start >= _SHORTEST_RUN and np.int64(columns[stop - 1]) - columns[start] == stop - 1 - start:
        add_scaled(factor, values[start:stop], target[columns[start] :])
        return
    for entry in range(np.uint64(start), np.uint64(stop)):
        target[columns[entry]] += factor * values[entry]
