"""Curvature as a bound: a solution must lie some way from the relaxation's fractional point.

If f(y) - d @ y**2 / 2 is convex, then f(y) >= f(x) + g @ (y - x) + d @ (y - x)**2 / 2. The linearisation is at least
the node's `tangent_bound`, and each integer variable's square at least that of its distance to the integers it may
take. The sum is added to the linearisation's bound, never to an inherited one, so it counts once.
"""

import math

import numpy as np

from boscia_core import IncompatibleError, Node, Problem, Propagator, checked_number
from boscia_core.compiled import OK, State, Vector, kernel
from boscia_core.propagation import Box, tighten
from boscia_core.tolerances import BOUND_ROUNDING, ROUNDING


class _State(State):
    box: Box
    curvatures: Vector
    terms: Vector
    bound: float = -math.inf  # the linearisation's on entry, and then with the terms
    cutoff: float = math.inf


@kernel
def _add_curvature(state: _State, x: Vector) -> int:
    box, curvatures, terms = state.box, state.curvatures, state.terms
    total = 0.0
    for j in box.integers:
        nearest = min(max(np.rint(x[j]), box.lower[j]), box.upper[j])
        terms[j] = 0.5 * curvatures[j] * (nearest - x[j]) ** 2
        total += terms[j]
    state.bound += total
    if -math.inf < state.bound < state.cutoff < math.inf:
        for j in box.integers:
            room = state.cutoff - state.bound + terms[j]
            if 0.5 * curvatures[j] * max(box.upper[j] - x[j], x[j] - box.lower[j]) ** 2 > room:
                radius = math.sqrt(2 * room / curvatures[j]) * (1 + BOUND_ROUNDING) + ROUNDING * abs(x[j])
                tighten(box, j, np.ceil(x[j] - radius), np.floor(x[j] + radius), state.cutoff)
    return OK


class StrongConvexity(Propagator):
    """`modulus` is the user's promise. Without it, the objective must know its own curvature."""

    def __init__(self, modulus: float | None = None) -> None:
        self.modulus = None if modulus is None else checked_number("modulus", modulus, 0, 1e300)

    def applies_to(self, problem: Problem) -> bool:
        return problem.curvatures is not None and bool(problem.curvatures[problem.integers].any())

    def start(self, problem: Problem) -> None:
        super().start(problem)
        if self.modulus is not None and problem.settings.perspective:
            raise IncompatibleError("strong-convexity's modulus does not hold for the objective in perspective")
        curvatures = problem.curvatures if self.modulus is None else np.full(problem.size, self.modulus)
        if curvatures is None:
            raise IncompatibleError("strong-convexity needs its option 'modulus', as the objective does not know it")
        self._state = _State(box=problem.box, curvatures=curvatures, terms=np.zeros(problem.size))
        self._add_curvature = _add_curvature.bind(self._state)

    def after_solve(self, node: Node) -> None:
        state = self._state
        state.bound, state.cutoff = node.tangent_bound, self.problem.cutoff
        self._add_curvature(node.x)
        node.raise_bound(state.bound)

    def child_bounds(self, node: Node, variable: int, split: float) -> tuple[float, float]:
        state, above = self._state, node.x.item(variable) - split
        others, half = state.bound - state.terms.item(variable), 0.5 * state.curvatures.item(variable)
        return others + half * max(above, 0.0) ** 2, others + half * max(1.0 - above, 0.0) ** 2
