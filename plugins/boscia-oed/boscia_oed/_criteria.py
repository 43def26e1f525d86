"""The design criteria as objectives."""

import copy
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from boscia_core import BaseObjective, InputError, Smoothing, as_matrix
from boscia_core.compiled import Kernel, Matrix, Vector
from boscia_oed._candidates import as_candidates, check_rank
from boscia_oed._eigenvalue import Spectrum, evaluate_spectrum
from boscia_oed._information import BLOCK, SINGULAR, Information
from boscia_oed._trace_determinant import evaluate, multiply_hessian

_PRIOR_ROUNDING = 1e-9  # of asymmetry or indefiniteness in the input, scaled to a unit diagonal
_PRIOR_RANK = SINGULAR / 10  # of the largest eigenvalue; the root of a rounding error would pass for rank


class Criterion(BaseObjective):
    """A criterion of `M = prior + sum(x[i] * A[i].T @ A[i])`, which is inf if M is singular.

    D is `-log(det(M))`, A is `trace(inv(M))`, I is the mean of `a @ inv(M) @ a` over the candidates' rows `a`, and E is
    `-log(least eigenvalue of M)`. `A` has a row, or a matrix of rows, for each candidate.
    """

    size: int
    known_convex = True
    blocks = 1

    def __init__(self, A: Any, criterion: str = "D", prior: ArrayLike | None = None) -> None:
        if not (isinstance(criterion, str) and criterion.upper() in ("A", "D", "E", "I")):
            raise InputError(f"criterion must be 'D', 'A', 'I' or 'E', not {criterion!r}")
        self.criterion = criterion.upper()
        self.candidates = candidates = as_candidates(A, has_prior=prior is not None)
        self.starts, self.size = candidates.starts, candidates.starts.size - 1
        self.parameters: int = candidates.rows.shape[1]
        self.terms = self.parameters - (self.blocks - 1)  # the effects of blocks come last
        self.prior_root = prior_rows = _square_root(prior, self.parameters)
        check_rank(candidates, np.ones(self.size, bool), prior_rows)
        stacked = np.vstack([candidates.rows, prior_rows])
        scales = np.abs(stacked).max(axis=0)
        triangle: Any = np.linalg.qr(stacked / scales, mode="r")
        self.back = np.linalg.inv(triangle) / scales[:, None]  # the user's parameters are `back @ whitened`
        self._offset = -2 * float(np.log(np.abs(triangle.diagonal())).sum() + np.log(scales).sum())
        self.rows = candidates.rows @ self.back  # whitened, as are the prior's
        self.prior_rows = prior_rows @ self.back
        self.weights = self.back[: self.terms]
        if self.criterion == "I":
            predictions = candidates.rows[:, : self.terms] @ self.weights
            self.weights = np.linalg.qr(predictions / math.sqrt(len(predictions)), mode="r")
        elif self.criterion == "E":  # scaled, so that no square overflows
            largest = np.abs(self.weights).max()
            self.weights, self._offset = self.weights / largest, 2 * math.log(largest)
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
            weights=np.pad(self.weights, ((0, width - len(self.weights)), (0, padding))),
            is_trace=self.criterion != "D",
            offset=self._offset,
            images=np.zeros(columns.shape),
            other_images=np.zeros(columns.shape),
            per_row=np.zeros(columns.shape[1]),
            **squares,
        )

    def kernel(self, size: int) -> Kernel:
        return _spectrum_kernel(self, np.zeros(1)) if self.criterion == "E" else evaluate.bind(self.information())

    def hessian_kernel(self, size: int) -> Kernel | None:
        return None if self.criterion == "E" else multiply_hessian.bind(self.information())

    def smoothed(self) -> Smoothing | None:
        return SmoothedEigenvalue(self) if self.criterion == "E" else None

    def value_of_rows(self, rows: Matrix) -> float:
        """The value of one run of each of these regressor rows, which need not be candidates."""
        single = copy.copy(self)
        single.rows, single.starts, single.size = rows @ self.back, np.array([0, len(rows)]), 1
        return single([1.0])


class SmoothedEigenvalue(Smoothing):
    known_convex = True

    def __init__(self, criterion: Criterion) -> None:
        self.criterion, self.size, self.__name__ = criterion, criterion.size, criterion.__name__
        self._softness = np.ones(1)

    def set_error(self, error: float) -> None:
        self._softness[0] = error / math.log(max(self.criterion.terms, 2))

    def kernel(self, size: int) -> Kernel:
        return _spectrum_kernel(self.criterion, self._softness)


def _spectrum_kernel(criterion: Criterion, softness: Vector) -> Kernel:
    state = Spectrum(information=criterion.information(), terms=criterion.terms, softness=softness)
    return evaluate_spectrum.bind(state)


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
