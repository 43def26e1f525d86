"""A linear objective over a back end's region is one MIP."""

import math
from collections.abc import Iterable

import numpy as np

from boscia_core import Inexact, Node, Problem
from boscia_core.backend import BackendLMO
from boscia_core.builtin._heuristics.base import Occasional
from boscia_core.compiled import Vector
from boscia_core.tolerances import INTEGRALITY_TOLERANCE, ROUNDING


class LinearObjective(Occasional):
    """Hands the root to the MIP solver. Where the back end cannot trust that one's bound, the search goes on."""

    def applies_to(self, problem: Problem) -> bool:
        curved, lmo = problem.objective.curved, problem.lmo
        return curved is not None and not curved.any() and isinstance(lmo, BackendLMO) and not lmo.integral_vertices

    def propose(self, node: Node) -> Iterable[Vector]:
        problem, lmo = self.problem, self.problem.lmo
        if node.depth or not isinstance(lmo, BackendLMO) or not self.applies_to(problem):
            return ()
        x, value, gradient = node.x.copy(), node.value, node.gradient.copy()
        if (np.abs(x - np.rint(x))[problem.integers] <= INTEGRALITY_TOLERANCE).all():
            return ()
        # The solver measures its gap without the objective's constant and the fixed variables.
        varying = abs(float(gradient @ (x * (problem.lower < problem.upper))))
        gap = min(problem.gap_tolerance(value) / max(varying, abs(value)), 1.0) / 2 if value else 0.0
        with problem.oracle_within(problem.lower, problem.upper):
            answer = lmo.integer_optimum(gradient, gap)
        if not isinstance(answer, Inexact):
            answer = Inexact(answer, math.inf if answer is None else float(gradient @ answer))
        constant = value - float(gradient @ x + ROUNDING * np.abs(gradient) @ np.abs(x))
        problem.raise_bound(constant + answer.bound)
        if answer.vertex is not None:
            problem.offer(answer.vertex, self, trusted=True)
        node.raise_bound(problem.proved_bound)
        return ()
