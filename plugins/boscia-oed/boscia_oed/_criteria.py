"""The A- and D-criteria. One factorisation gives the value and the gradient."""

import math
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from boscia_core import BaseObjective, InputError, as_matrix
from boscia_core.compiled import OK, Kernel, Matrix, Vector, dot, fill, helper, kernel
from boscia_oed._candidates import as_candidates, check_rank
from boscia_oed._information import (
    BLOCK,
    SINGULAR,
    Information,
    add_candidates,
    invert,
    multiply,
    sum_by_candidate,
    transpose,
)

_PRIOR_ROUNDING = 1e-9  # of asymmetry or indefiniteness in the input, scaled to a unit diagonal
_PRIOR_RANK = SINGULAR / 10  # of the largest eigenvalue; the root of a rounding error would pass for rank


@helper
def set_dispersion_root(information: Information) -> None:
    """`product = back @ root.T`, whose squares sum to the A-criterion."""
    transpose(information.root, information.spare)
    multiply(information.back, information.spare, information.product, False)


@kernel
def _evaluate(information: Information, x: Vector, value: Vector, gradient: Vector) -> int:
    product, images = information.product, information.images
    log_determinant = invert(information, x, 0.0)
    value[0] = information.offset - log_determinant
    if log_determinant == -math.inf:
        return OK
    if information.is_a:
        set_dispersion_root(information)
        value[0] = 0.0
        for p in range(information.size):
            value[0] += dot(product[p], product[p])
    if gradient.size:
        # The slope in a row a is -|root a|^2 for D, and -|back M^-1 a|^2 for A.
        if information.is_a:
            multiply(product, information.root, information.spare, False)
        left = information.spare if information.is_a else information.root
        multiply(left, information.columns, images, not information.is_a)
        sum_by_candidate(information, images, images, -1.0, gradient)
    return OK


@kernel
def _multiply_hessian(information: Information, x: Vector, direction: Vector, result: Vector) -> int:
    """With b = root a and E = root dM root', a row a gives b'Eb for D, and 2 b'E product' product b for A."""
    matrix, root, product, spare = information.matrix, information.root, information.product, information.spare
    if invert(information, x, 0.0) == -math.inf:
        fill(result, 0.0)
        return OK
    for p in range(matrix.shape[0]):
        fill(matrix[p], 0.0)
    add_candidates(information, direction, matrix)
    for p in range(matrix.shape[0]):
        for q in range(p):
            matrix[q, p] = matrix[p, q]
    multiply(root, matrix, product, True)
    transpose(product, spare)
    multiply(root, spare, matrix, True)
    if information.is_a:
        set_dispersion_root(information)
        multiply(product, matrix, spare, False)
        transpose(spare, matrix)
        multiply(matrix, product, spare, False)
    multiply(root, information.columns, information.images, True)
    multiply(spare if information.is_a else matrix, information.images, information.other_images, False)
    sum_by_candidate(information, information.images, information.other_images, 1.0 + information.is_a, result)
    return OK


class Criterion(BaseObjective):
    """`-log(det(M))` for D or `trace(inv(M))` for A, where `M = prior + sum(x[i] * A[i].T @ A[i])`.

    It is inf if M is singular. `A` has a row, or a matrix of rows, for each candidate.
    """

    size: int
    known_convex = True

    def __init__(self, A: Any, criterion: Literal["A", "D"] = "D", prior: ArrayLike | None = None) -> None:
        if not (isinstance(criterion, str) and criterion.upper() in ("A", "D")):
            raise InputError(f"criterion must be 'D' or 'A', not {criterion!r}")
        self.criterion = criterion.upper()
        self.candidates = candidates = as_candidates(A)
        self.starts, self.size = candidates.starts, candidates.starts.size - 1
        self.parameters: int = candidates.rows.shape[1]
        self.prior_root = prior_rows = _square_root(prior, self.parameters)
        check_rank(candidates, np.ones(self.size, bool), prior_rows)
        stacked = np.vstack([candidates.rows, prior_rows])
        scales = np.abs(stacked).max(axis=0)
        triangle: Any = np.linalg.qr(stacked / scales, mode="r")
        self.back = np.linalg.inv(triangle) / scales[:, None]
        self._offset = -2 * float(np.log(np.abs(triangle.diagonal())).sum() + np.log(scales).sum())
        self.rows = candidates.rows @ self.back  # whitened, as are the prior's
        self.prior_rows = prior_rows @ self.back
        self.__name__ = f"{self.criterion}-criterion"

    def information(self) -> Information:
        """A new state for kernels."""
        padding = -self.parameters % BLOCK
        columns, width = np.pad(self.rows.T, ((0, padding), (0, 0))), self.parameters + padding
        squares = {name: np.zeros((width, width)) for name in ("matrix", "root", "product", "spare")}
        return Information(
            size=self.parameters,
            columns=columns,
            starts=self.starts,
            prior=np.pad(self.prior_rows.T @ self.prior_rows, (0, padding)),
            back=np.pad(self.back, (0, padding)),
            is_a=self.criterion == "A",
            offset=self._offset,
            images=np.zeros(columns.shape),
            other_images=np.zeros(columns.shape),
            per_row=np.zeros(columns.shape[1]),
            **squares,
        )

    def kernel(self, size: int) -> Kernel:
        return _evaluate.bind(self.information())

    def hessian_kernel(self, size: int) -> Kernel:
        return _multiply_hessian.bind(self.information())


def _square_root(prior: ArrayLike | None, size: int) -> Matrix:
    """Independent rows whose information is the prior's."""
    if prior is None:
        return np.zeros((0, size))
    matrix = as_matrix(prior, "prior")
    matrix = matrix if isinstance(matrix, np.ndarray) else matrix.toarray()
    if matrix.shape != (size, size):
        raise InputError(f"prior must have the shape {(size, size)}, one row for each column of A, not {matrix.shape}")
    scales = np.sqrt(np.where(matrix.diagonal() > 0, matrix.diagonal(), 1.0))
    scaled = matrix / np.outer(scales, scales)
    values, vectors = np.linalg.eigh(scaled)
    if not np.allclose(scaled, scaled.T, atol=_PRIOR_ROUNDING) or values[0] < -_PRIOR_ROUNDING * abs(values[-1]):
        raise InputError("prior must be symmetric and positive semidefinite")
    kept = values > _PRIOR_RANK * values[-1]
    return (vectors[:, kept] * np.sqrt(values[kept])).T * scales
