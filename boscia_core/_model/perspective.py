"""A tighter objective for variables that an indicator variable turns off.

Let a binary z force x = 0 when it is 0, and let f - d x^2 / 2 be convex. Put (1 + e) d x^2 / (2 (z + e)) in place of
d x^2 / 2. That is convex for z >= 0, as a square over a positive linear term. It is the same at z = 1 and at
(x, z) = (0, 0), so no solution's value changes, and it is larger wherever z is fractional. The e keeps it smooth.
"""

from typing import Any, Self

import numpy as np
import scipy.sparse

from boscia_core._model.constraints import Constraints
from boscia_core._model.objective import BaseObjective
from boscia_core.compiled import FAILED, OK, Indices, Kernel, State, Vector, call, kernel

_SMOOTHING = 0.02


class _Terms(State):
    inner: Kernel
    variables: Indices
    indicators: Indices
    curvatures: Vector
    smoothing: float


@kernel
def _evaluate(terms: _Terms, x: Vector, value: Vector, gradient: Vector) -> int:
    if call(terms.inner, x, value, gradient) == FAILED:
        return FAILED
    extra = 0.0
    for i in range(terms.variables.size):
        j, indicator, curvature = terms.variables[i], terms.indicators[i], terms.curvatures[i]
        inverse = 1.0 / (x[indicator] + terms.smoothing)
        excess = curvature * (1.0 - x[indicator]) * inverse  # over the plain term's curvature
        extra += 0.5 * excess * x[j] ** 2
        if gradient.size:
            gradient[j] += excess * x[j]
            gradient[indicator] -= 0.5 * (1.0 + terms.smoothing) * curvature * (x[j] * inverse) ** 2
    value[0] += extra
    return OK


@kernel
def _multiply(terms: _Terms, x: Vector, direction: Vector, product: Vector) -> int:
    if call(terms.inner, x, direction, product) == FAILED:
        return FAILED
    for i in range(terms.variables.size):
        j, indicator, curvature = terms.variables[i], terms.indicators[i], terms.curvatures[i]
        inverse = 1.0 / (x[indicator] + terms.smoothing)
        ratio = x[j] * inverse
        along = (1.0 + terms.smoothing) * curvature * inverse * (direction[j] - ratio * direction[indicator])
        product[j] += along - curvature * direction[j]
        product[indicator] -= ratio * along
    return OK


class Perspective(BaseObjective):
    def __init__(self, objective: BaseObjective, variables: Indices, indicators: Indices, curvatures: Vector) -> None:
        self.inner, self._variables, self._indicators, self._curvatures = objective, variables, indicators, curvatures
        self.size, self.known_convex, self.report_sign = objective.size, objective.known_convex, objective.report_sign
        self.bounded_below = objective.bounded_below
        if objective.curved is not None:
            self.curved = objective.curved.copy()
            self.curved[indicators] = True

    @classmethod
    def of(cls, objective: BaseObjective, constraints: Constraints) -> Self | None:
        """None if no variable has both an indicator and a known curvature."""
        variables, indicators = indicated_variables(constraints)
        if not variables.size or (curvatures := objective.curvatures()) is None:
            return None
        kept = curvatures[variables] > 0
        return cls(objective, variables[kept], indicators[kept], curvatures) if kept.any() else None

    def _terms(self, inner: Kernel) -> _Terms:
        own = self._curvatures[self._variables]
        return _Terms(
            inner=inner, variables=self._variables, indicators=self._indicators, curvatures=own, smoothing=_SMOOTHING
        )

    def kernel(self, size: int) -> Kernel:
        return _evaluate.bind(self._terms(self.inner.kernel(size)))

    def hessian_kernel(self, size: int) -> Kernel | None:
        inner = self.inner.hessian_kernel(size)
        return _multiply.bind(self._terms(inner)) if inner else None

    def hessian_matrix(self, x: Vector) -> Any:
        if (inner := self.inner.hessian_matrix(x)) is None:
            return None
        variables, indicators, curvatures = self._variables, self._indicators, self._curvatures[self._variables]
        inverses = 1 / (x[indicators] + _SMOOTHING)
        bends, ratios = (1 + _SMOOTHING) * curvatures * inverses, x[variables] * inverses
        entries = np.concatenate([bends - curvatures, -bends * ratios, -bends * ratios, bends * ratios**2])
        places = (
            np.concatenate([variables, variables, indicators, indicators]),
            np.tile(np.append(variables, indicators), 2),
        )
        return inner + scipy.sparse.csr_array((entries, places), inner.shape)

    def curvatures(self) -> Vector:
        left = self._curvatures.copy()
        left[self._variables] = 0.0
        return left


def without_perspective(objective: BaseObjective) -> BaseObjective:
    return objective.inner if isinstance(objective, Perspective) else objective


def indicated_variables(constraints: Constraints) -> tuple[Indices, Indices]:
    """The continuous variables that rows of two entries force to 0 when some binary is 0, each with such a binary."""
    matrix, lower, upper = constraints.matrix, constraints.lower, constraints.upper
    rows = np.flatnonzero(np.diff(matrix.indptr) == 2)
    entries = matrix.indptr[rows, None] + np.array([0, 1])
    is_indicator = (constraints.integrality & (lower == 0) & (upper == 1))[matrix.indices[entries]]
    is_continuous = ~constraints.integrality[matrix.indices[entries]]
    linking = is_indicator.any(axis=1) & is_continuous.any(axis=1)
    rows, entries, is_indicator = rows[linking], entries[linking], is_indicator[linking]
    variables, indicators = (matrix.indices[entries[mask]].astype(np.int64) for mask in (~is_indicator, is_indicator))
    # With the indicator at 0, a row caps its variable at 0 from one side or from both.
    is_positive = matrix.data[entries[~is_indicator]] > 0
    at_most_zero, at_least_zero = constraints.row_upper[rows] == 0, constraints.row_lower[rows] == 0
    keys = variables * constraints.size + indicators
    capped_above = np.where(is_positive, at_most_zero, at_least_zero) | (upper[variables] == 0)
    capped_below = np.where(is_positive, at_least_zero, at_most_zero) | (lower[variables] == 0)
    variables, indicators = np.divmod(np.intersect1d(keys[capped_above], keys[capped_below]), constraints.size)
    variables, first = np.unique(variables, return_index=True)
    return variables, indicators[first]
