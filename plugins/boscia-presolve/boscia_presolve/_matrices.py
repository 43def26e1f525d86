"""Sparse matrices made straight from their arrays, which is several times faster than SciPy's general ways."""

from typing import Any

import numpy as np
import scipy.sparse

from boscia_core.compiled import Indices, Vector


def entry_rows(matrix: scipy.sparse.csr_array) -> Indices:
    """The row of each entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def padded(matrix: scipy.sparse.csr_array, height: int, width: int) -> scipy.sparse.csr_array:
    starts = np.append(matrix.indptr, np.full(height - matrix.shape[0], matrix.nnz))
    return scipy.sparse.csr_array((matrix.data, matrix.indices, starts), (height, width))


def scaled(matrix: scipy.sparse.csr_array, row_factors: Vector, width: int) -> scipy.sparse.csr_array:
    entries = matrix.data * np.repeat(row_factors, np.diff(matrix.indptr))
    return scipy.sparse.csr_array((entries, matrix.indices, matrix.indptr), (matrix.shape[0], width))


def picking(columns: Any, factors: Any, width: int) -> scipy.sparse.csr_array:
    """One entry in each row."""
    count = len(columns)
    return scipy.sparse.csr_array((np.full(count, 1.0) * factors, columns, np.arange(count + 1)), (count, width))
