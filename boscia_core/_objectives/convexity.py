"""What can be proved about a symmetric matrix: that it is positive semidefinite, and by how much."""

from typing import Any

import numpy as np
import scipy.sparse

from boscia_core._arrays import Matrix, Vector

# Each diagonal entry may fall short by this part of itself, as it does in rounded data,
_RELATIVE_SHORTFALL = 1e-9
# and by this part of the largest entry, where it should have been zero.
_ROUNDING = 1e-14
LARGEST_DENSE = 600


def is_semidefinite(matrix: Any) -> bool:
    """Whether a factorisation with positive pivots exists once the diagonal is given its tolerance."""
    diagonal, magnitudes = matrix.diagonal(), abs(matrix)
    if (2 * diagonal >= magnitudes.sum(axis=1)).all():  # Gershgorin's discs
        return True
    lift = _RELATIVE_SHORTFALL * np.abs(diagonal) + _ROUNDING * magnitudes.max()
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
        part[coupled] *= max(0.0, least - 1e-10)
    return part
