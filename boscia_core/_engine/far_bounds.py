"""Which bounds are too far away to solve against, measured in the objective's own units."""

import math
from functools import cached_property

import numpy as np

from boscia_core._base.array_types import Flags, Matrix, Vector
from boscia_core._engine.assembly import default_solver
from boscia_core._engine.problem import EngineProblem, helper_problem
from boscia_core._engine.relaxer import Relaxer
from boscia_core._errors import UnboundedError
from boscia_core._interfaces.tree import DomainOracle
from boscia_core._model.perspective import without_perspective
from boscia_core._model.tolerances import FAR, INFINITY

OUTWARDS = np.array([[-1.0], [1.0]])  # arrays with two rows hold the lower side and the upper side

_SCALE = 1e-2  # of the objective's value
_FIRST_STEP, _LEAST_STEP, _STEP_GROWTH = 1e-8, 1e-40, 4.0
_NEAR = 1e4  # reaches, within which even a huge bound is solved against as it is
# Other objectives than quadratics overflow or straighten much sooner. A box costs a solve for each face.
_VERY_NEAR, _FEW_FACES = 300.0, 60


class FarBounds:
    """A centre, and for each far bound a reach: a distance towards it over which the objective bends by `scale`.

    A variable with a constant slope needs none, since the oracle deals with its rays. None of this affects what is
    proved; it only sets the size of the boxes in which the proofs are sought.
    """

    def __init__(self, problem: EngineProblem, domain: DomainOracle | None) -> None:
        self._problem, self._domain = problem, domain
        self._boxes_all = False
        self.centre = np.zeros(problem.size)
        self.reach = np.full((2, problem.size), math.inf)
        self.scale = 1.0
        self.any = self.is_surveyed = False

    @property
    def root(self) -> Matrix:
        return np.array([self._problem.lower, self._problem.upper])

    @cached_property
    def relaxed(self) -> EngineProblem:
        """The continuous relaxation, which bounds merely intersect."""
        problem = self._problem
        lmo = problem.lmo.with_relaxation("continuous") or problem.lmo
        lmo.supervisor = problem.lmo.supervisor
        problem.statistics.set_name(lmo, problem.statistics.name_of(problem.lmo))
        return helper_problem(problem, problem.objective, lmo)

    def new_relaxer(self) -> Relaxer:
        return Relaxer(self.relaxed, *default_solver(), self._domain)

    def least(self, direction: Vector, box: Matrix) -> tuple[Vector | None, float]:
        """The relaxation's `linear_minimum` within a box. An error of -inf proves that it has no point there."""
        with self.relaxed.oracle_within(*box) as feasible:
            return self.relaxed.linear_minimum(direction) if feasible else (None, -math.inf)

    def survey(self, centre: Vector | None = None) -> None:
        """Measure from this point; by default from one of the domain near 0."""
        problem, root = self._problem, self.root
        self.any, self.is_surveyed = self._is_possible(), True
        if not self.any:
            return
        guesses = [np.zeros(problem.size), *(one.x for one in problem.pool.solutions[:1]), np.clip(0.0, *root) + 1]
        for guess in guesses if centre is None else [centre]:
            self.centre = np.clip(guess, *root)
            if math.isfinite(value := problem.value(self.centre)):
                self.scale = max(_SCALE * abs(value), 1e4 * problem.gap_tolerance(0.0)) or 1.0
                break
        self.reach = self.reaches(self.scale)
        self.any = bool(np.isfinite(self.reach).any())

    def dismiss_moderate(self) -> None:
        """The rows may force a value far above the centre's, as demands do. At that scale, no bound may be far."""
        distances = (self.root - self.centre) * OUTWARDS
        if not self.any or (distances[np.isfinite(self.reach)] > FAR).any():
            return
        scale = _SCALE * self._linearisation_bound()
        if scale > self.scale and np.isinf(reach := self.reaches(scale)).all():
            self.scale, self.reach, self.any = scale, reach, False

    def _linearisation_bound(self) -> float:
        value, gradient = self._problem.value_and_gradient(self.centre)
        if not (math.isfinite(value) and np.isfinite(gradient).all()):
            return -math.inf
        try:
            vertex, oracle_error = self.least(gradient, self.root)
        except UnboundedError:  # of the linearisation, which then bounds nothing
            return -math.inf
        return -math.inf if vertex is None else value + float(gradient @ (vertex - self.centre)) - oracle_error

    @property
    def may_hide(self) -> bool:
        """Whether a huge bound that does not count as far might do so from a better centre."""
        return self._is_possible() and bool((self._candidates() & (self.root * OUTWARDS > FAR)).any())

    def _is_possible(self) -> bool:
        return bool(self._candidates().any()) and self._problem.lmo.with_relaxation("continuous") is not None

    def has_reach(self, variable: int) -> bool:
        return self.any and bool(np.isfinite(self.reach[:, variable]).any())

    def box_all(self) -> bool:
        """After a ray in variables whose slope only seemed constant. False if that changes nothing."""
        if self._boxes_all or self._problem.objective.curved is not None:
            return False
        self._boxes_all = True
        self.survey(self.centre)
        return self.any

    def _candidates(self) -> Flags:
        problem = self._problem
        curved = True if problem.objective.curved is None else problem.objective.curved
        is_wide = problem.upper - problem.lower > np.where(problem.integrality, _NEAR, 0.0)
        return np.broadcast_to(is_wide & problem.lmo.narrowable & curved, (2, problem.size))

    def reaches(self, bend: float) -> Matrix:
        """For each side, how far its variable must move for the objective to bend so much; inf if it needs no box."""
        problem, candidates = self._problem, self._candidates()
        distances = (self.root - self.centre) * OUTWARDS
        rng = np.random.default_rng(0)
        candidates = candidates & (distances > 0)
        first = np.where(candidates.all(axis=0), rng.random(problem.size) < 0.5, candidates[1]).astype(int)
        reach, columns = np.full(candidates.shape, math.inf), np.arange(problem.size)
        for sides in (first, 1 - first):
            if (moving := candidates[sides, columns]).any():
                reach[sides, columns] = self._probe(moving, OUTWARDS[sides, 0], distances[sides, columns], bend, rng)
        if problem.objective.curved is not None or self._boxes_all:
            fallback = np.where(np.isfinite(reach[::-1]), reach[::-1], np.maximum(1.0, np.abs(self.centre)))
            reach = np.where(candidates & np.isinf(reach) & (distances > FAR), fallback, reach)
        reach = np.maximum(reach, problem.integrality)
        is_touchy = not without_perspective(problem.objective).is_quadratic and candidates.sum() <= _FEW_FACES
        is_far = distances > (_VERY_NEAR if is_touchy else np.where(distances > FAR, _NEAR, FAR)) * reach
        return np.where(candidates & is_far, reach, math.inf)

    def _probe(self, moving: Flags, signs: Vector, room: Vector, bend: float, rng: np.random.Generator) -> Vector:
        """Move all at once, by uneven steps so that none cancel. Each stops once its slope has changed enough."""
        problem, centre, root = self._problem, self.centre, self.root
        value, slopes = problem.value_and_gradient(centre)
        if not (math.isfinite(value) and np.isfinite(slopes[moving]).all()):
            return np.where(moving, np.maximum(1.0, np.abs(centre)), math.inf)

        def bends(steps: Vector) -> Vector | None:
            value, gradient = problem.value_and_gradient(np.clip(centre + signs * steps, *root))
            is_inside = math.isfinite(value) and np.isfinite(gradient[moving]).all()
            return (
                np.abs(np.subtract(gradient, slopes, out=np.zeros(steps.size), where=moving)) * steps
                if is_inside
                else None
            )

        steps = moving * _FIRST_STEP * np.maximum(1.0, np.abs(centre)) * rng.uniform(1, _STEP_GROWTH, centre.size)
        # One step that is too long would change the other slopes too, and stop their steps short.
        while steps.max() > _LEAST_STEP and ((first := bends(steps)) is None or first.max() >= bend):
            steps *= _FIRST_STEP
        groups, is_spent = [moving.copy()], np.zeros(centre.size, bool)
        while groups and not problem.should_stop():
            growing = groups.pop()
            longer = np.where(growing, _STEP_GROWTH * steps, steps)
            if (measured := bends(longer)) is None:  # some of them have left the domain
                half = growing & (np.cumsum(growing) <= growing.sum() // 2)
                groups += [half, growing & ~half] if half.any() else []
                continue
            growing &= measured < bend
            is_spent |= growing & (_STEP_GROWTH * longer >= np.minimum(room, INFINITY))
            steps, growing = longer * ~is_spent, growing & ~is_spent
            groups += [growing] if growing.any() else []
        return np.where(moving & ~is_spent, steps, math.inf)

    def box(self, centre: Vector, reach: Matrix, within: Matrix) -> Matrix:
        """An integer variable's faces are integers."""
        faces = np.nextafter(centre + OUTWARDS * reach, OUTWARDS * math.inf)
        faces = np.where(self._problem.integrality, OUTWARDS * np.ceil(OUTWARDS * faces), faces)
        return np.clip(faces, *within) + 0.0
