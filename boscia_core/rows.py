"""Compiled work on linear rows: checking a point, and the longest step that keeps it feasible."""

import numpy as np

from boscia_core.compiled import INFEASIBLE, OK, Flags, SparseRows, State, Vector, helper, kernel, row_dot

# A real variable may miss by this part of its magnitude (at most 1). Integers are exact, and get no such room.
FEASIBILITY_TOLERANCE = 1e-7
# A sum may miss by this part of its terms' magnitudes.
SUM_ROUNDING = 1e-12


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
