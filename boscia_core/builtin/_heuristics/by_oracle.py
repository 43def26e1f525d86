"""Heuristics that let the oracle find the point, which is therefore feasible if it is integral."""

import math
from collections.abc import Iterable

import numpy as np

from boscia_core import Node, checked_count
from boscia_core.builtin._heuristics.base import Occasional
from boscia_core.compiled import Vector
from boscia_core.tolerances import BOUND_ROUNDING


class LmoRounding(Occasional):
    """The nearest vertex among those that round each integer variable up or down."""

    def propose(self, node: Node) -> Iterable[Vector]:
        problem, below = self.problem, np.floor(node.x + BOUND_ROUNDING)
        lower = np.where(problem.integrality, below, node.lower)
        upper = np.where(problem.integrality, np.ceil(node.x - BOUND_ROUNDING), node.upper)
        # On two neighbouring integers, the distance to x is linear with this slope.
        direction = np.where(problem.integrality, 1.0 - 2.0 * (node.x - below), 0.0)
        if (vertex := problem.extreme_point(direction, lower, upper)) is not None:
            problem.offer(vertex, self, trusted=True)
            if problem.integers.size < problem.size and (completed := node.complete(vertex)) is not None:
                problem.offer(completed, self, trusted=True)
        return ()  # offered above, as the oracle vouches for them


class FollowGradient(Occasional):
    """Goes from vertex to vertex, each the best for the gradient at the last, for `steps` or until one repeats."""

    def __init__(self, probability: float = 1.0, steps: int = 10) -> None:
        super().__init__(probability)
        self.steps = checked_count("steps", steps, 1)

    def propose(self, node: Node) -> Iterable[Vector]:
        problem, gradient, seen = self.problem, node.gradient, set[bytes]()
        while len(seen) < self.steps and not problem.should_stop():
            vertex = problem.extreme_point(gradient)
            if vertex is None or vertex.tobytes() in seen:
                break
            seen.add(vertex.tobytes())
            problem.offer(vertex, self, trusted=True)
            value, gradient = problem.value_and_gradient(np.clip(vertex, problem.lower, problem.upper))
            if value == math.inf or not np.isfinite(gradient).all():
                break
        return ()  # offered above, as the oracle vouches for them
