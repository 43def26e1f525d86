"""How closely a smoothing follows a non-smooth objective.

It never lies above the objective, so each of its bounds holds, whatever its error was. A large error makes a node
quick to solve, and a small one lets its bound reach the cutoff.
"""

import math
from collections.abc import Iterator

import numpy as np

from boscia_core._interfaces.problem import Problem
from boscia_core._model.objective import Smoothing
from boscia_core._model.tolerances import ZERO_GAP

_OF_DISTANCE, _OF_GAP = 0.2, 0.3  # from a node's bound to the incumbent; and the least, of the gap tolerance
_DECAY = 0.9  # with each level
_MOST_ROUNDS = 30


class SmoothingSchedule:
    def __init__(self, problem: Problem, smoothing: Smoothing) -> None:
        self._problem, self._smoothing = problem, smoothing
        self._scale = self._error = 1.0
        self._set(1.0)

    def begin(self) -> None:
        """The first error is a part of the objective's size at one vertex."""
        vertex = self._problem.extreme_point(np.zeros(self._problem.size))
        size = math.inf if vertex is None else abs(self._problem.value(vertex))
        self._scale = size if 0 < size < math.inf else 1.0
        self._set(0.05 * self._scale)

    def enter(self, bound: float, depth: int) -> None:
        if incumbent := self._problem.incumbent:
            distance = incumbent.fun - bound if bound > -math.inf else abs(incumbent.fun) or self._scale
            self._set(_OF_DISTANCE * distance * _DECAY**depth)
        elif depth:
            self._set(0.05 * self._scale * _DECAY**depth)

    def tightenings(self) -> Iterator[None]:
        """For a node that cannot be split: lower the error for one solve after another, as far as can matter."""
        for _ in range(_MOST_ROUNDS):
            before = self._error
            self._set(before / 4)
            if self._error >= before:
                return
            yield

    def _set(self, error: float) -> None:
        value = self._problem.incumbent.fun if self._problem.incumbent else 0.0
        self._error = max(error, _OF_GAP * self._problem.gap_tolerance(value), ZERO_GAP * (abs(value) or self._scale))
        self._smoothing.set_error(self._error)
