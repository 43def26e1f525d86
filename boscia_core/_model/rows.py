"""Compiled work on linear rows: checking a point, the longest feasible step, and the bounds that rows imply."""

import numpy as np

from boscia_core._model.tolerances import (
    FEASIBILITY_TOLERANCE,
    LARGEST_INTEGER,
    ROUNDING,
    SUM_ROUNDING,
    Rows,
    rounding_of,
    satisfies,
)
from boscia_core.compiled import INFEASIBLE, OK, Vector, helper, kernel, row_dot

_PARALLEL = 1e-9  # a direction that leaves a row by less than this part of its terms runs along it
_LEAST_GAIN = 0.1  # of a continuous variable's range; smaller gains would only feed each other for ever
_ROUNDS = 8


@kernel
def check_point(rows: Rows, x: Vector) -> int:
    return OK if satisfies(rows, x) else INFEASIBLE


@kernel
def longest_step(rows: Rows, x: Vector, direction: Vector, step: Vector) -> int:
    """The largest `step[0]` for which `x + step[0] * direction` keeps the rows. The caller minds the bounds."""
    starts, columns, values = rows.matrix.starts, rows.matrix.columns, rows.matrix.values
    step[0] = np.inf
    for row in range(rows.room.size):
        rate = magnitude = 0.0
        for entry in range(starts[row], starts[row + 1]):
            term = values[entry] * direction[columns[entry]]
            rate += term
            magnitude += abs(term)
        if abs(rate) > _PARALLEL * magnitude:
            side = rows.row_upper[row] if rate > 0 else rows.row_lower[row]
            step[0] = min(step[0], max(0.0, (side - row_dot(rows.matrix, row, x)) / rate))
    return OK


ORACLE_METHODS = {"is_feasible": check_point, "max_step": longest_step}  # those that follow from rows


@helper
def _less_tolerance(value: float, integer: bool, rate: float) -> float:
    """`value`, less all that it can add to a row's tolerance. This rises with `value`."""
    if integer:
        return value - rate * abs(value) if abs(value) < np.inf else value
    tolerance = (rate + SUM_ROUNDING) * abs(value) + FEASIBILITY_TOLERANCE * min(1.0, abs(value))
    return value - tolerance if abs(value) < np.inf else value


@helper
def _largest_within(limit: float, integer: bool, rate: float) -> float:
    """No value above this has `_less_tolerance(value) <= limit`."""
    if integer:
        return np.floor(limit + 2 * rate * abs(limit)) + 0.0
    return limit + 2 * ((rate + SUM_ROUNDING) * abs(limit) + FEASIBILITY_TOLERANCE * min(1.0, abs(limit))) + 0.0


@helper
def _propagate_side(rows: Rows, row: int, sign: float, lower: Vector, upper: Vector) -> int:
    """Tighten bounds in place by `sign * row <= side`. Returns how many moved by much, or -1 if it cannot hold.

    With the other terms at their least, a term can take at most what the side leaves. Each term counts less its share
    of the row's tolerance, so no point that `satisfies` accepts is lost. The term that can go lowest is kept out of the
    sum: it may be infinite or far, and its own limit must not be found by subtracting it again.
    """
    start, stop = rows.matrix.starts[row], rows.matrix.starts[row + 1]
    columns, values, integrality = rows.matrix.columns, rows.matrix.values, rows.integrality
    side = rows.row_upper[row] if sign > 0 else -rows.row_lower[row]
    apart, lowest, magnitude, widest, has_continuous = -1, np.inf, 0.0, 0.0, False
    for entry in range(start, stop):
        factor, j = sign * values[entry], columns[entry]
        term = factor * (lower[j] if factor > 0 else upper[j])
        if term < lowest:
            apart, lowest = entry, term
        magnitude += abs(term)
        widest = max(widest, abs(factor) * (upper[j] - lower[j]))
        has_continuous |= not integrality[j] and (lower[j] != 0 or upper[j] != 0)
    # The last part of the tolerance is the lesser of two amounts, so either may stand for it.
    by_room = has_continuous or rows.room[row] < SUM_ROUNDING * magnitude
    rate = 2 * rounding_of(stop - start) + (0.0 if by_room else SUM_ROUNDING)
    rest = side + ROUNDING * abs(side) + (rows.room[row] if by_room else 0.0)
    for entry in range(start, stop):
        factor, j = sign * values[entry], columns[entry]
        term = abs(factor) * _less_tolerance(lower[j] if factor > 0 else -upper[j], integrality[j], rate)
        if entry == apart:
            lowest = term
        else:
            rest -= term
    left = rest - lowest if apart >= 0 else rest
    if left < 0:
        return -1
    if rest == np.inf or widest <= left < np.inf:
        return 0
    changes = 0
    for entry in range(start, stop):
        factor, j = sign * values[entry], columns[entry]
        near, far = (lower[j], upper[j]) if factor > 0 else (-upper[j], -lower[j])  # of x[j], or of -x[j]
        if entry != apart and left == np.inf:
            continue
        own = rest / abs(factor)
        if entry != apart:
            own = left / abs(factor) + _less_tolerance(near, integrality[j], rate) + ROUNDING * abs(near)
        limit = max(near, _largest_within(own, integrality[j], rate))
        if integrality[j]:
            is_worthwhile = abs(limit) < LARGEST_INTEGER
        else:
            is_worthwhile = far - near == np.inf or limit - near < (1 - _LEAST_GAIN) * (far - near)
        if limit < far and is_worthwhile:
            changes += 1
            if factor > 0:
                upper[j] = limit + 0.0
            else:
                lower[j] = 0.0 - limit
    return changes


@helper
def propagate_row(rows: Rows, row: int, lower: Vector, upper: Vector) -> int:
    """Tighten bounds in place by one row. Returns how many moved, or -1 if it cannot hold."""
    changes = 0
    for sign in (1.0, -1.0):
        if abs(rows.row_upper[row] if sign > 0 else rows.row_lower[row]) < np.inf:
            changed = _propagate_side(rows, row, sign, lower, upper)
            if changed < 0:
                return -1
            changes += changed
    return changes


@helper
def propagate_rows(rows: Rows, lower: Vector, upper: Vector, rounds: int) -> bool:
    """Tighten bounds in place by all rows, until a round gains little. False if some row cannot hold."""
    for _ in range(rounds):
        changes = 0
        for row in range(rows.room.size):
            changed = propagate_row(rows, row, lower, upper)
            if changed < 0:
                return False
            changes += changed
        if changes == 0:
            break
    return True


@kernel
def imply_bounds(rows: Rows, lower: Vector, upper: Vector) -> int:
    return OK if propagate_rows(rows, lower, upper, _ROUNDS) else INFEASIBLE
