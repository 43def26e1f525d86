"""Every tolerance that decides feasibility, integrality or pruning, and the one test of feasibility.

Each is relative to the numbers that were added to get the value that it judges. docs/limits.md explains them.
"""

import sys

import numpy as np
from numpy.typing import ArrayLike

from boscia_core.compiled import Flags, SparseRows, State, Vector, helper

EPSILON = sys.float_info.epsilon

# Magnitudes.
INFINITY = 1e20  # a bound or side from here on is infinite
FAR = 1e6  # beyond this, a bound magnifies the rounding in a gradient or a reduced cost too much
LARGEST_INTEGER = 2.0**53  # beyond, neighbouring integers are the same float

# Rounding, as a part of the magnitudes of the terms that were added.
ROUNDING = 16 * EPSILON  # of a few operations
SUM_ROUNDING = 1e-12  # of a long computation, or of data that were written with 12 digits

# Solutions.
FEASIBILITY_TOLERANCE = 1e-7  # a continuous variable may miss by this part of its value, counted as at most 1
NEGLIGIBLE = 1e-11  # a continuous value below this may be what rounding left of 0
INTEGRALITY_TOLERANCE = 1e-6  # a value this near an integer is rounded, and the point is then checked
BOUND_ROUNDING = 1e-9  # an integer's bound that is this near an integer, such as 0.3 / 0.1, means it

# Dual bounds.
DUAL_TOLERANCE = 1e-11  # towards a far bound, a slope counts as 0 within this part of the terms that make it up
DUAL_NOISE = 1e-13  # and within this part of the largest cost or dual of an LP, once it is scaled
SLOPE_TOLERANCE = 1e-12  # in a box step: a gain from widening the box, as a part of the objective's bend within it
TAIL_TOLERANCE = 1e-8  # or as a part of the gap, once such gains fade
ZERO_GAP = 1e-10  # a gap of 0 is met within this part of the objective's variation,
LARGEST_ZERO_GAP = 1e-9  # but within no more than this part of its value, counted as at least 1

# Convexity.
CONVEXITY_TOLERANCE = 1e-6  # a value may lie below a linearisation by this part of that one's terms,
VALUE_NOISE = 1e-10  # and by this part of itself
DIAGONAL_TOLERANCE = 1e-9  # a semidefinite matrix's diagonal entry may fall short by this part of itself,
MATRIX_ROUNDING = 1e-14  # and by this part of the largest entry
ROUNDED_ENTRY = 4e-7  # rounded data may lower an eigenvalue by this part of the norm, for each row,
ROUNDED_MATRIX = 1e-4  # and by this part in all

# Back ends, in the units of the scaled model, whose largest cost is about 1e4.
LP_TOLERANCE, LENIENT_LP_TOLERANCE = 1e-9, 1e-7  # asked of a solver; what it answers is checked
MIP_TOLERANCE = 1e-6  # taken off a MIP solver's bound
UNSEEN_COST = 1e-7  # a MIP solver may take a smaller cost for 0
TRUSTED_SPREAD = 1e5  # a MIP solver's word counts only if no row's coefficients are further apart


class Rows(State):
    """`Constraints` as kernels see them. `room` is each row's smallest coefficient times `NEGLIGIBLE`."""

    matrix: SparseRows
    row_lower: Vector
    row_upper: Vector
    room: Vector
    lower: Vector
    upper: Vector
    integrality: Flags


@helper
def dual_noise(term: float, steepest: float, unit: float) -> float:
    """How much of a scaled reduced cost may be the rounding of one row's dual, for a variable in this unit.

    `term` is the largest dual times the coefficient, and `steepest` the steepest slope in the user's units. Scaling is
    a guess, and a poor one makes a real slope look like noise. So that slope must be slight for the user too.
    """
    return min(DUAL_NOISE * term, DUAL_TOLERANCE * steepest * unit)


@helper
def is_own_slope(reduced_cost: float, slope: float) -> bool:
    """Whether the duals have left a variable's slope much as it was. Then it is data, and no rounding of theirs."""
    return abs(reduced_cost - slope) < abs(slope) / 2


@helper
def rounding_of(count: int) -> float:
    """The part of its terms' magnitudes by which a sum of `count` products can be off, the data's rounding included."""
    return (count + 8) * EPSILON


@helper
def row_tolerance(rows: Rows, row: int, x: Vector) -> float:
    """How far `x` may miss a row. A variable that is 0 adds nothing, however large its coefficient."""
    start, stop = rows.matrix.starts[row], rows.matrix.starts[row + 1]
    columns, values = rows.matrix.columns, rows.matrix.values
    magnitude = continuous = largest = 0.0
    for entry in range(start, stop):
        coefficient, value = abs(values[entry]), abs(x[columns[entry]])
        magnitude += coefficient * value
        if not rows.integrality[columns[entry]]:
            continuous += coefficient * value
            largest = max(largest, coefficient * min(1.0, value))
    rounding = rounding_of(stop - start) * magnitude + SUM_ROUNDING * continuous
    return rounding + FEASIBILITY_TOLERANCE * largest + min(rows.room[row], continuous + SUM_ROUNDING * magnitude)


@helper
def satisfies(rows: Rows, x: Vector) -> bool:
    """Whether `x` keeps the bounds and the integrality exactly, and every row within its tolerance.

    For kernels only. From Python, `Constraints.is_feasible` runs it.
    """
    lower, upper, integrality = rows.lower, rows.upper, rows.integrality
    for j in range(x.size):
        if not lower[j] <= x[j] <= upper[j] or (integrality[j] and x[j] != np.rint(x[j])):
            return False
    starts, columns, values = rows.matrix.starts, rows.matrix.columns, rows.matrix.values
    for row in range(rows.room.size):
        activity = 0.0
        for entry in range(starts[row], starts[row + 1]):
            activity += values[entry] * x[columns[entry]]
        violation = max(rows.row_lower[row] - activity, activity - rows.row_upper[row])
        if not (abs(activity) < np.inf and (violation <= 0 or violation <= row_tolerance(rows, row, x))):
            return False
    return True


def integer_range(least: ArrayLike, most: ArrayLike, error: Vector | float = 0.0) -> tuple[Vector, Vector]:
    """The first and the last integer in a range. An end within rounding and `error` of an integer means that one."""

    def last(end: Vector) -> Vector:
        size = np.abs(end)
        allowed = 2 * ROUNDING * np.maximum(size, 1) + SUM_ROUNDING * np.minimum(size, 10) + error
        return np.floor(end + np.minimum(allowed, 0.25))

    return 0.0 - last(-np.asarray(least, dtype=np.float64)), last(np.asarray(most, dtype=np.float64)) + 0.0


def with_infinities(limits: Vector, sign: int) -> Vector:
    """Lower (`sign` -1) or upper (1) limits, in which `INFINITY` and beyond is no limit."""
    return np.where(sign * limits >= INFINITY, sign * np.inf, limits)
