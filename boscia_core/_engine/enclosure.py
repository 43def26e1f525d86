"""A proved box for a region that is unbounded, or bounded only by huge numbers.

Let c be a solution strictly inside the new faces of a box, and let f exceed f(c) on each of those faces within the
continuous relaxation. The segment from c to a feasible y outside the box crosses such a face, and a convex f is at
most max(f(c), f(y)) along it. So f(y) > f(c): the box holds every solution as good as c.
"""

from __future__ import annotations

import math

import numpy as np

from boscia_core._arrays import FAR, Flags, Vector
from boscia_core._engine.assembly import stock_parts
from boscia_core._engine.problem import Problem
from boscia_core._engine.relaxer import Relaxer
from boscia_core._errors import UnboundedError
from boscia_core._interfaces.tree import DomainOracle
from boscia_core._interfaces.variant import Task

_FIRST_RADIUS, _GROWTH, _MOST_GROWTH = 4.0, 8.0, 8.0**14
_PATIENCE, _MOST_IDLE = 3, 10  # rounds with no better centre
_FACE_ITERATIONS = 300


def enclose(problem: Problem, domain: DomainOracle | None) -> bool:
    """Narrow the root's far bounds as far as can be proved. Returns False if the problem is infeasible."""
    bounds = np.array([problem.lower, problem.upper])
    far = bounds * [[-1], [1]] > FAR
    if problem.objective.curved is not None:
        far &= problem.objective.curved  # the others' costs never change: a ray in them alone is a ray of the problem
    if not far.any():
        return True
    relaxed, hull = problem.lmo.with_relaxation("continuous"), problem.lmo.with_relaxation("hull")
    if relaxed is None or hull is None:
        return True
    relaxed.supervisor = hull.supervisor = problem.lmo.supervisor
    for twin in (relaxed, hull):
        problem.statistics.set_name(twin, problem.statistics.name_of(problem.lmo))
    centre, slack = _small_solution(problem.variation(lmo=hull), bounds)
    if centre is None:
        return slack != -math.inf
    _Enclosure(problem, problem.variation(lmo=relaxed), domain, centre).narrow(far)
    return True


def _small_solution(whole: Problem, bounds: Vector) -> tuple[Vector | None, float]:
    """As `linear_minimum`, but as near to 0 as may be: left alone, an oracle would settle on a bound of 1e15."""
    origin, is_far = np.clip(0.0, *bounds), np.abs(bounds) > FAR
    answer: tuple[Vector | None, float] = None, math.inf
    for radius in (1.0, 1e2, 1e4, 1e6, 1e9, math.inf):
        box = np.where(is_far, np.clip([origin - radius, origin + radius], *bounds), bounds)
        answer = whole.linear_minimum(np.zeros(whole.size)) if whole.move_oracle(*box) else (None, -math.inf)
        if answer[0] is not None:
            break
    return answer


class _Enclosure:
    def __init__(self, problem: Problem, relaxed: Problem, domain: DomainOracle | None, centre: Vector) -> None:
        self._problem, self._relaxed = problem, relaxed
        self._relaxer = Relaxer(relaxed, *stock_parts(problem.statistics), domain)
        self._centre, self._level = centre, math.inf
        self._start: object = None
        self._consider(centre)

    def narrow(self, far: Flags) -> None:
        bounds = np.array([self._problem.lower, self._problem.upper])
        # A centre that travelled far leaves a wide box, which a second pass narrows.
        for unit in (max(1.0, float(np.abs(self._centre[far.any(axis=0)]).max())), 1.0):
            if (box := self._proved_box(bounds, far, unit)) is None:
                break
            bounds, far = box, far & (np.abs(box - self._centre) > math.sqrt(FAR))
        for problem_bounds in (self._problem.box.root_lower, self._problem.box.lower):
            problem_bounds[:] = bounds[0]
        for problem_bounds in (self._problem.box.root_upper, self._problem.box.upper):
            problem_bounds[:] = bounds[1]

    def _proved_box(self, bounds: Vector, far: Flags, unit: float) -> Vector | None:
        """Push out the faces that fail until none does.

        One that keeps failing goes back to its given bound, as a callable may simply ignore the variable.
        """
        growth, idle = np.where(far, 1.0, math.inf), 0
        while far.any() and not self._problem.should_stop():
            level = self._level
            if idle < _PATIENCE:  # further out along a flat direction, values would be all cancellation
                self._improve_centre(self._box(bounds, growth * unit))
            idle = 0 if self._level < level - 1e-6 * abs(self._level) else idle + (level < math.inf)
            box = self._box(bounds, growth * unit)
            failing = [face for face in zip(*np.nonzero(box != bounds), strict=True) if not self._is_above(box, *face)]
            if not failing:
                return box
            for face in failing:
                growth[face] *= _GROWTH if growth[face] < _MOST_GROWTH and idle < _MOST_IDLE else math.inf
                if growth[face] == math.inf and self._problem.objective.curved is not None:
                    raise UnboundedError(int(face[1]))
        return None

    def _box(self, bounds: Vector, scale: Vector) -> Vector:
        reach = _FIRST_RADIUS * scale
        lower, upper = np.floor(self._centre - reach[0]), np.ceil(self._centre + reach[1])
        return np.array([np.maximum(lower, bounds[0]), np.minimum(upper, bounds[1])])

    def _consider(self, x: Vector | None, trusted: bool = True) -> None:
        value = None if x is None else self._problem.pool.price(x, trusted=trusted)
        if x is not None and value is not None and value < self._level:
            self._problem.offer(x, trusted=trusted)
            if not self._problem.pool.reviewers:
                self._centre, self._level = x.copy(), value
        if best := self._problem.incumbent:
            self._centre, self._level = best.x, best.fun

    def _improve_centre(self, box: Vector) -> None:
        """A better solution gives a lower level, and so a smaller box."""
        relaxed, relaxer = self._relaxed, self._relaxer
        relaxed.box.root_lower[:], relaxed.box.root_upper[:] = relaxed.box.lower[:], relaxed.box.upper[:] = box
        if not relaxed.move_oracle(*box):
            return
        task = Task(box[0], box[1], cutoff=math.inf, exact=True, max_iterations=_FACE_ITERATIONS)
        solution = relaxer.solve(task)
        if solution.x is None or solution.gradient is None:
            return
        self._start = relaxer.solver.warm_start()
        guesses = [np.where(relaxed.integrality, np.rint(solution.x), solution.x), self._centre]
        if integer_point := relaxed.oracle_kernel("integer_point"):
            guesses.append(relaxed.linear_minimum(solution.gradient, integer_point)[0])  # type: ignore[arg-type]
        for guess in guesses:
            if guess is not None:
                self._consider(guess, trusted=guess is not guesses[0])
                self._consider(relaxer.complete(guess, None))

    def _is_above(self, box: Vector, side: int, variable: int) -> bool:
        """Whether f exceeds the level on a face, with room for rounding."""
        relaxed, (lower, upper) = self._relaxed, box.copy()
        lower[variable] = upper[variable] = box[side, variable]
        if relaxed.should_stop():
            return False
        if not relaxed.move_oracle(lower, upper):
            return True
        level = math.nextafter(self._level + 1e-9 * abs(self._level), math.inf)
        task = Task(lower, upper, warm_start=self._start, cutoff=level, max_iterations=_FACE_ITERATIONS)
        return self._relaxer.solver.solve(task).bound >= level
