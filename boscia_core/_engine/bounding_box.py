"""A proved box in place of the root's far bounds, within which any variant can solve the nodes.

Let c be a point of the continuous relaxation strictly inside a box's new faces, let the level be at least f(c) and the
incumbent's value, and let f exceed it on each of those faces. The segment from c to a feasible y outside the box
crosses such a face, and a convex f is at most max(f(c), f(y)) along it. So f(y) is above the level.
"""

import math

import numpy as np

from boscia_core._base.array_types import Matrix, Vector
from boscia_core._engine.far_bounds import OUTWARDS, FarBounds
from boscia_core._engine.flat_directions import FlatDirections, raise_if_ray
from boscia_core._engine.problem import EngineProblem
from boscia_core._engine.relaxer import Relaxer
from boscia_core._errors import UnboundedError
from boscia_core._interfaces.variant import Task
from boscia_core._model.tolerances import ROUNDING, VALUE_NOISE
from boscia_core.loop._active_set import ActiveSet

_SURVEYS = 4
_FIRST_RADIUS, _GROWTH = 3.0, 6.0  # in reaches
# The widest boxes: at first; for a valley; and for one that rounding in the value cannot disguise as a ray.
_ORDINARY, _LONG, _LONGEST = 1e4, 1e6, 1e12
_FACE_ITERATIONS = 300
_LONG_STEP = 1e4  # of an integer variable
_DEPTHS = (30.0, 3000.0)  # in reaches: how far inside the limits that flat directions leave behind


def narrow_far_bounds(problem: EngineProblem, relaxer: Relaxer, far: FarBounds) -> None:
    """If no box is proved, the bounds stay, and the nodes are solved by box steps."""
    if getattr(relaxer.solver, "takes_far_bounds", False) and _needs_no_box(problem, relaxer, far):
        return
    far.survey()
    far.dismiss_moderate()
    for _ in range(_SURVEYS):  # the first is from a point that may be poor
        if not (far.any or far.may_hide) or (x := relaxer.minimiser(problem.lower, problem.upper)) is None:
            return
        scale = far.scale
        far.survey(x)
        if far.scale > scale / 100:
            break
    if not far.any:
        return
    _find_solution(problem, relaxer, far)
    if (box := _proved_box(problem, far)) is not None:
        problem.box.root_lower[:], problem.box.root_upper[:] = problem.box.lower[:], problem.box.upper[:] = box
        far.any = False


def _needs_no_box(problem: EngineProblem, relaxer: Relaxer, far: FarBounds) -> bool:
    """Whether the variant solves the root as it is, and the objective rises towards each integer's far bounds.

    A convex function that has risen keeps rising, so the search ends. No bound rests on this.
    """
    lower, upper = far.root
    root = relaxer.solver.solve(Task(lower, upper, cutoff=math.inf))
    if far.is_surveyed or root.x is None:  # the variant gave up, or there is no point
        return not far.is_surveyed
    x, level, start = root.x.copy(), root.value + 1e-3 * (abs(root.value) + 1), relaxer.solver.warm_start()
    steps = _LONG_STEP * (1 + np.abs(x))
    is_open = problem.integrality & (np.abs(far.root - x) > steps) & (np.abs(far.root) > _LONG_STEP)
    if is_open.any() and problem.curvatures is not None:
        is_open &= problem.curvatures * steps**2 / 2 <= level - root.value
    for side, variable in zip(*np.nonzero(is_open), strict=True):
        beyond = far.root
        beyond[1 - side, variable] = np.rint(x[variable] + OUTWARDS[side, 0] * steps[variable])
        if not relaxer.probe(beyond[0], beyond[1], _FACE_ITERATIONS, start).bound > level or far.is_surveyed:
            return False
    return True


def _find_solution(problem: EngineProblem, relaxer: Relaxer, far: FarBounds) -> None:
    """A better solution gives a lower level, and so a smaller box."""

    def complete(guess: Vector) -> None:
        if (point := relaxer.complete(guess, None)) is not None:
            problem.offer(point, trusted=True)

    problem.offer(far.centre, trusted=True)
    complete(far.centre)
    if far.relaxed.incumbent:  # among the vertices that it met
        complete(far.relaxed.incumbent.x)
    gradient = np.nan_to_num(problem.value_and_gradient(far.centre)[1], posinf=0.0, neginf=0.0)
    oracle = far.relaxed.oracle_kernel("integer_point")
    is_good = problem.pool.value - problem.value(far.centre) <= far.scale
    for growth in (_GROWTH, _GROWTH**3, _GROWTH**5) if oracle and problem.integers.size and not is_good else ():
        with far.relaxed.oracle_within(*far.box(far.centre, growth * far.reach, far.root)) as feasible:
            vertex = _integer_point(far.relaxed, gradient) if feasible and not problem.should_stop() else None
        if vertex is not None:
            problem.offer(vertex, trusted=True)
            complete(vertex)
            return


def _integer_point(relaxed: EngineProblem, direction: Vector) -> Vector | None:
    try:
        return relaxed.linear_minimum(direction, relaxed.oracle_kernel("integer_point"))[0]
    except UnboundedError:  # of the linearisation, which says nothing of the objective
        return None


def _proved_box(problem: EngineProblem, far: FarBounds) -> Matrix | None:
    if not problem.incumbent:
        raise_if_ray(problem, far.centre, far.reach)
        return None
    value = problem.value(far.centre)
    level = max(problem.pool.value, value)
    reach = far.reaches(max(level - value, far.scale))
    reach = np.where(np.isfinite(far.reach) & np.isinf(reach), far.reach, reach)
    faces = _Faces(problem, far, math.nextafter(level + VALUE_NOISE * abs(level), math.inf))
    if (box := faces.proved_box(far.centre, reach, far.root, _ORDINARY)) is not None:
        return box
    raise_if_ray(problem, far.centre, reach)
    if flat := FlatDirections.of(problem, far.centre, reach):
        boxes = (faces.proved_box(*flat.pinned(depth), _ORDINARY) for depth in _DEPTHS)
        return next((box for box in boxes if box is not None and flat.keeps_clear(box) and flat.has_digits(box)), None)
    is_exact = problem.objective.bounded_below and problem.objective.is_quadratic
    return faces.proved_box(far.centre, reach, far.root, _LONGEST if is_exact else _LONG)


class _Faces:
    def __init__(self, problem: EngineProblem, far: FarBounds, level: float) -> None:
        self._problem, self._far, self._level = problem, far, level
        self._relaxed, self._solver = far.relaxed, far.new_relaxer().solver
        self._rows = problem.lmo.constraints and problem.lmo.constraints.replace(integrality=None)

    def proved_box(self, centre: Vector, reach: Matrix, within: Matrix, widest: float) -> Matrix | None:
        """Push out the faces that fail, until all pass in one round."""
        growth = np.full(reach.shape, _FIRST_RADIUS)
        try:
            while not self._push_failing(centre, reach, growth, within, widest):
                if growth.max() > widest or self._problem.should_stop():
                    return None
        except UnboundedError:
            return None
        return self._far.box(centre, growth * reach, within)

    def _push_failing(self, centre: Vector, reach: Matrix, growth: Matrix, within: Matrix, widest: float) -> bool:
        """Says whether all faces passed as they were."""
        box, have_passed = self._far.box(centre, growth * reach, within), True
        for face in zip(*np.nonzero((box != within) & ~self._rise_by_curvature(centre, box)), strict=True):
            while box[face] != within[face] and not self._is_above(centre, box, *face):
                growth[face] *= _GROWTH
                box, have_passed = self._far.box(centre, growth * reach, within), False
                if growth[face] > widest or self._problem.should_stop():
                    return False
        return have_passed

    def _rise_by_curvature(self, centre: Vector, box: Matrix) -> np.ndarray:
        """The faces that need no solve: on each, f is at least the linearisation's least plus its variable's square."""
        if (curvatures := self._problem.curvatures) is None or not curvatures.any():
            return np.zeros(box.shape, bool)
        value, gradient = self._problem.value_and_gradient(centre)
        vertex, oracle_error = self._far.least(gradient, box)
        if vertex is None:
            return np.zeros(box.shape, bool)
        terms, distances = gradient * (vertex - centre), np.nan_to_num((box - centre) * OUTWARDS, posinf=0.0)
        least = value + terms.sum() - ROUNDING * np.abs(terms).sum() - oracle_error
        return least + curvatures * distances**2 / 2 > self._level

    def _is_above(self, centre: Vector, box: Matrix, side: int, variable: int) -> bool:
        lower, upper = box.copy()
        lower[variable] = upper[variable] = box[side, variable]
        with self._relaxed.oracle_within(lower, upper) as feasible:
            task = Task(lower, upper, cutoff=self._level, max_iterations=_FACE_ITERATIONS)
            # From a vertex, beside a big M, the objective may overflow.
            start = np.clip(centre, lower, upper)
            task.warm_start = ActiveSet([start]) if self._rows and self._rows.is_feasible(start) else None
            return not feasible or self._solver.solve(task).bound >= self._level
