"""Compiled work on linear rows: checking a point, the longest feasible step, and the bounds that rows imply."""

import numpy as np

from boscia_core.compiled import INFEASIBLE, OK, Flags, SparseRows, State, Vector, helper, kernel, row_dot

# A real variable may miss by this part of its magnitude (at most 1). Integers are exact, and get no such room.
FEASIBILITY_TOLERANCE = 1e-7
# A sum may miss by this part of its terms' magnitudes.
SUM_ROUNDING = 1e-12
_HUGE_TERM = 1e12  # a term that can go below minus this counts as unbounded, lest it swallow the others


class Rows(State):
    """`Constraints` as kernels see them. `room` is how far each row may be missed on account of real variables."""

    matrix: SparseRows
    row_lower: Vector
    row_upper: Vector
    room: Vector
    lower: Vector
    upper: Vector
    integrality: Flags


@helper
def satisfies(rows: Rows, x: Vector) -> bool:
    """Whether `x` keeps the bounds, the integrality and every row."""
    lower, upper, integrality = rows.lower, rows.upper, rows.integrality
    for j in range(x.size):
        if not lower[j] <= x[j] <= upper[j] or (integrality[j] and x[j] != np.rint(x[j])):
            return False
    starts, columns, values = rows.matrix.starts, rows.matrix.columns, rows.matrix.values
    for row in range(rows.room.size):
        activity = magnitude = 0.0
        for entry in range(starts[row], starts[row + 1]):
            term = values[entry] * x[columns[entry]]
            activity += term
            magnitude += abs(term)
        room = rows.room[row] + SUM_ROUNDING * magnitude
        if not rows.row_lower[row] - room <= activity <= rows.row_upper[row] + room:
            return False
    return True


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
        if abs(rate) > 1e-9 * magnitude:  # less is rounding along a row that the direction keeps
            side = rows.row_upper[row] if rate > 0 else rows.row_lower[row]
            step[0] = min(step[0], max(0.0, (side - row_dot(rows.matrix, row, x)) / rate))
    return OK


ORACLE_METHODS = {"is_feasible": check_point, "max_step": longest_step}  # those that follow from rows


@helper
def _propagate_row(rows: Rows, row: int, lower: Vector, upper: Vector) -> int:
    """Tighten bounds in place by one row. Returns how many moved by much, or -1 if the row cannot hold.

    With the other terms at their least, a term can take at most what the row's side leaves. The side is first moved
    out by the feasibility tolerance and by the sum's rounding, so no point that counts as feasible is lost.
    """
    start, stop = rows.matrix.starts[row], rows.matrix.starts[row + 1]
    columns, values, changes = rows.matrix.columns, rows.matrix.values, 0
    for sign in (1.0, -1.0):
        side = rows.row_upper[row] if sign > 0 else -rows.row_lower[row]
        if side == np.inf:
            continue
        least, magnitude, widest, unbounded = 0.0, abs(side), 0.0, 0
        for entry in range(start, stop):
            factor, j = sign * values[entry], columns[entry]
            term = factor * (lower[j] if factor > 0 else upper[j])
            widest = max(widest, abs(factor) * (upper[j] - lower[j]))
            if term < -_HUGE_TERM:
                unbounded += 1
            else:
                least += term
                magnitude += abs(term)
        left = side - least + rows.room[row] + 2 * SUM_ROUNDING * magnitude
        if unbounded == 0 and left < 0:
            return -1
        if unbounded > 1 or (unbounded == 0 and widest <= left):
            continue
        for entry in range(start, stop):
            factor, j = sign * values[entry], columns[entry]
            term = factor * (lower[j] if factor > 0 else upper[j])
            if unbounded == 1 and not term < -_HUGE_TERM:
                continue
            limit = (left if unbounded == 1 else left + term) / abs(factor)  # on x[j], or on -x[j] if factor < 0
            near, far = (lower[j], upper[j]) if factor > 0 else (-upper[j], -lower[j])
            limit = np.floor(limit + 1e-9) if rows.integrality[j] else limit
            if limit < near:
                return -1
            # Small gains on a real variable would only feed each other for ever.
            if limit < far and (rows.integrality[j] or limit - near < 0.9 * (far - near) or far == np.inf):
                changes += 1
                if factor > 0:
                    upper[j] = limit + 0.0
                else:
                    lower[j] = 0.0 - limit
    return changes


@helper
def propagate_rows(rows: Rows, lower: Vector, upper: Vector, rounds: int) -> bool:
    """Tighten bounds in place by all rows, until a round gains little. False if some row cannot hold."""
    for _ in range(rounds):
        changes = 0
        for row in range(rows.room.size):
            changed = _propagate_row(rows, row, lower, upper)
            if changed < 0:
                return False
            changes += changed
        if changes == 0:
            break
    return True
