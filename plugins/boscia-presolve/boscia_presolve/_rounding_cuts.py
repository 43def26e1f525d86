"""Mixed-integer rounding cuts from single rows.

Write a row as `a @ n - s <= b`, with integers `n >= 0` and `s >= 0`. With `f = b - floor(b)`, every solution has

    sum((floor(a) + max(0, a - floor(a) - f) / (1 - f)) * n) - s / (1 - f) <= floor(b).

Each variable is measured from a bound to get that form, and a continuous one may be measured from a variable bound.
Measuring the members of a cover from above gives its cover cut, and with variable bounds its flow cover cut.
"""

import numpy as np
import scipy.sparse

from boscia_core import Constraints
from boscia_core.compiled import OK, Indices, Matrix, State, Vector, as_int, helper, kernel
from boscia_core.propagation import Rows
from boscia_core.tolerances import FAR, SUM_ROUNDING
from boscia_presolve._matrices import entry_rows
from boscia_presolve._variable_bounds import VariableBounds

LEAST_VIOLATION = 2e-3  # as a distance, with each variable's range as its unit
_LEAST_FRACTION = 0.02
_MOST_DIVISORS = 8
_INSIDE = 1e-3
_SPREAD = 1e5  # of a cut's terms
_SAFETY = 100 * SUM_ROUNDING


class _Separator(State):
    rows: Rows
    x: Vector
    ranges: Vector
    binaries: Matrix  # these three by side and variable: `x[j]` is bounded by `constant + slope * x[binary]`
    constants: Matrix
    slopes: Matrix

    weights: Vector  # of the row, on the integer variables
    origins: Vector  # the bound that each is measured from, and the direction
    directions: Vector
    integers: Indices
    integer_count: int = 0
    side: float = 0.0
    magnitude: float = 0.0
    slack: Vector  # `s = slack @ x + slack_constant`, which is `slack_value` at `x`
    slack_members: Indices
    slack_count: int = 0
    slack_constant: float = 0.0
    slack_value: float = 0.0
    slack_norm: float = 0.0

    cut_rows: Indices
    cut_columns: Indices
    cut_values: Vector
    cut_sides: Vector
    cut_count: int = 0
    entry_count: int = 0


@helper
def _add_integer(state: _Separator, j: int, weight: float) -> None:
    if state.directions[j] == 0:
        lower, upper = state.rows.lower[j], state.rows.upper[j]
        is_lower = state.x[j] - lower <= upper - state.x[j]
        state.origins[j], state.directions[j] = (lower, 1.0) if is_lower else (upper, -1.0)
        state.integers[state.integer_count], state.weights[j] = j, 0.0
        state.integer_count += 1
    state.weights[j] += weight


@helper
def _add_slack(state: _Separator, j: int, weight: float) -> None:
    state.slack_members[state.slack_count], state.slack[state.slack_count] = j, weight
    state.slack_count += 1
    state.slack_value += weight * state.x[j]
    state.slack_norm += (weight * state.ranges[j]) ** 2


@helper
def _add_continuous(state: _Separator, j: int, weight: float) -> None:
    """`weight * x` is `weight * bound` plus a distance. That is left out if it is positive, and else joins `s`."""
    binaries, constants, slopes, x = state.binaries[:, j], state.constants[:, j], state.slopes[:, j], state.x
    below = x[j] - constants[0] - slopes[0] * x[as_int(binaries[0])]
    above = constants[1] + slopes[1] * x[as_int(binaries[1])] - x[j]
    is_tie = abs(above - below) <= _INSIDE * state.ranges[j]
    side = as_int(weight < 0 if is_tie else above < below)
    binary, constant, slope = as_int(binaries[side]), constants[side], slopes[side]
    state.side -= weight * constant
    state.magnitude += abs(weight * constant) + abs(weight * slope)
    if slope != 0:
        _add_integer(state, binary, weight * slope)
    if (weight > 0) == (side == 1):
        _add_slack(state, j, -weight)
        state.slack_constant += weight * constant
        state.slack_value += weight * constant
        if slope != 0:
            _add_slack(state, binary, weight * slope)


@helper
def _rounded(coefficient: float, fraction: float) -> float:
    whole = np.floor(coefficient)
    return whole + max(0.0, coefficient - whole - fraction) / (1 - fraction)


@helper
def _shifted_side(state: _Separator) -> float:
    side = state.side
    for j in state.integers[: state.integer_count]:
        side -= state.weights[j] * state.origins[j]
    return side


@helper
def _violation(state: _Separator, divisor: float) -> float:
    side = _shifted_side(state) / divisor
    fraction = side - np.floor(side)
    if not (_LEAST_FRACTION < fraction < 1 - _LEAST_FRACTION and state.magnitude < FAR * divisor):
        return 0.0
    factor = 1 / (divisor * (1 - fraction))
    excess, norm = -np.floor(side) - factor * state.slack_value, factor**2 * state.slack_norm
    for j in state.integers[: state.integer_count]:
        coefficient = _rounded(state.weights[j] * state.directions[j] / divisor, fraction)
        excess += coefficient * state.directions[j] * (state.x[j] - state.origins[j])
        norm += coefficient**2
    return excess / np.sqrt(norm) if norm > 0 else 0.0


@helper
def _is_inside(state: _Separator, j: int) -> bool:
    return state.rows.lower[j] + _INSIDE < state.x[j] < state.rows.upper[j] - _INSIDE


@helper
def _turn(state: _Separator, j: int) -> None:
    state.directions[j] = -state.directions[j]
    state.origins[j] = state.rows.lower[j] if state.directions[j] > 0 else state.rows.upper[j]


@helper
def _best_divisor(state: _Separator) -> float:
    """0 if no cut is violated enough. It also picks the bounds that the fractional variables are measured from."""
    integers, best, most, tried = state.integers[: state.integer_count], 0.0, 0.0, 0
    for j in integers:
        if tried < _MOST_DIVISORS and _is_inside(state, j) and state.weights[j] != 0:
            tried += 1
            for part in (1.0, 0.5, 0.25):
                for _ in range(2):
                    _turn(state, j)
                    violation = _violation(state, part * abs(state.weights[j])) if abs(state.origins[j]) <= FAR else 0.0
                    best, most = (part * abs(state.weights[j]), violation) if violation > most else (best, most)
    most = _violation(state, best) if best else 0.0
    for j in integers[: 50 if best else 0]:
        if _is_inside(state, j) and state.rows.upper[j] - state.rows.lower[j] <= FAR:
            _turn(state, j)
            violation = _violation(state, best)
            if violation > most:
                most = violation
            else:
                _turn(state, j)
    return best if most > LEAST_VIOLATION else 0.0


@helper
def _write(state: _Separator, j: int, coefficient: float) -> None:
    place = state.entry_count
    state.cut_rows[place], state.cut_columns[place], state.cut_values[place] = state.cut_count, j, coefficient
    state.entry_count += 1


@helper
def _write_cut(state: _Separator, divisor: float) -> None:
    side = _shifted_side(state) / divisor
    fraction, limit = side - np.floor(side), np.floor(side)
    factor = 1 / (divisor * (1 - fraction))
    for j in state.integers[: state.integer_count]:
        coefficient = state.directions[j] * _rounded(state.weights[j] * state.directions[j] / divisor, fraction)
        limit += coefficient * state.origins[j]
        _write(state, j, coefficient)
    for place in range(state.slack_count):
        _write(state, state.slack_members[place], -factor * state.slack[place])
    state.cut_sides[state.cut_count] = limit + factor * (state.slack_constant + _SAFETY * state.magnitude)
    state.cut_count += 1


@kernel
def _separate(state: _Separator) -> int:
    rows, matrix = state.rows, state.rows.matrix
    for row in range(rows.row_lower.size):
        for sign in (1.0, -1.0):
            state.side = rows.row_upper[row] if sign > 0 else -rows.row_lower[row]
            state.magnitude, state.integer_count, state.slack_count = abs(state.side), 0, 0
            state.slack_constant = state.slack_value = state.slack_norm = 0.0
            for entry in range(matrix.starts[row], matrix.starts[row + 1] if state.magnitude < np.inf else 0):
                j = as_int(matrix.columns[entry])
                if rows.integrality[j]:
                    _add_integer(state, j, sign * matrix.values[entry])
                    state.magnitude += abs(matrix.values[entry]) * min(max(-rows.lower[j], rows.upper[j]), FAR)
                    state.magnitude += 0.0 if abs(state.origins[j]) <= FAR else np.inf
                else:
                    _add_continuous(state, j, sign * matrix.values[entry])
            divisor = _best_divisor(state) if state.magnitude < np.inf else 0.0
            if divisor > 0:
                _write_cut(state, divisor)
            for j in state.integers[: state.integer_count]:
                state.directions[j] = 0.0
    return OK


def rounding_cuts(rows: Constraints, bounds: VariableBounds, x: Vector) -> tuple[scipy.sparse.csr_array, Vector]:
    """`matrix @ x <= sides`, which this `x` breaks."""
    size, room = rows.size, 6 * rows.matrix.nnz
    binaries, constants, slopes = bounds.tightest(x)
    state = _Separator(
        rows=rows.rows,
        x=x,
        ranges=bounds.ranges,
        binaries=binaries,
        constants=constants,
        slopes=slopes,
        integers=np.zeros(size, np.int64),
        slack=np.zeros(2 * size),
        slack_members=np.zeros(2 * size, np.int64),
        cut_rows=np.empty(room, np.int64),
        cut_columns=np.empty(room, np.int64),
        cut_values=np.empty(room),
        cut_sides=np.empty(2 * rows.row_lower.size),
        weights=np.zeros(size),
        origins=np.zeros(size),
        directions=np.zeros(size),
    )
    _separate.bind(state)()
    filled, sides = slice(state.entry_count), state.cut_sides[: state.cut_count]
    places = state.cut_rows[filled], state.cut_columns[filled]
    return _without_small_terms(
        scipy.sparse.csr_array((state.cut_values[filled], places), (sides.size, size)), sides, bounds
    )


def _without_small_terms(
    cuts: scipy.sparse.csr_array, sides: Vector, bounds: VariableBounds
) -> tuple[scipy.sparse.csr_array, Vector]:
    """Each is replaced by its least value. A cut in which that is infinite goes."""
    owners, terms = entry_rows(cuts), np.abs(cuts.data) * bounds.ranges[cuts.indices]
    largest = np.zeros(sides.size)
    np.maximum.at(largest, owners, terms)
    small = np.flatnonzero((_SPREAD * terms < largest[owners]) & (cuts.data != 0))
    ends = np.where(cuts.data[small] > 0, bounds.lower[cuts.indices[small]], bounds.upper[cuts.indices[small]])
    sides = sides - np.bincount(owners[small], cuts.data[small] * ends, sides.size)
    cuts.data[small] = 0.0
    cuts.eliminate_zeros()
    is_kept = np.isfinite(sides)
    return (cuts, sides) if is_kept.all() else (cuts[is_kept], sides[is_kept])
