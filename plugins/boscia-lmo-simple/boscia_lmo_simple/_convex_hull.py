"""The convex hull of given points, within a node's bounds.

Where each integer variable takes two neighbouring values at most, a node is a face, and its vertices are among the
points. Otherwise the bounds cut through the hull, and the dual simplex method finds the points' weights. Its answer is
checked: for any multipliers `y`, no point of the node costs less than the best of the given points under the cost
`direction - y`, plus the least of `y @ x` within the bounds.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from boscia_core import CompiledLMO, InputError, as_matrix
from boscia_core.compiled import (
    GAVE_UP,
    INFEASIBLE,
    OK,
    Indices,
    Matrix,
    State,
    Vector,
    add_scaled,
    copy,
    dot,
    fill,
    helper,
    kernel,
)
from boscia_core.tolerances import ROUNDING, SUM_ROUNDING
from boscia_lmo_simple._bounds import Bounds, store_bounds

_SMALLEST_PIVOT = 1e-9


class _Hull(State):
    """The unknowns are the points' weights, and behind them the integer variables."""

    bounds: Bounds
    points: Matrix
    integers: Indices
    magnitudes: Vector  # of each variable
    tableau: Matrix  # each basic unknown by the nonbasic ones, and last the cost
    basic: Indices
    nonbasic: Indices
    values: Vector  # of each unknown
    costs: Vector  # scratch, by variable


class ConvexHullLMO(CompiledLMO):
    """The convex hull of the rows of `points`. Each point of it whose integer variables are integral is a solution."""

    recognition_rank = None

    def __init__(self, points: ArrayLike, integrality: ArrayLike | None = True) -> None:
        matrix = as_matrix(points, "points")
        matrix = matrix if isinstance(matrix, np.ndarray) else matrix.toarray()
        if not matrix.size:
            raise InputError("points must hold at least one point")
        super().__init__(matrix.min(axis=0), matrix.max(axis=0), integrality)
        whole, count = matrix[:, self.integrality], len(matrix)
        self.integral_vertices = bool((whole % 1 == 0).all() and (np.ptp(whole, axis=0) <= 1).all())
        height = 0 if self.integral_vertices else whole.shape[1]
        self.state = _Hull(
            bounds=Bounds.at_root(self),
            points=matrix,
            integers=np.flatnonzero(self.integrality),
            magnitudes=np.abs(matrix).max(axis=0),
            tableau=np.zeros((height + 2, count)),
            basic=np.zeros(height + 1, np.int64),
            nonbasic=np.zeros(count, np.int64),
            values=np.zeros(count + height),
            costs=np.zeros(self.size),
        )
        self.kernels = {
            "set_bounds": _set_bounds,
            "extreme_point": _best_point if self.integral_vertices else _best_mix,
        }


@kernel
def _set_bounds(hull: _Hull, lower: Vector, upper: Vector) -> int:
    return OK if store_bounds(hull.bounds, lower, upper) else INFEASIBLE


@kernel
def _best_point(hull: _Hull, direction: Vector, vertex: Vector, oracle_error: Vector) -> int:
    least = math.inf
    for i in range(len(hull.points)):
        point, is_inside = hull.points[i], True
        for j in hull.integers:
            is_inside &= hull.bounds.lower[j] <= point[j] <= hull.bounds.upper[j]
        cost = dot(point, direction) if is_inside else math.inf
        if cost < least:
            least = cost
            copy(point, vertex)
    return OK if least < math.inf else INFEASIBLE


@helper
def _limits(hull: _Hull, unknown: int) -> tuple[float, float, float]:
    """The lower and the upper, and the unknown's unit."""
    if unknown < len(hull.points):
        return 0.0, math.inf, 1.0
    j = hull.integers[unknown - len(hull.points)]
    return hull.bounds.lower[j], hull.bounds.upper[j], max(1.0, hull.magnitudes[j])


@helper
def _begin(hull: _Hull, direction: Vector) -> None:
    """At the cheapest point, where no reduced cost is negative. Uneven, tiny costs break the ties."""
    tableau, points, count, best, highest = hull.tableau, hull.points, len(hull.points), 0, -math.inf
    for i in range(count):
        tableau[-1, i] = dot(points[i], direction)
        best, highest = i if tableau[-1, i] < tableau[-1, best] else best, max(highest, tableau[-1, i])
    least = tableau[-1, best]
    for i in range(count):
        tableau[-1, i] += (1e-13 * (highest - least) if highest > least else 1.0) * (i * 0.618034 % 1.0) - least
        tableau[0, i], hull.nonbasic[i], hull.values[i] = -1.0 * (i != best), i, i == best
        for k in range(hull.integers.size):
            tableau[k + 1, i] = points[i, hull.integers[k]] - points[best, hull.integers[k]]
    hull.basic[0], hull.nonbasic[best] = best, -1
    for k in range(hull.integers.size):
        hull.basic[k + 1], hull.values[count + k] = count + k, points[best, hull.integers[k]]


@helper
def _entering(hull: _Hull, row: int, sign: float) -> int:
    """The nonbasic unknown that moves this row's by `sign` at the least cost, or -1."""
    chosen, least, unit = -1, math.inf, _limits(hull, hull.basic[row])[2]
    for column in range(hull.nonbasic.size):
        unknown, rate = hull.nonbasic[column], sign * hull.tableau[row, column]
        if unknown >= 0:
            lower, upper, own_unit = _limits(hull, unknown)
            has_room = hull.values[unknown] < upper if rate > 0 else hull.values[unknown] > lower
            ratio = abs(hull.tableau[-1, column] / rate)
            if has_room and abs(rate) * own_unit > _SMALLEST_PIVOT * unit and ratio < least:
                chosen, least = column, ratio
    return chosen


@helper
def _pivot(hull: _Hull, row: int, column: int, target: float) -> None:
    tableau, leaving, entering = hull.tableau, hull.basic[row], hull.nonbasic[column]
    pivot = tableau[row, column]
    step = (target - hull.values[leaving]) / pivot
    for other in range(hull.basic.size):
        hull.values[hull.basic[other]] += step * tableau[other, column]
    hull.values[entering] += step
    hull.values[leaving], hull.basic[row], hull.nonbasic[column] = target, entering, leaving
    tableau[row, column] = -1.0
    for i in range(hull.nonbasic.size):
        tableau[row, i] /= -pivot
    for other in range(len(tableau)):
        if other != row:
            factor, tableau[other, column] = tableau[other, column], 0.0
            add_scaled(factor, tableau[row], tableau[other])


@helper
def _proved_bound(hull: _Hull, row: int, sign: float) -> float:
    """For the costs in `costs`, by the multipliers in a row of the tableau."""
    costs, count, total, size = hull.costs, len(hull.points), 0.0, 0.0
    for column in range(count):
        if hull.nonbasic[column] >= count:
            j, multiplier = hull.integers[hull.nonbasic[column] - count], sign * hull.tableau[row, column]
            costs[j] -= multiplier
            total += multiplier * (hull.bounds.lower[j] if multiplier > 0 else hull.bounds.upper[j])
            size += abs(multiplier) * hull.magnitudes[j]
    least = math.inf
    for i in range(count):
        least = min(least, dot(hull.points[i], costs))
    return least + total - ROUNDING * size


@kernel
def _best_mix(hull: _Hull, direction: Vector, vertex: Vector, oracle_error: Vector) -> int:
    if hull.bounds.empty:
        return INFEASIBLE
    _begin(hull, direction)
    count = len(hull.points)
    for _ in range(20 * hull.values.size):
        row, target, worst = -1, 0.0, SUM_ROUNDING
        for other in range(hull.basic.size):
            lower, upper, unit = _limits(hull, hull.basic[other])
            value = hull.values[hull.basic[other]]
            end = min(max(value, lower), upper)
            if abs(value - end) > worst * unit:
                row, target, worst = other, end, abs(value - end) / unit
        if row < 0:
            _mix(hull, direction, vertex, oracle_error)
            return OK
        unknown = hull.basic[row]
        sign = np.sign(target - hull.values[unknown])
        column = _entering(hull, row, sign)
        if column < 0:
            fill(hull.costs, 0.0)
            own = 0.0
            if unknown >= count:
                hull.costs[hull.integers[unknown - count]], own = -sign, sign * target - ROUNDING * abs(target)
            return INFEASIBLE if _proved_bound(hull, row, -sign) + own > 0 else GAVE_UP
        _pivot(hull, row, column, target)
    return GAVE_UP


@helper
def _mix(hull: _Hull, direction: Vector, vertex: Vector, oracle_error: Vector) -> None:
    fill(vertex, 0.0)
    for unknown in hull.basic:
        if unknown < len(hull.points):
            add_scaled(hull.values[unknown], hull.points[unknown], vertex)
    for j in range(vertex.size):
        vertex[j] = min(max(vertex[j], hull.bounds.lower[j]), hull.bounds.upper[j])
    bound = -math.inf
    for sign in (1.0, 0.0):  # with equal costs, no multipliers are the best
        copy(direction, hull.costs)
        bound = max(bound, _proved_bound(hull, len(hull.tableau) - 1, sign))
    oracle_error[0] = max(0.0, dot(direction, vertex) - bound)
