"""An oracle beside its enumerated region, moved from node to node."""

import math
from collections.abc import Iterator

import numpy as np

from boscia_core import LMO
from boscia_core.compiled import GAVE_UP, INFEASIBLE, OK, Kernel, Matrix, Vector
from boscia_core.testing._enumeration import Region, is_between
from boscia_core.testing._kernels import check_kernel
from boscia_core.testing._suite import Check, at_most, require

_NODES = 60


class Trial:
    """`lower`, `upper` and `points` are the current node's. Calls go through the kernels, as in a solve."""

    def __init__(self, lmo: LMO, region: Region) -> None:
        self.lmo, self.region, self.rng = lmo, region, np.random.default_rng(0)
        self.lower, self.upper = region.lower, region.upper
        self.points: Matrix = region.points
        self._set_bounds, self.extreme_point = self._required("set_bounds"), self._required("extreme_point")

    @classmethod
    def of(cls, check: Check) -> "Trial":
        lmo = check.make()
        return cls(lmo, Region(lmo, check.subject.points))

    def _required(self, method: str) -> Kernel:
        if (kernel := self.lmo.kernel(method)) is None:
            raise TypeError(f"it has no {method}")
        return kernel

    def require(self, condition: object, complaint: str) -> None:
        if not condition:
            require(False, f"{complaint}, with lower = {self.lower} and upper = {self.upper}")

    def move(self, lower: Vector, upper: Vector) -> bool:
        self.lower, self.upper, self.points = lower, upper, self.region.within(lower, upper)
        status = check_kernel(self._set_bounds, lower.copy(), upper.copy(), inputs=2, statuses=(OK, INFEASIBLE))
        self.require(status == OK or not self.points.size, "set_bounds refuses a node that has a feasible point")
        return status == OK

    def directions(self) -> Iterator[Vector]:
        """At each node that the oracle accepts: a random direction, then one with ties, zeros or a common sign."""
        size, rng = self.lmo.size, self.rng
        for lower, upper in self.region.nodes(_NODES, rng):
            if self.move(lower, upper):
                yield rng.standard_normal(size)
                shift = rng.choice([0.0, 0.0, -10.0, 10.0])
                yield rng.integers(-1, 2, size) * rng.choice([0.0, 1.0, 1.0, 1.0]) + shift
        self.move(self.region.lower, self.region.upper)

    def answer(self, oracle: Kernel, direction: Vector) -> tuple[int, Vector, float]:
        """The status, the vertex and the oracle error. The vertex starts as NaN, so a missed entry shows."""
        vertex, oracle_error = np.full(self.lmo.size, np.nan), np.zeros(1)
        status = check_kernel(oracle, direction, vertex, oracle_error, statuses=(OK, INFEASIBLE, GAVE_UP))
        return status, vertex, float(oracle_error[0])

    def vertices(self, count: int) -> Matrix:
        """Up to `count` of the node's vertices."""
        answers = (self.answer(self.extreme_point, self.rng.standard_normal(self.lmo.size)) for _ in range(count))
        return np.array([vertex for status, vertex, _ in answers if status == OK])

    def require_feasible(self, x: Vector, what: str, *, integral: bool) -> None:
        self.require(is_between(x, self.lower, self.upper), f"{what} {x} breaks the bounds")
        is_fixed = (self.lower == self.upper)[self.region.integrality].all()
        self.require(
            self.region.holds(x) if integral or is_fixed else self.region.keeps_rows(x), f"{what} {x} is infeasible"
        )

    def require_minima(self, oracle: Kernel, *, integral: bool) -> None:
        """Under changing bounds, each vertex is feasible and, less the oracle error, no worse than any point."""
        has_answered = False
        for direction in self.directions():
            status, vertex, oracle_error = self.answer(oracle, direction)
            self.require(status != INFEASIBLE or not self.points.size, "it finds no vertex, though a point is feasible")
            if status == OK:
                has_answered = True
                self.require_feasible(vertex, "the vertex", integral=integral)
                least, claim = (self.points @ direction).min(initial=math.inf), float(direction @ vertex) - oracle_error
                complaint = f"for the direction {direction} it claims the minimum {claim}, but a point has {least}"
                self.require(oracle_error >= 0 and at_most(claim, least), complaint)
        require(has_answered, "it gives up on every direction")
