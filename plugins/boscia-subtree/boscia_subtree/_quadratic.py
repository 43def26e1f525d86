"""The relaxation for a dense quadratic objective: pivot, prove, fix variables, and choose a split."""

from contextlib import suppress
from typing import Self

import numpy as np

from boscia_core import Constraints, Problem
from boscia_core.compiled import OK, Matrix, State, Vector, copy, helper, kernel
from boscia_core.tolerances import INTEGRALITY_TOLERANCE
from boscia_subtree._basis import ESTIMATE, IMAGE, LEFT, OUTSIDE, POINT, RIGHT, TRAVEL, restore, save
from boscia_subtree._certificate import proved_bound, rise_by_one
from boscia_subtree._pivoting import (
    NONE,
    Pivoting,
    advance,
    aim,
    most_violated,
    step_towards,
    take_box,
    unblocked_length,
)
from boscia_subtree._program import Program
from boscia_subtree._walk import ANYWHERE, FIRST_CHILD, SOLVED, STUCK, Walk

_STEPS = 20  # at most, for each variable and row
_MOST_WORK = 2e8  # on one box
_ROOT, _SAVE = 3, 4  # further arrivals: go on with the working set as it is; save it for all later walks
_OF_LARGER_GAIN = 0.2  # in a split's score


class _Search(State):
    walk: Walk
    pivoting: Pivoting
    best: Vector  # each variable's minimiser in the last proof
    trial: Matrix  # a point and its image
    larger_gain: float = 0.0  # that is expected of the chosen split's two sides


@helper
def _prove(search: _Search, values: Matrix, travel: float) -> float:
    pivoting = search.pivoting
    pivoting.work += 12 * search.best.size
    program = pivoting.basis.program
    return proved_bound(program, values[POINT], values[IMAGE], travel, pivoting.lower, pivoting.upper, search.best)


@helper
def _optimise(search: _Search) -> tuple[float, bool]:
    """A bound, and whether it is at the optimum or the cutoff."""
    pivoting, basis, cutoff = search.pivoting, search.pivoting.basis, search.walk.cutoff
    index, target, goes_on = NONE, 0.0, False
    for _ in range(_STEPS * basis.places.size):
        if not goes_on:
            if pivoting.work > _MOST_WORK:
                break
            index, target = most_violated(pivoting)
        if index == NONE or basis.scalars[ESTIMATE] >= cutoff:
            bound = _prove(search, basis.values, basis.scalars[TRAVEL])
            if index == NONE or bound >= cutoff:
                return bound, bound > -np.inf
        goes_on = step_towards(pivoting, index, target, cutoff)
    return -np.inf, False


@helper
def _fix_by_parabolas(search: _Search, lower: Vector, upper: Vector, room: float) -> bool:
    """Keep each integer variable from a side on which its term rises by `room`. Says whether the point is cut off."""
    basis, program, best, has_cut = search.pivoting.basis, search.pivoting.basis.program, search.best, False
    point, image, origin, integrality = basis.values[POINT], basis.values[IMAGE], program.origin, program.integrality
    for j in range(best.size):
        value = best[j] + origin[j]
        is_top = integrality[j] & (value < upper[j]) & (rise_by_one(program, point, image, j, best[j], 1.0) >= room)
        is_bottom = integrality[j] & (value > lower[j]) & (rise_by_one(program, point, image, j, best[j], -1.0) >= room)
        upper[j], lower[j] = value if is_top else upper[j], value if is_bottom else lower[j]
        has_cut |= (is_top & (point[j] > best[j])) | (is_bottom & (point[j] < best[j]))
    return has_cut


@helper
def _is_hopeless(search: _Search, j: int, target: float) -> bool:
    """Whether the first step towards one side of a split proves that side to reach the cutoff. Nothing moves."""
    pivoting, basis = search.pivoting, search.pivoting.basis
    excess, room = basis.values[POINT, j] - target, search.walk.cutoff - basis.scalars[ESTIMATE]
    aim(pivoting, j, np.sign(excess))
    length = unblocked_length(pivoting, min(abs(excess) / pivoting.curvature, 4 * abs(room / excess)))
    if length * (abs(excess) - length * pivoting.curvature / 2) < room:
        return False
    copy(basis.values[POINT], search.trial[POINT])
    copy(basis.values[IMAGE], search.trial[IMAGE])
    advance(pivoting, length, search.trial)
    limits = pivoting.upper if excess > 0 else pivoting.lower
    kept, limits[j] = limits[j], target
    bound = _prove(search, search.trial, basis.scalars[TRAVEL] + length * pivoting.speed)
    limits[j] = kept
    return bound >= search.walk.cutoff


@helper
def _choose_split(search: _Search) -> int:
    """By what each side would gain if no other variable came free on the way."""
    pivoting, basis, program = search.pivoting, search.pivoting.basis, search.pivoting.basis.program
    chosen, highest = NONE, -1.0
    for place in range(basis.count):
        j = basis.members[place]
        position = basis.values[POINT, j]
        distance = abs(position - np.rint(position))
        is_inside = j < program.size and pivoting.lower[j] < position < pivoting.upper[j]
        if is_inside and program.integrality[j] and distance > INTEGRALITY_TOLERANCE:
            stiffness = 0.5 / max(basis.inverse[place, place], 1e-3 / program.norms[j] ** 2)
            score = stiffness * (distance**2 + _OF_LARGER_GAIN * (1 - distance) ** 2)
            if score > highest:
                chosen, highest, search.larger_gain = j, score, stiffness * (1 - distance) ** 2
    return chosen


@helper
def _examine(search: _Search, lower: Vector, upper: Vector) -> int:
    walk, pivoting, basis = search.walk, search.pivoting, search.pivoting.basis
    while True:
        take_box(pivoting, lower, upper)
        bound, is_done = _optimise(search)
        walk.bounds[walk.level] = max(walk.bounds[walk.level], bound)
        if not is_done or bound >= walk.cutoff or walk.arrival == _ROOT:
            return OK if is_done else STUCK
        walk.closed_bound = min(walk.closed_bound, walk.cutoff)  # for what is narrowed away
        if _fix_by_parabolas(search, lower, upper, walk.cutoff - bound):
            continue
        j = _choose_split(search)
        if j == NONE:
            return SOLVED
        split = np.floor(basis.values[POINT, j])
        walk.variable, walk.split = j, split + basis.program.origin[j]
        walk.is_up_first = basis.values[POINT, j] - split > 0.5
        may_be_hopeless = basis.scalars[ESTIMATE] + search.larger_gain >= walk.cutoff
        if not (may_be_hopeless and _is_hopeless(search, j, split + (not walk.is_up_first))):
            return OK
        if walk.is_up_first:
            lower[j] = walk.split + 1
        else:
            upper[j] = walk.split


@kernel
def _arrive_and_examine(search: _Search, lower: Vector, upper: Vector) -> int:
    walk, pivoting, basis = search.walk, search.pivoting, search.pivoting.basis
    if walk.arrival in (FIRST_CHILD, _SAVE):
        save(basis, walk.level - 1)
        if walk.arrival == _SAVE:
            return OK
    elif walk.arrival != _ROOT:
        restore(basis, -1 if walk.arrival == ANYWHERE else walk.level)
    pivoting.work = basis.count * (basis.count + 30) + 4 * basis.places.size
    status = _examine(search, lower, upper)
    walk.work += pivoting.work
    return status


class QuadraticRelaxation:
    def __init__(self, program: Program, walk: Walk) -> None:
        self._program, self._walk, self._pivoting = program, walk, Pivoting.of(program)
        best, trial = np.zeros(program.size), np.zeros((2, program.norms.size))
        self.examine = _arrive_and_examine.bind(_Search(walk=walk, pivoting=self._pivoting, best=best, trial=trial))

    @classmethod
    def of(cls, problem: Problem, rows: Constraints, point: Vector, walk: Walk, may_shift: bool) -> Self | None:
        if (found := Program.of(problem, rows, point, may_shift)) is None:
            return None
        relaxation = cls(found[0], walk)
        with suppress(np.linalg.LinAlgError):
            return relaxation if relaxation._solve_root(problem, point, found[1]) else None
        return None

    def _solve_root(self, problem: Problem, point: Vector, inverse: Matrix) -> bool:
        """With all variables free and no row active, no multiplier is out of range. A second run sheds the rounding."""
        program, basis, walk = self._program, self._pivoting.basis, self._walk
        size, is_kinked = program.size, program.kinks > 0
        left = np.floor(np.minimum(point, problem.upper - 1).clip(problem.lower) - program.origin)
        basis.values[LEFT, :size], basis.values[RIGHT, :size] = np.where(
            is_kinked, [left, left + 1], [[-np.inf], [np.inf]]
        )
        basis.count, basis.places[:size] = size, np.arange(size)
        walk.begin(problem.lower, problem.upper, -np.inf, 0.0)
        walk.cutoff, walk.arrival, box = problem.cutoff, _ROOT, (walk.lowers[0], walk.uppers[0])
        for known in (inverse, None):
            self._refactor(known)
            self._pivoting.tolerances[:] = program.tolerances
            for _ in range(size):
                if (status := self.examine(*box)) == OK or self._pivoting.work < _MOST_WORK or problem.should_stop():
                    break
            problem.raise_bound(min(walk.bounds[0], walk.cutoff))
            if status != OK or walk.bounds[0] >= walk.cutoff:
                return False
        walk.arrival = _SAVE
        return self.examine(*box) == OK

    def _refactor(self, known: Matrix | None) -> None:
        """Solve afresh for the members' values."""
        program, basis, size = self._program, self._pivoting.basis, self._program.size
        members, (point, image, left, _) = basis.members[: basis.count], basis.values
        signs = np.where(members < size, -1.0, 1.0)
        inverse: Matrix = (
            np.linalg.inv(program.matrix[np.ix_(members, members)] * signs).astype(float) if known is None else known
        )
        basis.inverse[: members.size, : members.size] = inverse
        wanted = np.append(program.kinks * (np.where(program.kinks > 0, left[:size], 0) + 0.5), left[size:])
        for is_last in (False, True):
            image[:] = point @ program.matrix
            image[:size] -= program.costs
            point[members] += 0.0 if is_last else inverse @ (signs * (wanted - image)[members])
        z, whole = (
            point[:size],
            np.where((basis.places[:size] != OUTSIDE) & (program.kinks > 0), left[:size], point[:size]),
        )
        polygons = program.kinks @ (whole**2 / 2 + (whole + 0.5) * (z - whole))
        smooth = z @ (program.costs - image[:size]) - point[size:] @ image[size:]
        basis.scalars[TRAVEL] = program.first_travel + program.norms @ np.abs(point)
        basis.scalars[ESTIMATE] = program.offset + smooth / 2 + polygons

    def solution(self) -> Vector:
        return self._program.origin + self._pivoting.basis.values[POINT, : self._program.size]
