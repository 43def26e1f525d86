"""Diving: round one variable, solve a little, and repeat. Unlike plain rounding, it keeps the rows."""

import math
from collections.abc import Iterable

import numpy as np

from boscia_core import Node, NodeSolution, Problem, checked_count, checked_number
from boscia_core.builtin._heuristics.base import Occasional
from boscia_core.compiled import Vector
from boscia_core.tolerances import INTEGRALITY_TOLERANCE

_SHRINKING, _AFTER_SUCCESS = 0.85, 0.3
_MOST_BACKTRACKS = 10


class Diving(Occasional):
    """Dives start after `wait` oracle calls. Their share of the work is `effort`, and shrinks while they fail."""

    def __init__(self, probability: float = 1.0, effort: float = 0.1, wait: int = 100, iterations: int = 15) -> None:
        super().__init__(probability)
        self.effort, self.wait = checked_number("effort", effort, 1e-6, 1), checked_count("wait", wait)
        self.iterations = checked_count("iterations", iterations, 1)

    def applies_to(self, problem: Problem) -> bool:
        return problem.integers.size > 0 and not problem.lmo.integral_vertices and not problem.oracle_is_compiled

    def start(self, problem: Problem) -> None:
        super().start(problem)
        self._due, self._share = float(self.wait), self.effort

    def propose(self, node: Node) -> Iterable[Vector]:
        problem = self.problem
        if (before := problem.work) >= self._due:
            incumbent = problem.incumbent
            if (point := self._dive(node)) is not None:
                problem.offer(point, self, trusted=True)
            self._share = _SHRINKING * min(self._share, self.effort)
            if problem.incumbent is not incumbent:
                self._share = max(self.effort, _AFTER_SUCCESS)
            self._due = before + (problem.work - before) / self._share
        return ()

    def _dive(self, node: Node) -> Vector | None:
        problem, x, backtracks = self.problem, node.x, 0
        lower, upper = node.lower.copy(), node.upper.copy()
        for _ in range(2 * problem.integers.size):
            fractions = x[problem.integers] % 1.0
            fractions[fractions > 1 - INTEGRALITY_TOLERANCE] = 0.0
            if fractions.max() < INTEGRALITY_TOLERANCE or problem.should_stop():
                break
            # Rounding a binary up settles its alternatives too, so such dives are short.
            variable = problem.integers[fractions.argmax()]
            below = math.floor(x[variable])
            goes_up = upper[variable] - lower[variable] == 1 or x[variable] - below >= 0.5
            for up in (goes_up, not goes_up):
                child = lower.copy(), upper.copy()
                child[not up][variable] = below + up
                if self._is_promising(solution := node.probe(*child, self.iterations)):
                    break
                if (backtracks := backtracks + 1) > _MOST_BACKTRACKS:
                    return None
            else:
                return None
            (lower, upper), x = child, np.array(solution.x)
        return node.complete(x)

    def _is_promising(self, solution: NodeSolution) -> bool:
        return solution.x is not None and solution.bound < self.problem.cutoff
