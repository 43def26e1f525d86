"""Finding a start for a node where the objective is finite on part of the region only."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from boscia_core._base.array_types import Vector
from boscia_core._engine.assembly import default_solver
from boscia_core._engine.problem import EngineProblem, helper_problem
from boscia_core._interfaces.tree import DomainOracle
from boscia_core._interfaces.variant import NodeSolver, Task
from boscia_core._model.arrays import as_vector
from boscia_core._model.objective import BaseObjective
from boscia_core._model.tolerances import SUM_ROUNDING
from boscia_core._registry import installed
from boscia_core.compiled import OK, Kernel, State, kernel
from boscia_core.loop._active_set import ActiveSet

_STEPS_INTO_DOMAIN = 5
_PROJECTION_ROUNDS = (1, 1, 2, 4, 8, 16, 32, 64, 128, 256, 512)
_APPROACH = (1e-1, 1e-2, 1e-4, 1e-8, 1e-14, 1e-30, 1e-100)
_RANDOM_VERTICES = 4


class _Target(State):
    point: Vector


@kernel
def _half_squared_distance(target: _Target, x: Vector, value: Vector, gradient: Vector) -> int:
    value[0] = 0.0
    for j in range(x.size):
        value[0] += 0.5 * (x[j] - target.point[j]) ** 2
    for j in range(gradient.size):
        gradient[j] = x[j] - target.point[j]
    return OK


class _Distance(BaseObjective):
    __name__ = "distance to the domain"
    known_convex = True

    def __init__(self, point: Vector) -> None:
        self._point = point

    def kernel(self, size: int) -> Kernel:
        return _half_squared_distance.bind(_Target(point=self._point))


class DomainRepair:
    """Finds a start for a node whose own lies outside the domain. Failing to find one proves nothing."""

    def __init__(self, problem: EngineProblem, oracle: DomainOracle | None) -> None:
        self._problem, self._oracle = problem, oracle
        self._target = np.zeros(problem.size)
        self._rng = np.random.default_rng(problem.settings.seed)
        self.reference: Vector | None = None  # a point of the domain, from any node

    def restart(self, task: Task) -> ActiveSet | None:
        """A start in the domain. May raise `task.bound` on the way."""
        point = self._oracle.find_point(task.lower.copy(), task.upper.copy()) if self._oracle else None
        if point is False:
            task.bound = math.inf
            return None
        if point is not None:
            self.reference = as_vector(point, "the domain oracle's point", self._problem.size)
            self._problem.offer(self.reference, self._oracle)
            if start := self._project(self.reference, task):
                return start
        return self._spread(task)

    def _contains(self, x: Vector, task: Task) -> bool:
        value, gradient = self._problem.value_and_gradient(np.clip(x, task.lower, task.upper))
        return value < math.inf and bool(np.isfinite(gradient[task.lower < task.upper]).all())

    @cached_property
    def _projector(self) -> NodeSolver:
        variant, line_search = default_solver(installed().defaults("variant")[-1])  # the one that needs least
        return variant.solver(helper_problem(self._problem, _Distance(self._target), self._problem.lmo), line_search)

    def _project(self, point: Vector, task: Task) -> ActiveSet | None:
        """Minimise the distance to `point` until the iterate enters the domain, and for a few steps more."""
        self._target[:] = point
        if not np.isfinite(task.upper - task.lower).all():
            return None
        start, inside = task.warm_start, None
        for iterations in _PROJECTION_ROUNDS:
            steps = _STEPS_INTO_DOMAIN if inside else iterations
            projection = Task(
                task.lower, task.upper, warm_start=start, cutoff=math.inf, exact=True, max_iterations=steps
            )
            solution = self._projector.solve(projection)
            start = self._projector.warm_start()
            if solution.x is not None and self._contains(solution.x, task):
                if inside:
                    return start
                inside = start
            elif inside or solution.x is None or self._problem.should_stop():
                break
        return inside

    def _spread(self, task: Task) -> ActiveSet | None:
        """The centre of many vertices lies deep in the node, where a domain is likeliest to be."""
        vertices: list[Vector] = []
        for batch in (self._scattered(task), self._vertices_near_domain(task, vertices)):
            for vertex in batch:
                vertices.append(vertex)
                if self._contains(np.mean(vertices, axis=0), task):
                    return ActiveSet(vertices)
        if vertices and self.reference is not None and task.bound < self._problem.cutoff:
            return self._project(self.reference, task)
        return None

    def _scattered(self, task: Task) -> Iterator[Vector]:
        """Vertices that leave each bound that can be left, then a few at random."""
        problem = self._problem
        movable = (task.lower < task.upper) & np.isfinite(task.upper - task.lower)
        at_lower, at_upper = movable.copy(), movable.copy()
        for stuck, sign in ((at_lower, -1.0), (at_upper, 1.0)):
            while stuck.any() and not problem.should_stop():
                count, vertex = stuck.sum(), problem.extreme_point(sign * stuck)
                if vertex is None:
                    return
                at_lower &= vertex <= task.lower
                at_upper &= vertex >= task.upper
                yield vertex
                if stuck.sum() == count:
                    break
        for _ in range(_RANDOM_VERTICES if movable.any() else 1):
            if (vertex := problem.extreme_point(problem.random_direction(self._rng))) is not None:
                yield vertex

    def _vertices_near_domain(self, task: Task, vertices: list[Vector]) -> Iterator[Vector]:
        """Linearise at domain points ever closer to the node. The vertices lead into the domain and bound the node."""
        if self.reference is None or not vertices:
            return
        problem, free, outside = self._problem, task.lower < task.upper, np.mean(vertices, axis=0)
        outside = np.clip(outside, task.lower, task.upper)
        for share in _APPROACH:
            point = np.clip(outside + share * (self.reference - outside), problem.lower, problem.upper)
            value, gradient = problem.value_and_gradient(point)
            if not (value < math.inf and np.isfinite(gradient).all()) or task.bound >= problem.cutoff:
                return
            vertex, oracle_error = problem.linear_minimum(np.where(free, gradient, 0.0))
            if vertex is None:
                return
            # Any linearisation lies below f, wherever it touches. Steep ones magnify rounding, so leave room for that.
            rounding = SUM_ROUNDING * (np.abs(gradient) @ np.abs(vertex - point))
            rounding += SUM_ROUNDING * np.abs(gradient[free]).max(initial=0.0) * np.abs([vertex, point])[:, free].sum()
            task.bound = max(task.bound, float(value + gradient @ (vertex - point) - oracle_error - rounding))
            yield vertex
