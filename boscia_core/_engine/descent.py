"""Telling an objective that falls without end from one whose minimiser is only far away."""

import math

import numpy as np

from boscia_core._base.array_types import Matrix, Vector
from boscia_core._engine.far_bounds import OUTWARDS
from boscia_core._engine.problem import EngineProblem
from boscia_core._errors import UnboundedError
from boscia_core._model.cancellation import cancellation_error
from boscia_core._model.tolerances import FAR, INFINITY

_STRAIGHT_LENGTH = 1e9  # in reaches
_BENT = 1e-5  # a slope that shrinks by this part along a step may yet reach 0


class Descent:
    """The iterates of the rounds in which the box grew, which may run along a ray."""

    def __init__(self, problem: EngineProblem, reach: Matrix, node: Matrix) -> None:
        self._rows, self._node, self._units = problem.lmo.constraints, node, reach.min(axis=0)
        self._objective = problem.objective
        self._evaluate = problem.value_and_gradient
        self._points: list[Vector] = []
        self._values: list[float] = []

    def goes_on(self, x: Vector, value: float, noise: float) -> bool:
        """Take the point if it is clearly better. Raises `UnboundedError` once that can no longer end."""
        if self._values and value >= self._values[-1] - noise - cancellation_error(self._objective, x):
            return False
        self._points.append(x)
        self._values.append(value)
        if self._is_endless() and not self._meets_limit():
            raise UnboundedError(int(self._lengths(x - self._points[-2]).argmax()))
        return True

    def _gain_ratio(self) -> float:
        values = self._values
        return (values[-2] - values[-1]) / (values[-3] - values[-2]) if len(values) > 2 else math.nan

    def is_fading(self) -> bool:
        return self._gain_ratio() < 0.9

    def _lengths(self, step: Vector) -> Vector:
        return np.abs(step) / self._units

    def _is_endless(self) -> bool:
        """The slope has stayed the same over a very long step, or the gains have not faded on the way to infinity."""
        if self._objective.bounded_below or not self._gain_ratio() >= 1 - _BENT / 10:
            return False
        before, last = (self._lengths(step).max() for step in np.diff(self._points[-3:], axis=0))
        is_straight = before >= _STRAIGHT_LENGTH / 100 and abs(self._gain_ratio() * before / last - 1) <= _BENT
        return (is_straight and last >= _STRAIGHT_LENGTH) or self._falls_at_infinity()

    def _falls_at_infinity(self) -> bool:
        """An LP solver cannot go all the way, so the last stretch is extrapolated."""
        x, step = self._points[-1], self._points[-1] - self._points[-2]
        if np.abs(x).max() < INFINITY / 1e3:
            return False
        step = np.where(np.abs(step) > FAR, step, 0.0)
        value, gradient = self._evaluate(np.clip(x + step * INFINITY / max(np.abs(step).max(), FAR), *self._node))
        return bool(value < self._values[-1] and gradient @ step < 0)

    def _meets_limit(self) -> bool:
        """Whether the last step heads for a bound or side that is finite, however far away."""
        step = self._points[-1] - self._points[-2]
        lengths = self._lengths(step)
        step = np.where((lengths > lengths.max() / FAR) | (np.abs(step) > FAR), step, 0.0)
        limits = [(step, self._node)]
        if rows := self._rows:
            rates = rows.matrix @ step
            rates[np.abs(rates) <= abs(rows.matrix) @ np.abs(step) / FAR] = 0.0
            limits.append((rates, np.array([rows.row_lower, rows.row_upper])))
        return any((np.isfinite(ends) & (rate * OUTWARDS > 0)).any() for rate, ends in limits)
