"""The checks that turn a user's input into arrays."""

import math
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from boscia_core._base.array_types import Vector
from boscia_core._errors import InputError

MAX_LENGTH = 20_000_000  # of a vector, and of a matrix's side
MAX_DENSE_ENTRIES = 400_000_000


def _check_size(shape: tuple[int, ...], name: str, *, dense: bool) -> None:
    if max(shape, default=0) > MAX_LENGTH or (dense and math.prod(shape) > MAX_DENSE_ENTRIES):
        raise InputError(
            f"{name} is too large: {' x '.join(f'{side:,}' for side in shape)}. The limits are {MAX_LENGTH:,} for a "
            f"length and {MAX_DENSE_ENTRIES:,} entries for a dense matrix"
        )


def as_floats(values: Any, name: str, *, fresh: bool = False) -> NDArray[np.float64]:
    """Unless `fresh`, it may be the caller's own array."""
    if isinstance(values, np.ndarray) and values.size > MAX_LENGTH:
        _check_size(values.shape, name, dense=True)
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        return np.array(values, dtype=np.float64, order="C") if fresh else np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold real numbers: {error}") from None


def as_vector(values: ArrayLike, name: str, size: int | None = None, *, finite: bool = True) -> Vector:
    """A fresh float vector, never NaN. With `size`, a scalar is repeated."""
    vector = as_floats(values, name, fresh=True)
    if size is not None and vector.ndim == 0:
        _check_size((size,), name, dense=True)
        vector = np.full(size, vector)
    if vector.ndim != 1 or size not in (None, vector.size):
        expected = "a vector" if size is None else f"a vector of length {size}"
        raise InputError(f"{name} must be {expected}, but has shape {vector.shape}")
    wrong = ~np.isfinite(vector) if finite else np.isnan(vector)
    if wrong.any():
        index = int(wrong.argmax())
        raise InputError(f"{name}[{index}] is {_spell(vector[index])}")
    return vector


def as_matrix(values: Any, name: str) -> Any:
    """A fresh finite matrix: an array, or a canonical `csr_array` if `values` is sparse."""
    if scipy.sparse.issparse(values):
        _check_size(values.shape, name, dense=False)
        if np.iscomplexobj(values):
            raise InputError(f"{name} must hold real numbers: they are complex")
        matrix = scipy.sparse.csr_array(values, dtype=np.float64, copy=True)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        entries = matrix.data
    else:
        matrix = entries = as_floats(values, name, fresh=True)
    if matrix.ndim != 2:
        raise InputError(f"{name} must be a matrix, but has shape {matrix.shape}")
    if not np.isfinite(entries).all():
        listed = scipy.sparse.coo_array(matrix)
        first = np.isfinite(listed.data).argmin()
        raise InputError(f"{name}[{listed.row[first]}, {listed.col[first]}] is {_spell(listed.data[first])}")
    return matrix


def _spell(value: float) -> str:
    return "NaN" if np.isnan(value) else "infinite"


def with_diagonal(matrix: Any, added: Vector) -> Any:
    """A dense or sparse matrix with this added to its diagonal."""
    return matrix + (scipy.sparse.diags_array(added) if scipy.sparse.issparse(matrix) else np.diag(added))
