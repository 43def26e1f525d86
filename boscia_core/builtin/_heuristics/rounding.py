"""Rounding the relaxation's point."""

from collections.abc import Iterator

import numpy as np

from boscia_core import Node, Problem
from boscia_core.builtin._heuristics.base import Backoff, Occasional
from boscia_core.compiled import OK, Vector
from boscia_core.tolerances import BOUND_ROUNDING


class Rounding(Occasional):
    """To the nearest integers. Now and then the continuous variables are optimised for them too."""

    def applies_to(self, problem: Problem) -> bool:
        return problem.integers.size > 0 and problem.oracle_kernel("round_point") is None

    def start(self, problem: Problem) -> None:
        super().start(problem)
        self._has_continuous = problem.integers.size < problem.size
        self._completions = Backoff()
        self._completed: set[bytes] = set()

    def propose(self, node: Node) -> Iterator[Vector]:
        if (point := self.rounded(node)) is None:
            return
        yield point
        if self._has_continuous and self._completions.is_due():
            key = point[self.problem.integers].tobytes()
            completed = None if key in self._completed else node.complete(point)
            self._completed.add(key)
            self._completions.report(completed is not None and self.problem.offer(completed, self, trusted=True))

    def rounded(self, node: Node) -> Vector | None:
        return np.where(self.problem.integrality, np.rint(node.x), node.x) if self._has_continuous else np.rint(node.x)


class ProbabilityRounding(Rounding):
    """Rounds up with the probability of the fractional part."""

    def rounded(self, node: Node) -> Vector:
        drawn = np.floor(node.x + self.problem.rng.random(node.x.size))
        return np.where(self.problem.integrality, np.clip(drawn, node.lower, node.upper), node.x)


class HyperplaneRounding(Rounding):
    """Keeps the region's equations: by the oracle's own rounding, or else by keeping the integers' sum."""

    def applies_to(self, problem: Problem) -> bool:
        return problem.integers.size > 0 and problem.oracle_kernel("round_point") is not None

    def start(self, problem: Problem) -> None:
        super().start(problem)
        self._round_point, self._point = problem.oracle_kernel("round_point"), np.zeros(problem.size)

    def rounded(self, node: Node) -> Vector | None:
        if self._round_point:
            return self._point if self._round_point(node.x, self._point) == OK else None
        integers, point = self.problem.integers, node.x.copy()
        rounded = np.floor(point[integers] + BOUND_ROUNDING)
        largest_remainders = np.argsort(rounded - point[integers], kind="stable")
        rounded[largest_remainders[: round(point[integers].sum() - rounded.sum())]] += 1
        point[integers] = rounded
        return point
