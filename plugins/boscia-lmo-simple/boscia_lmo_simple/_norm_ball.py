"""Balls of the 1-, 2- and maximum norm, and the k-sparse polytope, each within a node's bounds."""

import math

import numpy as np
from numpy.typing import ArrayLike

from boscia_core import CompiledLMO, InputError, as_bounds, as_vector, checked_count, checked_number
from boscia_core.compiled import INFEASIBLE, OK, State, Vector, helper, kernel
from boscia_core.tolerances import ROUNDING
from boscia_lmo_simple._arguments import repeated
from boscia_lmo_simple._bounds import ROW_ROUNDING, Bounds, store_bounds
from boscia_lmo_simple._selection import Items, threshold

_MOST_STEPS = 200


class _Ball(State):
    """`sum(abs(x - centre) ** power) <= budget`, within the bounds."""

    bounds: Bounds
    centre: Vector
    power: float
    budget: float
    rounding: float  # that a point may exceed the budget by
    nearest: Vector  # the node's point that is nearest to the centre
    spent: float = 0.0  # there
    items: Items


class NormBallLMO(CompiledLMO):
    """The points within `radius` of `centre` in the 1-, 2- or inf-norm, and within `lower` and `upper`."""

    recognition_rank = None

    def __init__(
        self,
        radius: float = 1,
        norm: float = 2,
        centre: ArrayLike = 0,
        lower: ArrayLike = -math.inf,
        upper: ArrayLike = math.inf,
        integrality: ArrayLike | None = True,
        *,
        n: int | None = None,
    ) -> None:
        radius = checked_number("radius", radius, 0, 1e15)
        if norm not in (1, 2, math.inf, "inf"):
            raise InputError(f"norm must be 1, 2 or inf, not {norm!r}")
        low, high, _ = as_bounds(
            repeated(lower, "lower", n or (np.size(centre) if np.ndim(centre) else None)), upper, integrality
        )
        middle = as_vector(centre, "centre", low.size)
        super().__init__(np.maximum(low, middle - radius), np.minimum(high, middle + radius), integrality)
        power, budget = (norm, radius**norm) if norm in (1, 2) else (1, math.inf)
        middle = self.lower.copy() if budget == math.inf else middle  # a box needs no centre, and a corner is integral
        if norm == 1 and self.integrality.all() and not (middle % 1).any():
            budget = math.floor(budget * (1 + ROUNDING))
        # With integral data, the greedy method moves by integers.
        is_whole = norm == 1 and not (np.array([middle, self.lower, self.upper]) % 1).any() and budget % 1 == 0
        self.integral_vertices = is_whole or budget == math.inf or not self.integrality.any()
        self.state = _Ball(
            bounds=Bounds.at_root(self),
            centre=middle,
            power=float(power),
            budget=float(budget),
            rounding=ROW_ROUNDING * budget + ROUNDING * radius ** (power - 1) * float(np.abs(middle).sum()),
            nearest=np.zeros(self.size),
            items=Items.for_up_to(self.size),
        )
        vertex = _round_vertex if norm == 2 else _greedy_vertex
        self.kernels = {"set_bounds": _set_bounds, "extreme_point": vertex, "is_feasible": _is_feasible}
        self.set_bounds(self.lower, self.upper)


class KSparseLMO(NormBallLMO):
    """The hull of the vectors with at most `k` entries that are not 0, each within `radius` of it."""

    def __init__(self, k: int, n: int, radius: float = 1, integrality: ArrayLike | None = True) -> None:
        radius = checked_number("radius", radius, 0, 1e9)
        super().__init__(checked_count("k", k) * radius, 1, 0, -radius, radius, integrality, n=n)


@helper
def _spent(ball: _Ball, x: Vector) -> float:
    total = 0.0
    for j in range(x.size):
        distance = abs(x[j] - ball.centre[j])
        total += distance if ball.power == 1 else distance * distance
    return total


@kernel
def _set_bounds(ball: _Ball, lower: Vector, upper: Vector) -> int:
    store_bounds(ball.bounds, lower, upper)
    for j in range(lower.size):
        ball.nearest[j] = min(max(ball.centre[j], lower[j]), upper[j])
    ball.spent = _spent(ball, ball.nearest)
    ball.bounds.empty |= ball.spent > ball.budget + ball.rounding
    return INFEASIBLE if ball.bounds.empty else OK


@kernel
def _is_feasible(ball: _Ball, x: Vector) -> int:
    return OK if _spent(ball, x) <= ball.budget + 2 * ball.rounding else INFEASIBLE


@helper
def _best_end(ball: _Ball, direction: Vector, j: int) -> float:
    return ball.bounds.lower[j] if direction[j] > 0 else ball.bounds.upper[j] if direction[j] < 0 else ball.nearest[j]


@kernel
def _greedy_vertex(ball: _Ball, direction: Vector, vertex: Vector, oracle_error: Vector) -> int:
    """From the nearest point, each unit of a move costs one of the budget. So the steepest variables move first."""
    if ball.bounds.empty:
        return INFEASIBLE
    items, nearest, left, wanted = ball.items, ball.nearest, max(ball.budget - ball.spent, 0.0), 0.0
    for j in range(vertex.size):
        vertex[j] = _best_end(ball, direction, j)
        items.keys[j], items.left[j], items.taken[j] = -abs(direction[j]), 0.0, abs(vertex[j] - nearest[j])
        wanted += items.taken[j]
    if wanted <= left:
        return OK
    critical = -threshold(items, vertex.size, 0.0, left)
    for j in range(vertex.size):
        left -= abs(vertex[j] - nearest[j]) if abs(direction[j]) > critical else 0.0
    for j in range(vertex.size):
        if abs(direction[j]) <= critical:
            move = min(max(left, 0.0), abs(vertex[j] - nearest[j])) if abs(direction[j]) == critical else 0.0
            vertex[j], left = nearest[j] - math.copysign(move, direction[j]) + 0.0, left - move
    return OK


@kernel
def _round_vertex(ball: _Ball, direction: Vector, vertex: Vector, oracle_error: Vector) -> int:
    """For each `t`, the point `clip(centre - t * direction)` minimises the Lagrangian with the multiplier `1 / (2 t)`.

    What it spends is piecewise linear in `t^2`, and Newton's method finds where that is the budget.
    """
    if ball.bounds.empty:
        return INFEASIBLE
    lower, upper, budget, scale = ball.bounds.lower, ball.bounds.upper, max(ball.budget, ball.spent), 0.0
    for j in range(vertex.size):
        vertex[j], scale = _best_end(ball, direction, j), max(scale, abs(direction[j]))
    if _spent(ball, vertex) <= budget:
        return OK
    low, high, square = 0.0, math.inf, budget
    for steps_left in range(_MOST_STEPS, -1, -1):
        square, rate = square if steps_left else low, 0.0
        for j in range(vertex.size):
            free = ball.centre[j] - math.sqrt(square) * (direction[j] / scale)
            vertex[j] = min(max(free, lower[j]), upper[j])
            rate += (direction[j] / scale) ** 2 if vertex[j] == free else 0.0
        unspent = budget - _spent(ball, vertex)
        if abs(unspent) <= ball.rounding / 8 or not steps_left:
            oracle_error[0] = scale * unspent / (2 * math.sqrt(square)) if unspent > 0 else 0.0
            break
        low, high = (square, high) if unspent > 0 else (low, square)
        square += unspent / rate
        if not low < square < high:
            square = (low + high) / 2 if high < math.inf else 1e4 * low
    return OK
