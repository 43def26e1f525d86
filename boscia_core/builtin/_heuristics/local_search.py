"""Restarts and tabu search, for an objective with many local minima."""

import math
from collections.abc import Iterator

import numpy as np

from boscia_core import Node, Problem, checked_count
from boscia_core.builtin._heuristics.base import Backoff, Occasional
from boscia_core.compiled import OK, Vector

_DESCENT_STEPS, _HALVINGS = 30, 8
_PAIRED = 6  # the best moves each way, which are also tried in pairs


class LocalSearch(Occasional):
    """At the root, it restarts until so many `restarts` in a row have failed. Other nodes get an occasional run."""

    def __init__(self, probability: float = 1.0, restarts: int = 30) -> None:
        super().__init__(probability)
        self.restarts = checked_count("restarts", restarts)

    def applies_to(self, problem: Problem) -> bool:
        return problem.settings.mode == "heuristic" and not problem.objective.known_convex

    def start(self, problem: Problem) -> None:
        super().start(problem)
        self._backoff, self._tabu = Backoff(), _TabuSearch(problem)

    def propose(self, node: Node) -> Iterator[Vector]:
        problem, failures = self.problem, 0
        if self._backoff.is_due():
            self._backoff.report(self._improves_from(node.x.copy()))
        while not node.depth and failures < self.restarts and not problem.should_stop():
            vertices = [problem.extreme_point(problem.random_direction(problem.rng)) for _ in range(2)]
            found = [vertex for vertex in vertices if vertex is not None]
            failures = 0 if found and self._improves_from(np.mean(found, axis=0)) else failures + 1
        yield from ()  # offered directly, to learn at once whether they improve

    def _improves_from(self, x: Vector) -> bool:
        problem = self.problem
        before = problem.incumbent.fun if problem.incumbent else math.inf
        x = self._rounded(self._descended(x, problem.lower, problem.upper))
        if problem.integers.size:
            x = self._tabu.best_from(x)
        if 0 < problem.integers.size < problem.size:
            x = self._descended(x, *problem.fixing(x))
        return problem.offer(x, self) and problem.value(x) < before - problem.gap_tolerance(0.0)

    def _descended(self, x: Vector, lower: Vector, upper: Vector) -> Vector:
        """Frank-Wolfe steps, each the longest of 1, 1/2, 1/4 and so on that lowers the value."""
        problem, x = self.problem, np.clip(x, lower, upper)
        with problem.oracle_within(lower, upper) as is_feasible:
            for _ in range(_DESCENT_STEPS if is_feasible else 0):
                value, gradient = problem.value_and_gradient(x)
                is_usable = math.isfinite(value) and np.isfinite(gradient).all() and not problem.should_stop()
                if not is_usable or (vertex := problem.extreme_point(gradient)) is None:
                    break
                trials = (np.clip(x + 0.5**halvings * (vertex - x), lower, upper) for halvings in range(_HALVINGS))
                if (better := next((trial for trial in trials if problem.value(trial) < value), None)) is None:
                    break
                x = better
        return x

    def _rounded(self, x: Vector) -> Vector:
        problem, point = self.problem, np.empty(x.size)
        with problem.oracle_within(problem.lower, problem.upper):
            if (rounding := problem.oracle_kernel("round_point")) and rounding(x, point) == OK:
                return point
            point = np.where(problem.integrality, np.rint(x), x)
            if not problem.integers.size or self._tabu.is_feasible(point):
                return point
            # Among binaries, this is the nearest vertex.
            oracle = problem.oracle_kernel("integer_point")
            vertex = problem.linear_minimum(
                (problem.lower + problem.upper - 2 * x).clip(-1, 1) * problem.integrality, oracle
            )[0]
        return point if vertex is None else vertex


class _TabuSearch:
    """Moves one integer variable by 1, or two against each other. The best move is made even if it is uphill.

    A move's effect is foreseen from the gradient, and from the curvature that was met when it was last made.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, self._check = problem, problem.oracle_kernel("is_feasible")
        self._curvatures = np.zeros(problem.size)

    def is_feasible(self, x: Vector) -> bool:
        return self._check is None or self._check(x) == OK

    def best_from(self, x: Vector) -> Vector:
        problem, count = self._problem, self._problem.integers.size
        if not self.is_feasible(x := np.clip(x, problem.lower, problem.upper)):
            return x
        value, gradient = problem.value_and_gradient(x)
        best, least, last_gain, barred_until, step = x, value, 0, np.zeros(problem.size), 0
        while step - last_gain < 20 + 3 * count and math.isfinite(value) and not problem.should_stop():
            step += 1
            changes = np.outer([-1, 1], gradient) + self._curvatures / 2
            is_open = problem.integrality & [x > problem.lower, x < problem.upper]
            changes[~is_open | ((barred_until > step) & (value + changes >= least))] = math.inf
            if (move := self._best_move(x, changes)) is None:
                break
            moved, before, x = move != 0, gradient, x + move
            value, gradient = problem.value_and_gradient(x)
            self._curvatures[moved] = (gradient - before)[moved] * move[moved]
            barred_until[moved] = step + 2 + problem.rng.integers(min(count // 2, 10 + count // 20) + 1)
            if value < least:
                best, least, last_gain = x, value, step if value < least - problem.gap_tolerance(0.0) else last_gain
        return best

    def _best_move(self, x: Vector, changes: Vector) -> Vector | None:
        """`changes` has those of a step down, and of a step up."""
        side, j = divmod(int(changes.argmin()), x.size)
        move = np.zeros(x.size)
        move[j] = 2 * side - 1
        if changes[side, j] < math.inf and self.is_feasible(x + move):
            return move
        downs, ups = ([(changes[side, j], j) for j in np.argsort(changes[side])[:_PAIRED]] for side in (0, 1))
        options = [(fall + rise, i, j) for fall, i in [*downs, (0.0, -1)] for rise, j in [*ups, (0.0, -1)] if i != j]
        for change, down, up in sorted(options):
            move = np.zeros(x.size + 1)  # -1 stands for no variable
            move[down], move[up] = -1, 1
            if change < math.inf and self.is_feasible(x + move[:-1]):
                return move[:-1]
        return None
