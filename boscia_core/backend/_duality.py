"""Proofs from an LP solver's duals, which hold whatever its tolerances were.

For any row multipliers `y`, with `r = c - y @ A`, every point has `c @ x = y @ (A @ x) + r @ x`. Each term on the
right is least at the side or bound that its multiplier's sign picks, and the sum of those is a lower bound.
"""

import math

import numpy as np

from boscia_core._base.array_types import Vector
from boscia_core._model.tolerances import (
    DUAL_TOLERANCE,
    FAR,
    FEASIBILITY_TOLERANCE,
    NEGLIGIBLE,
    ROUNDING,
    Rows,
    dual_noise,
    is_own_slope,
    rounding_of,
    satisfies,
)
from boscia_core.backend._program import Model
from boscia_core.compiled import DECLINED, INFEASIBLE, OK, State, fill, helper, kernel, row_dot

_CLEAR = 1e-5  # far beyond any solver's tolerance; it only decides whether to solve again


class Proof(State):
    model: Model
    relaxed_rows: Rows  # the model's, for points that need not be integral
    point: Vector  # as the solver gave it
    duals: Vector
    reduced_costs: Vector
    noise: Vector  # how much of each reduced cost may be rounding
    reach: Vector  # how large each variable must be for its term to match the side of a row with a dual
    forgiven: float = 0.0  # what the reduced costs that count as 0 come to over their reaches
    bound: float = -math.inf
    is_feasible: bool = False  # the last vertex keeps the rows


def blank_proof(model: Model) -> Proof:
    rows, size = model.rows, model.costs.size
    shared = {name: getattr(rows, name) for name in ("matrix", "lower", "upper", "row_lower", "row_upper", "room")}
    return Proof(
        model=model,
        relaxed_rows=Rows(integrality=np.zeros(size, np.bool_), **shared),
        point=np.zeros(size),
        duals=np.zeros(rows.room.size),
        reduced_costs=np.zeros(size),
        noise=np.zeros(size),
        reach=np.zeros(size),
    )


@helper
def _clean(rows: Rows, point: Vector, dust: float, vertex: Vector) -> None:
    """Clip to the bounds. What is within `dust` of a bound, or for an integer variable of an integer, goes there."""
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
    """Multiply the duals by `factor`, drop those that pick a side the solver lacks, and take them off the costs."""
    rows, sides, duals, largest = proof.model.rows, proof.model.sent_sides, proof.duals, largest_cost
    starts, columns, values = rows.matrix.starts, rows.matrix.columns, rows.matrix.values
    for row in range(duals.size):
        duals[row] = factor * duals[row] if math.isfinite(duals[row]) else 0.0
        largest = max(largest, abs(duals[row]))
    steepest = _steepest_slope(proof.model) if largest_cost else math.inf
    fill(proof.noise, 0.0)
    fill(proof.reach, 0.0)
    proof.forgiven = 0.0
    for row in range(duals.size):
        if duals[row] != 0:
            error = DUAL_TOLERANCE * abs(duals[row])
            if math.isinf(sides.first[row] if duals[row] > 0 else sides.second[row]):
                duals[row] = 0.0
            side = abs(_side(rows, row, duals[row])) if duals[row] != 0 else 0.0
            for entry in range(starts[row], starts[row + 1]):
                j, size = columns[entry], abs(values[entry])
                proof.reduced_costs[j] -= duals[row] * values[entry]
                proof.noise[j] += error * size + dual_noise(largest * size, steepest, proof.model.units[j])
                if size > 0 and side > proof.reach[j] * size:
                    proof.reach[j] = side / size
    for j in range(proof.noise.size):
        cost, slope = proof.reduced_costs[j], proof.model.direction[j] * proof.model.units[j] if largest_cost else 0.0
        is_noise = abs(cost) <= proof.noise[j] and not is_own_slope(cost, slope)
        if is_noise and _is_far(_bound(rows, j, cost), proof.point[j]):
            # Noise can still earn much from a large side, or from a vertex that lies far out. That is taken back.
            reach = max(proof.reach[j], abs(proof.point[j]))
            proof.forgiven += abs(cost) * min(reach, abs(_bound(rows, j, cost) - proof.point[j]))
            proof.reduced_costs[j] = 0.0


@helper
def _steepest_slope(model: Model) -> float:
    """In the caller's units, among the variables that are not fixed."""
    steepest = 0.0
    for j in range(model.costs.size):
        if model.costs[j] != 0:
            steepest = max(steepest, abs(model.direction[j]))
    return steepest


@helper
def _is_far(bound: float, value: float) -> bool:
    return not abs(bound - value) <= FAR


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
def prove_vertex(proof: Proof, vertex: Vector, oracle_error: Vector) -> int:
    """The solver's point, cleaned, and its oracle error. `DECLINED` if it misses a row or is far from proved best."""
    model, rows = proof.model, proof.model.rows
    for dust in (NEGLIGIBLE, 0.0):  # next to a big M, dust matters
        _clean(rows, proof.point, dust, vertex)
        proof.is_feasible = satisfies(proof.relaxed_rows, vertex)
        if proof.is_feasible:
            break
    status, largest_cost = OK if proof.is_feasible else DECLINED, 0.0
    for j in range(vertex.size):
        largest_cost = max(largest_cost, abs(model.costs[j]))
        proof.reduced_costs[j] = model.direction[j] * model.units[j]
    _subtract_rows(proof, 1 / model.scale, largest_cost / model.scale)
    # The distance to the bound, term by term, so that large terms do not cancel.
    total, clear_cost = proof.forgiven, _CLEAR * largest_cost / model.scale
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
        vertex[j] *= model.units[j]
    oracle_error[0] = math.inf if math.isnan(total) else max(0.0, total)
    proof.bound = -oracle_error[0]
    for j in range(vertex.size):
        term = model.direction[j] * vertex[j]
        proof.bound += term - ROUNDING * abs(term)
    return status


@kernel
def prove_infeasible(proof: Proof) -> int:
    """With `c = 0`, a lower bound above 0, by more than rounding, shows that there is no point.

    `INFEASIBLE` if it is also beyond the continuous variables' tolerance, `OK` if not, and `DECLINED` with no proof.
    """
    rows, matrix = proof.model.rows, proof.model.rows.matrix
    fill(proof.reduced_costs, 0.0)
    fill(proof.point, 0.0)
    _subtract_rows(proof, 1.0, 0.0)
    total, rounding, tolerance = 0.0, proof.forgiven, 0.0
    for row in range(proof.duals.size):
        dual, start, stop = proof.duals[row], matrix.starts[row], matrix.starts[row + 1]
        if dual != 0:
            magnitude, largest = abs(_side(rows, row, dual)), 0.0
            for entry in range(start, stop):
                j, size = matrix.columns[entry], abs(matrix.values[entry])
                cost = proof.reduced_costs[j]
                magnitude += size * (
                    abs(_bound(rows, j, cost)) if cost != 0 else max(rows.lower[j], -rows.upper[j], 0.0)
                )
                largest = max(largest, 0.0 if rows.integrality[j] else size)
            total += dual * _side(rows, row, dual)
            rounding += abs(dual) * (rounding_of(stop - start) + ROUNDING) * magnitude
            tolerance += abs(dual) * FEASIBILITY_TOLERANCE * largest
    for j in range(proof.reduced_costs.size):
        if proof.reduced_costs[j] != 0:
            total += proof.reduced_costs[j] * _bound(rows, j, proof.reduced_costs[j])
    return INFEASIBLE if total > rounding + tolerance else OK if total > rounding else DECLINED
