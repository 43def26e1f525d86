"""A convex function below an objective that falls slightly short of convexity.

Let f + d @ x^2 / 2 be convex. Then so is f - d @ ((x - lower) * (upper - x)) / 2. Within the bounds it is at most f,
so each of its dual bounds holds for f. Solutions are evaluated by f itself.
"""

from typing import Any

import numpy as np

from boscia_core._model.arrays import with_diagonal
from boscia_core._model.objective import BaseObjective
from boscia_core._model.tolerances import FAR
from boscia_core.compiled import FAILED, OK, Kernel, State, Vector, call, kernel


class _Terms(State):
    inner: Kernel
    shifts: Vector
    lower: Vector
    upper: Vector


@kernel
def _evaluate(terms: _Terms, x: Vector, value: Vector, gradient: Vector) -> int:
    if call(terms.inner, x, value, gradient) == FAILED:
        return FAILED
    for j in range(x.size):
        above, below = x[j] - terms.lower[j], terms.upper[j] - x[j]
        value[0] -= 0.5 * terms.shifts[j] * above * below
        if gradient.size:
            gradient[j] += 0.5 * terms.shifts[j] * (above - below)
    return OK


@kernel
def _multiply(terms: _Terms, x: Vector, direction: Vector, product: Vector) -> int:
    if call(terms.inner, x, direction, product) == FAILED:
        return FAILED
    for j in range(x.size):
        product[j] += terms.shifts[j] * direction[j]
    return OK


class Underestimator(BaseObjective):
    """With a far bound on a shifted variable it is convex but may lie above `exact`, and `is_below` is False."""

    def __init__(self, exact: BaseObjective, shifts: Vector, lower: Vector, upper: Vector) -> None:
        self.exact, self._shifts = exact, shifts
        is_near = np.maximum(np.abs(lower), np.abs(upper)) <= FAR
        self._lower, self._upper = np.where(is_near, [lower, upper], 0.0)
        self.is_below = bool(is_near[shifts > 0].all())
        self.size, self.known_convex, self.report_sign = exact.size, True, exact.report_sign
        self.is_quadratic, self.curved = exact.is_quadratic, exact.curved

    def _terms(self, inner: Kernel) -> _Terms:
        return _Terms(inner=inner, shifts=self._shifts, lower=self._lower, upper=self._upper)

    def kernel(self, size: int) -> Kernel:
        return _evaluate.bind(self._terms(self.exact.kernel(size)))

    def hessian_kernel(self, size: int) -> Kernel | None:
        inner = self.exact.hessian_kernel(size)
        return _multiply.bind(self._terms(inner)) if inner else None

    def hessian_matrix(self, x: Vector) -> Any:
        inner = self.exact.hessian_matrix(x)
        return None if inner is None else with_diagonal(inner, self._shifts)

    def least_shortfall(self, lower: Vector, upper: Vector) -> float:
        """The least by which it lies below `exact` within these bounds. Each term is concave, so least at an end."""
        ends = np.array([lower, upper])[:, self._shifts > 0]
        own_lower, own_upper = self._lower[self._shifts > 0], self._upper[self._shifts > 0]
        terms = ((ends - own_lower) * (own_upper - ends)).min(axis=0)
        return float(self._shifts[self._shifts > 0] @ terms) / 2 if self.is_below else 0.0
