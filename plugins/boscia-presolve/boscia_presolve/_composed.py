"""An objective of other variables: `f(matrix @ y + shift)`. An affine map keeps it convex.

It is not multiplied out, so the residuals of a close fit keep their digits.
"""

from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse

from boscia_core import BaseObjective, Constraints, Quadratic
from boscia_core.compiled import (
    FAILED,
    OK,
    Kernel,
    SparseRows,
    State,
    Vector,
    add_row,
    call,
    fill,
    helper,
    kernel,
    row_dot,
)

_LARGEST_FOR_CURVATURES = 600


class _Map(State):
    inner: Kernel
    columns: SparseRows
    shift: Vector
    lower: Vector
    upper: Vector
    x: Vector
    direction: Vector
    answer: Vector


@helper
def _push(state: _Map, y: Vector, x: Vector) -> None:
    fill(x, 0.0)
    for j in range(y.size):
        if y[j] != 0:
            add_row(y[j], state.columns, j, x)


@helper
def _place(state: _Map, y: Vector) -> None:
    _push(state, y, state.x)
    for j in range(state.x.size):
        state.x[j] = min(max(state.x[j] + state.shift[j], state.lower[j]), state.upper[j])


@kernel
def _evaluate(state: _Map, y: Vector, value: Vector, gradient: Vector) -> int:
    _place(state, y)
    if call(state.inner, state.x, value, state.answer[: state.x.size if gradient.size else 0]) == FAILED:
        return FAILED
    for j in range(gradient.size):
        gradient[j] = row_dot(state.columns, j, state.answer)
    return OK


@kernel
def _multiply(state: _Map, y: Vector, direction: Vector, product: Vector) -> int:
    _place(state, y)
    _push(state, direction, state.direction)
    if call(state.inner, state.x, state.direction, state.answer) == FAILED:
        return FAILED
    for j in range(product.size):
        product[j] = row_dot(state.columns, j, state.answer)
    return OK


class Composed(BaseObjective):
    """`kept` lists the variables of `inner` that `y` consists of. `rows` has their bounds."""

    size: int

    def __init__(self, inner: BaseObjective, matrix: Any, shift: Vector, kept: Any, rows: Constraints) -> None:
        self._inner, self._matrix, self._shift, self._kept = inner, matrix, shift, kept
        self._transposed = scipy.sparse.csr_array(matrix.T)
        self.size, self.known_convex, self.is_quadratic = matrix.shape[1], inner.known_convex, inner.is_quadratic
        self.bounded_below, self.report_sign = inner.bounded_below, inner.report_sign
        if inner.curved is not None:
            self.curved = abs(self._transposed) @ inner.curved > 0
        # Rounding must not take a function out of its bounds. A quadratic may be evaluated anywhere.
        endless = np.full(rows.size, np.inf)
        self._bounds = (-endless, endless) if self.is_quadratic else (rows.lower, rows.upper)

    def _map(self, inner: Kernel) -> _Map:
        x, direction, answer = np.zeros((3, self._shift.size))
        lower, upper = self._bounds
        columns = SparseRows.of(self._transposed)
        return _Map(
            inner=inner,
            columns=columns,
            shift=self._shift,
            lower=lower,
            upper=upper,
            x=x,
            direction=direction,
            answer=answer,
        )

    def kernel(self, size: int) -> Kernel:
        return _evaluate.bind(self._map(self._inner.kernel(self._shift.size)))

    def hessian_kernel(self, size: int) -> Kernel | None:
        inner = self._inner.hessian_kernel(self._shift.size)
        return _multiply.bind(self._map(inner)) if inner else None

    def hessian_matrix(self, x: Vector) -> Any:
        return self._constant_hessian if self.is_quadratic else self._hessian_at(x)

    @cached_property
    def _constant_hessian(self) -> Any:
        return self._hessian_at(np.zeros(self.size))

    def _hessian_at(self, y: Vector) -> Any:
        inner, matrix = self._inner.hessian_matrix(np.clip(self._matrix @ y + self._shift, *self._bounds)), self._matrix
        if inner is None:
            return None
        matrix = matrix.toarray() if 8 * matrix.nnz > matrix.shape[0] * matrix.shape[1] else matrix
        hessian = matrix.T @ (inner @ matrix)
        return scipy.sparse.csr_array(hessian).sorted_indices() if scipy.sparse.issparse(hessian) else hessian

    def curvatures(self) -> Vector | None:
        has_substitutions = self._matrix.nnz > self.size
        is_small = self.size <= _LARGEST_FOR_CURVATURES
        if has_substitutions and self.is_quadratic and is_small and self._constant_hessian is not None:
            return Quadratic(self._constant_hessian, 0).curvatures()
        inner = self._inner.curvatures()
        return None if inner is None else inner[self._kept]
