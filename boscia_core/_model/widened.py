"""An objective with further variables behind its own, which it ignores."""

from typing import Any

import numpy as np
import scipy.sparse

from boscia_core._model.objective import BaseObjective, Smoothing
from boscia_core.compiled import Kernel, State, Vector, call, fill, kernel


class _Inner(State):
    inner: Kernel
    size: int


@kernel
def _evaluate(state: _Inner, x: Vector, value: Vector, gradient: Vector) -> int:
    fill(gradient, 0.0)
    return call(state.inner, x[: state.size], value, gradient[: state.size])


@kernel
def _multiply(state: _Inner, x: Vector, direction: Vector, product: Vector) -> int:
    fill(product, 0.0)
    return call(state.inner, x[: state.size], direction[: state.size], product[: state.size])


class Widened(BaseObjective):
    size: int

    def __init__(self, inner: BaseObjective, inner_size: int, size: int) -> None:
        self._inner, self._inner_size, self.size = inner, inner_size, size
        self.known_convex, self.is_quadratic = inner.known_convex, inner.is_quadratic
        self.bounded_below, self.report_sign = inner.bounded_below, inner.report_sign
        self.curved = self._padded(np.ones(inner_size, bool) if inner.curved is None else inner.curved)
        self.convexifying_shifts = self._padded(inner.convexifying_shifts)

    def _padded(self, vector: Any) -> Any:
        return None if vector is None else np.pad(vector, (0, self.size - self._inner_size))

    def kernel(self, size: int) -> Kernel:
        return _evaluate.bind(_Inner(inner=self._inner.kernel(self._inner_size), size=self._inner_size))

    def hessian_kernel(self, size: int) -> Kernel | None:
        inner = self._inner.hessian_kernel(self._inner_size)
        return _multiply.bind(_Inner(inner=inner, size=self._inner_size)) if inner else None

    def hessian_matrix(self, x: Vector) -> Any:
        if (inner := self._inner.hessian_matrix(x[: self._inner_size])) is None:
            return None
        hessian = scipy.sparse.csr_array(inner, copy=True)
        hessian.resize(self.size, self.size)
        return hessian

    def curvatures(self) -> Vector | None:
        return self._padded(self._inner.curvatures())

    def smoothed(self) -> Smoothing | None:
        inner = self._inner.smoothed()
        return inner and _WidenedSmoothing(inner, self._inner_size, self.size)


class _WidenedSmoothing(Widened, Smoothing):
    _inner: Smoothing

    def set_error(self, error: float) -> None:
        self._inner.set_error(error)
