"""What can be proved about a symmetric matrix: that it is positive semidefinite, and by how much."""

import warnings
from collections.abc import Iterator
from itertools import compress
from typing import Any

import numpy as np
import scipy.sparse

from boscia_core._base.array_types import Flags, Indices, Matrix, Vector
from boscia_core._errors import BosciaWarning, InputError
from boscia_core._model.arrays import with_diagonal
from boscia_core._model.tolerances import DIAGONAL_TOLERANCE, MATRIX_ROUNDING, ROUNDED_ENTRY, ROUNDED_MATRIX, ROUNDING

LARGEST_DENSE = 600
_LARGEST_SHIFT = 1e4  # beyond, the tolerance of a large diagonal would pass for convexity
_BISECTIONS = 12


def is_semidefinite(matrix: Any) -> bool:
    """Whether a factorisation with positive pivots exists once the diagonal is given its tolerance."""
    diagonal, magnitudes = matrix.diagonal(), abs(matrix)
    if (2 * diagonal >= magnitudes.sum(axis=1)).all():  # Gershgorin's discs
        return True
    lift = DIAGONAL_TOLERANCE * np.abs(diagonal) + MATRIX_ROUNDING * magnitudes.max()
    if scipy.sparse.issparse(matrix) and len(diagonal) > LARGEST_DENSE:
        return _has_positive_pivots(matrix + scipy.sparse.diags_array(lift))
    try:
        np.linalg.cholesky(dense(matrix) + np.diag(lift))
    except np.linalg.LinAlgError:
        return False
    return True


def _has_positive_pivots(matrix: Any) -> bool:
    from scipy.sparse.linalg import splu  # slow to import, and rarely needed

    try:
        factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
    except RuntimeError:
        return False
    return bool((factors.perm_r == factors.perm_c).all() and (factors.U.diagonal() > 0).all())


def _indefinite_blocks(matrix: Any) -> Iterator[tuple[Indices, Any]]:
    """The members and the submatrix of each independent block that is not semidefinite."""
    from scipy.sparse.csgraph import connected_components  # slow to import, and rarely needed

    count, labels = connected_components(scipy.sparse.csr_array(matrix), directed=False)
    is_suspect = np.bincount(labels, 2 * matrix.diagonal() < abs(matrix).sum(axis=1), count) > 0
    blocks = np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels, minlength=count))[:-1])
    for members in compress(blocks, is_suspect):
        if not is_semidefinite(block := matrix[members][:, members]):
            yield members, block


def binary_shifts(matrix: Any, is_binary: Flags) -> Vector:
    """What to add to these entries of the diagonal to make it semidefinite. A block in which nothing does gets 0.

    Each is a common multiple of its row's magnitude, which is found by bisection.
    """
    shifts = np.zeros(matrix.shape[0])
    for members, block in _indefinite_blocks(matrix):
        weights, low, high = abs(block).sum(axis=1) * is_binary[members], 0.0, 1.0
        while high <= _LARGEST_SHIFT and not is_semidefinite(with_diagonal(block, high * weights)):
            low, high = high, 4 * high
        if high <= _LARGEST_SHIFT:
            for _ in range(_BISECTIONS):
                middle = (low + high) / 2
                is_enough = is_semidefinite(with_diagonal(block, middle * weights))
                low, high = (low, middle) if is_enough else (middle, high)
            shifts[members] = (2 * high - low) * weights  # a step beyond, so that no tolerance is relied on
    return shifts


def convexifying_shifts(matrix: Any) -> Vector:
    """What makes a diagonal large enough, if rounded data explain why it is not. Each block is judged on its own."""
    shifts, worst = np.zeros(matrix.shape[0]), 0.0
    for members, block in _indefinite_blocks(matrix):
        least = _least_eigenvalue(block)
        if -least > _explained_by_rounding(block) or (block.diagonal() < 0).any():
            raise InputError(
                f"the objective is not convex: Q is not positive semidefinite, as it has the eigenvalue {least:.3g}"
            )
        shifts[members], worst = -least + ROUNDING * members.size * abs(block).max(), min(worst, least)
    warnings.warn(
        f"Q has the eigenvalue {worst:.3g}, as rounded data do. Relaxations shift its diagonal by {shifts.max():.3g}; "
        "values and bounds hold for Q as given",
        BosciaWarning,
        stacklevel=3,
    )
    return shifts


def _least_eigenvalue(matrix: Any) -> float:
    """Of a large sparse matrix, a number a little below it."""
    if not scipy.sparse.issparse(matrix) or matrix.shape[0] <= LARGEST_DENSE:
        return float(np.linalg.eigvalsh(dense(matrix))[0])
    high = float(abs(matrix).sum(axis=1).max()) * 1.01
    low = high * MATRIX_ROUNDING
    while high > 1.001 * low:
        middle = (low * high) ** 0.5
        is_enough = _has_positive_pivots(matrix + middle * scipy.sparse.eye_array(matrix.shape[0]))
        low, high = (low, middle) if is_enough else (middle, high)
    return -high


def _explained_by_rounding(matrix: Any) -> float:
    """Single precision, or entries that all end at one decimal place, far behind the first digit of the largest."""
    entries, length = scipy.sparse.coo_array(matrix).data, (matrix != 0).sum(axis=1).max()
    explained = min(ROUNDED_ENTRY * length, ROUNDED_MATRIX) * abs(matrix).sum(axis=1).max()
    for place in 10.0 ** (np.floor(np.log10(np.abs(entries).max())) - np.arange(8)):
        if np.allclose(entries / place, np.rint(entries / place), rtol=1e3 * ROUNDING, atol=0.0):
            # Errors of up to half a place never all line up.
            return max(explained, 0.45 * place * length if 500 * place <= np.abs(entries).max() else 0.0)
    return explained


def dense(matrix: Any) -> Matrix:
    return matrix.toarray() if scipy.sparse.issparse(matrix) else matrix


def separable_part(matrix: Any) -> Vector:
    """A `d >= 0` that leaves the semidefinite `matrix - diag(d)` semidefinite."""
    diagonal = np.maximum(matrix.diagonal(), 0.0)
    excess = 2 * diagonal - abs(matrix).sum(axis=1)
    coupled = np.flatnonzero(excess < diagonal)
    part = diagonal.copy()  # an uncoupled variable is a block of its own
    if coupled.size > LARGEST_DENSE or (diagonal[coupled] == 0).any():
        part[coupled] = excess[coupled] if (excess >= 0).all() else 0.0
    elif coupled.size:
        # With S = diag(matrix)^(1/2), matrix - t S^2 is semidefinite up to the least eigenvalue t of S^-1 matrix S^-1.
        root = np.sqrt(diagonal[coupled])
        least = np.linalg.eigvalsh(dense(matrix[coupled][:, coupled]) / np.outer(root, root))[0]
        part[coupled] *= max(0.0, least - DIAGONAL_TOLERANCE)
    return part
