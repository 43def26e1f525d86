"""Kernels for a region with bounds and one row: vertices and reduced costs."""

from typing import Self

import numpy as np

from boscia_core import LMO
from boscia_core.compiled import (
    DECLINED,
    INFEASIBLE,
    OK,
    Flags,
    Indices,
    Kernel,
    State,
    Vector,
    call,
    copy,
    dot,
    helper,
    kernel,
)
from boscia_lmo_simple._bounds import ROW_ROUNDING, Bounds, face_range, store_bounds
from boscia_lmo_simple._greedy import Greedy, measure, solve

_TIGHT = 1e-10  # an iterate has drifted from its row by less than this part of the terms' magnitudes


class Path(State):
    """The branchings above a node of the search over the integers, one entry for each level."""

    variable: Indices
    lower: Vector  # its bounds before the branching
    upper: Vector
    value: Vector  # of the relaxation there
    pending: Flags  # whether the second child is still to come

    @classmethod
    def up_to(cls, depth: int) -> Self:
        lower, upper, value = np.empty((3, depth))
        variable, pending = np.empty(depth, np.int64), np.empty(depth, bool)
        return cls(variable=variable, lower=lower, upper=upper, value=value, pending=pending)


class Row(State):
    """`least <= greedy.weights @ x <= most` within the node's bounds."""

    bounds: Bounds
    least: float
    most: float
    integral: bool  # whether vertices must be integer-feasible
    greedy: Greedy
    solve: Kernel
    last_direction: Vector  # tells a repair which variables are cheap to move
    inner_lower: Vector  # the bounds of a subproblem
    inner_upper: Vector
    spare: Vector
    path: Path
    node_limit: int

    @classmethod
    def of(cls, lmo: LMO, weights: Vector, least: float, most: float, node_limit: int) -> Self:
        greedy, bounds = Greedy.of(weights, lmo.integrality), Bounds.at_root(lmo)
        bounds.empty |= least > most
        return cls(
            bounds=bounds,
            least=least,
            most=most,
            integral=lmo.integral_vertices,
            greedy=greedy,
            solve=solve.bind(greedy),
            last_direction=np.zeros(lmo.size),
            inner_lower=np.empty(lmo.size),
            inner_upper=np.empty(lmo.size),
            spare=np.empty(lmo.size),
            path=Path.up_to(min(node_limit, 2 * lmo.size + 1000)),
            node_limit=node_limit,
        )


@helper
def relax(row: Row, direction: Vector, lower: Vector, upper: Vector) -> bool:
    """Solve the linear programme within these bounds, into `row.greedy`. False if it is infeasible."""
    row.greedy.least, row.greedy.most = row.least, row.most
    return not row.bounds.empty and call(row.solve, direction, lower, upper) == OK


@helper
def _make_integral(row: Row, direction: Vector, lower: Vector, upper: Vector, vertex: Vector) -> bool:
    """Turn the fractional optimum in `vertex` into the best integer-feasible point, for weights of 1, -1 and 0.

    The least cost is convex in the integers' signed sum, so the best integral sum lies next to the fractional one. For
    either neighbour only the critical integer moves, and the continuous variables are solved again.
    """
    greedy, inner_lower, inner_upper = row.greedy, row.inner_lower, row.inner_upper
    critical, integer = greedy.fractional, greedy.integer
    for j in range(vertex.size):
        inner_lower[j] = vertex[j] if integer[j] else lower[j]
        inner_upper[j] = vertex[j] if integer[j] else upper[j]
    below, best = np.floor(vertex[critical]), np.inf
    for step in range(2):
        inner_lower[critical] = inner_upper[critical] = below + step
        if call(row.solve, direction, inner_lower, inner_upper) == OK:
            value = dot(direction, greedy.vertex)
            if value < best:
                best = value
                copy(greedy.vertex, vertex)
    return best < np.inf


@helper
def _best_vertex(row: Row, direction: Vector, lower: Vector, upper: Vector, vertex: Vector) -> bool:
    """Within the sides in `row.greedy`."""
    if row.bounds.empty or call(row.solve, direction, lower, upper) != OK:
        return False
    copy(row.greedy.vertex, vertex)
    return not row.integral or row.greedy.fractional < 0 or _make_integral(row, direction, lower, upper, vertex)


@kernel
def set_bounds(row: Row, lower: Vector, upper: Vector) -> int:
    weights = row.greedy.weights
    lightest = heaviest = magnitude = 0.0
    for j in range(lower.size):
        at_lower, at_upper = weights[j] * lower[j], weights[j] * upper[j]
        lightest += min(at_lower, at_upper)
        heaviest += max(at_lower, at_upper)
        magnitude += max(abs(at_lower), abs(at_upper))
    room = ROW_ROUNDING * magnitude
    out_of_reach = row.least > row.most or lightest > row.most + room or heaviest < row.least - room
    row.bounds.empty = not store_bounds(row.bounds, lower, upper) or out_of_reach
    return INFEASIBLE if row.bounds.empty else OK


@kernel
def extreme_point(row: Row, direction: Vector, vertex: Vector, oracle_error: Vector) -> int:
    """For the simplex and the fractional knapsack."""
    copy(direction, row.last_direction)
    row.greedy.least, row.greedy.most = row.least, row.most
    return OK if _best_vertex(row, direction, row.bounds.lower, row.bounds.upper, vertex) else INFEASIBLE


@kernel
def in_face_point(row: Row, direction: Vector, x: Vector, vertex: Vector) -> int:
    greedy, lower, upper = row.greedy, row.bounds.lower, row.bounds.upper
    inner_lower, inner_upper = row.inner_lower, row.inner_upper
    for j in range(x.size):
        inner_lower[j], inner_upper[j] = face_range(x[j], lower[j], upper[j])
    activity, magnitude = measure(greedy.weights, x)
    greedy.least = row.most if activity >= row.most - _TIGHT * magnitude else row.least
    greedy.most = greedy.least if activity <= row.least + _TIGHT * magnitude else row.most
    return OK if _best_vertex(row, direction, inner_lower, inner_upper, vertex) else DECLINED


@helper
def _optimal_multipliers(row: Row) -> tuple[float, float]:
    """The range of multipliers that keep the last vertex optimal. Its ends differ if no variable is critical."""
    greedy, lower, upper = row.greedy, row.bounds.lower, row.bounds.upper
    weights, keys, vertex, multiplier = greedy.weights, greedy.keys, greedy.vertex, greedy.multiplier
    # Off an equation, the multiplier must keep its sign.
    lowest = -np.inf if multiplier < 0 or row.least == row.most else 0.0
    highest = np.inf if multiplier > 0 or row.least == row.most else 0.0
    for j in range(vertex.size):
        light, heavy = (lower[j], upper[j]) if weights[j] > 0 else (upper[j], lower[j])
        if weights[j] != 0:
            lowest = max(lowest, keys[j] if vertex[j] != light else -np.inf)
            highest = min(highest, keys[j] if vertex[j] != heavy else np.inf)
    lowest = lowest if lowest > -np.inf else multiplier
    highest = highest if highest < np.inf else multiplier
    return lowest, highest


@kernel
def reduced_costs(row: Row, direction: Vector, costs: Vector, bound: Vector) -> int:
    """Any multiplier `p` gives `direction @ y >= p * side + (direction - p * weights) @ y`.

    The terms are independent. So each variable may take its cost from whichever of two multipliers suits it, if the
    bound is the lower of the two.
    """
    weights, vertex, lower, upper = row.greedy.weights, row.greedy.vertex, row.bounds.lower, row.bounds.upper
    if not relax(row, direction, lower, upper):
        return DECLINED
    lowest, highest = _optimal_multipliers(row)
    bound[0] = np.inf
    for multiplier in (lowest, highest):
        side = row.least if multiplier > 0 else row.most
        total = 0.0 if multiplier == 0 else multiplier * side
        for j in range(costs.size):
            cost = direction[j] - multiplier * weights[j]
            total += min(cost * lower[j], cost * upper[j])
        bound[0] = min(bound[0], total)
    for j in range(costs.size):
        is_light = (vertex[j] == lower[j]) == (weights[j] > 0)
        costs[j] = direction[j] - (lowest if is_light else highest) * weights[j]
    return OK if abs(bound[0]) < np.inf else DECLINED
