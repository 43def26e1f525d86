"""The MIP where it pays, while the LP serves the nodes: a few Frank-Wolfe steps over the root's integer hull.

Each step finds a solution. Its linearisation also bounds the whole problem, which ends the search when the objective is
nearly linear and the LP relaxation is weak.
"""

import math
from collections.abc import Iterable

import numpy as np

from boscia_core import ManagedLMO, Node, Problem, checked_count, frank_wolfe
from boscia_core.builtin._heuristics.base import Occasional
from boscia_core.compiled import Vector
from boscia_core.tolerances import ROUNDING

_GROWTH = 4  # of the wait between rounds
_MOST_STEPS = 25  # in a round
_PATIENCE = 2  # steps that neither improve the incumbent nor promise a proof


class IntegerOracle(Occasional):
    """The first round comes after `wait` oracle calls, so that easy problems never pay for a MIP."""

    def __init__(self, probability: float = 1.0, wait: int = 1000) -> None:
        super().__init__(probability)
        self.wait = checked_count("wait", wait)

    def applies_to(self, problem: Problem) -> bool:
        is_expensive = problem.integers.size > 0 and not problem.oracle_is_compiled
        return is_expensive and not problem.lmo.integral_vertices and problem.oracle_kernel("integer_point") is not None

    def start(self, problem: Problem) -> None:
        super().start(problem)
        self._linear = problem.require("extreme_point", self)
        self._integer = problem.statistics.count_kernel("lmo", problem.lmo, problem.require("integer_point", self))
        self._due = self.wait
        self._points: list[Vector] = []  # integer-feasible, so their hull is within the root's

    def propose(self, node: Node) -> Iterable[Vector]:
        if self._linear.calls >= self._due:
            self._due = _GROWTH * max(1, self._linear.calls)
            self._run_round(node)
        return ()  # the points are offered as they come, since each changes the next step

    def _run_round(self, node: Node) -> None:
        problem, idle = self.problem, 0
        x = node.x
        if problem.incumbent:
            self._points.append(problem.incumbent.x)
            x = self._best_combination()
        for _ in range(_MOST_STEPS):
            value, gradient = problem.value_and_gradient(x)
            if not (math.isfinite(value) and np.isfinite(gradient).all()) or problem.should_stop():
                return
            with problem.oracle_within(problem.lower, problem.upper):
                vertex, oracle_error = problem.linear_minimum(gradient, self._integer)
            if vertex is None:
                problem.raise_bound(-oracle_error)
                return
            terms = gradient * (vertex - x)  # by convexity, every solution y has f(y) >= value + gradient @ (y - x)
            problem.raise_bound(value + terms.sum() - ROUNDING * np.abs(terms).sum() - oracle_error)
            improves = self._take(vertex, node)
            if problem.proved_bound >= problem.cutoff or gradient @ (x - vertex) <= 0.1 * oracle_error:
                return
            x = self._best_combination()
            idle += not improves and problem.value(x) < problem.cutoff
            if idle >= _PATIENCE:
                return

    def _take(self, vertex: Vector, node: Node) -> bool:
        problem, points = self.problem, [vertex]
        if problem.integers.size < problem.size and (completed := node.complete(vertex)) is not None:
            points.append(completed)
        self._points += points
        return any([problem.offer(point, self, trusted=True) for point in points])  # noqa: C419 (offer them all)

    def _best_combination(self) -> Vector:
        problem, points = self.problem, np.clip(self._points, self.problem.lower, self.problem.upper)
        hull = ManagedLMO(
            lambda direction, *_: points[(points @ direction).argmin()], problem.lower, problem.upper, None
        )
        gaps = {"abs_gap": problem.settings.abs_gap / 100, "rel_gap": min(problem.settings.rel_gap / 100, 1e-6)}
        best = frank_wolfe(problem.objective, hull, {**gaps, "max_fw_iterations": 200}).x
        return points[-1] if best is None else best
