"""An oracle in plain Python, so that the checks need no plugin."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from boscia_core import LMO, Constraints, as_vector
from boscia_core.compiled import Vector
from boscia_core.testing._enumeration import Region


class OneRowLMO(LMO):
    """`weights @ x <= total`, or `== total`, with positive weights and finite bounds, as a linear programme."""

    def __init__(
        self, weights: ArrayLike, total: float, upper: ArrayLike, integrality: ArrayLike = True, *, equal: bool = False
    ) -> None:
        self._weights, self._total, self._equal = as_vector(weights, "weights"), total, equal
        super().__init__(np.zeros(self._weights.size), upper, integrality)
        self.constraints = Constraints(
            self.lower, self.upper, integrality, [weights], total if equal else -np.inf, total
        )
        # With integer data and unit weights, the greedy method fills integer amounts only.
        self.integral_vertices = bool((self._weights == 1).all() and total % 1 == 0 and (self.upper % 1 == 0).all())
        self._bounds = self.lower, self.upper

    def set_bounds(self, lower: Vector, upper: Vector) -> None:
        self._bounds = lower.copy(), upper.copy()

    def extreme_point(self, direction: Vector) -> Vector | None:
        return self._fill(direction, *self._bounds, self._equal)[0]

    def reduced_costs(self, direction: Vector) -> tuple[Vector, float] | None:
        # For the row's multiplier p, direction @ y >= (direction + p * weights) @ y - p * total, term by term.
        lower, upper = self._bounds
        vertex, multiplier = self._fill(direction, lower, upper, self._equal)
        costs = direction + multiplier * self._weights
        return (
            None
            if vertex is None
            else (costs, np.minimum(costs * lower, costs * upper).sum() - multiplier * self._total)
        )

    def in_face_point(self, direction: Vector, x: Vector) -> Vector | None:
        lower, upper = self._bounds
        face = np.where(x >= upper - 1e-12, upper, lower), np.where(x <= lower + 1e-12, lower, upper)
        return self._fill(direction, *face, self._equal or float(self._weights @ x) >= self._total - 1e-9)[0]

    def project(self, point: Vector) -> Vector | None:
        def placed(multiplier: float) -> Vector:
            return np.clip(point - multiplier * self._weights, *self._bounds)

        def excess(multiplier: float) -> float:
            return float(self._weights @ placed(multiplier)) - self._total

        if excess(0.0) <= 0 and not self._equal:
            return placed(0.0)
        reach = 1 + (np.abs(point).max() + self.upper.max()) / self._weights.min()
        return placed(brentq(excess, -reach, reach, xtol=1e-15)) if excess(reach) <= 0 <= excess(-reach) else None

    def integer_point(self, direction: Vector) -> Vector | None:
        points = self._region.within(*self._bounds)
        return points[np.argmin(points @ direction)] if points.size else None

    @cached_property
    def _region(self) -> Region:
        return Region(self)

    def _fill(self, direction: Vector, lower: Vector, upper: Vector, equal: bool) -> tuple[Vector | None, float]:
        """The best vertex, and the row's multiplier."""
        weights, vertex = self._weights, lower.copy()
        left = self._total - weights @ lower
        if left < 0 or (equal and weights @ upper < self._total):
            return None, 0.0
        for j in np.argsort(direction / weights):
            if direction[j] >= 0 and not equal:
                break
            if left <= weights[j] * (upper[j] - lower[j]):
                vertex[j] += left / weights[j]
                return vertex, -direction[j] / weights[j]
            vertex[j] = upper[j]
            left -= weights[j] * (upper[j] - lower[j])
        return vertex, 0.0
