"""Sharpness as a bound.

The user promises that the root relaxation has one minimiser x*, and that |y - x*| <= M (f(y) - f*)^t on it. A point x
of it with gap e therefore lies within r = M e^t of x*, and any y at distance D from x has
f(y) >= f* + ((D - r) / M)^(1/t). A node's own relaxation need not be sharp, so x is always the root's.
"""

import math

import numpy as np

from boscia_core import IncompatibleError, Node, Problem, Propagator, Task, checked_number, make_component
from boscia_core.compiled import Vector
from boscia_core.tolerances import ROUNDING, SUM_ROUNDING

_ITERATIONS = 1000


class Sharpness(Propagator):
    def __init__(self, constant: float, exponent: float) -> None:
        self.constant = checked_number("constant", constant, 1e-300, 1e300)
        self.exponent = checked_number("exponent", exponent, 1e-3, 1)

    def start(self, problem: Problem) -> None:
        super().start(problem)
        if problem.settings.perspective:
            raise IncompatibleError("sharpness does not hold for the objective in perspective")
        self._centre, self._radius, self._floor = np.zeros(problem.integers.size), math.inf, -math.inf

    def before_solve(self, node: Node) -> None:
        if not node.depth:
            self._locate_minimiser()
        node.raise_bound(self._bound(node.lower, node.upper))

    def child_bounds(self, node: Node, variable: int, split: float) -> tuple[float, float]:
        lower, upper = node.lower.copy(), node.upper.copy()
        lower[variable], upper[variable] = split + 1, split
        return self._bound(node.lower, upper), self._bound(lower, node.upper)

    def _locate_minimiser(self) -> None:
        """A solve of our own, since other propagators may narrow the root before the search solves it."""
        problem = self.problem
        solver = make_component("variant", "auto").solver(problem, make_component("line_search", "secant"))
        lower, upper = problem.lower.copy(), problem.upper.copy()
        with problem.oracle_within(lower, upper) as feasible:
            task = Task(lower, upper, cutoff=math.inf, exact=True, max_iterations=_ITERATIONS)
            if feasible and (solution := solver.solve(task)).x is not None:
                gap = max(0.0, solution.value - solution.bound) + ROUNDING * abs(solution.value)
                self._centre, self._floor = solution.x[problem.integers], solution.bound
                self._radius = self.constant * gap**self.exponent

    def _bound(self, lower: Vector, upper: Vector) -> float:
        integers = self.problem.integers
        distance = math.dist(np.clip(np.rint(self._centre), lower[integers], upper[integers]), self._centre)
        rise = np.float64(max(0.0, distance * (1 - SUM_ROUNDING) - self._radius) / self.constant) ** (1 / self.exponent)
        return self._floor + min(float(rise), 1e300)
