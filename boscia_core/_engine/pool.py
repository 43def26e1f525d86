"""The one check that every candidate solution passes, and the solutions that passed it."""

import math
from bisect import insort
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from boscia_core._engine.clock import Clock
from boscia_core._engine.statistics import Record
from boscia_core._errors import InputError
from boscia_core._interfaces.box import Box
from boscia_core._interfaces.problem import Problem
from boscia_core._model.arrays import as_vector
from boscia_core._model.cancellation import cancellation_error
from boscia_core._model.rows import imply_bounds
from boscia_core._model.tolerances import (
    FAR,
    FEASIBILITY_TOLERANCE,
    INTEGRALITY_TOLERANCE,
    NEGLIGIBLE,
    SUM_ROUNDING,
    Rows,
)
from boscia_core._result import Solution, Status
from boscia_core.compiled import DECLINED, FAILED, INFEASIBLE, OK, Flags, Kernel, State, Vector, call, helper, kernel
from boscia_core.loop._solver import bad_value_message

_FLOAT = np.dtype(np.float64)
_DUST_LEVELS = (1e-14, 1e-11, 1e-8)  # of a variable's range


class _Screen(State):
    lower: Vector
    upper: Vector
    integrality: Flags
    root: Box
    is_feasible: Kernel | None
    users_check: Kernel | None
    objective: Kernel
    trusted: bool = False
    point: Vector
    value: Vector


@helper
def _check(screen: _Screen) -> int:
    status = call(screen.is_feasible, screen.point) if screen.is_feasible else OK
    return call(screen.users_check, screen.point) if screen.users_check and status == OK else status


@helper
def _remove_dust(screen: _Screen, level: float) -> bool:
    """A combination of vertices has their rounding errors, which a row of tiny terms does not forgive."""
    point, changed = screen.point, False
    for j in range(point.size):
        lower, upper = screen.root.root_lower[j], screen.root.root_upper[j]
        dust = level * (upper - lower if upper - lower <= FAR else FAR)
        if 0 < abs(point[j]) <= dust and lower <= 0 <= upper and not screen.integrality[j]:
            point[j], changed = 0.0, True
    return changed


@kernel
def _screen(screen: _Screen, x: Vector) -> int:
    """Clean `x` into `point` and evaluate it. DECLINED means that its feasibility is still to be shown."""
    point, rounded_by = screen.point, 0.0
    for j in range(x.size):
        entry = np.rint(x[j]) if screen.integrality[j] else x[j]
        point[j] = min(max(entry, screen.lower[j]), screen.upper[j]) + 0.0
        if not abs(point[j] - entry) <= FEASIBILITY_TOLERANCE * max(1.0, abs(point[j])):
            return INFEASIBLE
        rounded_by = max(rounded_by, abs(point[j] - x[j]) if screen.integrality[j] else 0.0)
    if rounded_by > INTEGRALITY_TOLERANCE:
        return INFEASIBLE
    status = _check(screen)
    for level in _DUST_LEVELS:
        if status == INFEASIBLE and screen.trusted and _remove_dust(screen, level):
            status = _check(screen)
    if status != OK:
        return status
    if not (screen.is_feasible or (screen.trusted and rounded_by <= NEGLIGIBLE)):
        return DECLINED
    return FAILED if call(screen.objective, point, screen.value) == FAILED else OK


class Pool:
    """With no limit on its `capacity`, it also sets no cutoff, and its listeners see every solution."""

    def __init__(
        self,
        problem: Problem,
        clock: Clock,
        capacity: float,
        users_check: Kernel | None,
        objective: Kernel,
    ) -> None:
        lmo, self._problem, self._clock, self._capacity = problem.lmo, problem, clock, capacity
        self.users_rows = users_check.state if users_check and isinstance(users_check.state, Rows) else None
        self._state = _Screen(
            lower=lmo.lower,
            upper=lmo.upper,
            integrality=lmo.integrality,
            root=problem.box,
            is_feasible=problem.oracle_kernel("is_feasible"),
            users_check=users_check,
            objective=objective,
            point=np.zeros(lmo.size),
            value=np.zeros(1),
        )
        self._screen = _screen.bind(self._state)
        self._keeps_all = capacity == math.inf
        self._known: set[bytes] = set()
        self.reviewers: list[Callable[[Vector, float], tuple[Vector, float] | None]] = []
        self.listeners: list[Callable[[Solution], bool | None]] = []
        self.solutions: list[Solution] = []  # best first
        self.value = math.inf
        self.first_value = math.inf
        self.wanted_below = math.inf

    @property
    def may_refuse(self) -> bool:
        """Whether anything beside the oracle has a say on solutions."""
        return bool(self.reviewers) or self._state.users_check is not None

    def refuses_all(self, lower: Vector, upper: Vector) -> bool:
        """Whether the rows alone show that no point within these bounds passes, whatever the oracle's tolerance."""
        constraints = self._problem.lmo.constraints
        stated = [rows for rows in (constraints.rows if constraints else None, self.users_rows) if rows]
        return any(imply_bounds.bind(rows)(lower.copy(), upper.copy()) == INFEASIBLE for rows in stated)

    def evaluate(self, x: ArrayLike, *, trusted: bool = False) -> float | None:
        """The objective at `x` once cleaned, or None unless it is shown to be feasible.

        A `trusted` point, the oracle's own or a combination of them, needs no check where the oracle offers none.
        """
        state = self._state
        state.trusted = trusted
        status = self._screen(self._as_candidate(x))
        if status == DECLINED and self._oracle_confirms(state.point):
            state.trusted = True
            status = self._screen(state.point)
        if status != OK:
            return None
        value = float(state.value[0])
        if not value > -math.inf:
            raise InputError(bad_value_message(value, state.point))
        return value

    def _as_candidate(self, x: ArrayLike) -> Vector:
        if type(x) is np.ndarray and x.shape == self._state.point.shape and x.dtype is _FLOAT and x.flags.carray:
            return x
        return as_vector(np.asarray(x), "a candidate solution", self._state.point.size, finite=False)

    def _oracle_confirms(self, x: Vector) -> bool:
        """With its integers fixed, the oracle returns `x` only if `x` is feasible."""
        vertex = self._problem.extreme_point(np.zeros(x.size), *self._problem.fixing(x))
        return vertex is not None and np.allclose(vertex, x, rtol=SUM_ROUNDING, atol=0.0)

    def offer(self, x: ArrayLike, source: Record, *, trusted: bool = False) -> bool:
        """Keep `x` if it is feasible and among the best. Says whether it is the new incumbent."""
        value = self.evaluate(x, trusted=trusted)
        if value is None or value >= self.wanted_below or self._state.point.tobytes() in self._known:
            return False
        value += cancellation_error(self._problem.objective, self._state.point)
        reviewed = self._reviewed(self._state.point.copy(), value)
        return reviewed is not None and self._keep(*reviewed, source)

    def adopt(self, solution: Solution, source: Record) -> None:
        """Keep a solution that has passed the solution check of another process."""
        if solution.fun < self.wanted_below and solution.x.tobytes() not in self._known:
            self._keep(solution.x, solution.fun, source)

    def _reviewed(self, x: Vector, value: float) -> tuple[Vector, float] | None:
        for review in self.reviewers:
            if (verdict := review(x.copy(), value)) is None:
                return None
            point, value = verdict
            if not np.array_equal(point, x):
                if (least := self.evaluate(point)) is None:
                    return None
                x, value = self._state.point.copy(), max(value, least)
        return (x, float(value)) if value < self.wanted_below and x.tobytes() not in self._known else None

    def _keep(self, x: Vector, value: float, source: Record) -> bool:
        problem, solutions = self._problem, self.solutions
        solution = Solution(x, value, source.name, self._clock.seconds())
        insort(solutions, solution, key=lambda kept: kept.fun)
        self._known.add(x.tobytes())
        if len(solutions) > self._capacity:
            self._known.remove(solutions.pop().x.tobytes())
        if len(solutions) == self._capacity:
            self.wanted_below = solutions[-1].fun
        improves = value < self.value
        if improves:
            self.first_value = value if self.value == math.inf else self.first_value
            self.value, problem.incumbent = value, solution
            source.solutions += 1
            problem.cutoff = math.inf if self._keeps_all else value - problem.gap_tolerance(value)
        for listener in self.listeners if improves or self._keeps_all else ():
            if listener(solution._replace(x=x.copy())):
                self._clock.stop(Status.STOPPED)
        return improves
