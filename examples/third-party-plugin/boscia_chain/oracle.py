"""The oracle in plain Python."""

import numpy as np

from boscia_core import LMO, checked_count
from boscia_core.compiled import Vector


class ChainLMO(LMO):
    """`n` integers with `0 <= x[0] <= x[1] <= ... <= top`."""

    def __init__(self, n: int, top: int) -> None:
        super().__init__(np.zeros(checked_count("n", n, 1)), checked_count("top", top), integrality=True)
        self._levels = np.arange(top + 1)
        self.set_bounds(self.lower, self.upper)

    def set_bounds(self, lower: Vector, upper: Vector) -> None:
        self._allowed = (lower[:, None] <= self._levels) & (self._levels <= upper[:, None])

    def extreme_point(self, direction: Vector) -> Vector | None:
        # costs[j, level] becomes the least cost of x[0], ..., x[j] with x[j] = level.
        costs = np.where(self._allowed, np.outer(direction, self._levels), np.inf)
        for j in range(1, self.size):
            costs[j] += np.minimum.accumulate(costs[j - 1])
        if costs[-1].min() == np.inf:
            return None
        vertex, level = np.empty(self.size), self._levels[-1]
        for j in reversed(range(self.size)):
            vertex[j] = level = costs[j, : level + 1].argmin()
        return vertex

    def is_feasible(self, x: Vector) -> bool:
        return bool((np.diff(x) >= 0).all())
