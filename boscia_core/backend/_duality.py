"""Proofs from an LP solver's duals, which hold whatever its tolerances were.

For any row multipliers `y`, with `r = c - y @ A`, every point has `c @ x = y @ (A @ x) + r @ x`. Each term on the
right is least at the side or bound that its multiplier's sign picks, and the sum of those is a lower bound.
"""

import math

import numpy as np

from boscia_core._arrays import FAR, Vector
from boscia_core._rows import SUM_ROUNDING, Rows, satisfies
from boscia_core.backend._program import Model
from boscia_core.compiled import DECLINED, INFEASIBLE, OK, State, copy, dot, fill, helper, kernel, row_dot

_DUST = 1e-11
_CLEAR = 1e-5  # far beyond any solver's tolerance
_ROW_MISS = 2e-9  # a little over the solver's tolerance
# The rounding error of a dual: a part of itself, and a part of the largest cost or dual.
_OWN_NOISE = 1e-11
_SHARED_NOISE = 1e-13


class Proof(State):
    model: Model
    real_rows: Rows  # the model's, for points that need not be whole
    point: Vector  # as the solver gave it
    duals: Vector
    reduced_costs: Vector
    noise: Vector  # how much of each reduced cost may be rounding
    bound: float = -math.inf
    strict: bool = True  # infeasibility must exceed the room that the check of a solution gives


def blank_proof(model: Model) -> Proof:
    rows, size = model.rows, model.costs.size
    shared = {name: getattr(rows, name) for name in ("matrix", "lower", "upper", "row_lower", "row_upper")}
    return Proof(
        model=model,
        real_rows=Rows(room=rows.room + _ROW_MISS, integrality=np.zeros(size, np.bool_), **shared),
        point=np.zeros(size),
        duals=np.zeros(rows.room.size),
        reduced_costs=np.zeros(size),
        noise=np.zeros(size),
    )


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
        if abs(cost) <= proof.noise[j] and abs(_bound(rows, j, cost)) > FAR:
            proof.reduced_costs[j] = 0.0


@helper
def _side(rows: Rows, row: int, dual: float) -> float:
    return rows.row_lower[row] if dual > 0 else rows.row_upper[row]


@helper
def _bound(rows: Rows, column: int, cost: float) -> float:
    return rows.lower[column] if cost > 0 else rows.upper[column]


@helper
def _is_apart(value: float, limit: float) -> bool:
    return abs(value - limit) > _CLEAR * (1 + abs(value))


@kernel
def prove_vertex(proof: Proof, vertex: Vector, slack: Vector) -> int:
    """The solver's point, cleaned, and its slack. `DECLINED` if it misses a row, or is clearly not proved best."""
    model, rows, status = proof.model, proof.model.rows, OK
    _clean(rows, proof.point, _DUST, vertex)
    if not satisfies(proof.real_rows, vertex):  # next to a big M, dust matters
        _clean(rows, proof.point, 0.0, vertex)
        status = OK if satisfies(proof.real_rows, vertex) else DECLINED
    largest_cost = 0.0
    for j in range(vertex.size):
        largest_cost = max(largest_cost, abs(model.costs[j]))
    copy(model.direction, proof.reduced_costs)
    _subtract_rows(proof, 1 / model.scale, largest_cost / model.scale)
    # The distance to the bound, term by term, so that large terms do not cancel.
    total, clear_cost = 0.0, _CLEAR * largest_cost / model.scale
    for row in range(proof.duals.size):
        dual = proof.duals[row]
        if dual != 0:
            activity = row_dot(rows.matrix, row, vertex)
            total += dual * (activity - _side(rows, row, dual))
            if abs(dual) > clear_cost and _is_apart(activity, _side(rows, row, dual)):
                status = DECLINED
    for j in range(vertex.size):
        cost = proof.reduced_costs[j]
        if cost != 0:
            total += cost * (vertex[j] - _bound(rows, j, cost))
            if abs(cost) > clear_cost and _is_apart(vertex[j], _bound(rows, j, cost)):
                status = DECLINED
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
