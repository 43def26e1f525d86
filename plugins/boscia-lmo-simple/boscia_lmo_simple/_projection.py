"""Projection onto bounds and one row: `clip(point - multiplier * weights)`, with the multiplier that fits the row."""

import math
from functools import partial

from boscia_core.compiled import DECLINED, OK, Vector, helper, kernel
from boscia_core.tolerances import SUM_ROUNDING
from boscia_lmo_simple._row import Row

_MOST_STEPS = 200
_ACCURACY = 1e-14  # of the terms' magnitudes


@partial(helper, reorder=True)
def _place(row: Row, point: Vector, multiplier: float, nearest: Vector) -> tuple[float, float, float]:
    """Set `nearest` for a multiplier. Returns its activity, the terms' magnitude, and how fast the activity falls."""
    weights, lower, upper = row.greedy.weights, row.bounds.lower, row.bounds.upper
    activity = magnitude = rate = 0.0
    for j in range(point.size):
        weight, low, high = weights[j], lower[j], upper[j]
        free = point[j] - multiplier * weight
        nearest[j] = value = min(max(free, low), high)
        activity += weight * value
        magnitude += abs(weight * value)
        rate += weight * weight * ((low < free) & (free < high))
    return activity, magnitude, rate


@helper
def _next_break(row: Row, point: Vector, multiplier: float, sign: float) -> float:
    """How far the multiplier must move in this direction until it is midway through some variable's range."""
    weights = row.greedy.weights
    lower = row.bounds.lower
    upper = row.bounds.upper
    distance = math.inf
    for j in range(point.size):
        if weights[j] != 0 and lower[j] < upper[j]:
            ahead = sign * ((point[j] - 0.5 * (lower[j] + upper[j])) / weights[j] - multiplier)
            distance = min(distance, ahead) if ahead > 0 else distance
    return distance


@kernel
def project(row: Row, point: Vector, nearest: Vector) -> int:
    """Newton's method on the activity, which is piecewise linear and falls with the multiplier, within a bracket."""
    multiplier, low, high = 0.0, -math.inf, math.inf
    activity, magnitude, rate = _place(row, point, multiplier, nearest)
    target = min(max(activity, row.least), row.most)
    for _ in range(_MOST_STEPS):
        over = activity - target
        if abs(over) <= _ACCURACY * magnitude:
            break
        low, high = (multiplier, high) if over > 0 else (low, multiplier)
        sign = 1.0 if over > 0 else -1.0
        guess = multiplier + (over / rate if rate > 0 else sign * _next_break(row, point, multiplier, sign))
        guess = guess if low < guess < high else 0.5 * (low + high)
        if not low < guess < high:
            break
        multiplier = guess
        activity, magnitude, rate = _place(row, point, multiplier, nearest)
    return OK if abs(activity - target) <= SUM_ROUNDING * magnitude and not row.bounds.empty else DECLINED
