"""Losses of a linear model's predictions `A @ x`, with a ridge term."""

import math
from typing import Any, ClassVar

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from boscia_core._errors import InputError
from boscia_core._model.arrays import as_matrix, as_vector, with_diagonal
from boscia_core._model.convexity import LARGEST_DENSE, separable_part
from boscia_core._model.objective import BaseObjective
from boscia_core._model.quadratic import combine_rows
from boscia_core.compiled import OK, Kernel, SparseRows, State, Vector, copy, helper, kernel, row_dot

_SQUARES, _LOGISTIC, _POISSON = range(3)
_MOST_ENTRIES = 10_000_000  # of a Hessian that is worth forming


class _Model(State):
    loss: int
    features: SparseRows  # the columns of A
    response: Vector
    ridge: Vector
    offset: float
    samples: Vector  # scratch, one entry per sample
    curvature: Vector  # of each sample's loss, at `curved_at`
    curved_at: Vector


@helper
def _loss_terms(loss: int, prediction: float, response: float) -> tuple[float, float, float]:
    """One sample's loss, and its first two derivatives."""
    if loss == _SQUARES:
        residual = prediction - response
        return 0.5 * residual * residual, residual, 1.0
    if loss == _POISSON:
        mean = math.exp(prediction)
        return mean - response * prediction, mean - response, mean
    odds = math.exp(-abs(prediction))  # at most 1, so nothing overflows
    minority = odds / (1.0 + odds)
    if prediction > 0:
        return math.log1p(odds) + (1.0 - response) * prediction, 1.0 - response - minority, minority * (1.0 - minority)
    return math.log1p(odds) - response * prediction, minority - response, minority * (1.0 - minority)


@kernel
def _evaluate(model: _Model, x: Vector, value: Vector, gradient: Vector) -> int:
    samples, response, ridge = model.samples, model.response, model.ridge
    combine_rows(model.features, x, samples)
    total = model.offset
    for i in range(samples.size):
        loss, samples[i], _ = _loss_terms(model.loss, samples[i], response[i])
        total += loss
    for j in range(x.size):
        total += 0.5 * ridge[j] * x[j] * x[j]
    value[0] = total
    for j in range(gradient.size):
        gradient[j] = row_dot(model.features, j, samples) + ridge[j] * x[j]
    return OK


@kernel
def _multiply(model: _Model, x: Vector, direction: Vector, product: Vector) -> int:
    samples, curvature, curved_at = model.samples, model.curvature, model.curved_at
    moved = False
    for j in range(x.size):
        moved |= x[j] != curved_at[j]
    if moved:
        combine_rows(model.features, x, samples)
        for i in range(samples.size):
            curvature[i] = _loss_terms(model.loss, samples[i], 0.0)[2]
        copy(x, curved_at)
    combine_rows(model.features, direction, samples)
    for i in range(samples.size):
        samples[i] *= curvature[i]
    for j in range(product.size):
        product[j] = row_dot(model.features, j, samples) + model.ridge[j] * direction[j]
    return OK


class _LinearModel(BaseObjective):
    size: int
    known_convex = bounded_below = True
    _loss: ClassVar[int]
    _response_range: ClassVar[tuple[float, float]] = (-math.inf, math.inf)

    def __init__(self, A: Any, y: ArrayLike, ridge: ArrayLike = 0.0) -> None:
        self.A = as_matrix(A, "A")
        self.size = self.A.shape[1]
        self.y = as_vector(y, "y", self.A.shape[0])
        self.ridge = as_vector(ridge, "ridge", self.size)
        if (self.ridge < 0).any():
            raise InputError("the objective is not convex: ridge must not be negative")
        least, most = self._response_range
        if (wrong := (self.y < least) | (self.y > most)).any():
            index = wrong.argmax()
            raise InputError(f"y[{index}] is {self.y[index]:g}, but must lie from {least:g} to {most:g}")
        matrix, self._response, self._offset = self._compressed()
        self._features = SparseRows.of(as_matrix(matrix.T, "A"), pad=True)
        self.curved = (self.ridge > 0) | (np.diff(self._features.starts) > 0)

    def _compressed(self) -> tuple[Any, Vector, float]:
        """A matrix, a response and a constant that give the same loss."""
        return self.A, self.y, 0.0

    def _model(self) -> _Model:
        return _Model(
            loss=self._loss,
            features=self._features,
            response=self._response,
            ridge=self.ridge,
            offset=self._offset,
            samples=np.empty(self._response.size),
            curvature=np.empty(self._response.size),
            curved_at=np.full(self.size, np.nan),
        )

    def kernel(self, size: int) -> Kernel:
        return _evaluate.bind(self._model())

    def hessian_kernel(self, size: int) -> Kernel:
        return _multiply.bind(self._model())

    def hessian_matrix(self, x: Vector) -> Any:
        is_sparse = scipy.sparse.issparse(self.A)
        products = np.square(np.diff(self.A.indptr), dtype=float).sum() if is_sparse else math.inf
        if min(products, self.size**2) > _MOST_ENTRIES:
            return None
        weighted = self.A * np.sqrt(self._sample_curvatures(self.A @ x))[:, None]
        return with_diagonal(weighted.T @ weighted, self.ridge)

    def _sample_curvatures(self, predictions: Vector) -> Vector:
        if self._loss == _LOGISTIC:
            odds = np.exp(-np.abs(predictions))
            return odds / (1 + odds) ** 2
        return np.exp(predictions) if self._loss == _POISSON else np.ones(predictions.size)

    def curvatures(self) -> Vector:
        return self.ridge


class LeastSquares(_LinearModel):
    """`|A @ x - y|^2 / 2 + sum(ridge * x^2) / 2`. `A` is dense or sparse; `ridge` is a scalar or a vector."""

    is_quadratic = True
    _loss = _SQUARES

    def _compressed(self) -> tuple[Any, Vector, float]:
        used = np.flatnonzero(abs(self.A).sum(axis=0))
        if scipy.sparse.issparse(self.A) or self.y.size <= used.size:
            return self.A, self.y, 0.0
        # A rotation leaves one row per column. Unlike A'A, it loses no digits when the fit is close.
        triangle: Any = np.linalg.qr(np.column_stack([self.A[:, used], self.y]), mode="r")
        matrix = np.zeros((used.size, self.size))
        matrix[:, used] = triangle[:-1, :-1]
        return matrix, triangle[:-1, -1].copy(), 0.5 * triangle[-1, -1] ** 2

    def curvatures(self) -> Vector:
        return self.ridge + separable_part(self.A.T @ self.A) if self.size <= LARGEST_DENSE else self.ridge


class Logistic(_LinearModel):
    """`sum(log(1 + exp(A @ x)) - y * (A @ x)) + sum(ridge * x^2) / 2`, with labels `y` from 0 to 1."""

    _loss = _LOGISTIC
    _response_range = (0.0, 1.0)


class Poisson(_LinearModel):
    """`sum(exp(A @ x) - y * (A @ x)) + sum(ridge * x^2) / 2`, with counts `y >= 0`."""

    _loss = _POISSON
    _response_range = (0.0, math.inf)
