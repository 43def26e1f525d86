"""A local search for mappings that keep many edges."""

from collections.abc import Iterator

import numpy as np
import scipy.sparse

from boscia_core import Heuristic, Node, Problem, checked_count, checked_number
from boscia_core.compiled import Matrix, Vector
from boscia_graph_iso._objective import mismatch_of

_STEPS = 30
_LEAST_MOVE = 1e-2


class OverlapAscent(Heuristic):
    """On permutations the mismatch is a constant less twice the overlap `<XA, BX>`, which is not concave.

    Frank-Wolfe steps on the overlap therefore move towards a vertex. They start from the relaxation's point, and at the
    root also from `starts` mixtures of it, or of the best solution, with a random permutation.
    """

    def __init__(self, probability: float = 1.0, starts: int = 30) -> None:
        self.probability = checked_number("probability", probability, 0, 1)
        self.starts = checked_count("starts", starts)

    def start(self, problem: Problem) -> None:
        super().start(problem)
        self._objective = objective = mismatch_of(problem, "overlap-ascent", exact=False)
        self._A, self._B = (scipy.sparse.csr_array(m) if objective.n > 100 else m for m in (objective.A, objective.B))

    def propose(self, node: Node) -> Iterator[Vector]:
        problem = self.problem
        yield from self._ascend(node.x.copy())
        for attempt in range(0 if node.depth else self.starts):
            if node.is_closed or problem.should_stop():
                return
            anchor = problem.incumbent.x if problem.incumbent and attempt % 2 else node.x
            share = problem.rng.uniform(0.05, 0.6)
            yield from self._ascend(
                (1 - share) * anchor + share * self._objective.point(problem.rng.permutation(self._objective.n))
            )

    def _ascend(self, x: Vector) -> Iterator[Vector]:
        problem, slopes = self.problem, self._slopes(x)
        for _ in range(_STEPS):
            if problem.should_stop() or (vertex := problem.extreme_point(-slopes)) is None:
                return
            yield vertex
            direction = vertex - x
            change = self._slopes(direction)
            slope, curvature = float(slopes @ direction), float(change @ direction)
            step = min(1.0, slope / -curvature) if curvature < 0 else 1.0
            if step * np.abs(direction).max() < _LEAST_MOVE:
                break
            x, slopes = x + step * direction, slopes + step * change
        if (nearest := problem.extreme_point(-x)) is not None:
            yield nearest

    def _slopes(self, x: Vector) -> Vector:
        """The overlap's gradient, which is linear."""
        X: Matrix = x.reshape(self._objective.n, -1)
        return np.ravel(self._B.T @ X @ self._A + self._B @ X @ self._A.T)
