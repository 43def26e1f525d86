"""The linear relations among columns, whatever their units."""

from typing import Any

import numpy as np

from boscia_core.compiled import Matrix

_DEPENDENT = 1e-10  # a singular value below this, with columns of length 1, counts as 0


def null_space(rows: Matrix) -> Matrix:
    """An orthonormal basis, as rows, once each column has length 1."""
    if not len(rows):
        return np.eye(rows.shape[1])
    scaled = rows / _nonzero(np.abs(rows).max(axis=0))  # first, so that the squares cannot overflow
    scaled /= _nonzero(np.linalg.norm(scaled, axis=0))
    _, values, basis = np.linalg.svd(np.linalg.qr(scaled, mode="r"))
    return basis[np.count_nonzero(values > _DEPENDENT) :]


def _nonzero(scales: Any) -> Any:
    return np.where(scales > 0, scales, 1.0)
