"""Proofs from an LP solver's duals, which hold whatever its tolerances were.

For any row multipliers `y`, with `r = c - y @ A`, every point has `c @ x = y @ (A @ x) + r @ x`. Each term on the
right is least at the side or bound that its multiplier's sign picks, and the sum of those is a lower bound.
"""

import math

import numpy as np

from boscia_core.arrays import Vector
from boscia_core.backend.program import Model
from boscia_core.backend.region import HUGE_BOUND
from boscia_core.compiled import DECLINED, INFEASIBLE, OK, State, copy, dot, fill, helper, kernel, row_dot
from boscia_core.rows import SUM_ROUNDING, Rows

_DUST = 1e-11
_ROW_MISS = 2e-9  # a little over the solver's tolerance
# The rounding error of a dual: a part of itself, and a part of the largest cost or dual.
_OWN_NOISE = 1e-11
_SHARED_NOISE = 1e-13


class Proof(State):
    model: Model
    point: Vector  # as the solver gave it
    duals: Vector
    reduced_costs: Vector
    noise: Vector  # how much of each reduced cost may be rounding
    bound: float = -math.inf
    strict: bool = True  # infeasibility must exceed the room that the check of a solution gives


@helper
def _keeps_rows(rows: Rows, x: Vector) -> bool:
    starts, columns, values = rows.matrix.starts, rows.matrix.columns, rows.matrix.values
    for row in range(rows.room.size):
        activity = magnitude = 0.0
        for entry in range(starts[row], starts[row + 1]):
            term = values[entry] * x[columns[entry]]
            activity += term
            magnitude += abs(term)
        room = rows.room[row] + _ROW_MISS + _DUST * magnitude
        if not rows.row_lower[row] - room <= activity <= rows.row_upper[row] + room:
            return False
    return True


@helper
def _clean(rows: Rows, point: Vector, dust: float, vertex: Vector) -> None:
    """Clip to the bounds. What is within `dust` of a bound, or for an integer of a whole number, goes there."""
    for j in range(point.size):
        lower, upper, value = rows.lower[j], rows.upper[j], point[j]
        near = dust * min(1.0, upper - lower)
        if value <= lower + near:
            value = lower
        elif value >= upper - near:
            value = upper
        elif rows.integrality[j] and abs(value - np.rint(value)) <= dust + 1e-3 * dust * abs(value):
            value = np.rint(value)
        vertex[j] = value + 0.0


@helper
def _subtract_rows(proof: Proof, factor: float, largest_cost: float) -> None:
    """Multiply the duals by `factor`, drop those that pick an infinite side, and take them off the reduced costs."""
    rows, duals, largest = proof.model.rows, proof.duals, largest_cost
    starts, columns, values = rows.matrix.starts, rows.matrix.columns, rows.matrix.values
    for row in range(duals.size):
        duals[row] = factor * duals[row] if math.isfinite(duals[row]) else 0.0
        largest = max(largest, abs(duals[row]))
    fill(proof.noise, 0.0)
    for row in range(duals.size):
        if duals[row] != 0:
            error = _OWN_NOISE * abs(duals[row]) + _SHARED_NOISE * largest
            if math.isinf(_side(rows, row, duals[row])):
                duals[row] = 0.0
            for entry in range(starts[row], starts[row + 1]):
                proof.reduced_costs[columns[entry]] -= duals[row] * values[entry]
                proof.noise[columns[entry]] += error * abs(values[entry])
    for j in range(proof.noise.size):
        cost = proof.reduced_costs[j]
        if abs(cost) <= proof.noise[j] and abs(_bound(rows, j, cost)) > HUGE_BOUND:
            proof.reduced_costs[j] = 0.0


@helper
def _side(rows: Rows, row: int, dual: float) -> float:
    return rows.row_lower[row] if dual > 0 else rows.row_upper[row]


@helper
def _bound(rows: Rows, column: int, cost: float) -> float:
    return rows.lower[column] if cost > 0 else rows.upper[column]


@kernel
def prove_vertex(proof: Proof, vertex: Vector, slack: Vector) -> int:
    """The solver's point, cleaned, and how far it can be from the best. `DECLINED` if it misses a row."""
    model, rows, status = proof.model, proof.model.rows, OK
    _clean(rows, proof.point, _DUST, vertex)
    if not _keeps_rows(rows, vertex):  # next to a big M, dust matters
        _clean(rows, proof.point, 0.0, vertex)
        status = OK if _keeps_rows(rows, vertex) else DECLINED
    largest_cost = 0.0
    for j in range(vertex.size):
        largest_cost = max(largest_cost, abs(model.costs[j]))
    copy(model.direction, proof.reduced_costs)
    _subtract_rows(proof, 1 / model.scale, largest_cost / model.scale)
    # The distance to the bound, term by term, so that large terms do not cancel.
    total = 0.0
    for row in range(proof.duals.size):
        if proof.duals[row] != 0:
            total += proof.duals[row] * (row_dot(rows.matrix, row, vertex) - _side(rows, row, proof.duals[row]))
    for j in range(vertex.size):
        if proof.reduced_costs[j] != 0:
            total += proof.reduced_costs[j] * (vertex[j] - _bound(rows, j, proof.reduced_costs[j]))
    slack[0] = math.inf if math.isnan(total) else max(0.0, total)
    proof.bound = dot(model.direction, vertex) - slack[0]
    return status


@kernel
def prove_infeasible(proof: Proof) -> int:
    """With `c = 0`, a lower bound above 0 shows that there is no point. `DECLINED` if the duals give none."""
    rows = proof.model.rows
    fill(proof.reduced_costs, 0.0)
    _subtract_rows(proof, 1.0, 0.0)
    total = margin = 0.0
    for row in range(proof.duals.size):
        if proof.duals[row] != 0:
            term = proof.duals[row] * _side(rows, row, proof.duals[row])
            total += term
            margin += SUM_ROUNDING * abs(term) + proof.strict * abs(proof.duals[row]) * rows.room[row]
    for j in range(proof.reduced_costs.size):
        if proof.reduced_costs[j] != 0:
            term = proof.reduced_costs[j] * _bound(rows, j, proof.reduced_costs[j])
            total += term
            margin += SUM_ROUNDING * abs(term)
    return INFEASIBLE if total > margin else DECLINED
