"""Kernels for a region with bounds and one row: feasible points near a given one."""

import numpy as np

from boscia_core.compiled import DECLINED, OK, Vector, call, copy, helper, kernel
from boscia_lmo_simple._bounds import clip_into
from boscia_lmo_simple._greedy import Greedy, excess
from boscia_lmo_simple._row import Row, relax


@helper
def rounded_inwards(greedy: Greedy) -> float:
    """Round the fractional integer variable so that the side which stopped it still holds."""
    value = greedy.vertex[greedy.fractional]
    return np.floor(value) if greedy.on_most == (greedy.weights[greedy.fractional] > 0) else np.ceil(value) + 0.0


@helper
def _repair(row: Row, integral: bool, point: Vector) -> int:
    """Move a point within the bounds onto the side that it breaks, by what the last direction made cheapest.

    With `integral`, the continuous variables move first, then the integer ones. Last, the continuous variables take
    back any overshoot.
    """
    greedy, lower, upper = row.greedy, row.bounds.lower, row.bounds.upper
    weights, integer, inner_lower, inner_upper = greedy.weights, greedy.integer, row.inner_lower, row.inner_upper
    for stage in range(3):
        over = excess(weights, point, row.least, row.most)
        if over == 0:
            return OK
        integers_stay, movable = integral and stage != 1, 0
        for j in range(point.size):
            low, high, value = lower[j], upper[j], point[j]
            moves = (weights[j] != 0) & ~(integers_stay & integer[j])
            falls = (weights[j] > 0) == (over > 0)
            inner_lower[j] = low if moves & falls else value
            inner_upper[j] = high if moves & ~falls else value
            movable += moves
        if movable:
            greedy.least = greedy.most = row.most if over > 0 else row.least
            call(row.solve, row.last_direction, inner_lower, inner_upper)
            copy(greedy.vertex, point)
            if integral and greedy.fractional >= 0:
                greedy.on_most = over > 0
                point[greedy.fractional] = rounded_inwards(greedy)
    return OK if excess(weights, point, row.least, row.most) == 0 else DECLINED


@helper
def _round_integers(row: Row, x: Vector, point: Vector) -> None:
    """Round each integer up or down, by largest remainders, so that the continuous variables can complete the row."""
    greedy, lower, upper, costs = row.greedy, row.bounds.lower, row.bounds.upper, row.spare
    integer, inner_lower, inner_upper = greedy.integer, row.inner_lower, row.inner_upper
    clip_into(row.bounds, x, False, point)
    for j in range(x.size):
        inner_lower[j] = np.floor(point[j]) if integer[j] else lower[j]
        inner_upper[j] = min(inner_lower[j] + 1, upper[j]) if integer[j] else upper[j]
        costs[j] = 0.5 - (point[j] - inner_lower[j]) if integer[j] else 0.0
    relax(row, costs, inner_lower, inner_upper)
    for j in range(x.size):
        if integer[j]:
            point[j] = rounded_inwards(greedy) if j == greedy.fractional else greedy.vertex[j]


@helper
def _spread_over_continuous(row: Row, point: Vector) -> None:
    """Let the continuous variables that are off their bounds absorb the row's excess, in proportion to their room."""
    weights, integer, lower, upper = row.greedy.weights, row.greedy.integer, row.bounds.lower, row.bounds.upper
    over = excess(weights, point, row.least, row.most)
    ends = row.spare
    room = 0.0
    for j in range(point.size):
        moves = not integer[j] and weights[j] != 0 and lower[j] < point[j] < upper[j]
        end = lower[j] if (weights[j] > 0) == (over > 0) else upper[j]
        ends[j] = end if moves else point[j]
        room += abs(weights[j] * (ends[j] - point[j]))
    for j in range(point.size if over != 0 else 0):
        moved = point[j] + (ends[j] - point[j]) * (abs(over) / room) if abs(over) < room else ends[j]
        point[j] = min(max(moved, lower[j]), upper[j])


@kernel
def round_point(row: Row, x: Vector, point: Vector) -> int:
    if row.bounds.empty:
        return DECLINED
    _round_integers(row, x, point)
    _spread_over_continuous(row, point)
    return _repair(row, True, point)


@kernel
def adapt_vertex(row: Row, vertex: Vector, point: Vector) -> int:
    if row.bounds.empty:
        return DECLINED
    clip_into(row.bounds, vertex, row.integral, point)
    return _repair(row, row.integral, point)
